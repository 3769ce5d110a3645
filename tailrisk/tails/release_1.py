"""The search for far clusters that release 1 made, kept so that a study of format version 1 keeps its numbers."""

from dataclasses import replace

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.findings.base import collect_findings, mute_findings
from tailrisk.findings.tails import FAR_CLUSTER
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES
from tailrisk.tails.far_clusters import FarCluster
from tailrisk.tails.result import TailFit
from tailrisk.tails.thresholds.scan import ThresholdScan
from tailrisk.tails.warning_signs import check_clusters

FEWEST_VALUES = 3
LEVEL = 1e-4
"""Of the test of one stretch, at the far end of the tail; nearer in there are more stretches, so it is less."""
NARROWEST = 0.25
"""A cluster is at most this share of the stretch from the values before it."""
DETACHED = 2.5
"""Values whose excesses are all this many times any before them form a cluster, however wide."""

_GAPS_TRIED = 20
_STRAYS = (0, 1, 3, 7)


def as_release_1(fit: TailFit) -> TailFit:
    """The fit with the classical tails, and with the clusters and the warning that release 1 gave."""
    clusters = tuple(each for scan in fit._scans for each in _clusters_of(scan))
    with mute_findings(), collect_findings() as found:
        if fit._sample is not None:
            check_clusters(clusters, fit._sample)
    others = (each for each in fit.warnings if each.code != FAR_CLUSTER.code)
    return replace(fit, _release=1, _clusters=clusters, warnings=(*others, *found))


def _clusters_of(scan: ThresholdScan) -> list[FarCluster]:
    """The clusters beyond the chosen threshold that no falling density would give, or that stand apart."""
    side, level = scan.side, float(scan.levels[scan.chosen])
    points = np.append(0.0, side.excesses(level))
    gaps = np.diff(points)
    blur = side.resolution or float(gaps[gaps > 0].min())

    def cluster(members: FloatArray, least_scale: float) -> FarCluster:
        centre = float(np.median(members))
        spread = np.median(np.sort(np.abs(members - centre))[members.size > 1 :]) / np.log(2)
        scale = max(float(spread), least_scale)
        return FarCluster(side.threshold(level + centre), scale, members.size, members.size / side.total)

    clusters, free, end = [], np.ones(points.size, dtype=bool), points.size
    widest = np.argsort(gaps)[-_GAPS_TRIED:]
    firsts = np.sort(widest[gaps[widest] > 1.5 * blur] + 1)
    for first in firsts[::-1].tolist():
        if size := _cluster_size(points[:end], first, blur, points.size):
            clusters.append(cluster(points[first : first + size], blur / 4))
            free[first : first + size], end = False, first
    apart = points[firsts] - blur / 2 > DETACHED * (points[firsts - 1] + blur / 2)
    detached = firsts[apart & (firsts > FEWEST_EXCEEDANCES) & (firsts <= points.size - FEWEST_VALUES)]
    if detached.size and (rest := points[detached[0] :][free[detached[0] :]]).size:
        clusters.append(cluster(rest, float(np.median(rest)) / 10 if rest.size < FEWEST_VALUES else blur / 4))
    return clusters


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
