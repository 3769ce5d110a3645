"""What integrals and likelihoods need of an error model. Arguments are flat arrays, and are not checked.

These are functions and not methods, so that they stay out of the public interface of `ErrorModel`.
"""

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import Mixture


def log_pdf(model: ErrorModel, x: FloatArray) -> FloatArray:
    return model._logpdf(x)


def log_between(model: ErrorModel, low: FloatArray, high: FloatArray) -> FloatArray:
    """``log P(low < error < high)`` for ``low <= high``, without subtracting numbers that are close."""
    return model._log_mass(low, high)


def kinks_of(model: ErrorModel) -> FloatArray:
    """Where the density or its slope jumps."""
    return model._kinks()


def landmarks_of(model: ErrorModel) -> FloatArray:
    """The kinks and modes, and points that step outwards from them until the mass beyond is nothing."""
    return model._landmarks()


def parts_of(model: ErrorModel) -> list[tuple[float, ErrorModel]]:
    """The weight and the model of each part that is not itself a mixture."""
    if not isinstance(model, Mixture):
        return [(1.0, model)]
    return [(weight * share, leaf) for weight, part in model._parts() for share, leaf in parts_of(part)]
