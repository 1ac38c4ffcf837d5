"""Finding an installed font that can draw a text."""

from contextlib import suppress

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font


def font_for(text: str, weight: int) -> FontProperties | None:
    """The default font if it will do. None if no one font has all the characters."""
    others = sorted(
        # Matplotlib's Last Resort has a box for every character.
        (font for font in fontManager.ttflist if not font.name.startswith("Last Resort")),
        key=lambda font: (font.style != "normal", font.weight != weight, font.fname),
    )
    for path in findfont(FontProperties(weight=weight)), *(font.fname for font in others):
        with suppress(OSError, RuntimeError):  # removed or damaged since it was listed
            if all(map(get_font(path).get_char_index, map(ord, text))):
                return FontProperties(fname=path)
    return None
