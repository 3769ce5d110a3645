"""A file of pairs: their gains, and what else is known of each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.sampling import read_data
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.longitudinal.signs import as_gains
from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.tables import Table
from tailrisk.data.sample import Sample
from tailrisk.data.units import convert, dimension_of
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import Finding, collect_findings, warn, warn_again
from tailrisk.findings.longitudinal import COLUMN_WITHOUT_UNIT, ONE_SIGN, PAIRS_LEFT_OUT
from tailrisk.spelling import spell

SEPARATION_NAMES = ("initial separation", "initial time separation", "planned separation", "separation")
_COLUMNS = {
    "separation": ("separation_column", SEPARATION_NAMES),
    "speed": ("speed_column", ("relative speed", "relative tas", "relative airspeed")),
    "delay": ("delay_column", ("pseudo delay", "pseudo crd")),
    "period": (None, ("period",)),
}
AMONG_THE_LARGEST = 5
"""A pair that is left out matters if fewer than this many of those kept lose more."""
_WORDS = {"separation": "initial separation", "speed": "relative speed", "delay": "pseudo-delay"}


@dataclass(frozen=True, eq=False)
class Pairs:
    """Gains in minutes, so that a loss is negative, with the columns that were found beside them."""

    sample: Sample
    table: Table
    names: dict[str, str]
    """The column of each fact that the file has: separation, speed, delay or period."""
    separation_unit: str | None
    findings: tuple[Finding, ...] = ()
    """From reading them."""

    @property
    def period(self) -> float | None:
        """The mean of their own periods, in minutes."""
        periods = self.periods
        return float(f"{periods.mean():.6g}") if periods.size else None

    @property
    def periods(self) -> FloatArray:
        periods = self.fact("period") if "period" in self.names else np.zeros(0)
        return periods[periods > 0]

    def fact(self, fact: str) -> FloatArray:
        """One value a row, with NaN for a blank. Times are in minutes; a speed stays in its own unit."""
        if fact not in self.names:
            raise InputError(
                f"{self.table.name} has no column of the {_WORDS[fact]}. Name it with "
                f"{spell(str(_COLUMNS[fact][0]))}. Its columns are {self.table.listing()}."
            )
        name = self.names[fact]
        values = np.asarray(self.sample.columns[name], dtype=float)
        if fact == "speed":
            return values
        return in_minutes(values, self.table, name, self.separation_unit if fact == "separation" else None)

    def known(self, fact: str, use: str) -> "Pairs":
        """The pairs whose fact is not blank. `use` says what the others are left out of."""
        blank = np.isnan(self.fact(fact))
        if blank.all():
            raise NotEnoughData(f"Column {self.names[fact]!r} of {self.table.name} is blank. Fill it in.")
        if blank.any():
            warn(
                PAIRS_LEFT_OUT,
                count=blank.sum(),
                column=self.names[fact],
                use=use,
                lowest=(lowest := self.sample.values[blank].min()),
                ratio=None if (self.sample.values[~blank] < lowest).sum() < AMONG_THE_LARGEST else 1.0,
            )
        return self.where(~blank)

    def where(self, kept: BoolArray) -> "Pairs":
        if kept.all():
            return self
        counts = None if self.sample.counts is None else self.sample.counts[kept]
        return self._with(np.flatnonzero(kept), counts)

    def written_out(self) -> "Pairs":
        """One row for each pair of a frequency table."""
        counts = self.sample.counts
        return self if counts is None else self._with(np.repeat(np.arange(counts.size), counts), None)

    def _with(self, rows: np.ndarray, counts: Any) -> "Pairs":
        columns = {name: column[rows] for name, column in self.sample.columns.items()}
        sample = self.sample.replace(
            values=self.sample.values[rows], counts=counts, total=None, columns=columns
        )
        return replace(self, sample=sample)


def in_minutes(values: FloatArray, table: Table, name: str, stated: str | None) -> FloatArray:
    """A column of times, by the unit in its header or else the `stated` one."""
    own = table.unit(name)
    if own and stated and own != stated:
        raise InputError(
            f"{spell('separation_unit')} says {stated}, but {name!r} is in {own}. Drop the option."
        )
    unit = own or stated
    if unit is None or dimension_of(unit) != "time":
        raise InputError(
            f"Column {name!r} of {table.name} needs a unit of time{f', not {unit}' if unit else ''}. End its "
            f"name in _min or _s; for separations, {spell('separation_unit')} will also do."
        )
    return convert(values, unit, "min")


def read_pairs(table: Table, options: LongitudinalOptions, log: Log) -> Pairs:
    """The gains that the options describe. Reports above a floor are too few to speak for the other columns."""
    names = {} if options.floor is not None else _companions(table, options)
    for fact, name in names.items():
        values = table.numbers(name)
        if fact in ("separation", "period"):
            table.refuse(name, values < 0, "is negative. Correct it, or leave it blank")
    with collect_findings() as findings:
        sample = read_data(table, options, log, unit="min", columns=names.values())
    assert sample.origin is not None
    column = sample.origin.column
    sample = as_gains(sample, options.holds)
    if not sample.absolute and not sample.values.min() < 0 < sample.values.max():
        _check_one_sign(sample, str(column), options)
    pairs = Pairs(sample, table, names, options.separation_unit, tuple(findings))
    assert sample.origin is not None
    origin = replace(sample.origin, period_min=options.period or pairs.period)
    return replace(pairs, sample=sample.replace(origin=origin))


def _check_one_sign(sample: Sample, column: str, options: LongitudinalOptions) -> None:
    loses = sample.values.min() < 0
    finding = ONE_SIGN.of(column=column, change="gains" if loses else "loses")
    if not loses and options.holds is None:
        raise InputError(
            f"{finding.message} If they have one, say what a positive value is with {spell('holds')}."
        )
    warn_again(finding)


def _companions(table: Table, options: LongitudinalOptions) -> dict[str, str]:
    names = {}
    for fact, (option, aliases) in _COLUMNS.items():
        given = option and getattr(options, option)
        if given and fact == "separation" and options.separations not in (None, "observed"):
            name = table.find(given, *aliases)  # it may be a column of the file of separations
        else:
            name = table.require(given) if given else table.find(*aliases)
        if name is None or not (given or table.is_numeric(name)):
            continue
        if fact in ("delay", "period") and not given and dimension_of(table.unit(name) or "") != "time":
            warn(COLUMN_WITHOUT_UNIT, column=name)
        else:
            names[fact] = name
    return names
