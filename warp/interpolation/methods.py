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
    isotropic: bool = False  # it needs the axes' true proportions
    resists_blunders: bool = False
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
    "fold-free": Method(
        "fold_free.FoldFree", "tps, in steps that cannot fold", 3, interpolates=True
    ),
    "linear": _triangulated("triangulated.Linear", "affine on Delaunay triangles"),
    "clough-tocher": _triangulated(
        "clough_tocher.CloughTocher", "smooth cubics on those triangles"
    ),
    "natural": _triangulated("triangulated.Natural", "Sibson's natural neighbours"),
    "kriging": Method(
        "kriging.Kriging",
        "Gaussian process with fitted covariance and noise",
        3,
        isotropic=True,
        resists_blunders=True,
        parameters=("rough", "wavy", "curved", "noise"),
    ),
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

# What users can ask for. `auto` has no class: it stands for one of the others.
AUTO = "auto"
CHOICES = {**METHODS, AUTO: Method("", "the best of these, by cross-validation", 2)}
