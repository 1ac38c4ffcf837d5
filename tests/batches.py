"""Folders of sheets, and ways to run a batch on them."""

import csv
import pickle
import time
from pathlib import Path

import numpy as np
from support import bend, corners, noise_image, save_image, save_points

TARGETS = np.vstack([corners(60, 40), [[30, 20], [12, 25], [45, 10]]])


def sheet(name, seed=0, sidecar="{stem}.csv", shape=(40, 60, 3)):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    driver = {".png": "PNG", ".jpg": "JPEG"}.get(path.suffix.lower(), "GTiff")
    save_image(path, noise_image(shape, "uint8", seed), driver=driver)
    if sidecar:
        targets = TARGETS * shape[1] / 60
        name = path.with_name(sidecar.format(stem=path.stem, name=path.name))
        save_points(targets + (bend(targets) - targets) / 6 + seed / 10, targets, name)
    return path


def statuses(result):
    return {item.image.name: item.status for item in result.items}


def files_in(folder):
    paths = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in paths if path.parts[0] != ".warp-batch")


def leftovers(folder):
    return list(Path(folder).rglob(".warp-partial-*"))


def summary_rows(folder):
    with Path(folder, "summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


class InlineCrew:
    """Spares the start of processes. Each task gets its own copy of what is shared."""

    def __init__(self, size):
        self.size, self._started = size, []

    def share(self, shared):
        self._shared = pickle.dumps(shared)

    def start(self, function, task):
        self._started.append((function, self._shared, task))

    def next_finished(self):
        function, shared, task = self._started.pop(0)
        return task, function(pickle.loads(shared), task)

    def close(self):
        pass
