"""How an output's pixels are stored."""

from dataclasses import dataclass
from pathlib import Path

from warp.errors import OptionError
from warp.images.formats import COMPRESSIONS, LAYOUTS, TIFF
from warp.images.staging import output_format
from warp.memory import Budget
from warp.options import require_choice

BIGTIFF, COG, PYRAMID = LAYOUTS[1:]


@dataclass(frozen=True)
class Encoding:
    compress: str = "none"
    form: str | None = None  # one of LAYOUTS, if it was asked for
    threads: int = 1
    blends: bool = True  # overviews may hold means
    budget: Budget = Budget()  # noqa: RUF009 (it is immutable)


def settle_form(path: Path, layout: str | None, compress: str) -> str | None:
    """A name that ends in .cog.tif or .ome.tif says it too."""
    require_choice("compress", compress, COMPRESSIONS)
    if layout is not None:
        require_choice("layout", layout, LAYOUTS)
    image_format = output_format(path)
    if image_format is not TIFF:
        for flag, is_given in ("compress", compress != "none"), ("layout", layout):
            if is_given:
                raise OptionError(f"--{flag} is for TIFF, and {path} is a {image_format.name}.")
        return None
    named = Path(path.stem).suffix.lower()[1:]
    return layout or (named if named in (COG, PYRAMID) else None)
