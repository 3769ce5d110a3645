"""The lateral overlap probability Py(Sy) of two error models."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, FloatOrArray, IntArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.distributions.numerics import kinks_of, landmarks_of, log_between, log_pdf
from tailrisk.risk.quadrature import log_integrate

_SPACINGS_AT_ONCE = 256


def lateral_overlap(
    model: ErrorModel,
    spacing: ArrayLike,
    wingspan: float,
    *,
    other: ErrorModel | None = None,
    opposite: bool = False,
) -> FloatOrArray:
    """Compute Py(Sy), the chance that two aircraft on parallel routes are laterally within a wingspan.

    An error is positive to the right of its aircraft's travel. With errors Y1 and Y2 the gap is ``spacing + Y2
    - Y1``, or ``spacing - Y2 - Y1`` for opposite directions, and ``Py = P(|gap| < wingspan)``.

    Parameters
    ----------
    model
        The errors on the first route, in NM.
    spacing
        Sy in NM: how far the second route lies to the right of the first; negative for the left.
        A number gives a number, an array gives an array.
    wingspan
        lambda_y in NM.
    other
        The errors on the second route, if they differ.
    opposite
        The second route is flown the other way.

    Returns
    -------
    float or numpy.ndarray
        Py at each spacing.

    References
    ----------
    Fujita (2009), equation 13, without its approximation.

    Examples
    --------
    >>> from tailrisk import Laplace
    >>> print(f"{lateral_overlap(Laplace(4 / 3), spacing=30, wingspan=0.032):.3e}")
    4.772e-11
    """
    return np.exp(log_lateral_overlap(model, spacing, wingspan, other=other, opposite=opposite))


def log_lateral_overlap(
    model: ErrorModel,
    spacing: ArrayLike,
    wingspan: float,
    *,
    other: ErrorModel | None = None,
    opposite: bool = False,
) -> Any:
    """The natural log of `lateral_overlap`, which stays finite where that underflows."""
    wingspan = checks.positive("wingspan", wingspan)
    return np.minimum(_log_gap(model, other, opposite, spacing, wingspan), 0.0)


def log_convolution(
    model: ErrorModel, spacing: ArrayLike, *, other: ErrorModel | None = None, opposite: bool = False
) -> Any:
    """The log of c(Sy), the density of the gap at 0, per NM. Py is close to ``2 * wingspan * c``."""
    return _log_gap(model, other, opposite, spacing, 0.0)


def _log_gap(
    model: ErrorModel, other: ErrorModel | None, opposite: bool, spacing: ArrayLike, half: float
) -> Any:
    first = error_model("model", model)
    second = (first if other is None else error_model("other", other)).affine(-1 if opposite else 1)
    spacings = checks.finite_numbers("spacing", spacing)
    flat = spacings.ravel()
    result = np.empty_like(flat)
    for start in range(0, flat.size, _SPACINGS_AT_ONCE):
        block = slice(start, start + _SPACINGS_AT_ONCE)
        result[block] = _integrate(first, second, flat[block], half)
    return result.reshape(spacings.shape)[()]


def _integrate(first: ErrorModel, second: ErrorModel, spacings: FloatArray, half: float) -> FloatArray:
    """Over the first error: its density times the chance (at `half` 0, the density) that the second meets it."""

    def log_f(y: FloatArray, row: IntArray) -> FloatArray:
        needed = y - spacings[row]
        meeting = log_between(second, needed - half, needed + half) if half else log_pdf(second, needed)
        return log_pdf(first, y) + meeting

    def log_ceiling(low: FloatArray, high: FloatArray, row: IntArray) -> FloatArray:
        reach = spacings[row]
        return log_between(first, low, high) + log_between(second, low - reach - half, high - reach + half)

    own, met = landmarks_of(first), _window_landmarks(second, half)
    edges = np.hstack([np.broadcast_to(own, (spacings.size, own.size)), met + spacings[:, None]])
    return log_integrate(log_f, edges, log_ceiling=log_ceiling if half else None)


def _window_landmarks(model: ErrorModel, half: float) -> FloatArray:
    """The landmarks of the mass in a sliding window: a sharp feature shows as each end of it passes."""
    points = landmarks_of(model)
    gaps = np.diff(points, prepend=-np.inf, append=np.inf)
    sharp = np.isin(points, kinks_of(model)) | (np.minimum(gaps[:-1], gaps[1:]) < 8 * half)
    return np.unique(np.concatenate([points[~sharp], points[sharp] - half, points[sharp] + half]))
