"""The two conventional distributions: Laplace (double exponential) and Gaussian."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import LOG_HALF, ErrorModel
from tailrisk.wording import number

_LAPLACE_STEPS = 3.0 ** np.arange(7)
_GAUSSIAN_STEPS = np.array([1.0, 2.5, 5, 10, 20, 40])


def _around(loc: float, distances: FloatArray) -> FloatArray:
    return loc + np.concatenate([-distances[::-1], [0.0], distances])


def _folded(low: FloatArray, high: FloatArray, loc: float, scale: float) -> tuple[FloatArray, ...]:
    """An interval in scales from the centre, mirrored to lie mostly above it: near end, far end, width."""
    with np.errstate(invalid="ignore"):
        width = np.where(high > low, (high - low) / scale, 0.0)
    return np.maximum(low - loc, loc - high) / scale, np.maximum(high - loc, loc - low) / scale, width


def _centred(loc: float) -> str:
    return f" about {number(loc)}" if loc else ""


@dataclass(frozen=True)
class Laplace(ErrorModel):
    """The double exponential distribution, with density ``exp(-|x - loc| / scale) / (2 * scale)``.

    >>> print(f"{Laplace(scale=1).sf(10):.4e}")
    2.2700e-05
    """

    scale: float
    loc: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(scale=checks.positive("scale", self.scale), loc=checks.finite("loc", self.loc))

    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def describe(self) -> str:
        return f"Laplace, scale {number(self.scale)}{_centred(self.loc)}"

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -np.abs(x - self.loc) / self.scale - np.log(2 * self.scale)

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        near, far, width = _folded(low, high, self.loc, self.scale)
        share = -np.expm1(-width)
        across = near < 0
        share[across] = -np.expm1(near[across]) - np.expm1(-far[across])
        with np.errstate(divide="ignore"):
            return LOG_HALF - np.maximum(near, 0.0) + np.log(share)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self.loc + self.scale * np.log(2 * q)

    def _kinks(self) -> FloatArray:
        return np.array([self.loc])

    def _landmarks(self) -> FloatArray:
        return _around(self.loc, self.scale * np.append(_LAPLACE_STEPS, 800))

    def _moments(self) -> tuple[float, float]:
        return self.loc, 2 * self.scale**2

    def _saved_fields(self) -> dict[str, Any] | None:
        return {"type": "laplace", "scale": self.scale, "loc": self.loc}

    def _affine(self, factor: float, offset: float) -> "Laplace":
        return Laplace(abs(factor) * self.scale, factor * self.loc + offset)


@dataclass(frozen=True)
class Gaussian(ErrorModel):
    """The normal distribution, with mean `loc` and standard deviation `sigma`.

    >>> print(f"{Gaussian(sigma=1).logsf(40):.2f}")
    -804.61
    """

    sigma: float
    loc: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(sigma=checks.positive("sigma", self.sigma), loc=checks.finite("loc", self.loc))

    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def describe(self) -> str:
        return f"Gaussian, sigma {number(self.sigma)}{_centred(self.loc)}"

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -0.5 * ((x - self.loc) / self.sigma) ** 2 - np.log(self.sigma * np.sqrt(2 * np.pi))

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        near, far, width = _folded(low, high, self.loc, self.sigma)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            beyond = special.log_ndtr(-near)
            mass = beyond + np.log(-np.expm1(np.minimum(special.log_ndtr(-far) - beyond, 0.0)))
            # Across so narrow an interval the two survivals agree in too many digits, but the density is flat.
            narrow = width * np.maximum(far, 1.0) < 1e-4
            middle = low[narrow] + (high[narrow] - low[narrow]) / 2
            mass[narrow] = self._logpdf(middle) + np.log(width[narrow] * self.sigma)
        return np.where((width == 0) | np.isneginf(beyond), -np.inf, mass)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self.loc + self.sigma * special.ndtri(q)

    def _kinks(self) -> FloatArray:
        return np.empty(0)

    def _landmarks(self) -> FloatArray:
        return _around(self.loc, self.sigma * _GAUSSIAN_STEPS)

    def _moments(self) -> tuple[float, float]:
        return self.loc, self.sigma**2

    def _saved_fields(self) -> dict[str, Any] | None:
        return {"type": "gaussian", "sigma": self.sigma, "loc": self.loc}

    def _affine(self, factor: float, offset: float) -> "Gaussian":
        return Gaussian(abs(factor) * self.sigma, factor * self.loc + offset)
