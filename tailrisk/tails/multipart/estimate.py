"""The estimate: the median of the drawn survival functions, as a bend and one generalized Pareto far tail."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.pareto import excess_at, log_survival
from tailrisk.tails.multipart.bins import BinCounts
from tailrisk.tails.multipart.posterior import FAR_COUNT, KNOTS, curves_of, posterior_of

TOLERANCE = 0.06
"""The far tail begins at the first knot from which it follows the median so closely, in log probability."""
_EASING = 0.25
"""The tolerance grows by this share of itself for each factor of e that the probability falls."""
DEPTH = 20.0
"""The median is followed until the log of its survival is minus this."""
BIN_DEPTH = 0.3
"""The log of the survival falls by about this across each bin of the bend."""

_DRAWS = 1000
_SHAPES = np.append(np.arange(0, 0.1, 0.005), np.geomspace(0.1, 4, 100))


class Estimate(NamedTuple):
    """In units of the typical excess. The last edge is where the far tail begins."""

    edges: FloatArray
    survival: FloatArray
    shape: float
    scale: float


@lru_cache(maxsize=64)
def estimate_of(bins: BinCounts, seed: int) -> Estimate:
    posterior, count = posterior_of(bins, seed), bins.size
    curves = curves_of(posterior.parts[posterior.picked(_DRAWS, posterior.estimate_factors)], count)
    past = np.maximum(KNOTS[:, None] - curves.start, 0.0)
    far = curves.log_beyond + log_survival(past, curves.shape, curves.scale)
    middle = curves.start.size // 2
    depths = -np.partition(np.where(past > 0, far, curves.log_survival), middle, axis=1)[:, middle]
    depths = np.maximum.accumulate(depths - depths[0]) + 1e-9 * np.arange(KNOTS.size)
    kept = max(int(np.searchsorted(depths, DEPTH)) + 1, 3)
    knots, depths = KNOTS[:kept], depths[:kept]
    fits = []
    # As in the draws, the far tail begins among the largest values; but it never begins beyond them.
    nearest, farthest = np.minimum(
        np.searchsorted(depths, np.log([count / FAR_COUNT, count])), knots.size - 3
    )
    for first in range(nearest, max(farthest, nearest + 1)):
        fits.append(
            (*_far_tail(knots[first + 1 :] - knots[first], depths[first + 1 :] - depths[first]), first)
        )
        if fits[-1][0] < TOLERANCE:
            break
    _, shape, scale, first = min(fits)
    steps = np.linspace(0.0, depths[first], int(np.ceil(depths[first] / BIN_DEPTH)) + 1)
    return Estimate(np.interp(steps, depths, knots), np.exp(-steps), shape, scale)


def _far_tail(excesses: FloatArray, depths: FloatArray) -> tuple[float, float, float]:
    """The error, shape and scale of the generalized Pareto tail that is nearest to a curve."""
    allowed = 1 + _EASING * depths
    weights = np.diff(depths, prepend=0.0) * (depths / allowed) ** 2
    scales = np.exp(np.log(excesses / excess_at(-depths, _SHAPES[:, None], 1.0)) @ weights / weights.sum())
    errors = (np.abs(log_survival(excesses, _SHAPES[:, None], scales[:, None]) + depths) / allowed).max(
        axis=1
    )
    best = errors.argmin()
    return float(errors[best]), float(_SHAPES[best]), float(scales[best])
