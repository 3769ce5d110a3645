"""Many reports from one flight are not many observations."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.io.headers import key
from tailrisk.data.rows import BLANK, label_codes
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError
from tailrisk.spelling import spell
from tailrisk.tails.dependence.design_effect import tail_rows, weighted_cluster_effect
from tailrisk.tails.dependence.effective_sample import EffectiveSample

_ID = "(id|ident|identity|identifier|identification|no|nr|num|number|code|key|uid|uuid|ref|name)"
HEADERS = (
    rf"(flight|flt|fl|flightplan|fpl|trajectory|leg){_ID}|(track|trk)(id|no|num|number)|flights?|flt|fid|gufi|ifplid"
    r"|ectrlid|uniqueflightid|faflightid|flug(nummer|nr)?|(numero(de)?)?(vol|vuelo)|便名|航班号?",
    rf"(atc|flight|aircraft)?callsign|acid|arcid|ident|(aircraft|ac|acft|target){_ID}|rufzeichen|indicatif|コールサイン",
    r"icao(24)?(bit)?(address|addr|hex|id|code)?|hex(id|ident|code)?|modes(address|code|hex)?"
    r"|(aircraft|target|24bit)address|(aircraft|ac)?reg(istration)?(mark|no|number)?|tail(no|num|number)|airframe|aircraft",
)
"""Usual names, without case or punctuation: of a flight, of a call sign and of an airframe."""
MOSTLY_NAMED = 0.95
"""With fewer reports named than this share, all reports of a flight are taken to be worth one."""
HIGHER_SHARE, STANDARD_ERRORS = 1.1, 2.5
"""One weighting gives more large errors than the other if it does so by this ratio, and by so many standard errors."""


@dataclass(frozen=True, eq=False)
class FlightLabels:
    """The flight of each row. A row without a label counts as a part of a flight of average length."""

    column: str
    codes: IntArray
    """From 0; each row without a label has a code of its own, after the others."""
    count: int
    """Of the labels."""
    unnamed: int
    """The number of rows without a label."""

    @classmethod
    def of(cls, sample: Sample, column: str, *, blank_allowed: bool = False) -> "FlightLabels":
        codes, labels = label_codes(sample, column)
        if not (labels.size or blank_allowed):
            raise InputError(
                f"Column {column!r} is blank in every row. Name the column of flights with {spell('flight')}."
            )
        blank = codes == BLANK
        return cls(
            column, np.where(blank, labels.size + np.cumsum(blank) - 1, codes), labels.size, int(blank.sum())
        )

    @property
    def weights(self) -> FloatArray:
        """Of each row, so that each flight counts once."""
        reports = np.bincount(self.codes).astype(float)
        reports[self.count :] = reports[: self.count].mean()
        return 1 / reports[self.codes]

    def one_row_each(self, rng: np.random.Generator) -> IntArray:
        """A random row of each labelled flight, in the order of the rows."""
        rows = np.empty(self.count + self.unnamed, dtype=np.int64)
        shuffled = rng.permutation(self.codes.size)
        rows[self.codes[shuffled]] = shuffled
        return np.sort(rows[: self.count])


def flight_headers(names: Iterable[str]) -> list[str]:
    """The names that usually head a column of flights, the likeliest first.

    >>> flight_headers(["ICAO24", "Call sign", "Flight level", "Flight No."])
    ['Flight No.', 'Call sign', 'ICAO24']
    """
    return [name for pattern in HEADERS for name in names if re.fullmatch(pattern, key(name))]


def weigh_reports(sample: Sample, flights: FlightLabels, design_effect: float) -> EffectiveSample:
    """All reports, with the flight as the unit of uncertainty. `design_effect` is that of `cluster_effect`.

    Either each flight counts once, or each report does. The two differ where flights of unequal length err
    differently, and the data do not say whether more reports mean more time flown. So the weighting that gives
    clearly more large errors is taken, and otherwise the more precise one. With a floor, the total counts
    flights, and so each flight counts once.

    >>> errors = np.random.default_rng(0).laplace(size=1_000).repeat(5)
    >>> sample = Sample(errors, columns={"flight": np.arange(5_000) // 5})
    >>> weigh_reports(sample, FlightLabels.of(sample, "flight"), 5.0).sample.size
    1000
    """
    values, weights = sample.values, flights.weights
    by_flight = EffectiveSample(sample, float(weights.sum()), weights)
    if sample.floor is not None or flights.unnamed > (1 - MOSTLY_NAMED) * sample.size:
        return by_flight
    by_report = EffectiveSample(sample, sample.size / design_effect)
    if design_effect == 1:
        return by_report
    equal = weights.min() == weights.max()
    size = by_report.size if equal else sample.size / weighted_cluster_effect(values, flights.codes, weights)
    by_flight = EffectiveSample(sample, max(size, by_flight.size), weights)
    if equal:
        return by_flight
    scores = [_more_by_report(rows, flights.codes, weights) for rows in tail_rows(values, 0.2)]
    clearest = max(scores, key=abs, default=0.0)
    if abs(clearest) > STANDARD_ERRORS:
        return by_report if clearest > 0 else by_flight
    return by_report if by_report.size > by_flight.size else by_flight


def _more_by_report(rows: IntArray, codes: IntArray, weights: FloatArray) -> float:
    """By how many standard errors the share of these rows is higher per report than per flight; 0 if it is close."""
    reports, flight_weights = np.bincount(codes), np.bincount(codes, weights)
    shares = np.bincount(codes[rows], minlength=reports.size) / reports
    per_report, per_flight = reports / reports.sum(), flight_weights / flight_weights.sum()
    if max(per_report @ shares, per_flight @ shares) < HIGHER_SHARE * min(
        per_report @ shares, per_flight @ shares
    ):
        return 0.0
    # The variance is the larger of that seen and that expected if length and error are unrelated.
    contrast, residuals = per_report - per_flight, shares - per_flight @ shares
    variance = max(float(contrast**2 @ residuals**2), float(contrast @ contrast * residuals.var()))
    return float(contrast @ residuals) / variance**0.5
