"""Clusters far out in a tail, such as flights on a wrong track.

A generalized Pareto density only falls, so it spreads such a cluster thin, and can put the overlap with a
route at just that distance decades too low. Each cluster is therefore added to the model as a part of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.distributions.simple import Laplace
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES
from tailrisk.tails.thresholds.scan import ThresholdScan

FEWEST_VALUES = 3
LEVEL = 1e-4
"""Of the test of one stretch, at the far end of the tail; nearer in there are more stretches, so it is less."""
NARROWEST = 0.25
"""A cluster is at most this share of the stretch from the values before it."""
DETACHED = 2.5
"""Values whose excesses are all this many times any before them form a cluster, however wide."""

_GAPS_TRIED = 20
_STRAYS = (0, 1, 3, 7)


@dataclass(frozen=True)
class Hump:
    centre: float
    scale: float
    """Of the Laplace law that stands for it."""
    count: int
    share: float

    @property
    def model(self) -> Laplace:
        return Laplace(self.scale, self.centre)

    def share_bound(self, confidence: float, weight: float) -> float:
        """The Poisson bound on its share, with each value counted as `weight` of an independent one."""
        count = weight * self.count
        return min(self.share * float(special.gammaincinv(count + 1, confidence)) / count, 1.0)


def find_humps(scan: ThresholdScan) -> list[Hump]:
    """The clusters beyond the chosen threshold that no falling density would give, or that stand apart."""
    side, level = scan.side, float(scan.levels[scan.chosen])
    points = np.append(0.0, side.excesses(level))
    gaps = np.diff(points)
    blur = side.resolution or float(gaps[gaps > 0].min())

    def hump(members: FloatArray, least_scale: float) -> Hump:
        centre = float(np.median(members))
        spread = np.median(np.sort(np.abs(members - centre))[members.size > 1 :]) / np.log(2)
        scale = max(float(spread), least_scale)
        return Hump(side.threshold(level + centre), scale, members.size, members.size / side.total)

    humps, free, end = [], np.ones(points.size, dtype=bool), points.size
    widest = np.argsort(gaps)[-_GAPS_TRIED:]
    firsts = np.sort(widest[gaps[widest] > 1.5 * blur] + 1)
    for first in firsts[::-1].tolist():
        if size := _cluster_size(points[:end], first, blur, points.size):
            humps.append(hump(points[first : first + size], blur / 4))
            free[first : first + size], end = False, first
    apart = points[firsts] - blur / 2 > DETACHED * (points[firsts - 1] + blur / 2)
    detached = firsts[apart & (firsts > FEWEST_EXCEEDANCES) & (firsts <= points.size - FEWEST_VALUES)]
    if detached.size and (rest := points[detached[0] :][free[detached[0] :]]).size:
        humps.append(hump(rest, float(np.median(rest)) / 10 if rest.size < FEWEST_VALUES else blur / 4))
    return humps


def _cluster_size(points: FloatArray, first: int, blur: float, count: int) -> int:
    """How many points from `first` onwards form the most striking cluster; 0 if none is striking.

    Between two points, those of a falling density crowd the far end no more than even ones would.
    """
    lasts = np.arange(first + FEWEST_VALUES - 1, points.size)
    best, size = LEVEL, 0
    for strays in (each for each in _STRAYS if each < first and lasts.size):
        share = np.minimum(
            (points[lasts] - points[first] + blur) / (points[lasts] - points[first - 1 - strays]), 1
        )
        chances = special.bdtrc(lasts - first - 1, lasts - first + strays, share) * (count - lasts)
        chances[share > NARROWEST] = 1.0
        if chances.min() < best:
            best, size = chances.min(), int(lasts[chances.argmin()]) - first + 1
    return size
