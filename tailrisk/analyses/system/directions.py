"""Which way the traffic of each row flies, where a table of routes says so in a column."""

import re
from collections.abc import Sequence

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.cells import is_blank, plain
from tailrisk.data.io.headers import words
from tailrisk.data.io.tables import Table

_HEADERS = {"direction", "dir", "bound", "heading", "hdg", "course", "bearing", "way", "sense", "orientation"}
_HEADERS |= {"track", "richtung", "sens", "sentido", "方向"}
_COMPASS = {name: 45.0 * index for index, name in enumerate(("n", "ne", "e", "se", "s", "sw", "w", "nw"))}
_PAIRS = (
    ("+", "-"),
    ("1", "-1"),
    ("+1", "-1"),
    ("→", "←"),
    ("->", "<-"),
    ("東", "西"),
    ("北", "南"),
    ("forward", "reverse"),
    ("forward", "backward"),
    ("same", "opposite"),
    ("outbound", "inbound"),
    ("odd", "even"),
)
_BOTH_WAYS = re.compile(r"both|^bi|two|2.?way|[/&↔]|<->| and |^(ew|we|ns|sn)$")
_ALONG = 45.0
"""Courses within so many degrees of the first, or of its opposite, belong to one parallel system."""


def direction_column(table: Table, names: Sequence[str]) -> str | None:
    """The column among `names` that is called a direction, or else one that holds two opposite ones."""
    called = [name for name in names if _HEADERS.intersection(words(name))]
    worded = [name for name in names if not table.is_numeric(name)]
    opposed = [name for name in worded if set(_signs(_cells(table, name)[0], None)) >= {-1.0, 1.0}]
    # "Track" is also a name for a route.
    return next(iter([name for name in called if words(name) != ["track"]] + opposed), None)


def signed_speeds(table: Table, name: str, speeds: FloatArray, flown: BoolArray) -> FloatArray:
    """The speeds, negative for one of the two directions."""
    cells, blank = _cells(table, name)
    table.refuse(name, blank & flown, "is no direction. Give one such as E or W")
    signs = _signs(cells, flown)
    table.refuse(
        name,
        np.isnan(signs) & flown,
        "is not one of two opposite directions. Write E and W, N and S, or courses in degrees, and give each "
        "direction a row",
    )
    if (speeds[flown] < 0).any():
        agree = np.sign(speeds) * signs
        table.refuse(
            name,
            flown & (agree != agree[flown][0]),
            "does not agree with the signs of the speeds. Make every speed positive, or drop this column",
        )
        return speeds
    return speeds * np.nan_to_num(signs, nan=1.0)


def _cells(table: Table, name: str) -> tuple[list[str], BoolArray]:
    cells = [plain(cell).lower() for cell in table.text(name)]
    return cells, np.array([is_blank(cell) and cell != "-" for cell in cells])


def _signs(cells: list[str], flown: BoolArray | None) -> FloatArray:
    """1 for the direction of the first row, -1 for its opposite, and NaN for anything else."""
    used = [cell for row, cell in enumerate(cells) if cell and (flown is None or flown[row])]
    if len(set(used)) <= 1 and not any(_BOTH_WAYS.search(cell) for cell in used):
        return np.ones(len(cells))
    for pair in _PAIRS:
        if set(used) == set(pair):
            return np.array([1.0 if cell == used[0] else -1.0 for cell in cells])
    courses = np.array([_course(cell) for cell in cells])
    turn = np.abs((courses - _course(used[0]) + 180) % 360 - 180)
    if not (courses >= 10).any():  # such as 0 and 1, which are codes rather than courses
        turn[turn > 0] = np.nan
    return np.where(turn <= _ALONG, 1.0, np.where(turn >= 180 - _ALONG, -1.0, np.nan))


def _course(cell: str) -> float:
    """In degrees, from such as 090, E, EB or eastbound."""
    if number := re.fullmatch(r"(\d{1,3}(?:[.,]\d+)?) ?(°|deg)? ?[tm]?", cell):
        return float(number[1].replace(",", "."))
    short = re.sub(r"(n)orth|(s)outh|(e)ast|(w)est", lambda word: word[0][0], "".join(words(cell)))
    return _COMPASS.get(re.sub(r"(bound|wards?|erly|b)$", "", short), np.nan)
