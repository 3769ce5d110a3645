"""A core with a generalized Pareto tail on each side."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.distributions.pareto import Tail, excess_at, log_density, log_survival
from tailrisk.distributions.saved import model_fields
from tailrisk.errors import InputError
from tailrisk.wording import number

_STEPS = 3.0 ** np.arange(38)
_NOTHING_LEFT = -800.0


@dataclass(frozen=True)
class Spliced(ErrorModel):
    """Beyond each threshold, that side's `Tail`; between them the core, cut off and rescaled to the rest.

    Above the upper threshold, ``sf(x) = rate * (1 + shape * (x - threshold) / scale) ** (-1 / shape)``.

    >>> from tailrisk import Laplace
    >>> model = Spliced(Laplace(0.8), lower=Tail(-5, 1e-3, 0.1, 2.9), upper=Tail(5, 1e-3, 0.1, 2.9))
    >>> print(f"{model.sf(34):.3e}")
    9.766e-07
    """

    core: ErrorModel
    lower: Tail
    upper: Tail

    def __post_init__(self) -> None:
        vars(self)["core"] = error_model("core", self.core)
        if not (isinstance(self.lower, Tail) and isinstance(self.upper, Tail)):
            raise InputError("lower and upper must each be a Tail(threshold, rate, shape, scale).")
        if self.lower.threshold >= self.upper.threshold:
            raise InputError(
                f"The lower threshold, {self.lower.threshold:g}, must lie below the upper one, "
                f"{self.upper.threshold:g}. A lower threshold is usually negative."
            )
        if self._core_share <= 0:
            raise InputError("The two rates must sum to less than 1, to leave room for the core.")
        if not np.isfinite(self._log_core_factor):
            raise InputError("The core has no probability between the thresholds. Widen it, or move them.")

    @property
    def _core_share(self) -> float:
        return 1 - self.lower.rate - self.upper.rate

    @cached_property
    def _log_core_factor(self) -> float:
        inside = self.core._log_mass(np.array([self.lower.threshold]), np.array([self.upper.threshold]))
        return float(np.log(self._core_share) - inside[0])

    def _tails(self) -> tuple[tuple[int, Tail], ...]:
        """Each tail with the sign of its outward direction."""
        return (-1, self.lower), (1, self.upper)

    def support(self) -> tuple[float, float]:
        return self.lower.threshold - self.lower.reach, self.upper.threshold + self.upper.reach

    def describe(self) -> str:
        lower, upper = (
            f"{number(tail.threshold)} (rate {number(tail.rate)}, shape {number(tail.shape)}, "
            f"scale {number(tail.scale)})"
            for tail in (self.lower, self.upper)
        )
        return f"generalized Pareto tails below {lower} and above {upper}, on a core: {self.core.describe()}"

    def _logpdf(self, x: FloatArray) -> FloatArray:
        result = np.empty_like(x)
        inside = (x >= self.lower.threshold) & (x <= self.upper.threshold)
        result[inside] = self._log_core_factor + self.core._logpdf(x[inside])
        for sign, tail in self._tails():
            excess = sign * (x - tail.threshold)
            beyond = excess > 0
            result[beyond] = np.log(tail.rate) + log_density(excess[beyond], tail.shape, tail.scale)
        return result

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        bottom, top = self.lower.threshold, self.upper.threshold
        result = np.full_like(low, -np.inf)
        in_core = (high > bottom) & (low < top)
        within = self.core._log_mass(np.maximum(low[in_core], bottom), np.minimum(high[in_core], top))
        result[in_core] = self._log_core_factor + within
        for tail, near, far in (
            (self.lower, bottom - high, bottom - low),
            (self.upper, low - top, high - top),
        ):
            beyond = (far > 0) & (near < tail.reach)
            part = _log_tail_mass(tail, np.maximum(near[beyond], 0.0), far[beyond])
            shared = in_core[beyond]
            part[shared] = np.logaddexp(part[shared], result[beyond & in_core])
            result[beyond] = part
        return result

    def _ppf(self, q: FloatArray) -> FloatArray:
        result = np.empty_like(q)
        low, high = q < self.lower.rate, 1 - q < self.upper.rate
        for (sign, tail), chosen, share in zip(self._tails(), (low, high), (q, 1 - q), strict=True):
            excess = excess_at(np.log(share[chosen]) - np.log(tail.rate), tail.shape, tail.scale)
            result[chosen] = tail.threshold + sign * excess
        result[~(low | high)] = self._core_ppf(q[~(low | high)])
        return result

    def _core_ppf(self, q: FloatArray) -> FloatArray:
        before = self.core.cdf(self.lower.threshold)
        if self._log_core_factor > 5:
            # The thresholds cut a sliver from the core, too thin for the core's own quantiles to resolve.
            return super()._ppf(q)
        share = before + (q - self.lower.rate) * np.exp(-self._log_core_factor)
        return np.clip(self.core.ppf(np.minimum(share, 1.0)), self.lower.threshold, self.upper.threshold)

    def _within(self, points: FloatArray) -> FloatArray:
        bottom, top = self.lower.threshold, self.upper.threshold
        return np.concatenate([[bottom], points[(points > bottom) & (points < top)], [top]])

    def _kinks(self) -> FloatArray:
        ends = [end for end in self.support() if np.isfinite(end)]
        return np.union1d(self._within(self.core._kinks()), ends)

    def _landmarks(self) -> FloatArray:
        points = [self._within(self.core._landmarks()), self._kinks()]
        for sign, tail in self._tails():
            left = log_survival(_STEPS / 3, tail.shape, 1.0) > _NOTHING_LEFT
            points.append(tail.threshold + sign * np.minimum(tail.scale * _STEPS[left], tail.reach))
        return np.unique(np.concatenate(points))

    def _moments(self) -> tuple[float, float]:
        edges = self._within(self.core._landmarks())
        nodes, weights = np.polynomial.legendre.leggauss(24)
        halves = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + halves * (nodes + 1)).ravel()
        masses = (halves * weights).ravel() * np.exp(self._logpdf(x))
        parts = [(tail.rate, *_tail_moments(sign, tail)) for sign, tail in self._tails()]
        mean = float(masses @ x) + sum(rate * tail_mean for rate, tail_mean, _ in parts)
        if not np.isfinite(mean):
            return mean, np.inf
        spread = sum(rate * (variance + (tail_mean - mean) ** 2) for rate, tail_mean, variance in parts)
        return mean, float(masses @ (x - mean) ** 2) + spread

    def _saved_fields(self) -> dict[str, Any] | None:
        lower, upper = (
            {"threshold": tail.threshold, "rate": tail.rate, "shape": tail.shape, "scale": tail.scale}
            for tail in (self.lower, self.upper)
        )
        return {"type": "spliced", "lower": lower, "upper": upper, "core": model_fields(self.core)}

    def _affine(self, factor: float, offset: float) -> "Spliced":
        lower, upper = (
            replace(tail, threshold=factor * tail.threshold + offset, scale=abs(factor) * tail.scale)
            for tail in (self.lower, self.upper)[:: 1 if factor > 0 else -1]
        )
        return Spliced(self.core._affine(factor, offset), lower, upper)


def _log_tail_mass(tail: Tail, near: FloatArray, far: FloatArray) -> FloatArray:
    """Excesses over `near` are generalized Pareto again, so no two survivals need be subtracted."""
    scale_there = np.maximum(tail.scale + tail.shape * near, np.finfo(float).tiny)
    with np.errstate(divide="ignore", over="ignore"):
        share = -np.expm1(log_survival((far - near) / scale_there, tail.shape, 1.0))
        return np.log(tail.rate) + log_survival(near, tail.shape, tail.scale) + np.log(share)


def _tail_moments(sign: int, tail: Tail) -> tuple[float, float]:
    mean_excess = tail.scale / (1 - tail.shape) if tail.shape < 1 else np.inf
    variance = mean_excess**2 / (1 - 2 * tail.shape) if tail.shape < 0.5 else np.inf
    return tail.threshold + sign * mean_excess, variance
