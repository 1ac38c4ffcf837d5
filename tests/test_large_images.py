"""Budgets, scratch files, and the kinds of TIFF that large images come and go in."""

import resource
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from skimage.measure import block_reduce
from support import (
    codes,
    corners,
    load_image,
    noise_image,
    rotation,
    run_warp,
    save_image,
    save_points,
)

import warp
from warp.images.handles import Handles
from warp.images.pyramid import halved
from warp.images.stores import open_store
from warp.memory import Budget, as_budget

pytestmark = pytest.mark.usefixtures("folder")
WIDTH, HEIGHT = 1300, 1100


def turned(width=WIDTH, height=HEIGHT):
    box = corners(width, height)
    return save_points(box, np.column_stack([height - box[:, 1], box[:, 0]]))


def shifted():
    return save_points(corners(WIDTH, HEIGHT), corners(WIDTH, HEIGHT) + np.array([100, 0]))


@pytest.fixture
def reads(monkeypatch):
    monkeypatch.setattr("warp.images.reading.READ_WHOLE", 0)
    windows, real = [], Handles.read
    monkeypatch.setattr(Handles, "read", lambda self, *at: windows.append(at) or real(self, *at))
    return windows


@pytest.mark.parametrize(
    ("given", "size"),
    [(None, 5e8), (800, 8e8), ("1.5 GB", 1.5e9), ("2g", 2e9), ("1GiB", 2**30), (6e8, 6e8)],
)
def test_sizes(given, size):
    assert as_budget(given).total == size


@pytest.mark.parametrize("given", ["", "0", -5, "5 furlongs", float("nan")])
def test_what_is_no_size(given):
    with pytest.raises(warp.OptionError, match="memory must be a size"):
        as_budget(given)


@pytest.mark.parametrize("shape", [(70, 600, 3), (9, 256, 1), (5, 30, 2)])
def test_a_scratch_file_gives_back_any_window(shape):
    pixels, rng = noise_image(shape, "uint16"), np.random.default_rng(0)
    with open_store(Path(), shape, pixels.dtype, 0) as store:
        for top in range(0, shape[0], 4):
            store.write(top, 0, pixels[top : top + 4])
        for _ in range(30):
            window = tuple(slice(*sorted(rng.choice(n + 1, 2, False))) for n in shape[:2])
            assert_array_equal(store.read(*window), pixels[window])
    assert not list(Path().iterdir())


@pytest.mark.parametrize("profile", [{}, {"tiled": True}, {"interleave": "band"}], ids=str)
def test_a_compressed_image_is_decoded_once(reads, monkeypatch, profile):
    pixels = noise_image((HEIGHT, WIDTH, 3), "uint8")
    image = save_image("in.tif", pixels, compress="packbits", **profile)
    if "tiled" not in profile:
        monkeypatch.setattr(Budget, "source", 1000)
    result = warp.rectify(image, turned(), threads=2)
    assert_array_equal(load_image(result.output)[0], np.rot90(pixels, -1))
    area = sum((rows.stop - rows.start) * (across.stop - across.start) for rows, across in reads)
    assert area == WIDTH * HEIGHT and max(Counter(map(str, reads)).values()) == 1


@pytest.mark.parametrize("sampler", ["nearest", "bilinear"])
def test_a_strong_reduction_reads_small_windows(reads, monkeypatch, sampler):
    image = save_image("in.tif", noise_image((HEIGHT, WIDTH, 3), "uint8"))
    options = {"size": (22, 26), "sampler": sampler, "threads": 1, "overwrite": True}
    expected = load_image(warp.rectify(image, turned(), **options).output)[0]
    reads.clear()
    monkeypatch.setattr(Budget, "windows", 600_000)
    assert_array_equal(load_image(warp.rectify(image, turned(), **options).output)[0], expected)
    assert max((a.stop - a.start) * (b.stop - b.start) * 3 for a, b in reads) <= 600_000


PEAK = """
import sys, warp
warp.rectify("in.tif", "points.csv", "a.tif", memory=200, threads=2)
warp.rectify("in.tif", "points.csv", "b.ome.tif", memory=200, threads=2)
warp.rectify("in.tif", "points.csv", "d.tif", memory=200, threads=8, size=(90, 90), nodata=1)
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_an_image_larger_than_the_budget():
    side = 9000
    row = np.arange(3 * side).astype(np.uint8).reshape(side, 3)
    tifffile.imwrite("in.tif", np.broadcast_to(row, (side, side, 3)), compression="zlib")
    turned(side, side)
    peak = 1024 * int(subprocess.check_output([sys.executable, "-W", "ignore", "-c", PEAK]))
    assert peak < 200e6 < 3 * side**2
    with rasterio.open("a.tif") as dataset:
        assert_array_equal(dataset.read(window=((0, side), (77, 78)))[..., 0].T, row)
    Path("a.tif").unlink(), Path("b.ome.tif").unlink()


def test_too_small_a_budget_is_raised():
    image = save_image("in.tif", noise_image((40, 60), "uint8"))
    assert "least-memory" in codes(warp.rectify(image, turned(60, 40), memory="50MB"))


@pytest.mark.parametrize("name", ["out.tif", "out.cog.tif", "out.ome.tif", "out.png"])
def test_free_space_is_checked_before_anything_is_decoded(reads, monkeypatch, name):
    image = save_image("in.tif", np.zeros((HEIGHT, WIDTH, 3), "uint8"), compress="lzw")
    monkeypatch.setattr(Budget, "source", 1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=8e6))
    with pytest.raises(warp.OutputError, match=f"{name}: .* it needs [0-9.]+ MB"):
        warp.rectify(image, turned(), name)
    assert not reads and sorted(map(str, Path().iterdir())) == ["in.tif", "points.csv"]


@pytest.mark.parametrize("layout", ["tiled", "bigtiff", "cog"])
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_layouts_hold_the_same_map(layout, compress):
    pixels = noise_image((HEIGHT, WIDTH, 3), "uint8")
    image, box = save_image("in.tif", pixels), corners(WIDTH, HEIGHT)
    options = {"crs": "EPSG:3857", "bounds": (0, -HEIGHT, WIDTH, 0), "size": (WIDTH, HEIGHT)}
    points = save_points(box, box * [1, -1] + [100, 0])
    warp.rectify(image, points, "out.tif", layout=layout, compress=compress, **options)
    values, valid, places = load_image("out.tif")
    assert_array_equal(values[:, 100:], pixels[:, :-100])
    assert valid[:, 100:].all() and not valid[:, :100].any() and places[0, 0, 1] == -0.5
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.is_bigtiff == (layout == "bigtiff") and tiff.pages[0].is_tiled
        assert_array_equal(tiff.pages[1].asarray(), valid)
        starts = [min(page.dataoffsets) for page in tiff.pages if not page.is_mask]
        last_directory = max(page.offset for page in tiff.pages)
    if layout == "cog":
        assert starts == sorted(starts, reverse=True) and last_directory < min(starts)
        with rasterio.open("out.tif", overview_level=0) as half:
            assert half.crs.to_epsg() == 3857 and len(starts) == 3
            assert_array_equal(half.dataset_mask() > 0, valid[::2, ::2])
            means = block_reduce(values, (2, 2, 1), np.mean)
            assert_allclose(half.read().transpose(1, 2, 0), means, atol=0.5)


@pytest.mark.parametrize("name", ["out.cog.tif", "out.ome.tif"])
def test_overviews_take_in_neither_nan_nor_the_fill(name):
    pixels = np.full((HEIGHT, WIDTH), 200, "float32")
    pixels[np.random.default_rng(0).random(pixels.shape) < 0.05] = np.nan
    box = corners(WIDTH, HEIGHT)
    warp.rectify(save_image("in.tif", pixels), save_points(box, box @ rotation(0.3)), name)
    coarsest = tifffile.imread(name, level=2)
    assert np.isnan(coarsest).mean() < 1e-3 and set(coarsest[coarsest == coarsest]) == {0, 200}


@pytest.mark.parametrize("kind", ["four bands", "alpha", "nodata", "palette", "inverted"])
def test_a_cog_means_what_a_tiled_file_does(kind):
    bands = {"four bands": 4, "palette": 1, "inverted": 1}.get(kind, 3)
    profile = {"photometric": "MINISWHITE"} if kind == "inverted" else {}
    pixels = noise_image((300, 600, bands), "int16" if profile else "uint8")
    image = save_image("in.tif", pixels, **profile)
    if kind == "palette":
        with rasterio.open(image, "r+") as dataset:
            dataset.write_colormap(1, {index: (index, 0, 9) for index in range(256)})
    options = {"alpha": kind == "alpha", "nodata": 3 if kind == "nodata" else None}
    box, facts = corners(600, 300), []
    for name in "out.tif", "out.cog.tif":
        warp.rectify(image, (box, box @ rotation(0.1)), name, sampler="nearest", **options)
        with tifffile.TiffFile(name) as tiff, rasterio.open(name) as dataset:
            page = tiff.pages.first
            facts.append((page.photometric, page.extrasamples, dataset.nodata, dataset.colorinterp))
            is_cog = dataset.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
    assert facts[0] == facts[1] and is_cog
    for ours, theirs in zip(load_image("out.tif"), load_image("out.cog.tif"), strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize("name", ["out.tif", "out.png"])
def test_a_small_output_is_not_mostly_padding(name):
    pixels, box = noise_image((1030, 1100, 3), "uint8"), corners(1100, 1030)
    output = warp.rectify(pixels, (box, box), name).output
    assert output.stat().st_size < 1.2 * pixels.nbytes
    with rasterio.open(name) as dataset:
        assert_array_equal(dataset.read().transpose(1, 2, 0)[..., :3], pixels)


def test_ome_has_no_64_bit_integers():
    with pytest.raises(warp.OutputError, match="cannot hold int64"):
        warp.rectify(noise_image((40, 60), "int64"), turned(60, 40), "out.ome.tif")


@pytest.mark.parametrize("name", ["out.cog.tif", "out.ome.tif"])
def test_overviews_of_labels_hold_only_labels(name):
    labels = np.random.default_rng(0).choice([10, 200], (HEIGHT, WIDTH)).astype("uint8")
    warp.rectify(save_image("in.tif", labels), turned(), name, sampler="label")
    levels = [tifffile.imread(name, level=level) for level in range(3)]
    assert [set(np.unique(level)) for level in levels] == [{10, 200}] * 3


@pytest.mark.parametrize("compress", ["none", "deflate"])
@pytest.mark.parametrize("in_memory", [0, 10**9])
def test_a_stack_as_a_pyramid(monkeypatch, compress, in_memory):
    monkeypatch.setattr(Budget, "output", in_memory)
    planes = noise_image((2, HEIGHT, WIDTH), "uint16")
    said = {"axes": "CYX", "unit": "um"}
    tifffile.imwrite("in.tif", planes, imagej=True, resolution=(4, 4), metadata=said)
    warp.rectify("in.tif", turned(), "out.ome.tif", compress=compress)
    expected = np.rot90(planes, -1, (1, 2))
    with tifffile.TiffFile("out.ome.tif") as tiff:
        (series,) = tiff.series
        assert tiff.is_ome and series.axes == "CYX" and 'PhysicalSizeX="0.25"' in tiff.ome_metadata
        assert len(series.levels) == 3
        for level in series.levels:
            assert_array_equal(level.asarray(), expected)
            expected = block_reduce(expected, (1, 2, 2), np.mean).round()

    # As an input it is its full size, and it stays a pyramid.
    result = warp.rectify("out.ome.tif", turned(HEIGHT, WIDTH), "again.tif")
    assert_array_equal(tifffile.imread("again.tif"), planes[:, ::-1, ::-1])
    assert codes(result) == ["stack"] and tifffile.imread("again.tif", level=2).shape[1] == 275


def test_halving_leaves_out_nodata_and_weighs_by_alpha():
    pixels = np.array([[[4], [5], [5], [5], [9]], [[6], [5], [5], [5], [5]]], "int16")
    assert_array_equal(halved(pixels, 5, has_alpha=False)[0, :, 0], [4, 5, 9])
    floats = np.array([[[1], [np.nan]], [[np.nan], [2]]], "float32")
    assert halved(floats, None, has_alpha=False) == 1.5
    clear = np.array([[[200, 255], [0, 0]], [[100, 85], [0, 0]]], "uint8")
    assert_array_equal(halved(clear, None, has_alpha=True), [[[175, 85]]])


@pytest.mark.parametrize("kind", ["aperio", "marked", "subifds"])
def test_a_pyramid_is_read_as_its_full_size(kind):
    pixels = noise_image((HEIGHT, WIDTH, 3), "uint8")
    said = {"description": "Aperio Image Library|AppMag = 20|MPP = 0.4990", "metadata": None}
    with tifffile.TiffWriter("in.svs") as tiff:
        tiff.write(pixels, tile=(240, 240), subifds=2 if kind == "subifds" else None, **said)
        for step in 3, 16:
            flag = int(kind != "aperio")
            tiff.write(pixels[::step, ::step], tile=(240, 240), subfiletype=flag, metadata=None)
    result = warp.rectify("in.svs", turned(), "out.ome.tif")
    assert_array_equal(tifffile.imread("out.ome.tif"), np.rot90(pixels, -1))
    assert codes(result) == ["stack"] and "0.499 x 0.499" in result.findings[0].message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o out.png --layout cog", "--layout is for TIFF"),
        ("-o out.cog.tif", "a COG cannot hold 2 planes"),
        ("-o out.ome.tif --compress lzw", "Use deflate"),
    ],
)
def test_layouts_that_cannot_be(words, message):
    tifffile.imwrite("in.tif", noise_image((2, 40, 60), "uint8"))
    run = run_warp("rectify", "in.tif", turned(60, 40), *words.split())
    assert run.exit_code == 2 and message in run.stderr


@pytest.mark.parametrize("name", ["out.tif", "out.cog.tif", "out.ome.tif"])
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_a_disk_that_fills_at_the_last_moment_leaves_no_output(name, compress):
    image = save_image("in.tif", noise_image((HEIGHT, WIDTH), "uint8"))
    options = {"compress": compress, "bounds": (0, 0, WIDTH, HEIGHT)}
    size = warp.rectify(image, shifted(), name, **options).output.stat().st_size
    Path(name).unlink()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for missing in 9, 300, 200_000:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size - missing, limits[1]))
        try:
            with pytest.raises(warp.OutputError, match="cannot write the output"):
                warp.rectify(image, "points.csv", name, **options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert sorted(map(str, Path().iterdir())) == ["in.tif", "points.csv"]
