"""The generalized Pareto distribution of excesses, and `Tail`, which places one beyond a threshold.

The functions broadcast, and take excesses `y >= 0`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError

# Shapes nearer to 0 than this are taken as this: log1p and expm1 then give the exponential to the last digit.
_NEAR_ZERO = 1e-30


def _off_zero(shape: ArrayLike) -> FloatArray:
    return np.where(np.abs(shape) < _NEAR_ZERO, _NEAR_ZERO, shape)


def log_survival(y: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> FloatArray:
    """``-log(1 + shape * y / scale) / shape``; minus infinity beyond an end point."""
    shape = _off_zero(shape)
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(np.maximum(np.multiply(y, np.divide(shape, scale)), -1.0)) * (-1 / shape)


def log_density(y: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> FloatArray:
    power = np.add(shape, 1.0)
    with np.errstate(invalid="ignore", over="ignore"):
        inside = np.where(power == 0, 0.0, power * log_survival(y, shape, scale)) - np.log(scale)
        return np.where(np.multiply(y, np.divide(shape, scale)) < -1, -np.inf, inside)


def excess_at(log_survival: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> FloatArray:
    """The excess that is passed with the given log probability."""
    shape = _off_zero(shape)
    with np.errstate(over="ignore"):
        return np.asarray(np.expm1(np.multiply(-shape, log_survival)) * np.divide(scale, shape))


@dataclass(frozen=True)
class Tail:
    """A generalized Pareto tail: ``P(beyond threshold by y) = rate * (1 + shape * y / scale) ** (-1 / shape)``.

    `threshold` (u) and `scale` (sigma) are in the unit of the error; a lower tail usually has a negative
    threshold. `rate` is the chance of an error beyond it. `shape` (xi) is 0 for an exponential tail, positive
    for a heavier one, and negative for one with an end point.

    >>> Tail(5, 1e-3, -0.5, 2.0).reach
    4.0
    """

    threshold: float
    rate: float
    shape: float
    scale: float

    def __post_init__(self) -> None:
        vars(self).update(
            threshold=checks.finite("threshold", self.threshold),
            rate=checks.probability("rate", checks.positive("rate", self.rate)),
            shape=checks.finite("shape", self.shape),
            scale=checks.positive("scale", self.scale),
        )
        if self.shape < -1:
            raise InputError(
                f"shape must be -1 or more, not {self.shape:g}: below, the density is unbounded."
            )

    @property
    def reach(self) -> float:
        """The largest possible excess."""
        return -self.scale / self.shape if self.shape < 0 else np.inf
