"""Upper confidence bounds on Py(Sy) and Q(s), from the posterior draws of a fit."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, FloatOrArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.draws import Draws
from tailrisk.distributions.numerics import log_between
from tailrisk.distributions.observed import Effect, ObservedRate
from tailrisk.distributions.scipy_bridge.model import from_scipy, is_scipy
from tailrisk.distributions.uncertain import UncertainModel, upper_bound
from tailrisk.risk.overlap import lateral_overlap
from tailrisk.tails.recombined import RecombinedFit, uncertain_of
from tailrisk.tails.result import TailFit, shape_limit

_MOST_CELLS_BETWEEN = 80
_CELLS_AT_ONCE = 24
_SMOOTH = 5
"""Where landmarks are this many wingspans apart, the density is level across the window."""


def lateral_overlap_bound(
    fit: TailFit,
    spacing: ArrayLike,
    wingspan: float,
    *,
    confidence: float = 0.95,
    other: TailFit | ErrorModel | None = None,
    opposite: bool = False,
    exponential: bool = False,
    max_shape: float | None = None,
) -> FloatOrArray:
    """Compute a one-sided upper bound on `lateral_overlap`, never below the estimate.

    It is the `confidence` quantile of Py over the fit's posterior draws, which allow for the parts of the
    tails, their shape, scale and rate, and the core. Both aircraft share each draw. No bound covers a kind of
    error that is absent from the sample.

    Parameters
    ----------
    fit
        The result of `fit_tails`.
    spacing, wingspan, opposite
        As in `lateral_overlap`.
    other
        The fit or the assumed model of the second route, if it differs.
    confidence
        Of the bound, up to 0.999.
    max_shape
        Assume that the far tails are no heavier than this generalized Pareto shape. The bound then holds only
        if they are.
    exponential
        The same as ``max_shape=0``.

    Returns
    -------
    float or numpy.ndarray
        The bound at each spacing.

    Examples
    --------
    >>> import tailrisk as tr
    >>> fit = tr.fit_tails(tr.Laplace(1).rvs(5000))
    >>> bool(lateral_overlap_bound(fit, 20, 0.032) > tr.lateral_overlap(fit.model, 20, 0.032))
    True
    """
    limit = shape_limit(max_shape, exponential=exponential)
    first = second = uncertain_of(fit, confidence, max_shape=limit)
    other = from_scipy(other) if is_scipy(other) else other
    if isinstance(other, ErrorModel) and not isinstance(other, RecombinedFit):
        second = UncertainModel.assumed(other)
    elif other is not None:
        second = uncertain_of(other, confidence, max_shape=limit)
    spacings = checks.finite_numbers("spacing", spacing)
    bounds = overlap_bound(first, second, spacings.ravel(), wingspan, confidence, opposite=opposite)
    return bounds.reshape(spacings.shape)[()]


def separation_loss_bound(
    fit: TailFit,
    separation: ArrayLike,
    *,
    confidence: float = 0.95,
    exponential: bool = False,
    max_shape: float | None = None,
) -> FloatOrArray:
    """Compute a one-sided upper bound on `separation_loss`, made as `lateral_overlap_bound` is.

    Parameters
    ----------
    fit
        The result of `fit_tails`.
    separation
        s, in minutes. A number gives a number, an array gives an array.
    confidence
        Of the bound, up to 0.999.
    max_shape
        Assume that the far tails are no heavier than this generalized Pareto shape. The bound then holds only
        if they are.
    exponential
        The same as ``max_shape=0``.

    Returns
    -------
    float or numpy.ndarray
        The bound at each separation.

    Examples
    --------
    >>> import tailrisk as tr
    >>> fit = tr.fit_tails(tr.Laplace(0.25).rvs(5000))
    >>> bool(separation_loss_bound(fit, 5) > tr.separation_loss(fit.model, 5))
    True
    """
    uncertain = uncertain_of(fit, confidence, max_shape=shape_limit(max_shape, exponential=exponential))
    separations = checks.finite_numbers("separation", separation)
    return uncertain.cdf_bound(-separations.ravel(), confidence).reshape(separations.shape)[()]


def overlap_bound(
    first: UncertainModel,
    second: UncertainModel,
    spacings: FloatArray,
    wingspan: float,
    confidence: float,
    *,
    opposite: bool = False,
) -> FloatArray:
    """The upper bound on Py at each spacing."""
    estimates = lateral_overlap(first.model, spacings, wingspan, other=second.model, opposite=opposite)
    drawn = (overlap_draws(first, second, at, wingspan, opposite=opposite) for at in spacings.tolist())
    return np.array([upper_bound(*each, confidence) for each in zip(drawn, np.ravel(estimates), strict=True)])


def overlap_draws(
    first: UncertainModel, second: UncertainModel, spacing: float, wingspan: float, *, opposite: bool = False
) -> FloatArray:
    """Py in each posterior draw, with the floor that the observed errors set. Every bound on Py comes from here."""
    drawn = _overlap_of_draws(first.draws, second.draws, spacing, wingspan, opposite=opposite)
    return observed_overlap(first, second, spacing, wingspan, opposite=opposite).raised(drawn)


def observed_overlap(
    first: UncertainModel, second: UncertainModel, spacing: float, wingspan: float, *, opposite: bool = False
) -> ObservedRate:
    """The part of Py in which one aircraft has an error that was observed, and the other a smaller one."""
    sign = -1.0 if opposite else 1.0

    def meets(other: ErrorModel, offset: float) -> Effect:
        def effect(errors: FloatArray) -> FloatArray:
            needed, chances = sign * errors + offset, np.zeros(errors.size)
            smaller = np.abs(needed) <= np.abs(errors)
            if smaller.any():
                chances[smaller] = np.exp(
                    log_between(other, needed[smaller] - wingspan, needed[smaller] + wingspan)
                )
            return chances

        return effect

    seen = ObservedRate.of(
        [
            (first.observed, meets(second.model, -sign * spacing)),
            (second.observed, meets(first.model, spacing)),
        ],
        worst=[spacing, -sign * spacing],
        # In one direction with the same errors, the two terms already hold both sides.
        either_side=opposite or first.observed != second.observed,
    )
    # A flight that was seen beyond the other route has crossed it, and the next may stop there.
    beyond = max(each.observed.density_within(max(abs(spacing), wingspan)) for each in (first, second))
    return replace(seen, largest=max(seen.largest, 2 * wingspan * beyond))


def _overlap_of_draws(
    first: Draws, second: Draws, spacing: float, wingspan: float, *, opposite: bool = False
) -> FloatArray:
    """Py in each draw, to a few percent, which is far less than the draws differ by."""
    second = second.affine(-1.0 if opposite else 1.0, spacing)
    marks = second.landmarks(abs(spacing))
    edges = _cell_edges(first, second, marks, spacing, wingspan)
    detailed = marks[:-1][np.diff(marks) < _SMOOTH * wingspan]
    total = np.zeros(1)
    for start in range(0, edges.size - 1, _CELLS_AT_ONCE):
        block = edges[start : start + _CELLS_AT_ONCE + 1]
        low, high = block[:-1], block[1:]
        half, middle = (high - low) / 2, (low + high) / 2
        nearby = (detailed > block[0] - 2 * _SMOOTH * wingspan) & (detailed < block[-1] + _SMOOTH * wingspan)
        if nearby.any() or half.min() < 1e-3 * wingspan:
            # Seen from anywhere in a cell, the wingspan's window sweeps a trapezoid; this box has its variance.
            half = np.hypot(half, wingspan)
            met = second.mass(middle - half, middle + half)
        else:
            met = second.mass(low, high)  # adjoining cells, which cost half as much
        total = total + (wingspan / half) @ (first.mass(low, high) * met)
    return np.minimum(total, 1.0)


def _cell_edges(
    first: Draws, second: Draws, marks: FloatArray, spacing: float, wingspan: float
) -> FloatArray:
    """The first model's landmarks, the second's `marks`, and even cells between the routes, where their tails meet."""
    step = min(first.step(abs(spacing) / 4), second.step(abs(spacing) / 4))
    between = np.linspace(0.0, spacing, int(min(1.2 * abs(spacing) / step, _MOST_CELLS_BETWEEN)) + 2)
    # A peak much narrower than the window is felt up to a wingspan away, so it needs cells there too.
    sharp = marks[:-1][np.diff(marks) < wingspan / 2]
    around = (
        np.unique(np.round((sharp[:, None] / wingspan + [-1.5, -1, -0.5, 0.5, 1, 1.5]) * 8)) * wingspan / 8
    )
    return np.unique(np.concatenate([first.landmarks(abs(spacing)), marks, around, between]))
