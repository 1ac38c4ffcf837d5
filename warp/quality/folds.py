"""Where a warp turns the image over, so that parts of it show twice or mirrored."""

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, cross, determinants, lattice, lengths, within
from warp.interpolation.methods import METHODS
from warp.points.control_points import warning
from warp.resampling.grid import Grid
from warp.transform.mapping import OutputMapping
from warp.transform.transform import Transform

LATTICE_SIDE = 96
MOST_CREASES = 20_000
MOST_SPOTS = 500


def check_folds(mapping: OutputMapping, grid: Grid, size: tuple[int, int]) -> list[Finding]:
    """Sample the output evenly, and beside the creases, where small folds hide."""
    transform = mapping.transform
    if not METHODS[transform.method].can_fold:
        return []
    turn = transform._usual_turn()

    ticks = np.linspace(0, 1, LATTICE_SIDE + 1)
    nodes = mapping.to_targets(
        grid.to_coordinates(lattice(ticks * grid.width, ticks * grid.height))
    )
    nodes = nodes.reshape(len(ticks), len(ticks), 2)
    sources = transform.to_source(nodes)
    shown = within(sources[:-1, :-1], size)
    flipped = shown & (_cell_areas(sources) * _cell_areas(nodes) * turn < 0)

    probes = _beside_creases(transform)
    pixels = grid.to_pixels(mapping.from_targets(probes))
    probes = probes[within(pixels, (grid.width, grid.height))]
    probes = probes[determinants(transform.jacobian(probes)) * turn < 0]
    spots = np.concatenate(
        [nodes[:-1, :-1][flipped], probes[within(transform.to_source(probes), size)]]
    )
    if len(spots) == 0:
        return []

    points = transform.points
    spots = spots[:: 1 + len(spots) // MOST_SPOTS]
    nearest = {int(np.argmin(lengths(points.target - spot))) for spot in spots}
    share = flipped.sum() / max(shown.sum(), 1)
    area = f"about {share:.1%}" if share >= 0.001 else "under 0.1%"
    reason = (
        f"the warp folds near these points, so {area} of the picture is mirrored and parts show "
        "twice. Check them for mistakes, or use a smoother fit: --method tps with --smoothing, "
        "or --method affine."
    )
    return [warning(points, "fold", reason, nearest)]


def _cell_areas(nodes: Floats) -> Floats:
    return cross(nodes[1:, 1:] - nodes[:-1, :-1], nodes[1:, :-1] - nodes[:-1, 1:])


def _beside_creases(transform: Transform) -> Floats:
    creases = transform._creases()
    creases = creases[:: 1 + len(creases) // MOST_CREASES]
    middles, spans = creases.mean(axis=1), creases[:, 1] - creases[:, 0]
    aside = 2e-5 * spans[:, ::-1] * [1, -1]
    return np.concatenate([middles + aside, (middles - aside)[spans.any(axis=1)]])
