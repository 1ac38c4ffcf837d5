"""What the library raises."""


class WarpError(Exception):
    """Base of all errors. The message names the cause and, where there is one, the fix."""


class ControlPointError(WarpError):
    """The control points cannot be read, or do not define the requested mapping."""


class ImageError(WarpError):
    """An image cannot be read, or is of a kind that cannot be warped."""


class OutputError(WarpError):
    """The output would be empty or absurdly large, or cannot be written."""


class OptionError(WarpError, ValueError):
    """An argument is invalid or clashes with another."""


class WarpWarning(UserWarning):
    """The work was done, but its result may be wrong."""
