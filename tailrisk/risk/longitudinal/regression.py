"""Gain/loss that depends on something known of each pair, and Mori's regression on relative speed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.risk.longitudinal.separations import Weighted, shared_out
from tailrisk.tails.groups.association import paired

FASTEST = 30
"""So many of the speeds that lose the most, or a tenth if fewer, are replaced by an exponential tail."""
_BODY_NODES = 50
_TAIL_EDGES = np.arange(0, 30.1, 0.5)
_SLOPES = special.ndtri((np.arange(20) + 0.5) / 20)


class Regression(ABC):
    """Gain/loss as what is known of a pair, plus a residual that has one distribution for all pairs."""

    residuals: FloatArray
    """In minutes. The error model that goes with the regression is fitted to these."""

    @abstractmethod
    def _residual_at(
        self, gain: FloatArray, separation: FloatArray, minimum: float, *, varied: bool = False
    ) -> Weighted:
        """The residual that makes each gain at its separation, for each kind of pair; and the kinds' shares.

        Its axes are variant, gain and kind. There is one variant, or with `varied` many, which differ as much
        as the coefficients are uncertain.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class SpeedRegression(Regression):
    """``gain = intercept + slope * relative speed + residual``, in minutes."""

    intercept: float
    slope: float
    slope_se: float
    p_value: float
    r_squared: float
    residuals: FloatArray = field(repr=False, metadata={"internal": True})
    speeds: FloatArray = field(repr=False, metadata={"internal": True})

    @cached_property
    def _kinds(self) -> Weighted:
        """The speeds to mix over. They go on beyond the largest seen, since a sample proves no limit."""
        losing = -1.0 if self.slope > 0 else 1.0
        turned = np.sort(losing * self.speeds)
        beyond = min(FASTEST, turned.size // 10)
        body, counts = np.unique(turned[:-beyond], return_counts=True)
        edge, shares = body[-1], counts / turned.size
        if body.size > _BODY_NODES:
            body, shares = shared_out(body, shares, np.linspace(body[0], edge, _BODY_NODES))
        scale = np.mean(turned[-beyond:] - edge)
        tail = edge + scale * (_TAIL_EDGES[1:] + _TAIL_EDGES[:-1]) / 2
        tail_shares = -np.diff(np.exp(-_TAIL_EDGES)) * beyond / turned.size
        return losing * np.append(body, tail), np.append(shares, tail_shares)

    def _residual_at(
        self, gain: FloatArray, separation: FloatArray, minimum: float, *, varied: bool = False
    ) -> Weighted:
        speeds, shares = self._kinds
        tilts = self.slope_se * (_SLOPES if varied else np.zeros(1))
        expected = self.intercept + self.slope * speeds + np.outer(tilts, speeds - self.speeds.mean())
        return gain[None, :, None] - expected[:, None, :], shares


def regress_on_speed(gains: ArrayLike, relative_speeds: ArrayLike) -> SpeedRegression:
    """Regress gain/loss on the relative speed of each pair, by least squares.

    `longitudinal_overlap` mixes the two again: ``Q(s) = sum over speeds v of e(v) P(residual <= -s - intercept
    - slope v)``. Here e is the observed distribution, with an exponential tail in place of the 30 speeds that
    lose the most. The standard error is White's.

    Parameters
    ----------
    gains
        In minutes.
    relative_speeds
        In any unit.

    Returns
    -------
    SpeedRegression
        Fit an error model to its `residuals`, and give both to `longitudinal_overlap`.

    References
    ----------
    Mori, Safety Analysis for Reduction of Longitudinal Time Separation Minima on Oceanic Routes.

    Examples
    --------
    >>> speeds = np.random.default_rng(0).normal(0, 10, 5000)
    >>> gains = -0.1 * speeds + np.random.default_rng(1).laplace(size=5000)
    >>> round(regress_on_speed(gains, speeds).slope, 2)
    -0.1
    """
    from statsmodels.regression.linear_model import OLS

    values, speeds = paired(gains, relative_speeds, "relative speed")
    line = OLS(values, np.column_stack([np.ones(speeds.size), speeds])).fit(cov_type="HC1")
    return SpeedRegression(
        intercept=float(line.params[0]),
        slope=float(line.params[1]),
        slope_se=float(line.bse[1]),
        p_value=float(line.pvalues[1]),
        r_squared=float(line.rsquared),
        residuals=np.asarray(line.resid),
        speeds=speeds,
    )
