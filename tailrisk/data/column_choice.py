"""Which column of a table holds the errors, and which says how often each was seen."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import FloatArray
from tailrisk.data.frequency_tables import holds_classes, read_classes, upper_limits
from tailrisk.data.io.headers import header_unit, key, words
from tailrisk.data.io.tables import GATE, SIMULATED, Table
from tailrisk.data.units import Dimension, dimension_of
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.samples import COUNTS_IGNORED
from tailrisk.spelling import spell

_EXTRACTED: dict[Dimension, str] = {"distance": "xtk_nm", "time": "gain_loss_min"}
_SURELY_COUNTS = re.compile(r"counts?|freq(uency|uencies)?|occurrences|anzahl|häufigkeit|度数|件数|頻度")
_MAYBE_COUNTS = re.compile(
    r"n|(n|no|num|number)?(of)?(flights|pairs|obs|observations|reports|cases|events|aircraftpairs)(count)?"
    r"|number(ofaircraft)?|(flight|pair|aircraft)count|weights?"
)
_SHARES = re.compile(
    r"%|\b(per ?cent\w*|pct|share|proportion|fraction|cum(ulative)?|rel(ative)?)\b|割合|累積"
)
_MIDDLES = {"mid", "middle", "midpoint", "centre", "center", "mark"}


def choose_column(table: Table, taken: set[str], expect: Dimension | None) -> str:
    written = {kind: alias for kind, alias in _EXTRACTED.items() if table.find(alias)}
    if expect is not None and expect in written:
        return table.require(written[expect])
    if len(written) == 1:
        return table.require(*written.values())
    others = [name for name in table.names if name not in taken and key(name) not in (key(GATE), SIMULATED)]
    # A column with a unit is meant to hold the values even if it is full of text, which must not pass unseen.
    meant = [name for name in others if table.is_numeric(name) or dimension_of(header_unit(name) or "")]
    candidates = [name for name in meant if not _numbers_rows(table, name) and not _names_counts(name)]
    counted = [name for name in table.names if _names_counts(name) and table.is_numeric(name)]
    if counted:
        candidates = [name for name in candidates if not _is_share(table, name, counted[0])]
    if classes := [name for name in others if _lists_classes(table, name, counted=bool(counted))]:
        beside = {*classes, *(upper_limits(table, name) for name in classes)}
        # Beside one row for each class, only a column with a unit of its own could be meant in their place.
        repeated = 2 * table.labels(classes[0])[1].size <= len(table)
        rivals = [
            name
            for name in candidates
            if name not in beside and (repeated or dimension_of(header_unit(name) or ""))
        ]
        candidates = classes + [name for name in rivals if not _MIDDLES.intersection(words(name))]
    if not candidates and len(others) == 1:
        candidates = others if holds_classes(table, others[0]) else meant
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"{table.name} has several numeric columns: {table.listing(candidates)}. Choose one with "
            f"{spell('column')}."
        )
    if any(map(_names_counts, meant)):
        raise InputError(
            f"{table.name} has counts but no column of numbers for them to count. Write each class as a range "
            f"such as 5 to 10 (a spreadsheet turns 5-10 into a date), or name a column with {spell('column')}. "
            f"Its columns are {table.listing()}."
        )
    raise InputError(
        f"{table.name} has no column of numbers. Its columns are {table.listing()}. Name one with "
        f"{spell('column')}, or set {spell('delimiter')} or {spell('header_line')} if those are not its "
        "columns."
    )


def _lists_classes(table: Table, name: str, *, counted: bool) -> bool:
    """Whether a column holds the classes of a frequency table, and not a band or a code for each observation."""
    if upper_limits(table, name):
        return counted
    if not holds_classes(table, name):
        return False
    if counted:
        return True
    try:
        read_classes(table, name, sizes=False)
    except InputError:
        return False
    return 2 * table.labels(name)[1].size >= len(table)


def _is_share(table: Table, name: str, counts: str) -> bool:
    """Whether a column repeats the counts as shares, by its name or by its numbers."""
    if _SHARES.search(" ".join(words(name)) + " %" * ("%" in name)):
        return True
    shares, tally = companion(table, name), companion(table, counts)
    if shares.dtype != float or tally.dtype != float or np.unique(tally).size < 3 or not shares.sum() > 0:
        return False
    return bool(
        np.allclose(shares / shares.sum(), tally / tally.sum(), rtol=0, atol=1e-3 * tally.max() / tally.sum())
    )


def _numbers_rows(table: Table, name: str) -> bool:
    """Whether a column only numbers the rows, as pandas and R add when they save."""
    headless = all(each == f"column {number}" for number, each in enumerate(table.names, 1))
    if headless or not re.fullmatch(r"column1|unnamed0|index|indexlevel0|row|id|no|", key(name)):
        return False
    numbers = companion(table, name)
    whole = numbers.dtype == float and (numbers >= 0).all() and (numbers == np.round(numbers)).all()
    return bool(whole and np.unique(numbers).size == numbers.size)


def _names_counts(name: str) -> bool:
    return bool(_SURELY_COUNTS.fullmatch(key(name)) or _MAYBE_COUNTS.fullmatch(key(name)))


def find_counts(table: Table, name: str, values: FloatArray) -> str | None:
    """The column of counts, if this is plainly a frequency table. One that only may be is not guessed at."""
    for other in filter(_names_counts, table.names):
        if other == name or not table.is_numeric(other):
            continue
        numbers = table.numbers(other, counts=True)
        if np.array_equal(numbers, np.arange(len(table)) + 1) and len(table) > 10:
            continue
        steps = np.diff(values[~np.isnan(values)])
        in_order, surely = (steps > 0).all() or (steps < 0).all(), _SURELY_COUNTS.fullmatch(key(other))
        if in_order and surely:
            return other
        if in_order or surely:
            advice = COUNTS_IGNORED.of(column=other).remedy
            raise InputError(f"{table.name} may be a frequency table: it has a column {other!r}. {advice}")
        warn(COUNTS_IGNORED, column=other)
    return None


def counts_of_classes(table: Table, name: str) -> str | None:
    """The column of counts beside classes; None if each row is one observation."""
    numeric = [
        each
        for each in table.names
        if each not in (name, upper_limits(table, name)) and table.is_numeric(each)
    ]
    named = [each for each in numeric if _names_counts(each) and "%" not in each]
    named = [each for each in named if _SURELY_COUNTS.fullmatch(key(each))] or named
    if len(named) == 1:
        return named[0]
    if not named and 2 * table.labels(name)[1].size < len(table) and not any(map(_names_counts, table.names)):
        return None
    raise InputError(
        f"Column {name!r} of {table.name} holds classes. Name the column that counts them with {spell('counts')}; "
        f"percentages will not do. Its columns are {table.listing()}."
    )


def companion(table: Table, name: str) -> NDArray[Any]:
    """A column as floats if it holds only numbers, and else as text."""
    if table.is_numeric(name):
        try:
            return table.numbers(name)
        except InputError:
            pass
    return table.text(name).astype(str)
