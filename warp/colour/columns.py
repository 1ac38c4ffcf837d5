"""Which columns of a table hold the device's values, and which the colours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from warp.colour.chromaticity import are_chromaticities, xyy_in
from warp.colour.headings import Triple, lacking, triples_in
from warp.errors import ControlPointError, OptionError
from warp.findings import Finding
from warp.points.tables.numerals import is_number
from warp.points.tables.table import Table, counts_rows

_ASK = "Give --columns with the three of the device and then the three of the colour"
_SPECTRAL = re.compile(r"(?i)(spec\w*?|nm_?|r_?)?[3-7]\d\d( ?nm)?")
_BLACK = re.compile(r"(?i)(.*[\W_])?(k|black)([\W_].*)?")
_SPACE_OF_KIND = {"rgb": "srgb", "lab": "lab", "xyz": "xyz", "xyy": "xyy"}
# Of two RGB triples, the one that comes first here is the device's.
_STAGES: tuple[set[str], ...] = (
    {"device", "dev", "input", "in", "source", "src", "from", "camera", "scanner", "raw", "sent"},
    set(),
    {"measured", "meas", "observed", "actual", "captured", "scanned"},
    {"wanted", "target", "reference", "ref", "desired", "expected", "output", "out", "to", "srgb"},
)


@dataclass(frozen=True)
class Columns:
    device: tuple[int, ...]
    colour: tuple[int, ...]
    channels: str  # "RGB" or "CMY"
    space: str
    findings: tuple[Finding, ...] = ()


def has_both_sides(table: Table) -> bool:
    triples = triples_in(_headings(table))
    has_colours = len(triples) > 1 or len(xyy_in(_headings(table))) == 3
    return has_colours and any(one.kind in ("rgb", "cmy") for one in triples)


def find_columns(table: Table, given: Any, space: str | None) -> Columns:
    """`given` and `space` are the user's word on the six columns and on the last three."""
    if given is not None:
        columns = _as_given(table, given, space)
    else:
        columns = _by_name(table, space) if table.header else _by_place(table, space)
    if columns.channels == "CMY" and any(map(_BLACK.fullmatch, _headings(table))):
        raise _error(
            table,
            "this is CMYK, and a .cube has three channels. Measure the printer through its RGB "
            "driver, or keep the rows of one K and delete that column.",
        )
    if columns.space == "xyz" and are_chromaticities(table.numbers(table.rows, columns.colour)):
        raise _no_luminance(table, columns.colour)
    return columns


def _headings(table: Table) -> list[str]:
    return table.header.cells if table.header else []


def _error(table: Table, reason: str) -> ControlPointError:
    return ControlPointError(f"{table.path}: {reason}")


def _spell(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(table.heading(column)[:30] or str(column + 1) for column in columns)


def _note(table: Table, device: Sequence[int], colour: Sequence[int], space: str) -> Finding:
    message = (
        f"{table.path}: the columns {_spell(table, device)} were read as the device's values, and "
        f"{_spell(table, colour)} as their colours in {space}. --columns says otherwise."
    )
    return Finding("columns-assumed", "note", message)


def _no_luminance(table: Table, columns: Sequence[int]) -> ControlPointError:
    return _error(
        table,
        f"the columns {_spell(table, columns)} are chromaticities, which need a luminance. Add "
        "it as Y or Lv, or name x, y and it last in --columns, with --table-space xyy.",
    )


def _incomplete(table: Table, channel: str) -> ControlPointError:
    return _error(table, f"the column {channel} is missing. Add it. Or: {_ASK.lower()}.")


def _by_name(table: Table, space: str | None) -> Columns:
    triples = triples_in(_headings(table))
    rgb, cmy, lab, xyz = (
        [one for one in triples if one.kind == kind] for kind in ("rgb", "cmy", "lab", "xyz")
    )
    # Beside inks, RGB is how the patch looks.
    devices = cmy or rgb
    taken = devices[0].columns if devices else ()
    named = xyy_in(_headings(table), taken)
    xyy = [Triple("xyy", named, frozenset())] * (len(named) == 3)
    if space == "xyz" or not (space or lab):
        # Only their sums tell x, y, z from X, Y, Z in lower case.
        true = [
            one for one in xyz if not are_chromaticities(table.numbers(table.rows, one.columns))
        ]
        xyz = true if true or (xyy and not space) else xyz
    by_space = {"lab": lab, "xyz": xyz, "xyy": xyy, "srgb": rgb * bool(cmy)}
    colours = by_space[space] if space else lab or xyz or xyy
    if not colours and space in (None, "srgb"):
        devices, colours = (cmy, rgb) if cmy else _in_stages(rgb)
    if not devices or not colours:
        raise _missing_side(table, devices, colours, space)
    device, colour = devices[0], colours[0]
    is_shared = bool(set(device.columns) & set(colour.columns))
    if is_shared and len(devices) == len(colours) == 1:
        # One B or Y must serve both. It belongs to the three that stand closer together.
        whole, part = sorted((device, colour), key=lambda one: max(one.columns) - min(one.columns))
        if channel := lacking(_headings(table), [part.kind], whole.columns):
            raise _incomplete(table, channel)
    if len(devices) > 1 or len(colours) > 1 or is_shared:
        rivals = list(dict.fromkeys(devices + colours))[:4]
        found = " and ".join(f"({_spell(table, one.columns)})" for one in rivals)
        raise _error(table, f"the names do not tell which of {found} to use for what. {_ASK}.")
    space = _SPACE_OF_KIND[colour.kind]
    notes = (_note(table, device.columns, colour.columns, space),) * (space == "srgb")
    return Columns(device.columns, colour.columns, device.kind.upper(), space, notes)


def _in_stages(rgb: list[Triple]) -> tuple[list[Triple], list[Triple]]:
    """The candidates for the device and for the colour: all of them, if the names do not tell."""
    if len(rgb) < 2:
        return rgb, []
    stages = [
        [i for i, words in enumerate(_STAGES) if one.label & words or one.label == words]
        for one in rgb
    ]
    if len(rgb) > 2 or any(len(some) != 1 for some in stages) or stages[0] == stages[1]:
        return rgb, rgb
    return (rgb[:1], rgb[1:]) if stages[0] < stages[1] else (rgb[1:], rgb[:1])


def _missing_side(
    table: Table, devices: list[Triple], colours: list[Triple], space: str | None
) -> ControlPointError:
    headings = _headings(table)
    if devices and not space and sum(bool(_SPECTRAL.fullmatch(one)) for one in headings) > 9:
        return _error(
            table,
            "this has spectra but no XYZ or Lab. Export it with those, or add them with "
            "ArgyllCMS's spec2cie.",
        )
    taken = {column for one in devices + colours for column in one.columns}
    if devices and space in (None, "xyy") and len(pair := xyy_in(headings, taken)) == 2:
        return _no_luminance(table, pair)
    if channel := lacking(headings, ("lab", "xyz", "rgb") if devices else ("rgb", "cmy"), taken):
        return _incomplete(table, channel)
    lack = "device values (R,G,B or C,M,Y)"
    if devices:
        lack = (
            f"colours in {space}"
            if space
            else "colours (L,a,b or X,Y,Z or x,y,Y, or a second R,G,B)"
        )
    names = _spell(table, range(min(len(headings), 12))) + ", ..." * (len(headings) > 12)
    return _error(
        table,
        f"found no {lack} among the columns {names}. Each patch needs its device values and its "
        f"measured colour. If they go by other names: {_ASK.lower()}.",
    )


def _by_place(table: Table, space: str | None) -> Columns:
    first = table.rows[0].cells
    numeric = [column for column, cell in enumerate(first) if is_number(cell)]
    if len(numeric) == 7 and counts_rows(table.rows, numeric[0]):
        del numeric[0]
    if len(numeric) != 6:
        raise _error(
            table,
            f"this has no header, and {len(numeric)} columns of numbers where six are expected. "
            f"Add a header such as R,G,B,L,a,b. Or: {_ASK.lower()}.",
        )
    device, colour = tuple(numeric[:3]), tuple(numeric[3:])
    space = space or _space_by_values(table, colour)
    return Columns(device, colour, "RGB", space, (_note(table, device, colour, space),))


def _space_by_values(table: Table, colour: tuple[int, ...]) -> str:
    """Only Lab shows in the numbers: a and b are well below 0 for many colours, and L is not."""
    values = table.numbers(table.rows, colour)
    shares = (values < -0.02 * abs(values).max()).mean(axis=0)
    if shares[0] == 0 and shares[1:].min() > 0.1:
        return "lab"
    raise _error(
        table,
        f"nothing says what the columns {_spell(table, colour)} hold. Give --table-space lab, xyz, "
        "xyy or srgb, or name the columns in a header such as R,G,B,X,Y,Z.",
    )


def _as_given(table: Table, given: Any, space: str | None) -> Columns:
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, Sequence) or len(names) != 6:
        raise OptionError(
            f"columns takes six names or numbers, three for each side, not {given!r}."
        )
    columns = tuple(_column(table, str(name).strip()) for name in names)
    if len(set(columns)) < 6:
        raise OptionError(f"columns names a column twice: {given!r}. Give them by number.")
    device, colour = (
        {one.kind for one in triples_in([table.heading(i) for i in side])}
        for side in (columns[:3], columns[3:])
    )
    if device & {"lab", "xyz"}:
        raise OptionError(
            "columns takes the device's three first. To map colours to them, add --inverse."
        )
    named = next((_SPACE_OF_KIND[kind] for kind in colour - {"cmy"}), None)
    last = columns[3:]
    if space in (None, "xyy") and len(order := xyy_in([table.heading(i) for i in last])) == 3:
        named, last = "xyy", tuple(last[i] for i in order)  # meters often put Y first
    space = space or named or _space_by_values(table, last)
    return Columns(columns[:3], last, "CMY" if "cmy" in device else "RGB", space)


def _column(table: Table, name: str) -> int:
    headings = _headings(table)
    width = len(headings or table.rows[0].cells)
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= width:
        return int(name) - 1
    found = [i for i, heading in enumerate(headings) if heading == name] or [
        i for i, heading in enumerate(headings) if heading.casefold() == name.casefold()
    ]
    if len(found) != 1:
        raise _error(
            table,
            f"there is {'more than one' if found else 'no'} column {name[:40]!r}. Give --columns "
            f"by name, or by number from 1 to {width}.",
        )
    return found[0]
