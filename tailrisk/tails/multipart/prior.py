"""The families of mixtures that a fit weighs against each other, and the prior within each.

The prior is not a belief about aircraft. Its numbers were fitted to simulated samples, so that the 95% bounds cover
the truth and are otherwise narrow; docs/methods.md says on which distributions. No number has a meaning alone.
Run benchmarks/coverage.py and benchmarks/random_mixtures.py after any change.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.tails.multipart.parts import INNER, LIGHTEST, MIDDLE, OUTER, Parts

RARE = 0.08
"""In the estimate, a mixture whose outer part has this share of the exceedances has half its weight."""
SIZES = (342, 1260)
"""The numbers of exceedances at which the prior was calibrated: those of 2,000 and of 24,000 values."""
_SCALE_STEP = 0.15
_MOST_LOG = 2.5

Normal = tuple[float, float]
"""A mean and a standard deviation."""


@dataclass(frozen=True)
class Step:
    """A part that is wider than the one before it."""

    odds: Normal
    """Of the log odds of its share."""
    width: Normal
    """Of log(log(ratio)), with the ratio of its scale to that of the part before."""
    skew: float = 0.0
    """From 0 to 1. It stretches the log odds above their median, and draws in those below."""
    trend: tuple[float, float] = (0.0, 0.0)
    """The log odds and the width move by these times the log of the number of exceedances, within `SIZES`."""
    lighter: float = 0.0
    """The mean of the width moves by this times the inner shape."""
    commoner: float = 0.0
    """And by this times the log odds."""

    def drawn(
        self, scores: FloatArray, inner_shape: FloatArray, size: float
    ) -> tuple[FloatArray, FloatArray]:
        """Its share and the log of its ratio, from two rows of standard normal scores.

        The top 2% of the widths are stretched, so that a far wider part is unlikely unseen, but fitted if seen.
        """
        within, beyond = _log_size(size)
        odds = self.odds[0] + self.odds[1] * (scores[0] + self.skew * (np.hypot(1, scores[0]) - 1))
        odds += self.trend[0] * within
        shift = (
            self.trend[1] * within + self.lighter * inner_shape + self.commoner * (np.clip(odds, -7, 1) + 4)
        )
        stretched = scores[1] + 2 * np.maximum(scores[1] - 2, 0.0) ** 2
        return special.expit(np.minimum(odds - beyond, 7.0)), _lognormal(self.width, stretched, shift)


@dataclass(frozen=True)
class Family:
    """With no steps it is a single exponential."""

    log_weights: tuple[float, float]
    """At each of `SIZES`."""
    in_estimate: tuple[float, float]
    """Factors on those weights. The prior leans to heavy and rare parts for the bound's sake; the estimate does not."""
    points: int
    """How many are drawn from its posterior."""
    inner_shape: Normal = (0.0, 0.0)
    """A value above 0 counts as 0."""
    outer: Step | None = None
    middle: Step | None = None
    log_shape: Normal | None = None
    """Of the outer part; None if that is exponential."""

    @property
    def dimensions(self) -> int:
        return 1 + 3 * bool(self.outer) + 2 * bool(self.middle) + bool(self.log_shape)

    def log_weight(self, size: float) -> float:
        return _at_size(size, self.log_weights)

    def parts(self, scores: FloatArray, size: float) -> Parts:
        """The mixtures for `size` exceedances at these coordinates, a row each.

        The first is the log of the overall scale, and has a flat prior. The others are standard normal.
        """
        share, shape, log_scale = np.zeros((3, 3, scores.shape[1]))
        share[OUTER] = 1.0
        if self.outer:
            shape[INNER] = np.clip(self.inner_shape[0] + self.inner_shape[1] * scores[1], LIGHTEST, 0.0)
            log_scale[INNER] = -shape[INNER]
            share[OUTER], log_scale[OUTER] = self.outer.drawn(scores[2:4], shape[INNER], size)
        if self.middle:
            share[MIDDLE], log_scale[MIDDLE] = self.middle.drawn(scores[4:6], shape[INNER], SIZES[1])
            share[MIDDLE] *= 1 - share[OUTER]
            log_scale[OUTER] += log_scale[MIDDLE]
        if self.log_shape:
            shape[OUTER] = _lognormal(self.log_shape, scores[-1], 0.0)
        share[INNER] = 1 - share[MIDDLE] - share[OUTER]
        # The data fix the mean log excess closely, and this keeps it apart from the other coordinates.
        log_scale += _SCALE_STEP * scores[0] - (share * (log_scale + 0.7 * shape)).sum(axis=0)
        return Parts(share, shape, np.exp(log_scale))

    def estimate_factors(self, parts: Parts, size: float) -> FloatArray:
        """Those on the weights of these mixtures. One whose outer part is rare counts for less."""
        factor = np.exp(_at_size(size, np.log(self.in_estimate)))
        return np.asarray(factor * parts.share[OUTER] / (parts.share[OUTER] + RARE))


def _at_size(size: float, at_sizes: tuple[float, float] | FloatArray) -> float:
    return float(np.interp(np.log(size), np.log(SIZES), at_sizes))


def _log_size(size: float) -> tuple[float, float]:
    """The log of `size` over the larger of `SIZES`, split into the stretch within them and the rest.

    Outside them a rare part keeps its number of values, because that decides whether it can be seen.
    """
    nearest = np.clip(size, *SIZES)
    return float(np.log(nearest / SIZES[1])), float(np.log(size / nearest))


def _lognormal(normal: Normal, score: FloatArray, shift: FloatArray | float) -> FloatArray:
    return np.exp(np.minimum(normal[0] + shift + normal[1] * score, _MOST_LOG))


FAMILIES = {
    "one exponential": Family(log_weights=(-9.81, -7.93), points=300, in_estimate=(0.43, 0.6)),
    "two parts": Family(
        log_weights=(-4.82, -4.06),
        points=3600,
        inner_shape=(-0.15, 0.06),
        outer=Step(
            (-5.59, 2.39), (0.35, 0.3), skew=0.17, trend=(-0.28, -0.06), lighter=-1.73, commoner=-0.11
        ),
        in_estimate=(0.31, 0.32),
    ),
    "one light part": Family(
        log_weights=(-2.95, -2.06),
        points=1200,
        inner_shape=(-0.17, 0.08),
        outer=Step((-7, 1.15), (-2.65, 0.27), skew=0.62, trend=(-0.93, -0.55), lighter=0.15, commoner=0.19),
        in_estimate=(0.9, 0.75),
    ),
    "three parts, the outer one rare": Family(
        log_weights=(-2.35, -2.87),
        points=4500,
        inner_shape=(-0.08, 0.16),
        middle=Step((-3.36, 1.28), (0.04, 0.6)),
        outer=Step((-3.97, 1.14), (0.79, 0.28), trend=(-0.28, -0.05), lighter=-2.53, commoner=0.18),
        in_estimate=(0.05, 0.09),
    ),
    "three parts": Family(
        log_weights=(-2.69, -3.04),
        points=3000,
        inner_shape=(-0.11, 0.1),
        middle=Step((-3.13, 1.2), (-0.29, 0.5)),
        outer=Step((-4.08, 1.4), (-0.82, 0.4), trend=(-0.45, 0.18), lighter=-3.99, commoner=0.4),
        in_estimate=(0.12, 1),
    ),
    "heavy, without a bend": Family(
        log_weights=(-3.41, -3.51),
        points=2100,
        inner_shape=(-0.03, 0.12),
        outer=Step((0.21, 1.36), (-2.1, 0.54), trend=(-0.08, -0.02), lighter=1.73, commoner=-0.08),
        log_shape=(-1, 0.4),
        in_estimate=(0.16, 0.06),
    ),
    "heavy, and too rare to show": Family(
        log_weights=(3, 2.75),
        points=1500,
        inner_shape=(0.12, 0.06),
        outer=Step((-7, 0.7), (-1.66, 0.3), trend=(-0.42, -0.1), lighter=0.26, commoner=0.04),
        log_shape=(-1.35, 0.42),
        in_estimate=(0.014, 0.002),
    ),
    "heavy, beyond a bend": Family(
        log_weights=(3.76, 3.06),
        points=2100,
        inner_shape=(0.02, 0.15),
        outer=Step((-0.02, 0.7), (1.33, 0.48), skew=0.5, trend=(-0.39, -0.01), lighter=-0.88, commoner=0.07),
        log_shape=(-0.5, 0.42),
        in_estimate=(0.022, 0.07),
    ),
}
