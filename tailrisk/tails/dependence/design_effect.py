"""How many independent observations a dependent sample is worth, in its tails.

The share of errors beyond a level has the variance ``p (1 - p) / n`` for ``n`` independent observations. For dependent
ones it is estimated from the products of residuals of related rows: those of one flight (the cluster-robust estimator),
or those within a run length of each other (Hansen 1982). Unrelated aircraft add nothing to it on average, however
close in time they are. The ratio of the two variances is the design effect (Kish 1965).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray, IntArray

INNERMOST_SHARE = 0.05
"""Levels are examined from this share of the sample outwards, each with half the share of the one before."""
SIGNIFICANCE = 1e-5
"""Of the test at one level and one run length. Hundreds are made."""
LONGER_RUN = 0.003
"""The significance at which a run is doubled, when the last doubling showed dependence."""
NEGLIGIBLE = 1.2
"""A smaller design effect widens an interval by less than a tenth."""
FEWEST_CLUMPS = 20
"""Among fewer, two unrelated ones that meet by chance would much overstate the design effect."""
FEWEST_WINDOWS = 40
"""A record that holds fewer windows of related rows cannot show that the dependence ends."""

RelatedWeight = Callable[[IntArray, FloatArray], FloatArray]
"""For some rows in ascending order, and their weights: the total weight of those related to each, itself included."""


@dataclass(frozen=True)
class TimeEffect:
    """The dependence in a time series."""

    design_effect: float = 1.0
    run: float = 0.0
    """The time over which large errors are related, in the unit of the times."""
    lasting: bool = False
    """The run is so large a part of the record that the design effect may be greater."""


def tail_rows(values: FloatArray, innermost: float = INNERMOST_SHARE) -> Iterator[IntArray]:
    """The rows beyond each level, in the lower tail, in the upper tail and in both together."""
    most = int(values.size * max(innermost, min(40 / values.size, 0.25)))
    if most < 2:
        return
    for levels in (-values, values, np.abs(values - np.median(values))):
        rows, count, previous = np.arange(values.size), most, 0
        while count >= 2:
            rows = rows[levels[rows] >= np.partition(levels[rows], -count)[-count]]
            if rows.size != previous and rows.size <= 0.75 * values.size:
                yield rows
            count, previous = count // 2, rows.size


def cluster_effect(values: FloatArray, clusters: IntArray, *, all_large: bool = False) -> float:
    """The largest design effect, at any level, of rows that come in clusters. It is 1 unless it is beyond doubt.

    `all_large` says that the values are reports above a floor, and so all in the tails.

    >>> errors = np.random.default_rng(0).laplace(size=5_000)
    >>> round(cluster_effect(errors.repeat(4), np.arange(20_000) // 4), 1)
    4.0
    >>> cluster_effect(errors, np.arange(5_000) // 4)
    1.0
    """
    variance = _Variance(_in_clusters(clusters), np.ones(values.size))
    effects = (
        (rows, variance.design_effect(rows))
        for rows in tail_rows(values, 0.5 if all_large else INNERMOST_SHARE)
    )
    return max(
        (effect for rows, effect in effects if variance.p_value(rows, effect) < SIGNIFICANCE), default=1.0
    )


def weighted_cluster_effect(values: FloatArray, clusters: IntArray, weights: FloatArray) -> float:
    """The same for rows of unequal weight, which cost precision even if they are independent."""
    variance = _Variance(_in_clusters(clusters), weights)
    return max([1.0, *map(variance.design_effect, tail_rows(values))])


def time_effect(values: FloatArray, times: FloatArray, *, all_large: bool = False) -> TimeEffect:
    """The largest design effect of a time series at any level, with the run length that the data show.

    Run lengths double, up to an eighth of the record. At each level the last one that adds significantly to the
    design effect is found, and then doubled once more to take in the weak dependence beyond it.

    >>> hourly = np.random.default_rng(0).laplace(size=20_000).repeat(4)
    >>> found = time_effect(hourly, np.arange(80_000.0))
    >>> round(found.design_effect), found.lasting
    (4, False)
    """
    order = np.argsort(times, kind="stable")
    values, times = values[order], times[order]
    levels, runs = list(tail_rows(values, 0.5 if all_large else INNERMOST_SHARE)), _run_lengths(times)
    effects, windows = np.ones((runs.size, len(levels))), np.empty(runs.size)
    shown: dict[int, int] = {}
    for step, run in enumerate(runs.tolist()):
        variance = _Variance(_within(times, run), np.ones(values.size))
        windows[step] = variance.windows
        for place, rows in enumerate(levels):
            effects[step, place] = effect = variance.design_effect(rows)
            known = effects[shown[place], place] if place in shown else 1.0
            if variance.p_value(rows, effect, known) < (
                LONGER_RUN if shown.get(place) == step - 1 else SIGNIFICANCE
            ):
                shown[place] = step
    found = TimeEffect()
    for place, step in shown.items():
        last = min(step + 1, runs.size - 1)
        effect = float(effects[step, place])
        if levels[place].size > FEWEST_CLUMPS * effect:
            effect = max(effect, float(effects[last, place]))
        if effect > found.design_effect:
            found = TimeEffect(effect, float(runs[last]), bool(windows[last] < FEWEST_WINDOWS))
    return found


def _run_lengths(times: FloatArray) -> FloatArray:
    """0, which relates equal times, and then lengths that double from the usual gap."""
    gaps, longest = np.diff(times), (times[-1] - times[0]) / 8
    if not longest:
        return np.zeros(1)
    shortest = max(float(np.quantile(gaps[gaps > 0], 0.25)), longest / 2**24)
    return np.append(0.0, 1.01 * shortest * 2.0 ** np.arange(np.log2(longest / shortest)))


def _in_clusters(clusters: IntArray) -> RelatedWeight:
    return lambda rows, weights: np.bincount(clusters[rows], weights)[clusters[rows]].astype(float)


def _within(times: FloatArray, run: float) -> RelatedWeight:
    def related(rows: IntArray, weights: FloatArray) -> FloatArray:
        at, cumulative = times[rows], np.append(0.0, np.cumsum(weights))
        return cumulative[np.searchsorted(at, at + run, "right")] - cumulative[np.searchsorted(at, at - run)]

    return related


class _Variance:
    """The variance of the weighted share of rows beyond a level. Its cost grows only with the number of those rows."""

    def __init__(self, related: RelatedWeight, weights: FloatArray) -> None:
        self._related, self._weights, self._total = related, weights, float(weights.sum())
        self._products = weights * related(np.arange(weights.size), weights)
        self._all_products = float(self._products.sum())
        self.windows = self._total**2 / self._all_products
        """The number of clusters of equal size that would relate as many rows."""

    def design_effect(self, rows: IntArray) -> float:
        weights = self._weights[rows]
        share = float(weights.sum()) / self._total
        among = float(weights @ self._related(rows, weights))
        squares = among - 2 * share * float(self._products[rows].sum()) + share**2 * self._all_products
        # Residuals are taken from the observed share, which costs one degree of freedom.
        squares /= max(1 - 1 / self.windows, 0.5)
        return self._weights.size * squares / (self._total**2 * share * (1 - share))

    def p_value(self, rows: IntArray, effect: float, known: float = 1.0) -> float:
        """Of the hypothesis that the design effect, with equal weights, is only that which is `known`.

        The rows beyond the level then form clumps of that size, which fall at random. Few related pairs of clumps
        are a Poisson count, and few windows give a chi-squared ratio; the larger of the two p-values is taken.
        """
        share, pairs, ratio = rows.size / self._total, (self._all_products - self._total) / 2, effect / known
        if ratio <= NEGLIGIBLE or not pairs:
            return 1.0
        expected = pairs * (share * (1 - share) / known) ** 2
        excess, freedom = (ratio - 1) * rows.size * (1 - share) / known / 2, max(self.windows - 1, 1.0)
        return float(
            max(special.gammainc(expected + excess, expected), special.chdtrc(freedom, freedom * ratio))
        )
