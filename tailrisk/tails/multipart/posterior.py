"""The posterior of the parts, and its draws as a bend followed by one generalized Pareto far tail."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.tails.gpd.posterior import shuffled
from tailrisk.tails.multipart.bins import BinCounts
from tailrisk.tails.multipart.parts import OUTER, Parts
from tailrisk.tails.multipart.prior import FAMILIES, Family
from tailrisk.tails.multipart.sampler import importance_sample, resampled

KNOTS = 1.5 * (1.12 ** np.arange(70) - 1)
"""In units of the typical excess. Between two, the log of a draw's survival function is a straight line."""
FAR_COUNT = 12
"""The far tail begins no nearer than where so many of the exceedances are expected beyond."""
DOMINANT = 0.8
"""And where the outer part gives this share of them, unless next to nothing is left."""

_NOTHING_LEFT = 1e-10
_AT_ONCE = 1500


@dataclass(frozen=True, eq=False)
class Posterior:
    parts: Parts
    """From the lightest far out to the heaviest, so that evenly spaced draws have steady quantiles."""
    weights: FloatArray
    p_fit: float
    """Of the deviance of the best mixture."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Drawn survival functions of the excess, a column each."""

    log_survival: FloatArray
    """At `KNOTS`. Each column holds up to its `start`."""
    start: FloatArray
    """The knot at which the far tail begins."""
    log_beyond: FloatArray
    shape: FloatArray
    scale: FloatArray


@lru_cache(maxsize=16)
def posterior_of(bins: BinCounts, seed: int) -> Posterior:
    members, log_weights, best = [], [], -np.inf
    for family in FAMILIES.values():
        drawn = importance_sample(
            partial(_log_posterior, bins, family), family.dimensions, family.points, seed
        )
        members.append(family.parts(drawn.points, bins.size))
        log_weights.append(drawn.log_weights + family.log_weight)
        best = max(best, float((drawn.log_density - _log_prior(drawn.points)).max()))
    logs = np.concatenate(log_weights)
    weights = np.exp(logs - logs.max())
    kept = np.flatnonzero(weights > 1e-4 * weights.mean())
    parts = Parts.joined(members)[kept]
    last = max(edge for edge in bins.edges if edge < np.inf)
    order = np.argsort(parts.survival(np.array([2 * last]))[0], kind="stable")
    return Posterior(parts[order], weights[kept][order], bins.p_fit(bins.deviance(best)))


@lru_cache(maxsize=8)
def draw_curves(bins: BinCounts, size: int, seed: int, stream: int) -> Curves:
    """Each `stream` has the draws in another order, for sides that are independent."""
    posterior = posterior_of(bins, seed)
    order = shuffled(size, np.random.default_rng([seed, 3, stream]))
    return curves_of(posterior.parts[resampled(posterior.weights, size)[order]], bins.size)


def curves_of(parts: Parts, count: float) -> Curves:
    """From its start on, a far tail takes all that is left of the mixture and falls as the outer part does."""
    survival = parts.survival(KNOTS)
    far = (count * survival <= FAR_COUNT) & (parts.of_part(OUTER, KNOTS) >= DOMINANT * survival)
    far |= survival < _NOTHING_LEFT
    far[-1] = True
    first, logs = far.argmax(axis=0), np.log(survival)
    start, shape = KNOTS[first], parts.shape[OUTER]
    return Curves(logs, start, logs[first, np.arange(first.size)], shape, parts.scale[OUTER] + shape * start)


def _log_prior(scores: FloatArray) -> FloatArray:
    return np.asarray(-np.einsum("dn,dn->n", scores[1:], scores[1:]) / 2)


def _log_posterior(bins: BinCounts, family: Family, scores: FloatArray) -> FloatArray:
    parts = family.parts(scores, bins.size)
    blocks = (parts[start : start + _AT_ONCE] for start in range(0, scores.shape[1], _AT_ONCE))
    return np.concatenate([bins.loglik(each.survival(bins.points)) for each in blocks]) + _log_prior(scores)
