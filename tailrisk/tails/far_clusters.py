"""Far values that the fitted tails do not explain, such as flights on a wrong track. One value can be enough.

A generalized Pareto density only falls, so it spreads such values thin. Each cluster of them is therefore added to
the model as a part of its own. The bound does not rely on this test: see `distributions.observed`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.data.classes import bins_around
from tailrisk.distributions.pareto import log_survival
from tailrisk.distributions.simple import Laplace
from tailrisk.tails.thresholds.scan import ThresholdScan, tail_for_risk

LEVEL = 0.002
"""Values form a cluster if the fit expects fewer than so many clusters like it, this far out or farther."""
DETACHED, DETACHED_LEVEL = 4.0, 0.03
"""Values so many times as far out as any before them have pulled the fit towards them, so their level is higher."""
CROWDED = 4.0
"""They must also be this many times as dense as the fit, so that a slight misfit of many values makes none."""
MOST_CLUSTERS = 6
"""Of one search."""

_GAPS_TRIED = 20


@dataclass(frozen=True)
class FarCluster:
    centre: float
    scale: float
    """Of the Laplace distribution that stands for it."""
    count: int
    share: float

    @property
    def model(self) -> Laplace:
        return Laplace(self.scale, self.centre)

    def share_bound(self, confidence: float, weight: float) -> float:
        """The Poisson bound on its share, with each value counted as `weight` of an independent one."""
        count = weight * self.count
        return min(self.share * float(special.gammaincinv(count + 1, confidence)) / count, 1.0)


def find_clusters(lower: ThresholdScan, upper: ThresholdScan, core_scale: float) -> tuple[FarCluster, ...]:
    """The clusters of both sides together, since wrong tracks lie either way, and then of each side alone.

    `core_scale` is the Laplace scale of ordinary errors. A few values say little of their own spread, so that
    of their cluster is at least a part of it.
    """
    scans = (lower, upper)
    centre = upper.side.centre
    sizes = [each.side.spread_values()[-each.fit.n_exceedances :] for each in scans]
    # Nothing says where the values of an open class lie.
    free = [
        own < (scan.side.classes.edges[-1] if scan.side.classes else np.inf)
        for own, scan in zip(sizes, scans, strict=True)
    ]
    # Values that all lie on one side of 0, such as times, have no common distance.
    both = [(0, 1)] if lower.fit.threshold < centre < upper.fit.threshold else []
    clusters = []
    for sides in both if upper.side.pooled else [*both, (0,), (1,)]:
        distinct = sides[-1:] if upper.side.pooled else sides
        start = max(scans[side].levels[scans[side].chosen] for side in distinct)
        points = np.sort(
            np.concatenate([sizes[side][free[side] & (sizes[side] > start)] for side in distinct])
        )
        for near, far in _windows(points, start, [scans[side] for side in distinct], core_scale):
            for side in sides:
                inside = free[side] & (sizes[side] >= near) & (sizes[side] <= far)
                if inside.any():
                    clusters.append(_cluster(scans[side], sizes[side][inside], core_scale))
                    free[side] &= ~inside
    return tuple(sorted(clusters, key=lambda each: each.centre))


def _cluster(scan: ThresholdScan, members: FloatArray, core_scale: float) -> FarCluster:
    middle, side = float(np.median(members)), scan.side
    deviations = np.sort(np.abs(members - middle))[members.size > 1 :]
    width = float(bins_around(np.array(middle), side.classes or side.resolution)[1])
    scale = max(float(np.median(deviations)) / np.log(2), core_scale / (members.size + 1), width / 4)
    return FarCluster(side.threshold(middle), float(scale), members.size, members.size / side.total)


def _windows(
    points: FloatArray, start: float, scans: Sequence[ThresholdScan], core_scale: float
) -> list[tuple[float, float]]:
    """The first and last value of each cluster among ascending points. A cluster begins and ends at a wide gap.

    The fit expects ``n S(x) P(Poisson(m) >= k - 1)`` values at or beyond x that have k - 1 others within a
    window where it expects m. That is multiplied by k, for the many sizes of window that are tried.
    """
    blur = scans[0].side.resolution
    gaps = np.diff(points, prepend=start)
    widest = np.argsort(gaps)[-_GAPS_TRIED:]
    cuts = np.append(np.sort(widest[gaps[widest] > 1.5 * blur]), points.size)
    begins, ends = np.triu_indices(cuts.size, 1)
    first, last = cuts[begins], cuts[ends] - 1
    count = last - first + 1
    margin = np.maximum(blur, core_scale - (points[last] - points[first])) / 2
    near, far = points[first] - margin, points[last] + margin
    for classes in filter(None, (scan.side.classes for scan in scans)):
        near, far = (
            np.minimum(near, classes.bounds(points[first])[0]),
            np.maximum(far, classes.bounds(points[last])[1]),
        )
    beyond = _expected_beyond(near, scans)
    within = np.maximum(beyond - _expected_beyond(np.minimum(far, 1e100), scans), 1e-300)
    expected = count * beyond * np.where(count > 1, special.gammainc(np.maximum(count - 1, 1), within), 1.0)
    inner_gap = np.array([gaps[cuts[a + 1 : b]].max(initial=0.0) for a, b in zip(begins, ends, strict=True)])
    whole = (count < 4) | (inner_gap < (points[last] - points[first]) / 2)
    detached = points[first] > DETACHED * (points[first] - gaps[first] + blur)
    # A long run of values that merely outlasts the fit is a heavier tail, and no cluster.
    narrow = points[last] - points[first] < np.maximum((points[last] - start) / 4, 2 * gaps[first])
    level = np.where(detached & (first > 0), DETACHED_LEVEL, LEVEL)
    found = np.flatnonzero((expected < level) & (count > CROWDED * within) & whole & narrow)
    taken: list[int] = []
    for index in found[np.lexsort((-count[found], expected[found]))]:
        if all(last[index] < first[other] or first[index] > last[other] for other in taken):
            taken.append(index)
    return [(points[first[index]], points[last[index]]) for index in taken[:MOST_CLUSTERS]]


def _expected_beyond(levels: FloatArray, scans: Sequence[ThresholdScan]) -> FloatArray:
    expected = np.zeros(levels.size)
    for scan in scans:
        tail = tail_for_risk(scan.fit, allow_end_point=False)
        excess = np.maximum(levels - scan.levels[scan.chosen], 0.0)
        expected += scan.fit.n_exceedances * np.exp(log_survival(excess, tail.shape, tail.scale))
    return expected
