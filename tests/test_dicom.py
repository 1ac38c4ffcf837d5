"""DICOM slices and series, written by pydicom."""

import shutil
from pathlib import Path

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
import tifffile
from phantoms import OBLIQUE, SLOPES, positions, save_fcsv, save_series, save_slice, save_table
from support import codes

import warp

pytestmark = pytest.mark.usefixtures("folder")
values = sitk.GetArrayFromImage
SAGITTAL, AXIAL = (0, 1, 0, 0, 0, -1), (1, 0, 0, 0, 1, 0)
ASKEW = tuple(OBLIQUE.T[:2].ravel())


def some(world, count=12):
    flat = world.reshape(-1, 3)
    return flat[np.random.default_rng(0).choice(len(flat), count, replace=False)]


def shifted(world, output="out.nrrd", shift=(0.4, 0.3, 0.7), **options):
    return warp.rectify(
        "series", (some(world) + shift, some(world)), output, antialias=False, **options
    )


@pytest.mark.parametrize(
    ("axes", "step"),
    [
        (AXIAL, (0, 0, 2)),
        (AXIAL, (0, 0, -2)),
        (SAGITTAL, (2, 0, 0)),
        (ASKEW, 2 * OBLIQUE[:, 2]),
        ((1, 0, 0, 0, np.cos(0.3), -np.sin(0.3)), (0, 0, 2)),
    ],
)
def test_each_voxel_has_its_true_place_and_value(axes, step):
    world = save_series(step=step, axes=axes)
    Path("series/notes.txt").write_text("not a slice")
    shutil.copy("series/s0", "series/s0 copy")
    result = shifted(world, "out.nii.gz", fill=np.nan)
    out = sitk.ReadImage("out.nii.gz")
    at = positions(out) + np.array([0.4, 0.3, 0.7])
    steps = np.array([world[0, 0, 1], world[0, 1, 0], world[1, 0, 0]]) - world[0, 0, 0]
    indices = (at - world[0, 0, 0]) @ np.linalg.inv(steps)
    inside = ((indices > 0) & (indices < [29, 23, 11])).all(axis=-1)
    assert inside.sum() > 6000 and np.abs(values(out) - at @ SLOPES)[inside].max() < 0.03
    assert ("gantry-tilt" in codes(result)) == (axes[5] == -np.sin(0.3))


@pytest.mark.parametrize("name", ["out.nii", "out.nrrd", "out.mha", "out.tif"])
@pytest.mark.parametrize(("modality", "outside"), [("CT", -1000), ("MR", 0)])
def test_the_output_has_air_by_modality_and_no_patient(name, modality, outside):
    shifted(save_series(Modality=modality), name, shift=(5, 0, 0), like="series")
    out = tifffile.imread(name) if name.endswith("tif") else values(sitk.ReadImage(name))
    assert out[0, 0, -1] == outside and b"ecret" not in Path(name).read_bytes()


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ([0, 1, 2, 4, 5, 6], "1 missing slice.*4.0 mm between s14 and s21"),
        ([0, 1, 4], "2 missing slices"),
        ([0, 1, 2, 3, 4.4, 5.8, 7.2], "uneven spacing"),
        ([0, 1, 2, 2, 3], "duplicate"),
    ],
)
def test_an_irregular_series_is_refused_by_name(levels, words):
    with pytest.raises(warp.ImageError, match=words):
        shifted(save_series(levels))


def test_rounded_positions_are_even_enough():
    assert shifted(save_series(np.round(np.arange(12) * 0.625, 1) / 2)).size[2] >= 12


def test_several_series_are_listed():
    world = save_series(SeriesNumber=2)
    save_series(range(3), stem="t", SeriesInstanceUID="1.2.4", SeriesNumber=5)
    with pytest.raises(warp.ImageError, match=r"2 series.*series 2, 12 files.*series 5, 3 files"):
        shifted(world)


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ({"axes": SAGITTAL}, "orientation"),
        ({"spacing": (1, 1)}, "pixel spacing"),
        ({"ImagePositionPatient": None}, "no position"),
        ({"ImagePositionPatient": [-8, 20, 29]}, "sideways"),
        ({"ImageType": ["ORIGINAL", "PRIMARY", "MOSAIC"]}, "mosaic"),
    ],
)
def test_an_odd_slice_is_named(tags, words):
    world = save_series()
    save_slice("series/odd", np.ones((24, 30)), (-10, 20, 29), **tags)
    with pytest.raises(warp.ImageError, match=words):
        shifted(world)


@pytest.mark.parametrize("cut", [2, 700, 1400])
@pytest.mark.parametrize("name", ["s0", "s7"])
def test_a_truncated_slice_is_refused(cut, name):
    world, path = save_series(), Path("series", name)
    path.write_bytes(path.read_bytes()[:-cut])
    with pytest.raises(warp.ImageError, match=name):
        shifted(world)


def test_a_multi_frame_file_is_refused_by_name():
    save_slice("all.dcm", np.ones((5, 24, 30)), (0, 0, 0))
    with pytest.raises(warp.ImageError, match="multi-frame"):
        warp.rectify("all.dcm", (np.eye(4, 3), np.eye(4, 3)))


def test_repeated_positions_are_frames():
    world = save_series(stem="z", AcquisitionNumber=1)
    save_series(stem="a", AcquisitionNumber=2, RescaleSlope=0.1)
    shifted(world, shift=(0, 0, 0))
    out = values(sitk.ReadImage("out.nrrd"))
    assert out.shape == (2, 12, 24, 30) and np.abs(out[0] - world @ SLOPES).max() < 0.03


def test_a_tilted_reference_is_kept_or_refused():
    world = save_series(step=(0, 0.5, 2))
    shifted(world, shift=(0, 0, 0), like="series")
    assert np.allclose(positions(sitk.ReadImage("out.nrrd")), world)
    with pytest.raises(warp.OutputError, match=r"tilted.*nrrd"):
        shifted(world, "out.nii.gz", like="series")


@pytest.mark.parametrize("axes", [AXIAL, SAGITTAL, ASKEW])
@pytest.mark.parametrize("style", ["slicer", "pixels"])
def test_one_slice_is_warped_in_its_plane(axes, style):
    (world,) = save_series([0], axes=axes)
    rows, columns = np.random.default_rng(0).integers(2, 20, (2, 8))
    if style == "slicer":
        points = save_fcsv("a.fcsv", world[rows + 1, columns + 2], "RAS")
        options = {"target_points": save_fcsv("b.fcsv", world[rows, columns])}
    else:
        pixels, options = np.column_stack([columns, rows]) + 0.5, {}
        points = save_table(pixels + np.array([2, 1]), pixels)
    result = warp.rectify("series/s0", points, "out.nrrd", like="series/s0", **options)
    out = sitk.ReadImage("out.nrrd")
    assert result.loo.unit == "mm" and np.allclose(positions(out)[0], world, atol=1e-5)
    assert np.abs(values(out)[0, :-1, :-2] - world[1:, 2:] @ SLOPES).max() < 0.03
    assert (values(out)[0, -1] == -1000).all()


def test_one_slice_of_a_series_asks_for_the_folder():
    world = save_series()
    with pytest.raises(warp.ControlPointError, match="folder"):
        warp.rectify("series/s0", (some(world), some(world)), "out.nrrd")


def test_a_real_slice_keeps_its_units(real_data):
    path = real_data / "dicom/CT_small.dcm"
    pixels = np.array([[10, 10], [110, 20], [60, 115.0]])
    result = warp.rectify(path, save_table(pixels, pixels), "out.nii.gz")
    out, data = sitk.ReadImage("out.nii.gz"), pydicom.dcmread(path)
    assert np.array_equal(values(out)[0], data.pixel_array - 1024) and "air" in codes(result)
    assert np.allclose(out.GetOrigin(), list(map(float, data.ImagePositionPatient)))


def test_kinds_of_image_are_not_shuffled():
    kinds = {"M": 100, "P": 900}
    for level in range(6):
        for name, kind in zip("ab", "MP" if level % 2 else "PM", strict=True):
            pixels, tags = (
                np.full((24, 30), kinds[kind]),
                {"ImageType": ["ORIGINAL", "PRIMARY", kind]},
            )
            save_slice(f"series/{name}{level}", pixels, (0, 0, level), RescaleIntercept=0, **tags)
    warp.rectify("series", (5 * np.eye(4, 3), 5 * np.eye(4, 3)), "out.nrrd")
    assert [np.unique(frame).tolist() for frame in values(sitk.ReadImage("out.nrrd"))] == [
        [100],
        [900],
    ]


def test_frames_in_no_order_are_refused():
    save_series(stem="a")
    with pytest.raises(warp.ImageError, match="nothing puts them in order"):
        shifted(save_series(stem="b"))


def test_inverted_values_and_a_stub_are_called_out():
    world = save_series(PhotometricInterpretation="MONOCHROME1")
    Path("series/s99").write_bytes(bytes(100))
    assert {"inverted", "files-skipped"} <= set(codes(shifted(world)))


def test_a_folder_within_adds_only_to_the_same_series():
    world = save_series()
    save_slice("series/more/scout", np.ones((9, 9)), (0, 0, 0), SeriesInstanceUID="1.9")
    shutil.move("series/s0", "series/more/s0")
    assert shifted(world, shift=(0, 0, 0)).size == (30, 24, 12)
