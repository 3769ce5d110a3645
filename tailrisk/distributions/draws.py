"""Many plausible error models at once. A quantity's upper bound is its quantile across them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel

_GROWTH = 1.7
_NEARLY_EXPONENTIAL = 1e-8
_LEAST_LOG = -700.0
"""Short of underflow, which is slow."""


@dataclass(frozen=True, eq=False)
class SideDraws:
    """One half of each drawn model. Positions are distances outwards from a centre; a draw is a column."""

    edges: FloatArray
    beyond: FloatArray
    """The probability beyond each edge."""
    threshold: FloatArray
    rate: FloatArray
    shape: FloatArray
    scale: FloatArray

    def survival(self, distance: FloatArray) -> FloatArray:
        """The probability beyond each distance: a row a distance, a column a draw."""
        near, far = distance <= self.threshold.max(), distance > self.threshold.min()
        if not near.any():
            return self._tail(distance)
        result = np.empty((distance.size, self.rate.size))
        result[near] = _interpolated(distance[near], self.edges, self.beyond)
        if far.any():
            result[far] = np.where(
                distance[far, None] > self.threshold, self._tail(distance[far]), result[far]
            )
        return result

    @cached_property
    def _coefficients(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        shape = np.where(np.abs(self.shape) < _NEARLY_EXPONENTIAL, _NEARLY_EXPONENTIAL, self.shape)
        return shape / self.scale, -1 / shape, np.log(self.rate)

    def _tail(self, distance: FloatArray) -> FloatArray:
        logs = self._log_tail(distance)
        return np.exp(np.clip(logs, _LEAST_LOG, 0.0, out=logs), out=logs)

    def _log_tail(self, distance: FloatArray) -> FloatArray:
        """Most of a bound's time is spent here, so it works in place, and with `log` where `log1p` is slower."""
        slope, power, log_rate = self._coefficients
        work = distance[:, None] - self.threshold
        work *= slope
        work += 1.0
        np.log(np.maximum(work, 1e-300, out=work), out=work)
        work *= power
        work += log_rate
        return work

    def decay_length(self, reach: float) -> float:
        """The distance over which a typical draw falls by a factor of e, `reach` beyond the last edge."""
        return float(np.median(self.scale + np.maximum(self.shape, 0) * reach))

    def landmarks(self, reach: float) -> FloatArray:
        step = 0.3 * self.decay_length(0.0)
        count = np.log1p(reach / step) / np.log(_GROWTH) + 8
        return np.append(
            self.edges, self.edges[-1] + step * (_GROWTH ** np.arange(1, count) - 1) / (_GROWTH - 1)
        )


@dataclass(frozen=True, eq=False)
class BentSideDraws(SideDraws):
    """Draws whose thresholds lie beyond the last edge. Up to its threshold, each follows a table."""

    knots: FloatArray
    """Distances, from the last edge outwards."""
    log_survival: FloatArray
    """At each knot, as a share of the probability beyond the last edge."""

    def survival(self, distance: FloatArray) -> FloatArray:
        result = np.empty((distance.size, self.rate.size))
        near = distance <= self.edges[-1]
        result[near] = _interpolated(distance[near], self.edges, self.beyond)
        if not near.all():
            result[~near] = self._tail(distance[~near])
        return result

    def _log_tail(self, distance: FloatArray) -> FloatArray:
        logs = super()._log_tail(distance)
        if distance.min() < self.threshold.max():
            bend = _interpolated(distance, self.knots, self._table)
            logs = np.where(distance[:, None] < self.threshold, bend, logs)
        return logs

    @cached_property
    def _table(self) -> FloatArray:
        return np.asarray(self.log_survival + np.log(self.beyond[-1]))

    def decay_length(self, reach: float) -> float:
        knot = min(int(np.searchsorted(self.knots, self.knots[0] + reach, "right")), self.knots.size - 1)
        falls = np.maximum(self.log_survival[knot - 1] - self.log_survival[knot], 1e-6)
        bend = (self.knots[knot] - self.knots[knot - 1]) / falls
        far = self.scale + self.shape * (self.knots[knot - 1] - self.threshold)
        return float(np.median(np.where(self.knots[knot - 1] < self.threshold, bend, far)))


def _interpolated(distance: FloatArray, points: FloatArray, table: FloatArray) -> FloatArray:
    """Rows on straight lines between those of a table, which has one for each point."""
    position = np.interp(distance, points, np.arange(points.size))
    index = position.astype(int)
    inner, rows = table[index], table[np.minimum(index + 1, points.size - 1)]
    rows -= inner
    rows *= (position - index)[:, None]
    rows += inner
    return rows


@dataclass(frozen=True, eq=False)
class FitDraws:
    """The posterior draws of one fit, moved to ``factor * distance + centre``."""

    lower: SideDraws
    upper: SideDraws
    centre: float
    factor: float = 1.0

    def mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        adjoining = low.size > 1 and np.array_equal(low[1:], high[:-1])
        if adjoining:
            mass = np.diff(self._outside(np.append(low, high[-1])), axis=0)
        else:
            mass = self._outside(high) - self._outside(low)
        mass[(low < self.centre) & (high >= self.centre)] += 1.0
        return np.maximum(mass, 0.0, out=mass)

    def _outside(self, x: FloatArray) -> FloatArray:
        """The distribution function, less 1 from the centre upwards, so that both tails keep their digits."""
        distance = np.abs(x - self.centre) / self.factor
        below, above = (x < self.centre) & (x > -np.inf), (x >= self.centre) & (x < np.inf)
        if below.all():
            return self.lower.survival(distance)
        if above.all():
            return -self.upper.survival(distance)
        result = np.zeros((x.size, self.upper.rate.size))
        result[below] = self.lower.survival(distance[below])
        result[above] = -self.upper.survival(distance[above])
        return result

    def landmarks(self, reach: float) -> FloatArray:
        lower, upper = (side.landmarks(reach / self.factor) for side in (self.lower, self.upper))
        return self.centre + self.factor * np.concatenate([-lower, upper])

    def step(self, reach: float) -> float:
        return self.factor * min(each.decay_length(reach / self.factor) for each in (self.lower, self.upper))

    def affine(self, factor: float, offset: float) -> "FitDraws":
        lower, upper = (self.lower, self.upper)[:: 1 if factor > 0 else -1]
        return FitDraws(lower, upper, factor * self.centre + offset, abs(factor) * self.factor)


@dataclass(frozen=True)
class FixedDraws:
    """An assumed model, which is the same in every draw."""

    model: ErrorModel

    def mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        return np.exp(self.model._log_mass(low, high))[:, None]

    def landmarks(self, reach: float) -> FloatArray:
        points = self.model._landmarks()
        return np.linspace(points[:-1], points[1:], 6).ravel()

    def step(self, reach: float) -> float:
        return float(self.model.isf(0.005) - self.model.ppf(0.005)) / 10

    def affine(self, factor: float, offset: float) -> "FixedDraws":
        return FixedDraws(self.model.affine(factor, offset))


class PartDraws(Protocol):
    """What `Draws` asks of each of its parts. The methods mean what its own do."""

    def mass(self, low: FloatArray, high: FloatArray) -> FloatArray: ...

    def landmarks(self, reach: float) -> FloatArray: ...

    def step(self, reach: float) -> float: ...

    def affine(self, factor: float, offset: float) -> "PartDraws": ...


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws of a weighted mixture. Every array that it returns has a column a draw, or one column for all."""

    parts: tuple[tuple[float, PartDraws], ...]

    @classmethod
    def mix(cls, members: Sequence["Draws"], weights: Sequence[float]) -> "Draws":
        pairs = zip(weights, members, strict=True)
        return cls(
            tuple((weight * share, part) for weight, each in pairs if weight for share, part in each.parts)
        )

    def mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """``P(low < error < high)``, a row an interval."""
        if len(self.parts) == 1:
            return self.parts[0][1].mass(low, high)
        return np.asarray(sum(weight * part.mass(low, high) for weight, part in self.parts))

    def cdf(self, x: FloatArray) -> FloatArray:
        return self.mass(np.full(x.size, -np.inf), x)

    def sf(self, x: FloatArray) -> FloatArray:
        return self.mass(x, np.full(x.size, np.inf))

    def landmarks(self, reach: float) -> FloatArray:
        """Points between which no draw's density changes much, to well beyond `reach` from the centre."""
        return np.unique(np.concatenate([part.landmarks(reach) for _, part in self.parts]))

    def step(self, reach: float) -> float:
        """About the shortest distance over which a tail falls by a factor of e, `reach` out."""
        return min(part.step(reach) for _, part in self.parts)

    def affine(self, factor: float = 1.0, offset: float = 0.0) -> "Draws":
        return Draws(tuple((weight, part.affine(factor, offset)) for weight, part in self.parts))
