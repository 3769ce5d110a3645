"""The probability of any interval, from a log density alone.

Many of scipy's distributions get the survival function as ``1 - cdf``, which is 0 below about 1e-16. Their
densities are right much farther out, so the density is integrated here, in log space.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import log1mexp

NOTHING_LEFT = -800.0
"""A log probability that no float can hold."""
_TOLERANCE = 1e-10
_MOST_HALVINGS, _MOST_PANELS = 45, 20_000
_KINK_HALVINGS = 14
"""A smooth density never needs a panel halved so often."""

Rule = tuple[FloatArray, FloatArray]
_GAUSS: Rule = legendre.leggauss(8)


def _lobatto(size: int) -> Rule:
    """Its outer nodes are just inside the ends, so that no jump or kink can hide there."""
    polynomial = legendre.Legendre.basis(size - 1)
    nodes = np.array([-1, *polynomial.deriv().roots().real, 1])
    return nodes * (1 - 1e-12), 2 / (size * (size - 1) * polynomial(nodes) ** 2)


_CHECK = _lobatto(9)


class IntegratedDensity:
    """Panels on which a Gauss rule is exact to ten digits, with the probability before and after each."""

    def __init__(self, log_density: Callable[[FloatArray], FloatArray], edges: FloatArray) -> None:
        """`edges` ascend, span all the probability, and are close enough that no peak hides between two."""
        self._log_density = log_density
        self.edges, self.kinks = self._refined(edges)
        panels = self._panels(self.edges[:-1], self.edges[1:])
        self._before = np.logaddexp.accumulate(np.append(-np.inf, panels))
        self._after = np.logaddexp.accumulate(np.append(panels, -np.inf)[::-1])[::-1]
        self.log_total = float(self._before[-1])

    def log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        edges = self.edges
        low, high = np.clip(low, edges[0], edges[-1]), np.clip(high, edges[0], edges[-1])
        first, last = np.searchsorted(edges, low), np.searchsorted(edges, high, side="right") - 1
        result = self._panels(low, np.minimum(edges[first], high))
        across = last >= first
        first, last = first[across], last[across]
        ends = np.logaddexp(result[across], self._panels(edges[last], high[across]))
        # The whole panels are a difference of sums from the nearer end, which keeps its digits.
        from_left = self._before[last] < self._after[first]
        more = np.where(from_left, self._before[last], self._after[first])
        less = np.where(from_left, self._before[first], self._after[last])
        with np.errstate(invalid="ignore"):
            result[across] = np.logaddexp(ends, np.where(more > less, more + log1mexp(less - more), -np.inf))
        return result - self.log_total

    def quantile(self, chance: FloatArray, *, from_above: bool) -> FloatArray:
        """The point that has a chance above 0 beyond it, by Newton's method within its panel."""
        order = -1 if from_above else 1
        edges, sums = self.edges[::order], (self._after if from_above else self._before)[::order]
        wanted = np.log(chance) + self.log_total
        panel = np.searchsorted(sums, wanted).clip(1, edges.size - 1) - 1
        start, short, past = edges[panel], edges[panel], edges[panel + 1]
        x = (short + past) / 2
        for _ in range(100):
            reached = np.logaddexp(sums[panel], self._panels(np.minimum(start, x), np.maximum(start, x)))
            settled = (np.abs(reached - wanted) < 1e-12) | (x == short) | (x == past)
            if settled.all():
                break
            short, past = np.where(reached < wanted, x, short), np.where(reached < wanted, past, x)
            with np.errstate(all="ignore"):
                step = x + order * (wanted - reached) * np.exp(reached - self._log_density(x))
                inside = (np.minimum(short, past) < step) & (step < np.maximum(short, past))
            x = np.where(settled, x, np.where(inside, step, (short + past) / 2))
        return x

    def _panels(self, low: FloatArray, high: FloatArray, rule: Rule = _GAUSS) -> FloatArray:
        result, wide = np.full(low.shape, -np.inf), high > low
        if wide.any():
            width = (high - low)[wide]
            x = low[wide] + width * (rule[0][:, None] + 1) / 2
            logs = self._log_density(x.ravel()).reshape(x.shape)
            peak = np.maximum(logs.max(axis=0), -1e300)
            with np.errstate(divide="ignore"):
                result[wide] = peak + np.log(rule[1] @ np.exp(logs - peak) / 2) + np.log(width)
        return result

    def _refined(self, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The edges after halving each panel until two rules agree, and the points where that took long."""
        found, low, high = [edges], edges[:-1], edges[1:]
        stubborn = np.empty(0)
        for halvings in range(_MOST_HALVINGS):
            value, check = self._panels(low, high), self._panels(low, high, _CHECK)
            # The nodes of a narrow panel are themselves rounded, which halving cannot cure.
            tolerance = _TOLERANCE + 1e-14 * np.abs(high) / (high - low)
            with np.errstate(invalid="ignore"):
                rough = (np.abs(value - check) > tolerance) & (np.maximum(value, check) > NOTHING_LEFT)
            rough &= high - low > 1e-13 * np.abs(high)
            if not rough.any() or sum(map(len, found)) + rough.sum() > _MOST_PANELS:
                break
            middle = (low + (high - low) / 2)[rough]
            if halvings >= _KINK_HALVINGS:
                stubborn = np.append(middle[value[rough] > -50], stubborn)
            found.append(middle)
            low, high = np.append(low[rough], middle), np.append(middle, high[rough])
        _, deepest = np.unique(np.searchsorted(edges, stubborn), return_index=True)
        return np.unique(np.concatenate(found)), stubborn[deepest]
