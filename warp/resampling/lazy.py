"""Resampling a Dask array. Each chunk of the output names the source chunks that it needs."""

from __future__ import annotations

import math
import uuid
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from typing import Any, Protocol

import numpy as np

from warp.arrays import as_given, packed, valid_part, working_type
from warp.geometry import determinants
from warp.resampling.source import Mask, Pixels
from warp.transform.transform import Transform

Spans = tuple[slice, ...]  # in the order of an array's axes
Index = tuple[int, ...]


class Chunks:
    """Some chunks of an array, read as if they were all of it. The others are zero."""

    def __init__(
        self, cuts: _Cuts, held: dict[Index, Any], bands: int, dtype: np.dtype[Any]
    ) -> None:
        self._cuts, self._held = cuts, held
        self.shape, self.dtype = (*(edges[-1] for edges in cuts.edges), bands), dtype

    def read(self, *spans: slice) -> tuple[Pixels, Mask | None]:
        sides = [span.stop - span.start for span in spans]
        pixels, mask = np.zeros((*sides, self.shape[-1]), self.dtype), None
        for index in self._held.keys() & set(self._cuts.meeting(spans)):
            if not self._held[index].size:
                continue
            own = self._cuts.spans_of(index)
            shared = [
                (max(a.start, b.start), min(a.stop, b.stop))
                for a, b in zip(own, spans, strict=True)
            ]
            there, here = (
                tuple(
                    slice(a - one.start, b - one.start)
                    for (a, b), one in zip(shared, frame, strict=True)
                )
                for frame in (own, spans)
            )
            part, shape = self._held[index][there], pixels[here].shape
            pixels[here] = packed(part).reshape(shape)
            if (valid := valid_part(part, shape)) is not None:
                mask = np.ones(sides, np.uint8) if mask is None else mask
                mask[here] = valid
        return pixels, mask


class ChunkMaker(Protocol):
    @property
    def step(self) -> int:
        """A chunk of a multiple of this many pixels wastes no work."""

    @property
    def least_side(self) -> int: ...

    def windows(self, spans: Spans) -> Iterable[Spans]:
        """What a part of the output needs of the source."""

    def make(self, source: Chunks, spans: Spans) -> Pixels: ...

    def nothing_reached(self) -> Exception: ...


@dataclass(frozen=True)
class _Cuts:
    edges: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, chunks: Sequence[Sequence[int]]) -> _Cuts:
        return cls(tuple(tuple(accumulate(sizes, initial=0)) for sizes in chunks))

    def spans_of(self, index: Index) -> Spans:
        return tuple(slice(e[i], e[i + 1]) for e, i in zip(self.edges, index, strict=True))

    def meeting(self, spans: Spans) -> Iterator[Index]:
        pairs = zip(self.edges, spans, strict=True)
        return product(
            *(range(bisect_right(e, s.start) - 1, bisect_left(e, s.stop)) for e, s in pairs)
        )


def resample_lazily(array: Any, maker: ChunkMaker, sides: Sequence[int], shrinkage: float) -> Any:
    """`shrinkage` counts the source pixels across an output pixel."""
    import dask.array
    from dask.highlevelgraph import HighLevelGraph

    dimensions = len(sides)
    bands, last = array.shape[dimensions:], (0,) * (array.ndim - dimensions)
    array = array.rechunk({dimensions: -1}) if bands else array
    chunks = _output_chunks(array.chunksize[:dimensions], sides, shrinkage, maker)
    cuts, output_cuts = _Cuts.of(array.chunks[:dimensions]), _Cuts.of(chunks)
    name = f"resample-{uuid.uuid4().hex}"
    model = np.empty((0,) * dimensions + bands, array.dtype)
    # A task of its own, so that each worker gets the transform once.
    shared = f"transform-for-{name}"
    graph: dict[Any, Any] = {shared: (_Held(_Job(maker, cuts, model)),)}
    is_empty = True
    for index in product(*(range(len(sizes)) for sizes in chunks)):
        spans = output_cuts.spans_of(index)
        needed = sorted({one for window in maker.windows(spans) for one in cuts.meeting(window)})
        keys = [(array.name, *one, *last) for one in needed]
        graph[(name, *index, *last)] = (_Order(spans, needed), shared, *keys)
        is_empty &= not needed
    if is_empty:
        raise maker.nothing_reached()
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[array])
    return dask.array.Array(layers, name, (*chunks, *array.chunks[dimensions:]), meta=model)


def shrinkage_of(transform: Transform, pixel_size: float) -> float:
    """The typical one. `pixel_size` is the output's, in the targets' units."""
    targets = transform.points.target
    slopes = transform._unclipped().jacobian((targets + targets.mean(axis=0)) / 2)
    return float(np.nanmedian(np.abs(determinants(slopes))) ** (1 / targets.shape[1]) * pixel_size)


def _output_chunks(
    own: Sequence[int], sides: Sequence[int], shrinkage: float, maker: ChunkMaker
) -> tuple[tuple[int, ...], ...]:
    """About as large as the source's, and smaller where each would pull very many of those."""
    wanted = math.prod(own) ** (1 / len(own)) / max(1, shrinkage / 2)
    side = round(wanted / maker.step) * maker.step or 2 ** round(math.log2(max(wanted, 1)))
    side = max(side, maker.least_side)
    return tuple(
        (side,) * (whole // side) + (whole % side,) * (whole % side > 0) for whole in sides
    )


@dataclass(frozen=True)
class _Job:
    maker: ChunkMaker
    cuts: _Cuts
    model: Pixels  # of the given type and bands


class _Held:
    """Dask searches a task's arguments for keys, and leaves its function alone."""

    def __init__(self, job: _Job) -> None:
        self._job = job

    def __call__(self) -> _Job:
        return self._job


class _Order:
    def __init__(self, spans: Spans, needed: list[Index]) -> None:
        self._spans, self._needed = spans, needed

    def __call__(self, job: _Job, *chunks: Any) -> Pixels:
        dimensions, held = len(self._spans), dict(zip(self._needed, chunks, strict=True))
        source = Chunks(
            job.cuts, held, math.prod(job.model.shape[dimensions:]), working_type(job.model.dtype)
        )
        return as_given(job.maker.make(source, self._spans), job.model, dimensions)
