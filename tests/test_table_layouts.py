"""Which rows of a table are points, whatever lies above, beside, between and below them."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal
from support import both_sides, codes, write

import warp

pytestmark = pytest.mark.usefixtures("folder")

HEADER = "source_x,source_y,target_x,target_y"
POINTS = np.array(
    [[10.5, 20, 1000.25, 7], [300, 40.5, 2000, 8], [50, 600, 1500.5, 90], [410, 520, 2100, 85]]
)


def rows(form="{x},{y},{u},{v}"):
    return "".join(
        form.format(i=i, x=f"{x:g}", y=f"{y:g}", u=f"{u:g}", v=f"{v:g}") + "\n"
        for i, (x, y, u, v) in enumerate(POINTS, start=1)
    )


def read(content, **options):
    return warp.read_points(write("p.txt", content), **options)


PLAIN = f"{HEADER}\n{rows()}"
NAMED = f"name,{HEADER}\n" + rows("P{i},{x},{y},{u},{v}")
SPACED = rows("{x} {y} {u} {v}")
LAYOUTS = {
    "numeric title": "2024,5,17\n" + PLAIN,
    "numeric title of four cells": "1954,25000,800,600\n" + PLAIN,
    "title with a size": "Image size,800,600\n\n" + PLAIN,
    "year as a title": "1954\n" + PLAIN,
    "remark in a column with no name": PLAIN.replace(",8\n", ",8,church tower\n"),
    "remark further out": PLAIN.replace(",8\n", ",8,,2nd try\n"),
    "remark in the first row": PLAIN.replace(",7\n", ",7,check this\n"),
    "trailing comment": PLAIN.replace(",8\n", ",8 # moved by 2, 3\n"),
    "trailing comment, no space": PLAIN.replace(",8\n", ",8#moved\n"),
    "trailing comments, spaces": rows("{x} {y} {u} {v}  # point {i} of 4"),
    "comment after the header": f"{HEADER} # in pixels\n{rows()}",
    "R write.table": '"src_x" "src_y" "dst_x" "dst_y"\n' + rows('"{i}" {x} {y} {u} {v}'),
    "R write.table, no quotes": "src_x\tsrc_y\tdst_x\tdst_y\n" + rows("{i}\t{x}\t{y}\t{u}\t{v}"),
    "R write.table, names": '"src_x" "src_y" "dst_x" "dst_y"\n' + rows('"a{i}" {x} {y} {u} {v}'),
    "R write.csv": '"","src_x","src_y","dst_x","dst_y"\n' + rows('"{i}",{x},{y},{u},{v}'),
    "index, lng and latitude": ",x,y,lng,latitude\n" + rows("{i},{x},{y},{u},{v}"),
    "E and N": "X,Y,E,N\n" + rows(),
    "described columns": "# columns: x y north east\n" + rows("{x} {y} {v} {u}"),
    "described columns, lat first": "# columns: x y lat lon\n" + rows("{x} {y} {v} {u}"),
    "commented row and col": "# row col northing easting\n" + rows("{y} {x} {v} {u}"),
    "commented src_row": "% src_row, src_col, dst_row, dst_col\n" + rows("{y},{x},{v},{u}"),
    "spaces and units": "x (px) y (px) northing (m) easting (m)\n" + rows("{x} {y} {v} {u}"),
    "spaces and Point ID": "Point ID col row east north\n" + rows("{i} {x} {y} {u} {v}"),
    "Point ID, and a height": "Point ID col row east north z\n" + rows("{i} {x} {y} {u} {v} 3"),
    "spaces inside names": "Source X Source Y Target X Target Y\n" + SPACED,
    "quoted line end": f"{HEADER},note\n" + rows('{x},{y},{u},{v},"by the\nbridge, no. {i}"'),
    "quoted line end in the header": '"source\nx","source\ny",target_x,target_y\n' + rows(),
    "stray quote": f"{HEADER},note\n" + rows('{x},{y},{u},{v},"12 inch'),
    "footer": PLAIN + "Surveyed by the county office\n",
    "footer with a number": PLAIN + "\nRMS error,0.53\n",
    "footer with a count": PLAIN + "4 points exported\n",
    "footer, spaces": SPACED + "End of file\n",
    "blank last name": f"{HEADER},\n" + rows("{x},{y},{u},{v},{i}"),
    "blank last name, over numbers": f"{HEADER},\n" + rows("{x},{y},{u},{v},0.{i}"),
    "blank last name, over text": f"{HEADER},\n" + rows("{x},{y},{u},{v},ok"),
    "Markdown fence": f"```csv\n{PLAIN}```\n",
    "Markdown table": f"|{HEADER}|\n|---|--:|:-:|---|\n".replace(",", "|")
    + rows("|{x}|{y}|{u}|{v}|"),
    "two rows of names": "Image,,Map,\nx,y,x,y\n" + rows(),
    "Y in enabled": f"{HEADER},enabled\n" + rows("{x},{y},{u},{v},Y") + "1,2,3,4,N\n",
    "QGIS's names": "PixelX,PixelY,MapX,MapY,Active\n" + rows("{x},{y},{u},{v},1") + "1,2,3,4,0\n",
    "QGIS's names and order": "MapX,MapY,PixelX,PixelY,Note,Enabled\n"
    + rows("{u},{v},{x},{y},0,yes")
    + "1,2,3,4,1,no\n",
    "point commented out": NAMED + "#P5,1,2,3,4\n# P6,1,2,3,4\n",
    "point commented out, no names": PLAIN + "#1,2,3,4\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_give_the_same_points(name):
    assert_array_equal(both_sides(read(LAYOUTS[name])), POINTS)


@pytest.mark.parametrize("name", ["#A", "%x", "#7"])
def test_a_name_that_starts_like_a_comment_is_kept(name):
    with pytest.warns(warp.WarpWarning, match="row 3: read as a point"):
        points = read(NAMED.replace("P2", name))
    assert (points.names[1], len(points)) == (name, 4)


def test_what_is_passed_over_is_noted():
    points = read(NAMED + "#P5,1,2,3,4\nChecked in May\n")
    assert {(one.code, one.rows) for one in points.findings} == {
        ("disabled", (6,)),
        ("not-points", (7,)),
    }
    assert all("p.txt" in one.message for one in points.findings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("300,", "#DIV/0!,"), "row 3: '#DIV/0!'"),
        (PLAIN + "#N/A,#N/A,#N/A,#N/A\n", "row 6: '#N/A'"),
        (PLAIN + "#WERT!,1,2,3\n", "row 6: '#WERT!'"),
        (PLAIN + "77\n", "row 6: the empty cell"),
        (NAMED + "P5,12\n", "row 6: the empty cell"),
        (rows() + PLAIN, "row 5: "),
        (f"{HEADER},\n" + rows("{x},{y},{u},{v},").replace("40.5", "40,5"), "row 3: has 5 cells"),
        ("My tag col row east north z\n" + rows("{i} {x} {y} {u} {v} 3"), "row 1: .*quotes"),
        (f"{HEADER},enable\n" + rows("{x},{y},{u},{v},0"), "row 2: '0' .* every row"),
        (rows("{x},{y},-{u},-{v},0"), "5 columns and no header.*--columns 1,2,3,4"),
    ],
)
def test_a_row_that_may_be_a_point_is_never_dropped(content, message):
    with pytest.raises(warp.ControlPointError, match=rf"^p\.txt.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("10.005;20.5;1,5;2,5\n30.25;40.5;3,25;4,75", [10.005, 20.5, 1.5, 2.5]),
        ("1.005;2,5;1.000,5;2,5\n1.030,5;4,5;3,25;4,75", [1005, 2.5, 1000.5, 2.5]),
        ("10;20;5\xa0206\xa0000;1\xa0030\xa0045", [10, 20, 5206000, 1030045]),
        ("10;20;501\u202f000,5;5\u202f206\u202f000", [10, 20, 501000.5, 5206000]),
    ],
)
def test_decimal_marks_and_thousands(body, expected):
    assert both_sides(read(body))[0].tolist() == expected


@pytest.mark.parametrize(
    "body", ["10.005;20;1,5;2,5", "10.005;20;1;2\n30,5;40;3;4", "10,005\t20.5\t1\t2"]
)
def test_a_lone_mark_of_the_other_kind_is_not_taken_for_thousands(body):
    with pytest.raises(warp.ControlPointError, match=r"row 1: '10.005' .* could be"):
        read(body)


def test_a_title_that_could_be_a_point_gets_a_warning():
    with pytest.warns(warp.WarpWarning, match="row 1: left out, as a title"):
        read(LAYOUTS["numeric title of four cells"])


@pytest.mark.parametrize("header", [f"{HEADER},image_path", f"{HEADER},Label", "{},Image"])
def test_a_column_of_images_sorts_the_rows(header):
    body = rows("{x},{y},{u},{v},scans/a.tif") + rows("{y},{x},{u},{v},scans/b.tif")
    content = header.format("PixelX,PixelY,MapX,MapY") + "\n" + body
    with pytest.raises(warp.ControlPointError, match="2 images"):
        read(content)
    assert_array_equal(both_sides(read(content, select="a.tif")), POINTS)


@pytest.mark.parametrize("header", [HEADER, "PixelX,PixelY,MapX,MapY", "sourceX,sourceY,mapX,mapY"])
def test_an_empty_sigma_takes_the_median(header):
    body = "1,2,3,4,0.5\n5,6,7,9,\n9,1,2,3,8\n4,4,6,1,1\n"
    assert read(f"{header},Sigma (px)\n{body}").sigma.tolist() == [0.5, 1, 8, 1]


def test_sigma_follows_its_points():
    points = read(f"{HEADER},sigma,enable\n1,2,3,4,2,1\n5,6,7,9,-1,0\n9,1,2,3,3,1\n")
    assert points.sigma.tolist() == [2, 3]
    assert warp.read_points(*warp.convert("p.txt", "o.csv").outputs).sigma.tolist() == [2, 3]
    assert "not-kept" in codes(warp.convert("p.txt", "o.points"))
    assert read(f"{HEADER},sigma\n1,2,3,4,\n").sigma is None


@pytest.mark.parametrize("sigma", ["0", "-1", "1e999", "low"])
def test_a_sigma_must_be_a_positive_number(sigma):
    with pytest.raises(warp.ControlPointError, match=f"row 3: '{sigma}' in column 'sigma'"):
        read(f"{HEADER},sigma\n1,2,3,4,1\n5,6,7,9,{sigma}\n")


def save_sheet(cells, top=1, left=1):
    book = openpyxl.Workbook()
    for i, row in enumerate(cells):
        for j, value in enumerate(row):
            book.active.cell(top + i, left + j, value)
    book.save("p.xlsx")
    return "p.xlsx"


@pytest.mark.parametrize("header", [[HEADER.split(",")], []], ids=["header", "no header"])
@pytest.mark.parametrize("corner", [(1, 1), (4, 3)])
def test_a_table_anywhere_on_a_sheet_with_a_remark(header, corner):
    cells = POINTS.tolist()
    cells[1].append("hard to see")
    points = warp.read_points(save_sheet(header + cells, *corner))
    assert_array_equal(both_sides(points), POINTS)
    assert points.rows[0] == corner[0] + len(header)


@pytest.mark.parametrize("count", [1, 4])
def test_formulas_that_were_never_worked_out(count):
    cells = [[*row[: 4 - count], *["=1+1"] * count] for row in POINTS.tolist()]
    with pytest.raises(warp.ControlPointError, match="formula with no saved value"):
        warp.read_points(save_sheet([HEADER.split(","), *cells]))


@pytest.mark.parametrize(
    ("line", "message"),
    [("1.5 2.5 3.5", "one image only"), ("10:11:12 INFO step 5 loss 0.3 lr 0.1", "no header")],
)
def test_a_huge_file_of_another_kind_is_refused_by_its_start(line, message):
    """The overlong last row would be the error if the whole file were parsed."""
    with pytest.raises(warp.ControlPointError, match=message):
        read(f"{line}\n" * 60_000 + "9" * 200_000)


@pytest.mark.parametrize("row", ["1.5,2,3,4", "1,5;2;3;4"])
def test_a_huge_table_is_read_to_its_last_cell(row):
    assert read(f"{row}\n" * 60_000).source.tolist() == [[1.5, 2]] * 60_000
    with pytest.raises(warp.ControlPointError, match="row 60001: '4o' in column 4"):
        read(f"{row}\n" * 60_000 + f"{row}o")


def test_a_first_line_can_state_the_orientation_and_the_y_axis():
    from PIL import Image

    tags = Image.Exif()
    tags[274] = 3
    Image.new("L", (100, 100)).save("turned.jpg", exif=tags)
    path = write(
        "p.csv", "# warp: --orientation apply --y-axis up\n10,20,1,2\n90,20,9,2\n10,80,1,8\n"
    )
    points = warp.read_points(path, image="turned.jpg")
    assert (points.y_axis, points.source[0].tolist()) == ("up", [90, 80])
    assert warp.read_points(path, image="turned.jpg", orientation="ignore").source[0, 0] == 10
