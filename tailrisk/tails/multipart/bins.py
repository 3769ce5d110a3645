"""Excesses counted in bins that widen outwards: one likelihood for exact, rounded and classed values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray

GROWTH = 1.2
"""The ratio of the widths of neighbouring bins."""
FIRST_WIDTH = 0.3
_LEAST_CHANCE = 1e-30


@dataclass(frozen=True)
class BinCounts:
    """Counts between edges, which run from 0 and are in units of the typical excess. The last may be infinite.

    Bins that hold the same numbers are equal, so what is computed from them can be cached across units.
    """

    edges: tuple[float, ...]
    counts: tuple[float, ...]
    one_sided: bool = False

    @cached_property
    def size(self) -> float:
        return sum(self.counts)

    @property
    def two_sided_size(self) -> float:
        """The prior depends on the size of the sample, which this stands for however the sides are fitted."""
        return self.size * (1 + self.one_sided)

    @cached_property
    def points(self) -> FloatArray:
        """The edges at which to evaluate a survival function. The far end of an open class is very far."""
        return np.minimum(self.edges, 1e100)

    def loglik(self, survival: FloatArray) -> FloatArray:
        """Of each column of a survival function at `points`."""
        chances = survival[:-1] - survival[1:]
        np.log(np.maximum(chances, _LEAST_CHANCE, out=chances), out=chances)
        return np.array(self.counts) @ chances

    def deviance(self, loglik: float) -> float:
        return 2 * (float(special.xlogy(self.counts, np.divide(self.counts, self.size)).sum()) - loglik)

    def p_fit(self, deviance: float) -> float:
        """A mixture has several parameters, so this is too high. It serves to notice a gross misfit."""
        return float(special.chdtrc(max(len(self.counts) - 2, 1), max(deviance, 0.0)))

    def residuals(self, survival: FloatArray) -> FloatArray:
        """Deviance residuals, a row a bin, with one more for the empty stretch beyond the last edge."""
        counts = np.append(self.counts, 0.0)[:, None]
        expected = self.size * np.maximum(-np.diff(survival, axis=0, append=0.0), _LEAST_CHANCE)
        return np.sign(counts - expected) * np.sqrt(2 * np.maximum(special.kl_div(counts, expected), 0.0))


@dataclass(frozen=True, eq=False)
class Excesses:
    """Ascending distances beyond a threshold. A rounded or classed value is the middle of its interval."""

    values: FloatArray
    resolution: float = 0.0
    class_edges: FloatArray | None = None
    """From 0. An open class lies beyond the last."""

    @cached_property
    def typical(self) -> float:
        """The excess that a share of 1/e pass, which is the scale of exponential ones."""
        value = float(self.values[int(self.values.size * (1 - 1 / np.e))])
        low, high = value - self.resolution / 2, value + self.resolution / 2
        if self.class_edges is not None:
            place = np.searchsorted(self.class_edges, value)
            low, high = np.append(self.class_edges, np.inf)[place - 1 : place + 1]
        before, after = self.beyond(np.array([low, high])) / self.values.size
        if low == high or not after:
            return value
        return float(low + (high - low) * (np.log(before) + 1) / np.log(before / after))

    @cached_property
    def edges(self) -> FloatArray:
        """Of bins that hold every value, and cut no interval in two."""
        if self.class_edges is not None:
            return np.append(self.class_edges, np.inf)
        first = FIRST_WIDTH * self.typical / (GROWTH - 1)
        count = np.log1p((self.values[-1] + self.resolution) / first) / np.log(GROWTH) + 2
        edges = first * (GROWTH ** np.arange(int(count)) - 1)
        return np.unique(np.rint(edges / self.resolution)) * self.resolution if self.resolution else edges

    def beyond(self, edges: FloatArray) -> FloatArray:
        """The number of values beyond each edge."""
        return self.values.size - np.searchsorted(self.values, edges, side="right").astype(float)

    def standardised(self) -> "Excesses":
        """In units of the typical excess, with rounded values spread evenly over their intervals."""
        _, first, ties = np.unique(self.values, return_index=True, return_counts=True)
        places = (np.arange(self.values.size) - np.repeat(first, ties) + 0.5) / np.repeat(ties, ties)
        return Excesses(np.sort(self.values + self.resolution * (places - 0.5)) / self.typical)

    def binned(self, weight: float, *, one_sided: bool = False) -> BinCounts:
        """Each value counts as `weight` of an independent one. Neighbouring empty bins are joined."""
        beyond = self.beyond(self.edges)
        held = np.diff(beyond) < 0
        kept = np.r_[True, held[:-1] | held[1:], held[-1]]
        edges = np.round(self.edges[kept] / self.typical, 8)
        return BinCounts(tuple(edges.tolist()), tuple((-weight * np.diff(beyond[kept])).tolist()), one_sided)
