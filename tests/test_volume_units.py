"""What the numbers of landmarks mean on volumes, stacks and arrays."""

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from phantoms import (
    assert_shows,
    indices_of,
    same_points,
    save_bigwarp,
    save_fcsv,
    save_table,
    turned,
    two_volumes,
)
from support import codes, run_warp

import warp

pytestmark = pytest.mark.usefixtures("folder")
values = sitk.GetArrayFromImage


@pytest.fixture
def pair():
    return two_volumes()


@pytest.mark.parametrize("style", ["elastix", "napari", "table", "bigwarp"])
def test_landmarks_in_voxels_follow_the_geometry(pair, style):
    moving, fixed, target = pair
    sides = indices_of(moving, turned(target)), indices_of(fixed, target)
    options = {"target_points": "b.txt"}
    for name, side in zip(("a.txt", "b.txt"), sides, strict=True):
        if style == "elastix":
            np.savetxt(name, side, header=f"index\n{len(side)}", comments="")
        elif style == "napari":
            np.savetxt(
                name, side[:, ::-1], delimiter=",", header="axis-0,axis-1,axis-2", comments=""
            )
    if style == "table":
        options = {"origin": "center"}
        save_table(*sides, "a.txt")
    elif style == "bigwarp":
        options = {}
        save_bigwarp(sides[0] * moving.GetSpacing(), sides[1] * fixed.GetSpacing(), "a.txt")
    assert_shows(
        warp.rectify(moving, "a.txt", like=fixed, antialias=False, **options), moving, turned
    )
    read = warp.read_points(
        "a.txt", options.pop("target_points", None), moving, like=fixed, **options
    )
    assert read.unit == "mm" and np.allclose(read.target, target)


@pytest.mark.parametrize("fault", ["voxels", "ras", "one-sided ras"])
def test_points_in_another_frame_are_called_out(pair, fault):
    moving, _, target = pair
    sitk.WriteImage(moving, "in.mha")
    flipped = target * [-1, -1, 1]
    sides, words = {
        "voxels": ([indices_of(moving, target) + 0.5] * 2, "read as voxels"),
        "ras": ((flipped, flipped), "if they were RAS"),
        "one-sided ras": ((target, flipped), "half round"),
    }[fault]
    done = run_warp("check", save_table(*sides), "--image", "in.mha")
    assert "Warning" in done.stderr and words in done.stderr


@pytest.mark.parametrize("flavour", ["imagej", "ome", "plain"])
def test_a_stack_is_warped_in_bigwarps_units(flavour):
    spacing = np.array([1, 1, 1] if flavour == "plain" else [0.25, 0.5, 2.0])
    stack = np.random.default_rng(0).integers(0, 999, (10, 2, 20, 24), dtype=np.uint16)
    sizes = dict(zip(("PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"), spacing, strict=True))
    if flavour == "plain":
        stack = stack[:, 0]
        tifffile.imwrite("in.tif", stack)
    elif flavour == "ome":
        tifffile.imwrite("in.tif", stack, ome=True, metadata={"axes": "ZCYX", **sizes})
    else:
        said = {"axes": "ZCYX", "spacing": 2.0, "unit": "um"}
        tifffile.imwrite("in.tif", stack, imagej=True, resolution=(4, 2), metadata=said)
    target = np.random.default_rng(1).uniform(1, 7, (8, 3)) * [2.5, 2, 1] * spacing
    points = save_bigwarp(target + np.array([3, 1, 2]) * spacing, target)
    result = warp.rectify("in.tif", points, "out.tif", like="in.tif")
    assert not [one for one in result.findings if one.severity == "warning"]
    with tifffile.TiffFile("out.tif") as tiff:
        assert np.array_equal(tiff.asarray()[:-2, ..., :-1, :-3], stack[2:, ..., 1:, 3:])
    again = warp.rectify("out.tif", points, "again.tif", resolution=spacing * [1, 1, 2])
    assert warp.rectify("again.tif", points, "third.tif").resolution == again.resolution
    warp.rectify("in.tif", points, "out.nrrd", like="in.tif")
    scale = 1 if flavour == "plain" else 1e-3
    assert np.allclose(sitk.ReadImage("out.nrrd").GetSpacing()[:3], spacing * scale)


@pytest.mark.parametrize("unit", [1, 0.25])
def test_a_table_on_a_stack_can_be_voxels_or_lengths(unit):
    stack = np.random.default_rng(0).integers(0, 999, (16, 16, 16), dtype=np.uint16)
    said = {"axes": "ZYX", "spacing": 0.25, "unit": "um"}
    tifffile.imwrite("in.tif", stack, imagej=True, resolution=(4, 4), metadata=said)
    target = np.random.default_rng(1).uniform(1, 12, (8, 3))
    warp.rectify("in.tif", save_table(unit * (target + 2), unit * target), "o.tif", like="in.tif")
    assert np.array_equal(tifffile.imread("o.tif")[:-2, :-2, :-2], stack[2:, 2:, 2:])


def test_a_tables_fit_takes_an_array_by_any_route():
    volume, target = np.random.default_rng(0).random((8, 8, 8)), np.eye(4, 3) * 3 + 1
    transform = warp.fit(warp.read_points(save_table(2 * target, target)))
    transform.save("fit.json")
    expected = volume.reshape(4, 2, 4, 2, 4, 2).mean(axis=(1, 3, 5))
    assert np.allclose(warp.resample(volume, transform, (4, 4, 4), antialias=False), expected)
    for points in transform, "fit.json", "points.csv":
        assert np.allclose(warp.rectify(volume, points, like=expected, antialias=False), expected)


def test_an_array_counts_from_its_corner():
    volume = np.random.default_rng(0).random((10, 12, 14, 2)).astype(np.float32)
    target = np.random.default_rng(1).uniform(1, 9, (6, 3))
    out = warp.rectify(volume, (2 * target, target), like=np.zeros((5, 6, 7)), antialias=False)
    assert np.allclose(out, volume.reshape(5, 2, 6, 2, 7, 2, 2).mean(axis=(1, 3, 5)), atol=1e-6)
    assert warp.rectify(volume[..., 0], (target, target)).shape == (10, 12, 14)


def save_stack(name="in.tif", pixel=0.25, **said):
    stack = np.random.default_rng(0).integers(0, 999, (16, 16, 16), dtype=np.uint16)
    said = {"axes": "ZYX", "spacing": pixel, "unit": "um", **said}
    tifffile.imwrite(name, stack, imagej=True, resolution=(1 / pixel,) * 2, metadata=said)
    return stack


def test_targets_with_no_image_are_read_as_their_sources_are():
    stack, lengths = save_stack(), np.random.default_rng(1).uniform(0.2, 3.5, (8, 3))
    warp.rectify("in.tif", save_table(lengths, lengths), "o.tif")
    assert np.array_equal(tifffile.imread("o.tif"), stack)


def test_known_units_are_converted():
    stack, target = save_stack(), np.random.default_rng(1).uniform(0.2, 3, (8, 3))
    first = warp.rectify("in.tif", save_bigwarp(target + 0.5, target), "a.tif", like="in.tif")
    save_stack("nm.tif", 250, unit="nm"), save_stack("z.tif", spacing=250, zunit="nm")
    warp.rectify("in.tif", save_bigwarp(target, target), "in.nrrd")
    for image in "nm.tif", "z.tif", "in.nrrd":
        warp.rectify(image, first.transform, "b.tif", like=image, overwrite=True)
        assert np.array_equal(tifffile.imread("b.tif")[:-2, :-2, :-2], stack[2:, 2:, 2:])
    for scale in 1, 1e-3:
        lists = save_fcsv("a.fcsv", scale * (target + 0.5)), save_fcsv("b.fcsv", scale * target)
        assert np.allclose(warp.read_points(*lists, "in.tif", like="in.tif").target, target)
    with pytest.warns(warp.WarpWarning, match="taken as voxels"):
        warp.rectify(stack, first.transform)
    with pytest.warns(warp.WarpWarning, match=r"spacing \(0.00025, "):
        warp.field(first.transform, "f.nrrd", like="in.tif")


@pytest.mark.parametrize("kind", ["medical", "calibrated", "plain"])
@pytest.mark.parametrize("to", ["bigwarp", "slicer", "table"])
def test_converted_points_are_the_same_places(pair, kind, to):
    images = {"image": "in.tif", "like": "in.tif"}
    save_stack() if kind == "calibrated" else tifffile.imwrite(
        "in.tif", np.zeros((16, 16, 16), "u1")
    )
    voxels = np.random.default_rng(1).uniform(1, 14, (8, 3))
    if kind == "medical":
        sitk.WriteImage(pair[0], "a.mha"), sitk.WriteImage(pair[1], "b.mha")
        images = {"image": "a.mha", "like": "b.mha"}
    given = save_table(voxels + 1, voxels)
    done = warp.convert(
        given, "c.fcsv" if to == "slicer" else "c.csv", to=to, origin="center", **images
    )
    again = warp.read_points(*done.outputs, **images)
    assert np.allclose([again.source, again.target], [done.points.source, done.points.target])


def test_converting_to_bigwarp_without_the_volumes_gets_a_warning(pair):
    assert "units" in codes(warp.convert(same_points(pair[0]), "c.csv", to="bigwarp"))
