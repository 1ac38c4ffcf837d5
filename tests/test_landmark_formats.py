"""The point files of microscopy and medical tools, and the pairing of two lists."""

import json

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from support import bend, both_sides, codes, layout, load_image, ramp, save_image, write

import warp

pytestmark = pytest.mark.usefixtures("folder")

MOVING = layout("random")
FIXED = bend(MOVING) * 0.9 + 15
VOLUME = np.array([[1.5, -2, 3], [4, 5, -6], [7, 8, 9]])
BLANK = np.zeros((500, 500), "uint8")


def table(header, rows, line):
    return header + "".join(line(i, *row) + "\n" for i, row in enumerate(np.asarray(rows).tolist()))


def fcsv(rows, system="LPS", names=None):
    head = f"# Markups fiducial file version = 5.0\n# CoordinateSystem = {system}\n"
    return table(
        head,
        rows,
        lambda i, x, y, z=0: (
            f"{i},{x},{y},{z},0,0,0,1,1,1,0,{names[i] if names else f'F-{i + 1}'},,,2,0"
        ),
    )


def markups(rows, **settings):
    points = [{"label": f"F-{i}", "position": [*row, 0][:3]} for i, row in enumerate(rows.tolist())]
    return json.dumps({"markups": [{"type": "Fiducial", "controlPoints": points, **settings}]})


# Each takes positions whose first pixel's centre is (0, 0).
LISTS = {
    "imagej": lambda p: table(" ,X,Y\n", p, lambda i, x, y: f"{i + 1},{x},{y}"),
    "imagej, measured": lambda p: table(
        " \tArea\tMean\tX\tY\tSlice\n", p, lambda i, x, y: f"{i + 1}\t0\t7\t{x}\t{y}\t1"
    ),
    "napari": lambda p: table("index,axis-0,axis-1\n", p, lambda i, x, y: f"{i}.0,{y},{x}"),
    "napari, in a stack": lambda p: table(
        "index,axis-0,axis-1,axis-2\n", p, lambda i, x, y: f"{i},4,{y},{x}"
    ),
    "elastix point": lambda p: table(f"point\n{len(p)}\n", p, lambda i, x, y: f"{x} {y}"),
    "elastix, no keyword": lambda p: table(f"{len(p)}\n", p, lambda i, x, y: f"{x} {y}"),
    "fcsv": fcsv,
    "fcsv, RAS": lambda p: fcsv(-p, "0"),
    "markups": markups,
    "plain": lambda p: table("y;x\n", p + 0.5, lambda i, x, y: f"{y};{x}".replace(".", ",")),
    "no header": lambda p: table("", p + 0.5, lambda i, x, y: f"{x} {y}"),
}


@pytest.mark.parametrize("source", LISTS)
@pytest.mark.parametrize("target", ["imagej", "napari", "fcsv, RAS", "plain"])
def test_any_two_lists_give_the_same_pixels(source, target):
    files = write("a", LISTS[source](MOVING - 0.5)), write("b", LISTS[target](FIXED - 0.5))
    points = warp.read_points(*files, save_image("moving.png", BLANK))
    assert_allclose(both_sides(points), np.hstack([MOVING, FIXED]), rtol=0, atol=1e-12)


VOLUME_LISTS = {
    "fcsv": fcsv(VOLUME, "1"),
    "fcsv, RAS": fcsv(VOLUME * [-1, -1, 1], "RAS"),
    "fcsv, no system": fcsv(VOLUME).replace("# CoordinateSystem = LPS\n", ""),
    "oldest fcsv": table(
        "# Fiducial List file\n", VOLUME, lambda i, x, y, z: f"P{i},{-x},{-y},{z},1,1"
    ),
    "markups, RAS": markups(VOLUME * [-1, -1, 1], coordinateSystem="RAS"),
    "markups, um": markups(VOLUME * 1000, coordinateUnits=["um", "UCUM", "micrometer"]),
    "table": table("label,r,a,s,defined\n", VOLUME, lambda i, x, y, z: f"F-{i},{-x},{-y},{z},1"),
    "elastix": table("point 3\n", VOLUME, lambda i, x, y, z: f"{x} {y} {z}"),
    "minc": table(
        "MNI Tag Point File\nVolumes = 1;\n% x\nPoints =\n",
        VOLUME,
        lambda i, x, y, z: f'{-x} {-y} {z} 0 1 1 "a; b" # c',
    )
    + ";",
}


@pytest.mark.parametrize("name", VOLUME_LISTS)
def test_physical_points_come_out_in_lps(name):
    points = warp.read_points(write("a", VOLUME_LISTS[name]), write("b", fcsv(VOLUME + 1)))
    assert_allclose(both_sides(points), np.hstack([VOLUME, VOLUME + 1]), rtol=0, atol=1e-12)


def test_the_fixed_side_comes_first_in_minc_and_transformix():
    minc = 'MNI Tag Point File\nVolumes = 2;\nPoints = 1 2 3 4 5 6 "AC";'
    assert both_sides(warp.read_points(write("a", minc))).tolist() == [[-4, -5, 6, -1, -2, 3]]
    output = (
        "Point\t0\t; InputIndex = [ 1 2 ]\t; InputPoint = [ 1.0 2.0 ]\t; OutputPoint = [ 3.5 4 ]\n"
    )
    assert both_sides(warp.read_points(write("a", output))).tolist() == [[4, 4.5, 1.5, 2.5]]


@pytest.mark.parametrize("name", ["in.tif", "in.jpg"])
def test_millimetres_from_itk_on_a_scan(name):
    image = sitk.GetImageFromArray(BLANK)
    image.SetSpacing([25.4 / 300] * 2)
    sitk.WriteImage(image, name)
    seen = sitk.ReadImage(name)
    physical = np.array([seen.TransformContinuousIndexToPhysicalPoint(p) for p in MOVING - 0.5])
    for positions in physical, MOVING - 0.5:
        points = warp.read_points(write("a", fcsv(positions)), "a", name, like=name)
        assert_allclose(both_sides(points), np.hstack([MOVING, MOVING]), atol=0.2)


def test_units_that_both_suit_the_image_get_a_warning():
    tifffile.imwrite("in.tif", BLANK, resolution=(50.8, 50.8))
    points = warp.read_points(write("a", fcsv(MOVING / 2)), "a", "in.tif")
    assert "--source-scale 2." in points.findings[-1].message


def test_bigwarp_leaves_out_inactive_and_unplaced_rows():
    rows = [
        '"Pt-0","true","1","2","Infinity","Infinity"',
        '"a","false","1","2","3","4"',
        '"#2","true","5","6","7","8"',
    ]
    points = warp.read_points(write("a", "\n".join(rows)))
    assert (both_sides(points).tolist(), points.names) == ([[5.5, 6.5, 7.5, 8.5]], ("#2",))
    assert [(f.code, f.rows) for f in points.findings] == [("disabled", (2,)), ("unplaced", (1,))]
    lists = {
        "movingPoints": [[1, 2], [5, 6]],
        "fixedPoints": [[3, 4], [7, 8]],
        "active": [False, True],
    }
    points = warp.read_points(write("a", json.dumps({"landmarks": lists})))
    assert both_sides(points).tolist() == [[5.5, 6.5, 7.5, 8.5]]


@pytest.mark.parametrize("tool", ["bigwarp", "imagej"])
@pytest.mark.parametrize("read_first", [False, True])
def test_calibrated_units_on_both_images(tool, read_first):
    for name, size in ("moving.tif", 0.25), ("fixed.tif", 2):
        pixels = ramp(500, 500).transpose(2, 0, 1).astype("f4")
        metadata = {"axes": "CYX", "unit": "um"}
        tifffile.imwrite(name, pixels, imagej=True, resolution=(1 / size,) * 2, metadata=metadata)
    sides = (MOVING - 0.5) * 0.25, (MOVING + 7 - 0.5) * 2
    if tool == "bigwarp":
        text = table(
            "",
            np.hstack(sides),
            lambda i, *row: f'"Pt-{i}","true",' + ",".join(f'"{v}"' for v in row),
        )
        files = write("a", text), None
    else:
        files = [write(name, LISTS["imagej"](side)) for name, side in zip("ab", sides, strict=True)]
    points, target = (warp.read_points(*files), None) if read_first else files
    warp.rectify(
        "moving.tif", points, "out.tif", target_points=target, like="fixed.tif", method="rigid"
    )
    with tifffile.TiffFile("out.tif") as tiff:
        assert_allclose(tiff.asarray()[:, 100, 200], [193.5, 93.5], atol=1e-3)
        assert tiff.pages[0].resolution == (0.5, 0.5)


def named(names, positions):
    return table("name,x,y\n", positions, lambda i, x, y: f"{names[i]},{x},{y}")


def test_meaningful_names_pair_in_any_order():
    names = [f"{letter}{number}x" for letter in "abcd" for number in range(10)]
    order = np.random.default_rng(1).permutation(40)[:-2]
    other = named([names[i].upper() for i in order], FIXED[order])
    with pytest.warns(warp.WarpWarning, match="has no point named"):
        points = warp.read_points(write("a", named(names, MOVING)), write("b", other))
    assert_array_equal(both_sides(points), np.hstack([MOVING, FIXED])[np.sort(order)])


@pytest.mark.parametrize("by_name", [True, False])
def test_counted_names_pair_the_way_that_fits(by_name):
    """A point was deleted and placed again: at the end, or with the later ones."""
    counts = [*range(1, 10), *range(11, 42)]
    fixed = np.vstack([FIXED[:9], FIXED[10:], [[3, 4]]]) if by_name else FIXED
    files = write("a", fcsv(MOVING)), write("b", fcsv(fixed, names=[f"F_1-{i}" for i in counts]))
    kept = np.arange(40) != (9 if by_name else -1)
    assert_allclose(both_sides(warp.read_points(*files)) - 0.5, np.hstack([MOVING, FIXED])[kept])


def test_an_undefined_point_keeps_its_place_in_the_order():
    lines = fcsv(MOVING).splitlines()
    lines[5] = lines[5].replace(",2,0", ",0,0")
    points = warp.read_points(write("a", "\n".join(lines)), write("b", LISTS["imagej"](FIXED)))
    assert_allclose(points.target - 0.5, np.delete(FIXED, 3, axis=0))


def pair_lists(moving, fixed):
    return warp.read_points(write("a", LISTS["imagej"](moving)), write("b", LISTS["imagej"](fixed)))


@pytest.mark.parametrize("extra", [1, 2, 30])
def test_extra_rows_at_the_end_are_left_out_with_a_warning(extra):
    for lists in (MOVING[:-extra], FIXED), (MOVING, FIXED[:-extra]):
        with pytest.warns(warp.WarpWarning, match=f"The first {40 - extra} agree"):
            assert_array_equal(pair_lists(*lists).target, FIXED[:-extra] + 0.5)


@pytest.mark.parametrize("missing", [0, 1, 20, 36, 38])
@pytest.mark.parametrize("also_short", [0, 1])
def test_a_slip_is_refused_where_it_starts(missing, also_short):
    moving = np.delete(MOVING, missing, axis=0)
    fixed = np.vstack([FIXED, [[9, 9]] * also_short]) if also_short else FIXED
    with pytest.raises(
        warp.ControlPointError, match=rf"^b, row {missing + 2}: .*point {missing + 1},"
    ):
        pair_lists(moving, fixed)


def test_lists_that_cannot_be_checked_are_refused():
    with pytest.raises(warp.ControlPointError, match="too few to tell"):
        pair_lists(MOVING[:4], FIXED[:5])
    with pytest.raises(warp.ControlPointError, match="stops agreeing"):
        pair_lists(layout("random", seed=5)[:-1], FIXED)
    with pytest.raises(warp.ControlPointError, match="stops agreeing at about point 31"):
        pair_lists(np.vstack([MOVING[:30], layout("random", seed=5)[:8]]), FIXED)


def test_one_blunder_is_no_slip():
    moving = MOVING[:-1].copy()
    moving[17] += 200
    assert len(pair_lists(moving, FIXED)) == 39


@pytest.mark.parametrize("origin", ["corner", "center"])
def test_scales_reuse_points_from_smaller_copies(origin):
    half = 0.5 * (origin == "center")
    write(
        "p",
        table(
            "",
            np.hstack([MOVING / 4, (MOVING + 7) / [2, 5]]) - half,
            lambda i, *row: ",".join(map(str, row)),
        ),
    )
    image = save_image("in.tif", ramp(500, 500))
    unscaled = warp.rectify(image, "p", "a.tif", like=image, origin=origin)
    hints = [f.message for f in unscaled.findings if f.code == "bunched"]
    assert ["--source-scale" in hints[0], "--target-scale" in hints[1]] == [True, True]
    result = warp.rectify(
        image, "p", "b.tif", like=image, origin=origin, source_scale=4, target_scale=(2, 5)
    )
    assert_allclose(load_image("b.tif")[0][100, 200], [193.5, 93.5], atol=1e-6)
    assert codes(result) == ["reference-frame"]


def test_targets_beyond_the_reference_are_called_out():
    image = save_image("in.tif", BLANK)
    result = warp.rectify(image, pair_lists(MOVING, FIXED * 3), like=image)
    assert "outside-reference" in codes(result)


def test_points_that_the_user_changed_are_taken_as_they_are():
    tifffile.imwrite("in.tif", BLANK, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    points = pair_lists(MOVING / 2, FIXED)
    points.source[:] = MOVING / 2
    assert_array_equal(warp.rectify("in.tif", points).transform.points.source, MOVING / 2)
