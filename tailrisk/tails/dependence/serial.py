"""Whether large errors come in clusters, which makes a sample worth fewer observations than it holds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailrisk import checks
from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.sample import Sample, as_sample
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.dependence import SERIAL_DEPENDENCE

FEWEST_VALUES = 50
STRETCHES, STRETCH = 50, 4_000
"""Of a larger sample, so many evenly spaced stretches of so many values are examined."""
SIGNIFICANCE = 0.002
NEAR_INFLATION = 1.2
"""Clustering matters once it multiplies the variance of a count of large errors by this."""
BLOCKS = ((2, 1.4), (16, 3.0))
"""The large errors expected in a block, and the inflation that matters there. Slow drift adds a little."""


@dataclass(frozen=True)
class SerialCheck:
    """Signs of serial dependence. Large errors are the 5% farthest from the median, or up to 20% of few."""

    autocorrelation: float
    """Between neighbours, with the outer 1% on each side drawn in."""
    extremal_index: float
    """Of the large errors: about 1 over the mean size of a cluster."""
    p_value: float
    """Of the hypothesis that the large errors fall at random."""
    dependent: bool
    """They cluster beyond doubt, and enough to matter."""
    order: str
    """Either "time" or "file"."""


def check_serial(sample: Sample | ArrayLike) -> SerialCheck | None:
    """Warn if large errors cluster, in order of ``sample.columns["time"]`` or else of the file.

    The tests count large errors that are neighbours, and measure how unevenly they fill short and long
    blocks. The result is None where the order says nothing: for a frequency table, values sorted by size,
    and samples with under 50 values or almost no spread.

    >>> check_serial(np.random.default_rng(0).laplace(size=5_000)).dependent
    False
    """
    sample = as_sample(sample)
    if sample.counts is not None:
        return None
    values, order = _in_order(sample)
    if values.size < FEWEST_VALUES or is_sorted(values):
        return None
    low, median, high = np.quantile(values, [0.01, 0.5, 0.99])
    distances = np.abs(values - median)
    level = np.quantile(distances, 1 - np.clip(40 / values.size, 0.05, 0.2))
    if np.count_nonzero(distances > level) < 8:  # coarse values: take in one more bin
        level = distances[distances < level].max(initial=0.0)
    large = distances > level
    if not 8 <= np.count_nonzero(large) <= 0.8 * values.size:
        return None
    tests = [_neighbours(large), *(_blocks(large, *each) for each in BLOCKS)]
    p_values = np.minimum(len(tests) * np.array([p_value for p_value, _ in tests]), 1.0)
    dependent = any(p < SIGNIFICANCE and matters for p, (_, matters) in zip(p_values, tests, strict=True))
    drawn_in = np.clip(values, low, high) if low < high else values
    centred = (drawn_in - drawn_in.mean()) / np.ptp(drawn_in)
    autocorrelation = float((centred[1:] * centred[:-1]).sum() / (centred**2).sum())
    check = SerialCheck(
        autocorrelation, extremal_index(distances, level), float(p_values.min()), dependent, order
    )
    if dependent:
        warn(
            SERIAL_DEPENDENCE,
            order=order,
            autocorrelation=autocorrelation,
            extremal_index=check.extremal_index,
        )
    return check


def extremal_index(values: ArrayLike, threshold: float) -> float:
    """The intervals estimator of Ferro and Segers (2003) for values, in their order, above a threshold.

    With the gaps ``T`` between exceedances it is ``2 mean(T - 1)**2 / mean((T - 1)(T - 2))``, or
    ``2 mean(T)**2 / mean(T**2)`` if no gap exceeds 2; and at most 1, the value for independent data.

    >>> in_fours = np.random.default_rng(0).normal(size=20_000).repeat(4)
    >>> 0.2 < extremal_index(in_fours, 2.0) < 0.3
    True
    """
    beyond = checks.finite_numbers("values", values) > checks.finite("threshold", threshold)
    gaps = np.diff(np.flatnonzero(beyond)).astype(float)
    if not gaps.size:
        raise NotEnoughData(f"Fewer than 2 values lie above {threshold:g}. Lower the threshold.")
    if gaps.max() <= 2:
        return min(1.0, float(2 * gaps.mean() ** 2 / (gaps**2).mean()))
    return min(1.0, float(2 * (gaps - 1).mean() ** 2 / ((gaps - 1) * (gaps - 2)).mean()))


def _in_order(sample: Sample) -> tuple[FloatArray, str]:
    values, times = sample.values, sample.columns.get("time")
    if times is None or times.dtype.kind != "M" or np.count_nonzero(~np.isnat(times)) < times.size / 2:
        return _stretches(values), "file"
    rows = np.flatnonzero(~np.isnat(times))
    if is_sorted(_stretches(values)):  # equal times must not inherit that order
        rows = np.random.default_rng(0).permutation(rows)
    return values[_stretches(rows[np.argsort(times[rows].astype(np.int64), kind="stable")])], "time"


def _stretches(array: np.ndarray) -> np.ndarray:
    if array.size <= STRETCHES * STRETCH:
        return array
    starts = np.linspace(0, array.size - STRETCH, STRETCHES).astype(np.int64)
    return array[(starts[:, None] + np.arange(STRETCH)).ravel()]


def is_sorted(values: FloatArray) -> bool:
    """By value or by size, either way, perhaps within a few groups."""
    for each in (values, np.abs(values)):
        steps = np.diff(each)
        fewer, more = sorted([np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)])
        if fewer <= min(0.02 * values.size, more / 5):
            return True
    return False


def _neighbours(large: BoolArray) -> tuple[float, bool]:
    """The p-value of the number of large errors that follow one another, and whether it matters.

    That number is hypergeometric; the binomial distribution used here has the same mean and a longer tail.
    """
    count, pairs = np.count_nonzero(large), np.count_nonzero(large[1:] & large[:-1])
    rate = count / large.size
    correlation = (pairs / count - rate) / (1 - rate)
    return float(special.bdtrc(pairs - 1, count - 1, rate)), bool(1 + 2 * correlation > NEAR_INFLATION)


def _blocks(large: BoolArray, expected: int, inflation: float) -> tuple[float, bool]:
    """The p-value of the index of dispersion of the counts in blocks, and whether it matters."""
    length = round(expected / large.mean())
    blocks = large.size // length
    counts = large[: blocks * length].reshape(blocks, length).sum(axis=1)
    if blocks < 5 or not counts.any():
        return 1.0, False
    dispersion = counts.var(ddof=1) / (counts.mean() * (1 - counts.mean() / length))
    return float(special.chdtrc(blocks - 1, (blocks - 1) * dispersion)), bool(dispersion > inflation)
