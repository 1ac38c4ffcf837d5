"""A real scheduler and two worker processes on loopback."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import dask.array
import numpy as np
import pytest
import tifffile
from batches import leftovers, sheet, statuses, wait_until
from distributed import Client
from numpy.testing import assert_array_equal
from support import bend, layout, noise_image, run_warp, save_image, save_points

import warp
from warp.cluster import connection
from warp.cluster.storage import Sighting

pytestmark = pytest.mark.usefixtures("folder")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def start(stack, *words):
    """In another folder, so that no relative path works by chance."""
    Path("far").mkdir(exist_ok=True)
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen([sys.executable, "-m", "dask", *words, *LOCAL], cwd="far", **quiet)
    stack.callback(lambda: (process.kill(), process.wait()))
    return process


def start_worker(stack):
    options = ("--no-nanny", "--nthreads", "1", "--local-directory", ".")
    return start(stack, "worker", "--scheduler-file", "scheduler.json", *options)


def address():
    try:
        return json.loads(Path("far/scheduler.json").read_text())["address"]
    except (OSError, ValueError):
        return None


def assert_same_file(image, points, name, scheduler, progress=None, **options):
    warp.rectify(image, points, f"local{name}", **options)
    warp.rectify(image, points, f"remote{name}", scheduler=scheduler, progress=progress, **options)
    assert_array_equal(tifffile.imread(f"remote{name}"), tifffile.imread(f"local{name}"))


def test_a_cluster_gives_the_local_pixels_whatever_dies(inline_workers, monkeypatch):
    """One test, since a cluster takes seconds to start."""
    pixels = noise_image((500, 500, 3), "uint8")
    save_image("striped.tif", pixels, compress="deflate")
    save_image("tiled.tif", np.tile(pixels, (3, 2, 1)), compress="deflate", tiled=True)
    tifffile.imwrite("stack.tif", pixels.transpose(2, 0, 1), imagej=True)
    points = save_points(bend(layout("random")), layout("random") * [3, -3])
    for seed in range(10):
        sheet(f"in/{seed}.tif", seed)
    Path("in/3.csv").unlink()
    warp.batch("in", "local")
    # Or else a result on a killed worker is waited for half a minute.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "8s")

    with ExitStack() as stack:
        scheduler = start(stack, "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        workers = [start_worker(stack) for _ in range(3)]
        client = stack.enter_context(Client(wait_until(address), set_as_default=False))
        client.wait_for_workers(3, timeout=120)

        assert_same_file("striped.tif", points, "1.tif", address(), sampler="lanczos")
        assert_same_file("stack.tif", points, "2.ome.tif", client, method="natural")
        transform = warp.fit(bend(layout("random")), layout("random"))
        lazy = warp.resample(dask.array.from_array(pixels, 128), transform)
        assert_array_equal(client.compute(lazy).result(), warp.resample(pixels, transform))

        def kill_one(done, total):
            if len(workers) == wanted + 1 and done >= total / 5:
                workers.pop().kill()

        wanted = 2
        result = warp.batch("in", "remote", scheduler=address(), progress=kill_one)
        assert [item.image.name for item in result.failed] == ["3.tif"] and len(workers) == 2
        for path in Path("local").glob("*.tif"):
            assert Path("remote", path.name).read_bytes() == path.read_bytes()
        assert list(statuses(warp.batch("in", "remote")).values()).count("skipped") == 9

        wanted, options = 1, {"crs": "EPSG:3857", "fit_crs": "EPSG:4326", "size": (3000, 3000)}
        assert_same_file("tiled.tif", points, "3.tif", address(), kill_one, **options)
        assert len(workers) == 1

        def freeze(done, total):
            scheduler.send_signal(signal.SIGSTOP)

        with monkeypatch.context() as patch, pytest.raises(warp.ClusterError, match="not answered"):
            patch.setattr(connection, "SILENCE", 1)
            warp.rectify("tiled.tif", points, "4.tif", scheduler=client, progress=freeze, **options)
        scheduler.send_signal(signal.SIGCONT)

        cluster = connection.Cluster(client)
        finished = cluster.first_finished([cluster.submit(abs, -1)])
        scheduler.send_signal(signal.SIGSTOP)
        with monkeypatch.context() as patch, pytest.raises(warp.ClusterError, match="not answered"):
            patch.setattr(connection, "SILENCE", 1)
            cluster.result(finished)
        scheduler.send_signal(signal.SIGCONT)

        wanted = 0
        monkeypatch.setattr(connection, "LOST_WORKERS", 0.5)
        with pytest.raises(warp.ClusterError, match="has had no workers"):
            warp.rectify(
                "tiled.tif", points, "4.tif", scheduler=client, progress=kill_one, **options
            )
        assert scheduler.poll() is None
    assert not leftovers(".") and not Path("4.tif").exists()


@pytest.mark.parametrize("command", ["rectify in/a.tif", "batch in -o out"])
def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch, command):
    sheet("in/a.tif")
    monkeypatch.setattr(connection, "CONNECTING", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{unheard.getsockname()[1]}"
        run = run_warp(*command.split(), "--scheduler", place)
    assert run.exit_code == 1 and f"cannot reach a Dask scheduler at {place}" in run.stderr
    assert sorted(map(str, Path().rglob("*"))) == ["in", "in/a.csv", "in/a.tif"]


def test_nothing_of_dask_is_needed_without_the_flag(inline_workers, monkeypatch):
    sheet("in/a.tif")
    for name in "dask", "dask.array", "distributed":
        monkeypatch.setitem(sys.modules, name, None)
    assert statuses(warp.batch("in", "out")) == {"a.tif": "done"}
    with pytest.raises(warp.ClusterError, match=r"\[cluster\]"):
        warp.batch("in", "out", scheduler="127.0.0.1:8786")


def test_a_worker_must_see_the_same_file():
    seen = Sighting.of(sheet("a.tif"))
    seen.require_same()
    sheet("a.tif", shape=(9, 9))
    with pytest.raises(warp.ClusterError, match="sees another file"):
        seen.require_same()
