"""The table of samplers. It imports no numerics, since the command line's help reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sampler:
    summary: str
    reach: int  # source pixels that it reads on each side of the one under a position
    blends: bool = True


SAMPLERS = {
    "nearest": Sampler("the pixel under the position", 0, blends=False),
    "bilinear": Sampler("2 x 2 pixels, or trilinear in a volume; never overshoots", 1),
    "cubic": Sampler("Catmull-Rom, 4 x 4 pixels", 2),
    "lanczos": Sampler("three lobes, 6 x 6 pixels; the sharpest", 3),
    "label": Sampler("for segmentations: smooth borders, and no new values", 1, blends=False),
}

DEFAULT_TOLERANCE = 0.02
