"""Where a warp turns a volume, or a medical slice, inside out."""

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, determinants, lattice, lengths
from warp.interpolation.methods import METHODS
from warp.interpolation.neighbourhoods import nearest
from warp.interpolation.tetrahedra import Cells
from warp.points.control_points import sound_part
from warp.quality.folds import FINE_CELLS, LATTICE_SIDE, MARGIN, Fold, rows_behind
from warp.space import Space
from warp.transform.transform import Transform

SIDE_IN_SPACE = 24
NEARLY_FOLDED = 0.3  # of the usual determinant; a lattice's own differences are coarse
MOST_PROBED = 2_000
PROBE_REACHES = (0.001, 0.3)  # of the way to the nearest point


def space_around(transform: Transform) -> Space:
    targets = sound_part(transform.points).target
    spans = np.ptp(targets, axis=0)
    spans = np.where(spans > 0, spans, spans.max())
    matrix = np.vstack([np.diag(spans * (1 + 2 * MARGIN)), targets.min(axis=0) - MARGIN * spans])
    return Space((1,) * len(spans), matrix, transform.points.target_unit)


def folds_around_points(transform: Transform) -> bool:
    can_fold = METHODS[transform.method].can_fold
    return can_fold and len(_Survey(transform, space_around(transform), None).spots) > 0


def find_folds_in_space(
    transform: Transform, output: Space, source: Space | None
) -> tuple[Fold, ...]:
    """Those in the output that show a part of the source, the largest first."""
    if not METHODS[transform.method].can_fold:
        return ()
    survey = _Survey(transform, output, source)
    if len(survey.spots) == 0:
        return ()
    from scipy import ndimage

    grid, size = survey.grid, output.dimensions
    marked = np.zeros(grid.size, dtype=bool)
    marked[survey.cells_of(survey.spots)] = True
    regions, count = ndimage.label(ndimage.binary_dilation(marked, np.ones((3,) * size)))
    cells = np.argwhere(regions)
    parts = int(np.clip((FINE_CELLS / len(cells)) ** (1 / size), 1, 12))
    within = lattice(*[(np.arange(parts) + 0.5) / parts] * size)
    fine = survey.folded(grid.to_world((cells[:, None] + within).reshape(-1, size)))
    volumes = np.abs(determinants(transform.jacobian(fine)) * determinants(grid.steps)) / len(
        within
    )
    spots = np.concatenate([fine, survey.spots])
    labels = regions[survey.cells_of(spots)]

    folds = []
    for label in range(1, count + 1):
        own, measured = spots[labels == label], labels[: len(fine)] == label
        middle = own[np.argmin(lengths(own - own.mean(axis=0)))]
        fold = Fold(
            source=tuple(transform.to_source(middle).tolist()),
            target=tuple(middle.tolist()),
            area=float(volumes[measured].sum()),
            share=float(measured.sum() / len(within) / survey.shown_cells),
            rows=rows_behind(transform.points, own),
        )
        folds.append(fold)
    return tuple(sorted(folds, key=lambda fold: -fold.share))


class _Survey:
    """Samples the output evenly, and among the points, where small folds hide."""

    def __init__(self, transform: Transform, output: Space, source: Space | None) -> None:
        self._transform, self._source, size = transform, source, output.dimensions
        side = LATTICE_SIDE if size == 2 else SIDE_IN_SPACE
        self.grid = output.resized((side,) * size)
        middles = self.grid.to_world(lattice(*[np.arange(side) + 0.5] * size))
        sources = transform.to_source(middles)
        shown = self._shows(sources)
        self.shown_cells = max(int(shown.sum()), 1)

        slopes = np.gradient(sources.reshape(*self.grid.size, size), axis=tuple(range(size)))
        turns = determinants(np.stack(list(slopes)[::-1], axis=-1)).ravel()
        turns *= np.sign(determinants(self.grid.steps)) * transform._usual_turn()
        known = np.abs(turns[np.isfinite(turns)])
        is_sound = turns > NEARLY_FOLDED * (np.median(known) if len(known) else 0)
        probes = _among_points(transform)
        probes = probes[self.grid.holds(probes)]
        self.spots = self.folded(np.concatenate([middles[shown & ~is_sound], probes]))

    def folded(self, targets: Floats) -> Floats:
        transform = self._transform
        targets = targets[determinants(transform.jacobian(targets)) * transform._usual_turn() < 0]
        return targets[self._shows(transform.to_source(targets))]

    def cells_of(self, targets: Floats) -> tuple[NDArray[np.intp], ...]:
        return tuple(self.grid.to_voxels(targets).clip(0, self.grid.size[0] - 1).astype(np.intp).T)

    def _shows(self, sources: Floats) -> NDArray[np.bool_]:
        return self._source.holds(sources) if self._source else np.isfinite(sources[:, 0])


def _among_points(transform: Transform) -> Floats:
    """All round each point, since a cone folds first at its tip, and in each tetrahedron."""
    targets, fitted = transform.points.target, transform._interpolant
    some = targets[:: 1 + len(targets) // MOST_PROBED]
    others = targets[nearest(targets, some, 2)[:, 1]]
    size = targets.shape[1]
    arms = np.vstack([np.eye(size), -np.eye(size), lattice(*[(-1, 1)] * size) / np.sqrt(size)])
    offsets = np.concatenate([reach * arms for reach in PROBE_REACHES])
    around = some[:, None] + lengths(others - some)[:, None, None] * offsets
    probes = [around.reshape(-1, size), (some + others) / 2]
    if isinstance(mesh := getattr(fitted, "mesh", None), Cells):
        corners = mesh.corners[:: 1 + len(mesh.corners) // (10 * MOST_PROBED)]
        probes.append(fitted.from_unit(fitted.sites[corners].mean(axis=1)))
    return np.concatenate(probes)
