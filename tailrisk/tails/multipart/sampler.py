"""Adaptive importance sampling, with a mixture of Gaussians as the proposal."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray, IntArray

MOST_DIMENSIONS = 6
MOST_POINTS = 12_000
MOST_ROUNDS = 12

_LEADERS = 0.06
"""Weights are flattened until they are worth this share of the points, so that a few cannot narrow the search."""
_FITTED_POINTS = 500


class Weighted(NamedTuple):
    points: FloatArray
    """A row a coordinate."""
    log_weights: FloatArray
    """The weights sum to the integral of the density, up to a factor that depends on the dimension alone."""
    log_density: FloatArray


class _Gaussians(NamedTuple):
    shares: FloatArray
    means: FloatArray
    roots: FloatArray
    """The Cholesky factor of each covariance."""

    def moved(self, normal: FloatArray) -> FloatArray:
        """Standard normal points, shared out among the components."""
        blocks = np.split(normal, np.rint(np.cumsum(self.shares)[:-1] * normal.shape[1]).astype(int), axis=1)
        moves = zip(self.means, self.roots, blocks, strict=True)
        return np.hstack([mean[:, None] + root @ block for mean, root, block in moves])

    def squares(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The log of each component's peak, and the square of each point's distance from its mean."""
        inverses = np.linalg.inv(self.roots)
        scores = inverses @ points
        scores -= inverses @ self.means[:, :, None]
        peaks = np.log(self.shares) + np.log(np.einsum("kii->ki", inverses)).sum(axis=1)
        return peaks[:, None], np.einsum("kdn,kdn->kn", scores, scores)

    def refitted(self, points: FloatArray, spread: FloatArray) -> "_Gaussians":
        """One step of EM. Each covariance is drawn a little towards `spread`, so that none collapses."""
        peaks, squares = self.squares(points)
        logs = peaks - squares / 2
        belongs = np.exp(logs - logs.max(axis=0))
        belongs /= belongs.sum(axis=0)
        sizes = belongs.sum(axis=1) + 1e-9
        means = belongs @ points.T / sizes[:, None]
        offsets = points - means[:, :, None]
        scatter = (offsets * belongs[:, None]) @ offsets.transpose(0, 2, 1)
        roots = np.linalg.cholesky((scatter + 3 * spread) / (sizes + 3)[:, None, None])
        return _Gaussians((sizes + 10) / (sizes + 10).sum(), means, roots)


def importance_sample(
    log_density: Callable[[FloatArray], FloatArray], dimensions: int, size: int, seed: int
) -> Weighted:
    """`size` weighted points of a density that is no wider than the standard normal in any direction."""
    normal, trial, fitted, settled = _normal_points(seed)[:dimensions], size // 3, None, 0
    for _ in range(MOST_ROUNDS):
        points, log_weights, _ = _weighed(log_density, fitted, normal[:, -trial:])
        power = 1.0
        while _worth(weights := np.exp(power * (log_weights - log_weights.max()))) < _LEADERS * trial:
            power *= 0.7
        fitted = _adapted(fitted, points[:, resampled(weights, _FITTED_POINTS)])
        settled += (power > 0.4) + (power == 1)
        if settled >= min(dimensions, 3):
            break
    return _weighed(log_density, fitted, normal[:, :size])


def resampled(weights: FloatArray, size: int) -> IntArray:
    """Systematic resampling: the places at even steps of the cumulative weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(size) + 0.5) / size * cumulative[-1])


@lru_cache(maxsize=2)
def _normal_points(seed: int) -> FloatArray:
    """A Kronecker sequence, shifted at random. It fills space more evenly than random points would."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13])[:, None]
    shifts = np.random.default_rng([seed, 2]).random((MOST_DIMENSIONS, 1))
    return np.asarray(special.ndtri(np.clip((shifts + steps * np.arange(MOST_POINTS)) % 1, 1e-9, 1 - 1e-9)))


def _worth(weights: FloatArray) -> float:
    """The effective sample size."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _adapted(fitted: _Gaussians | None, points: FloatArray) -> _Gaussians:
    dimensions, size = points.shape
    spread = np.cov(points) + 1e-8 * np.eye(dimensions)
    if fitted is None:
        roots = np.repeat(np.linalg.cholesky(spread)[None], dimensions, axis=0)
        means = points[:, np.arange(dimensions) * size // dimensions].T
        fitted = _Gaussians(np.full(dimensions, 1 / dimensions), means, roots)
    for _ in range(3):
        fitted = fitted.refitted(points, spread)
    return fitted


def _weighed(
    log_density: Callable[[FloatArray], FloatArray], fitted: _Gaussians | None, normal: FloatArray
) -> Weighted:
    """Points from the fitted mixture. A quarter lie twice as far out, and some are as wide as the start."""
    if fitted is None:
        points, log_proposal = normal, -np.einsum("dn,dn->n", normal, normal) / 2
    else:
        dimensions, size = normal.shape
        centre = (fitted.shares @ fitted.means)[:, None]
        near, wide, widest = np.split(normal, [int(0.7 * size), int(0.95 * size)], axis=1)
        points = np.hstack([fitted.moved(1.05 * near), fitted.moved(2 * wide), centre + widest])
        peaks, squares = fitted.squares(points)
        density = 0.05 * np.exp(-((points - centre) ** 2).sum(axis=0) / 2)
        for share, width in ((0.7, 1.05), (0.25, 2.0)):
            logs = np.maximum(peaks - squares / (2 * width**2), -300.0)
            density += share / width**dimensions * np.exp(logs).sum(axis=0)
        log_proposal = np.log(density)
    logs = log_density(points)
    return Weighted(points, logs - log_proposal - np.log(points.shape[1]), logs)
