"""From the classes that a table prints to their true edges."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.class_labels import Label, read_label
from tailrisk.data.classes import Classes
from tailrisk.data.io.cells import is_blank, is_number
from tailrisk.data.io.headers import without_unit, words
from tailrisk.data.io.tables import Table
from tailrisk.errors import InputError

MOST_CLASSES = 5000
_LIMITS = (
    ("from", "to"),
    ("lower", "upper"),
    ("low", "high"),
    ("von", "bis"),
    ("下限", "上限"),
)


@dataclass(frozen=True)
class ClassColumn:
    """The class of each row, by the number at its middle; NaN for a blank."""

    values: FloatArray
    classes: Classes
    unit: str | None
    """If the labels give one."""
    step: float
    """If the labels leave gaps, as 0-4 and 5-9 do, the step to which the values were rounded."""

    def even_width(self, counted: BoolArray) -> float | None:
        """The one width of the classes in the rows that are `counted`, if they line up as rounded values do."""
        low, high = self.classes.bounds(self.values[counted & ~np.isnan(self.values)])
        if not low.size or not np.isfinite(high - low).all():
            return None
        width = float(f"{high[0] - low[0]:.12g}")
        places = (low - low[0]) / width
        even = np.allclose(high - low, width, rtol=1e-9, atol=0) and np.allclose(
            places, np.rint(places), rtol=0
        )
        return width if even else None


def holds_classes(table: Table, name: str) -> bool:
    """Whether a column's cells are mostly classes or numbers, and some can only be classes."""
    if not table.is_text(name) or not any(map(_may_be_class, table.some_cells(name))):
        return False
    texts = [text for text in table.labels(name)[1] if not is_blank(text)]
    if len(texts) > MOST_CLASSES:
        return False
    labels = [label for label in map(read_label, texts) if label]
    ranges = [label for label in labels if not label.is_number]
    if all(label.onwards for label in ranges):  # 5- is also a way to write -5, but not beside plain numbers
        return len(ranges) == len(texts) > 2 and len(table.names) > 1
    return 2 * len(labels) > len(texts) > 1 and not any(_is_date(label) for label in ranges)


def upper_limits(table: Table, name: str) -> str | None:
    """The column that ends each class, if this one begins it, as "to" does for "from"."""
    own = words(name)
    for low, high in _LIMITS:
        wanted = without_unit(" ".join(high if word == low else word for word in own))
        partner = next((each for each in table.names if without_unit(each) == wanted), None)
        if low in own and partner and table.is_numeric(name) and table.is_numeric(partner):
            return partner
    return None


def read_classes(table: Table, name: str, *, sizes: bool) -> ClassColumn:
    """The classes in a column, or in it and its `upper_limits`. Those of `sizes` do not reach below 0."""
    texts = table.text(name)
    if upper := upper_limits(table, name):
        texts = np.array(
            [_joined(*ends) for ends in zip(texts, table.text(upper), strict=True)], dtype=object
        )
    filled = np.array([not is_blank(text) for text in texts])
    distinct, codes = np.unique(texts[filled], return_inverse=True)

    def refuse(wrong: BoolArray, complaint: str) -> None:
        rows = filled.copy()
        rows[filled] = wrong[codes]
        table.refuse(name, rows, complaint)

    read = [read_label(text) for text in distinct]
    refuse(
        np.array([label is None for label in read]),
        "is not a class such as 0-1, 5 to 10 or 15+. Correct it (a spreadsheet turns 1-2 into a date)",
    )
    labels = cast(list[Label], read)
    units = [label.unit for label in labels if label.unit]
    refuse(
        np.array([label.unit not in (None, *units[:1]) for label in labels]), "has another unit than the rest"
    )
    written = [end or "" for label in labels for end in label[:2]]
    owners = np.flatnonzero(filled)[np.unique(codes, return_index=True)[1]].repeat(2)
    low, high, step = _edges(labels, table.numbers_among(name, written, owners).reshape(-1, 2))
    if sizes:
        refuse(high <= 0, "is negative, and so no class of sizes")
        low = np.where(np.isinf(low) | (low > -step), np.maximum(low, 0.0), low)
    finite = np.unique([end for end in (*low, *high) if np.isfinite(end)])
    if finite.size < 2:
        raise InputError(f"Column {name!r} of {table.name} has too few classes to show a distribution.")
    classes = Classes(finite)
    refuse(
        classes.bounds(low)[1] != high,
        "overlaps another class, or has no width. Give each value one class",
    )
    values = np.full(len(table), np.nan)
    values[filled] = classes.middles(low)[codes]
    return ClassColumn(values, classes, next(iter(units), None), step)


def _may_be_class(text: str) -> bool:
    label = read_label(text)
    return label is not None and not label.is_number and (label.onwards or not is_number(text))  # as (1,5) is


def _is_date(label: Label) -> bool:
    """Such as 2024-03."""
    low, high = label.low or "", label.high or ""
    return low.isdigit() and high.isdigit() and (int(low) > int(high) or (high[0] == "0" and len(high) > 1))


def _joined(low: str, high: str) -> str:
    if is_blank(low) and is_blank(high):
        return ""
    return f"{'-inf' if is_blank(low) else low} to {'inf' if is_blank(high) else high}"


def _edges(labels: list[Label], ends: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """The true edges of each class, and the step of the rounding that the labels show."""
    low, high = np.sort(np.where(np.isnan(ends), [-np.inf, np.inf], ends), axis=1).T
    above, below, onwards = np.array([label[2:5] for label in labels]).T
    starts = np.append(np.unique(low), np.inf)
    high[onwards] = starts[np.searchsorted(starts, low[onwards], side="right")]
    step = _step(low, high, above, below | onwards)
    low, high = low + np.where(above, step, -step) / 2, high + np.where(below | onwards, -step, step) / 2
    closed = np.isfinite(high - low)
    if step and closed.any():  # as in 10-15 before 15+
        first, last = low[closed].min(), high[closed].max()
        low[np.isinf(high) & np.isclose(low, last - step)] = last
        high[np.isinf(low) & np.isclose(high, first + step)] = first
    for point in np.flatnonzero(low == high):  # a class of zeros alone joins the next
        if (wider := np.flatnonzero((low == low[point]) & (high > low))).size:
            high[point] = high[wider[0]]
    tidy = np.vectorize(lambda edge: float(f"{edge:.12g}"))
    return tidy(low), tidy(high), step


def _step(low: FloatArray, high: FloatArray, above: BoolArray, below: BoolArray) -> float:
    """The gap that parts all neighbours, if it is one in the last digit or lies between single numbers."""
    order = np.unique(np.column_stack([low, high]), axis=0, return_index=True)[1]
    before, after = order[:-1], order[1:]
    inclusive = ~below[before] & ~above[after] & np.isfinite(high[after] - low[before])
    gap = float(f"{(low[after] - high[before])[inclusive].min(initial=np.inf):.9g}")
    if not 0 < gap < np.inf:
        return 0.0
    last_digit = gap <= 1 and np.isclose(np.log10(gap), np.rint(np.log10(gap)))
    return gap if last_digit or np.count_nonzero(low == high) > 1 else 0.0
