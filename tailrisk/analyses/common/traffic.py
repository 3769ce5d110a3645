"""The traffic between parallel routes, from options or from a table."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrisk.analyses.common import traffic_table as tabled
from tailrisk.analyses.common.parameters import ASSUMED, OBSERVED
from tailrisk.analyses.common.result import GIVEN, Log, source_of
from tailrisk.analyses.common.traffic_table import FIGURES, WAYS, Row
from tailrisk.analyses.options.parallel_routes import TrafficOptions
from tailrisk.data.io.tables import read_table
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.traffic import PAIR_AT_OTHER_SPACING, PAIRS_AT_SEVERAL_SPACINGS
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.reich import Exposure, risk_per_occupancy, risk_per_passing
from tailrisk.spelling import spell
from tailrisk.wording import number


@dataclass(frozen=True)
class CountedTraffic:
    """The row of a traffic table that gives one direction its figures. What the table lacks is NaN."""

    direction: str
    route: str
    other_route: str
    spacing_nm: float
    passings: float
    flight_hours: float
    passing_frequency: float
    passing_frequency_low: float
    """With `passing_frequency_high`, the 95% interval that the count of passings gives."""
    passing_frequency_high: float
    occupancy: float
    legs_lost: float

    def describe(self) -> str:
        """Where the figures come from, as in "A and B, 20 NM apart: 50 passings in 10,000 flight hours"."""
        words = f"{self.route} and {self.other_route}" if self.route else "the table's highest row"
        if self.spacing_nm > 0:
            words += f", {number(self.spacing_nm)} NM apart"
        if self.passing_frequency_high > 0:
            words += (
                f": {round(self.passings, 1):,g} passings in {number(self.flight_hours)} flight hours, or "
                f"{number(self.passing_frequency_low, 2)} to {number(self.passing_frequency_high, 2)} per flight "
                "hour with 95% confidence"
            )
        return words


@dataclass(frozen=True)
class Traffic:
    exposure: Exposure | None = None
    """What the traffic makes of Py; None if no traffic is given, since none is invented."""
    counted: tuple[CountedTraffic, ...] = ()
    """For each direction that has traffic, if it comes from a table."""


def exposure_per_passing(aircraft: Aircraft, options: TrafficOptions) -> Exposure:
    """The exposure of one passing a flight hour in each direction."""
    return Exposure(*(risk_per_passing(aircraft, speed) for speed in _closing_speeds(aircraft, options)))


def exposure_of(options: TrafficOptions, aircraft: Aircraft, log: Log) -> Exposure | None:
    return traffic_of(options, aircraft, log).exposure


def traffic_of(
    options: TrafficOptions, aircraft: Aircraft, log: Log, *, observed: Collection[str] = ()
) -> Traffic:
    """The traffic that the options give. Of several rows that fit, each direction takes the one of highest risk."""
    difference = (
        OBSERVED if "speed_difference" in observed else source_of(options, "speed_difference", ASSUMED)
    )
    log.setting("Speed difference, same direction", options.speed_difference, "kt", difference)
    pairs = _given_figures(options)
    if options.traffic is not None:
        pairs = fitting_pairs(options, log)
        log.method(
            "Where the traffic table gives both passings and occupancy, the one with the higher risk is used."
        )
    elif pairs[list(FIGURES)].isna().all(axis=None):
        return Traffic()
    factors, counted = [], []
    for way, speed in zip(WAYS, _closing_speeds(aircraft, options), strict=True):
        by_passings = pairs[f"passing_{way}"] * risk_per_passing(aircraft, speed)
        by_occupancy = pairs[f"occupancy_{way}"] * risk_per_occupancy(aircraft, speed, 1.0) / pairs.window_nm
        readings = np.fmax(by_passings, by_occupancy).fillna(-1)
        highest = pairs.loc[[readings.idxmax()]]
        (row,), source = highest.to_dict("records"), GIVEN
        factors.append(max(float(readings.max()), 0.0))
        if options.traffic is not None:
            source = f"{options.traffic}, {_counted(row, way).describe()}"
            if factors[-1]:
                counted.append(_counted(row, way))
                tabled.warn_of_few_passings(highest, [way])
                _warn_of_choice(options, pairs, row)
                tabled.warn_of_undercount(pairs, readings / factors[-1])
        _log_figures(row, way, source, log)
    if not any(factors):
        where = (
            "The traffic is 0"
            if options.traffic is None
            else f"The traffic is 0 for {tabled.pair_words(row)}"
        )
        raise InputError(f"{where}, so there is no risk to judge. Give a figure above 0, or leave it out.")
    return Traffic(Exposure(*factors), tuple(counted))


def fitting_pairs(options: TrafficOptions, log: Log) -> pd.DataFrame:
    """The rows of the traffic table for the pair that is named, or else for those nearest to the spacings."""
    table = read_table(options.traffic)
    log.read(table.origin)
    pairs = tabled.pairs_in(table)
    if options.pair is not None:
        return tabled.named_pair(pairs, options.pair, table.name)
    fitting = tabled.nearest_pairs(pairs, getattr(options, "spacing", ()))
    return fitting.assign(chosen=len(fitting) < len(pairs))


def _closing_speeds(aircraft: Aircraft, options: TrafficOptions) -> tuple[float, float]:
    return options.speed_difference, 2 * aircraft.speed


def _given_figures(options: TrafficOptions) -> pd.DataFrame:
    """The figures among the options, as a table of one row."""
    figures = {name: value for name in (*FIGURES, "window") if (value := getattr(options, name)) is not None}
    if options.traffic is not None and figures:
        raise InputError(
            f"Give the traffic by {spell('traffic')} or by {spell(next(iter(figures)))}, not both."
        )
    if options.traffic is None and options.pair is not None:
        raise InputError(
            f"{spell('pair')} chooses a row of a traffic table. Name the table with {spell('traffic')}."
        )
    for way in WAYS:
        if {f"passing_{way}", f"occupancy_{way}"} <= figures.keys():
            raise InputError(
                f"{spell(f'passing_{way}')} and {spell(f'occupancy_{way}')} count the same traffic. Give one of them."
            )
    if any(name.startswith("occupancy") for name in figures) != ("window" in figures):
        raise InputError(
            f"An occupancy and {spell('window')}, the half-length in NM it was counted over, go together."
        )
    return pd.DataFrame([figures], columns=[*FIGURES, "window"], dtype=float).rename(
        columns={"window": "window_nm"}
    )


def _counted(row: Row, way: str) -> CountedTraffic:
    count, hours = row[f"count_{way}"], row["flight_hours"]
    interval = tabled.frequency_interval(count, hours) if count >= 0 and hours > 0 else (np.nan, np.nan)
    return CountedTraffic(
        way,
        row["route"],
        row["other_route"],
        row["spacing_nm"],
        count,
        hours,
        row[f"passing_{way}"],
        *interval,
        row[f"occupancy_{way}"],
        row["legs_lost"],
    )


def _log_figures(row: Row, way: str, source: str, log: Log) -> None:
    passing, occupancy = row[f"passing_{way}"], row[f"occupancy_{way}"]
    if passing >= 0:
        log.setting(f"Passing frequency, {way} direction", passing, "per flight hour", source)
    if occupancy >= 0:
        source = source if source == GIVEN or not passing >= 0 else "the same row"
        log.setting(f"Occupancy, {way} direction", occupancy, "", source)
        log.setting("Half-length of the occupancy window", row["window_nm"], "NM", source)
    if not (passing >= 0 or occupancy >= 0):
        log.setting(f"Traffic, {way} direction", 0, "", "none was given")


def _warn_of_choice(options: TrafficOptions, pairs: pd.DataFrame, row: Row) -> None:
    """Warn where the table has pairs at other spacings, and the one taken does not plainly fit."""
    spacings = np.array(getattr(options, "spacing", ()))
    if options.pair is not None or not spacings.size or not row["spacing_nm"] > 0:
        return
    facts = {"file": options.traffic, "pair": tabled.pair_words(row), "names": tabled.pair_names(row)}
    if tabled.misfit(pairs.spacing_nm.min(), pairs.spacing_nm.max()) > tabled.SAME_SPACING**2:
        warn(PAIRS_AT_SEVERAL_SPACINGS, file=options.traffic)
    elif row["chosen"] and tabled.misfit(spacings, row["spacing_nm"]).min() > tabled.SAME_SPACING:
        warn(
            PAIR_AT_OTHER_SPACING, spacing=np.abs(spacings).min(), apart=round(row["spacing_nm"], 1), **facts
        )
