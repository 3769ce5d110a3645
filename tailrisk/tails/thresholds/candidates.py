"""The levels among which a threshold is chosen, and the fit at each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import mute_findings
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.levels import FEWEST_DISTINCT, FEWEST_EXCEEDANCES, bin_edge, usable_level
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import GPDFit, check_side_of_median, fit_side

MOST_CANDIDATES = 500
FEWEST_SCANNED = 12
SMALLEST_RATIO = 1.1
"""Between the numbers of exceedances of neighbouring candidates; closer ones tell nothing new."""


@dataclass(frozen=True)
class Candidate:
    """A level with its fit, which is None where too little lies above it."""

    level: float
    threshold: float
    n_exceedances: int
    fit: GPDFit | None
    discrepancy: float | None = None
    """EQD's figure, where an earlier choice has already worked it out."""


@dataclass(frozen=True)
class Pick:
    """The position of the candidate that a method takes, if any, the reason, and the method's figures."""

    index: int | None
    reason: str
    table: pd.DataFrame


def candidate_levels(
    side: Side, *, count: int = 10, fewest: int | None = None, most: int = 2500
) -> FloatArray:
    """Up to `count` ascending levels, whose numbers of exceedances form a geometric series.

    The series runs from a quarter of `side.total`, or `most` if that is less, down to `fewest` (by default
    1% of the total, but from 20 to 40). In a small
    sample it runs from 20 or more down to half of that, and never to 10. Levels lie between values, on
    the edges of bins if these are rounded, and beyond the median unless the sides are pooled. With a floor,
    the lowest level is the floor, or the first edge of a bin at or above it.
    """
    count = checks.whole("count", count, least=1, most=MOST_CANDIDATES)
    # A small sample must reach its outer 1%, or a heavier tail that starts there escapes the bound.
    fewest = min(max(side.total // 100, 20), 40) if fewest is None else fewest
    fewest = checks.whole("fewest", fewest, least=FEWEST_EXCEEDANCES)
    most = checks.whole("most", most, least=fewest)
    cuts, sizes = _cuts(side, most)
    top = min(max(side.total // 4, 2 * FEWEST_EXCEEDANCES), most, int(sizes[0]))
    bottom = min(fewest, max(top // 2, FEWEST_EXCEEDANCES + 1))
    count = min(count, 1 + int(math.log(max(top / bottom, 1)) / math.log(SMALLEST_RATIO)))
    # Ties can leave no cut within the range; then the nearest one outside it serves.
    misses = np.abs(np.log(sizes / np.geomspace(top, bottom, count)[:, None]))
    outside = (sizes < bottom) | (sizes > top)
    chosen = cuts[np.unique((misses + (0 if outside.all() else 1e3 * outside)).argmin(axis=1))]
    if side.floor is not None and cuts[0] == _floor_level(side, side.floor):
        chosen[0] = cuts[0]
    return np.unique([bin_edge(side, float(level)) for level in chosen])


def scan_levels(side: Side, levels: FloatArray) -> FloatArray:
    """Ascending candidates, and a few beyond that are too thin to choose but can show the far side of a bend."""
    beyond = side.count(float(levels[-1]))
    if beyond < SMALLEST_RATIO**2 * FEWEST_SCANNED:
        return levels
    try:
        outer = candidate_levels(
            replace(side, floor=float(levels[-1])), count=4, fewest=FEWEST_SCANNED, most=beyond
        )
    except NotEnoughData:
        return levels
    return np.append(
        levels, [level for level in outer.tolist() if SMALLEST_RATIO * side.count(level) < beyond]
    )


def levels_of(side: Side, thresholds: ArrayLike | None) -> FloatArray:
    """The levels of a user's candidate thresholds, or the default ones."""
    if thresholds is None:
        return candidate_levels(side)
    given = np.atleast_1d(checks.finite_numbers("candidates", thresholds))
    if given.ndim != 1:
        raise InputError(f"candidates must be a list of thresholds, not an array of shape {given.shape}.")
    levels = np.array([side.level(threshold) for threshold in given])
    if levels.size:
        check_side_of_median(side, float(levels.max()))
    return levels


def fit_candidates(side: Side, levels: ArrayLike) -> list[Candidate]:
    """The fits at distinct levels, from the centre outwards."""
    given = np.unique(checks.finite_numbers("candidates", levels))
    if not 1 <= given.size <= MOST_CANDIDATES:
        raise InputError(f"Give from 1 to {MOST_CANDIDATES} candidate thresholds, not {given.size:,}.")
    edges = np.array([usable_level(side, float(level)) for level in given])
    edges = edges[np.diff(edges, prepend=-np.inf) > side.resolution / 2]
    return [
        Candidate(level, side.threshold(level), side.count(level), try_fit(side, level))
        for level in edges.tolist()
    ]


def fitted(candidates: Sequence[Candidate]) -> dict[int, GPDFit]:
    """The fits that exist, by the position of their candidate."""
    return {index: each.fit for index, each in enumerate(candidates) if each.fit is not None}


def candidate_table(
    candidates: Sequence[Candidate], rows: Mapping[int, Sequence[float]], columns: Sequence[str]
) -> pd.DataFrame:
    """A row for each candidate, with NaN for those that `rows` lacks."""
    figures = np.full((len(candidates), len(columns)), np.nan)
    for index, row in rows.items():
        figures[index] = row
    return pd.DataFrame(
        {
            "threshold": [each.threshold for each in candidates],
            "n_exceedances": [each.n_exceedances for each in candidates],
            **dict(zip(columns, figures.T, strict=True)),
        }
    )


def named(candidate: Candidate) -> str:
    return f"{candidate.threshold:.4g} ({candidate.n_exceedances:,} exceedances)"


def try_fit(side: Side, level: float) -> GPDFit | None:
    """The fit, without its findings; None where too little lies above the level."""
    try:
        with mute_findings():
            return fit_side(side, level)
    except NotEnoughData:
        return None


def _floor_level(side: Side, floor: float) -> float:
    if side.classes:
        return min(side.classes.edge_from(floor), float(side.classes.edges[-1]))
    edge = bin_edge(side, floor)
    return edge if edge >= floor else bin_edge(side, edge + side.resolution)


def _cuts(side: Side, most: int) -> tuple[FloatArray, IntArray]:
    """The levels worth considering, ascending, and the number of values above each."""
    values = side.values
    if side.floor is not None:
        lowest = _floor_level(side, side.floor)
    else:
        lowest = 0.0 if side.pooled else float(values[(values.size - 1) // 2] + values[values.size // 2]) / 2
    # Beyond `most`, only the nearest cut can be of use, unless ties leave few different values above it.
    start = max(values.size - side.count(lowest) - 1, 0)
    if values.size - start > 2 * most and np.unique(values[-2 * most :]).size > most:
        start = values.size - 2 * most
    outer = values[start:]
    noise = max(side.resolution / 2, 1e-12 * float(np.abs(outer[:1]).sum()))
    gaps = np.flatnonzero(np.diff(outer) > noise)
    cuts = (np.maximum(outer[gaps], lowest - side.resolution) + outer[gaps + 1]) / 2
    sizes = outer.size - 1 - gaps
    distinct = np.arange(gaps.size, 0, -1)
    keep = cuts > lowest + side.resolution / 4
    if side.floor is not None:
        keep &= sizes < side.count(lowest)
        cuts, sizes = np.r_[lowest, cuts], np.r_[side.count(lowest), sizes]
        distinct, keep = np.r_[keep.sum() + 1, distinct], np.r_[True, keep]
    cuts, sizes, distinct = cuts[keep], sizes[keep], distinct[keep]
    keep = (sizes > FEWEST_EXCEEDANCES) & (distinct >= FEWEST_DISTINCT)
    if not keep.any():
        found = (
            f"{sizes[0]:,} values, of {distinct[0]:,} different sizes, lie beyond the innermost one that can be "
            f"tried, {side.threshold(bin_edge(side, float(cuts[0]))):g}"
            if cuts.size
            else f"none can be placed between the values beyond {side.threshold(lowest):g}"
        )
        sizes_only = not side.pooled and side.tail == "lower" and (side.values <= 0).all()
        raise NotEnoughData(
            f"Too few exceedances to choose a threshold in the {side.tail} tail: {found}. More than "
            f"{FEWEST_EXCEEDANCES} values are needed, of {FEWEST_DISTINCT} or more different sizes. "
            + f"No value is negative: if they are sizes without a side, add {spell('absolute', True)}. "
            * bool(sizes_only)
            + "Collect more data, or record them more finely."
        )
    return cuts[keep], sizes[keep]
