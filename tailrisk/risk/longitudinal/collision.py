"""The longitudinal overlap probability, its upper bound, and Reich's collision risk N_ax."""

from dataclasses import replace

import numpy as np
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.distributions.numerics import kinks_of
from tailrisk.distributions.observed import ObservedRate
from tailrisk.distributions.uncertain import UncertainModel, upper_bound
from tailrisk.errors import InputError
from tailrisk.risk.aircraft import PRESETS, Aircraft
from tailrisk.risk.longitudinal.regression import Regression
from tailrisk.risk.longitudinal.separations import Separations, Weighted
from tailrisk.tails.recombined import uncertain_of
from tailrisk.tails.result import TailFit, shape_limit

CONVENTIONS = ("nat", "nopac")
_POINTS_IN_A_SCALE = 4
_EVEN_SCALES = 20
"""The lattice of a bound is about even for so many of the tail's scales, and widens from there."""


def closing_speed(minimum: float, period: float, *, speed: float = 480.0, convention: str = "nat") -> float:
    """Compute |xdot|, the least relative speed that loses the whole minimum within the at-risk period.

    Parameters
    ----------
    minimum
        The minimum separation, in minutes.
    period
        The at-risk period, in minutes.
    speed
        The ground speed, in knots.
    convention
        "nat" for ``minimum * speed / period``, or "nopac" for ``minimum * speed / (period - minimum)``.

    Returns
    -------
    float
        In knots.

    References
    ----------
    NATS (2012), the RLongSM baseline report, equation 3-1.

    The NOPAC 10-minute assessment, section 4.2.

    Examples
    --------
    >>> round(closing_speed(5, 22), 1), round(closing_speed(10, 82.5, convention="nopac"), 1)
    (109.1, 66.2)
    """
    minimum, period = checks.positive("minimum", minimum), checks.positive("period", period)
    time = period - minimum if checks.choice("convention", convention, CONVENTIONS) == "nopac" else period
    if time <= 0:
        raise InputError(
            f"The nopac closing speed needs a minimum below the at-risk period of {period:g} min, not "
            f"{minimum:g}. Check the period, or use the nat convention."
        )
    return minimum * checks.positive("speed", speed) / time


def longitudinal_risk(
    overlap: float,
    *,
    period: float,
    closing_speed: float,
    py0: float,
    pz0: float | None = None,
    aircraft: Aircraft | str = "nat",
) -> float:
    """Compute N_ax, the longitudinal collision risk.

    It is ``2 Py(0) Pz(0) (xdot/2length + ydot/2wingspan + zdot/2height) (2 length / (xdot T)) overlap``.

    Parameters
    ----------
    overlap
        The result of `longitudinal_overlap` or its bound.
    period
        T, the at-risk period in minutes, with any delay.
    closing_speed
        xdot, in knots.
    py0, pz0
        The probabilities of lateral and of vertical overlap on one route and level. A preset has a `pz0`.
    aircraft
        An `Aircraft`, or the preset "nat" or "nopac".

    Returns
    -------
    float
        Fatal accidents per flight hour.

    References
    ----------
    NATS (2012), the RLongSM trial report, section 1.2.

    Examples
    --------
    >>> print(f"{longitudinal_risk(1.87e-13, period=27, closing_speed=88.89, py0=0.1172, pz0=0.48):.2e}")
    5.24e-14
    """
    if not isinstance(aircraft, Aircraft):
        aircraft = PRESETS[checks.choice("aircraft", aircraft, PRESETS)].aircraft
    aircraft = aircraft if pz0 is None else replace(aircraft, pz0=pz0)
    closing, hours = checks.positive("closing_speed", closing_speed), checks.positive("period", period) / 60
    aligned = checks.probability("py0", py0) * aircraft.pz0
    return (
        2
        * aligned
        * aircraft.entry_speed(closing)
        / (closing * hours)
        * checks.probability("overlap", overlap)
    )


def longitudinal_overlap(
    model: ErrorModel, separations: Separations, *, factor: float = 1.0, regression: Regression | None = None
) -> float:
    """Compute the chance that a pair loses all of its separation in one at-risk period.

    Parameters
    ----------
    model
        The gains, in minutes, so that a loss is negative. With a `regression`, its residuals.
    separations
        E(s). A `GammaSeparations` is integrated, and an `ObservedSeparations` is summed.
    factor
        Multiplies gain/loss, to carry it to the at-risk period: see `period_scaling`.
    regression
        From `regress_on_speed` or `regress_on_separation`. The result is then good to about 1%.

    Returns
    -------
    float
        The integral of E(s) Q(s) over the planned separation s.

    References
    ----------
    NATS (2012), the RLongSM trial report, section 1.2.

    Examples
    --------
    >>> from tailrisk import Laplace
    >>> from tailrisk.risk.longitudinal.separations import GammaSeparations
    >>> print(f"{longitudinal_overlap(Laplace(0.19976), GammaSeparations(5, 2, 1)):.2e}")
    1.87e-13
    """
    model, factor = error_model("model", model), _checked(separations, factor)
    if regression is None:
        log_mean = separations._log_mean(lambda at: model.logcdf(-at / factor), -factor * kinks_of(model))
        return min(float(np.exp(log_mean)), 1.0)
    at, shares = separations._nodes()
    return min(float(shares @ loss_chance(model, at, separations.minimum, factor, regression)), 1.0)


def longitudinal_overlap_bound(
    fit: TailFit,
    separations: Separations,
    *,
    factor: float = 1.0,
    regression: Regression | None = None,
    confidence: float = 0.95,
    exponential: bool = False,
    max_shape: float | None = None,
) -> float:
    """Compute a one-sided upper bound on `longitudinal_overlap`, made as `lateral_overlap_bound` is.

    It also allows for the uncertain coefficients of a `regression`. E(s) and the `factor` count as known.

    Parameters
    ----------
    fit
        The result of `fit_tails`.
    separations, factor, regression
        As in `longitudinal_overlap`.
    confidence
        Of the bound, up to 0.999.
    max_shape
        Assume that the far tails are no heavier than this generalized Pareto shape. The bound then holds only
        if they are.
    exponential
        The same as ``max_shape=0``.

    Returns
    -------
    float

    Examples
    --------
    >>> import tailrisk as tr
    >>> from tailrisk.risk.longitudinal.separations import GammaSeparations
    >>> fit, planned = tr.fit_tails(tr.Laplace(0.25).rvs(5000)), GammaSeparations(5, 2, 1)
    >>> longitudinal_overlap_bound(fit, planned) > longitudinal_overlap(fit.model, planned)
    True
    """
    uncertain = uncertain_of(fit, confidence, max_shape=shape_limit(max_shape, exponential=exponential))
    estimate = longitudinal_overlap(uncertain.model, separations, factor=factor, regression=regression)
    drawn = overlap_in_draws(uncertain, separations, factor, regression)
    return float(upper_bound(drawn, estimate, confidence))


def _checked(separations: object, factor: float) -> float:
    if not isinstance(separations, Separations):
        raise InputError(
            f"separations must be GammaSeparations or ObservedSeparations, not a {type(separations).__name__}."
        )
    return checks.positive("factor", factor)


def _needed(
    at: FloatArray, minimum: float, factor: float, regression: Regression | None, *, varied: bool = False
) -> Weighted:
    """The value of the model at which each separation is lost, as `Regression._residual_at` lays it out."""
    if regression is None:
        return -at[None, :, None] / factor, np.ones(1)
    return regression._residual_at(-at / factor, at, minimum, varied=varied)


def loss_chance(
    model: ErrorModel, at: FloatArray, minimum: float, factor: float, regression: Regression | None
) -> FloatArray:
    """Q(s) for a pair that starts s apart, at each s."""
    needed, shares = _needed(at, minimum, factor, regression)
    return np.exp(special.logsumexp(model.logcdf(needed[0]), b=shares, axis=1))


def overlap_in_draws(
    gains: UncertainModel, separations: Separations, factor: float, regression: Regression | None
) -> FloatArray:
    """The overlap probability in each draw, high by about 1%, which is far less than the draws differ by.

    Every draw's distribution function is taken on one lattice, to which the pairs are shared out. The observed
    losses set a floor: each counts for the share of pairs whose separation it would have taken.
    """
    draws, (at, shares) = gains.draws, separations._nodes()
    needed, kinds = _needed(at, separations.minimum, factor, regression, varied=True)
    scale = draws.step(0.0)
    centre, reach = np.median(draws.landmarks(scale)), _EVEN_SCALES * scale
    density = _POINTS_IN_A_SCALE * _EVEN_SCALES
    place = density * np.arcsinh((needed.reshape(len(needed), -1) - centre) / reach)
    first = np.floor(place.min())
    below = (place - first).astype(int)
    size, weights = int(below.max()) + 2, np.outer(shares, kinds).ravel()
    upper = weights * (place - first - below)
    lattice = np.array(
        [
            np.bincount(index, weights - part, size) + np.bincount(index + 1, part, size)
            for index, part in zip(below, upper, strict=True)
        ]
    )
    used = np.flatnonzero(lattice.any(axis=0))
    chances = draws.cdf(centre + reach * np.sinh((first + used) / density))
    turns = range(len(lattice))
    drawn = np.concatenate([lattice[k, used] @ chances[:, k :: len(turns)] for k in turns])
    limits = _needed(at, separations.minimum, factor, regression)[0].ravel()
    order = np.argsort(limits)
    lost = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)
    seen = ObservedRate.of(
        [(gains.observed, lambda errors: lost[np.searchsorted(limits[order], errors)])], [-np.inf]
    )
    return np.minimum(seen.raised(drawn), 1.0)
