"""What the library raises."""


class WarpError(Exception):
    """Base of all errors. The message names the cause and, where there is one, the fix."""


class ControlPointError(WarpError):
    """The control points cannot be read, or do not define the requested mapping."""


class ImageError(WarpError):
    """An image cannot be read, or is of a kind that cannot be warped."""


class OutputError(WarpError):
    """The output would be empty or absurdly large, or cannot be written."""


class ClusterError(WarpError):
    """A scheduler cannot be reached, or its workers cannot do the job."""


class WorkerLost(WarpError):
    """A process died at its task. It is not public, and no public function raises it."""


class OptionError(WarpError, ValueError):
    """An argument is invalid or clashes with another."""


class WarpWarning(UserWarning):
    """The work was done, but its result may be wrong."""


def reason_of(error: BaseException) -> str:
    """The words at the root of the chain, which is where rasterio puts GDAL's."""
    while error.__cause__ is not None:
        error = error.__cause__
    return (getattr(error, "strerror", None) or str(error)).strip().rstrip(".")
