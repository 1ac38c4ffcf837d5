from pathlib import Path

import numpy as np
import pytest
from colour_devices import cgats, chart, printer_lab, printer_srgb, save_table
from numpy.testing import assert_allclose
from skimage import color
from support import codes, write

import warp
from warp.colour.patches import read_patches
from warp.colour.repeats import with_near_repeats_joined
from warp.colour.spaces import D50, Encoding

pytestmark = pytest.mark.usefixtures("folder")

DEVICE = chart(30)
LAB = printer_lab(DEVICE)
XYZ = color.lab2xyz(LAB, illuminant="D50")
SHARES = XYZ / XYZ.sum(axis=1, keepdims=True)
XYZ_FIELDS = "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z"
TEXT = cgats(DEVICE, LAB)


def assert_read(path, **options):
    patches = read_patches(Path(path), **options)
    assert_allclose(patches.samples.sites, DEVICE, atol=1e-7)
    assert_allclose(patches.samples.values, LAB, atol=0.03)
    return patches


def as_srgb(patches):
    return Encoding("srgb", D50).encode(patches.samples.values)


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("R,G,B,L,a,b", "012345"),
        ("r,g,b,l,a,b", "012345"),
        ("L,A,B,R,G,B", "345012"),
        ("b,B,a,G,L,R", "524130"),
        ("B,G,R,L,A,B", "210345"),
        ("B*,B,A*,G,L*,R", "524130"),
        ("R,G,B,L,A,B.1", "012345"),
        ("LAB_B,RGB_B,Lab_L,Lab_a,RGB_G,RGB_R", "523410"),
        ("Red,Green,Blue,CIE L*,CIE a*,CIE b*", "012345"),
        ("R (0-1),G (0-1),B (0-1),Lstar,astar,bstar", "012345"),
        ("# L a b R G B", "345012"),
        ("C,M,Y,L,a,b", "012345"),
        ("", "012345"),
    ],
)
def test_columns_are_found(header, order):
    cells = np.hstack([DEVICE, LAB])[:, list(map(int, order))]
    assert_read(save_table(cells[:, :3], cells[:, 3:], header))


@pytest.mark.parametrize("scale", [1, 100, 255, 1023, 4095, 65535])
@pytest.mark.parametrize("xyz_scale", [1, 100])
def test_scales_are_detected(scale, xyz_scale):
    patches = assert_read(save_table(DEVICE * scale, XYZ * xyz_scale, "R,G,B,X,Y,Z"))
    assert {finding.severity for finding in patches.findings} == {"note"}


def test_a_doubtful_scale_is_a_warning_and_can_be_given():
    path = save_table(DEVICE * 90, LAB, "R,G,B,L,a,b")
    finding = read_patches(path).findings[0]
    assert (finding.code, finding.severity) == ("scale-assumed", "warning")
    assert "scale-assumed" not in codes(assert_read(path, device_max=90))


@pytest.mark.parametrize(
    "header",
    [
        "wanted R,wanted G,wanted B,measured R,measured G,measured B",
        "R_measured,G_measured,B_measured,R,G,B",
        "Rout,Gout,Bout,Rin,Gin,Bin",
        "sRGB_R,sRGB_G,sRGB_B,RGB_R,RGB_G,RGB_B",
    ],
)
def test_of_two_rgb_triples_the_names_tell_the_device(header):
    patches = read_patches(save_table(255 * printer_srgb(DEVICE), 255 * DEVICE, header))
    assert_allclose(patches.samples.sites, DEVICE, atol=1e-7)
    assert_allclose(as_srgb(patches), printer_srgb(DEVICE), atol=1e-6)


@pytest.mark.parametrize(
    ("header", "order", "options"),
    [
        ("R,G,B,x,y,Y", "xyY", {}),
        ("R,G,B,Y,x,y,z", "Yxyz", {}),
        ("C,M,Y,CIE x,CIE y,CIE Y", "xyY", {}),
        ("R,G,B,XYY_X,XYY_Y,XYY_CAPY", "xyY", {}),
        ("R,G,B,x,y,z,X,Y,Z", "xyzXYZ", {}),
        ("R,G,B,x,y,z", "XYZ", {}),
        ("R,G,B,Y,x,y", "Yxy", {"columns": "1,2,3,4,5,6"}),
        ("", "xyY", {"space": "xyy"}),
    ],
)
def test_chromaticities_are_told_from_xyz(header, order, options):
    cells = np.c_[SHARES, XYZ * 100][:, ["xyzXYZ".index(letter) for letter in order]]
    assert_read(save_table(DEVICE, cells, header), **options)


@pytest.mark.parametrize("luminance", ["Lv", "Y (cd/m2)"])
def test_a_luminance_in_candelas_is_a_displays(luminance):
    xyz = color.rgb2xyz(DEVICE)
    shares = xyz / xyz.sum(axis=1, keepdims=True).clip(1e-9)  # black has zeros
    path = save_table(DEVICE, np.c_[80 * xyz[:, 1], shares], f"R,G,B,{luminance},x,y,z")
    assert_allclose(as_srgb(read_patches(path)), DEVICE, atol=3e-3)


def test_a_fine_ramp_is_not_one_patch():
    ramp = np.linspace(0.2, 0.3, 103)[:, None].repeat(3, axis=1)
    device = np.vstack([DEVICE, ramp])
    patches = read_patches(save_table(device, printer_lab(device)))
    assert_allclose(with_near_repeats_joined(patches.samples).sites, device, atol=0.5 / 255)


def test_columns_can_be_given():
    path = save_table(XYZ, DEVICE, "p,q,s,t,u,v")
    assert_read(path, columns="t,U,6,1,2,3", space="xyz")
    with pytest.raises(warp.ControlPointError, match="--table-space"):
        read_patches(path, columns="4,5,6,1,2,3")
    with pytest.raises(warp.OptionError, match="--inverse"):
        read_patches(save_table(LAB, DEVICE, "L,a,b,R,G,B"), columns=[1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize(
    ("device", "colours", "header", "message"),
    [
        (DEVICE, XYZ, "", "--table-space"),
        (LAB, DEVICE, "", "--table-space"),
        (DEVICE, DEVICE, "R1,G1,B1,R2,G2,B2", "do not tell.*--columns"),
        (DEVICE, DEVICE, "R,G,B,R,G,B", "do not tell"),
        (DEVICE, XYZ, "R,G,B,p,q,s", "found no colours"),
        (DEVICE, SHARES, "R,G,B,x,y,z", "x, y, z are chromaticities.*Y or Lv"),
        (DEVICE, SHARES.round(2) * 100, "R,G,B,X,Y,Z", "X, Y, Z are chromaticities"),
        (DEVICE, SHARES[:, :2], "R,G,B,x,y", "x, y are chromaticities"),
        (DEVICE, XYZ * 100, "R,G,B,x,y,Y", "between 0 and 1"),
        (DEVICE, LAB[:, :2], "R,G,B,L,a", "column b of L,a,b is missing"),
        (DEVICE, LAB[:, :2], "R,G,B,L*,b*", "column a of L,a,b is missing"),
        (DEVICE, XYZ[:, :2], "C,M,Y,X,Z", "column Y of X,Y,Z is missing"),
        (DEVICE[:, :2], LAB, "R,G,L,a,b", "column B of R,G,B is missing"),
        (DEVICE[:, :2], XYZ, "R,B,X,Y,Z", "column G of R,G,B is missing"),
        (np.c_[DEVICE, DEVICE[:, 0]], LAB, "C,M,Y,K,L,a,b", "CMYK"),
        (DEVICE, LAB * (2.55, 1, 1), "R,G,B,L,a,b", "no Lab colour"),
        (DEVICE, LAB + np.array([0, 128, 128]), "R,G,B,L,a,b", "shifted"),
        (DEVICE, LAB, "R,G,B,X,Y,Z", "negative"),
        (DEVICE, LAB[[9] * 30], "R,G,B,L,a,b", "one colour"),
        (DEVICE, XYZ * 0, "R,G,B,X,Y,Z", "black"),
        (np.r_[DEVICE[:-1] * 255, [[1, 2550, 1]]], LAB, "R,G,B,L,a,b", "row 31.*above 255"),
    ],
)
def test_doubtful_tables_are_refused(device, colours, header, message):
    with pytest.raises(warp.ControlPointError, match=f"chart.csv.*{message}"):
        read_patches(save_table(device, colours, header))


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.replace("\n", " # remark\r\n"),
        TEXT.replace('" ', '"\n'),
        TEXT.replace(".", ","),
        TEXT.replace(" ", "\t").replace("\t#\t", " ").replace('"', ""),
        TEXT.replace("FORMAT\nSAMPLE", "FORMAT SAMPLE").replace("RGB_B ", "RGB_B\n"),
        cgats(XYZ * 100, DEVICE * 100, "XYZ_X XYZ_Y XYZ_Z RGB_R RGB_G RGB_B", "CTI3"),
        cgats(DEVICE * 100, LAB, "CMY_C CMY_M CMY_Y LAB_L LAB_A LAB_B"),
        cgats(DEVICE, DEVICE[:, :1], "RGB_R RGB_G RGB_B RGB_I", "CAL") + TEXT,
    ],
    ids=["plain", "comments", "wrapped", "commas", "tabs", "fields", "scanner", "cmy", "second"],
)
def test_cgats_is_read_whatever_its_name(text):
    assert_read(write("chart.csv", text))


def test_deviations_are_not_colours():
    fields = "RGB_R RGB_G RGB_B STDEV_L STDEV_A STDEV_B LAB_L LAB_A LAB_B"
    assert_read(write("a.txt", cgats(DEVICE, np.c_[DEVICE, LAB], fields)))


def test_a_dark_ti3_is_still_in_percent():
    patches = read_patches(write("a.ti3", cgats(DEVICE, LAB, top="CTI3")))
    assert_allclose(patches.samples.sites, DEVICE / 100)
    assert patches.samples.rows[0] == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-30], "row 37.*no END_DATA"),
        (TEXT[:60], "no END_DATA_FORMAT"),
        (TEXT[: TEXT.index("NUMBER_OF_SETS")], "BEGIN_DATA is missing"),
        (TEXT.replace("SETS 30", "SETS 31"), "'31', but 30 follow"),
        (TEXT.replace("FIELDS 8", "FIELDS 9"), "'9', but 8 follow"),
        (TEXT.replace('"patch # 3" ', ""), "row 10: has 7 values"),
        (TEXT.replace('"patch # 3" 0', '"patch # 3" O'), "row 10: 'O' in column 'RGB_R'"),
        (TEXT.replace("CGATS.17", "CTI2"), "only estimates"),
        (TEXT.replace("CGATS.17", 'ILLUMINANT "A"'), "illuminant A"),
        (TEXT.replace("RGB_", "STDEV_"), "no device values"),
        (
            cgats(
                DEVICE, np.c_[XYZ, DEVICE[:, 0]], "CMYK_C CMYK_M CMYK_Y LAB_L LAB_A LAB_B CMYK_K"
            ),
            "CMYK",
        ),
        (
            cgats(DEVICE, XYZ.repeat(4, 1), "RGB_R RGB_G RGB_B " + "SPEC_400 " * 12),
            "spectra.*spec2cie",
        ),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_broken_cgats_is_refused(text, message):
    with pytest.raises(warp.ControlPointError, match=f"a.ti3.*{message}"):
        read_patches(write("a.ti3", text))


def test_a_second_table_of_measurements_is_a_warning():
    finding = assert_read(write("a.txt", TEXT + cgats(DEVICE, LAB / 2))).findings[0]
    assert (finding.code, finding.severity) == ("other-table", "warning")


@pytest.mark.parametrize("level", [1, 80, 100, 350])
@pytest.mark.parametrize("top", ['CTI3\nDEVICE_CLASS "DISPLAY"', "CTI3\nLUMINANCE_XYZ_CDM2 1"])
def test_an_srgb_display_reads_as_srgb_at_any_brightness(level, top):
    text = cgats(DEVICE * 100, color.rgb2xyz(DEVICE) * level, XYZ_FIELDS, top)
    assert_allclose(as_srgb(read_patches(write("a.ti3", text))), DEVICE, atol=3e-3)


def test_d65_is_told_from_a_keyword_the_white_or_the_user():
    for patches in (
        read_patches(write("a.txt", cgats(DEVICE, LAB, top='WEIGHTING_FUNCTION "ILLUMINANT,D65"'))),
        read_patches(save_table(DEVICE, color.lab2xyz(LAB), "R,G,B,X,Y,Z")),
        read_patches(save_table(DEVICE, LAB, "R,G,B,L,a,b"), illuminant="d65"),
    ):
        assert_allclose(as_srgb(patches), printer_srgb(DEVICE), atol=1e-3)
