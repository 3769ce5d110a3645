"""Many integrals at once, in log space, by adaptive Gauss-Kronrod quadrature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailrisk.arrays import FloatArray, IntArray

TOLERANCE = 1e-8
"""Of one panel's error estimate, relative to its whole integral. The true error is far smaller."""
MOST_HALVINGS = 50
MOST_PANELS = 400_000

_BLOCK = 15_000
"""Nodes evaluated at once, so that the work stays in the processor's cache."""


class _Rule(NamedTuple):
    nodes: FloatArray
    weights: FloatArray
    """A row for the integral, and one for its error estimate."""


def _kronrod(*outer: float) -> _Rule:
    """The Kronrod rule on (-1, 1) with these positive nodes. It holds a Gauss rule at every second node."""
    nodes = np.array([*(-node for node in outer), 0.0, *outer[::-1]])
    legendre = np.polynomial.legendre
    kronrod = np.linalg.solve(legendre.legvander(nodes, nodes.size - 1).T, 2 * np.eye(nodes.size)[0])
    gauss = np.zeros(nodes.size)
    gauss[1::2] = legendre.leggauss(len(outer))[1]
    return _Rule(nodes, np.array([kronrod, kronrod - gauss]))


_FULL = _kronrod(
    0.991455371120812639,
    0.949107912342758525,
    0.864864423359769073,
    0.741531185599394440,
    0.586087235467691130,
    0.405845151377397167,
    0.207784955007898468,
)
_SHORT = _kronrod(0.960491268708020283, 0.774596669241483377, 0.434243749346802558)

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
    total = _add_smooth_first(log_f, low[first], high[first], row[first], count)
    rest = ~first & (ceiling > total[row] + np.log(TOLERANCE / 100))
    return _refine(log_f, low[rest], high[rest], row[rest], total)


def _add_smooth_first(
    log_f: LogIntegrand, low: FloatArray, high: FloatArray, row: IntArray, count: int
) -> FloatArray:
    """The totals. A histogram's bins make many narrow panels, most of which the short rule settles.

    It is believed only where it agrees with itself relative to the panel, so that it hides no steep end.
    """
    width = high - low
    tried = np.flatnonzero(width <= 2 * np.median(width)) if row.size else row
    value, error = _apply(_SHORT, log_f, low[tried], high[tried], row[tried])
    smooth = error < value + np.log(TOLERANCE)
    total = _row_sums(value[smooth], row[tried[smooth]], count)
    rest = np.ones(row.size, dtype=bool)
    rest[tried[smooth]] = False
    return _refine(log_f, low[rest], high[rest], row[rest], total)


def _refine(
    log_f: LogIntegrand, low: FloatArray, high: FloatArray, row: IntArray, total: FloatArray
) -> FloatArray:
    """Add the panels to the totals, halving each until its two rules agree."""
    for halvings in range(MOST_HALVINGS + 1):
        if row.size == 0:
            break
        value, error = _apply(_FULL, log_f, low, high, row)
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


def _apply(rule: _Rule, log_f: LogIntegrand, low: FloatArray, high: FloatArray, row: IntArray) -> FloatArray:
    """The logs of each panel's integral and of its error estimate."""
    result = np.empty((2, row.size))
    panels = _BLOCK // rule.nodes.size
    for start in range(0, row.size, panels):
        block = slice(start, start + panels)
        half = (high[block] - low[block]) / 2
        x = low[block] + half * (rule.nodes[:, None] + 1)
        logs = log_f(x.ravel(), np.tile(row[block], rule.nodes.size)).reshape(x.shape)
        peak = _finite(logs.max(axis=0))
        with np.errstate(divide="ignore"):
            result[:, block] = peak + np.log(half * np.abs(rule.weights @ np.exp(logs - peak)))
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
