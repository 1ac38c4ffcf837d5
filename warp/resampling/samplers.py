"""The table of samplers. It imports no numerics, since the command line's help reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sampler:
    summary: str
    blends: bool = True


SAMPLERS = {
    "nearest": Sampler("the pixel under the position", blends=False),
    "bilinear": Sampler("2 x 2 pixels, or trilinear in a volume; never overshoots"),
    "cubic": Sampler("4 x 4 pixels: Catmull-Rom, or with --tension any cardinal spline"),
    "lagrange": Sampler("the cubic through 4 x 4 pixels; softer than cubic, and exact on cubics"),
    "bspline": Sampler("the cubic spline through all pixels; the most exact on smooth images"),
    "lanczos": Sampler("6 x 6 pixels, or with --lobes 4 x 4 to 10 x 10; the sharpest"),
    "label": Sampler("for segmentations: smooth borders, and no new values", blends=False),
}

DEFAULT_TOLERANCE = 0.02
DEFAULT_LOBES = 3
