"""From a table to a sample: which column, in which unit, on which side, and how often."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.column_choice import choose_column, companion, counts_of_classes, find_counts
from tailrisk.data.extracted import extracted_sample
from tailrisk.data.frequency_tables import ClassColumn, holds_classes, read_classes, upper_limits
from tailrisk.data.io.cells import plain
from tailrisk.data.io.headers import as_unit
from tailrisk.data.io.tables import Table, TableLike, read_table
from tailrisk.data.sample import Sample
from tailrisk.data.suspects import warn_of_classes, warn_of_sentinels, warn_of_statistics, warn_of_total
from tailrisk.data.units import Dimension, dimension_of, unit_name
from tailrisk.errors import InputError
from tailrisk.findings.base import collect_findings, warn
from tailrisk.findings.samples import NO_NEGATIVE_VALUES, UNIT_OVERRULED
from tailrisk.spelling import spell

_UNIT_CHOICES = {"distance": "NM, km, m or ft", "time": "min, s or h"}
_SIDES = dict.fromkeys(("l", "left", "port", "links", "gauche", "左", "-", "-1"), -1.0)
_SIDES |= dict.fromkeys(("r", "right", "starboard", "stbd", "rechts", "droite", "右", "+", "1", "+1"), 1.0)


def read_sample(
    path: TableLike,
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
    """Read observed errors from a file or a DataFrame.

    The values stay in the file's unit; `Sample.to_unit` converts them. Blank cells are skipped and counted.
    No value is dropped for being large: a likely sentinel such as -9999 is kept, with a warning.

    Parameters
    ----------
    path
        A CSV, TSV, text, Excel, Parquet or JSON file; "-" for standard input; or a DataFrame.
    column
        The column of errors, by name or number. By default the only numeric one, or the one that
        `tailrisk extract` writes. It may hold the classes of a frequency table, such as 0-1, 5 to 10 and 15+.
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

    Returns
    -------
    Sample

    Examples
    --------
    >>> read_sample({"xtk_m": [185.2, -370.4]}).to_unit("NM").values.round(3).tolist()
    [0.1, -0.2]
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
        name = choose_column(table, taken, expect) if column is None else table.require(column)
        classes = None
        if holds_classes(table, name) or (not declined and column is None and upper_limits(table, name)):
            classes = read_classes(table, name, sizes=absolute or side is not None)
        values = table.numbers(name) if classes is None else classes.values
        unit, unit_source = _unit(table, name, unit, expect, in_cells=classes.unit if classes else None)
        if counts is None:
            counts = counts_of_classes(table, name) if classes else find_counts(table, name, values)
        else:
            counts = None if declined else table.require(counts)
        tally = None if counts is None else _counts(table, counts, name, values)
        warn_of_sentinels(table, name, values)
        warn_of_total(table, counts or name, values if tally is None else tally)
        if counts is None and not declined and not classes:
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
    edges = None
    if classes:
        resolution, edges, note = _binning(classes, tally, resolution, mirrored=side is not None)
        notes.append(f"Column {name!r} holds classes. {note}")
    kept = {each: companion(table, each) for each in columns}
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
        edges=edges,
        unit=unit,
        absolute=absolute,
        columns=kept,
        origin=origin,
    )


def _binning(
    column: ClassColumn, tally: FloatArray | None, resolution: float | None, *, mirrored: bool
) -> tuple[float | None, FloatArray | None, str]:
    """The resolution of classes that are even, or else their edges; and a sentence on them."""
    edges, note = column.classes.edges, "Each value is known only to lie within its class."
    if column.step:
        note += f" The values were taken as rounded to {column.step:g}, so edges lie halfway between classes."
    width = column.even_width(np.ones(column.values.size, dtype=bool) if tally is None else tally > 0)
    if width and resolution in (None, width) and not (mirrored and edges[0] % width):
        return width, None, note
    return resolution, np.union1d(0.0 - edges, edges) if mirrored else edges, note


def _counts(table: Table, counts: str, name: str, values: FloatArray) -> FloatArray:
    if counts == name:
        raise InputError(
            f"Column {name!r} cannot hold both the values and their counts. Set {spell('column')}."
        )
    tally = table.numbers(counts, counts=True)
    table.refuse(
        counts, np.isnan(tally) & ~np.isnan(values), "is blank beside a value. Write its count, or 0"
    )
    tally = np.nan_to_num(tally)
    table.refuse(
        counts, (tally < 0) | (tally != np.round(tally)), "is no count. Give whole numbers of 0 or more"
    )
    return tally


def _unit(
    table: Table, name: str, given: str | None, expect: Dimension | None, *, in_cells: str | None
) -> tuple[str | None, str | None]:
    """The unit of a column, and how it became known."""
    stated, source = table.unit(name), "the header"
    if in_cells and stated not in (None, in_cells):
        raise InputError(
            f"Column {name!r} of {table.name} is in {stated}, but its classes say {in_cells}. Correct one."
        )
    if stated is None and in_cells:
        stated, source = in_cells, "the classes"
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
