"""A whole sample as a likelihood sees it: distinct values, their bins, and what a floor hid."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.classes import Classes
from tailrisk.data.rounding import find_lattice, lattice_phase
from tailrisk.data.sample import Sample, classes_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import log_between
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.samples import FLOOR_ASSUMED
from tailrisk.spelling import spell

MOST_POINTS = 50_000
"""Beyond so many distinct values, close neighbours enter a log-likelihood together, at their mean."""
FAR_END = 1e4
"""Where a search needs finite bins, an open class ends at so many times the farthest edge."""


class Bins(NamedTuple):
    low: FloatArray
    high: FloatArray
    counts: FloatArray


@dataclass(frozen=True, eq=False)
class CensoredSample:
    values: FloatArray
    """Distinct and ascending. When rounded, the exact middles of their bins."""
    counts: IntArray
    total: int
    step: float
    """The width of a bin, or of the narrowest class; 0 for exact values."""
    absolute: bool
    hidden: tuple[float, float] | None
    """The interval that holds the observations that were not reported."""
    classes: Classes | None = None

    @classmethod
    def of(cls, sample: Sample) -> "CensoredSample":
        step = find_lattice(sample).step
        if sample.counts is None:
            values, counts = np.unique(sample.values, return_counts=True)
        else:
            values, counts = _summed(sample.values, sample.counts)
        if classes := classes_of(sample):
            step = classes.narrowest
        elif step:
            phase = lattice_phase(values, step)
            if abs(phase - round(2 * phase) / 2) < 0.03:  # digits lost in writing
                phase = round(2 * phase) / 2
            places, counts = _summed(np.rint(values / step - phase), counts)
            values = (places + phase) * step
        return cls(
            values, counts, sample.total, step, sample.absolute, _hidden(sample, values, step), classes
        )

    @cached_property
    def size(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The edges of each value's bin; infinite for an open class."""
        if self.classes:
            return self.classes.bounds(self.values)
        return self.values - self.step / 2, self.values + self.step / 2

    @cached_property
    def median(self) -> float:
        """Of the signed errors; 0 where signs or small errors were not recorded."""
        if self.absolute or self.hidden:
            return 0.0
        cumulative = np.cumsum(self.counts)
        middle = np.searchsorted(cumulative, [(self.size + 1) // 2, self.size // 2 + 1])
        return float(self.values[middle].mean())

    def given_centre(self, name: str, value: float | None) -> float | None:
        """A centre that the caller fixed, checked. That of absolute values is always 0."""
        centre = None if value is None else checks.finite(name, value)
        if self.absolute and centre:
            raise InputError(
                f"Absolute values are distances from 0, so {name} cannot be {centre:g}. Drop it."
            )
        return 0.0 if self.absolute else centre

    @cached_property
    def points(self) -> tuple[FloatArray, FloatArray]:
        """The values and their counts; in a very large sample, the means of close neighbours."""
        if self.values.size <= MOST_POINTS:
            return self.values, self.counts.astype(float)
        starts = self._starts(MOST_POINTS // 5)
        counts = np.add.reduceat(self.counts, starts).astype(float)
        return np.add.reduceat(self.values * self.counts, starts) / counts, counts

    def bins(self, detail: int, narrowest: float) -> Bins:
        """A few times `detail` intervals that hold every observation, the outermost values one each.

        Their interval likelihood is smooth, unbiased at any sample size, and loses almost no information.
        """
        if self.classes:
            far = FAR_END * float(np.abs(self.classes.edges).max())
            low, high = np.clip(self.bounds, -far, far)
            return self.with_hidden(Bins(low, high, self.counts.astype(float)))
        starts = self._starts(detail)
        low, high = self.values[starts], self.values[np.append(starts[1:], self.values.size) - 1]
        least = np.maximum(narrowest, 1e-6 * np.abs(low - self.median))
        margin = np.maximum(self.step, least - (high - low)) / 2
        low, high, counts = low - margin, high + margin, np.add.reduceat(self.counts, starts).astype(float)
        return self.with_hidden(Bins(low, high, counts))

    def with_hidden(self, bins: Bins) -> Bins:
        """These bins and that of the observations not reported; none reaches below 0 for absolute values."""
        if self.hidden:
            bins = Bins(*map(np.append, bins, (*self.hidden, self.total - self.size)))
        return bins._replace(low=np.maximum(bins.low, 0.0)) if self.absolute else bins

    def log_mass(self, model: ErrorModel, low: FloatArray, high: FloatArray) -> FloatArray:
        """The log-probability that a value is recorded between `low` and `high`."""
        with np.errstate(divide="ignore", over="ignore"):
            if not self.absolute:
                return log_between(model, low, high)
            low = np.maximum(low, 0.0)
            return np.logaddexp(log_between(model, low, high), log_between(model, -high, -low))

    def loglik(self, model: ErrorModel) -> float:
        values, counts = self.points
        if self.classes:
            logs = self.log_mass(model, *self.classes.bounds(values))
        elif self.step:
            logs = self.log_mass(model, values - self.step / 2, values + self.step / 2)
        elif self.absolute:
            logs = np.logaddexp(model.logpdf(values), model.logpdf(-values))
        else:
            logs = model.logpdf(values)
        loglik = (counts * logs).sum()
        if self.hidden:
            low, high = np.array(self.hidden)[:, None]
            loglik += (self.total - self.size) * self.log_mass(model, low, high)[0]
        return float(loglik)

    def _starts(self, detail: int) -> IntArray:
        """Where groups of neighbours begin: at even ranks and distances, finer at middle and ends."""
        values, size = self.values, self.size
        if values.size <= 2 * detail:
            return np.arange(values.size)
        cumulative = np.cumsum(self.counts)
        outer = np.geomspace(1, size / 2, int(np.log(size) * detail / 12))
        ranks = np.concatenate([np.linspace(0, size, detail + 1), outer, size - outer])
        by_rank = np.searchsorted(cumulative, np.rint(ranks).astype(np.int64), side="right")
        low, high = values[np.searchsorted(cumulative, [size // 1000, size - size // 1000])]
        near = (high - low) * np.geomspace(1e-4, 0.03, detail // 4)  # for the flanks of a narrow core
        cuts = np.append(
            np.linspace(low, high, detail)[1:-1], self.median + np.concatenate([-near, [0], near])
        )
        starts = np.unique(np.concatenate([by_rank, np.searchsorted(values, cuts)]))
        return starts[starts < values.size]


def _summed(values: FloatArray, counts: IntArray) -> tuple[FloatArray, IntArray]:
    distinct, position = np.unique(values, return_inverse=True)
    return distinct, np.bincount(position, weights=counts).astype(np.int64)


def _hidden(sample: Sample, values: FloatArray, step: float) -> tuple[float, float] | None:
    """Inside the floor; for rounded values, up to the edge of the first bin that was reported."""
    if sample.total == sample.size:
        return None
    smallest = float(np.abs(values).min())
    if sample.floor is None:
        if smallest == 0:
            raise InputError(
                f"The total is {sample.total:,}, but nothing says where the {sample.total - sample.size:,} "
                f"errors that are not listed lie. Add {spell('floor')}, or drop {spell('total')}."
            )
        warn(FLOOR_ASSUMED, smallest=smallest)
    floor = min(sample.floor or smallest, smallest)
    if sample.edges is not None:  # the edges nearest the floor, which leave every reported class outside
        near = float(np.abs(sample.edges[np.abs(np.abs(sample.edges) - floor).argmin()]))
        near = min(near, float(np.abs(Classes(sample.edges).bounds(values)).min()))
        return -near, near
    if not step:
        return -floor, floor
    left, right = (
        each + (np.ceil((floor - each) / step - 1e-6) - 0.5) * step for each in (-values[0], values[0])
    )
    return -float(left), float(right)
