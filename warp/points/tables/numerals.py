"""Numbers as people and spreadsheets write them."""

import re
from functools import lru_cache

_NOISE = str.maketrans(
    {"\N{MINUS SIGN}": "-"} | dict.fromkeys("'\N{RIGHT SINGLE QUOTATION MARK}\xa0\u202f\u2009", " ")
)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


UNSAVED_FORMULA = "is a formula with no saved value. Open the file in a spreadsheet and save it."
EITHER = ".,"  # for a decimal mark: whichever the cell has
_PLAIN = frozenset("0123456789+-.eE")
_WITH_MARK = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SIMPLE = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]*)?").fullmatch for mark in EITHER}
_NOT_SIMPLE = re.compile(r"\n(?!-?[0-9]{1,99}(?:[.,][0-9]{0,99})?\n)(?=(.*)\n)")


def first_non_number(cells: list[str]) -> int | None:
    """One search of all the cells, which is much faster than parsing up to the bad one."""
    text = "\n".join(["", *cells, ""])
    found = next((odd for odd in _NOT_SIMPLE.finditer(text) if not is_number(odd[1])), None)
    return None if found is None else text.count("\n", 0, found.start())


def are_plain(cells: list[str]) -> bool:
    """Whether `float` reads all of these rightly, if it reads them at all."""
    return _PLAIN.issuperset("".join(cells))


@lru_cache(maxsize=2**14)
def _marks_that_fit(cell: str) -> str:
    if len(cell) > 400:
        return ""
    text = cell.translate(_NOISE).strip()
    return "".join(mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text))


def is_number(cell: str) -> bool:
    return bool(_marks_that_fit(cell))


def proves(cell: str, mark: str) -> bool:
    has_marks = mark in cell or cell.count("," if mark == "." else ".") > 1
    return has_marks and _marks_that_fit(cell) == mark


def decimal_mark(cells: list[str], delimiter: str, *, is_part: bool = False) -> str | None:
    """The decimal mark that settles cells like "1,234", or None if the table does not tell.

    `is_part` is for one column of a table that does not tell, which needs evidence of its own.
    """
    evidence = [mark for mark in EITHER if any(proves(cell, mark) for cell in cells)]
    if len(evidence) == 1:
        # Among decimal commas, 10.005 may have been pasted in, unless others are grouped too.
        mark, other = evidence[0], EITHER.replace(evidence[0], "")
        with_other = [cell for cell in cells if other in cell]
        is_grouped = other == delimiter or any(proves(cell, mark) for cell in with_other)
        return mark if is_grouped or not with_other else None
    if evidence or is_part:
        return None
    if not any("," in cell for cell in cells):
        return "."
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    return "," if delimiter == ";" and not any("." in cell for cell in cells) else None


def why_no_number(cell: str) -> str:
    return UNSAVED_FORMULA if cell[:1] == "=" else "is not a number. Correct it or delete the row."


def parse_number(cell: str, mark: str | None) -> float:
    """Raises ValueError with the reason, worded to follow the cell."""
    if mark == EITHER:
        mark = "," if "," in cell else "."
    if mark and _SIMPLE[mark](cell):
        return float(cell.replace(",", "."))
    text = cell.translate(_NOISE).strip().replace(" ", "")
    readings = {
        fit: float(text.replace("," if fit == "." else ".", "").replace(",", "."))
        for fit in _marks_that_fit(cell)
    }
    if not readings:
        raise ValueError(why_no_number(cell))
    if mark in readings:
        return readings[mark]
    if len(set(readings.values())) > 1:
        raise ValueError(
            f"could be {readings['.']:g} or {readings[',']:g}. Write all numbers with a decimal "
            "point and no thousands separator."
        )
    return readings.popitem()[1]
