"""The table of methods. It imports no numerics, since the command line's help reads it."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from warp.errors import OptionError
from warp.interpolation.parameters import READERS, Params, spell
from warp.options import as_number, require_choice

if TYPE_CHECKING:
    from warp.interpolation.interpolant import Interpolant

SMOOTH = 2  # a continuity of at least this


@dataclass(frozen=True)
class Method:
    """The tests hold each method to `interpolates`, `reproduces` and `continuity`."""

    home: str  # "module.Class" in this package
    summary: str
    fewest_points: int = 3
    fewest_in_3d: int | None = 4  # None for a method of the plane alone
    general_home: str = ""  # if `home` serves maps of the plane alone
    interpolates: bool = True  # passes through every point, unless smoothed
    reproduces: int = 1  # the degree of the polynomials that it gives exactly, within the hull
    continuity: int = 1  # how many derivatives are continuous, within the hull
    smooths: bool = False
    maps_only: bool = False  # it needs as many values as coordinates
    conformal: bool = False  # keeps angles, so it needs the axes' true proportions and handedness
    isotropic: bool = False  # it needs the axes' true proportions
    resists_blunders: bool = False
    can_fold: bool = True
    adapts: bool = False  # it makes choices by the values, so a sum of fits is not the sum's fit
    parameters: tuple[str, ...] = ()

    def is_exact(self, parameters: Params) -> bool:
        """Whether a fit with these parameters passes through every point."""
        return self.interpolates and not parameters.get("smoothing")

    @property
    def is_local(self) -> bool:
        """Whether it is joined from pieces, and so has seams away from the points."""
        return self.home.split(".")[0] in ("piecewise", "mesh", "blends", "partition")

    def fewest(self, dimensions: int) -> int | None:
        return self.fewest_points if dimensions == 2 else self.fewest_in_3d

    def load(self, *, maps_the_plane: bool) -> Callable[..., "Interpolant"]:
        module, name = (self.home if maps_the_plane else self.general_home or self.home).split(".")
        return getattr(import_module(f"{__package__}.{module}"), name)


def _radial(name: str, summary: str, *own: str, continuity: int = SMOOTH) -> Method:
    parameters = (*own, "degree", "flat")
    return Method(
        f"radial.{name}",
        summary,
        smooths=True,
        continuity=continuity,
        adapts=bool(own),
        parameters=parameters,
    )


def _piecewise(name: str, summary: str, *parameters: str, **traits: Any) -> Method:
    adapts = "gradients" in parameters or "quadratics" in parameters
    return Method(f"piecewise.{name}", summary, adapts=adapts, parameters=parameters, **traits)


def _least_squares(home: str, summary: str, fewest: tuple[int, int], **traits: Any) -> Method:
    return Method(home, summary, *fewest, interpolates=False, continuity=SMOOTH, **traits)


_CONFORMAL = {"conformal": True, "can_fold": False, "maps_only": True, "reproduces": 0}
_EDGES = ("trim", "breaklines", "boundary")
_TRIANGLES = ("triangulation", *_EDGES)

METHODS = {
    "tps": _radial("ThinPlate", "thin plate spline", continuity=1),
    "multiquadric": _radial("Multiquadric", "radial basis with an adjustable shape", "shape"),
    "gaussian": _radial("Gaussian", "radial basis of bells", "shape"),
    "cone": _radial("Cone", "radial basis of cones, which hardly overshoots", continuity=0),
    "fold-free": Method(
        "fold_free.FoldFree", "tps, in steps that cannot fold", fewest_in_3d=None, maps_only=True
    ),
    "kriging": Method(
        "kriging.Kriging",
        "Gaussian process with fitted covariance and noise",
        general_home="value_kriging.ValueKriging",
        interpolates=False,
        continuity=0,
        isotropic=True,
        resists_blunders=True,
        adapts=True,
        parameters=("rough", "wavy", "curved", "noise"),
    ),
    "partition": Method(
        "partition.Partition",
        "local splines, blended, for very many points",
        smooths=True,
        adapts=True,
        parameters=("neighbours",),
    ),
    "linear": _piecewise("Linear", "affine on triangles", *_TRIANGLES, continuity=0),
    "clough-tocher": _piecewise(
        "CloughTocher", "smooth cubics on triangles", "gradients", *_TRIANGLES, reproduces=2
    ),
    "side-vertex": _piecewise(
        "SideVertex",
        "cubics from corners to sides, blended",
        "gradients",
        *_TRIANGLES,
        reproduces=2,
        fewest_in_3d=None,
    ),
    "quintic": _piecewise(
        "Quintic",
        "smooth quintics on triangles",
        "gradients",
        *_TRIANGLES,
        reproduces=2,
        fewest_in_3d=None,
    ),
    "mclain": _piecewise(
        "McLain",
        "local quadratics, blended over triangles",
        "quadratics",
        "neighbours",
        *_TRIANGLES,
        reproduces=2,
    ),
    "barycentric": _piecewise(
        "Barycentric",
        "weighted barycentric coordinates",
        "weight",
        "alpha",
        "k",
        *_TRIANGLES,
        reproduces=0,
        continuity=0,
    ),
    "natural": _piecewise("Natural", "Sibson's natural neighbours", *_EDGES, continuity=0),
    "natural-c1": _piecewise(
        "SmoothNatural",
        "the same, smooth at the points too",
        "gradients",
        *_EDGES,
        fewest_in_3d=None,
    ),
    "mesh": Method(
        "mesh.Mesh",
        "bilinear in given cells, or in a lattice's",
        continuity=0,
        parameters=("cells", *_EDGES),
    ),
    "shepard": Method(
        "blends.Shepard",
        "inverse distance weights",
        reproduces=0,
        parameters=("exponent", "radius", "gradients"),
    ),
    "modified-shepard": Method(
        "blends.ModifiedShepard",
        "the same on local quadratics, after Renka",
        reproduces=2,
        adapts=True,
        parameters=("neighbours", "radius"),
    ),
    "maude": Method(
        "blends.Maude", "exact quadratics on overlapping discs", reproduces=2, adapts=True
    ),
    "rigid": _least_squares("conformal.Rigid", "rotation and shift", (2, 3), **_CONFORMAL),
    "similarity": _least_squares(
        "conformal.Similarity", "rotation, shift and scale", (2, 3), **_CONFORMAL
    ),
    "affine": _least_squares(
        "polynomial.Affine", "rotation, shift, two scales and shear", (3, 4), can_fold=False
    ),
    "projective": _least_squares(
        "projective.Projective",
        "perspective view of a plane",
        (4, 5),
        can_fold=False,
        maps_only=True,
    ),
    "poly2": _least_squares(
        "polynomial.Quadratic", "polynomial of degree 2", (6, 10), reproduces=2
    ),
    "poly3": _least_squares("polynomial.Cubic", "polynomial of degree 3", (10, 20), reproduces=3),
}

# What users can ask for. `auto` has no class: it stands for one of the others.
AUTO = "auto"
CHOICES = {
    **METHODS,
    AUTO: Method("", "the best of these, by cross-validation", 2, interpolates=False),
}


@dataclass(frozen=True)
class Model:
    """A method with its parameters."""

    method: str
    params: Params = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return CHOICES[self.method].is_exact(self.params)

    @property
    def adapts(self) -> bool:
        follows_data = self.params.get("triangulation") == "data-dependent"
        return CHOICES[self.method].adapts or follows_data or "gradients" in self.params

    @property
    def options(self) -> str:
        """As typed on the command line."""
        words = [f"--method {self.method}"]
        for name, value in self.params.items():
            if name != "smoothing":
                words.append(f"--param {shlex.quote(f'{name}={spell(name, value)}')}")
            elif value:
                words.append(f"--smoothing {spell(name, value)}")
        return " ".join(words)


def checked_model(method: str, smoothing: float, params: Params | None) -> Model:
    require_choice("method", method, CHOICES)
    row = CHOICES[method]
    # `params` of a fit lists the smoothing too, and can be passed back as it is.
    others = dict(params or {})
    smoothing = as_number("smoothing", others.pop("smoothing", smoothing), least=0)
    for name in others:
        if name not in row.parameters:
            known = ", ".join(row.parameters) or "none"
            takers = ", ".join(key for key, other in METHODS.items() if name in other.parameters)
            fix = f" For {name}, use --method {takers}." if takers else ""
            raise OptionError(f"{method} has no parameter {name!r}. Its parameters: {known}.{fix}")
    arguments = {name: READERS[name](name, value) for name, value in others.items()}
    if row.smooths:
        arguments["smoothing"] = smoothing
    elif smoothing:
        *some, last = (name for name, other in METHODS.items() if other.smooths)
        raise OptionError(f"{method} takes no smoothing. Use --method {', '.join(some)} or {last}.")
    return Model(method, arguments)
