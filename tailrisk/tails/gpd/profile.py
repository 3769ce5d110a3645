"""Profile-likelihood limits, as the extremes of a quantity over the likelihood's confidence region."""

from collections.abc import Callable

import numpy as np
from scipy.special import xlog1py, xlogy

from tailrisk.arrays import FloatArray
from tailrisk.data.classes import Binning
from tailrisk.tails.gpd.likelihood import Slice, theta_at
from tailrisk.tails.gpd.optimiser import ETA_GRID, HIGHEST_ETA, likelihood_of

Quantity = Callable[[FloatArray, FloatArray], FloatArray]
"""A function of shape and scale that is monotone along lines of constant shape / scale."""

LOWEST_ETA = -30.0
NEARBY = np.concatenate([-np.geomspace(3, 0.003, 7), [0], np.geomspace(0.003, 3, 7)])
ZOOM = np.linspace(-1, 1, 13)


class Region:
    """The pairs of shape and scale whose log-likelihood lies within some drop of the maximum."""

    def __init__(self, excesses: FloatArray, binning: Binning, shape: float, scale: float) -> None:
        self._likelihood = likelihood_of(excesses[None], binning)
        self._span = float(self._likelihood.span[0])
        eta = np.log(max(1 + shape / scale * self._span, np.exp(LOWEST_ETA)))
        self._grid = np.unique(np.clip(np.r_[eta + NEARBY, ETA_GRID[::2]], LOWEST_ETA, HIGHEST_ETA))
        peak = self._section(theta_at(np.array([eta])))
        self._peak = float(peak.loglik(np.array([self._span / scale]))[0])

    def limits(self, quantity: Quantity, drop: float) -> tuple[float, float]:
        """The least and the greatest value of `quantity`, found on two grids that close in on them."""
        signs = np.array([-1.0, 1.0])[:, None]
        values = self._values(quantity, self._grid, drop)[:, None]
        grids = np.stack([self._grid, self._grid])
        for _ in range(4):
            grids = _zoomed(grids, _outermost(signs * values).argmax(axis=1))
            values = self._values(quantity, grids.ravel(), drop).reshape(2, *grids.shape)
        low, high = signs[:, 0] * _outermost(signs * values).max(axis=1)
        return float(low), float(high)

    def _section(self, theta: FloatArray) -> Slice:
        return self._likelihood.section(theta, np.zeros(theta.size, dtype=np.int64))

    def _values(self, quantity: Quantity, eta: FloatArray, drop: float) -> FloatArray:
        """The quantity at the two ends of the region's cut at each eta; NaN where there is no cut."""
        theta = theta_at(eta)
        section = self._section(theta)
        room = section.loglik(section.hazard) - (self._peak - drop)
        ends = _hazards_below_best(section, np.maximum(room, 1e-9), self._likelihood.size)
        inside = (room > 0) & (ends[1] >= -theta)
        ends = np.maximum(ends, -theta)  # shape -1 or above
        values = np.full(ends.shape, np.nan)
        values[:, inside] = quantity(theta[inside] / ends[:, inside], self._span / ends[:, inside])
        return values


def limits_with_rate(
    region: Region, quantity_at: Callable[[float], Quantity], drop: float, exceedances: int, total: int
) -> tuple[float, float]:
    """Limits of a quantity that grows with the rate, whose binomial likelihood takes a share of the drop."""
    from scipy.optimize import brentq, minimize_scalar

    estimate = exceedances / total

    def binomial(rate: float) -> float:
        return float(xlogy(exceedances, rate) + xlog1py(total - exceedances, -rate))

    def left(rate: float) -> float:
        return drop - binomial(estimate) + binomial(rate)

    def limit(end: int, bound: float) -> float:
        sign = 1 if end else -1
        farthest = bound if left(bound) >= 0 else brentq(left, estimate, bound, xtol=1e-12 * estimate)

        def loss(angle: float) -> float:
            rate = estimate + (farthest - estimate) * np.sin(angle)
            return -sign * region.limits(quantity_at(rate), max(left(rate), 1e-7))[end]

        return -sign * minimize_scalar(loss, bounds=(0, np.pi / 2), options={"xatol": 1e-2}).fun

    return float(limit(0, estimate * 1e-6)), float(limit(1, max(estimate, 1 - 1e-12)))


def _hazards_below_best(section: Slice, fall: FloatArray, size: int) -> FloatArray:
    """The lower and the higher hazard at which the log-likelihood has fallen by `fall`, by Newton's method."""
    target = section.loglik(section.hazard) - fall
    hazard = section.hazard * np.exp(np.array([[-1.0], [1.0]]) * np.sqrt(2 * fall / size))
    for _ in range(30):
        miss = target - section.loglik(hazard)
        hazard = hazard * np.exp(np.clip(miss / section.gradient(hazard), -2, 2))
        if (np.abs(miss) < 1e-3 * np.minimum(fall, 1) + 1e-8).all():
            break
    return hazard


def _outermost(values: FloatArray) -> FloatArray:
    return np.where(np.isnan(values), -np.inf, values).max(axis=0)


def _zoomed(grids: FloatArray, best: np.ndarray) -> FloatArray:
    """For each grid, a finer one that spans the neighbours of its best point and keeps that point."""
    around = np.clip(best[:, None] + [-1, 0, 1], 0, grids.shape[1] - 1)
    return np.stack(
        [np.interp(ZOOM, [-1, 0, 1], grid[near]) for grid, near in zip(grids, around, strict=True)]
    )
