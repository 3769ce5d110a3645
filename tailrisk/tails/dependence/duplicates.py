"""Rows that were copied: values that repeat where chance and rounding cannot explain it."""

from dataclasses import dataclass

import numpy as np

from tailrisk.data.rounding import lattice_step
from tailrisk.data.sample import Sample

EXAMINED = 200
"""So many of the largest different values are examined."""
APART = 5
"""A value stands alone if its neighbours are this many times the smallest gap between repeated values away."""
FEWEST_REPEATED = 8
LEAST_SHARE = 0.15
"""Of the values that stand alone, this share must repeat."""


@dataclass(frozen=True)
class Duplicates:
    """Repeats among the largest values."""

    design_effect: float
    """The number of copies of the value in a row chosen at random."""
    example: float
    copies: int
    """Of `example`."""


def find_duplicates(sample: Sample) -> Duplicates | None:
    """The repeats among the largest values, if rounding cannot explain them.

    Rounded values tie too, but then the steps next to a tied value are taken as well. So only values with
    empty steps on both sides are counted. A frequency table has no duplicates.

    >>> errors = np.random.default_rng(0).laplace(size=2_000)
    >>> find_duplicates(Sample(np.tile(errors, 3))).copies, find_duplicates(Sample(errors.round(1)))
    (3, None)
    """
    if sample.counts is not None:
        return None
    distinct, counts = np.unique(sample.values, return_counts=True)
    repeated = distinct[counts > 1]
    if repeated.size < FEWEST_REPEATED:
        return None
    outer = np.argsort(np.abs(distinct - np.median(sample.values)))[-EXAMINED:]
    steps = np.diff(np.sort(distinct[outer][counts[outer] > 1]))
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    alone = outer[np.minimum(gaps[outer], gaps[outer + 1]) > APART * steps.min(initial=np.inf)]
    copied = alone[counts[alone] > 1]
    if copied.size < max(FEWEST_REPEATED, LEAST_SHARE * alone.size):
        return None
    if lattice_step(
        np.sort(distinct[copied]), noise=0.0
    ):  # some reports were rounded more coarsely than the rest
        return None
    effect = float((counts[alone] ** 2).sum() / counts[alone].sum())
    if effect < 1.2 * (
        copies := int(np.gcd.reduce(counts))
    ):  # the whole table was copied, and a few tie by chance
        effect = float(copies)
    return Duplicates(effect, float(distinct[copied[-1]]), int(counts[copied[-1]]))
