"""The maximum of the generalized Pareto likelihood, for many samples at once, with shape -1 or above."""

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.data.classes import Binning, bins_around
from tailrisk.tails.gpd.censored_likelihood import CensoredLikelihood
from tailrisk.tails.gpd.likelihood import BatchFit, ExactLikelihood, Likelihood, theta_at

HIGHEST_ETA = 150.0
NEAR_ZERO = 1e-5
"""Derivatives lose their digits at a smaller eta, so a Newton step towards it is taken from here."""
LAST_STEP = 3e-5
"""Newton's method squares its error, so a step this short lands on the maximum."""
BATCH = 500_000
"""Excesses fitted at a time, which bounds the memory used."""
ETA_GRID = 4 * np.sinh(np.arange(-2.6875, 4.3, 0.125))


def likelihood_of(excesses: FloatArray, binning: Binning) -> Likelihood:
    return CensoredLikelihood(excesses, binning) if binning else ExactLikelihood(excesses)


def fit_rows(excesses: FloatArray, binning: Binning = 0.0) -> BatchFit:
    """Fit each row. Rounded rows hold the middles of their bins, ascending."""
    height, size = excesses.shape
    fits = np.empty((3, height))
    rows = np.arange(height)
    if binning:
        one_bin = excesses[:, 0] == excesses[:, -1]
        lower, width = bins_around(excesses[one_bin, 0], binning)
        end = 2 * excesses[one_bin, 0] - lower
        fits[:, one_bin] = np.full_like(end, -1.0), end, size * np.log(np.minimum(width / end, 1))
        rows = rows[~one_bin]
    batch = max(1, BATCH // size)
    for first in range(0, rows.size, batch):
        some = rows[first : first + batch]
        fits[:, some] = _maximise(likelihood_of(excesses[some], binning))
    return BatchFit(*fits)


def _maximise(likelihood: Likelihood) -> BatchFit:
    """Climb from the first guess; search the whole line where that fails or another peak may exist."""
    best = likelihood.uniform()
    rows = np.arange(likelihood.span.size)
    low, high = np.full(rows.size, ETA_GRID[0]), np.full(rows.size, HIGHEST_ETA)
    eta, arrived = _climb(likelihood, rows, np.minimum(likelihood.start(), high), low, high)
    _keep_better(best, likelihood, rows, eta)
    doubtful = rows[~arrived | (best.shape < -0.75) | likelihood.doubtful(best)]
    if doubtful.size:
        _search(best, likelihood, doubtful, np.where(arrived, eta, np.nan)[doubtful])
    return BatchFit(best.shape, best.scale * likelihood.span, best.loglik + likelihood.offset)


def _search(best: BatchFit, likelihood: Likelihood, rows: IntArray, known: FloatArray) -> None:
    """Climb every peak that a grid brackets, except the one already `known`."""
    # Further down, a peak would lie below the fit of shape -1.
    grid = ETA_GRID[np.searchsorted(ETA_GRID, -2 * np.log(likelihood.size) - 2) :]
    slope = likelihood.slopes(np.tile(np.expm1(grid), rows.size), np.repeat(rows, grid.size))[1]
    rising = slope.reshape(rows.size, grid.size) > 0
    climbed = (grid[:-1] <= known[:, None]) & (known[:, None] <= grid[1:])
    row, cell = np.nonzero(rising[:, :-1] & ~rising[:, 1:] & ~climbed)
    if row.size:
        low, high = grid[cell], grid[cell + 1]
        eta, _ = _climb(likelihood, rows[row], (low + high) / 2, low, high, bracketed=True)
        _keep_better(best, likelihood, rows[row], eta)


def _climb(
    likelihood: Likelihood,
    rows: IntArray,
    eta: FloatArray,
    low: FloatArray,
    high: FloatArray,
    *,
    bracketed: bool = False,
) -> tuple[FloatArray, BoolArray]:
    """Newton's method, bisecting when it leaves the bracket: the last eta, and whether it is a peak."""
    final, arrived = eta.copy(), np.zeros(rows.size, dtype=bool)
    active = np.arange(rows.size)
    for _ in range(40):
        eta = np.where(np.abs(eta) < NEAR_ZERO, NEAR_ZERO, eta)
        theta = np.expm1(eta)
        hazard, slope, curvature = likelihood.slopes(theta, rows[active])
        # By eta, both derivatives have a further factor 1 + theta, which cancels in the step.
        step = slope / np.maximum(-curvature * (1 + theta) - slope, np.abs(slope) / 3 + 1e-300)
        rising = slope > 0
        low, high = np.where(rising, eta, low), np.where(rising, high, eta)
        done = np.abs(step) < LAST_STEP
        eta = eta + step
        eta = np.where(done | ((low < eta) & (eta < high)), eta, (low + high) / 2)
        final[active], arrived[active] = eta, done
        going = ~done if bracketed else ~done & (rising | (theta > -hazard))
        if not going.any():
            break
        active, eta, low, high = active[going], eta[going], low[going], high[going]
    return final, arrived


def _keep_better(best: BatchFit, likelihood: Likelihood, rows: IntArray, eta: FloatArray) -> None:
    theta = theta_at(eta)
    section = likelihood.section(theta, rows)
    shape, loglik = theta / section.hazard, section.loglik(section.hazard)
    better = np.flatnonzero((shape > -1) & (loglik > best.loglik[rows]))
    better = better[np.argsort(loglik[better])]  # a row with two peaks is written twice, the higher last
    best.shape[rows[better]] = shape[better]
    best.scale[rows[better]] = 1 / section.hazard[better]
    best.loglik[rows[better]] = loglik[better]
