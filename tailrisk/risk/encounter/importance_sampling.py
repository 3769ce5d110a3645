"""Piecewise uniform distributions that adapt to an integrand, for importance sampling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray

KEPT = 0.15
"""The share of an adapted distribution that stays as it began, so that no region is ever given up."""
FEWEST_LEADERS = 100
_LEVELS = special.ndtr(np.linspace(-4, 4, 61))


@dataclass(frozen=True, eq=False)
class Proposal:
    """A distribution with a constant density between neighbouring `edges`."""

    edges: FloatArray
    below: FloatArray

    @classmethod
    def even(cls, edges: FloatArray) -> "Proposal":
        """The same probability in each cell, however wide."""
        edges = np.unique(edges)
        return cls(edges, np.linspace(0, 1, edges.size))

    @cached_property
    def _densities(self) -> FloatArray:
        return np.pad(np.diff(self.below) / np.diff(self.edges), 1)

    def ppf(self, shares: FloatArray) -> FloatArray:
        return np.interp(shares, self.below, self.edges)

    def pdf(self, x: FloatArray) -> FloatArray:
        return self._densities[np.searchsorted(self.edges, x)]

    def drawn_towards(self, x: FloatArray, weights: FloatArray) -> "Proposal":
        """Mostly the weighted histogram of `x`, and for the rest this distribution."""
        order = np.argsort(x)
        x, cumulative = x[order], np.cumsum(weights[order])
        cuts, first = np.unique(np.interp(_LEVELS * cumulative[-1], cumulative, x), return_index=True)
        if cuts.size < 2:
            return self
        levels = (_LEVELS[first] - _LEVELS[0]) / (_LEVELS[first[-1]] - _LEVELS[0])
        edges = np.union1d(self.edges, cuts)
        own, found = np.interp(edges, self.edges, self.below), np.interp(edges, cuts, levels)
        return Proposal(edges, KEPT * own + (1 - KEPT) * found)


def tempered(log_weights: FloatArray) -> FloatArray:
    """Weights to adapt by: flattened, and capped so that a few points cannot narrow the search to themselves."""
    cap = np.sort(log_weights)[-min(FEWEST_LEADERS, log_weights.size)]
    return np.exp(0.8 * np.minimum(log_weights - cap, 0.0))
