"""Images that are cut short or damaged where a decoder would go on."""

import logging
from pathlib import Path

import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from specimens import GREY, RGB, box, replace_bytes, save_jp2, save_vrt, set_tag
from support import codes, copy_through_warp, load_image, save_image, write

import warp
from warp.images import jpeg, reading

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize("bigtiff", ["NO", "YES"])
def test_a_tiff_cut_in_its_trailing_tags_is_refused(bigtiff):
    save_image("whole.tif", GREY, bigtiff=bigtiff)
    with rasterio.open("whole.tif", "r+") as dataset:  # which moves the tags to the end
        dataset.nodata, dataset.scales, dataset.crs = 200, [0.5], "EPSG:32633"
    data = Path("whole.tif").read_bytes()
    with tifffile.TiffFile("whole.tif") as tiff:
        start = tiff.pages.first.offset
    assert start > GREY.size
    for end in range(start, len(data), 13):
        with pytest.raises(warp.ImageError, match=r"in\.tif.*truncated"):
            copy_through_warp(write("in.tif", data[:end]))


@pytest.mark.parametrize("name", ["in.jp2", "in.j2k", "in.png", "in.jpg"])
@pytest.mark.parametrize("lost", [2, 40])
@pytest.mark.parametrize("is_linked", [False, True])
def test_a_file_with_no_ending_is_refused_before_it_is_decoded(name, lost, is_linked, monkeypatch):
    monkeypatch.delattr(reading, "_decode")
    monkeypatch.delattr(jpeg, "decode_jpeg")
    Image.fromarray(RGB).save(name)
    checksum = 4 if name == "in.png" else 0
    write(name, Path(name).read_bytes()[: -lost - checksum])
    with pytest.raises(warp.ImageError, match="truncated"):
        copy_through_warp(save_vrt("in.vrt", (name, 1, None)) if is_linked else name)


@pytest.mark.parametrize("name", ["in.jp2", "in.png", "in.jpg"])
def test_bytes_after_the_ending_are_no_fault(name):
    Image.fromarray(RGB).save(name)
    expected = Image.open(name).copy()
    write(name, Path(name).read_bytes() + box(b"free", bytes(3 * 2**20)))
    copy_through_warp(name)
    assert_array_equal(load_image("out.tif")[0], expected)


def test_a_jpeg_2000_that_lacks_a_tile_is_refused():
    Image.fromarray(RGB).save("in.jp2", tile_size=(16, 16))
    copy_through_warp("in.jp2", "whole.tif")
    assert_array_equal(load_image("whole.tif")[0], RGB)
    data = Path("in.jp2").read_bytes()
    write("in.jp2", data[: data.rindex(b"\xff\x90\0\x0a")] + b"\xff\xd9")
    with pytest.raises(warp.ImageError, match="lacks 1 of its tiles"):
        copy_through_warp("in.jp2")


def test_a_jpeg_2000_box_of_no_length_is_refused():
    replace_bytes(save_jp2("in.jp2", RGB, 16), b"\x0fcolr", b"\0colr")
    with pytest.raises(warp.ImageError, match="no length"):
        copy_through_warp("in.jp2")
    with pytest.raises(warp.ControlPointError, match="no length"):
        warp.read_points("in.jp2")


@pytest.mark.parametrize("blocks", [{"rowsperstrip": 16}, {"tile": (16, 16)}])
def test_a_tiff_with_too_few_blocks_is_refused(blocks):
    tifffile.imwrite("in.tif", RGB[:32], **blocks)
    set_tag("in.tif", 257, 40)  # its height
    with pytest.raises(warp.ImageError, match=r"(2 of 3|8 of 12) strips or tiles"):
        copy_through_warp("in.tif")


def damaged_tiff(compression):
    picture = Image.fromarray(GREY > 127 if compression.startswith("group") else RGB)
    picture.save("in.tif", compression=compression)
    with tifffile.TiffFile("in.tif") as tiff:
        (start,), (size,) = tiff.pages.first.dataoffsets, tiff.pages.first.databytecounts
    copy_through_warp("in.tif", "sound.tif")
    data, middle = Path("in.tif").read_bytes(), start + size // 2
    noise = {"packbits": b"\x81\0" * 30, "jpeg": b"\xff\xd9"}.get(compression, bytes(60))
    return write("in.tif", data[:middle] + noise + data[middle + len(noise) :])


@pytest.mark.parametrize("compression", ["group3", "group4", "packbits", "jpeg"])
def test_damage_that_the_decoder_only_warns_of_is_refused(compression):
    image = damaged_tiff(compression)
    for name in image, save_vrt("in.vrt", (image, 1, None)):
        with pytest.raises(warp.ImageError, match="damaged"):
            copy_through_warp(name)


@pytest.mark.parametrize("silencing", ["level", "disabled"])
def test_damage_is_heard_in_a_program_that_silences_rasterio(silencing, monkeypatch, caplog):
    loggers = [logging.getLogger(f"rasterio.{name}") for name in ("_env", "_err")]
    if silencing == "level":
        caplog.set_level(logging.CRITICAL, "rasterio")
    for logger in loggers:
        monkeypatch.setattr(logger, "disabled", silencing == "disabled")
    with pytest.raises(warp.ImageError, match="damaged"):
        copy_through_warp(damaged_tiff("group4"))
    assert not any(logger.isEnabledFor(logging.WARNING) or logger.filters for logger in loggers)


def test_an_empty_file_is_called_so():
    with pytest.raises(warp.ImageError, match=r"in\.tif: the file is empty"):
        copy_through_warp(write("in.tif", b""))


@pytest.mark.parametrize("preamble", [b"", b"II*\0\0\0\1\0"])
def test_dicom_is_called_so(preamble):
    with pytest.raises(warp.ImageError, match="DICOM"):
        copy_through_warp(write("in.dcm", preamble.ljust(128, b"\0") + b"DICM" + bytes(99)))


def save_animation(name):
    Image.fromarray(RGB).save(name, save_all=True, append_images=[Image.fromarray(~RGB)])
    return name


@pytest.mark.parametrize("name", ["in.gif", "in.webp"])
def test_an_animation_is_refused_as_one(name):
    with pytest.raises(warp.ImageError, match="animated"):
        copy_through_warp(save_animation(name))


def test_a_damaged_gif_is_not_called_an_animation():
    Image.fromarray(RGB).save("whole.gif")
    data = Path("whole.gif").read_bytes()
    for start in range(len(data) // 2, len(data) // 2 + 20):
        with pytest.raises(warp.ImageError, match="damaged"):
            copy_through_warp(write("in.gif", data[:start] + data[start + 900 :]))


def test_an_animated_png_gives_its_first_frame_with_a_warning():
    assert codes(copy_through_warp(save_animation("in.png"))) == ["first-page-only"]
    assert_array_equal(load_image("out.tif")[0], RGB)
