"""The generalized Pareto likelihood of many samples at once, reduced to one dimension.

Each sample is divided by its `span`. With ``bend = shape / scale`` and ``decay = 1 / scale`` the survival
function is ``exp(-decay * log1p(bend * y) / bend)``. At a fixed bend the log-likelihood is concave in the
decay, so fits and intervals need only search along the bend. They do so in ``reach = log1p(bend)``, for
which every real number keeps the end point beyond the data.
"""

from typing import NamedTuple, Protocol

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray, IntArray

BLOCK = 32_768
"""Elements worked on at a time, so that they stay in the processor's cache."""


class GPDFits(NamedTuple):
    """Maximum-likelihood fits, an entry for each sample."""

    shape: FloatArray
    scale: FloatArray
    loglik: FloatArray


class Section(Protocol):
    """The likelihood at fixed bends, as a function of the decay."""

    decay: FloatArray
    """The best decay at each bend."""

    def loglik(self, decay: FloatArray) -> FloatArray: ...

    def gradient(self, decay: FloatArray) -> FloatArray:
        """The derivative of `loglik` by the logarithm of the decay."""


class Likelihood(Protocol):
    """Samples of `size` excesses each. Methods take one bend for each entry of `rows`."""

    size: int
    span: FloatArray
    offset: FloatArray
    """What dividing by the span took from each log-likelihood."""

    def start(self) -> FloatArray:
        """A first guess at each sample's reach."""

    def section(self, bend: FloatArray, rows: IntArray) -> Section: ...

    def slopes(self, bend: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The best decay, and the first two derivatives by the bend of the likelihood at that decay."""

    def uniform(self) -> GPDFits:
        """The best fits of shape -1."""

    def doubtful(self, fits: GPDFits) -> BoolArray:
        """The samples that may have a higher maximum than the local one in `fits`."""


def bend_at(reach: FloatArray) -> FloatArray:
    """The bend, never exactly 0: ``log1p(bend * y) / bend`` is accurate at every other value."""
    return np.where(reach == 0, 1e-100, np.expm1(reach))


def moment_reach(mean: FloatArray, mean_square: FloatArray) -> FloatArray:
    """The reach of the method-of-moments fit, kept clear of the largest value."""
    bend = (mean_square - 2 * mean**2) / (mean * mean_square)
    return np.log1p(np.maximum(bend, -0.9))


class ExactSection:
    def __init__(self, size: int, bend: FloatArray, shape: FloatArray) -> None:
        self._size, self._shape = size, shape
        self.decay = bend / shape

    def loglik(self, decay: FloatArray) -> FloatArray:
        return self._size * (np.log(decay) - decay / self.decay - self._shape)

    def gradient(self, decay: FloatArray) -> FloatArray:
        return self._size * (1 - decay / self.decay)


class ExactLikelihood:
    """Exact excesses, a sample a row. The best shape at a bend is ``mean(log1p(bend * y))``."""

    def __init__(self, excesses: FloatArray) -> None:
        self.size = excesses.shape[1]
        self.span = excesses.max(axis=1)
        self.offset = -self.size * np.log(self.span)
        self._values = excesses / self.span[:, None]

    def start(self) -> FloatArray:
        values = self._values
        return moment_reach(values.sum(axis=1) / self.size, np.vecdot(values, values) / self.size)

    def section(self, bend: FloatArray, rows: IntArray) -> ExactSection:
        return ExactSection(self.size, bend, self._means(bend, rows, derivatives=False)[0])

    def slopes(self, bend: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        shape, first, second = self._means(bend, rows, derivatives=True)
        decay = bend / shape
        growth = (first * decay - 1) / bend  # of the logarithm of the best scale
        curvature = (second * decay + 2 * growth) / bend + growth**2 + second
        return decay, -self.size * (growth + first), self.size * curvature

    def uniform(self) -> GPDFits:
        return GPDFits(np.full_like(self.span, -1.0), np.ones_like(self.span), np.zeros_like(self.span))

    def doubtful(self, fits: GPDFits) -> BoolArray:
        """Small samples, and those with so many tiny values that a far heavier tail could do better.

        As ``log1p(x) > log(x)``, no fit with a shape above `ceiling` has a higher likelihood.
        """
        if self.size <= 50:
            return np.ones(self.span.size, dtype=bool)
        logs = np.log(np.maximum(self._values, 1e-300)).sum(axis=1)
        log_ceiling = -1 - (logs + fits.loglik) / self.size
        return log_ceiling > np.log(2.2 + 1.2 * np.maximum(fits.shape, -0.5))

    def _means(self, bend: FloatArray, rows: IntArray, *, derivatives: bool) -> FloatArray:
        """The means of ``log1p(bend * y)`` and, if asked, of ``y / (1 + bend * y)`` and its square."""
        sums = np.empty((3 if derivatives else 1, rows.size))
        height = max(1, BLOCK // self.size)
        for first in range(0, rows.size, height):
            block = slice(first, first + height)
            values = self._values[rows[block]]
            bent = values * bend[block, None]
            if derivatives:
                values /= bent + 1
                sums[1, block] = values.sum(axis=1)
                sums[2, block] = np.vecdot(values, values)
            sums[0, block] = np.log1p(bent, out=bent).sum(axis=1)
        return sums / self.size
