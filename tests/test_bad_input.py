"""Damaged, oversized and ill-meant files."""

import contextlib
import io
import json
import select
import socket
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from support import both_sides, copy_through_warp, layout, noise_image, save_image, write
from test_landmark_formats import LISTS, VOLUME_LISTS
from test_map_formats import BOTH, GROUND, PIXELS, annotation, esri_xml, lines, ozi_map

import warp
from warp.points import document
from warp.points.formats import FORMATS

pytestmark = pytest.mark.usefixtures("folder")

RGB = noise_image((40, 60, 3), "uint8")
GCP_LIST = '<GCPList Projection="{}"><GCP Pixel="1" Line="2" X="3" Y="4"/></GCPList>'


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in BOTH.tolist():
        book.active.append(row)
    book.save(data)
    return data.getvalue()


TEXTS = [
    *(spell(layout("random")[:7].round(1)) for spell in LISTS.values()),
    *VOLUME_LISTS.values(),
    lines(BOTH),
    "image;name;col;row;lat;lon;enable;crs\na;b;1,5;2;3\xb04'N;5\xb06'7\"W;1;EPSG:4267\n",
    "#CRS: EPSG:4326\nmapX,mapY,sourceX,sourceY,enable\n1,2,3,-4,1\n",
    '"a","true","1","2","3","4"\n"b","false","1","2","Infinity","Infinity"\n',
    esri_xml(PIXELS),
    f'<VRTDataset rasterXSize="9" rasterYSize="9">{GCP_LIST.format("EPSG:4326")}</VRTDataset>',
    ozi_map(["1,2,N,3,4,E,grid,,,,N", ",,N,,,E,grid,31,5e5,6,N"]),
    '!table\n(1,2) (3,4) Label "a"\nCoordSys Earth Projection 1, 104\n',
    "; ENVI\n; projection info = {UTM, 5, North, WGS-84}\n; Map (x,y), Image (x,y)\n1 2 3 4\n",
    "EPSG:32633\n1 2 3 4 5 in.tif a\n",
]
TREES = [
    annotation(GROUND / 1e6, transformation={"type": "polynomial", "options": {"order": 2}}),
    {"gcps": [{"resource": [1, 2], "geo": [3, 4]}], "resourceMask": [[0, 0], [9, 0], [0, 9]]},
    json.loads(VOLUME_LISTS["markups, um"]),
    {"movingPoints": [[1, 2]], "fixedPoints": [[3, 4]], "active": [True], "names": ["a"]},
]
SCRAPS = [*'0159,;\t \n".-e#%()<>{}[]=\0\xe9\xb2\u0663', "nan", "1e999", "9" * 30, "Infinity", ""]


@st.composite
def damaged(draw, samples, scraps):
    content = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 2, 9, 60, len(content)]))
        content = content[:start] + draw(scraps) + content[end:]
    return content


@st.composite
def damaged_json(draw):
    node = root = json.loads(json.dumps(draw(st.sampled_from(TREES))))
    while True:
        key = draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = draw(st.sampled_from([None, True, 1, 10**400, float("nan"), "", "x", [], [[]], {}]))
    return json.dumps(root)


ANY_POINTS = (
    st.binary(max_size=200)
    | damaged(TEXTS, st.sampled_from(SCRAPS))
    | damaged([workbook()], st.binary(max_size=3))
    | damaged_json()
)


@settings(max_examples=600)
@given(ANY_POINTS, st.sampled_from([*[None] * 30, *FORMATS]), st.booleans())
def test_any_bytes_give_finite_points_or_a_warp_error(content, name, has_image):
    write("p", content)
    if not Path("in.tif").exists():
        tifffile.imwrite("in.tif", RGB, resolution=(300, 300))
        write("other", LISTS["imagej"](layout("random")[:8]))
    for target in None, "p", "other":
        with contextlib.suppress(warp.WarpError):
            points = warp.read_points("p", target, "in.tif" if has_image else None, format=name)
            assert points.source.shape == points.target.shape
            assert len(points) == len(points.rows) == len(points.names)
            assert np.isfinite(both_sides(points)).all()


def tiff_bytes(pixels, **options):
    data = io.BytesIO()
    tifffile.imwrite(data, pixels, **options)
    return data.getvalue()


STACK = noise_image((2, 4, 6), "uint8")
TIFFS = [tiff_bytes(STACK, **kind) for kind in ({"imagej": True}, {"ome": True}, {})]


@settings(max_examples=200)
@given(st.sampled_from(TIFFS), st.integers(0, 10**6), st.integers(0, 255))
def test_any_damage_to_a_stack_gives_an_output_or_a_warp_error(data, place, value):
    place %= len(data)
    write("in.tif", data[:place] + bytes([value]) + data[place + 1 :])
    Path("out.tif").unlink(missing_ok=True)
    try:
        copy_through_warp("in.tif")
    except warp.WarpError:
        assert not Path("out.tif").exists()
    else:
        assert tifffile.imread("out.tif").size >= 40 * 60


def archive(**parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(f"xl/{name}.xml", content)
    return data.getvalue()


ENTITY = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY x "1">]>'
REFUSED = {
    "100 levels": "[" * 100_000,
    "nested more": "<a>" * 150 + "</a>" * 150,
    "entities": ENTITY + GCP_LIST.format("&x;"),
    "JSON is truncated": json.dumps(TREES[0])[:-9],
    "XML is truncated": esri_xml(PIXELS)[:-9],
    "JSON holds no control points": '{"type": "FeatureCollection"}',
    "lines at most": "\n" * 2_000_000,
    "characters at most": "1," * 100_000,
    "unpack to 64 MB": archive(workbook=b" " * 70_000_000),
    "no .xlsx": archive(other=""),
    "workbook, which may be truncated": workbook()[:-99],
    "as .xlsx or CSV": b"\xd0\xcf\x11\xe0" + bytes(500),
    "promises 3 points": "point\n3\n1 2\n3 4\n",
    "do not end with": VOLUME_LISTS["minc"][:-1],
    "ends before its projection": ozi_map(["1,2,N,3,4,E"]).split("Point09")[0],
    "shapes, not points": "index,shape-type,vertex-index,axis-0,axis-1\n0,line,0,1,2\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause(message):
    with pytest.raises(warp.ControlPointError, match=f"^p.*{message}"):
        warp.read_points(write("p", REFUSED[message]))


def test_a_point_file_has_a_size_limit():
    with Path("p").open("wb") as file:
        file.truncate(document.LARGEST_FILE + 1)
    with pytest.raises(warp.ControlPointError, match="64 MB at most"):
        warp.read_points("p")


@pytest.mark.parametrize(
    ("side", "message"), [(900_000, "pixels, and the limit"), (200_000, "decoded at once")]
)
def test_an_image_that_claims_too_many_pixels_is_refused(side, message):
    data = save_image("in.png", RGB).read_bytes()
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    write("in.png", data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    with pytest.raises(warp.ImageError, match=message):
        copy_through_warp("in.png")


def test_entities_in_an_ome_description_are_refused():
    xml = ENTITY + '<OME><Image Name="&x;"><Pixels/></Image></OME>'
    tifffile.imwrite("in.tif", RGB, description=xml, metadata=None)
    with pytest.raises(warp.ImageError, match="entities"):
        copy_through_warp("in.tif")


def vrt(source, extra="", attributes=""):
    return (
        f'<VRTDataset rasterXSize="60" rasterYSize="40">{extra}'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource {attributes}>{source}'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def link(name, tag="SourceFilename"):
    return f"<{tag}>{name}</{tag}>"


OVERVIEWS = (
    '<PAMDataset><Metadata domain="OVERVIEWS">'
    '<MDI key="OVERVIEW_FILE">{}</MDI></Metadata></PAMDataset>'
)
HALVED = '<SrcRect xOff="0" yOff="0" xSize="60" ySize="40"/>'
HALVED += '<DstRect xOff="0" yOff="0" xSize="30" ySize="20"/>'


def test_no_link_inside_a_file_opens_a_connection():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        curl = f"/vsicurl/{url}"
        for name in "plain.tif", "masked.tif", "viewed.tif", "srs.tif":
            save_image(name, RGB)
        save_image("big.jpg", noise_image((600, 600, 3), "uint8"))
        files = {
            "a.vrt": vrt(link(curl)),
            "b.vrt": vrt(link(url, "sourcefilename")),
            "c.vrt": vrt("", attributes=f'SourceFilename="{curl}"'),
            "d.vrt": vrt(link("a.vrt")),
            "e.vrt": vrt(link("plain.tif"), link(url, "SRS")),
            "f.vrt": vrt(link("viewed.tif") + HALVED),
            "g.vrt": vrt(link("plain.tif"), GCP_LIST.format(url)),
            "masked.tif.MsK": vrt(link(curl)),
            "viewed.tif.aux.xml": OVERVIEWS.format(curl),
            "big.jpg.aux.xml": OVERVIEWS.format(curl),
            "srs.tif.aux.xml": f"<PAMDataset>{link(url, 'SRS')}{GCP_LIST.format(url)}</PAMDataset>",
            "a.map": ozi_map(["1,2,N,3,4,E"]).replace("D:\\maps\\SCAN.PNG", curl),
            "b.points": f"#CRS: {url}\nmapX,mapY,sourceX,sourceY\n1,2,3,4",
            "c.points": f"#CRS: +proj=longlat +nadgrids={url}\nmapX,mapY,sourceX,sourceY\n1,2,3,4",
            "d.xml": f'<!DOCTYPE a SYSTEM "{url}"><a/>',
            "e.json": json.dumps(TREES[0]).replace("https://example.org", url),
            "points.csv": "0,0,0,0\n60,0,60,0\n0,40,0,40",
        }
        for name, content in files.items():
            write(name, content)
        script = (
            "import contextlib, pathlib, warp\n"
            "for path in sorted(pathlib.Path().iterdir()):\n"
            "    for job in (path, 'points.csv'), (path, None), ('plain.tif', path):\n"
            "        with contextlib.suppress(warp.WarpError):\n"
            "            warp.rectify(*job, 'out.tif', overwrite=True)\n"
        )
        # A request would wait for an answer that never comes.
        with subprocess.Popen([sys.executable, "-W", "ignore", "-c", script]) as process:
            while process.poll() is None:
                if select.select([server], [], [], 0.05)[0]:
                    process.kill()
        assert not select.select([server], [], [], 0)[0]
        assert process.returncode == 0
        assert Path("out.tif").exists()
