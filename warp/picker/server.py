"""Serving a session on the loopback interface."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from werkzeug.serving import WSGIRequestHandler, make_server

from warp.errors import OptionError
from warp.picker.routes import create_app
from warp.picker.session import Session
from warp.picker.tasks import Tasks

HOST = "127.0.0.1"
STOPPING_SECONDS = 0.05


class _QuietHandler(WSGIRequestHandler):
    disable_nagle_algorithm = True

    def log(self, type: str, message: str, *args: Any) -> None:
        """A log of requests would bury the address, and repeat the token."""


@contextmanager
def serving(session: Session, port: int = 0) -> Iterator[str]:
    """Yields the page's address. Port 0 is any that is free."""
    token = secrets.token_urlsafe(24)
    try:
        # Werkzeug would exit the process if it could not bind a socket of its own.
        listener = socket.create_server((HOST, port), backlog=64)
    except OSError as error:
        raise OptionError(
            f"cannot listen on port {port}: {error.strerror}. Give another --port, or none."
        ) from error
    with listener, closing(Tasks(session)) as tasks:
        app = create_app(session, tasks, token)
        server = make_server(
            HOST, port, app, threaded=True, request_handler=_QuietHandler, fd=listener.fileno()
        )
        thread = threading.Thread(
            target=server.serve_forever, args=(STOPPING_SECONDS,), daemon=True
        )
        thread.start()
        try:
            yield f"http://{HOST}:{listener.getsockname()[1]}/{token}/"
        finally:
            server.shutdown()
            thread.join()
