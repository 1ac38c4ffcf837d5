"""The table of methods. It imports no numerics, since the command line's help reads it."""

from collections.abc import Callable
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
    parameters: tuple[str, ...] = ()

    def load(self) -> Callable[..., "Interpolant"]:
        module, name = self.home.split(".")
        return getattr(import_module(f"{__package__}.{module}"), name)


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
    "linear": Method("triangulated.Linear", "affine on Delaunay triangles", 3, interpolates=True),
    "clough-tocher": Method(
        "clough_tocher.CloughTocher", "smooth cubics on Delaunay triangles", 3, interpolates=True
    ),
    "natural": Method("triangulated.Natural", "Sibson's natural neighbours", 3, interpolates=True),
    "rigid": Method("conformal.Rigid", "rotation and shift", 2, conformal=True),
    "similarity": Method("conformal.Similarity", "rotation, shift and scale", 2, conformal=True),
    "affine": Method("polynomial.Affine", "rotation, shift, two scales and shear", 3),
    "projective": Method("projective.Projective", "perspective view of a plane", 4),
    "poly2": Method("polynomial.Quadratic", "polynomial of degree 2", 6),
    "poly3": Method("polynomial.Cubic", "polynomial of degree 3", 10),
}
