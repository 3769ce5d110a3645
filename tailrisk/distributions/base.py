"""The interface at which everything meets: the distribution of one navigation error."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, FloatOrArray, Seed, elementwise
from tailrisk.errors import InputError
from tailrisk.files import PathLike, write_file

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

LOG_HALF = float(np.log(0.5))


def log1mexp(x: FloatArray) -> FloatArray:
    """``log(1 - exp(x))`` for ``x <= 0``, to full relative precision."""
    x = np.minimum(x, 0.0)
    with np.errstate(divide="ignore"):
        return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _on_any_shape(formula: Callable[[FloatArray], FloatArray], x: ArrayLike) -> Any:
    """Apply a formula for flat arrays to any shape. A number gives a number, and NaN gives NaN."""
    array = checks.numbers("x", x)
    flat = array.ravel()
    known = ~np.isnan(flat)
    result = np.full(flat.shape, np.nan)
    with np.errstate(divide="ignore", over="ignore"):
        result[known] = formula(flat[known])
    return result.reshape(array.shape)[()]


def _probabilities(q: ArrayLike) -> FloatArray:
    array = checks.numbers("q", q)
    outside = (array < 0) | (array > 1)
    if outside.any():
        raise InputError(f"A probability must lie between 0 and 1, not {array[outside].flat[0]:g}.")
    return array


class ErrorModel(ABC):
    """The distribution of an error, with scipy's method names. Every risk formula takes any error model.

    Models are immutable, and right in log space however far out the tail. They carry no unit: lateral
    formulas read them in NM, longitudinal ones in minutes.
    """

    @elementwise
    def pdf(self, x: ArrayLike) -> FloatOrArray:
        """The density."""
        return np.exp(self.logpdf(x))

    @elementwise
    def logpdf(self, x: ArrayLike) -> FloatOrArray:
        """The natural log of the density."""
        return _on_any_shape(self._logpdf, x)

    @elementwise
    def cdf(self, x: ArrayLike) -> FloatOrArray:
        """The chance of an error of `x` or below."""
        return np.exp(self.logcdf(x))

    @elementwise
    def logcdf(self, x: ArrayLike) -> FloatOrArray:
        """The natural log of `cdf`, which stays finite where that underflows."""
        return _on_any_shape(lambda x: _from_smaller(self._logcdf, self._logsf, x), x)

    @elementwise
    def sf(self, x: ArrayLike) -> FloatOrArray:
        """The chance of an error above `x`."""
        return np.exp(self.logsf(x))

    @elementwise
    def logsf(self, x: ArrayLike) -> FloatOrArray:
        """The natural log of `sf`, which stays finite where that underflows."""
        return _on_any_shape(lambda x: _from_smaller(self._logsf, self._logcdf, x), x)

    @elementwise
    def ppf(self, q: ArrayLike) -> FloatOrArray:
        """The error that is not exceeded with probability `q`."""
        return _on_any_shape(lambda q: _from_nearer(self._ppf, self._isf, q), _probabilities(q))

    @elementwise
    def isf(self, q: ArrayLike) -> FloatOrArray:
        """The error that is exceeded with probability `q`."""
        return _on_any_shape(lambda q: _from_nearer(self._isf, self._ppf, q), _probabilities(q))

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = 0) -> FloatOrArray:
        """Random errors. The default seed repeats them; pass a generator to draw afresh."""
        extents = () if size is None else np.atleast_1d(size)
        shape = tuple(checks.whole("size", extent) for extent in extents)
        return self._draw(int(np.prod(shape)), checks.generator(rng)).reshape(shape)[()]

    def mean(self) -> float:
        """The mean error."""
        return self._moments()[0]

    def var(self) -> float:
        """The variance, which is infinite for a heavy enough tail."""
        return self._moments()[1]

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))

    def affine(self, factor: float = 1.0, offset: float = 0.0) -> "ErrorModel":
        """The distribution of ``factor * error + offset``. A factor of -1 mirrors the model."""
        factor, offset = checks.finite("factor", factor), checks.finite("offset", offset)
        if factor == 0:
            raise InputError("A model cannot be scaled by 0. Give another factor.")
        return self if (factor, offset) == (1, 0) else self._affine(factor, offset)

    def save(self, path: PathLike, *, unit: str | None = None) -> None:
        """Write the model as versioned JSON, which `load_model` reads. `unit` is recorded with it."""
        from tailrisk.distributions.saved import model_json

        write_file(path, model_json(self, unit=unit))

    def to_scipy(self) -> "rv_frozen":
        """A frozen scipy distribution that uses this model's formulas, so stays exact in the far tail."""
        from tailrisk.distributions.scipy_bridge.frozen import frozen

        return frozen(self)

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The smallest and largest possible error."""

    @abstractmethod
    def describe(self) -> str:
        """The model in a few words."""

    # The rest is for this package's integrals, and may change. Arguments are flat arrays.

    @abstractmethod
    def _logpdf(self, x: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """``log P(low < error < high)`` for ``low <= high``, without subtracting numbers that are close."""

    @abstractmethod
    def _kinks(self) -> FloatArray:
        """Where the density or its slope jumps."""

    @abstractmethod
    def _landmarks(self) -> FloatArray:
        """The kinks and modes, and points that step outwards from them until the mass beyond is nothing."""

    @abstractmethod
    def _moments(self) -> tuple[float, float]: ...

    @abstractmethod
    def _affine(self, factor: float, offset: float) -> "ErrorModel": ...

    def _saved_fields(self) -> dict[str, Any] | None:
        """Its entry in a saved file; None if no file can hold it."""
        return None

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._log_mass(np.full_like(x, -np.inf), x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._log_mass(x, np.full_like(x, np.inf))

    def _ppf(self, q: FloatArray) -> FloatArray:
        """For ``q <= 1/2``."""
        log_q = np.log(q)
        return np.where(q == 0, self.support()[0], _first_true(lambda x: self._logcdf(x) >= log_q, q.size))

    def _isf(self, q: FloatArray) -> FloatArray:
        return -self._affine(-1.0, 0.0)._ppf(q)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return np.asarray(self.ppf(np.maximum(rng.random(size), 2.0**-54)))


Formula = Callable[[FloatArray], FloatArray]


def _from_smaller(direct: Formula, opposite: Formula, x: FloatArray) -> FloatArray:
    """A log probability; one near 0 comes from its complement, which still has all its digits."""
    result = direct(x)
    large = result > LOG_HALF
    result[large] = log1mexp(opposite(x[large]))
    return result


def _from_nearer(direct: Formula, opposite: Formula, q: FloatArray) -> FloatArray:
    result = np.empty_like(q)
    for formula, chosen, share in ((direct, q <= 0.5, q), (opposite, q > 0.5, 1 - q)):
        if chosen.any():
            result[chosen] = formula(share[chosen])
    return result


def _first_true(reached: Callable[[FloatArray], Any], size: int) -> FloatArray:
    """The smallest float at which a rising condition holds, by bisection over the ranks of all floats."""

    def as_float(rank: Any) -> FloatArray:
        return np.copysign(np.abs(rank).view(np.float64), rank)

    infinity = np.array(np.inf).view(np.int64)
    low, high = np.full(size, -infinity), np.full(size, infinity)
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        holds = reached(as_float(middle))
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return as_float(high)
