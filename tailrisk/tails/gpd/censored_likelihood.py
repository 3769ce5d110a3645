"""The interval-censored likelihood of rounded excesses: each counts for the probability of its whole bin."""

import numpy as np
from numpy.typing import ArrayLike

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.data.classes import Binning, bins_around
from tailrisk.distributions.pareto import log_survival
from tailrisk.tails.gpd.likelihood import BatchFit, moment_eta

LARGEST_EXPONENT = 700.0


def censored_loglik(
    middles: ArrayLike, counts: ArrayLike, binning: Binning, shape: ArrayLike, scale: ArrayLike
) -> FloatArray:
    """``sum(counts * log(S(lower edge) - S(upper edge)))``, with S the GPD's survival.

    `middles` are the excesses of the bins' middles, in the unit of `binning` and `scale`. `shape` and
    `scale` broadcast against each other, and the result has their dimensions. It is -inf where an
    occupied bin lies beyond the end point.

    >>> round(float(censored_loglik([0.5, 1.5], [2, 1], 1, 0, 1 / np.log(2))), 4)  # 1/2 * 1/2 * 1/4
    -2.7726
    """
    tally = np.asarray(counts, dtype=float)
    lower, width = bins_around(np.asarray(middles, dtype=float)[tally > 0], binning)
    shapes, scales = np.asarray(shape, dtype=float)[..., None], np.asarray(scale, dtype=float)[..., None]
    reached, passed = bin_log_survivals(np.maximum(lower, 0), width, shapes, scales)
    return (reached + np.log(-np.expm1(passed))) @ tally[tally > 0]


def bin_log_survivals(
    lower: FloatArray, width: FloatArray | float, shape: FloatArray | float, scale: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """The log-probabilities of reaching a bin and, once there, of passing it."""
    local_scale = scale + shape * lower
    closed = np.isfinite(width)
    passed = log_survival(np.where(closed, width, 0.0), shape, np.where(local_scale > 0, local_scale, scale))
    return log_survival(lower, shape, scale), passed if closed.all() else np.where(closed, passed, -np.inf)


def tally_rows(middles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The distinct values of each ascending row and their counts; short rows repeat their last, count 0."""
    height, size = middles.shape
    first = np.ones(middles.shape, dtype=bool)
    first[:, 1:] = middles[:, 1:] != middles[:, :-1]
    starts = np.flatnonzero(first)
    widths = np.bincount(starts // size, minlength=height)
    used = np.arange(widths.max()) < widths[:, None]
    distinct = np.repeat(middles[:, -1:], used.shape[1], axis=1)
    counts = np.zeros(used.shape)
    distinct[used] = middles.ravel()[starts]
    counts[used] = np.diff(starts, append=middles.size)
    return distinct, counts


def spread_log_survivals(
    middles: FloatArray, binning: Binning, shape: FloatArray, scale: FloatArray
) -> FloatArray:
    """Each row's log-survivals when the values of a bin are spread evenly over its fitted probability."""
    distinct, counts = tally_rows(middles)
    reached, passed = bin_log_survivals(*bins_around(distinct, binning), shape[:, None], scale[:, None])
    repeats = counts.astype(np.int64).ravel()
    before = np.cumsum(repeats) - repeats
    rank = np.arange(0.5, middles.size) - np.repeat(before, repeats)
    share = np.repeat(np.expm1(passed) / np.maximum(counts, 1), repeats)
    return (np.repeat(reached, repeats) + np.log1p(rank * share)).reshape(middles.shape)


class CensoredSlice:
    """A bin adds ``-hazard * depth + log(1 - exp(-hazard * thickness))``; an open one, the first term.

    A bin that holds the end point counts as open.
    """

    def __init__(self, theta: FloatArray, lower: FloatArray, width: FloatArray, counts: FloatArray) -> None:
        finite = np.isfinite(width)
        width = np.where(finite, width, 1.0)
        self._theta, self._lower, self._width, self._counts = theta, lower, width, counts
        scaled = theta[:, None] * lower
        self._stretch = 1 + scaled
        growth = theta[:, None] * width / self._stretch
        closed = finite & (growth > -1 + 1e-15)
        self._closed = counts * closed
        self._growth = np.where(closed, growth, np.clip(theta, -0.5, 0.5)[:, None])
        self._thickness = np.log1p(self._growth) / theta[:, None]
        self._depth = np.vecdot(counts, np.log1p(scaled)) / theta
        self.hazard = self._best_hazard()

    def loglik(self, hazard: FloatArray) -> FloatArray:
        ends_within = -np.expm1(-hazard[..., None] * self._thickness)
        return np.vecdot(self._closed, np.log(ends_within)) - hazard * self._depth

    def gradient(self, hazard: FloatArray) -> FloatArray:
        return hazard * (np.vecdot(self._closed, self._thickness * self._odds(hazard)) - self._depth)

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """The first two derivatives by theta of the likelihood at the best hazard."""
        theta, hazard, thickness = self._theta, self.hazard, self._thickness
        near = self._lower / self._stretch
        across = self._width / (self._stretch**2 * (1 + self._growth))
        depth_1 = (np.vecdot(self._counts, near) - self._depth) / theta
        depth_2 = -(np.vecdot(self._counts, near**2) + 2 * depth_1) / theta
        thickness_1 = (across - thickness) / theta[:, None]
        thickness_2 = -(across * (2 * near + across) + 2 * thickness_1) / theta[:, None]
        odds = self._odds(hazard)
        weights = self._closed * odds
        variances = weights * (1 + odds)
        first = np.vecdot(weights, thickness_1) - depth_1
        second = np.vecdot(weights, thickness_2) - depth_2 - hazard * np.vecdot(variances, thickness_1**2)
        mixed = first - hazard * np.vecdot(variances, thickness * thickness_1)
        return hazard * first, hazard * second + mixed**2 / np.vecdot(variances, thickness**2)

    def _odds(self, hazard: FloatArray) -> FloatArray:
        """The odds of passing each bin, once there."""
        return 1 / np.expm1(np.minimum(hazard[..., None] * self._thickness, LARGEST_EXPONENT))

    def _best_hazard(self) -> FloatArray:
        """Newton's method on `gradient`, which is convex: it climbs from the fit to the bins' middles."""
        masses = self._closed * self._thickness
        hazard = self._closed.sum(axis=1) / (self._depth + masses.sum(axis=1) / 2)
        for _ in range(50):
            odds = self._odds(hazard)
            weights = masses * odds
            surplus = weights.sum(axis=1) - self._depth
            step = surplus / (hazard * np.vecdot(weights, self._thickness * (1 + odds)) - surplus)
            hazard = hazard * (1 + step)
            if np.abs(step).max() < 1e-6:
                break
        return hazard


class CensoredLikelihood:
    """Rounded excesses as the middles of their bins, an ascending sample a row, in two bins or more."""

    def __init__(self, middles: FloatArray, binning: Binning) -> None:
        distinct, self._counts = tally_rows(middles)
        lower, width = bins_around(distinct, binning)
        self.size = middles.shape[1]
        self.span = lower[:, -1]
        self.offset = np.zeros_like(self.span)
        self._lower = lower / self.span[:, None]
        self._width = width / self.span[:, None]
        self._middles = distinct / self.span[:, None]

    def start(self) -> FloatArray:
        middles, shares = self._middles, self._counts / self.size
        return moment_eta(np.vecdot(shares, middles), np.vecdot(shares, middles**2))

    def section(self, theta: FloatArray, rows: IntArray) -> CensoredSlice:
        return CensoredSlice(theta, self._lower[rows], self._width[rows], self._counts[rows])

    def slopes(self, theta: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        section = self.section(theta, rows)
        return section.hazard, *section.slopes()

    def uniform(self) -> BatchFit:
        last = np.vecdot(self._counts, self._lower == 1)
        beyond = np.minimum(last / (self.size - last), self._width[:, -1])
        loglik = np.vecdot(self._counts, np.log(np.where(self._lower == 1, beyond[:, None], self._width)))
        return BatchFit(np.full_like(beyond, -1.0), 1 + beyond, loglik - self.size * np.log1p(beyond))

    def doubtful(self, fits: BatchFit) -> BoolArray:
        """Small samples, short tails, and a crowded first bin, which a far heavier tail could fit better."""
        if self.size <= 20 or self.span.size == 1:  # for a lone sample the full search costs little
            return np.ones(self.span.size, dtype=bool)
        expected = -self.size * np.expm1(log_survival(self._width[:, 0], fits.shape, fits.scale))
        crowded = self._counts[:, 0] * (self._lower[:, 0] == 0) > expected + 3 * np.sqrt(expected)
        return crowded | (fits.shape < -0.6)
