"""The samplers and the position field in 3-D, and labels in both, against others' results."""

import numpy as np
import pytest
import SimpleITK as sitk
from phantoms import TURN
from scipy.ndimage import map_coordinates
from support import affine

import warp
from warp.interpolation.methods import METHODS
from warp.resampling.samplers import SAMPLERS

TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "int64", "float32", "float64"]
IN_SPACE = [name for name, row in METHODS.items() if row.fewest_in_3d]
CORNERS = np.array([[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 9.0]])


def moved(matrix=None, shift=(0, 0, 0)):
    matrix = np.eye(3) if matrix is None else matrix
    return warp.fit(CORNERS @ matrix.T + shift, CORNERS, "affine")


def centres(shape):
    return np.moveaxis(np.indices(shape)[::-1], 0, -1) + 0.5


def noise(shape, dtype="float64"):
    return np.random.default_rng(0).uniform(0, 120, shape).astype(dtype)


def catmull_rom(d):
    return np.where(d < 1, 1.5 * d**3 - 2.5 * d**2 + 1, -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2)


KERNELS = {
    "bilinear": (1, lambda d: 1 - d),
    "cubic": (2, catmull_rom),
    "lanczos": (3, lambda d: np.sinc(d) * np.sinc(d / 3)),
}


def by_formula(volume, at, sampler):
    reach, kernel = KERNELS[sampler]
    taps = np.floor(at - 0.5)[..., None] + np.arange(1 - reach, reach + 1)
    weights = kernel(np.abs(taps + 0.5 - at[..., None]))
    weights /= weights.sum(axis=-1, keepdims=True)
    x, y, z = (taps[:, i].clip(0, volume.shape[2 - i] - 1).astype(int) for i in range(3))
    values = volume[z[:, :, None, None], y[:, None, :, None], x[:, None, None, :]]
    return np.einsum("nkji,nk,nj,ni->n", values.astype(float), *weights.swapaxes(0, 1)[::-1])


@pytest.mark.parametrize("sampler", KERNELS)
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("bands", [(), (2,)])
def test_equals_the_formula(sampler, dtype, bands, either_kernels):
    volume, transform = noise((11, 13, 17, *bands), dtype), moved(TURN, (0.3, -0.9, 0.7))
    out = warp.resample(volume, transform, sampler=sampler, fill=7)
    at = transform.to_source(centres(volume.shape[:3]))
    inside = ((at >= 0) & (at < volume.shape[2::-1])).all(axis=-1)
    last = (..., -1) if bands else ...
    expected = by_formula(volume[last], at[inside], sampler)
    if volume.dtype.kind != "f":
        expected = expected.clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    assert out.dtype == dtype and out.shape == volume.shape and (out[~inside] == 7).all()
    assert np.abs(out[last][inside] - expected).max() < (2e-5 if "float" in dtype else 0.50001)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "dtype", ["bool", "float16", ">i2", "float32", "float64", "complex64", "uint64"]
)
def test_the_identity_changes_no_bit(sampler, dtype):
    volume = noise((9, 70, 12), dtype)
    if dtype == "uint64":
        volume += 2**63 + 1
    out = warp.resample(volume, moved(), sampler=sampler)
    assert out.dtype == volume.dtype and np.array_equal(out, volume)


def test_nearest_equals_scipy():
    volume, transform = noise((11, 13, 17)), moved(TURN, (0.3, -0.9, 0.7))
    at = np.moveaxis(transform.to_source(centres(volume.shape))[..., ::-1], -1, 0) - 0.5
    expected = map_coordinates(volume, at, order=0, mode="grid-constant")
    assert np.array_equal(warp.resample(volume, transform, sampler="nearest"), expected)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("gap", ["nan", "nodata", "mask"])
def test_gaps_do_not_bleed(sampler, gap):
    volume = np.full((12, 12, 12), 10, np.float32)
    volume[5:7, 5:7, 5:7] = np.nan if gap == "nan" else 1.7e38
    options = {"source_nodata": 1.7e38} if gap == "nodata" else {}
    given = np.ma.masked_greater(volume, 11) if gap == "mask" else volume
    out = warp.resample(given, moved(shift=(0.3, 0.2, 0.4)), sampler=sampler, **options)
    blank = {"nan": np.nan, "nodata": 1.7e38, "mask": 0}[gap]
    np.testing.assert_array_equal(out, np.where(volume == 10, volume, np.float32(blank)))


@pytest.mark.parametrize("sampler", ["cubic", "lanczos"])
def test_clamp_stops_ringing(sampler):
    volume, transform = np.zeros((12, 12, 12)), moved(shift=(0.4, 0.4, 0.4))
    volume[6:] = 1
    assert warp.resample(volume, transform, sampler=sampler).max() > 1.01
    assert warp.resample(volume, transform, sampler=sampler, clamp=True).max() == 1


def position_errors(transform, shape, **options):
    """Trilinear sampling of the coordinates gives the positions themselves."""
    out = warp.resample(centres(shape), transform, fill=np.nan, antialias=False, **options)
    true = transform.to_source(centres(shape))
    inside = ((true > 0.6) & (true < np.subtract(shape[::-1], 0.6))).all(axis=-1)
    assert np.isnan(out[np.isnan(true)]).all() and inside.sum() > 2000
    return np.linalg.norm(out - true, axis=-1)[inside]


def landmarks(shape, count=24, scatter=0.7, seed=0):
    rng = np.random.default_rng(seed)
    target = rng.uniform(0.05, 0.95, (count, 3)) * shape[::-1]
    return target + 2 * np.sin(target[:, [1, 2, 0]] / 15) + rng.normal(
        0, scatter, (count, 3)
    ), target


@pytest.mark.parametrize("method", IN_SPACE)
def test_every_voxel_is_within_the_tolerance(method):
    shape = (34, 40, 70)
    transform = warp.fit(*landmarks(shape), method)
    assert position_errors(transform, shape).max() <= 0.02


@pytest.mark.parametrize("tolerance", [0, 0.003, 0.1])
@pytest.mark.parametrize("outside", ["extend", "clip"])
def test_the_tolerance_holds_around_close_noisy_points(tolerance, outside):
    shape = (66, 70, 80)
    source, target = landmarks(shape, 12, 0.2)
    transform = warp.fit([*source, source[0] + 2], [*target, target[0] + 1], outside=outside)
    assert position_errors(transform, shape, tolerance=tolerance).max() <= max(tolerance, 1e-7)


def test_a_bump_between_the_nodes_is_found():
    shape = (64, 64, 64)
    _, target = landmarks(shape)
    source = target + np.eye(len(target), 3) * 0.5
    transform = warp.fit(source, target, "gaussian", params={"shape": 1.0})
    assert position_errors(transform, shape).max() <= 0.02


def test_threads_change_no_voxel():
    volume, transform = noise((70, 66, 130)), warp.fit(*landmarks((70, 66, 130)))
    assert np.array_equal(*(warp.resample(volume, transform, threads=count) for count in (1, 3)))


def shells(shape, middle, scale=1):
    at = np.moveaxis(np.indices(shape), 0, -1) + 0.5
    return np.array([200, 3, 77, 0], np.uint8)[
        np.digitize(np.linalg.norm(at / scale - middle, axis=-1), [3.3, 6.1, 9.4])
    ]


@pytest.mark.parametrize("size", [2, 3])
def test_labels_get_smoother_borders_and_no_new_values(size):
    labels, true = shells((22,) * size, 11.2), shells((110,) * size, 11.2, 5)
    transform = moved(np.eye(3) / 5) if size == 3 else affine(np.eye(2) / 5)
    smooth, stepped = (
        warp.resample(labels, transform, true.shape, sampler=name) for name in ("label", "nearest")
    )
    assert set(np.unique(smooth)) == {0, 3, 77, 200}
    assert (smooth != true).sum() < 0.8 * (stepped != true).sum()


@pytest.mark.parametrize("size", [2, 3])
def test_labels_equal_the_best_of_simple_itks_blended_masks(size):
    labels, matrix, shift = shells((22,) * size, 11.2), TURN[:size, :size], [0.31, 0.17, 0.23]
    transform = moved(matrix, shift) if size == 3 else affine(matrix, shift[:2])
    offset = transform.to_source([0.5] * size) - 0.5
    peer = sitk.AffineTransform(transform.jacobian([0.5] * size).ravel().tolist(), offset.tolist())
    values = np.unique(labels)
    masks = [sitk.GetImageFromArray((labels == value).astype(float)) for value in values]
    shares = [sitk.GetArrayFromImage(sitk.Resample(mask, peer)) for mask in masks]
    out = warp.resample(labels, transform, sampler="label")
    assert np.array_equal(out, values[np.argmax(shares, axis=0)])


@pytest.mark.parametrize("size", [2, 3])
def test_colours_vote_as_a_whole_and_nodata_has_no_vote(size):
    colours = np.array([[255, 0, 0], [0, 255, 0], [255, 255, 0], [9, 9, 9]], np.uint8)
    image = colours[np.random.default_rng(0).integers(0, 4, (14,) * size)]
    transform = moved(TURN) if size == 3 else affine(TURN[:2, :2])
    out, stepped = (
        warp.resample(image, transform, sampler=name, source_nodata=9)
        for name in ("label", "nearest")
    )
    assert set(map(tuple, out.reshape(-1, 3))) == set(map(tuple, colours))
    assert np.array_equal(out == 9, stepped == 9)


def test_a_blended_segmentation_gets_a_warning():
    with pytest.warns(warp.WarpWarning, match="--sampler label") as caught:
        warp.resample(shells((22, 22, 22), 11), moved(TURN))
    assert caught[0].filename == __file__
