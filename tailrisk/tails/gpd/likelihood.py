"""The generalized Pareto likelihood of many samples at once, reduced to one dimension.

Each sample is divided by its `span`. With Grimshaw's ``theta = shape / scale`` and the hazard at the threshold,
``hazard = 1 / scale``, the survival function is ``exp(-hazard * log1p(theta * y) / theta)``. At a fixed theta the
log-likelihood is concave in the hazard, so fits and intervals need only search along theta. They do so in
``eta = log1p(theta)``, for which every real number keeps the end point beyond the data.
"""

from typing import NamedTuple, Protocol

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray, IntArray

BLOCK = 32_768
"""Elements worked on at a time, so that they stay in the processor's cache."""


class BatchFit(NamedTuple):
    """Maximum-likelihood fits, an entry for each sample."""

    shape: FloatArray
    scale: FloatArray
    loglik: FloatArray


class Slice(Protocol):
    """The likelihood at fixed thetas, as a function of the hazard."""

    hazard: FloatArray
    """The best hazard at each theta."""

    def loglik(self, hazard: FloatArray) -> FloatArray: ...

    def gradient(self, hazard: FloatArray) -> FloatArray:
        """The derivative of `loglik` by the logarithm of the hazard."""


class Likelihood(Protocol):
    """Samples of `size` excesses each. Methods take one theta for each entry of `rows`."""

    size: int
    span: FloatArray
    offset: FloatArray
    """What dividing by the span took from each log-likelihood."""

    def start(self) -> FloatArray:
        """A first guess at each sample's eta."""

    def section(self, theta: FloatArray, rows: IntArray) -> Slice: ...

    def slopes(self, theta: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The best hazard, and the first two derivatives by theta of the likelihood at that hazard."""

    def uniform(self) -> BatchFit:
        """The best fits of shape -1."""

    def doubtful(self, fits: BatchFit) -> BoolArray:
        """The samples that may have a higher maximum than the local one in `fits`."""


def theta_at(eta: FloatArray) -> FloatArray:
    """theta, never exactly 0: ``log1p(theta * y) / theta`` is accurate at every other value."""
    return np.where(eta == 0, 1e-100, np.expm1(eta))


def moment_eta(mean: FloatArray, mean_square: FloatArray) -> FloatArray:
    """eta of the method-of-moments fit, kept clear of the largest value."""
    theta = (mean_square - 2 * mean**2) / (mean * mean_square)
    return np.log1p(np.maximum(theta, -0.9))


class ExactSlice:
    def __init__(self, size: int, theta: FloatArray, shape: FloatArray) -> None:
        self._size, self._shape = size, shape
        self.hazard = theta / shape

    def loglik(self, hazard: FloatArray) -> FloatArray:
        return self._size * (np.log(hazard) - hazard / self.hazard - self._shape)

    def gradient(self, hazard: FloatArray) -> FloatArray:
        return self._size * (1 - hazard / self.hazard)


class ExactLikelihood:
    """Exact excesses, a sample a row. The best shape at theta is ``mean(log1p(theta * y))``."""

    def __init__(self, excesses: FloatArray) -> None:
        self.size = excesses.shape[1]
        self.span = excesses.max(axis=1)
        self.offset = -self.size * np.log(self.span)
        self._values = excesses / self.span[:, None]

    def start(self) -> FloatArray:
        values = self._values
        return moment_eta(values.sum(axis=1) / self.size, np.vecdot(values, values) / self.size)

    def section(self, theta: FloatArray, rows: IntArray) -> ExactSlice:
        return ExactSlice(self.size, theta, self._means(theta, rows, derivatives=False)[0])

    def slopes(self, theta: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        shape, first, second = self._means(theta, rows, derivatives=True)
        hazard = theta / shape
        growth = (first * hazard - 1) / theta  # of the logarithm of the best scale
        curvature = (second * hazard + 2 * growth) / theta + growth**2 + second
        return hazard, -self.size * (growth + first), self.size * curvature

    def uniform(self) -> BatchFit:
        return BatchFit(np.full_like(self.span, -1.0), np.ones_like(self.span), np.zeros_like(self.span))

    def doubtful(self, fits: BatchFit) -> BoolArray:
        """Small samples, and those with so many tiny values that a far heavier tail could do better.

        As ``log1p(x) > log(x)``, no fit with a shape above `ceiling` has a higher likelihood.
        """
        if self.size <= 50:
            return np.ones(self.span.size, dtype=bool)
        logs = np.log(np.maximum(self._values, 1e-300)).sum(axis=1)
        log_ceiling = -1 - (logs + fits.loglik) / self.size
        return log_ceiling > np.log(2.2 + 1.2 * np.maximum(fits.shape, -0.5))

    def _means(self, theta: FloatArray, rows: IntArray, *, derivatives: bool) -> FloatArray:
        """The means of ``log1p(theta * y)`` and, if asked, of ``y / (1 + theta * y)`` and its square."""
        sums = np.empty((3 if derivatives else 1, rows.size))
        height = max(1, BLOCK // self.size)
        for first in range(0, rows.size, height):
            block = slice(first, first + height)
            values = self._values[rows[block]]
            scaled = values * theta[block, None]
            if derivatives:
                values /= scaled + 1
                sums[1, block] = values.sum(axis=1)
                sums[2, block] = np.vecdot(values, values)
            sums[0, block] = np.log1p(scaled, out=scaled).sum(axis=1)
        return sums / self.size
