"""The manual's examples run, its links lead somewhere, and it names what the product has."""

import inspect
import json
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from colour_devices import cgats, chart, printer_lab, save_table
from PIL import Image
from rasterio.control import GroundControlPoint
from support import bend, noise_image, noisy_points, run_warp, save_image, save_points, write

import warp
from warp.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_script(name, *words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", [name, *words])
        patch.syspath_prepend(ROOT / "examples")
        runpy.run_path(str(ROOT / name), run_name="__main__")


def maps():
    source, target = noisy_points(20, 0.3)
    pixels, ground = noise_image((500, 500, 3), "uint8"), target * [2, -2] + [4e5, 3e5]
    Path("scans").mkdir(), Path("channels").mkdir()
    for name in "map.jpg", "scan.tif", "scans/1890_a.tif", "channels/a.tif", "fixed.tif":
        Image.fromarray(pixels).save(name)
    for name in "gcps.csv", "scans/1890_a.csv":
        save_points(source, ground, name)
    warp.convert("gcps.csv", "map.jpg.points", crs="EPSG:27700")
    gcps = [GroundControlPoint(y, x, *there) for (x, y), there in zip(source, ground, strict=True)]
    save_image("scene.tif", pixels, gcps=gcps, crs="EPSG:27700")
    rows = "".join(f'<GCP Pixel="{g.col}" Line="{g.row}" X="{g.x}" Y="{g.y}"/>' for g in gcps)
    write("old.jpg.aux.xml", f"<PAMDataset><GCPList>{rows}</GCPList></PAMDataset>")
    road = {"type": "LineString", "coordinates": source[:3].tolist()}
    write("roads.geojson", json.dumps({"type": "Feature", "properties": {}, "geometry": road}))
    np.savetxt("places.csv", ground, "%g", ",", header="x,y", comments="")
    save_points(source, target, "landmarks.csv")


def volumes():
    import SimpleITK

    volume, sites = (
        noise_image((12, 14, 16), "int16"),
        np.random.default_rng(0).uniform(1, 11, (9, 3)),
    )
    for name in "moving", "fixed", "labels":
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(volume), f"{name}.nii.gz")
    for name in "stack.tif", "reference.tif":
        tifffile.imwrite(name, volume, imagej=True, metadata={"axes": "ZYX"})
    header = "source_x,source_y,source_z,target_x,target_y,target_z"
    save_points(sites, sites + 0.5, "landmarks_3d.csv", header)
    warp.convert("landmarks_3d.csv", "bigwarp.csv", to="bigwarp")
    warp.convert("landmarks_3d.csv", "moving.fcsv")
    Path("moving_target.fcsv").rename("fixed.fcsv")


def values():
    sites = noisy_points(40)[1]
    table = np.column_stack([sites, 10 * bend(sites)[:, 0]])
    for name, value in ("rain.csv", "rain"), ("heights.csv", "z"), ("soil.txt", "zinc"):
        np.savetxt(name, table, "%g", ",", header=f"x,y,{value}", comments="")
    np.savetxt("depths.xyz.gz", table / [50, 50, -1])
    ridge = {"type": "LineString", "coordinates": sites[:2].tolist()}
    write("ridges.geojson", json.dumps(ridge))
    save_table(chart(40), printer_lab(chart(40)))
    write("printer.ti3", cgats(100 * chart(40), printer_lab(chart(40)), top="CTI3"))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """One of each file that the reference pages name."""
    folder = tmp_path_factory.mktemp("named")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        maps(), volumes(), values()
        run_script("examples/draw_scan.py", "."), run_script("examples/draw_sections.py", ".")
    return folder


def run_line(line, is_tutorial):
    words = shlex.split(line, comments=True)
    if words[:1] == ["python"] and words[1].startswith("examples/"):
        return run_script(*words[1:])
    if words[:1] != ["warp"] or any(word.isupper() and word.isalpha() for word in words):
        return None  # installing, a benchmark, or a synopsis
    command = main.get_command(None, words[1])
    options = command.make_context(words[1], words[2:]).params
    if words[1] == "pick" or options.get("scheduler") or "dicom_folder" in words:
        return None  # these need a browser, a cluster or a scanner, and have tests of their own
    overwrite = ["--overwrite"] * (not is_tutorial)
    run = run_warp(*words[1:], *overwrite)
    assert run.exit_code == 0, f"{line}\n{run.output}"


def examples_in(page):
    text = page.read_text(encoding="utf-8")
    return [
        one
        for one in BLOCK.findall(text)
        if re.search(r"^warp |warp\.|^python ex", one[1], re.M) or one[0] == "python"
    ]


@pytest.mark.parametrize("page", [*filter(examples_in, PAGES)], ids=lambda page: page.stem)
def test_the_examples_run(page, folder, request, inline_workers):
    is_tutorial = page.parent.name == "tutorials"
    if not is_tutorial:
        shutil.copytree(request.getfixturevalue("files"), folder, dirs_exist_ok=True)
    names = {"warp": warp}
    for language, code in examples_in(page):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace(" && ", "\n").splitlines():
            run_line(line, is_tutorial)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), f"{name}#{anchor}"
    assert page.name == "README.md" or f"({page.relative_to(ROOT).as_posix()})" in PAGES[
        0
    ].read_text("utf-8")


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in warp.__all__ if not re.search(f"`{name}[`(]", text)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_has_one_name_in_the_command_the_function_and_the_manual(name):
    options = [one for one in main.get_command(None, name).params if one.name != "as_json"]
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = {one.name: one.opts[-1] for one in options if one.opts[-1].startswith("--")}
    for option in options:
        spellings = [*option.opts, *option.secondary_opts]
        assert option.name not in flags or any(one in manual for one in spellings), spellings
    if name != "pick":
        functions = [getattr(warp, name), *[warp.rectify] * (name == "batch")]
        keywords = {word for one in functions for word in inspect.signature(one).parameters}
        assert {one.name for one in options} <= keywords
        assert all(
            flag[2:].replace("-", "_") == key for key, flag in flags.items() if key != "params"
        )
