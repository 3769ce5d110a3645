"""What a sample is worth, given its flights, its times and any rows that repeat."""

from dataclasses import dataclass, replace

import numpy as np

from tailrisk.analyses.common.result import Log, internal
from tailrisk.analyses.options.sample import SampleOptions
from tailrisk.arrays import IntArray
from tailrisk.data.io.tables import Table
from tailrisk.data.rounding import find_lattice
from tailrisk.data.rows import subsample
from tailrisk.data.sample import Sample
from tailrisk.findings.base import Finding, collect_findings, mute_findings, warn, warn_again
from tailrisk.findings.dependence import (
    DUPLICATE_ROWS,
    FLIGHTS_RECOGNISED,
    LARGE_REPORTS_LEFT_OUT,
    LASTING_DEPENDENCE,
    REPEATED_FLIGHTS,
    REPORTS_WITHOUT_FLIGHT,
    TOTAL_COUNTS_FLIGHTS,
)
from tailrisk.tails.dependence.design_effect import TimeEffect, cluster_effect, time_effect
from tailrisk.tails.dependence.duplicates import find_duplicates
from tailrisk.tails.dependence.effective_sample import EffectiveSample
from tailrisk.tails.dependence.flights import FlightLabels, flight_headers, weigh_reports
from tailrisk.tails.dependence.serial import check_serial, is_sorted
from tailrisk.tails.dependence.thinning import one_per_flight
from tailrisk.tails.dependence.time_series import time_series, written_duration

FEWEST_FLIGHTS = 30
"""A column with fewer labels may hold types of aircraft or routes, so it is not used unless the user names it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Dependence:
    """How dependence between the rows was allowed for."""

    reports: int
    effective_size: float
    """The number of independent observations that the reports are worth."""
    design_effect: float
    """`reports / effective_size`."""
    flight_column: str | None = None
    flights: int | None = None
    weighting: str = "report"
    """What counts once in the distribution: each "report" or each "flight"."""
    run_seconds: float | None = None
    """The time over which large errors were found to be related; None if they are not."""
    effective: EffectiveSample = internal()
    flight_codes: IntArray | None = internal(None)
    findings: tuple[Finding, ...] = internal(())


def flight_columns(table: Table, options: SampleOptions) -> list[str]:
    """The column of flights that the user names, or else those with a usual header in which labels repeat."""
    if _named(options):
        return [str(options.flight)]
    others = {table.find(name) for name in (options.column, getattr(options, "by", None)) if name}
    return [name for name in flight_headers(table.names) if name not in others and _repeats(table, name)]


def thinned_as_released(sample: Sample, options: SampleOptions, log: Log) -> Sample:
    """One report a flight, for a study of format version 1, unless that would lose a large excursion."""
    if not (options.release_1_methods and _named(options)):
        return sample
    with mute_findings(), collect_findings() as findings:
        kept, summary = one_per_flight(sample, str(options.flight), rng=options.seed)
    if any(each.code == LARGE_REPORTS_LEFT_OUT.code for each in findings):
        return sample
    for finding in findings:
        warn_again(finding)
    log.method(summary.note)
    return kept


def effective_sample(sample: Sample, options: SampleOptions, log: Log) -> EffectiveSample:
    """The reports as independent values, for whatever counts or tests them."""
    dependence = assess_dependence(sample, options)
    log_dependence(dependence, log)
    return dependence.effective


def assess_dependence(sample: Sample, options: SampleOptions) -> Dependence:
    """Measure the dependence in a sample from `read_data`, and warn of any that cannot be allowed for."""
    with collect_findings() as findings:
        dependence = _measured(sample, options)
    return replace(dependence, findings=tuple(findings))


def _measured(sample: Sample, options: SampleOptions) -> Dependence:
    timed = getattr(options, "time", None) is not None
    columns = [str(options.flight)] if _named(options) else flight_headers(sample.columns)
    columns = [name for name in columns if _named(options) or name != getattr(options, "by", None)]
    rows = _written_out(sample) if columns or timed else sample
    flights, effective = _by_flight(rows, columns, options)
    if flights is not None and not effective.is_whole:
        # Whatever relates one flight to another shows in one report of each.
        single = _some(rows, flights.one_row_each(np.random.default_rng(options.seed)))
    else:
        single = rows
    in_time = _in_time(single) if timed else TimeEffect()
    if not timed and single is not rows:
        check_serial(single)
    size = effective.size / in_time.design_effect
    if sample.counts is None and (duplicates := find_duplicates(single)):
        size = min(size, effective.size / duplicates.design_effect)
        warn(DUPLICATE_ROWS, rows=sample.size, worth=round(size), unit=sample.unit, **vars(duplicates))
    effective = replace(effective, size=size)
    dependence = Dependence(
        reports=sample.size,
        effective_size=size,
        design_effect=sample.size / size,
        flight_column=flights.column if flights else None,
        flights=flights.count if flights else None,
        flight_codes=flights.codes if flights else None,
        weighting="report" if effective.weights is None else "flight",
        run_seconds=in_time.run or None,
        effective=EffectiveSample(sample, size) if effective.is_whole else effective,
    )
    if flights is not None and not _named(options):
        warn(
            FLIGHTS_RECOGNISED,
            column=flights.column,
            flights=flights.count,
            rows=sample.size,
            worth=round(size),
        )
    return dependence


def log_dependence(dependence: Dependence, log: Log) -> None:
    if dependence.effective.is_whole:
        return
    basis = f"design effect {dependence.design_effect:.3g}, measured in the tails"
    log.setting(
        f"Effective size of the {dependence.reports:,} reports", round(dependence.effective_size), "", basis
    )
    if dependence.flights is not None:
        once = "flight" if dependence.weighting == "flight" else "report, taken as an equal time flown,"
        log.method(
            f"All reports of the {dependence.flights:,} flights in column {dependence.flight_column!r} are used. Each "
            f"{once} has the same weight, and the flight is the unit of uncertainty."
        )
    if dependence.run_seconds is not None:
        log.setting("Run length", written_duration(dependence.run_seconds), "", "from the data")
    log.method(
        "The reports are not independent. Fits, tests and bounds use as many evenly spaced quantiles of them as they "
        "are worth in independent observations, with the farthest report on each side."
    )


def _named(options: SampleOptions) -> bool:
    return options.flight is not None and options.flight.lower() != "none"


def _repeats(table: Table, name: str) -> bool:
    codes, labels = table.labels(name)
    return bool(np.bincount(codes, minlength=labels.size)[labels != ""].max(initial=0) > 1)


def _written_out(sample: Sample) -> Sample:
    if sample.counts is None:
        return sample
    return _some(sample, np.arange(sample.counts.size).repeat(sample.counts))


def _some(sample: Sample, rows: IntArray) -> Sample:
    total = None if sample.floor is None else sample.total
    return subsample(sample, rows, step=find_lattice(sample).step, counts=None, total=total)


def _by_flight(
    sample: Sample, columns: list[str], options: SampleOptions
) -> tuple[FlightLabels | None, EffectiveSample]:
    """The flights that the user names, or the first of `columns` that shows dependence."""
    whole, named = EffectiveSample(sample, sample.size), _named(options)
    for column in columns:
        flights = FlightLabels.of(sample, column, blank_allowed=not named)
        if flights.count == sample.size or not flights.count:
            continue
        effect = cluster_effect(sample.values, flights.codes, all_large=sample.floor is not None)
        if not named and effect == 1:
            continue
        if not named and (options.flight or options.release_1_methods or flights.count < FEWEST_FLIGHTS):
            warn(REPEATED_FLIGHTS, column=column, flights=flights.count, rows=sample.size - flights.unnamed)
            break
        if flights.unnamed:
            note = f"Column {column!r} is blank in {flights.unnamed:,} reports. They are weighted like the others."
            warn(REPORTS_WITHOUT_FLIGHT, note=note)
        if sample.floor is not None:
            warn(TOTAL_COUNTS_FLIGHTS, note=f"The total, {sample.total:,}, was taken to count flights.")
        return flights, weigh_reports(sample, flights, effect)
    return None, whole


def _in_time(sample: Sample) -> TimeEffect:
    """The dependence in time or, if it is greater, in the order of the rows, which may keep flights together."""
    ticks = time_series(sample).index.asi8
    among_reports = sample.floor is not None
    found = time_effect(sample.values, (ticks - ticks.min()) / 1e9, all_large=among_reports)
    if (np.diff(ticks) <= 0).any() and not is_sorted(sample.values):
        in_file = time_effect(sample.values, np.arange(float(ticks.size)), all_large=among_reports)
        if in_file.lasting and not found.lasting:
            check_serial(sample.replace(columns={}))
        elif in_file.design_effect > found.design_effect:
            found = replace(found, design_effect=in_file.design_effect)
    if found.lasting:
        warn(LASTING_DEPENDENCE, run=written_duration(found.run), span=written_duration(np.ptp(ticks) / 1e9))
    return found
