"""The table of methods. It imports no numerics, since the command line's help reads it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from warp.interpolation.interpolant import Interpolant


@dataclass(frozen=True)
class Method:
    home: str  # "module.Class" in this package
    summary: str
    fewest_points: int
    interpolates: bool = False  # passes through every point, unless smoothed
    smooths: bool = False
    conformal: bool = False  # keeps angles, so it needs the axes' true proportions and handedness
    can_fold: bool = True
    parameters: tuple[str, ...] = ()

    def is_exact(self, parameters: Mapping[str, float]) -> bool:
        """Whether a fit with these parameters passes through every point."""
        return self.interpolates and not parameters.get("smoothing")

    def load(self) -> Callable[..., "Interpolant"]:
        module, name = self.home.split(".")
        return getattr(import_module(f"{__package__}.{module}"), name)


def _triangulated(home: str, summary: str) -> Method:
    return Method(home, summary, 3, interpolates=True, parameters=("trim",))


METHODS = {
    "tps": Method("radial.ThinPlate", "thin plate spline", 3, interpolates=True, smooths=True),
    "multiquadric": Method(
        "radial.Multiquadric",
        "radial basis with an adjustable shape",
        3,
        interpolates=True,
        smooths=True,
        parameters=("shape",),
    ),
    "linear": _triangulated("triangulated.Linear", "affine on Delaunay triangles"),
    "clough-tocher": _triangulated(
        "clough_tocher.CloughTocher", "smooth cubics on those triangles"
    ),
    "natural": _triangulated("triangulated.Natural", "Sibson's natural neighbours"),
    "rigid": Method("conformal.Rigid", "rotation and shift", 2, conformal=True, can_fold=False),
    "similarity": Method(
        "conformal.Similarity", "rotation, shift and scale", 2, conformal=True, can_fold=False
    ),
    "affine": Method(
        "polynomial.Affine", "rotation, shift, two scales and shear", 3, can_fold=False
    ),
    "projective": Method("projective.Projective", "perspective view of a plane", 4, can_fold=False),
    "poly2": Method("polynomial.Quadratic", "polynomial of degree 2", 6),
    "poly3": Method("polynomial.Cubic", "polynomial of degree 3", 10),
}
