"""The Anderson-Darling test of a generalized Pareto fit, by parametric bootstrap with refit."""

from typing import NamedTuple

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.classes import Binning, binned
from tailrisk.data.rounding import lattice_step
from tailrisk.distributions.pareto import excess_at, log_survival
from tailrisk.tails.gpd.bootstrap import batch_shapes
from tailrisk.tails.gpd.censored_likelihood import spread_log_survivals
from tailrisk.tails.gpd.optimiser import fit_rows

LARGEST_SIMULATED = 5_000
"""By this many excesses the statistic has reached its limiting distribution."""


class Significance(NamedTuple):
    """The outcome of a test."""

    statistic: float
    p_value: float


def anderson_darling(
    excesses: FloatArray, binning: Binning, resamples: int, generator: np.random.Generator
) -> Significance:
    if not binning:
        excesses = _untied(excesses)
    observed, shape, scale = (float(each[0]) for each in _refitted_statistics(excesses[None], binning))
    as_large = 0
    for dimensions in batch_shapes(resamples, min(excesses.size, LARGEST_SIMULATED)):
        hazards = generator.standard_exponential(dimensions)
        hazards.sort(axis=1)
        simulated = binned(excess_at(-hazards, shape, scale), binning)
        as_large += int((_refitted_statistics(simulated, binning)[0] >= observed * (1 - 1e-9)).sum())
    return Significance(observed, (1 + as_large) / (1 + resamples))


def _refitted_statistics(excesses: FloatArray, binning: Binning) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each ascending row's statistic against its own fit, with that fit's shape and scale."""
    shape, scale, _ = fit_rows(excesses, binning)
    size = excesses.shape[1]
    if binning:
        logs = spread_log_survivals(excesses, binning, shape, scale)
    else:
        logs = log_survival(excesses, shape[:, None], scale[:, None])
        # A fit of shape -1 ends on the largest value, which would make the statistic infinite.
        logs[shape == -1] = np.log1p(-excesses[shape == -1] / scale[shape == -1, None] * size / (size + 1))
    weights = np.arange(1.0, 2 * size, 2) / size
    statistic = -size - np.vecdot(np.log(-np.expm1(logs)), weights) - np.vecdot(logs, 2 - weights)
    return statistic, shape, scale


def _untied(excesses: FloatArray) -> FloatArray:
    """Spread out the ties of a lattice too fine to move a fit: a large sample would fail the test on them."""
    distinct, counts = np.unique(excesses, return_counts=True)
    if 2 * distinct.size < excesses.size:
        step = lattice_step(distinct, noise=1e-6 * float(np.median(excesses)))
        if 0 < step < np.median(excesses) / 10:
            rank = np.arange(0.5, excesses.size) - np.repeat(np.cumsum(counts) - counts, counts)
            bins = np.rint((excesses - distinct[0]) / step) + max(np.ceil(distinct[0] / step - 0.1) - 1, 0)
            return np.sort((bins + rank / np.repeat(counts, counts)) * step)
    return excesses
