"""The classes of a frequency table, which may differ in width and be open at either end."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError

_SAME = 1e-9
"""Edges closer than this share of the narrowest class differ by arithmetic alone."""


@dataclass(frozen=True, eq=False)
class Classes:
    """Finite, ascending edges. A class lies between each two, and an open one beyond each end.

    >>> classes = Classes(np.array([0.0, 1, 5]))
    >>> classes.middles([0.2, 2, 40]).tolist(), [each.tolist() for each in classes.bounds([2, 40])]
    ([0.5, 3.0, 7.0], [[1.0, 5.0], [5.0, inf]])
    """

    edges: FloatArray

    @classmethod
    def of(cls, edges: ArrayLike) -> "Classes":
        """The classes between a user's edges, checked. Infinite edges are implied, so they are dropped."""
        given = checks.numbers("edges", edges)
        finite = given[~np.isinf(given)]
        if given.ndim != 1 or finite.size < 2 or not (np.diff(finite) > 0).all():
            raise InputError("edges must list two or more different finite numbers, in ascending order.")
        finite.flags.writeable = False
        return cls(finite)

    @cached_property
    def narrowest(self) -> float:
        return float(np.diff(self.edges).min(initial=np.inf))

    def bounds(self, values: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper edge of each value's class; infinite where it is open."""
        places = np.searchsorted(self.edges, values, side="right")
        edges = np.r_[-np.inf, self.edges, np.inf]
        return edges[places], edges[places + 1]

    def middles(self, values: ArrayLike) -> FloatArray:
        """The number that stands for each value's class. An open class counts as wide as its neighbour."""
        widths = np.diff(self.edges) if self.edges.size > 1 else np.ones(1)
        edges = np.r_[self.edges[0] - widths[0], self.edges, self.edges[-1] + widths[-1]]
        return ((edges[1:] + edges[:-1]) / 2)[np.searchsorted(self.edges, values, side="right")]

    def edge_from(self, position: float) -> float:
        """The first edge at or above a position; infinite if there is none."""
        return float(self.edges[self.edges >= position - _SAME * self.narrowest].min(initial=np.inf))

    def beyond(self, edge: float) -> "Classes":
        """The classes of the excesses over one of the edges."""
        return Classes(np.r_[0.0, self.edges[self.edges > edge + _SAME * self.narrowest] - edge])

    def spread(self, values: FloatArray) -> FloatArray:
        """Ascending values, with those of each class spread evenly over it."""
        middles, counts = np.unique(values, return_counts=True)
        low, high = self.bounds(middles)
        widths = 2 * np.minimum(middles - low, high - middles)
        ranks = np.arange(0.5, values.size) - np.repeat(np.cumsum(counts) - counts, counts)
        return values + (ranks / np.repeat(counts, counts) - 0.5) * np.repeat(widths, counts)

    def affine(self, factor: float, shift: float = 0.0) -> "Classes":
        """The classes of ``factor * value + shift``."""
        return Classes(np.sort(factor * self.edges + shift))

    def centre_near(self, position: float) -> float:
        """The middle or an edge of a position's class: that about which the most edges have a mirror image."""
        choices = [float(self.middles(position)), *filter(np.isfinite, map(float, self.bounds(position)))]
        return max(choices, key=lambda centre: self.folded(centre).edges.size)

    def folded(self, centre: float) -> "Classes":
        """The classes of the distance from `centre`: only the edges that both sides share remain."""
        distances = self.edges - centre
        near = _SAME * self.narrowest
        right = distances[distances > near]
        shared = right[(np.abs(right[:, None] + distances) <= near).any(axis=1)]
        return Classes(np.r_[0.0, shared])


Binning: TypeAlias = float | Classes
"""How finely values are known: the width of even bins, uneven classes, or 0 if they are exact."""


def bins_around(middles: FloatArray, binning: Binning) -> tuple[FloatArray, FloatArray]:
    """The lower edge and the width of each value's bin. The width of an open class is infinite."""
    if isinstance(binning, Classes):
        low, high = binning.bounds(middles)
        return low, high - low
    return middles - binning / 2, np.full(np.shape(middles), binning)


def binned(excesses: FloatArray, binning: Binning) -> FloatArray:
    """The middle of the bin that each excess falls in. The first bin starts at 0."""
    if isinstance(binning, Classes):
        return binning.middles(excesses)
    return (np.floor(excesses / binning) + 0.5) * binning if binning else excesses
