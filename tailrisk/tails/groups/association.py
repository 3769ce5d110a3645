"""Whether gain/loss depends on something else that is known of each pair."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray
from tailrisk.errors import InputError, NotEnoughData

FEWEST_PAIRS = 30
LEAST_EXPECTED = 5
"""In a cell of a chi-square test."""
_MOST_CLASSES = 8


def paired(gains: ArrayLike, others: ArrayLike, name: str) -> tuple[FloatArray, FloatArray]:
    """Gains and another fact of each pair, both of which must vary."""
    first, second = checks.finite_numbers("gains", gains), checks.finite_numbers(f"The {name}", others)
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError(
            f"There are {first.size:,} gains and {second.size:,} of the {name}. Give one a pair."
        )
    if first.size < FEWEST_PAIRS:
        raise NotEnoughData(f"{first.size} pairs have a known {name}, and {FEWEST_PAIRS} are needed.")
    for label, values in (("gain", first), (name, second)):
        if not np.ptp(values):
            raise NotEnoughData(f"Every pair has the {label} {values[0]:g}, so nothing can depend on it.")
    return first, second


def classes_of(values: FloatArray, count: int, *, fewest: int) -> IntArray:
    """The class of each value, from 0 upwards: at most `count`, each of `fewest` or more, with ties together."""
    distinct, place, sizes = np.unique(values, return_inverse=True, return_counts=True)
    least = fewest if distinct.size <= count else max(fewest, values.size // max(count, 1))
    upto = np.cumsum(sizes)
    starts, taken = np.zeros(distinct.size, dtype=np.int64), 0
    while (last := int(np.searchsorted(upto, taken + least))) < upto.size and values.size - upto[
        last
    ] >= least:
        starts[last + 1], taken = 1, upto[last]
    return np.cumsum(starts)[place]


@dataclass(frozen=True, eq=False)
class IndependenceTest:
    statistic: float
    degrees_of_freedom: int
    p_value: float
    counts: pd.DataFrame
    """A row for each class of separation, and a column for each class of gain."""


def independence_test(gains: ArrayLike, separations: ArrayLike) -> IndependenceTest:
    """Pearson's chi-square test that gain/loss is independent of the initial separation.

    Each is cut into up to 8 classes, few enough that every cell expects 5 pairs (NOPAC 10-minute
    assessment, section 3.6).

    >>> separations = np.repeat(np.arange(15, 61), 100)
    >>> independence_test(np.random.default_rng(0).normal(0, separations), separations).p_value < 0.05
    True
    """
    from statsmodels.stats.contingency_tables import Table

    values, apart = paired(gains, separations, "initial separation")
    fewest = int(np.ceil(np.sqrt(LEAST_EXPECTED * values.size)))
    rows, columns = (
        _labelled(each, classes_of(each, _MOST_CLASSES, fewest=fewest)) for each in (apart, values)
    )
    counts = pd.crosstab(rows, columns)
    if min(counts.shape) < 2:
        raise NotEnoughData("The gains or the separations are too nearly all the same for a chi-square test.")
    test = Table(counts.to_numpy(), shift_zeros=False).test_nominal_association()
    counts.columns = list(counts.columns)
    table = counts.rename_axis(index="separation_min").reset_index().astype({"separation_min": str})
    return IndependenceTest(float(test.statistic), int(test.df), float(test.pvalue), table)


def _labelled(values: FloatArray, classes: IntArray) -> pd.Categorical:
    ends = pd.Series(values).groupby(classes).agg(["min", "max"]).to_numpy()
    for digits in (4, 17):
        names = [" to ".join(dict.fromkeys(f"{end + 0.0:.{digits}g}" for end in pair)) for pair in ends]
        if len(set(names)) == len(names):
            break
    return pd.Categorical.from_codes(classes, names)


def abnormal_test(abnormal: ArrayLike, pairs: ArrayLike) -> float:
    """The one-sided p-value that abnormal values are commoner among far pairs than among near ones.

    Each argument is two counts: near, then far. Given their total, the abnormal values among far pairs are
    binomial with the share of pairs that are far (Mori, Safety Analysis for Reduction of Longitudinal Time
    Separation Minima on Oceanic Routes).

    >>> round(abnormal_test([0, 8], [1768, 2699]), 3)
    0.018
    """
    from statsmodels.stats.proportion import binom_test

    odd, every = (
        [checks.whole(name, each) for each in np.ravel(counts)]
        for name, counts in (("A count of abnormal values", abnormal), ("A count of pairs", pairs))
    )
    if len(odd) != 2 or len(every) != 2 or odd[0] > every[0] or odd[1] > every[1]:
        raise InputError(
            "Give two counts of abnormal values, near and far, and two of the pairs that hold them."
        )
    if not all(every):
        raise NotEnoughData("The test of abnormal values needs both near and far pairs. Move the split.")
    return float(binom_test(odd[1], sum(odd), every[1] / sum(every), "larger")) if odd[1] else 1.0


def variance_by_band(gains: FloatArray, delays: FloatArray, edges: FloatArray) -> pd.DataFrame:
    """The variance of gain/loss, and its share beyond 1 min, in bands of pseudo-delay that `edges` divide.

    This is Table 3-1 of NATS (2012) on the RLongSM trial. A delay on an edge goes to the band above.
    """
    if (np.diff(edges) <= 0).any():
        raise InputError("The edges of the bands must rise, as in 5,10,15.")
    inner = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    names = np.array([f"under {edges[0]:g}", *inner, f"{edges[-1]:g} or more"])
    frame = pd.DataFrame({"gain": gains, "large": np.abs(gains) > 1 + 1e-9})
    bands = frame.groupby(np.searchsorted(edges, delays, side="right")).agg(
        n=("gain", "size"), variance=("gain", "var"), share_beyond_1_min=("large", "mean")
    )
    bands.insert(0, "pseudo_delay_min", names[bands.index])
    return bands.reset_index(drop=True)
