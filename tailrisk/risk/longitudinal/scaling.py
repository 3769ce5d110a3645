"""How the spread of gain/loss grows with time, by the two NATS (2012) papers on RLongSM."""

import math

from tailrisk import checks
from tailrisk.errors import InputError

COMMON_AUTOCORRELATION = 0.974
"""gamma: from one minute to the next, of the speed error of one aircraft."""
_LAG_AUTOCORRELATION = 0.890
"""alpha: of the term for the time by which the follower lags."""
_POSITION_VARIANCE = 0.65
"""In square NM, as equation 3-3 prints it."""


def _variance_of_mean(autocorrelation: float, minutes: float) -> float:
    """F(alpha, T): the variance of the mean of T terms of an autoregression of variance 1."""
    gap = 1 - autocorrelation
    if gap * max(minutes, 1.0) < 1e-4:  # the formula cancels; this is its series
        return 1 - gap * (minutes**2 - 1) / (3 * minutes)
    decayed = -math.expm1(minutes * math.log1p(-gap)) if autocorrelation else 1.0
    return ((1 + autocorrelation) / gap - 2 * autocorrelation * decayed / (gap**2 * minutes)) / minutes


def period_scaling(period: float, new_period: float, *, autocorrelation: float = 1.0) -> float:
    """Compute the factor that carries gain/loss from one period to another.

    It is ``(T2 / T1) sqrt(F(alpha, T2) / F(alpha, T1))``, with ``F = ((1 + alpha) / (1 - alpha) - 2 alpha (1 -
    alpha^T) / ((1 - alpha)^2 T)) / T``.

    Parameters
    ----------
    period
        T1, over which gain/loss was seen, in minutes.
    new_period
        T2, in minutes.
    autocorrelation
        alpha, from one minute to the next. At 1 the scaling is linear.

    Returns
    -------
    float
        The `factor` of `longitudinal_overlap`.

    References
    ----------
    NATS (2012), the RLongSM trial report, section 3.4.2.

    Examples
    --------
    >>> round(period_scaling(18, 22), 4), round(period_scaling(18, 22, autocorrelation=0.974), 4)
    (1.2222, 1.2027)
    """
    old, new = checks.positive("period", period), checks.positive("new_period", new_period)
    alpha = checks.probability("autocorrelation", autocorrelation)
    if alpha < 1 and min(old, new) < 1:
        raise InputError("The autoregression steps by the minute, so it needs periods of 1 min or more.")
    return new / old * math.sqrt(_variance_of_mean(alpha, new) / _variance_of_mean(alpha, old))


def autoregressive_scale(minimum: float, period: float, *, speed: float = 480.0) -> float:
    """Compute the Laplace scale b of gain/loss by the North Atlantic variance model.

    ``2 b^2 = (T - s)^2 V F(gamma, T - s) + T^2 V F(gamma, T) + s^2 W F(alpha, s) + 2 * 0.65 / d^2``, where V
    and W are quadratic in the speed d.

    Parameters
    ----------
    minimum
        s, the minimum separation in minutes.
    period
        T, the at-risk period in minutes, with any delay.
    speed
        d, in knots.

    Returns
    -------
    float
        b, in minutes.

    References
    ----------
    NATS (2012), the RLongSM baseline report, equation 3-3.

    Examples
    --------
    >>> round(autoregressive_scale(5, 27), 5)
    0.19976
    """
    lag, whole = checks.positive("minimum", minimum), checks.positive("period", period)
    pace = checks.positive("speed", speed) / 60
    if lag >= whole:
        raise InputError(
            f"The autoregressive model needs a minimum below the at-risk period of {whole:g} min, not {lag:g}."
        )
    common = 4.715e-5 + 4.341e-5 * (pace - 8.429) ** 2
    lagged = 1.722e-4 + 2.864e-4 * (pace - 8.504) ** 2
    terms = (
        (common, COMMON_AUTOCORRELATION, whole - lag),
        (common, COMMON_AUTOCORRELATION, whole),
        (lagged, _LAG_AUTOCORRELATION, lag),
    )
    variance = sum(size * time**2 * _variance_of_mean(alpha, max(time, 1.0)) for size, alpha, time in terms)
    return math.sqrt((variance + 2 * _POSITION_VARIANCE / pace**2) / 2)
