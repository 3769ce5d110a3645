"""Q(s): the chance of losing a given separation."""

from typing import Any

from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model


def separation_loss(model: ErrorModel, separation: ArrayLike) -> Any:
    """``Q(s) = P(gain <= -s)``: the chance of losing `separation` minutes or more.

    `model` describes gains, so a loss is negative.

    >>> from tailrisk import Laplace
    >>> print(f"{separation_loss(Laplace(0.25), 5):.3e}")
    1.031e-09
    """
    return error_model("model", model).cdf(-checks.finite_numbers("separation", separation))
