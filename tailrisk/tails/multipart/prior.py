"""The families of mixtures that a fit weighs against each other, and the prior within each.

The prior is not a belief about aircraft. Its numbers were chosen by simulation on the design distributions of
benchmarks/laws.py, to balance the coverage of the posterior's 95% point against its width.
Run benchmarks/coverage.py after any change.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.tails.multipart.parts import INNER, LIGHTEST, MIDDLE, OUTER, Parts

RAREST = 0.3
"""The fewest exceedances that a part is expected to give. So a part may well be absent from the sample."""
RARE = 0.04
"""In the estimate, a mixture whose outer part has this share of the exceedances has half its weight."""
_SCALE_STEP = 0.15
_MOST_LOG = 2.5

Normal = tuple[float, float]
"""A mean and a standard deviation."""


@dataclass(frozen=True)
class Step:
    """A part that is wider than the one before it."""

    share_power: float
    """The density of the log of its share is proportional to the share to this power."""
    width: Normal
    """Of log(log(ratio)), with the ratio of its scale to that of the part before."""
    lighter: float = 0.0
    """That mean moves by this times the inner shape."""
    least_share: float = 0.0
    """Of the exceedances, if `RAREST` allows less."""

    def share(self, score: FloatArray, size: float) -> FloatArray:
        least = min(max(RAREST / size, self.least_share), 0.1) ** self.share_power
        return np.asarray(0.999 * (least + special.ndtr(score) * (1 - least)) ** (1 / self.share_power))

    def log_ratio(self, score: FloatArray, inner_shape: FloatArray) -> FloatArray:
        """The top 2% of the prior is stretched, so that a far wider part is unlikely unseen, but fitted if seen."""
        return _lognormal(self.width, score + 2 * np.maximum(score - 2, 0.0) ** 2, self.lighter * inner_shape)


@dataclass(frozen=True)
class Family:
    """With no steps it is a single exponential."""

    log_weight: float
    points: int
    """How many are drawn from its posterior."""
    inner_shape: Normal = (0.0, 0.0)
    """A value above 0 counts as 0."""
    outer: Step | None = None
    middle: Step | None = None
    log_shape: Normal | None = None
    """Of the outer part; None if that is exponential."""
    in_estimate: float = 1.0
    """A factor on its weight. The prior leans to heavy and rare parts for the bound's sake; the estimate does not."""

    @property
    def dimensions(self) -> int:
        return 1 + 3 * bool(self.outer) + 2 * bool(self.middle) + bool(self.log_shape)

    def parts(self, scores: FloatArray, size: float) -> Parts:
        """The mixtures for `size` exceedances at these coordinates, a row each.

        The first is the log of the overall scale, and has a flat prior. The others are standard normal.
        """
        share, shape, log_scale = np.zeros((3, 3, scores.shape[1]))
        share[OUTER] = 1.0
        if self.outer:
            shape[INNER] = np.clip(self.inner_shape[0] + self.inner_shape[1] * scores[1], LIGHTEST, 0.0)
            log_scale[INNER] = -shape[INNER]
            share[OUTER] = self.outer.share(scores[2], size)
            log_scale[OUTER] = self.outer.log_ratio(scores[3], shape[INNER])
        if self.middle:
            share[MIDDLE] = (1 - share[OUTER]) * self.middle.share(scores[4], size)
            log_scale[MIDDLE] = self.middle.log_ratio(scores[5], shape[INNER])
            log_scale[OUTER] += log_scale[MIDDLE]
        if self.log_shape:
            shape[OUTER] = _lognormal(self.log_shape, scores[-1], 0.0)
        share[INNER] = 1 - share[MIDDLE] - share[OUTER]
        # The data fix the mean log excess closely, and this keeps it apart from the other coordinates.
        log_scale += _SCALE_STEP * scores[0] - (share * (log_scale + 0.7 * shape)).sum(axis=0)
        return Parts(share, shape, np.exp(log_scale))

    def estimate_factors(self, parts: Parts) -> FloatArray:
        """Those on the weights of these mixtures. One whose outer part is rare counts for less."""
        return np.asarray(self.in_estimate * parts.share[OUTER] / (parts.share[OUTER] + RARE))


def _lognormal(normal: Normal, score: FloatArray, shift: FloatArray | float) -> FloatArray:
    return np.exp(np.minimum(normal[0] + shift + normal[1] * score, _MOST_LOG))


FAMILIES = {
    "one exponential": Family(log_weight=-0.9, points=300, in_estimate=0.4),
    "two parts": Family(
        log_weight=1.7,
        points=4500,
        inner_shape=(-0.07, 0.09),
        outer=Step(-1.3, (0.08, 0.4), lighter=2.9, least_share=0.0012),
    ),
    "three parts": Family(
        log_weight=-1.55,
        points=4500,
        inner_shape=(0.19, 0.2),
        middle=Step(-0.8, (0.19, 0.55)),
        outer=Step(-1.65, (0.11, 0.35), lighter=-0.8, least_share=0.002),
    ),
    "heavy, without a bend": Family(
        log_weight=-0.07,
        points=2400,
        inner_shape=(0.18, 0.09),
        outer=Step(1.75, (-2.3, 0.66)),
        log_shape=(-1.3, 0.41),
        in_estimate=0.003,
    ),
    "heavy, and too rare to show": Family(
        log_weight=0.44,
        points=3000,
        inner_shape=(0.11, 0.09),
        outer=Step(-1.0, (-0.54, 0.34), lighter=1.15),
        log_shape=(-1.4, 0.68),
    ),
    "heavy, beyond a bend": Family(
        log_weight=0.1,
        points=2400,
        inner_shape=(-0.03, 0.1),
        outer=Step(-0.8, (1.15, 0.45), lighter=4.0, least_share=0.01),
        log_shape=(-1.3, 0.45),
        in_estimate=0.03,
    ),
}
