"""Threshold choice by the score test of Northrop and Coleman: one shape, or a new one at each candidate?

The alternative lets the local scale ``s(y) = scale + shape * y`` change its slope at every higher candidate.
Its directions are ``g(y) = (1, max(y - knot, 0), ...)``, which span the same models as the paper's and so
give the same statistic. Lengths are in units of the fitted scale.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from tailrisk.arrays import FloatArray
from tailrisk.data.classes import Classes, bins_around
from tailrisk.distributions.pareto import excess_at, log_survival
from tailrisk.tails.gpd.censored_likelihood import bin_log_survivals
from tailrisk.tails.gpd.fit import LOWEST_REGULAR_SHAPE, GPDFit
from tailrisk.tails.gpd.goodness_of_fit import Significance
from tailrisk.tails.gpd.likelihood import BLOCK
from tailrisk.tails.thresholds.candidates import Candidate, Pick, candidate_table, fitted, named

SMALLEST_SHAPE = 1e-6
"""The closed forms divide by the shape; this is as good as 0 and keeps their digits."""
INFORMATION_HAZARDS = np.r_[np.linspace(0, 12, 1200), np.linspace(12, 60, 300)]
"""Bins finer than these steps of cumulative hazard are merged when the information is summed."""


def pick_by_score(
    candidates: Sequence[Candidate], resamples: int | None, confidence: float, generator: np.random.Generator
) -> Pick:
    """The lowest candidate from which no p-value falls to the test's level."""
    fits = fitted(candidates)
    levels = np.array([candidates[index].level for index in fits])
    tests = {
        index: score_test(fit, levels[place:] - levels[place])
        for place, (index, fit) in enumerate(list(fits.items())[:-1])
        if fit.shape > LOWEST_REGULAR_SHAPE
    }
    table = candidate_table(candidates, tests, ["score", "score_p"])
    if not tests:
        return Pick(None, "The score test needs a shape above -0.5 and a candidate farther out.", table)
    rejected = [index for index, test in tests.items() if test.p_value <= 1 - confidence]
    rule = f"at the {100 * (1 - confidence):.3g}% level"
    if len(rejected) == len(tests):
        reason = f"No threshold fits: from every candidate tested, the shape changes farther out, {rule}."
        return Pick(None, reason, table)
    beyond = [index for index in fits if index > max(rejected, default=-1)]
    index = next((index for index in beyond if index in tests), beyond[0])
    if index in tests:
        reason = (
            f"{named(candidates[index])} is the first candidate from which the score test finds no change of "
            f"shape {rule}, there (p = {tests[index].p_value:.2g}) or farther out."
        )
    else:
        reason = (
            f"The score test finds a change of shape, {rule}, at the last candidate that it can test. "
            f"The next, {named(candidates[index])}, is taken untested."
        )
    return Pick(index, reason, table)


def score_test(fit: GPDFit, knots: FloatArray) -> Significance:
    """``U' I^-1 U`` for ascending knots on the scale of the excesses, the first of them 0."""
    shape = math.copysign(max(abs(fit.shape), SMALLEST_SHAPE), fit.shape)
    excesses, knots, width = fit.excesses / fit.scale, knots / fit.scale, fit.resolution / fit.scale
    if width:
        middles, counts = np.unique(excesses, return_counts=True)
        classes = None if fit.edges is None else Classes(fit.edges / fit.scale)
        score = counts @ _bin_scores(*bins_around(middles, classes or width), knots, shape)[0]
        edges = np.append(classes.edges, np.inf) if classes else _even_edges(width, knots, shape)
        information = _bin_information(edges, knots, shape)
    else:
        blocks = np.array_split(excesses, 1 + excesses.size * knots.size // BLOCK)
        score = np.sum([_exact_scores(block, knots, shape).sum(axis=0) for block in blocks], axis=0)
        information = _exact_information(knots, shape)
    spread = np.sqrt(np.diag(information))
    solved, _, rank, _ = np.linalg.lstsq(information / np.outer(spread, spread), score / spread, rcond=1e-12)
    statistic = max(float(score / spread @ solved) / excesses.size, 0.0)
    return Significance(statistic, float(chdtrc(max(rank - 2, 1), statistic)))


def _survival_scores(excesses: FloatArray, knots: FloatArray, shape: float) -> FloatArray:
    """The derivatives of the log-survival, ``integral of g / s**2``, an excess a row."""
    growth = shape * np.maximum(excesses[:, None] - knots, 0) / (1 + shape * knots)
    hinges = (np.log1p(growth) - growth / (1 + growth)) / shape**2
    return np.column_stack([excesses / (1 + shape * excesses), hinges])


def _exact_scores(excesses: FloatArray, knots: FloatArray, shape: float) -> FloatArray:
    directions = np.column_stack([np.ones(excesses.size), np.maximum(excesses[:, None] - knots, 0)])
    return _survival_scores(excesses, knots, shape) - directions / (1 + shape * excesses)[:, None]


def _exact_information(knots: FloatArray, shape: float) -> FloatArray:
    """``E[g g' / s**2]``. Beyond the higher of two knots the excess is again a GPD, with known moments."""
    reached = np.exp(log_survival(knots, shape, 1.0))
    linear = reached / (1 + shape * knots)
    higher = np.maximum.outer(np.arange(knots.size), np.arange(knots.size))
    hinges = 2 * reached[higher] + np.abs(knots[:, None] - knots) * linear[higher]
    information = np.block([[1 + shape, linear], [linear[:, None], hinges]])
    return information / ((1 + shape) * (1 + 2 * shape))


def _bin_scores(
    lower: FloatArray, width: FloatArray, knots: FloatArray, shape: float
) -> tuple[FloatArray, FloatArray]:
    """The derivatives of each bin's log-probability, and that probability."""
    reached, passed = bin_log_survivals(lower, width, shape, 1.0)
    upper = np.where(passed > -np.inf, lower + width, lower)
    near, far = _survival_scores(lower, knots, shape), _survival_scores(upper, knots, shape)
    within = -np.expm1(passed)
    return near - (far - near) * (np.exp(passed) / within)[:, None], np.exp(reached) * within


def _even_edges(width: float, knots: FloatArray, shape: float) -> FloatArray:
    positions = np.r_[excess_at(-INFORMATION_HAZARDS[INFORMATION_HAZARDS * shape > -25], shape, 1.0), knots]
    bins = np.floor(np.minimum(positions / width, 1e14) + 1e-6)  # beyond, floats cannot tell bins apart
    return np.unique(np.r_[bins, bins + 1]) * width


def _bin_information(edges: FloatArray, knots: FloatArray, shape: float) -> FloatArray:
    inside = 1 + shape * edges[:-1] > 1e-12
    scores, chances = _bin_scores(edges[:-1][inside], np.diff(edges)[inside], knots, shape)
    return scores.T @ (chances[:, None] * scores)
