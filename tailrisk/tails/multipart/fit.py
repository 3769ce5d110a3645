"""Both sides of a sample, each fitted as a mixture of parts: the estimate, the draws and the test."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.draws import BentSideDraws, FitDraws
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.pareto import Tail
from tailrisk.distributions.spliced import Spliced
from tailrisk.tails.core import Core
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES
from tailrisk.tails.exceedances.side import TAILS, TailName, outwards
from tailrisk.tails.far_clusters import FarCluster
from tailrisk.tails.joint_posterior import draw_masses
from tailrisk.tails.multipart.bins import BinCounts
from tailrisk.tails.multipart.estimate import estimate_of
from tailrisk.tails.multipart.posterior import KNOTS, draw_curves, posterior_of
from tailrisk.tails.multipart.selection import Exceedances, shared
from tailrisk.tails.multipart.shape_test import fit_p_value, shape_p_value
from tailrisk.tails.thresholds.scan import ABRUPT, ThresholdScan

MISFIT = 1e-3
"""Below this p-value the parts do not describe the exceedances, and the threshold moves outwards."""


@dataclass(frozen=True, eq=False)
class SideParts:
    """What one side's parts are fitted to. Sides that agree have the same `bins` and `stream`."""

    own: Exceedances
    unit: float
    """Of the edges of the bins."""
    bins: BinCounts
    stream: int

    @property
    def threshold(self) -> float:
        return self.own.scan.fits[self.own.index].threshold

    @property
    def rate(self) -> float:
        return self.own.scan.fits[self.own.index].rate


@dataclass(frozen=True, eq=False)
class MultipartFit:
    """It follows from what a saved fit holds, and computes nothing until it is asked."""

    scans: tuple[ThresholdScan, ThresholdScan]
    core: Core
    clusters: Sequence[FarCluster]
    weight: float
    seed: int

    @cached_property
    def sides(self) -> tuple[SideParts, SideParts]:
        """The lower and the upper side, at the first thresholds from the usual ones outwards where parts fit.

        Just short of a cap or a gate the values fall so fast that any fit is too light. So the thresholds do not
        move there, and stay where they were if no others will do.
        """
        usual = self._paired(*(Exceedances.of(scan, self.clusters) for scan in self.scans))
        if self._fits(usual):
            return usual
        for step in range(1, max(each.own.scan.levels.size - each.own.index for each in usual)):
            moved = [each.own.at(each.own.index + step) for each in usual]
            if any(
                each.count < FEWEST_EXCEEDANCES or each.scan.fits[each.index].shape < ABRUPT for each in moved
            ):
                continue
            if self._fits(sides := self._paired(*moved)):
                return sides
        return usual

    def model(self) -> Spliced:
        """The estimate. Its tails are the far tails, and the bend before each belongs to its histogram."""
        lower, upper = self.sides
        inner = self.core.between(lower.threshold, upper.threshold)
        for side in self.sides:
            inner = _halved(inner, side.own)
        (left, left_masses, left_tail), (right, right_masses, right_tail) = (
            self._placed(side, tail) for side, tail in zip(self.sides, TAILS, strict=True)
        )
        core_masses = (1 - lower.rate - upper.rate) * np.array(inner.weights)
        masses = np.concatenate([left_masses[::-1], core_masses, right_masses])
        histogram = Histogram(np.concatenate([left[::-1], inner.edges, right]), masses / masses.sum())
        return Spliced(histogram, left_tail, right_tail)

    def draws(self, size: int, max_shape: float = np.inf) -> FitDraws:
        """Under a limit they are the same draws, apart from those whose far tail is heavier."""
        masses, edges = draw_masses(self.core, self.weight, size, self.seed), self.core.edges
        first, last = (self.core.edge_at(side.threshold) for side in self.sides)
        middle = (first + last) // 2
        below, above = np.cumsum(masses, axis=0), np.cumsum(masses[::-1], axis=0)[::-1]
        halves = (
            (edges[middle] - edges[first : middle + 1][::-1], below[first : middle + 1][::-1]),
            (edges[middle : last + 1] - edges[middle], above[middle + 1 : last + 2]),
        )
        lower, upper = (
            self._side_draws(side, *half, max_shape) for side, half in zip(self.sides, halves, strict=True)
        )
        return FitDraws(lower, upper, float(edges[middle]))

    def p_values(self, max_shape: float, tails: Sequence[TailName] = TAILS) -> list[float]:
        """Of the hypothesis that a far tail is no heavier than `max_shape`. Sides that agree give one between them."""
        distinct = {
            side.stream: side for side, tail in zip(self._tested, TAILS, strict=True) if tail in tails
        }
        return [shape_p_value(side.bins, max_shape) for side in distinct.values()]

    @cached_property
    def _tested(self) -> tuple[SideParts, SideParts]:
        """The more values, the less room the inner parts have to imitate a heavy tail. So the test takes all."""
        widest = self._paired(*(side.own.at(0) for side in self.sides))
        return widest if all(fit_p_value(side.bins) >= MISFIT for side in widest) else self.sides

    def _paired(self, lower: Exceedances, upper: Exceedances) -> tuple[SideParts, SideParts]:
        left, right = lower.excesses, upper.excesses
        together = (right, right.typical, right.typical) if upper.scan.side.pooled else shared(left, right)
        if together:
            both, lower_unit, upper_unit = together
            bins = both.binned(self.weight)
            return SideParts(lower, lower_unit, bins, 0), SideParts(upper, upper_unit, bins, 0)
        return (
            SideParts(lower, left.typical, left.binned(self.weight, one_sided=True), 1),
            SideParts(upper, right.typical, right.binned(self.weight, one_sided=True), 0),
        )

    def _fits(self, sides: Sequence[SideParts]) -> bool:
        return all(posterior_of(side.bins, self.seed).p_fit >= MISFIT for side in sides)

    def _placed(self, side: SideParts, tail: TailName) -> tuple[FloatArray, FloatArray, Tail]:
        """The outer edge and the probability of each bin of the bend, and the far tail."""
        estimate, unit = estimate_of(side.bins, self.seed), side.unit
        edges, beyond = side.threshold + outwards(tail) * unit * estimate.edges, side.rate * estimate.survival
        return edges[1:], -np.diff(beyond), Tail(edges[-1], beyond[-1], estimate.shape, unit * estimate.scale)

    def _side_draws(
        self, side: SideParts, edges: FloatArray, beyond: FloatArray, max_shape: float
    ) -> BentSideDraws:
        curves = draw_curves(side.bins, beyond.shape[1], self.seed, side.stream, max_shape)
        return BentSideDraws(
            edges=edges,
            beyond=np.ascontiguousarray(beyond),
            threshold=edges[-1] + side.unit * curves.start,
            rate=beyond[-1] * np.exp(curves.log_beyond),
            shape=curves.shape,
            scale=side.unit * curves.scale,
            knots=edges[-1] + side.unit * KNOTS,
            log_survival=curves.log_survival,
        )


def _halved(core: Histogram, own: Exceedances) -> Histogram:
    """The core with its bins between candidate thresholds cut in two, where exact values allow. They are wide."""
    side, levels = own.scan.side, own.scan.levels[: own.index + 1].tolist()
    edges, weights = list(core.edges), list(core.weights)
    for near, far in () if side.resolution else pairwise(levels):
        middle, count = (near + far) / 2, side.count(near) - side.count(far)
        place = bisect(edges, side.threshold(middle))
        if count and np.isclose(edges[place] - edges[place - 1], far - near, rtol=1e-6, atol=0):
            outer = (side.count(middle) - side.count(far) + 0.5) / (count + 1)
            halves = [(1 - outer) * weights[place - 1], outer * weights[place - 1]]
            weights[place - 1 : place] = halves[:: outwards(side.tail)]
            edges.insert(place, side.threshold(middle))
    return Histogram(edges, weights)
