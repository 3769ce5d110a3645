"""Counts of large errors against the share that an assumption allows, with exact binomial bounds."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize, special

from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.conventional.count_tests import RANKS
from tailrisk.distributions.base import ErrorModel

Sides = Literal["both", "lower", "upper"]

_SIGNS: dict[Sides, tuple[int, ...]] = {"both": (-1, 1), "lower": (-1,), "upper": (1,)}
_SLACK = 1e-6
"""Of a rounding step."""


def clopper_pearson_upper(count: float, total: float, confidence: float) -> float:
    """Clopper and Pearson's one-sided upper bound on a share.

    >>> print(f"{clopper_pearson_upper(0, 24_000, 0.95):.3g}")
    0.000125
    """
    return 1.0 if count >= total else float(special.betaincinv(count + 1, total - count, confidence))


def clopper_pearson_lower(count: int, total: int, confidence: float) -> float:
    return 0.0 if count == 0 else float(special.betaincinv(count, total - count + 1, 1 - confidence))


def binomial_tail(count: int, total: int, share: float) -> float:
    """The exact probability of `count` or more."""
    return 1.0 if count == 0 else float(special.betainc(count, total - count + 1, share))


def total_needed(seen: float, allowed: float, confidence: float) -> float:
    """How many observations, at the share `seen`, bring its upper bound down to `allowed`; NaN if none would.

    >>> total_needed(0, 1e-5, 0.95)
    299572
    """
    if not seen < allowed or allowed < 1e-300:
        return math.nan
    if seen == 0:
        return math.ceil(math.log1p(-confidence) / math.log1p(-min(allowed, 1 - 1e-12)))

    def excess(log_total: float) -> float:
        total = math.exp(log_total)
        return float(special.betainc(seen * total + 1, total * (1 - seen), allowed)) - confidence

    most = math.log(1e15)
    return math.ceil(math.exp(optimize.brentq(excess, -5, most))) if excess(most) > 0 else math.nan


@dataclass(frozen=True)
class Counter:
    """Counts the errors beyond a distance from 0, on one side or on either."""

    tally: CensoredSample
    sides: Sides

    @property
    def nearest(self) -> float:
        """Errors nearer than this were not reported."""
        hidden = self.tally.hidden
        return 0.0 if hidden is None else max(abs(hidden[sign > 0]) for sign in self._signs)

    def between(self, distance: float) -> tuple[int, int]:
        """How many errors surely lie beyond `distance`, and how many may, given rounding and the floor."""
        slack, (least, most) = _SLACK * self.tally.step, self._extents
        surely, maybe = (
            int(self.tally.counts[each >= distance].sum()) for each in (least + slack, most - slack)
        )
        unreported = distance < self.nearest * (1 - 1e-9)
        return surely, maybe + (self.tally.total - self.tally.size) * unreported

    def exactly(self, distance: float, model: ErrorModel) -> tuple[float, int, float]:
        """The first distance from here outwards that the data can count at, its count, and the model's share.

        Within an open class that holds values, it is the edge of that class.
        """
        edges = [self._edge(max(distance, self.nearest), sign) for sign in _SIGNS[self.sides]]
        pairs = list(zip(_SIGNS[self.sides], edges, strict=True))
        count = sum(self.tally.counts[sign * self.tally.values >= edge].sum() for sign, edge in pairs)
        share = sum(model.sf(edge) if sign > 0 else model.cdf(-edge) for sign, edge in pairs)
        return max(edges), int(count), min(float(share), 1.0)

    def allowed(self, distance: float, model: ErrorModel) -> float:
        """The share that a model puts beyond a distance."""
        return float(
            sum(model.sf(distance) if sign > 0 else model.cdf(-distance) for sign in _SIGNS[self.sides])
        )

    @property
    def largest(self) -> float:
        """The size of the largest error on either side; in an open class, the edge that it is known to pass."""
        values, classes = self.tally.values, self.tally.classes
        return float(np.abs(np.clip(values, *classes.edges[[0, -1]]) if classes else values).max())

    def farthest(self) -> list[float]:
        """The distances that take in the farthest observation, the farthest 3, 10, 30 and 100."""
        order = np.argsort(-self._sizes)
        ranks = RANKS[min(self.tally.size, self.tally.total / 20, 100) >= RANKS]
        sizes = self._extents[0][order][
            np.searchsorted(np.cumsum(self.tally.counts[order]), np.append(ranks, 1))
        ]
        return [size for size in sizes.tolist() if size > 0]

    @property
    def _signs(self) -> tuple[int, ...]:
        return (1,) if self.tally.absolute else _SIGNS[self.sides]

    @property
    def _sizes(self) -> np.ndarray:
        return np.max([sign * self.tally.values for sign in self._signs], axis=0)

    @property
    def _extents(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each value's size can be."""
        turned = [np.sort(sign * np.array(self.tally.bounds), axis=0) for sign in self._signs]
        least, most = np.max(turned, axis=0)
        return least, most

    def _edge(self, distance: float, sign: int) -> float:
        step = self.tally.step
        if not step:
            return distance
        if classes := self.tally.classes:
            turned = classes.affine(sign := 1 if self.tally.absolute else sign)
            if distance <= (last := float(turned.edges[-1])):
                return turned.edge_from(distance)
            return last if (sign * self.tally.values > last).any() else distance
        edge = (1 if self.tally.absolute else sign) * self.tally.values[0] + step / 2
        return float(f"{edge + step * math.ceil((distance - edge) / step - _SLACK):.12g}")
