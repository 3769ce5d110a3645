"""One report from each flight: the method that studies of format version 1 keep."""

import math
from dataclasses import dataclass

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray, Seed
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.data.rounding import find_lattice
from tailrisk.data.rows import BLANK, label_codes, subsample
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.dependence import (
    LARGE_REPORTS_LEFT_OUT,
    LONG_FLIGHTS_ERR_MORE,
    REPORTS_WITHOUT_FLIGHT,
    TOTAL_COUNTS_FLIGHTS,
)
from tailrisk.spelling import spell
from tailrisk.wording import number

WORTH_A_WARNING = 1.25
"""The ratio of the rate of large errors per report to that per flight from which the gap is pointed out."""

FAR_LARGER = 2.0
"""A report that was left out, and is this many times the largest kept, draws a warning."""


@dataclass(frozen=True)
class FlightSummary:
    """What `one_per_flight` did."""

    reports: int
    flights: int
    """The number of reports kept."""
    note: str


def one_per_flight(sample: Sample, column: str, *, rng: Seed = 0) -> tuple[Sample, FlightSummary]:
    """Keep one report, drawn at random, from each flight named in ``sample.columns[column]``.

    The reports kept are independent if flights are, and each has the distribution of an error at a random moment of
    a random flight (Hoffman, Sen and Weinberg 2001, within-cluster resampling). A flight's largest error
    would overstate the rate. The values kept do not depend on the order of the rows, and stay in it.

    Reports without a flight are thinned in the same proportion as the others. With a floor, the total must
    count flights; the rate is then that of flights with a report, which errs on the high side.

    >>> reports = Sample([0.1, 0.2, 0.3, -0.4], columns={"flight": ["A", "A", "A", "B"]})
    >>> kept, summary = one_per_flight(reports, "flight")
    >>> kept.size, summary.reports
    (2, 4)
    """
    generator = checks.generator(rng)
    codes, labels = label_codes(sample, column)
    if not labels.size:
        raise InputError(
            f"Column {column!r} is blank in every row. Name the column of flights with {spell('flight')}."
        )
    reports = np.bincount(codes - BLANK, weights=sample.counts).astype(np.int64)
    unnamed, named = int(reports[0]), reports[1:]
    if named.max() == 1 and not unnamed:
        return sample, FlightSummary(
            sample.size, sample.size, "Each flight has one report, so all were kept."
        )
    stand_ins = math.ceil(unnamed * named.size / named.sum())
    places = np.cumsum(reports)[:-1] + generator.integers(named)
    places = np.append(places, generator.choice(unnamed, stand_ins, replace=False))
    rows = np.sort(_rows_at(sample, codes, places))
    partial = sample.total > sample.size
    total = sample.total if partial else rows.size
    kept = subsample(sample, rows, step=find_lattice(sample).step, counts=None, total=total)
    notes = [f"One report was drawn at random from each flight: {rows.size:,} of {sample.size:,} were kept."]
    if unnamed:
        notes.append(
            f"Column {column!r} is blank in {unnamed:,} reports. "
            f"They were thinned like the others, to {stand_ins:,}."
        )
        warn(REPORTS_WITHOUT_FLIGHT, note=notes[-1])
    distances = np.abs(sample.values - CensoredSample.of(kept).median)
    if partial:
        notes.append(f"The total, {total:,}, was taken to count flights.")
        warn(TOTAL_COUNTS_FLIGHTS, note=notes[-1])
    else:
        _warn_if_long_flights_err_more(sample, codes, named, distances)
    if distances[rows].max() < distances.max():
        largest, largest_kept = sample.values[distances.argmax()], kept.values[distances[rows].argmax()]
        unit = f" {sample.unit}" if sample.unit else ""
        notes.append(
            f"The largest report, {number(largest)}{unit}, was not among them; "
            f"the largest kept is {number(largest_kept)}{unit}."
        )
        if distances.max() > FAR_LARGER * distances[rows].max():
            warn(LARGE_REPORTS_LEFT_OUT, note=notes[-1])
    return kept, FlightSummary(sample.size, rows.size, " ".join(notes))


def _rows_at(sample: Sample, codes: IntArray, places: IntArray) -> IntArray:
    """The rows of the observations at these places, when all are put in order of flight and then of value."""
    size = codes.size
    by_value = np.argsort(sample.values)
    keys = (codes[by_value] - BLANK) * size + np.arange(size)
    keys.sort()
    if sample.counts is not None:
        places = np.searchsorted(np.cumsum(sample.counts[by_value[keys % size]]), places, side="right")
    return by_value[keys[places] % size]


def _warn_if_long_flights_err_more(
    sample: Sample, codes: IntArray, reports: IntArray, distances: FloatArray
) -> None:
    """Test whether a flight's share of large errors rises with its number of reports."""
    if reports.min() == reports.max():
        return
    written_out = distances if sample.counts is None else np.repeat(distances, sample.counts)
    for level in np.quantile(written_out, [0.99, 0.95, 0.8]):
        large = distances > level
        weights = None if sample.counts is None else sample.counts[large]
        shares = np.bincount(codes[large] - BLANK, weights, reports.size + 1)[1:] / reports
        if shares.min() == shares.max():
            continue
        ratio = np.average(shares, weights=reports) / shares.mean()
        if ratio > WORTH_A_WARNING and np.corrcoef(reports, shares)[0, 1] * math.sqrt(reports.size) > 3:
            warn(LONG_FLIGHTS_ERR_MORE, level=level, ratio=ratio)
            return
