"""Degrees, minutes and seconds."""

import re
from dataclasses import dataclass

from warp.points.tables.numerals import is_number

# The odd ones are the degree sign of DOS and Mac code pages, read as Windows'.
_DEGREE = "\N{DEGREE SIGN}\xba\u02da\xf8\xa1\u221e"
_MINUTE = "'\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}"
_SECOND = '"\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}'
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWnsew])?\ ?(?P<sign>[-+\N{{MINUS SIGN}}])?
    (?P<degrees>{_PART})
    (?:(?P<mark>\ ?(?:(?P<word>deg)|[{_DEGREE}dD:])\ ?|[ -])
      (?:(?P<minutes>{_PART})
        (?:(?:\ ?[{_MINUTE}:]\ ?|[ -]|(?P<letters>[mM]\ ?))
          (?:(?P<seconds>{_PART})\ ?(?:[{_SECOND}]|[{_MINUTE}]{{2}}|(?(letters)s|))?)?
    )?)?)?
    \ ?(?P<after>[NSEWnsew])?""",
    re.VERBOSE,
)
# Spaces inside an angle, which must not split it in a table that spaces separate.
_INNER_SPACE = re.compile(
    rf"(?<=\d[{_DEGREE}]) +(?=[\d.,]+[{_MINUTE}])"
    rf"|(?<=\d) +(?=deg +[\d.,]+[{_MINUTE}])|(?<=deg) +(?=[\d.,]+[{_MINUTE}])"
    rf"|(?<=\d[{_MINUTE}]) +(?=[\d.,]+[{_SECOND}{_MINUTE}])"
    rf"|(?<=[{_DEGREE}{_MINUTE}{_SECOND}]) +(?=[NSEW](?: |$))"
)
_HAS_MARKS = re.compile(f"[{_DEGREE}{_MINUTE}{_SECOND}]").search


@dataclass(frozen=True)
class Angle:
    degrees: float
    axis: int | None  # 0 for east or west and 1 for north or south, if a letter says so


def is_angle(cell: str) -> bool:
    return _match(cell) is not None


def close_up_angles(line: str) -> str:
    return _INNER_SPACE.sub("", line) if _HAS_MARKS(line) else line


def parse_angle(cell: str) -> Angle | None:
    """Raises ValueError with the reason, worded to follow the cell."""
    if not (match := _match(cell)):
        return None
    texts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    parts = [float(text.replace(",", ".")) for text in texts]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError("is not an angle: minutes and seconds end at 60. Correct it.")
    letter = (match["before"] or match["after"] or "").upper()
    is_negative = match["sign"] not in (None, "+")
    if is_negative and letter:
        raise ValueError("has both a minus and a hemisphere. Keep one of them.")
    size = sum(part / 60**place for place, part in enumerate(parts))
    axis = int(letter in "NS") if letter else None
    return Angle(-size if is_negative or letter in ("S", "W") else size, axis)


def _match(cell: str) -> re.Match[str] | None:
    match = _ANGLE.fullmatch(cell.replace("\xa0", " ")) if len(cell) < 50 else None
    if not match or (match["before"] and match["after"]):
        return None
    if is_number(cell):  # 5 206 000
        return None
    has_letter = match["before"] or match["after"]
    if set(match["mark"] or "") & set(_DEGREE) or match["word"] or match["seconds"]:
        # "12-05-24" is a date, and "12 5 24" three cells of a row that is split wrongly.
        return match if has_letter or match["mark"] != "-" else None
    # "N1" and "2e" are names.
    return match if has_letter and (match["minutes"] or not match["degrees"].isdigit()) else None
