"""Two lists that pair by order, where rows are disabled, deleted or no points at all."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import bend, both_sides, layout, save_image, write

import warp

pytestmark = pytest.mark.usefixtures("folder")

MOVING = layout("random")[:12].round(1)
FIXED = (bend(MOVING) * 0.9 + 15).round(1)
BOTH = np.hstack([MOVING, FIXED])


def switched(name, positions, off=()):
    rows = [f"{x},{y},{int(i not in off)}\n" for i, (x, y) in enumerate(positions)]
    return write(name, "x,y,enable\n" + "".join(rows))


def commented(name, positions, off=()):
    rows = [f"{'# ' * (i in off)}{x},{y}\n" for i, (x, y) in enumerate(positions)]
    return write(name, "x,y\n" + "".join(rows))


def measured(name, positions, off=()):
    rows = [f"{i + 1},{x},{y}\n" for i, (x, y) in enumerate(positions - 0.5) if i not in off]
    return write(name, " ,X,Y\n" + "".join(rows))


@pytest.mark.parametrize("spell", [switched, commented, measured])
@pytest.mark.parametrize(
    ("count", "ours", "theirs"),
    [
        (12, [2], [7]),
        (12, [0], []),
        (12, [], [3, 4]),
        (12, [5], [5]),
        (12, [3], [11]),
        (4, [1], []),
    ],
)
def test_a_row_that_is_left_out_takes_its_partner_with_it(spell, count, ours, theirs):
    points = warp.read_points(spell("a", MOVING[:count], ours), spell("b", FIXED[:count], theirs))
    assert_array_equal(both_sides(points).round(1), np.delete(BOTH[:count], ours + theirs, axis=0))


@pytest.mark.parametrize("spell", [switched, commented, measured])
@pytest.mark.parametrize("count", [3, 12])
def test_a_row_that_never_had_a_partner_leaves_no_gap(spell, count):
    moving = np.insert(MOVING[:count], 1, [77, 88], axis=0)
    points = warp.read_points(spell("a", moving, [1]), spell("b", FIXED[:count]))
    assert_array_equal(both_sides(points).round(1), BOTH[:count])


def test_findings_name_the_file_of_each_row():
    points = warp.read_points(switched("a", MOVING, [2]), switched("b", FIXED))
    said = {finding.code: finding.message for finding in points.findings}
    assert "row 4 of a" in said["disabled"]
    assert said["unpaired"].startswith("b, row 4: ")


def test_a_slip_beside_a_disabled_row_is_refused():
    with pytest.raises(warp.ControlPointError, match=r"^b, row 10: .*stops agreeing"):
        warp.read_points(switched("a", np.delete(MOVING, 8, axis=0), [1]), switched("b", FIXED))


def test_too_few_points_to_tell_how_gaps_pair():
    with pytest.raises(warp.ControlPointError, match="unclear which points belong"):
        warp.read_points(switched("a", MOVING[:4], [0]), switched("b", FIXED[:4], [2]))


@pytest.mark.parametrize(
    ("count", "missing"), [(count, row) for count in (6, 8, 9) for row in range(count - 1)]
)
def test_a_slip_in_a_short_list_is_refused_at_its_row(count, missing):
    moving = np.delete(MOVING[:count], missing, axis=0)
    with pytest.raises(warp.ControlPointError, match=rf"^b, row {missing + 2}: "):
        warp.read_points(measured("a", moving), measured("b", FIXED[:count]))


@pytest.mark.parametrize("form", ["{i},{name},{x},{y}", "{name},,{x},{y}"])
def test_imagejs_summary_is_no_points(form):
    def results(name, positions):
        rows = [f"{i},a.tif,{x},{y}" for i, (x, y) in enumerate(positions - 0.5, start=1)]
        for i, word in enumerate(["Mean", "SD", "Min", "Max"], start=13):
            rows.append(form.format(i=i, name=word, x=i, y=2 * i))
        return write(name, "\n".join([" ,Label,X,Y", *rows]))

    points = warp.read_points(results("a", MOVING), results("b", FIXED))
    assert_array_equal(both_sides(points).round(1), BOTH)


def test_imagejs_labels_tell_the_images_apart():
    rows = [("moving.tif:0012-0345", *row) for row in MOVING - 0.5]
    rows += [("fixed.tif", *row) for row in FIXED - 0.5]
    lines = [f"{i},{label},{x},{y}\n" for i, (label, x, y) in enumerate(rows, start=1)]
    write("a", " ,Label,X,Y\n" + "".join(lines))
    with pytest.raises(warp.ControlPointError, match="2 images"):
        warp.read_points("a", "a")
    for name in "moving.tif", "fixed.tif":
        save_image(name, np.zeros((500, 500), "uint8"))
    points = warp.read_points("a", "a", "moving.tif", like="fixed.tif")
    assert_array_equal(both_sides(points).round(1), BOTH)
