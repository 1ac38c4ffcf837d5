"""The command, run as a process."""

import inspect
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import UTM, corners, layout, load_image, noise_image, rotation, save_image, save_points

import warp
from warp.cli.main import main
from warp.interpolation.methods import METHODS
from warp.resampling.samplers import SAMPLERS

RECTIFY = [sys.executable, "-m", "warp", "rectify", "scan é.tif", "points.csv"]
EXAMPLES = Path(__file__).parents[1] / "examples"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.fixture(autouse=True)
def inputs(folder):
    save_image("scan é.tif", noise_image((500, 500, 3), "uint8"))
    save_points(layout("jittered"), layout("jittered") @ rotation(0.2) * [1, -1] + UTM)


def run(*arguments, **options):
    return subprocess.run([*RECTIFY, *arguments], capture_output=True, text=True, **options)


def left_over():
    return sorted({path.name for path in Path().iterdir()} - {"scan é.tif", "points.csv"})


def test_summary_goes_to_stdout_and_notes_to_stderr():
    done = run("--method", "affine")
    assert done.stdout.splitlines() == [
        "Method  affine; bilinear sampling",
        "Points  40, RMS residual 0.000 px",
        "Error   0 px (0 target units), leave-one-out RMS",
        "Grid    590 x 590 pixels of size 1",
        "Output  scan é_rectified.tif",
    ]
    assert [line[:5] for line in done.stderr.splitlines()] == ["Note:", "Note:"]
    assert left_over() == ["scan é_rectified.tif"]


def test_json_describes_the_output():
    options = "--method multiquadric --param shape=50 --resolution 2,4 --crs EPSG:32633 -o o.tif"
    report = json.loads(run("--json", *options.split()).stdout)
    assert report["params"] == {"shape": 50, "smoothing": 0}
    assert (report["points"], report["crs"], report["resolution"]) == (40, "EPSG:32633", [2, 4])
    assert report["size"] == list(load_image(report["output"])[1].shape[::-1])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("rectify", ["image", "points"]), ("check", ["points"]), ("apply", ["points", "coordinates"])],
)
def test_options_are_those_of_the_library(name, arguments):
    defaults = vars(main.get_command(None, name).make_context(name, list(arguments)))["params"]
    parameters = inspect.signature(getattr(warp, name)).parameters
    assert set(defaults) - {"as_json"} == set(parameters) - {"progress", "target"}
    for option in set(defaults) - {"as_json", "params", *arguments}:
        assert defaults[option] == parameters[option].default


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("--like missing.tif", 1, "missing.tif: cannot read"),
        ("--method rigid --y-axis down", 1, "points.csv: the targets are a mirror"),
        ("--size 5 5 --resolution 1", 2, "--size and --resolution"),
        ("--like a --bounds 0 0 1 1", 2, "--like and --bounds"),
        ("--param shape", 2, "NAME=VALUE"),
        ("--resolution fine", 2, "finite number"),
        ("--crs EPSG:1", 2, "not a known CRS"),
    ],
)
def test_errors_have_a_message_and_an_exit_code(arguments, code, message):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout, left_over()) == (code, "", [])
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert "ERROR" not in done.stderr


def test_json_reports_errors_too():
    save_points(corners(5, 5)[:2], corners(5, 5)[:2])
    done = run("--json")
    assert done.returncode == 1
    assert "too few points" in json.loads(done.stdout)["error"]


def test_help_lists_the_tables_and_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", *RECTIFY[1:4], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(word in done.stdout for word in [*METHODS, *SAMPLERS, "Examples:"])
    assert "numpy" not in done.stderr


@posix_only
def test_a_terminal_gets_a_progress_bar():
    import pty

    ours, theirs = pty.openpty()
    impatient = "import warp.cli.console as c; c.PATIENCE = 0; import warp.__main__"
    command = [sys.executable, "-c", impatient, *RECTIFY[3:]]
    subprocess.run(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"Rectifying" in os.read(ours, 10_000)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_nothing(stop):
    command = [*RECTIFY, "--size", "20000", "20000", "--tolerance", "0"]

    def allow_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=allow_interrupts) as process:
        while not list(Path().glob(".warp-*/*")) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode != 0
    assert left_over() == []


@posix_only
@pytest.mark.parametrize("compress", ["none", "deflate"])
@pytest.mark.parametrize("missing", [1, 300, 300_000])
def test_a_full_disk_leaves_nothing(compress, missing):
    import resource

    warp.rectify("scan é.tif", "points.csv", "o.tif", compress=compress)
    limit = Path("o.tif").stat().st_size - missing
    Path("o.tif").unlink()
    done = run(
        *["-o", "o.tif", "--compress", compress],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert (done.returncode, left_over()) == (1, [])
    assert "o.tif: cannot write" in done.stderr


def test_the_examples_run_and_straighten_the_grid(folder):
    for script in "draw_scan.py", "before_after.py":
        subprocess.run([sys.executable, EXAMPLES / script, folder], check=True)
    bounds = 500_000, 5_200_000, 508_000, 5_206_000
    pixels, _, _ = load_image(
        warp.rectify("scan.png", "scan.csv", bounds=bounds, size=(960, 720)).output
    )
    on_grid_lines = np.minimum(pixels[:, 119:-60:120, 2], pixels[:, 121:-60:120, 2])
    assert np.mean(on_grid_lines < 130) > 0.98
    assert np.mean(pixels[:, 130:-60:120, 2] < 130) < 0.3
