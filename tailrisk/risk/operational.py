"""The risk from logged events: time on a wrong track or level, and tracks or levels crossed."""

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray

UNSEEN_FACTOR = 3.0
"""The bound allows for an event this many times the worst one logged. benchmarks/event_coverage.py measures it."""


def crossing_hours(size: float, speed: float) -> float:
    """How long an aircraft that crosses a track or level at `speed` knots overlaps one that is on it.

    `size` is the wingspan or the height, in NM. The errors of either aircraft move that time, but do not change it.
    """
    return 2 * size / speed


def compound_poisson_bound(weights: FloatArray, least_unseen: float, confidence: float) -> float:
    """An upper confidence bound on the expected sum of the weights of a Poisson number of events.

    Parameters
    ----------
    weights
        What each logged event adds to the risk. There may be none.
    least_unseen
        The bound adds one event that was not seen. It weighs this much, or `UNSEEN_FACTOR` times the
        heaviest event if that is more.
    confidence
        One-sided.

    Returns
    -------
    float
        The quantile of the gamma distribution whose mean is the sum of all these weights, and whose variance
        is the sum of their squares.

    References
    ----------
    Fay and Feuer (1997), Confidence intervals for directly standardized rates: a method based on the gamma
    distribution. Statistics in Medicine 16, 791-801. They know the largest possible weight; a log does not.

    Examples
    --------
    With no event, it is the exact Poisson bound of 3 events.

    >>> print(f"{compound_poisson_bound(np.array([]), 1.0, 0.95):.3f}")
    2.996
    """
    unseen = max(least_unseen, UNSEEN_FACTOR * weights.max(initial=0.0))
    if unseen == 0:
        return 0.0
    relative = np.append(weights / unseen, 1.0)
    mean, variance = relative.sum(), relative @ relative
    return float(unseen * variance / mean * special.gammaincinv(mean**2 / variance, confidence))
