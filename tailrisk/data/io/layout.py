"""Where the table is among the first rows of a sheet or a text: below titles, comments and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tailrisk.data.io.cells import is_blank, is_value
from tailrisk.data.io.headers import as_unit, header_unit, words

Row = Sequence[str]
HEAD_ROWS = 120
_USUAL_WORDS = {"xtk", "xte", "deviation", "dev", "offset", "gain", "loss", "count", "frequency"}
_USUAL_WORDS |= {"flight", "callsign", "route", "segment", "time", "timestamp", "date", "lat", "latitude"}


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    start: int
    """The index of the first row of data."""
    headed: bool
    units: dict[str, str]
    """From a row of units below the header."""
    above: tuple[str, ...]
    """The titles and comments above the header."""


def is_comment(row: Row) -> bool:
    """A remark after #, and not a spreadsheet's error such as #N/A."""
    return bool(row) and re.match(r"\s*#(?![A-Z/0]+[!?]|N/A|#*\s*$)|\s*#\s*$", row[0]) is not None


def filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def value_columns(rows: Sequence[Row]) -> list[int]:
    """The columns in which most of the later rows hold numbers or times."""
    used = [row for row in rows if filled(row) and not is_comment(row)]
    body = used[len(used) // 3 + (len(used) == 2) :][-25:]
    found = []
    for index in range(max(map(len, body), default=0)):
        cells = [row[index] for row in body if index < len(row) and not is_blank(row[index])]
        if cells and 2 * sum(map(is_value, cells)) >= len(cells):
            found.append(index)
    return found


def find_layout(rows: Sequence[Row], header: int | None = None) -> Layout:
    """The layout of a table that begins with `rows`. `header` is the header's index if known, -1 for none."""
    if header is None:
        header = _header_index(rows)
    start = header + 1 if header >= 0 else _first_data(rows, value_columns(rows))
    labels = rows[header] if header >= 0 else []
    body = [row for row in rows[start:] if filled(row) and not is_comment(row)]
    width = len(labels) if labels else max(map(len, body), default=0)
    names = unique_names([*labels, *[""] * (width - len(labels))])
    units = {}
    if labels and start < len(rows) and _is_units(rows[start]):
        units = {
            name: unit for name, cell in zip(names, rows[start], strict=False) if (unit := as_unit(cell))
        }
        start += 1
    above = [" ".join(filled(row)).strip("# ") for row in rows[: header if header >= 0 else start]]
    return Layout(names, start, header >= 0, units, tuple(text for text in above if text))


def unique_names(labels: Sequence[str]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for number, label in enumerate(labels, 1):
        name = " ".join(label.split()) or f"column {number}"
        names[f"{name} [column {number}]" if name in names else name] = None
    return tuple(names)


def _first_data(rows: Sequence[Row], columns: list[int]) -> int:
    for index, row in enumerate(rows):
        values = sum(is_value(row[column]) for column in columns if column < len(row))
        if values and 2 * values >= len(columns) and not is_comment(row) and not _is_detail(rows, index):
            return index
    return len(rows) if columns else 0


def _is_detail(rows: Sequence[Row], index: int) -> bool:
    """Whether a row such as "Flights, 448" stands in a block of its own above the header."""
    cells = filled(rows[index])
    if len(cells) != 2 or is_value(cells[0]) or any(map(_is_names, rows[:index])):
        return False
    return any(
        _is_names(row)
        and _is_usual(row)
        and (not filled(above) or len(filled(row)) > 2 or cells[0][-1] == ":")
        for above, row in pairwise(rows[index : index + 12])
    )


def _is_names(row: Row) -> bool:
    return len(filled(row)) > 1 and not is_comment(row) and not any(map(is_value, row))


def _header_index(rows: Sequence[Row]) -> int:
    columns = value_columns(rows)
    end = _first_data(rows, columns) if columns else len(rows)

    def is_candidate(row: Row) -> bool:
        labels = sum(not is_blank(row[column]) for column in columns if column < len(row))
        return bool(filled(row)) and not is_comment(row) and 2 * labels >= len(columns)

    candidates = [index for index in range(end) if is_candidate(rows[index])]
    candidates = [index for index in candidates if not (_is_units(rows[index]) and index - 1 in candidates)]
    if not candidates:
        return -1
    widths = {index: len(filled(rows[index])) for index in candidates}
    widest = max(widths.values())
    if not columns:
        return next(index for index in candidates if 2 * widths[index] > widest)
    return _likeliest(rows, [index for index in candidates if widths[index] == widest])


def _likeliest(rows: Sequence[Row], candidates: list[int]) -> int:
    """The header among rows of words that are equally wide. An empty row ends a title."""
    last_empty = max((index for index in range(candidates[-1]) if not filled(rows[index])), default=-1)
    candidates = [index for index in candidates if index > last_empty]
    if usual := [index for index in candidates if _is_usual(rows[index])]:
        return max(usual, key=lambda index: (any(map(header_unit, rows[index])), index))
    # Of two rows of words, the second may be data with text among the numbers. Taking the first refuses it.
    header = candidates.pop()
    while header - 1 in candidates and all(len(cell.split()) < 2 for cell in rows[header - 1]):
        header -= 1
    return header


def _is_usual(row: Row) -> bool:
    """Whether a row holds a name that analysts often give a column."""
    names = [cell for cell in filled(row) if not re.search(r"\d|^#", cell)]
    return any(header_unit(name) or _USUAL_WORDS.intersection(words(name)) for name in names)


def _is_units(row: Row) -> bool:
    cells = [cell.strip() for cell in filled(row)]
    others = [cell for cell in cells if not as_unit(cell)]
    filler = r"(?i)-+|[(\[]\D*[)\]]|utc|[hms:]+|[ymd/.-]+"
    rule = bool(cells) and all(re.fullmatch(r"[-=:]{3,}", cell) for cell in cells)
    dashes = len(cells) < len(row) and set(cells) == {"-"}
    return rule or dashes or (len(others) < len(cells) and all(re.fullmatch(filler, cell) for cell in others))
