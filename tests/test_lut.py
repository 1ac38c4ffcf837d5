import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from colour_devices import (
    PROBES,
    cgats,
    chart,
    load_cube,
    printer_lab,
    printer_srgb,
    save_table,
    srgb_difference,
)
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from skimage import color
from support import codes, run_warp, write

import warp
from warp.colour.held_out import folds_of

pytestmark = pytest.mark.usefixtures("folder")

DEVICE = chart()
LAB = printer_lab(DEVICE)
PRINTER = "cases/colour-printer-ti3/printer_colormunki_596.ti3"


def make(device=DEVICE, lab=LAB, header="R,G,B,L* D50,a* D50,b* D50", **options):
    options = {"method": "tps", "size": 17, "overwrite": True} | options
    return warp.lut(save_table(device, lab, header), "out.cube", **options)


def warned(result):
    return {one.code: one.rows for one in result.findings if one.severity == "warning"}


def test_the_default_cube_shows_the_device_in_srgb():
    result = warp.lut(save_table(DEVICE, LAB), "out.cube")
    assert srgb_difference(load_cube("out.cube")(PROBES), printer_srgb(PROBES)).mean() < 0.15
    assert (result.patches, result.out_of_gamut, warned(result)) == (120, 0, {})


def test_the_inverse_cube_makes_the_device_show_the_colour():
    result = warp.lut(save_table(DEVICE, LAB), "out.cube", inverse=True, size=17)
    wanted = printer_srgb(0.1 + 0.8 * PROBES)
    assert srgb_difference(printer_srgb(load_cube("out.cube")(wanted)), wanted).mean() < 0.3
    # The gamut is a slanted box, and the outer nodes add half a cell to the cube on each side.
    volume = np.linalg.det(printer_srgb(np.eye(3)) - printer_srgb(np.zeros(3)))
    assert result.out_of_gamut == pytest.approx(1 - volume * (16 / 17) ** 3, abs=0.01)


@pytest.mark.parametrize("space", ["lab", "xyz"])
def test_the_encodings_are_as_documented(space):
    make(space=space)
    expected = {
        "lab": (LAB + np.array([0, 128, 128])) / (100, 255, 255),
        "xyz": color.lab2xyz(LAB, illuminant="D50"),
    }
    assert_allclose(load_cube("out.cube")(DEVICE), expected[space], atol=5e-3)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("channels", ["R,G,B", "C,M,Y"])
def test_relative_takes_white_to_bare_paper(channels, inverse):
    is_ink = channels == "C,M,Y"
    device, paper = (1 - DEVICE, np.zeros(3)) if is_ink else (DEVICE, np.ones(3))
    make(device, LAB, f"{channels},L,a,b", relative=True, inverse=inverse, method="poly2", size=5)
    given, expected = (np.ones(3), paper) if inverse else (paper, np.ones(3))
    assert_allclose(load_cube("out.cube")([given]), [expected], atol=1e-4)


def test_the_held_out_errors_are_those_of_an_independent_spline():
    folds, errors = folds_of(DEVICE), np.empty(len(DEVICE))
    assert np.bincount(folds).tolist() == [24] * 5
    for held in folds == np.arange(5)[:, None]:
        spline = RBFInterpolator(DEVICE[~held], LAB[~held], kernel="linear", degree=1)
        errors[held] = color.deltaE_ciede2000(LAB[held], spline(DEVICE[held]))
    # Neither the order of the rows nor a twin of each patch may change them.
    result = make(np.r_[DEVICE[::-1], DEVICE], np.r_[LAB[::-1], LAB])
    found = result.held_out_mean, result.held_out_p95, result.held_out_max
    assert_allclose(found, (errors.mean(), np.quantile(errors, 0.95), errors.max()), rtol=1e-5)
    assert result.worst_row == len(DEVICE) + 1 - errors.argmax()
    assert "repeats-averaged" in codes(result)


@pytest.mark.parametrize("method", ["affine", "tps"])
def test_the_inverses_held_out_error_does_not_flatter(method):
    result = make(inverse=True, space="lab", size=25, method=method)
    wanted = printer_lab(PROBES)
    sent = load_cube("out.cube")((wanted + np.array([0, 128, 128])) / (100, 255, 255))
    true = color.deltaE_ciede2000(printer_lab(sent), wanted).mean()
    assert 0.7 * true < result.held_out_mean < 2 * true


@pytest.mark.parametrize("method", ["tps", "kriging"])
def test_swapped_patches_are_named_without_their_neighbours(method):
    lab = LAB.copy()
    lab[[20, 41]] = lab[[41, 20]]
    assert warned(make(lab=lab, method=method))["suspect"] == (22, 43)


def test_a_displays_black_is_no_suspect():
    device = chart(300)
    assert warned(make(device, color.rgb2lab(device), method="multiquadric")) == {}


def test_of_two_readings_the_wrong_one_is_named():
    result = make(np.r_[DEVICE, DEVICE[[30]]], np.r_[LAB, LAB[[30]] + (0, 30, 0)])
    assert warned(result)["suspect"] == (122,)


def test_ramps_cover_little_of_the_cube():
    ramps = (np.linspace(0.05, 1, 12)[:, None, None] * np.r_[np.eye(3), [[1, 1, 1]]]).reshape(-1, 3)
    assert "low-coverage" in warned(make(ramps, printer_lab(ramps)))


def test_colours_of_other_rows_are_a_warning():
    assert "large-error" in warned(make(lab=np.roll(LAB, 1, axis=0), inverse=True, size=5))


def test_a_coarse_lattice_is_measured():
    result = warp.lut(save_table(DEVICE, LAB), "out.cube", size=2)
    true = srgb_difference(load_cube("out.cube")(PROBES), printer_srgb(PROBES)).mean()
    assert result.lattice_error == pytest.approx(true, rel=0.15)
    assert "coarse-lattice" in warned(result)


def test_too_few_patches_to_hold_out_are_a_warning():
    result = make(DEVICE[[0, 1, 2, 4]], LAB[[0, 1, 2, 4]])
    assert result.held_out_mean is None
    assert "untested" in warned(result)


def test_the_title_cannot_break_the_file():
    name = "é #1.ti3" if sys.platform == "win32" else 'é "1"\nLUT_1D_SIZE 2.ti3'
    warp.lut(write(name, cgats(DEVICE, LAB)), "out.cube", size=2, method="affine")
    lines = Path("out.cube").read_text(encoding="ascii").splitlines()
    assert lines[0].startswith('TITLE "e _1') and lines[0].count('"') == 2
    assert len(lines) == 4 + 8


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("chart.csv -o old.cube", 1, "--overwrite"),
        ("old.cube -o old.cube --overwrite", 1, "also an input"),
        ("chart.csv -o out.csv", 1, "end in .cube"),
        ("none.csv -o out.cube", 1, "none.csv"),
        ("old.cube -o out.cube", 1, "found no patches"),
        ("chart.csv -o out.cube --size 130", 2, "2 to 129"),
        ("chart.csv -o out.cube --method fold-free", 2, "fold-free"),
        ("chart.csv -o out.cube --method tps --param flat=1,2", 2, "no list"),
        ("chart.csv -o out.cube --device-max 0.5", 1, "outside 0 to 0.5"),
    ],
)
def test_a_refusal_leaves_nothing_behind(folder, arguments, code, message):
    save_table(DEVICE, LAB)
    write("old.cube", "old")
    run = run_warp("lut", *arguments.split())
    assert (run.exit_code, message in run.stderr) == (code, True)
    assert sorted(path.name for path in folder.iterdir()) == ["chart.csv", "old.cube"]
    assert Path("old.cube").read_text() == "old"


def test_the_command_reports_what_the_function_does():
    result = make()
    command = ["chart.csv", "-o", "out.cube", "--method", "tps", "--size", 17, "--overwrite"]
    assert f"mean {result.held_out_mean:.2f}" in run_warp("lut", *command).stdout
    report = json.loads(run_warp("lut", *command, "--json").stdout)
    assert (report["output"], report["held_out_max"]) == ("out.cube", result.held_out_max)


def test_help_needs_no_numpy():
    code = "import sys, warp.cli.lut; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_auto_predicts_a_real_printer(real_data):
    result = warp.lut(real_data / PRINTER, "out.cube")
    assert (result.patches, warned(result)) == (586, {})
    assert 1.5 < result.held_out_mean < 1.85


@pytest.mark.parametrize("levels", [0.01, 0.5])
def test_near_repeats_are_averaged(levels):
    make(method="clough-tocher")
    expected = load_cube("out.cube")(PROBES)
    step = np.full(3, levels / 255 / 2)
    device = np.vstack([DEVICE[:-1], DEVICE[-1] - step, DEVICE[-1] + step])
    result = make(
        device, np.vstack([LAB[:-1], LAB[-1] - 0.4, LAB[-1] + 0.4]), method="clough-tocher"
    )
    assert_allclose(load_cube("out.cube")(PROBES), expected, atol=1e-4)
    assert (result.patches, warned(result)) == (120, {})
    assert [one.rows for one in result.findings if one.code == "repeats-averaged"] == [(121, 122)]
