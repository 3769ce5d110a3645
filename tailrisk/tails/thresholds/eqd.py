"""Threshold choice by the expected quantile discrepancy (EQD) of Murphy, Tawn and Varty."""

from collections.abc import Sequence

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.pareto import excess_at
from tailrisk.progress import announce
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES
from tailrisk.tails.gpd.bootstrap import check_resamples, resampled_positions
from tailrisk.tails.gpd.optimiser import fit_rows
from tailrisk.tails.thresholds.candidates import Candidate, Pick, candidate_table, fitted, named

RESAMPLES = 100
PROBABILITIES = np.arange(1, 501) / 501


def pick_by_eqd(
    candidates: Sequence[Candidate], resamples: int | None, confidence: float, generator: np.random.Generator
) -> Pick:
    """The candidate whose resampled excesses lie closest to their own fitted quantiles.

    Rounded excesses are first spread over their bins as their interval fit expects. Otherwise the steps of
    the sample quantiles, a quarter of a bin on average, would swamp the differences between candidates.
    All candidates share their random numbers, so that the choice among close ones depends less on the seed.
    """
    resamples = check_resamples(RESAMPLES if resamples is None else resamples, least=1)
    seed = generator.integers(2**63)
    distances = {}
    for index, fit in fitted(candidates).items():
        announce("Choosing the threshold", index / len(candidates))
        if (known := candidates[index].discrepancy) is not None:
            distances[index] = known
        elif fit.n_exceedances > FEWEST_EXCEEDANCES:
            distances[index] = _discrepancy(fit.spread_excesses(), resamples, np.random.default_rng(seed))
    table = candidate_table(candidates, {index: [each] for index, each in distances.items()}, ["eqd"])
    if not distances:
        return Pick(None, f"No candidate has the more than {FEWEST_EXCEEDANCES} exceedances needed.", table)
    best = min(distances, key=distances.__getitem__)
    if len(distances) == 1:
        return Pick(best, f"{named(candidates[best])} is the only candidate with enough data.", table)
    reason = (
        f"Of {len(distances)} candidates, {named(candidates[best])} has the fitted quantiles closest "
        f"to the data's: {distances[best]:.3g} apart on average, over {resamples:,} resamples."
    )
    return Pick(best, reason, table)


def _discrepancy(excesses: FloatArray, resamples: int, generator: np.random.Generator) -> float:
    places = PROBABILITIES * (excesses.size - 1)
    below = places.astype(np.int64)
    total = 0.0
    for positions in resampled_positions(resamples, excesses.size, generator):
        resampled = excesses[positions]
        shape, scale, _ = fit_rows(resampled)
        lower = resampled[:, below]
        observed = lower + (places - below) * (resampled[:, below + 1] - lower)
        total += np.abs(excess_at(np.log1p(-PROBABILITIES), shape[:, None], scale[:, None]) - observed).sum()
    return float(total) / (resamples * PROBABILITIES.size)
