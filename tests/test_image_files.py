"""Reading and writing images."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from support import (
    UTM,
    bend,
    codes,
    copy_through_warp,
    corners,
    layout,
    load_image,
    noise_image,
    rotation,
    save_image,
    save_points,
)

import warp
from warp.images import jpeg, reading
from warp.memory import Budget

BOX = corners(60, 40)
RGB = noise_image((40, 60, 3), "uint8")
TURNED = BOX @ rotation(0.4) * [0.7, -0.7] + UTM

pytestmark = pytest.mark.usefixtures("folder")


def files():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize(
    "dtype", ["uint8", "int8", "uint16", "int16", "uint32", "int32", "f4", "f8"]
)
@pytest.mark.parametrize("bands", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_identity_keeps_type_bands_and_bits(dtype, bands, compress):
    pixels = noise_image((40, 60, bands), dtype)
    image, points = save_image("in.tif", pixels), save_points(BOX, BOX)
    result = warp.rectify(image, points, sampler="lanczos", compress=compress)
    out, valid, _ = load_image(result.output)
    assert_array_equal(out, pixels, strict=True)
    assert valid.all()


@pytest.mark.parametrize(
    "profile",
    [
        {},
        {"interleave": "band"},
        {"tiled": True, "blockxsize": 64, "blockysize": 64},
        {"tiled": True, "compress": "lzw", "bigtiff": "yes"},
        {"compress": "deflate"},
        {"endianness": "big"},
    ],
    ids=str,
)
@pytest.mark.parametrize("compress", ["none", "zstd"])
def test_files_give_the_pixels_of_arrays(profile, compress, monkeypatch):
    monkeypatch.setattr(Budget, "source", 300_000)
    monkeypatch.setattr(reading, "READ_WHOLE", 0)
    monkeypatch.setattr(reading, "STRIP_BYTES", 100_000)
    pixels = noise_image((500, 500, 3), "uint16")
    points = save_points(bend(layout("random")), layout("random") * 2)
    options = {"bounds": (-100, 0, 1000, 700), "sampler": "cubic"}
    image = save_image("in.tif", pixels, **profile)
    result = warp.rectify(image, points, size=(1100, 700), compress=compress, **options)
    expected = warp.resample(pixels, result.transform, (700, 1100), **options)
    assert_array_equal(load_image(result.output)[0], expected)


@pytest.mark.parametrize(("dtype", "bands"), [("uint8", 1), ("uint8", 4), ("uint16", 3)])
def test_png_in_and_out_is_lossless(dtype, bands):
    pixels = noise_image((40, 60, bands), dtype)
    copy_through_warp(save_image("in.png", pixels), "out.PNG")
    assert_array_equal(load_image("out.PNG")[0], pixels, strict=True)


def test_jpeg_is_read_by_content():
    Image.fromarray(RGB).save("photo.tif", format="JPEG")
    copy_through_warp("photo.tif")
    assert_array_equal(load_image("out.tif")[0], np.asarray(Image.open("photo.tif")))


@pytest.mark.parametrize(("name", "world"), [("out.png", "out.pgw"), ("out.jpg", "out.jgw")])
def test_png_and_jpeg_open_in_the_same_place_as_the_geotiff(name, world):
    image = save_image("in.tif", np.full((40, 60, 3), 200, "uint8"))
    for output in name, "out.tif":
        warp.rectify(image, save_points(BOX, TURNED), output, crs=32633)
    pixels, valid, positions = load_image(name)
    _, true_valid, true_positions = load_image("out.tif")
    assert_array_equal(valid, true_valid)
    assert np.median(pixels[valid]) == 200
    assert_allclose(positions, true_positions, rtol=0, atol=1e-8)
    assert_allclose(np.loadtxt(world)[4:], true_positions[0, 0], rtol=0, atol=1e-8)
    with rasterio.open(name) as dataset:
        assert dataset.crs == "EPSG:32633"


@pytest.mark.parametrize(
    ("options", "empty", "nodata"),
    [
        ({}, [0], None),
        ({"fill": 9}, [9], None),
        ({"nodata": 7}, [7], 7),
        ({"alpha": True}, [0, 0], None),
    ],
)
@pytest.mark.parametrize("output", ["out.tif", "out.png"])
def test_ways_to_mark_empty_pixels(options, empty, nodata, output):
    copy_through_warp(save_image("in.tif", np.full((40, 60), 7, "uint8")), output, 10, **options)
    pixels, valid, _ = load_image(output)
    assert valid.sum() == valid[:30, :50].sum() == 1500
    assert (pixels[~valid] == empty).all()
    with rasterio.open(output) as dataset:
        assert dataset.nodata == nodata


def test_source_nodata_and_band_metadata_survive():
    heights = np.full((40, 60), 120, "int16")
    heights[10:20, 10:20] = -9999
    save_image("dem.tif", heights, nodata=-9999)
    with rasterio.open("dem.tif", "r+") as dataset:
        dataset.descriptions, dataset.scales, dataset.offsets = ["height"], [0.1], [5]
    copy_through_warp("dem.tif", shift=0.3, sampler="lanczos")
    with rasterio.open("out.tif") as dataset:
        assert_array_equal(dataset.read(1), heights)
        assert (dataset.nodata, dataset.descriptions) == (-9999, ("height",))
        assert (dataset.scales, dataset.offsets) == ((0.1,), (5,))


def test_a_masked_source_does_not_bleed():
    pixels = np.full((40, 60), 50, "uint8")
    pixels[:, 30:] = 255
    with rasterio.open(save_image("in.tif", pixels), "r+") as dataset:
        dataset.write_mask(pixels == 50)
    copy_through_warp("in.tif", shift=0.3, sampler="cubic")
    out, valid, _ = load_image("out.tif")
    assert_array_equal(valid, pixels == 50)
    assert (out[valid] == 50).all()


@pytest.mark.parametrize("sampler", ["bilinear", "lanczos"])
def test_transparent_colours_do_not_bleed(sampler):
    pixels = np.full((40, 60, 4), (200, 0, 0, 255), "uint8")
    pixels[:, 30:] = 0, 255, 0, 0
    copy_through_warp(save_image("in.png", pixels), shift=0.25, sampler=sampler)
    out = load_image("out.tif")[0]
    assert (out[out[..., 3] > 0][:, :3] == (200, 0, 0)).all()
    assert (out[:, 29, 3] == 191).all()


def test_palette_indices_are_never_blended():
    picture = Image.fromarray(np.tile(np.uint8([0, 2]), (40, 30)))
    picture.putpalette([200, 0, 0, 0, 255, 0, 0, 0, 100])
    picture.save("in.png")
    assert "palette-expanded" in codes(copy_through_warp("in.png", shift=0.5))
    assert (load_image("out.tif")[0][:-1, :-1] == (100, 0, 50)).all()
    for output in "kept.tif", "kept.png":
        copy_through_warp("in.png", output, sampler="nearest")
        assert Image.open(output).mode == "P"
        assert_array_equal(Image.open(output).convert("RGB"), picture.convert("RGB"))


@pytest.mark.parametrize("name", ["in.png", "in.tif"])
def test_one_bit_images_become_black_and_white(name):
    ink = RGB[..., 0] > 128
    Image.fromarray(ink).save(name)
    copy_through_warp(name)
    assert_array_equal(load_image("out.tif")[0][..., 0], ink * 255)


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("in.tif", {}),
        ("in.tif", {"tiled": True}),
        ("in.tif", {"compress": "deflate"}),
        ("in.png", {}),
        ("in.jpg", {}),
    ],
)
@pytest.mark.parametrize("kept", [0.001, 0.5, 0.9])
@pytest.mark.parametrize("pillow_limit", [0, 10**9])
def test_truncated_images_are_refused(name, profile, kept, pillow_limit, monkeypatch):
    monkeypatch.setattr(jpeg, "LARGEST_FOR_PILLOW", pillow_limit)
    image = save_image(name, noise_image((512, 512, 3), "uint8"), **profile)
    image.write_bytes(image.read_bytes()[: int(kept * image.stat().st_size)])
    with pytest.raises(warp.ImageError, match=f"{name}: cannot read"):
        warp.rectify(image, save_points(BOX, BOX))
    assert files() == [name, "points.csv"]


@pytest.mark.parametrize("content", [b"", b"<VRTDataset/>", b"II*\0junk"])
def test_files_that_are_no_image_are_refused(content):
    Path("in.tif").write_bytes(content)
    with pytest.raises(warp.ImageError, match=r"^in\.tif: "):
        copy_through_warp("in.tif")


@pytest.mark.parametrize(
    ("pixels", "output", "message"),
    [
        (RGB.astype("f4"), "out.png", "PNG cannot hold float32"),
        (RGB[..., :2], "out.jpg", "JPEG cannot hold 2 bands"),
        (RGB[..., :2], "out.png", "unless the last is alpha"),
        (RGB, ".", "must end in"),
        (RGB, "out.gif", "must end in"),
        (RGB, "missing/out.tif", "does not exist"),
        (RGB, "in.tif", "also an input"),
    ],
)
def test_outputs_that_cannot_work_are_refused(pixels, output, message):
    with pytest.raises(warp.OutputError, match=message):
        copy_through_warp(save_image("in.tif", pixels), output, overwrite=True)
    assert files() == ["in.tif", "points.csv"]


def test_overwrite_is_needed_and_clears_stale_sidecars():
    image = save_image("in.tif", RGB)
    warp.rectify(image, save_points(BOX, TURNED), "out.png", crs=32633)
    with pytest.raises(warp.OutputError, match="--overwrite"):
        copy_through_warp(image, "out.png")
    warp.rectify(image, save_points(BOX, BOX), "out.png", like=image, overwrite=True)
    assert files() == ["in.tif", "out.png", "points.csv"]


def test_an_interrupted_run_leaves_the_earlier_output():
    def interrupt(done, total):
        raise KeyboardInterrupt

    Path("out.tif").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        copy_through_warp(save_image("in.tif", RGB), overwrite=True, progress=interrupt)
    assert Path("out.tif").read_text() == "earlier"
    assert files() == ["in.tif", "out.tif", "points.csv"]


def test_the_inputs_world_file_is_never_removed():
    Path("map.tfw").write_text("2\n0\n0\n-2\n100\n100\n")
    with pytest.raises(warp.OutputError, match="also an input"):
        copy_through_warp(save_image("map.tiff", RGB), "map.tif", overwrite=True)


@pytest.mark.parametrize("side", [100, 1200])
@pytest.mark.parametrize("damage", ["hole", "early end"])
def test_a_damaged_jpeg_is_refused(side, damage):
    data = save_image("in.jpg", noise_image((side, side, 3), "uint8")).read_bytes()
    rest = data[len(data) * 2 // 3 :] if damage == "hole" else b"\xff\xd9"
    Path("in.jpg").write_bytes(data[: len(data) // 2] + rest)
    with pytest.raises(warp.ImageError, match="damaged"):
        copy_through_warp("in.jpg")


@pytest.mark.parametrize("side", [100, 1200])
@pytest.mark.parametrize("quirk", ["padding", "scan parameters"])
def test_a_jpeg_with_a_harmless_quirk_is_read(side, quirk):
    data = save_image("in.jpg", noise_image((side, side, 3), "uint8")).read_bytes()
    expected = np.asarray(Image.open("in.jpg"))[:40, :60]
    if quirk == "padding":
        data = data.replace(b"\xff\xdb", b"\0\0\xff\xdb", 1)
    else:
        data = data.replace(b"\x11\0\x3f\0", b"\x11\0\0\0", 1)
    Path("in.jpg").write_bytes(data)
    copy_through_warp("in.jpg")
    assert_array_equal(load_image("out.tif")[0], expected)


@pytest.mark.parametrize("collar", [0, 255])
@pytest.mark.parametrize("fill", [None, 9])
def test_source_nodata_leaves_alpha_and_pure_colours_alone(collar, fill):
    pixels = np.full((40, 60, 4), (255, 0, 80, 255), "uint8")
    pixels[:10, :, :3] = collar
    copy_through_warp(save_image("in.png", pixels), shift=0.2, source_nodata=collar, fill=fill)
    out, valid, _ = load_image("out.tif")
    assert_array_equal(out[10:], pixels[10:])
    assert not out[:10, :, 3].any()
    assert valid.sum() == 30 * 60


@pytest.mark.parametrize(("dtype", "bands"), [("f4", 1), ("i2", 3), ("u1", 2), ("u1", 5)])
def test_an_alpha_band_that_gdal_ignores_comes_with_a_mask(dtype, bands):
    copy_through_warp(save_image("in.tif", np.ones((40, 60, bands), dtype)), shift=10, alpha=True)
    out, valid, _ = load_image("out.tif")
    assert valid.sum() == (out[..., bands] > 0).sum() == 1500


def test_labels_that_collide_with_nodata_are_reported():
    image = save_image("in.tif", RGB[..., 0] % 3)
    assert codes(copy_through_warp(image, "a.tif", sampler="nearest", nodata=9)) == []
    assert codes(copy_through_warp(image, sampler="nearest", nodata=0)) == ["nodata-collision"]
