"""Q(s): the chance of losing a given separation."""

from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatOrArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model


def separation_loss(model: ErrorModel, separation: ArrayLike) -> FloatOrArray:
    """Compute ``Q(s) = P(gain <= -s)``, the chance of losing a separation.

    Parameters
    ----------
    model
        The gains, in minutes, so that a loss is negative.
    separation
        s, in minutes. A number gives a number, an array gives an array.

    Returns
    -------
    float or numpy.ndarray
        Q at each separation.

    Examples
    --------
    >>> from tailrisk import Laplace
    >>> print(f"{separation_loss(Laplace(0.25), 5):.3e}")
    1.031e-09
    """
    return error_model("model", model).cdf(-checks.finite_numbers("separation", separation))
