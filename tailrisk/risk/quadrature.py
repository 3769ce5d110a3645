"""Many integrals at once, in log space, by adaptive Gauss-Kronrod quadrature."""

from collections.abc import Callable

import numpy as np

from tailrisk.arrays import FloatArray, IntArray

TOLERANCE = 1e-8
"""Of one panel's error estimate, relative to its whole integral. The true error is far smaller."""
MOST_HALVINGS = 50
MOST_PANELS = 400_000

# The 15-point Kronrod rule on (-1, 1), which holds the 7-point Gauss rule at every second node.
_HALF_NODES = [
    0.991455371120812639,
    0.949107912342758525,
    0.864864423359769073,
    0.741531185599394440,
    0.586087235467691130,
    0.405845151377397167,
    0.207784955007898468,
]
_NODES = np.array([*(-node for node in _HALF_NODES), 0.0, *_HALF_NODES[::-1]])
_KRONROD = np.linalg.solve(np.polynomial.legendre.legvander(_NODES, 14).T, 2 * np.eye(15)[0])
_GAUSS = np.zeros(15)
_GAUSS[1::2] = np.polynomial.legendre.leggauss(7)[1]
_RULES = np.array([_KRONROD, _KRONROD - _GAUSS])
_BLOCK = 1000

LogIntegrand = Callable[[FloatArray, IntArray], FloatArray]
LogCeiling = Callable[[FloatArray, FloatArray, IntArray], FloatArray]


def log_integrate(
    log_f: LogIntegrand, edges: FloatArray, *, log_ceiling: LogCeiling | None = None
) -> FloatArray:
    """The log of the integral of ``exp(log_f(x, row))`` across each row of `edges`.

    `log_f` takes flat arrays. The edges of a row are finite and in any order. They must include every jump
    and kink, and be close enough that no peak can hide between the nodes of a panel.
    ``log_ceiling(low, high, row)`` bounds a panel's integral from above, so that most need no evaluating.
    """
    count = len(edges)
    edges = np.sort(edges, axis=1)
    row, column = np.nonzero(edges[:, 1:] > edges[:, :-1])
    low, high = edges[row, column], edges[row, column + 1]
    if log_ceiling is None:
        return _refine(log_f, low, high, row, np.full(count, -np.inf))
    ceiling = log_ceiling(low, high, row)
    # The panels that look largest give a first total; of the rest, only those that could change it count.
    first = ceiling > _row_maxima(ceiling, row, count)[row] - 30
    total = _refine(log_f, low[first], high[first], row[first], np.full(count, -np.inf))
    rest = ~first & (ceiling > total[row] + np.log(TOLERANCE / 100))
    return _refine(log_f, low[rest], high[rest], row[rest], total)


def _refine(
    log_f: LogIntegrand, low: FloatArray, high: FloatArray, row: IntArray, total: FloatArray
) -> FloatArray:
    """Add the panels to the totals, halving each until its two rules agree."""
    for halvings in range(MOST_HALVINGS + 1):
        if row.size == 0:
            break
        value, error = _apply_rules(log_f, low, high, row)
        whole = np.logaddexp(total, _row_sums(value, row, total.size))
        rough = error > whole[row] + np.log(TOLERANCE)
        # Beyond these limits the disagreement is rounding noise in the integrand, which halving cannot cure.
        if halvings == MOST_HALVINGS or rough.sum() > MOST_PANELS:
            return whole
        total = np.logaddexp(total, _row_sums(value[~rough], row[~rough], total.size))
        low, high, row = low[rough], high[rough], np.tile(row[rough], 2)
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return total


def _apply_rules(log_f: LogIntegrand, low: FloatArray, high: FloatArray, row: IntArray) -> FloatArray:
    """The logs of each panel's integral and of its error estimate."""
    result = np.empty((2, row.size))
    for start in range(0, row.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        half = (high[block] - low[block]) / 2
        x = low[block] + half * (_NODES[:, None] + 1)
        logs = log_f(x.ravel(), np.tile(row[block], _NODES.size)).reshape(x.shape)
        peak = _finite(logs.max(axis=0))
        with np.errstate(divide="ignore"):
            result[:, block] = peak + np.log(half * np.abs(_RULES @ np.exp(logs - peak)))
    return result


def _finite(logs: FloatArray) -> FloatArray:
    return np.where(np.isfinite(logs), logs, 0.0)


def _row_maxima(logs: FloatArray, row: IntArray, count: int) -> FloatArray:
    maxima = np.full(count, -np.inf)
    np.maximum.at(maxima, row, logs)
    return maxima


def _row_sums(logs: FloatArray, row: IntArray, count: int) -> FloatArray:
    peak = _finite(_row_maxima(logs, row, count))
    with np.errstate(divide="ignore"):
        return peak + np.log(np.bincount(row, np.exp(logs - peak[row]), minlength=count))
