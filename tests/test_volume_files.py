"""NIfTI, NRRD, MetaImage and TIFF stacks, in physical space."""

import gzip
import json
import shutil
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from phantoms import (
    SLOPES,
    TURN,
    assert_shows,
    bent,
    positions,
    same_points,
    save_fcsv,
    save_table,
    turned,
    two_volumes,
    with_values,
)
from scipy.interpolate import RBFInterpolator
from support import codes, run_warp

import warp

pytestmark = pytest.mark.usefixtures("folder")
values = sitk.GetArrayFromImage
TO_RAS = np.diag([-1.0, -1, 1, 1])


@pytest.fixture
def pair():
    return two_volumes()


@pytest.mark.parametrize("suffix", [".nii.gz", ".nii", ".nrrd", ".nhdr", ".mha", ".mhd"])
def test_a_spline_in_mixed_frames_equals_scipys(pair, suffix):
    moving, fixed, target = pair
    sitk.WriteImage(moving, f"moving{suffix}")
    sitk.WriteImage(fixed, f"fixed{suffix}")
    save_fcsv("moving.fcsv", bent(target), "RAS"), save_fcsv("fixed.fcsv", target)
    options = "--target-points", "fixed.fcsv", "--like", f"fixed{suffix}", "--json"
    summary = json.loads(run_warp("rectify", f"moving{suffix}", "moving.fcsv", *options).stdout)
    assert summary["output"] == "moving_rectified" + {".mhd": ".mha", ".nhdr": ".nrrd"}.get(
        suffix, suffix
    )
    assert (summary["unit"], summary["size"]) == ("mm", [30, 34, 26])
    out = sitk.ReadImage(summary["output"])
    assert np.allclose(positions(out), positions(fixed), atol=1e-4)
    spline = RBFInterpolator(target, bent(target), kernel="linear", degree=1)
    assert_shows(out, moving, spline, 0.02 * 2.5 * np.linalg.norm(SLOPES))


@pytest.mark.parametrize("method", ["affine", "tps", "linear"])
def test_an_affine_warp_of_an_oblique_volume_equals_simple_itks(pair, method):
    moving, fixed, target = pair
    moving = with_values(moving, np.random.default_rng(0).normal(size=values(moving).shape))
    out = warp.rectify(moving, (turned(target), target), like=fixed, method=method, antialias=False)
    peer = sitk.AffineTransform(TURN.ravel().tolist(), turned(np.zeros(3)).tolist())
    assert isinstance(out, sitk.Image)
    assert np.abs(values(out) - values(sitk.Resample(moving, fixed, peer))).max() < 1e-7


def test_the_default_grid_is_the_sources_and_holds_all_of_it(pair):
    moving, _, target = pair
    same = warp.rectify(moving, (target, target))
    assert np.array_equal(values(same), values(moving))
    assert np.allclose(positions(same), positions(moving))
    out = warp.rectify(moving, (turned(target), target), fill=np.nan)
    assert_shows(out, moving, turned)
    kept = np.isfinite(values(out)).sum() * np.linalg.det(TURN) / values(moving).size
    assert kept == pytest.approx(1, abs=0.01) and np.allclose(out.GetSpacing(), moving.GetSpacing())


@pytest.mark.parametrize(("resolution", "spacing"), [("2", (2, 2, 2)), ("1,2,3", (1, 2, 3))])
def test_resolution(pair, resolution, spacing):
    moving, fixed, target = pair
    sitk.WriteImage(moving, "m.mha"), sitk.WriteImage(fixed, "f.mha")
    points = save_table(turned(target), target)
    options = "--like", "f.mha", "--resolution", resolution, "--no-antialias"
    run_warp("rectify", "m.mha", points, *options, "-o", "o.NRRD")
    out = sitk.ReadImage(shutil.copy("o.NRRD", "copy.nrrd"))
    assert np.allclose(out.GetSpacing(), spacing)
    assert_shows(out, moving, turned)


def test_nifti_is_placed_and_scaled_as_nibabel_has_it():
    stored = np.random.default_rng(0).integers(0, 900, (12, 14, 10)).astype(">i2")
    matrix = np.array([[0, -2, 0, 40], [1.5, 0, 0, -7], [0, 0, -3, 9], [0, 0, 0, 1.0]])
    image = nibabel.Nifti1Image(stored, matrix)
    image.header.set_slope_inter(2.5, -1024)
    image.header["descrip"] = b"Phantom^Secret"
    nibabel.save(image, "in.nii.gz")
    ras = nibabel.affines.apply_affine(matrix, np.random.default_rng(0).uniform(1, 9, (6, 3)))
    lists = [
        save_fcsv(f"{name}.fcsv", one * [-1, -1, 1], "RAS")
        for name, one in (("a", ras), ("b", ras + np.array([4, 0, 0])))
    ]
    result = warp.rectify(
        "in.nii.gz", lists[0], "out.nii", target_points=lists[1], like="in.nii.gz"
    )
    out, true = nibabel.load("out.nii"), 2.5 * stored - 1024
    assert np.allclose(out.affine, matrix) and "air" in codes(result)
    assert (
        np.allclose(out.get_fdata()[:, :-2], true[:, 2:])
        and (out.get_fdata()[:, -2:] == -1000).all()
    )
    assert b"Secret" not in Path("out.nii").read_bytes()


@pytest.mark.parametrize(
    ("least", "options", "outside"),
    [(-900, {}, -1000), (-899, {}, 0), (-1024, {"fill": 5}, 5), (-1024, {"sampler": "label"}, 0)],
)
def test_ct_is_filled_with_air(pair, least, options, outside):
    moving, _, target = pair
    ct = np.full(values(moving).shape, 40, np.int16)
    ct[9, 9, 9] = least
    out = warp.rectify(with_values(moving, ct), (turned(target), target), **options)
    assert values(out)[0, 0, 0] == outside and values(out).dtype == np.int16


@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ".mha"])
def test_each_frame_of_a_series_is_warped_alike(pair, suffix):
    moving, fixed, target = pair
    sitk.WriteImage(sitk.JoinSeries([moving, moving * 2, moving + 5], 0, 2.5), f"in{suffix}")
    warp.rectify(f"in{suffix}", (bent(target), target), f"out{suffix}", like=fixed, fill=0)
    out = sitk.ReadImage(f"out{suffix}")
    one = values(warp.rectify(moving, (bent(target), target), like=fixed, fill=np.nan))
    assert out.GetSpacing()[3] == 2.5 and np.allclose(positions(out[:, :, :, 0]), positions(fixed))
    assert np.allclose(values(out), np.nan_to_num([one, 2 * one, one + 5]), atol=0.01)


def test_a_segmentation_keeps_its_layers_and_names_but_no_other_tags(pair):
    layers = np.random.default_rng(0).integers(0, 3, (20, 36, 40, 2), dtype=np.uint8)
    image = with_values(pair[0], layers)
    for key in "Segment0_Name", "Segment0_Extent", "0010|0010":
        image.SetMetaData(key, "liver")
    sitk.WriteImage(image, "in.seg.nrrd")
    warp.rectify("in.seg.nrrd", same_points(image), sampler="label", compress="deflate")
    out = sitk.ReadImage("in_rectified.seg.nrrd")
    assert np.array_equal(values(out), layers)
    assert [key for key in out.GetMetaDataKeys() if out.GetMetaData(key) == "liver"] == [
        "Segment0_Name"
    ]


def test_nan_in_nifti_stays_nan(pair):
    data = values(pair[0]).astype(np.float32)
    data[3, 4, 5] = np.nan
    sitk.WriteImage(with_values(pair[0], data), "in.nii.gz")
    warp.rectify("in.nii.gz", same_points(pair[0]), "out.nii.gz")
    np.testing.assert_allclose(nibabel.load("out.nii.gz").get_fdata().T, data)


@pytest.mark.parametrize("name", ["in.nii.gz", "in.nii", "in.dat", "IN.NRRD", "ü scan"])
@pytest.mark.parametrize("real", [".nii.gz", ".nrrd", ".mha"])
def test_content_decides_and_a_namesake_is_not_read(pair, name, real):
    sitk.WriteImage(pair[0] * 0, "in.nii")
    sitk.WriteImage(pair[0], f"real{real}")
    shutil.move(f"real{real}", name)
    warp.rectify(name, same_points(pair[0]), "out.mha")
    assert np.allclose(values(sitk.ReadImage("out.mha")), values(pair[0]), atol=1e-3)


@pytest.mark.parametrize("name", ["in.nii", "in.nii.gz", "in.img", "in.nrrd", "in.mha"])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.99])
def test_a_truncated_file_is_refused(pair, name, share):
    sitk.WriteImage(pair[0], name)
    content = Path(name).read_bytes()
    Path(name).write_bytes(content[: int(share * len(content))])
    with pytest.raises(warp.ImageError, match=name):
        warp.rectify(name, same_points(pair[0]), "out.nii.gz")
    assert not list(Path().glob("*out*")) and not list(Path().glob(".warp*"))


def test_a_changed_byte_in_a_packed_nifti_is_refused(pair):
    sitk.WriteImage(pair[0], "in.nii")
    content = bytearray(gzip.compress(Path("in.nii").read_bytes(), 0))
    content[5000] ^= 1
    Path("bad.nii.gz").write_bytes(content)
    with pytest.raises(warp.ImageError, match=r"^bad.nii.gz: .*damaged"):
        warp.rectify("bad.nii.gz", same_points(pair[0]))


@pytest.mark.parametrize(
    ("qform", "sform", "code"),
    [(1, 2, "two-orientations"), (0, 0, "no-orientation"), (1, 1, None), (0, 2, None)],
)
def test_a_doubtful_orientation_is_called_out(qform, sform, code):
    image = nibabel.Nifti1Image(np.ones((9, 9, 9), np.float32), None)
    image.set_qform(TO_RAS, qform)
    image.set_sform(TO_RAS + np.eye(4, k=3), sform)
    nibabel.save(image, "in.nii")
    result = warp.rectify("in.nii", same_points(sitk.ReadImage("in.nii")))
    assert [one.code for one in result.findings if one.severity == "warning"] == [code] * bool(code)


@pytest.mark.parametrize(
    ("kind", "shear", "words"),
    [(nibabel.Nifti2Image, 0, "NIfTI-2"), (nibabel.Nifti1Image, 0.4, "right angles")],
)
def test_what_itk_cannot_read_is_named(pair, kind, shear, words):
    nibabel.save(kind(np.ones((9, 9, 9), np.uint8), np.eye(4) + shear * np.eye(4, k=2)), "in.nii")
    with pytest.raises(warp.ImageError, match=words):
        warp.rectify("in.nii", same_points(pair[0]))


def test_without_simple_itk_the_error_gives_the_command(pair, monkeypatch):
    sitk.WriteImage(pair[0], "in.nii.gz")
    monkeypatch.setitem(sys.modules, "SimpleITK", None)
    done = run_warp("rectify", "in.nii.gz", same_points(pair[0]))
    assert done.exit_code == 1 and "pip install 'warp-rectify[medical]'" in done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": True}, "--alpha"),
        ({"crs": 4326}, "--crs"),
        ({"bounds": (0, 0, 9, 9)}, "--bounds"),
        ({"resolution": (1, 2)}, r"\(x, y, z\)"),
        ({"resolution": 1e-4}, "memory"),
        ({"method": "quintic"}, "2-D only"),
        ({"output": "out.vtk"}, r"\.nii\.gz"),
        ({"output": "out.png"}, "TIFF"),
        ({"output": "in.mha", "overwrite": True}, "also an input"),
        ({"like": np.zeros((9, 9))}, "no slices|shape"),
        ({"points": (np.eye(3, 2), np.eye(3, 2))}, "2-D"),
    ],
)
def test_what_does_not_suit_a_volume_is_refused(pair, options, words):
    sitk.WriteImage(pair[0], "in.mha")
    with pytest.raises(warp.WarpError, match=words):
        warp.rectify("in.mha", **{"points": same_points(pair[0]), **options})
    assert sorted(path.name for path in Path().iterdir()) == ["in.mha", "points.csv"]


@pytest.mark.parametrize("kind", ["mha", "tif", "array"])
def test_coplanar_landmarks_are_refused(pair, kind):
    sitk.WriteImage(pair[0], "in.mha"), tifffile.imwrite("in.tif", values(pair[0]))
    flat = np.column_stack([pair[2][:, :2], np.full(14, 8)])
    with pytest.raises(warp.ControlPointError, match=r"coplanar.*off the plane"):
        warp.rectify(values(pair[0]) if kind == "array" else f"in.{kind}", save_table(flat, flat))


def test_the_brains_align(real_data):
    case = real_data / "cases/3d-brain-afids"
    moving, fixed = case / "PD25-fusion-template-1mm.nii.gz", case / "ICBM2009asym.nii.gz"
    lists = case / "tpl-PD25_afids.fcsv", case / "tpl-MNI152NLin2009cAsym_afids.fcsv"
    result = warp.rectify(moving, lists[0], "out.nii.gz", target_points=lists[1], like=fixed)
    points, atlas = result.transform.points, sitk.ReadImage(fixed)
    assert len(points) == 32 and 1 < result.loo.rms < 2 and codes(result) == ["paired"]
    assert np.allclose(points.target[0], [0.231, -2.93275, -4.899])
    assert np.abs(result.transform.to_target(points.source) - points.target).max() < 1e-5
    around = (np.abs(positions(atlas) - points.target.mean(axis=0)) < 25).all(axis=-1)
    unmoved, out = sitk.Resample(sitk.ReadImage(moving), atlas), sitk.ReadImage("out.nii.gz")
    before, after = (
        np.corrcoef(values(one)[around], values(atlas)[around])[0, 1] for one in (unmoved, out)
    )
    assert after > max(before, 0.85)


def test_the_lung_masks_overlap_after_the_warp(real_data):
    case = real_data / "cases/3d-lung-ct-elastix"
    moving, fixed = (case / f"3DCT_lung_{name}_mask.mha" for name in ("followup", "baseline"))
    lists = [case / f"3DCT_lung_{name}.txt" for name in ("followup", "baseline")]
    warp.rectify(moving, lists[0], "o.mha", target_points=lists[1], like=fixed, sampler="label")
    out, true = values(sitk.ReadImage("o.mha")), values(sitk.ReadImage(fixed))
    assert 2 * (out & true).sum() / (out.sum() + true.sum()) > 0.85


def test_a_plain_stacks_stated_axes_are_followed():
    stack = np.random.default_rng(0).integers(0, 99, (12, 2, 10, 14), dtype=np.uint8)
    tifffile.imwrite("in.tif", stack, metadata={"axes": "ZCYX"})
    target = np.random.default_rng(1).uniform(1, 8, (8, 3))
    warp.rectify("in.tif", (target + np.array([0, 0, 1]), target), "o.tif", like="in.tif")
    with tifffile.TiffFile("o.tif") as tiff:
        assert tiff.series[0].axes == "ZCYX" and np.array_equal(tiff.asarray()[:-1], stack[1:])


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_slice_cut_along_any_axis_is_warped_in_its_plane(pair, axis):
    image = pair[0][tuple(slice(9, 10) if i == axis else slice(None) for i in range(3))]
    world = positions(image).reshape(-1, 3)
    target = world[np.random.default_rng(0).choice(len(world), 8, replace=False)]
    shift = 0.7 * (world[1] - world[0])
    out = warp.rectify(image, (target + shift, target), like=image)
    assert np.allclose(positions(out), positions(image))
    assert np.allclose(np.median(values(out) - values(image)), shift @ SLOPES)
    warp.field((target + shift, target), "f.nrrd", like=image, image=image, jacobian="j.nrrd")
    assert np.allclose(values(sitk.ReadImage("f.nrrd")), shift)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3]])
def test_a_flat_nifti_keeps_its_place(order):
    matrix, pixels = (
        (np.diag([2.0, 3, 1, 1]) + 40 * np.eye(4, k=1) * [0, 0, 0, 1])[order],
        np.ones((9, 8)),
    )
    nibabel.save(nibabel.Nifti1Image(pixels, matrix), "in.nii.gz")
    world = nibabel.affines.apply_affine(TO_RAS @ matrix, [[1, 1, 0], [7, 2, 0], [3, 6, 0]])
    warp.rectify("in.nii.gz", (world, world), "out.nii", like="in.nii.gz")
    out = nibabel.load("out.nii")
    assert np.allclose(out.affine, matrix, atol=1e-5) and out.get_fdata().min() == 1


def test_a_label_map_and_an_aligned_header_are_read(pair):
    mask, points = pair[0] > 900, (pair[2], pair[2])
    out = warp.rectify(sitk.Cast(mask, sitk.sitkLabelUInt8), points, sampler="label")
    assert np.array_equal(values(out), values(mask))
    sitk.WriteImage(mask, "in.mhd")
    Path("in.mhd").write_text(Path("in.mhd").read_text().replace(" = ", "   =  "))
    assert warp.rectify("in.mhd", points).size == mask.GetSize()


@pytest.mark.parametrize("sampler", ["bilinear", "label"])
def test_a_palettes_indices_are_never_blended(sampler):
    rng = np.random.default_rng(0)
    indices, colours = rng.integers(0, 200, (8, 9, 10), "u1"), rng.integers(0, 256, (256, 3), "u2")
    tifffile.imwrite("in.tif", indices, photometric="palette", colormap=257 * colours.T)
    target = rng.uniform(1, 7, (6, 3))
    points = target + np.array([0, 0, 0.25]), target
    result = warp.rectify("in.tif", points, "out.tif", like="in.tif", sampler=sampler)
    blended = 0.75 * colours[indices[:-1]] + 0.25 * colours[indices[1:]]
    expected = blended if sampler == "bilinear" else indices[:-1]
    assert np.abs(tifffile.imread("out.tif")[:-1] - expected.astype(float)).max() <= 0.5
    assert ("palette-expanded" in codes(result)) == (sampler == "bilinear")
