"""Which values the parts are fitted to, and whether the two sides are fitted together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES
from tailrisk.tails.exceedances.side import outwards
from tailrisk.tails.far_clusters import DETACHED, FarCluster
from tailrisk.tails.multipart.bins import Excesses
from tailrisk.tails.thresholds.scan import ThresholdScan

SIDES_DIFFER = 0.05
"""The level of the test that keeps the sides apart."""
COARSE = 0.5
"""A step of rounding is coarse above this share of the typical excess."""
TIGHT = 0.1
"""A cluster is a place of its own, and no wide part, if its scale is below this share of its distance."""

_RANKS = (8, 25, 80, 250, 800)


def usual_count(total: int, *, pooled: bool) -> int:
    """How many exceedances of a `Side` to fit: 200 a side in a sample of 2,000, and about 750 in one of 24,000."""
    sides = 1 + pooled
    return int(sides * 200 * (total / sides / 2000) ** 0.53)


@dataclass(frozen=True, eq=False)
class Exceedances:
    """One side's values beyond one of its candidate thresholds."""

    scan: ThresholdScan
    values: FloatArray
    """Those of the scan, without any that a far cluster stands for."""
    index: int

    @classmethod
    def of(cls, scan: ThresholdScan, clusters: Sequence[FarCluster]) -> "Exceedances":
        """At the candidate nearest to the usual count."""
        wanted = usual_count(scan.side.total, pooled=scan.side.pooled)

        def nearest(values: FloatArray) -> "Exceedances":
            counts = values.size - np.searchsorted(values, scan.levels, side="right")
            return cls(scan, values, int(np.abs(np.log((counts + 1e-9) / wanted)).argmin()))

        every = nearest(scan.side.values)
        rest = nearest(every.without(clusters))
        return rest if rest.count >= FEWEST_EXCEEDANCES else every

    def at(self, index: int) -> "Exceedances":
        return replace(self, index=min(index, self.scan.levels.size - 1))

    @property
    def level(self) -> float:
        return float(self.scan.levels[self.index])

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.values > self.level))

    @property
    def excesses(self) -> Excesses:
        values, edges = self.values[self.values > self.level] - self.level, self.scan.fits[self.index].edges
        return Excesses(values, self.scan.side.resolution) if edges is None else Excesses(values, 0.0, edges)

    def without(self, clusters: Sequence[FarCluster]) -> FloatArray:
        """The values that are in no tight cluster, such as flights on a wrong track.

        One value alone is left out only if it lies far beyond the rest, and they show no wide part that it could
        belong to.
        """
        side, values = self.scan.side, self.values
        levels = outwards(side.tail) * (np.array([each.centre for each in clusters]) - side.centre)
        ordinary = 2 * np.log(self.count) * self.excesses.typical
        for level, cluster in sorted(zip(levels.tolist(), clusters, strict=True), key=lambda each: each[0]):
            excess = level - self.level
            if cluster.scale >= TIGHT * excess or cluster.count >= values.size:
                continue
            members = np.argsort(np.abs(values - level), kind="stable")[: cluster.count]
            rest = np.delete(values, members[np.abs(values[members] - level) < 10 * cluster.scale])
            before = rest[rest < level + cluster.scale].max(initial=self.level) - self.level
            if cluster.count > 1 or (before < ordinary and excess > DETACHED * before):
                values = rest
        return values


def shared(lower: Excesses, upper: Excesses) -> tuple[Excesses, float, float] | None:
    """The excesses of both sides together, and each side's unit of them; None if the sides differ in shape.

    Skewed errors often differ in scale alone. Classes and coarsely rounded values cannot be rescaled.
    """
    if both := _joined(lower, upper):
        return both, both.typical, both.typical
    if any(
        each.class_edges is not None or each.resolution > COARSE * each.typical for each in (lower, upper)
    ):
        return None
    both = _joined(lower.standardised(), upper.standardised())
    return (both, both.typical * lower.typical, both.typical * upper.typical) if both else None


def _joined(lower: Excesses, upper: Excesses) -> Excesses | None:
    """The excesses of both sides together, unless they differ in their bulk or among the largest.

    Beyond each of a few edges, Fisher's exact test compares the two counts; Bonferroni's rule joins the tests.
    """
    if lower.class_edges is not None and not (
        lower.edges.size == upper.edges.size and np.allclose(lower.edges, upper.edges, rtol=1e-9, atol=0)
    ):
        return None
    both = replace(upper, values=np.sort(np.append(lower.values, upper.values)))
    size, beyond = both.values.size, both.beyond(both.edges)
    ranks = np.array([*(rank for rank in _RANKS if 3 * rank < size), size // 2])
    edges = both.edges[np.unique(np.abs(np.log((beyond + 1e-9) / ranks[:, None])).argmin(axis=1))]
    p_values = [
        _fisher(int(seen), int(among), upper.values.size, size)
        for seen, among in zip(upper.beyond(edges), both.beyond(edges), strict=True)
    ]
    return both if min(p_values) * len(p_values) >= SIDES_DIFFER else None


def _fisher(seen: int, among: int, marked: int, size: int) -> float:
    """Twice the smaller tail of the hypergeometric distribution, whose import from scipy.stats would be slow."""
    counts = np.arange(max(among - (size - marked), 0), min(among, marked) + 1)
    cells = (counts, marked - counts, among - counts, size - marked - among + counts)
    chances = special.softmax(-sum(special.gammaln(cell + 1) for cell in cells))
    return 2 * float(min(chances[counts <= seen].sum(), chances[counts >= seen].sum()))
