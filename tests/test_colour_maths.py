import numpy as np
import pytest
from colour_devices import PROBES, printer_lab
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from skimage import color

from warp.colour.cube import nodes
from warp.colour.difference import delta_e
from warp.colour.inverse import Inverse
from warp.colour.spaces import D50, Encoding, lab_of_xyz, xyz_of_lab


@pytest.mark.parametrize("spread", [1, 60])
def test_ciede2000_matches_scikit_image(spread):
    rng = np.random.default_rng(0)
    first = rng.uniform((0, -100, -100), 100, (5000, 3))
    second = first + rng.normal(0, spread, first.shape)
    first[:100, 1:] = second[50:150, 1:] = 0
    assert_allclose(delta_e(first, second), color.deltaE_ciede2000(first, second), atol=1e-9)


def test_lab_matches_scikit_image_down_to_black():
    xyz = PROBES**4
    # Its white differs from ICC's in the fourth digit.
    assert_allclose(lab_of_xyz(xyz), color.xyz2lab(xyz, illuminant="D50"), atol=0.03)
    assert_allclose(xyz_of_lab(lab_of_xyz(xyz)), xyz, atol=1e-12)


def test_srgb_has_the_primaries_of_its_icc_profile():
    primaries = [[0.4361, 0.2225, 0.0139], [0.3851, 0.7169, 0.0971], [0.1431, 0.0606, 0.7141]]
    assert_allclose(xyz_of_lab(Encoding("srgb", D50).decode(np.eye(3))), primaries, atol=3e-4)


@pytest.mark.parametrize("space", ["srgb", "lab", "xyz"])
def test_codes_beyond_the_range_survive_a_round_trip(space):
    encoding, codes = Encoding(space, np.array([0.77, 0.79, 0.68])), 1.4 * PROBES - 0.2
    assert_allclose(encoding.encode(encoding.decode(codes)), codes, atol=1e-7)


def test_the_inverse_is_exact_within_the_gamut_and_on_its_faces():
    device = (1.2 * PROBES - 0.1).clip(0, 1)
    found, is_outside = Inverse(printer_lab)(printer_lab(device))
    assert not is_outside.any()
    assert_allclose(found, device, atol=1e-4)


def test_a_colour_out_of_gamut_gets_about_the_nearest():
    wanted = PROBES * (100, 255, 255) - (0, 128, 128)
    found, is_outside = Inverse(printer_lab)(wanted)
    least = KDTree(printer_lab(nodes(41))).query(wanted)[0]
    assert is_outside[least > 3].all()
    assert ((found >= 0) & (found <= 1)).all()
    assert (np.linalg.norm(printer_lab(found) - wanted, axis=1) < 1.04 * least + 0.5).all()


def test_the_inverse_does_not_jump_across_a_hollow():
    def horseshoe(device):
        r, g, b = device.T
        return np.column_stack([20 + 60 * b, 100 * r - 50, 40 * g + 120 * (r - 0.5) ** 2])

    # Above the hollow, the nearest colour leaps from one horn to the other.
    line = np.linspace((50, -30, 110), (50, 30, 110), 601)
    found, _ = Inverse(horseshoe)(line)
    assert found[0, 0] < 0.05 < 0.95 < found[-1, 0]
    assert np.abs(np.diff(found, axis=0)).max() < 0.05


def test_a_device_that_clips_is_still_inverted():
    def clipping(device):
        return printer_lab((1.5 * device - 0.25).clip(0, 1))

    inverse = Inverse(clipping)
    found, _ = inverse(clipping(PROBES))
    errors = delta_e(clipping(found), clipping(PROBES))
    assert np.quantile(errors, 0.95) < 0.01
    assert errors.max() < 1  # on the creases where it clips
    assert inverse.folded_share == pytest.approx(1 - (2 / 3) ** 3, abs=0.06)
