"""Dask arrays give the pixels of NumPy's, and pull only what they need."""

import dask.array
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import affine, bend, layout, noise_image, rotation

import warp
from warp.resampling.samplers import SAMPLERS


def watched(array, chunks):
    pulled = []

    def note(block, block_id=None):
        pulled.append(block_id)
        return block

    lazy = dask.array.from_array(array, chunks)
    return lazy.map_blocks(note, meta=lazy._meta), pulled


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(("scale", "chunks"), [(1.3, (100, 170, 1)), (0.2, 90)])
def test_the_pixels_are_those_of_an_array(sampler, scale, chunks):
    image = noise_image((450, 470, 3), "float32")
    image[::61, ::47] = np.nan
    transform = warp.fit(bend(layout("random")), layout("random") * scale, "natural")
    options = {"shape": (int(520 * scale), int(480 * scale)), "sampler": sampler, "fill": 7}
    lazy = warp.resample(dask.array.from_array(image, chunks), transform, **options)
    assert_array_equal(lazy.compute(), warp.resample(image, transform, **options))


@pytest.mark.parametrize("dtype", [bool, ">u2", "float16", "complex64"])
def test_types_and_masks(dtype):
    values = noise_image((200, 300), "uint8")
    image, transform = (
        np.ma.masked_less(values.astype(dtype), values * 0 + 1),
        affine(rotation(0.2)),
    )
    lazy = warp.resample(dask.array.from_array(image, 70, asarray=False), transform)
    assert lazy.dtype == dtype
    assert_array_equal(lazy.compute(), warp.resample(image, transform))


def test_a_chunk_pulls_only_what_it_needs():
    source, pulled = watched(noise_image((1024, 1024), "uint8"), 128)
    lazy = warp.resample(source, affine(shift=(200.5, 64)), sampler="lanczos")
    assert not pulled
    lazy.blocks[2, 1].compute()
    assert sorted(pulled) == [(2, 2), (2, 3), (3, 2), (3, 3)]
    pulled.clear()
    assert not lazy.blocks[0, 7].compute().any() and not pulled


def test_an_output_that_nothing_reaches_is_refused_at_once():
    with pytest.raises(warp.OutputError, match="no valid source pixel"):
        warp.resample(dask.array.zeros((300, 300)), affine(shift=(900, 0)))


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_a_volume(sampler, scale):
    volume, rng = noise_image((40, 50, 260), "int16"), np.random.default_rng(0)
    sites = rng.uniform(0, 1, (14, 3)) * [260, 50, 40]
    transform = warp.fit(sites + rng.normal(0, 0.5, sites.shape), sites * scale)
    source, pulled = watched(volume, 26)
    options = {"shape": (int(30 * scale), int(50 * scale), 200), "sampler": sampler}
    lazy = warp.resample(source, transform, **options)
    lazy.blocks[0, 0, 0].compute()
    assert 0 < max(index[2] for index in pulled) < 7
    assert_array_equal(lazy.compute(), warp.resample(volume, transform, **options))
