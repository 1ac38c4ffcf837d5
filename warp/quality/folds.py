"""Where a warp turns the image over, so that parts of it show twice or mirrored."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warp.findings import Finding
from warp.geometry import Floats, cross, determinants, lattice, within
from warp.interpolation.methods import METHODS
from warp.interpolation.neighbourhoods import nearest
from warp.points.control_points import ControlPoints, rows_of, sound_part, unsuspected, warning
from warp.resampling.grid import Grid, bounds_of
from warp.transform.mapping import OutputMapping
from warp.transform.transform import Transform

LATTICE_SIDE = 96
MOST_CREASES = 20_000
FINE_CELLS = 60_000  # in all, to measure the folds
MARGIN = 0.1  # of the targets' extent: where there is no image, the ground that counts

Size = tuple[int, int]


@dataclass(frozen=True)
class Fold:
    """One region in which the Jacobian's determinant has changed sign.

    Attributes
    ----------
    source, target : (x, y) or (x, y, z)
        A position near its middle.
    area : float
        Of the part of the image that shows mirrored, in the sources' unit squared. In 3-D it is a
        volume.
    share : float
        Of the warped picture.
    rows : tuple of int
        The points behind it: the nearest, or just the suspects if some of those are.
    """

    source: tuple[float, ...]
    target: tuple[float, ...]
    area: float
    share: float
    rows: tuple[int, ...]


def grid_around(targets: Floats, *, y_is_up: bool = False) -> Grid:
    margin = MARGIN * np.ptp(targets, axis=0)
    margin = np.where(margin > 0, margin, margin.max())
    bounds = bounds_of(np.concatenate([targets - margin, targets + margin]))
    return Grid.over(bounds, LATTICE_SIDE, LATTICE_SIDE, y_is_up=y_is_up)


def folds_near_points(fitted: Transform) -> bool:
    if not METHODS[fitted.method].can_fold:
        return False
    grid = grid_around(sound_part(fitted.points).target)
    return len(_Survey(OutputMapping(fitted), grid, None).spots) > 0


def find_folds(
    transform: Transform, mapping: OutputMapping, grid: Grid, size: Size | None
) -> tuple[Fold, ...]:
    """Those in the grid that show a part of an image of this size, the largest first."""
    if not METHODS[transform.method].can_fold:
        return ()
    survey = _Survey(mapping, grid, size)
    if len(survey.spots) == 0:
        return ()
    from scipy import ndimage

    marked = np.zeros((LATTICE_SIDE, LATTICE_SIDE), dtype=bool)
    marked[_cells_of(survey.spots)] = True
    regions, count = ndimage.label(ndimage.binary_dilation(marked, np.ones((3, 3))))
    fine, areas, cell_share = survey.measure(np.argwhere(regions)[:, ::-1])
    spots = np.concatenate([fine, survey.spots])
    labels, targets = regions[_cells_of(spots)], survey.targets_at(spots)

    folds = []
    for label in range(1, count + 1):
        inside = labels == label
        middle = targets[inside][nearest(spots[inside], spots[inside].mean(axis=0)[None], 1)[0]]
        (x, y), (east, north) = (
            mapping.transform.to_source(middle)[0],
            transform._from_fitted(middle)[0],
        )
        measured = inside[: len(fine)]
        fold = Fold(
            source=(float(x), float(y)),
            target=(float(east), float(north)),
            area=float(areas[measured].sum()),
            share=float(measured.sum() * cell_share),
            rows=rows_behind(mapping.transform.points, targets[inside]),
        )
        folds.append(fold)
    return tuple(sorted(folds, key=lambda fold: -fold.share))


def rows_behind(points: ControlPoints, targets: Floats) -> tuple[int, ...]:
    around = np.unique(nearest(points.target, targets, 1))
    culprits = around[~unsuspected(points)[around]]
    return tuple(sorted(rows_of(points, culprits if len(culprits) else around)))


def report_folds(transform: Transform, folds: tuple[Fold, ...]) -> list[Finding]:
    if not folds:
        return []
    points, share = transform.points, sum(fold.share for fold in folds)
    rows = {row for fold in folds for row in fold.rows}
    place = f"({', '.join(f'{number:.0f}' for number in folds[0].source)})"
    place = f"pixel {place}" if points.unit == "px" else f"{place} {points.unit}"
    places = f"in {len(folds)} places, the largest " if len(folds) > 1 else ""
    area = f"about {share:.1%}" if share >= 0.001 else "under 0.1%"
    is_chosen = any(finding.code == "auto" for finding in transform.findings)
    others = "--method auto or fold-free" if len(folds[0].source) == 2 else "--method auto"
    others = "a stiffer --method, or add points" if is_chosen else others
    reason = (
        f"the warp folds near these points, {places}at {place} of the image. "
        f"So {area} of the picture is mirrored, and parts show twice. Check the points for "
        f"mistakes, or use {others}."
    )
    indices = [index for index, row in enumerate(points.rows) if row in rows]
    return [warning(points, "fold", reason, indices)]


class _Survey:
    """Samples the output evenly, and among the points, where small folds hide.

    Its positions count the cells of a lattice over the grid.
    """

    def __init__(self, mapping: OutputMapping, grid: Grid, size: Size | None) -> None:
        self._mapping, self._size, self._transform = mapping, size, mapping.transform
        scales = np.array([grid.width, grid.height]) / LATTICE_SIDE
        self._grid = grid.resized(scales, LATTICE_SIDE, LATTICE_SIDE)
        ticks = np.arange(LATTICE_SIDE + 1)
        nodes = lattice(ticks, ticks).reshape(len(ticks), len(ticks), 2)
        middles, shown, flipped, _ = self._cells(nodes)
        self._shown_cells = max(int(shown.sum()), 1)

        transform = self._transform
        probes = _among_points(transform)
        probes = probes[determinants(transform.jacobian(probes)) * transform._usual_turn() < 0]
        spots = self._grid.to_pixels(
            mapping.from_targets(probes[self._shows(transform.to_source(probes))])
        )
        spots = spots[within(spots, (LATTICE_SIDE, LATTICE_SIDE))]
        self.spots = np.concatenate([middles[flipped], spots])

    def targets_at(self, positions: Floats) -> Floats:
        coordinates = self._grid.to_coordinates(positions.reshape(-1, 2))
        return self._mapping.to_targets(coordinates).reshape(positions.shape)

    def measure(self, cells: NDArray[np.intp]) -> tuple[Floats, Floats, float]:
        """Split the cells. Gives the flipped parts, their areas, and a part's share of all."""
        parts = int(np.clip(np.sqrt(FINE_CELLS / len(cells)), 1, 16))
        ticks = np.arange(parts + 1) / parts
        nodes = cells[:, None, None] + lattice(ticks, ticks).reshape(parts + 1, parts + 1, 2)
        middles, _, flipped, areas = self._cells(nodes)
        return middles[flipped], areas[flipped], 1 / (parts**2 * self._shown_cells)

    def _cells(self, nodes: Floats) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_], Floats]:
        """Their middles, whether they show the image, whether flipped, and their areas in it."""
        targets = self.targets_at(nodes)
        sources = self._transform.to_source(targets)
        areas, shown = _cell_areas(sources), self._shows(_middles(sources))
        flipped = shown & (areas * _cell_areas(targets) * self._transform._usual_turn() < 0)
        # A strong shear can turn a cell's corners over where nothing folds.
        slopes = self._transform.jacobian(_middles(targets)[flipped])
        flipped[flipped] = determinants(slopes) * self._transform._usual_turn() < 0
        return _middles(nodes), shown, flipped, np.abs(areas)

    def _shows(self, sources: Floats) -> NDArray[np.bool_]:
        return within(sources, self._size) if self._size else np.isfinite(sources[..., 0])


def _cells_of(positions: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    columns, rows = positions.clip(0, LATTICE_SIDE - 1).astype(np.intp).T
    return rows, columns


def _middles(nodes: Floats) -> Floats:
    return (nodes[..., 1:, 1:, :] + nodes[..., :-1, :-1, :]) / 2


def _cell_areas(nodes: Floats) -> Floats:
    falling = nodes[..., 1:, 1:, :] - nodes[..., :-1, :-1, :]
    return cross(falling, nodes[..., 1:, :-1, :] - nodes[..., :-1, 1:, :]) / 2


def _among_points(transform: Transform) -> Floats:
    """Beside the creases, and halfway between close points."""
    creases = transform._creases()
    creases = creases[:: 1 + len(creases) // MOST_CREASES]
    middles, spans = creases.mean(axis=1), creases[:, 1] - creases[:, 0]
    aside = 2e-5 * spans[:, ::-1] * [1, -1]
    probes = [middles + aside, (middles - aside)[spans.any(axis=1)]]
    if len(creases) and not spans.any():
        targets = transform.points.target
        some = targets[:: 1 + len(targets) // MOST_CREASES]
        probes.append((some + targets[nearest(targets, some, 2)[:, 1]]) / 2)
    return np.concatenate(probes)
