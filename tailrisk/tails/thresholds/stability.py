"""How the fit changes with the threshold. Where a GPD holds, shape and modified scale stay level."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tailrisk import checks
from tailrisk.arrays import FloatArray, Seed
from tailrisk.data.sample import Sample, as_sample
from tailrisk.progress import announce
from tailrisk.tails.exceedances.side import Side, TailName
from tailrisk.tails.gpd.bootstrap import check_resamples, resampled_positions
from tailrisk.tails.gpd.fit import GPDFit, binning_of
from tailrisk.tails.gpd.optimiser import fit_rows
from tailrisk.tails.thresholds.candidates import (
    Candidate,
    Pick,
    candidate_table,
    fit_candidates,
    fitted,
    levels_of,
    named,
    scan_levels,
)

COLUMNS = (
    "rate",
    *("shape", "shape_low", "shape_high"),
    "scale",
    *("modified_scale", "modified_scale_low", "modified_scale_high"),
    *("mean_excess", "mean_excess_low", "mean_excess_high"),
)


def stability_scan(
    data: Sample | ArrayLike,
    *,
    candidates: ArrayLike | None = None,
    tail: TailName = "upper",
    resamples: int = 0,
    confidence: float = 0.95,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Fit a tail at each of many candidate thresholds, from the centre outwards, with pointwise bands.

    The modified scale is ``scale - shape * threshold``, with the threshold's sign turned in the lower tail.
    The mean excess of rounded values is that of the values spread over their bins.

    Parameters
    ----------
    data
        A `Sample`, an array or a Series of errors.
    candidates
        Up to 500 thresholds, in the data's unit and sign. By default those of `select_threshold`, and a few
        farther out.
    tail
        "upper" or "lower".
    resamples
        From 20 to 100,000 resamples of the excesses, whose percentiles are the bands. With 0, the shape's band
        is its profile interval and the others come from the delta method.
    confidence
        Of the bands.
    rng
        The seed of the resamples.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate: `threshold`, `n_exceedances`, `rate` and `scale`; and `shape`, `modified_scale`
        and `mean_excess`, each with its ``_low`` and ``_high``. A candidate with too little beyond it has NaN
        for all but the first two.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 4.3.

    Examples
    --------
    >>> table = stability_scan(np.random.default_rng(0).exponential(size=5000), candidates=[1, 2, 20])
    >>> table["shape"].round(1).abs().tolist()
    [0.0, 0.0, nan]
    """
    side = Side.of(as_sample(data), tail)
    levels = levels_of(side, candidates)
    fits = fit_candidates(side, scan_levels(side, levels) if candidates is None else levels)
    return stability_table(fits, resamples, checks.confidence(confidence), checks.generator(rng))


def pick_by_stability(
    candidates: Sequence[Candidate], resamples: int | None, confidence: float, generator: np.random.Generator
) -> Pick:
    """The lowest candidate whose shape lies inside the interval of every higher one."""
    table = stability_table(candidates, resamples or 0, confidence, generator)
    usable = list(fitted(candidates))
    shape, low, high = table[["shape", "shape_low", "shape_high"]].to_numpy()[usable].T
    for place, index in enumerate(usable[:-1]):
        if ((low[place + 1 :] <= shape[place]) & (shape[place] <= high[place + 1 :])).all():
            reason = (
                f"{named(candidates[index])} is the first candidate whose shape, {shape[place]:.2f}, lies "
                f"inside the {100 * confidence:g}% interval of every candidate farther out."
            )
            return Pick(index, reason, table)
    last = named(candidates[usable[-1]])
    if len(usable) == 1:
        return Pick(usable[0], f"{last} is the only candidate, so its stability cannot be judged.", table)
    reason = (
        f"The shape does not settle: at every candidate before the last, {last}, it lies outside the "
        "interval of one farther out. The last is taken, with nothing beyond it to check it against."
    )
    return Pick(usable[-1], reason, table)


def stability_table(
    candidates: Sequence[Candidate], resamples: int, confidence: float, generator: np.random.Generator
) -> pd.DataFrame:
    resamples = check_resamples(resamples) if resamples != 0 else 0
    rows: dict[int, Sequence[float]] = {}
    for index, fit in fitted(candidates).items():
        announce("Scanning thresholds", index / len(candidates))
        level, spread = candidates[index].level, fit.spread_excesses()
        if resamples:
            shape, modified, mean = _bootstrap_bands(fit, level, spread, resamples, confidence, generator)
        else:
            shape, modified, mean = _likelihood_bands(fit, level, spread, confidence)
        modified_scale = fit.scale - fit.shape * level
        rows[index] = (
            fit.rate,
            fit.shape,
            *shape,
            fit.scale,
            modified_scale,
            *modified,
            spread.mean(),
            *mean,
        )
    return candidate_table(candidates, rows, COLUMNS)


def _likelihood_bands(fit: GPDFit, level: float, spread: FloatArray, confidence: float) -> FloatArray:
    errors = ndtri((1 + confidence) / 2) * np.array([-1, 1])
    gradient = np.array([-level, fit.scale])
    modified_se = math.nan if fit.covariance is None else math.sqrt(gradient @ fit.covariance @ gradient)
    return np.array(
        [
            fit.interval("shape", confidence=confidence),
            fit.scale - fit.shape * level + errors * modified_se,
            np.maximum(spread.mean() + errors * spread.std(ddof=1) / math.sqrt(spread.size), 0),
        ]
    )


def _bootstrap_bands(
    fit: GPDFit,
    level: float,
    spread: FloatArray,
    resamples: int,
    confidence: float,
    generator: np.random.Generator,
) -> FloatArray:
    draws = []
    for positions in resampled_positions(resamples, fit.n_exceedances, generator):
        shape, scale, _ = fit_rows(fit.excesses[positions], binning_of(fit))
        draws.append([shape, scale - shape * level, spread[positions].mean(axis=1)])
    return np.quantile(np.hstack(draws), [(1 - confidence) / 2, (1 + confidence) / 2], axis=1).T
