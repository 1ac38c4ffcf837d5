"""The program of a `LocalCrew`'s process."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading


def serve() -> None:
    # Ctrl-C reaches the whole group, and it is the parent that decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library may print
    orders: queue.SimpleQueue[tuple[bytes, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_take_orders, args=[orders], daemon=True).start()
    shared = None
    while True:
        news, order = orders.get()
        shared = pickle.loads(news) if news else shared
        function, task = pickle.loads(order)
        replies.write(pickle.dumps(function(shared, task)))
        replies.flush()


def _take_orders(orders: "queue.SimpleQueue[tuple[bytes, bytes]]") -> None:
    """The stream ends when the parent does, and then so does any work."""
    try:
        with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as stream:
            while True:
                orders.put(pickle.load(stream))
    finally:
        os._exit(0)
