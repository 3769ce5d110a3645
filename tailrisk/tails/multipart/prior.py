"""The families of mixtures that a fit weighs against each other, and the prior within each.

The prior is not a belief about aircraft. Its numbers were chosen by simulation, so that the 95% point of the
posterior covers the truth on the design distributions of benchmarks/laws.py and is otherwise as low as it can be.
Run benchmarks/coverage.py after any change.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.tails.multipart.parts import INNER, LIGHTEST, MIDDLE, OUTER, Parts

RAREST = 0.3
"""The fewest exceedances that a part is expected to give. So a part may well be absent from the sample."""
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

    def share(self, score: FloatArray, size: float) -> FloatArray:
        least = min(RAREST / size, 0.1) ** self.share_power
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


def _lognormal(normal: Normal, score: FloatArray, shift: FloatArray | float) -> FloatArray:
    return np.exp(np.minimum(normal[0] + shift + normal[1] * score, _MOST_LOG))


FAMILIES = {
    "one exponential": Family(-1.0, 300),
    "two parts": Family(1.1, 3600, (-0.02, 0.13), Step(-0.2, (0.1, 0.35), 4.5)),
    "three parts": Family(1.0, 6000, (0.15, 0.16), Step(-0.4, (0.2, 0.35), 1.5), Step(0.2, (-0.1, 0.45))),
    "heavy, without a bend": Family(
        -0.5, 2400, (0.17, 0.12), Step(1.4, (-2.2, 0.7)), log_shape=(-0.65, 0.55)
    ),
    "heavy, beyond a bend": Family(-0.6, 3000, (0.08, 0.11), Step(-0.4, (0.0, 0.4)), log_shape=(-1.4, 0.7)),
}
