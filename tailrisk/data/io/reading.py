"""From a table to a sample: which column, in which unit, on which side, and how often."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import FloatArray
from tailrisk.data.extracted import extracted_sample
from tailrisk.data.io.cells import plain
from tailrisk.data.io.headers import as_unit, header_unit, key
from tailrisk.data.io.tables import GATE, SIMULATED, Table, read_table
from tailrisk.data.sample import Sample
from tailrisk.data.suspects import warn_of_classes, warn_of_sentinels, warn_of_statistics, warn_of_total
from tailrisk.data.units import Dimension, dimension_of, unit_name
from tailrisk.errors import InputError
from tailrisk.files import PathLike
from tailrisk.findings.base import collect_findings, warn
from tailrisk.findings.samples import COUNTS_IGNORED, NO_NEGATIVE_VALUES, UNIT_OVERRULED
from tailrisk.spelling import spell

_EXTRACTED: dict[Dimension, str] = {"distance": "xtk_nm", "time": "gain_loss_min"}
_UNIT_CHOICES = {"distance": "NM, km, m or ft", "time": "min, s or h"}
_SURELY_COUNTS = re.compile(r"counts?|freq(uency|uencies)?|occurrences|anzahl|häufigkeit|度数|件数|頻度")
_MAYBE_COUNTS = re.compile(
    r"n|(n|no|num|number)?(of)?(flights|pairs|obs|observations|reports|cases|events|aircraftpairs)(count)?"
    r"|number(ofaircraft)?|(flight|pair|aircraft)count|weights?"
)
_SIDES = dict.fromkeys(("l", "left", "port", "links", "gauche", "左", "-", "-1"), -1.0)
_SIDES |= dict.fromkeys(("r", "right", "starboard", "stbd", "rechts", "droite", "右", "+", "1", "+1"), 1.0)


def read_sample(
    path: PathLike,
    *,
    column: str | None = None,
    unit: str | None = None,
    counts: str | None = None,
    side: str | None = None,
    absolute: bool = False,
    floor: float | None = None,
    total: int | None = None,
    resolution: float | None = None,
    columns: Iterable[str] = (),
    time: str | None = None,
    expect: Dimension | None = None,
    **reading: Any,
) -> Sample:
    """Read observed errors from CSV, TSV, text, Excel, Parquet or JSON Lines; "-" is standard input.

    The values stay in the file's unit; `Sample.to_unit` converts them. Blank cells are skipped and counted.
    No value is dropped for being large: a likely sentinel such as -9999 is kept, with a warning.

    Parameters
    ----------
    column
        The column of errors, by name or number. By default the only numeric one, or the one that
        `tailrisk extract` writes.
    unit
        The unit, where the header gives none.
    counts
        The column that says how often each value was seen; "none" for one observation a row.
    side
        A column of left and right, for sizes without a sign. Right is positive.
    absolute, floor, total, resolution
        As in `Sample`.
    columns
        Other columns to keep in `Sample.columns`: floats if they hold only numbers, else text.
    time
        A column of times, kept as `Sample.columns["time"]`.
    expect
        "distance" or "time", to refuse an unknown unit or one of another kind.
    reading
        The options of `read_table`: sheet, encoding, delimiter, decimal, header_line and time_format.

    >>> read_sample("deviations.csv", column="xtk_m").to_unit("NM")  # doctest: +SKIP
    Sample(448 values of 448 observations, unit='NM')
    """
    return sample_from(
        read_table(path, **reading),
        column=column,
        unit=unit,
        counts=counts,
        side=side,
        absolute=absolute,
        floor=floor,
        total=total,
        resolution=resolution,
        columns=columns,
        time=time,
        expect=expect,
    )


def sample_from(
    table: Table,
    *,
    column: str | None = None,
    unit: str | None = None,
    counts: str | None = None,
    side: str | None = None,
    absolute: bool = False,
    floor: float | None = None,
    total: int | None = None,
    resolution: float | None = None,
    columns: Iterable[str] = (),
    time: str | None = None,
    expect: Dimension | None = None,
) -> Sample:
    """The sample in a table that is already read. The options are those of `read_sample`."""
    if side is not None and absolute:
        raise InputError(
            f"{spell('side')} gives each value a sign and {spell('absolute', True)} says there is none. Drop "
            "one of them."
        )
    columns = [columns] if isinstance(columns, str) else list(columns)
    declined = counts is not None and counts.lower() == "none"
    taken = {table.require(name) for name in (None if declined else counts, side, time, *columns) if name}
    notes = []
    with collect_findings() as findings:
        name = _choose_column(table, taken, expect) if column is None else table.require(column)
        values = table.numbers(name)
        unit, unit_source = _unit(table, name, unit, expect)
        counts = None if declined else table.require(counts) if counts else _find_counts(table, name, values)
        tally = None if counts is None else _counts(table, counts, name, values)
        warn_of_sentinels(table, name, values)
        warn_of_total(table, counts or name, values if tally is None else tally)
        if counts is None and not declined:
            warn_of_classes(table, name, values)
            warn_of_statistics(table, name, values)
        if counts is not None:
            notes.append(f"Column {counts!r} says how often each value was seen.")
        if side is not None:
            values = _signed(table, name, side, values)
            notes.append(f"Column {table.require(side)!r} gives the side: right is positive.")
        elif expect == "distance" and not absolute:
            _warn_if_unsigned(table, name, values)
        if extraction := extracted_sample(table, name):
            notes.append(extraction.note())
            extraction.warn()
    kept = {each: _companion(table, each) for each in columns}
    if time is not None:
        kept["time"] = table.times(time)
    origin = replace(
        table.origin,
        column=name,
        unit=unit,
        unit_source=unit_source,
        extraction=extraction,
        notes=(*table.origin.notes, *notes),
        doubts=(*table.origin.doubts, *findings),
    )
    return Sample(
        values,
        counts=tally,
        total=total,
        floor=floor,
        resolution=resolution,
        unit=unit,
        absolute=absolute,
        columns=kept,
        origin=origin,
    )


def _choose_column(table: Table, taken: set[str], expect: Dimension | None) -> str:
    written = {kind: alias for kind, alias in _EXTRACTED.items() if table.find(alias)}
    if expect is not None and expect in written:
        return table.require(written[expect])
    if len(written) == 1:
        return table.require(*written.values())
    others = [name for name in table.names if name not in taken and key(name) not in (key(GATE), SIMULATED)]
    # A column with a unit is meant to hold the values even if it is full of text, which must not pass unseen.
    meant = [name for name in others if table.is_numeric(name) or dimension_of(header_unit(name) or "")]
    candidates = [name for name in meant if not _numbers_rows(table, name) and not _names_counts(name)]
    if not candidates and len(others) == 1:
        candidates = meant
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"{table.name} has several numeric columns: {table.listing(candidates)}. Choose one with "
            f"{spell('column')}."
        )
    if any(map(_names_counts, meant)):
        raise InputError(
            f"{table.name} has counts but no column of numbers for them to count. Write each class as the "
            f"number at its middle, or name a column with {spell('column')}. Its columns are {table.listing()}."
        )
    raise InputError(
        f"{table.name} has no column of numbers. Its columns are {table.listing()}. Name one with "
        f"{spell('column')}, or set {spell('delimiter')} or {spell('header_line')} if those are not its "
        "columns."
    )


def _numbers_rows(table: Table, name: str) -> bool:
    """Whether a column only numbers the rows, as pandas and R add when they save."""
    headless = all(each == f"column {number}" for number, each in enumerate(table.names, 1))
    if headless or not re.fullmatch(r"column1|unnamed0|index|indexlevel0|row|id|no|", key(name)):
        return False
    numbers = _companion(table, name)
    whole = numbers.dtype == float and (numbers >= 0).all() and (numbers == np.round(numbers)).all()
    return bool(whole and np.unique(numbers).size == numbers.size)


def _names_counts(name: str) -> bool:
    return bool(_SURELY_COUNTS.fullmatch(key(name)) or _MAYBE_COUNTS.fullmatch(key(name)))


def _find_counts(table: Table, name: str, values: FloatArray) -> str | None:
    """The column of counts, if this is plainly a frequency table. One that only may be is not guessed at."""
    for other in filter(_names_counts, table.names):
        if other == name or not table.is_numeric(other):
            continue
        numbers = table.numbers(other)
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


def _counts(table: Table, counts: str, name: str, values: FloatArray) -> FloatArray:
    if counts == name:
        raise InputError(
            f"Column {name!r} cannot hold both the values and their counts. Set {spell('column')}."
        )
    tally = table.numbers(counts)
    table.refuse(
        counts, np.isnan(tally) & ~np.isnan(values), "is blank beside a value. Write its count, or 0"
    )
    tally = np.nan_to_num(tally)
    table.refuse(
        counts, (tally < 0) | (tally != np.round(tally)), "is no count. Give whole numbers of 0 or more"
    )
    return tally


def _unit(
    table: Table, name: str, given: str | None, expect: Dimension | None
) -> tuple[str | None, str | None]:
    """The unit of a column, and how it became known."""
    stated, source = table.unit(name), "the header"
    if stated is None and (unit_column := table.find("unit", "units")):
        stated, source = _stated_in_rows(table, unit_column), f"the column {unit_column!r}"
    unit = stated
    if given is not None:
        unit = as_unit(given) or unit_name(given)
        if stated not in (None, unit):
            clash = f"{spell('unit')} says {unit}, but {source} says that {name!r} is in {stated}."
            # In a name, "min" may be a minimum and "m" may be minutes.
            if (stated, dimension_of(unit)) not in (("min", "distance"), ("m", "time")):
                raise InputError(
                    f"{clash} Drop {spell('unit')}, or correct the file. Values are converted as needed."
                )
            warn(UNIT_OVERRULED, unit=unit, source=source, column=name, stated=stated)
        source = "--unit"
    if expect is not None and unit is None:
        raise InputError(
            f"The unit of column {name!r} in {table.name} is not known. Set {spell('unit')} to "
            f"{_UNIT_CHOICES[expect]}."
        )
    if expect is not None and unit is not None and dimension_of(unit) != expect:
        raise InputError(
            f"Column {name!r} is in {unit} according to {source}, but a {expect} is needed here, in "
            f"{_UNIT_CHOICES[expect]}. Choose another with {spell('column')}, or correct the unit."
        )
    return unit, source if unit else None


def _stated_in_rows(table: Table, name: str) -> str | None:
    units = {unit for label in table.labels(name)[1] if (unit := as_unit(label))}
    if len(units) > 1:
        raise InputError(
            f"Column {name!r} of {table.name} mixes the units {', '.join(sorted(units))}. Use only one."
        )
    return next(iter(units), None)


def _signed(table: Table, name: str, side: str, sizes: FloatArray) -> FloatArray:
    codes, labels = table.labels(side)
    signs = np.array([_SIDES.get(plain(label).lower(), np.nan) for label in labels])[codes]
    table.refuse(side, np.isnan(signs) & (np.abs(sizes) > 0), "is neither left nor right. Write L or R")
    table.refuse(
        name,
        (sizes < 0) & (signs > 0),
        f"is negative, but its side is right. Drop {spell('side')}, or correct it",
    )
    return np.where(np.abs(sizes) > 0, np.abs(sizes) * signs, sizes)


def _warn_if_unsigned(table: Table, name: str, values: FloatArray) -> None:
    if (values < 0).any() or not (values > 0).any():
        return
    side = table.find("side", "left right", "lr", "direction")
    warn(NO_NEGATIVE_VALUES, column=name, side=side)


def _companion(table: Table, name: str) -> NDArray[Any]:
    if table.is_numeric(name):
        try:
            return table.numbers(name)
        except InputError:
            pass
    return table.text(name).astype(str)
