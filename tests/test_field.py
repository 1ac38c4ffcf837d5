"""Displacement fields, as SimpleITK applies them."""

import json

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from phantoms import TURN, bent, positions, ramp_volume, save_series, save_table, turned, within
from support import run_warp

import warp

pytestmark = pytest.mark.usefixtures("folder")
values = sitk.GetArrayFromImage


@pytest.fixture
def case():
    moving, fixed = (
        ramp_volume(),
        ramp_volume((30, 34, 26), (1.3, 0.9, 1.5), TURN / np.linalg.norm(TURN, axis=0)),
    )
    sitk.WriteImage(moving, "moving.mha"), sitk.WriteImage(fixed, "fixed.mha")
    target = within(fixed, reach=0.3)
    return moving, fixed, save_table(bent(target), target)


def applied(name):
    return sitk.DisplacementFieldTransform(sitk.ReadImage(name))


@pytest.mark.parametrize("name", ["field.nii.gz", "field.nrrd", "field.mha"])
@pytest.mark.parametrize("outside", ["extend", "clip"])
def test_simple_itk_reproduces_our_output(case, name, outside):
    moving, fixed, points = case
    done = run_warp(
        "field", points, "--like", "fixed.mha", "-o", name, "--outside", outside, "--json"
    )
    assert json.loads(done.stdout)["size"] == [30, 34, 26]
    ours = values(warp.rectify(moving, points, like=fixed, outside=outside, fill=np.nan))
    grid = sitk.ReadImage(name)
    theirs = values(sitk.Resample(moving, grid, applied(name), sitk.sitkLinear, np.nan))
    assert (np.isnan(ours) != np.isnan(theirs)).mean() < 1e-3 and np.isfinite(ours).mean() > 0.04
    assert np.nanmax(np.abs(ours - theirs)) < 0.2  # 0.02 mm


def test_nifti_has_the_layout_that_ants_needs(case):
    warp.field(case[2], "field.nii.gz", like="fixed.mha")
    image = nibabel.load("field.nii.gz")
    assert image.shape == (30, 34, 26, 1, 3) and image.header["intent_code"] == 1007


def test_the_inverse_undoes_the_warp_on_the_moving_grid(case):
    moving, _, points = case
    result = warp.field(points, "back.nrrd", like="fixed.mha", image="moving.mha", inverse=True)
    field = sitk.ReadImage("back.nrrd")
    assert np.allclose(positions(field), positions(moving))
    back = result.transform.to_source(positions(field) + values(field))
    assert np.linalg.norm(back - positions(field), axis=-1).max() < 0.025


@pytest.mark.parametrize("inverse", [False, True])
def test_the_jacobian_of_an_affine_map_is_its_determinant(case, inverse):
    target = within(case[1])
    warp.field((turned(target), target), "f.mha", like=case[1], inverse=inverse, jacobian="j.nii")
    assert np.allclose(
        values(sitk.ReadImage("j.nii")), np.linalg.det(TURN) ** (-1 if inverse else 1)
    )


def test_the_jacobian_equals_the_fields_differences(case):
    warp.field(case[2], "f.mha", like=case[1], jacobian="j.mha", method="multiquadric", tolerance=0)
    field = sitk.ReadImage("f.mha")
    slopes = np.stack(np.gradient(positions(field) + values(field), axis=(2, 1, 0)), axis=-1)
    expected = np.linalg.det(slopes) / np.prod(field.GetSpacing())
    assert np.abs(values(sitk.ReadImage("j.mha")) - expected)[1:-1, 1:-1, 1:-1].max() < 0.01


def test_a_picture_gets_a_flat_field():
    image = np.random.default_rng(0).random((60, 80)).astype(np.float32)
    target = np.random.default_rng(1).uniform(5, 55, (9, 2))
    points = target * 1.05 + np.sin(target[:, ::-1] / 9), target
    warp.field(points, "field.nii.gz", like=image)
    theirs = sitk.Resample(sitk.GetImageFromArray(image), applied("field.nii.gz"))
    assert (
        np.abs(values(theirs) - warp.rectify(image, points, like=image, tolerance=0)).max() < 1e-5
    )


def test_a_slice_gets_a_field_in_its_plane():
    (world,) = save_series([0], axes=(0, 1, 0, 0, 0, -1))
    target = world[[2, 20, 9, 15], [3, 5, 25, 14]]
    points = target + np.array([0, 1, -2]), target
    warp.field(points, "field.nrrd", like="series/s0", image="series/s0")
    assert np.allclose(values(sitk.ReadImage("field.nrrd")), [0, 1, -2])


def test_nothing_is_written_if_one_output_is_refused(case, folder):
    (folder / "j.nii").write_text("mine")
    with pytest.raises(warp.OutputError, match="already exists"):
        warp.field(case[2], "f.nii", like=case[1], jacobian="j.nii")
    with pytest.raises(warp.OutputError, match="two names"):
        warp.field(case[2], "f.nii", like=case[1], jacobian="./f.nii")
    assert not (folder / "f.nii").exists()
