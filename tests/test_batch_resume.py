"""A batch that is run again: after changes, and after each way of dying."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from batches import files_in, leftovers, sheet, statuses, summary_rows, wait_until
from support import write

import warp
from warp.batching.crew import LocalCrew
from warp.batching.dispatch import Task, dispatch
from warp.batching.workspace import workspace

pytestmark = pytest.mark.usefixtures("folder")
RECORD = Path("out/.warp-batch/record.jsonl")


@pytest.fixture
def done(inline_workers):
    sheet("in/a.tif", 1), sheet("in/b.tif", 2)
    return warp.batch("in", "out")


def same_size_and_time(path, change):
    before = Path(path).stat()
    change()
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path(path).stat().st_size == before.st_size


CHANGES = {
    "image": lambda: same_size_and_time("in/a.tif", lambda: sheet("in/a.tif", 9, None)),
    "points": lambda: shutil.copy("in/b.csv", "in/a.csv"),
    "better sidecar": lambda: shutil.copy("in/b.csv", "in/a.tif.points"),
    "world file": lambda: write("in/a.tfw", "1\n0\n0\n-1\n0.5\n39.5\n"),
    "output deleted": lambda: Path("out/a.tif").unlink(),
    "output cut": lambda: write("out/a.tif", Path("out/a.tif").read_bytes()[:500]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_only_what_changed_is_done_again(done, change):
    other = Path("out/b.tif").stat()
    CHANGES[change]()
    assert statuses(warp.batch("in", "out")) == {"a.tif": "done", "b.tif": "skipped"}
    assert Path("out/b.tif").stat().st_mtime_ns == other.st_mtime_ns
    assert set(statuses(warp.batch("in", "out")).values()) == {"skipped"}
    assert len(RECORD.read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"sampler": "cubic"}, "done"),
        ({"fill": 0}, "done"),
        ({"method": "multiquadric", "params": {"shape": 9}}, "done"),
        ({"redo": True}, "done"),
        ({"sampler": "bilinear", "smoothing": 0, "threads": 1, "memory": "1GB"}, "skipped"),
    ],
    ids=str,
)
def test_options_count_if_they_change_the_result(done, options, status):
    assert set(statuses(warp.batch("in", "out", **options)).values()) == {status}


def test_shared_files_count_by_their_content(done):
    shutil.copy("in/a.csv", "all.csv")
    for source, status in ("a", "done"), ("a", "skipped"), ("b", "done"):
        shutil.copy(f"in/{source}.csv", "all.csv")
        assert set(statuses(warp.batch("in", "out", points="all.csv")).values()) == {status}


def test_touching_and_moving_change_nothing(done):
    Path("in/a.tif").touch()
    shutil.copytree("in", "moved/in"), shutil.rmtree("in"), shutil.move("out", "elsewhere")
    again = warp.batch("moved/in", "elsewhere")
    assert set(statuses(again).values()) == {"skipped"}
    assert [item.loo_rms for item in again.items] == [item.loo_rms for item in done.items]


def test_a_new_scan_takes_the_place_of_the_old(done):
    shutil.move("in", "moved"), sheet("moved/a.tif", 7)
    assert statuses(warp.batch("moved", "out")) == {"a.tif": "done", "b.tif": "skipped"}
    Path("moved/a.tif").unlink(), sheet("moved/a.png", 8)
    assert statuses(warp.batch("moved", "out")) == {"a.png": "done", "b.tif": "skipped"}
    assert set(statuses(warp.batch(shutil.copytree("moved", "copy"), "out")).values()) == {
        "skipped"
    }
    assert sorted(outputs()) == ["a.tif", "b.tif"]


def test_the_results_of_a_folder_that_is_away_are_kept(done):
    earlier = outputs()
    shutil.rmtree("in"), sheet("other/a.tif", 7)
    with pytest.warns(warp.WarpWarning, match="belongs to in/a.tif, so other/a.tif gets the name"):
        warp.batch("other", "out")
    assert outputs().items() > earlier.items()


def test_names_that_look_like_numbers_differ(done):
    for name in "1.1", "1.10":
        assert set(statuses(warp.batch("in", "out", select=name)).values()) == {"done"}


def test_a_users_world_file_stays_and_a_viewers_statistics_go(done):
    write("out/a.tfw", "precious"), write("out/b.tif.aux.xml", "<PAMDataset/>")
    assert statuses(warp.batch("in", "out", redo=True)) == {"a.tif": "failed", "b.tif": "done"}
    assert files_in("out")[:3] == ["a.tfw", "a.tif", "b.tif"] and len(files_in("out")) == 5


def test_a_failure_keeps_the_earlier_output_and_says_so(done):
    before = Path("out/a.tif").read_bytes()
    write("in/a.csv", "1,2,3,4\n")
    for _ in range(2):
        (failed,) = warp.batch("in", "out").failed
        assert "is still that of an earlier run" in failed.cause
    assert Path("out/a.tif").read_bytes() == before


def test_other_peoples_files_are_replaced_only_on_request(done):
    sheet("in/c.tif"), write("out/c.tif", "precious")
    (failed,) = warp.batch("in", "out").failed
    assert "--overwrite" in failed.cause and Path("out/c.tif").read_text() == "precious"
    assert statuses(warp.batch("in", "out", overwrite=True))["c.tif"] == "done"
    Path("new").mkdir(), write("new/summary.csv", "precious")
    with pytest.raises(warp.OutputError, match=r"summary\.csv already exists"):
        warp.batch("in", "new")


def test_a_record_of_version_1_is_read(inline_workers):
    write("a.tif", "image"), write("a.csv", "points")
    RECORD.parent.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("batch_record_version_1.jsonl"), RECORD)
    os.utime(write("out/a.tif", "output"), ns=(0, 1_700_000_000 * 10**9))
    (item,) = warp.batch("a.tif", "out", sampler="cubic", resolution=2).items
    assert (item.status, item.points, item.loo_rms, item.folds) == ("skipped", 12, 1.5, 1)
    assert item.findings == (warp.Finding("fold", "warning", "It folds.", (3, 4)),)


def test_a_cut_or_later_record(done):
    write(RECORD, RECORD.read_bytes() + b'\n{"output": "c.t')
    sheet("in/c.tif")
    for status in "done", "skipped":
        assert list(statuses(warp.batch("in", "out")).values()) == ["skipped", "skipped", status]
    write(RECORD, json.dumps({"format": "warp-batch", "version": 2}))
    with pytest.raises(warp.OutputError, match="a later release"):
        warp.batch("in", "out")


def test_two_batches_do_not_share_a_folder(done):
    with workspace(Path("out")), pytest.raises(warp.OutputError, match="another batch"):
        warp.batch("in", "out")


@pytest.mark.parametrize("moves", range(4))
def test_death_between_any_two_renames(inline_workers, monkeypatch, moves):
    """A PNG comes with three sidecars."""
    sheet("in/a.tif")
    options = {"suffix": ".png", "crs": "EPSG:3857"}
    warp.batch("in", "expected", **options)
    real, left = Path.replace, iter(range(moves))

    def replace(path, target):
        if target.parent == Path("out") and next(left, None) is None:
            raise KeyboardInterrupt
        return real(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace)
        warp.batch("in", "out", **options)
    assert "a.png" not in files_in("out")
    assert statuses(warp.batch("in", "out", **options)) == {"a.tif": "done"}
    assert files_in("out") == files_in("expected")


def start_batch(*words, **options):
    command = [sys.executable, "-m", "warp", "batch", "in", "-o", "out", "--threads", "2", *words]
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)


def outputs():
    return {path.name: path.read_bytes() for path in Path("out").glob("*.tif")}


SLOW = ("--tolerance", "0", "--size", "1500", "1000")


@pytest.mark.parametrize("death", ["ctrl-c", "kill all", "kill parent"])
def test_the_next_run_completes_an_interrupted_one(inline_workers, death):
    for seed in range(8):
        sheet(f"in/{seed}.tif", seed)
    process = start_batch(*SLOW)
    wait_until(lambda: list(Path("out").glob("*.tif")))
    workers = psutil.Process(process.pid).children()
    number = signal.SIGINT if death == "ctrl-c" else signal.SIGKILL
    (os.kill if death == "kill parent" else os.killpg)(process.pid, number)
    assert "Traceback" not in process.communicate()[1] and process.returncode
    wait_until(lambda: all(not one.is_running() or one.status() == "zombie" for one in workers))
    assert len(workers) == 2 and bool(leftovers("out")) == (death != "ctrl-c")

    earlier, options = outputs(), {"tolerance": 0, "size": (1500, 1000)}
    result = warp.batch("in", "out", **options)
    assert {name for name, status in statuses(result).items() if status == "skipped"} == {*earlier}
    assert 0 < len(earlier) < len(outputs()) == 8 and not leftovers("out")
    for name, content in earlier.items():
        whole = warp.rectify(f"in/{name}", output=name, **options).output.read_bytes()
        assert content == whole == outputs()[name]


def test_a_full_disk_loses_nothing(done):
    """A limit on the size of files fails a write as a full disk does."""
    earlier = outputs()
    sheet("in/a.tif", shape=(400, 600, 3)), sheet("in/c.tif"), sheet("in/d.tif", shape=(400, 600))
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))  # noqa: E731
    process = start_batch(preexec_fn=limit)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 1
    rows = summary_rows("out")
    assert [row["status"] for row in rows] == ["failed", "skipped", "done", "failed"]
    assert rows[0]["cause"].startswith("out/a.tif: cannot write the output")
    assert outputs().items() > earlier.items() and len(outputs()) == 3 and not leftovers("out")
    assert list(statuses(warp.batch("in", "out")).values()) == [
        "done",
        "skipped",
        "skipped",
        "done",
    ]


def crash_on_bad(shared, task):
    if task.image.name == "bad":
        os.kill(os.getpid(), signal.SIGKILL)
    if task.image.name == "unlucky" and not Path("tried").exists():
        Path("tried").touch()
        os._exit(3)
    return shared


def test_a_task_that_kills_its_worker_fails_alone():
    names = ["one", "bad", "unlucky", "two", "three"]
    crew = LocalCrew(2)
    crew.share("fine")
    tasks = [Task(Path(name), Path(), Path(name, "draft"), 1) for name in names]
    results = {task.image.name: str(said) for task, said in dispatch(crew, crash_on_bad, tasks, 2)}
    crew.close()
    assert "its worker died (Killed, signal 9" in results.pop("bad")
    assert list(results.values()) == ["fine"] * 4


def test_a_file_that_kills_its_worker_is_reported(monkeypatch):
    for name in "a", "fatal", "z":
        sheet(f"in/{name}.tif")
    Path("site").mkdir()
    hook = "lambda event, given: event == 'open' and 'fatal' in str(given[0]) and os._exit(70)"
    write("site/sitecustomize.py", f"import os, sys\nsys.addaudithook({hook})\n")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    result = warp.batch("in", "out", threads=1)
    assert statuses(result) == {"a.tif": "done", "fatal.tif": "failed", "z.tif": "done"}
    assert "in/fatal.tif: its worker died (exit code 70)" in result.failed[0].cause
