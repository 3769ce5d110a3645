"""A sample as a time series, in the form that pyextremes takes."""

import numpy as np
import pandas as pd

from tailrisk.arrays import FloatArray
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.side import outwards
from tailrisk.tails.gpd.fit import GPDFit

LONG_GAP = 30
"""Times the mean gap. Random arrivals leave such a gap once in 1e13."""


def written_duration(seconds: float) -> str:
    """A length of time to two digits, as `duration` reads it.

    >>> written_duration(840), written_duration(16_000)
    ('14min', '4.4h')
    """
    units = (("D", 86_400), ("h", 3_600), ("min", 60))
    unit, length = next((each for each in units if seconds >= 2 * each[1]), ("s", 1))
    return f"{float(f'{seconds / length:.2g}'):g}{unit}"


def unobserved_share(times: pd.DatetimeIndex) -> float:
    """The share of a record, in order of time, that lies in gaps far longer than its usual ones."""
    gaps = np.diff(times.asi8) / 1e9
    usual = np.sort(gaps[gaps > 0])
    usual = usual[: max(int(0.99 * usual.size), 1)].mean()
    long = gaps > max(LONG_GAP * usual, min(gaps.sum() / 100, 86_400))
    return float(gaps[long].sum() / gaps.sum())


def time_series(sample: Sample) -> pd.Series:
    """Every observation by its time, in the order of the sample. Times may repeat."""
    times = sample.columns.get("time")
    if times is None or times.dtype.kind != "M":
        raise InputError(f"The sample has no dates or times. Name their column with {spell('time')}.")
    if blank := np.count_nonzero(np.isnat(times)):
        raise InputError(f"{blank:,} values have no time. Fill in their times, or remove those rows.")
    try:
        index = pd.DatetimeIndex(times if sample.counts is None else times.repeat(sample.counts)).as_unit(
            "ns"
        )
        index.max() - index.min()
    except (ValueError, OverflowError):
        raise InputError(
            f"The times run from {times.min()} to {times.max()}, which cannot be right. Check "
            f"{spell('time_format')}."
        ) from None
    return pd.Series(sample.observations(), index.rename("time"), name="error")


def series_for(sample: Sample, gpd: GPDFit) -> pd.Series:
    """The series that a fit describes, in order of time. If it pooled the sides, they are folded."""
    series, sign = time_series(sample).sort_index(kind="stable"), outwards(gpd.tail)
    if gpd.total not in (sample.total, 2 * sample.total):
        raise InputError(
            f"The fit is of {gpd.total:,} observations, and the sample has {sample.total:,}. "
            "Give the sample that was fitted."
        )
    if sample.absolute:
        return sign * series
    if gpd.total == sample.total:
        return series
    levels = sign * series.to_numpy()
    centre = _centre_of_pooling(levels, sign * gpd.threshold, gpd.excesses)
    return series.where(levels >= centre, 2 * sign * centre - series)


def _centre_of_pooling(levels: FloatArray, level: float, excesses: FloatArray) -> float:
    """The excesses that this side does not supply are the other's, and their sum places its threshold."""
    own = levels[levels > level] - level
    others = min(excesses.size - own.size, levels.size)
    if others <= 0:
        return float(levels.min())
    farthest = np.partition(levels, others - 1)[:others]
    return float(level + (excesses.sum() - own.sum() + farthest.sum()) / others) / 2
