"""What `lut` can be asked for. It imports no numerics, since the command line's help reads it."""

from warp.interpolation.methods import CHOICES

SPACES = ("srgb", "lab", "xyz")
TABLE_SPACES = (*SPACES, "xyy")
ILLUMINANTS = ("d50", "d65")
DEFAULT_SIZE = 33
LARGEST_SIZE = 129  # OpenColorIO reads no more

# No device is a rotated copy of Lab, which rules out the conformal methods.
COLOUR_METHODS = {name: row for name, row in CHOICES.items() if row.fewest(3) and not row.conformal}
