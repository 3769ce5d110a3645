"""Clusters of exceedances in a time series, and the hand-over of a fit to pyextremes."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tailrisk import checks
from tailrisk.arrays import IntArray
from tailrisk.data.durations import duration
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.dependence import FEW_CLUSTERS, UNOBSERVED_TIME
from tailrisk.spelling import spell
from tailrisk.tails.dependence.time_series import series_for, time_series, unobserved_share
from tailrisk.tails.exceedances.levels import usable_level
from tailrisk.tails.exceedances.side import Side, TailName, outwards
from tailrisk.tails.gpd.fit import GPDFit, fit_side

NOTABLE_GAPS = 0.1
"""The share of a record without observations that draws a warning."""


@dataclass(frozen=True, eq=False)
class Declustered:
    """The exceedances of a threshold, gathered into clusters."""

    peaks: pd.Series
    """The farthest value of each cluster, by its time."""
    n_exceedances: int
    n_clusters: int
    extremal_index: float
    """The runs estimator: `n_clusters / n_exceedances`."""
    gpd: GPDFit | None
    """Fitted to the peaks; None if they are too few. Its rate counts clusters, so it is lower than the
    share of time spent beyond the threshold, which collision risk needs: divide it by `extremal_index`."""


def decluster(
    sample: Sample, threshold: float, *, tail: TailName = "upper", run: str, flights: IntArray | None = None
) -> Declustered:
    """Runs declustering: a cluster ends when no value passes the threshold for longer than `run`.

    The times are ``sample.columns["time"]``, in any order and perhaps repeated. `run` is a length of time
    such as "10min". With `flights`, a code for each observation, a cluster holds one flight only.
    See Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 5.3.

    >>> minutes = np.array([0, 1, 2, 60, 61]).astype("datetime64[m]")
    >>> decluster(Sample([3.1, 4.3, 0.2, 5.7, 3.4], columns={"time": minutes}), 3, run="10min").peaks.tolist()
    [4.3, 5.7]
    """
    gap, series, side = duration("run", run), time_series(sample), Side.of(sample, tail)
    level = usable_level(side, side.level(checks.finite("threshold", threshold)))
    levels = pd.Series(side.turned(series.to_numpy()), series.index, name=series.name)
    exceeds = levels.to_numpy() > level
    beyond = levels[exceeds]
    if beyond.empty:
        raise NotEnoughData(
            f"No value lies beyond {threshold:g} in the {tail} tail. Move the threshold inwards."
        )
    peaks = _peaks(beyond, gap, np.zeros(len(beyond), np.int64) if flights is None else flights[exceeds])
    try:
        gpd = fit_side(replace(side, values=np.sort(peaks.to_numpy())), level)
    except NotEnoughData:
        gpd = None
        warn(FEW_CLUSTERS, exceedances=len(beyond), threshold=threshold, clusters=len(peaks))
    return Declustered(side.threshold(peaks), len(beyond), len(peaks), len(peaks) / len(beyond), gpd)


def _peaks(beyond: pd.Series, gap: pd.Timedelta, flights: IntArray) -> pd.Series:
    order = np.lexsort((beyond.index.asi8, flights))
    ordered = beyond.iloc[order]
    starts = (np.diff(ordered.index.asi8) > gap.value) | (np.diff(flights[order]) != 0)
    farthest = pd.Series(ordered.to_numpy()).groupby(np.append(0, np.cumsum(starts))).idxmax()
    return ordered.iloc[farthest.to_numpy()].sort_index(kind="stable")


def to_eva(sample: Sample, gpd: GPDFit) -> Any:
    """A fitted `pyextremes.EVA` with the threshold, exceedances, shape and scale of a fit to this sample.

    Its return value for a period in which ``m`` observations fall is ``gpd.quantile(1 / m)``. For absolute
    values or pooled tails both sides are folded into the series, and it is ``gpd.quantile(1 / (2 * m))``.
    Repeated times are moved a nanosecond apart, as pyextremes would drop them. Intervals that it then
    computes are its own, and take the values as exact. It counts all the time from the first value to the
    last as observed, so long gaps draw a warning.

    >>> from tailrisk import Laplace, fit_gpd
    >>> sample = Sample(Laplace(1).rvs(5_000), columns={"time": np.arange(5_000).astype("datetime64[h]")})
    >>> gpd = fit_gpd(sample, 2.0)
    >>> len(to_eva(sample, gpd).extremes) == gpd.n_exceedances
    True
    """
    from pyextremes import EVA
    from scipy import stats

    series = series_for(sample, gpd)
    ticks, order = series.index.asi8, np.arange(len(series))
    if ticks[0] == ticks[-1]:
        raise InputError(f"Every value has the same time, so no return period exists. Check {spell('time')}.")
    if (unobserved := unobserved_share(series.index)) > NOTABLE_GAPS:
        warn(UNOBSERVED_TIME, share=unobserved, factor=1 / (1 - unobserved))
    series.index += pd.to_timedelta(np.maximum.accumulate(ticks - order) + order - ticks, unit="ns")
    excesses = outwards(gpd.tail) * (series.to_numpy() - gpd.threshold)
    _check_same(np.sort(excesses[excesses > 0]), gpd)
    eva = EVA(series)
    kind = "high" if gpd.tail == "upper" else "low"
    eva.set_extremes(series[excesses > 0], "POT", kind, threshold=gpd.threshold, r="1ns")
    start = eva.extremes_transformer.transform(gpd.threshold)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # from scipy's own search, whose result is replaced
        # A copy of the distribution, because pyextremes alters the one it is given.
        eva.fit_model("MLE", stats.genpareto(0).dist, {"floc": start})
    eva.model.fit_parameters.update(c=gpd.shape, scale=gpd.scale)
    return eva


def _check_same(excesses: np.ndarray, gpd: GPDFit) -> None:
    slack = gpd.resolution / 2 + 1e-6 * gpd.scale
    if excesses.size != gpd.n_exceedances or not np.allclose(excesses, gpd.excesses, rtol=1e-6, atol=slack):
        raise InputError(
            f"The {excesses.size:,} values of the sample beyond {gpd.threshold:g} are not the "
            f"{gpd.n_exceedances:,} that were fitted. Give the sample in the same unit, and a fit to all its "
            "exceedances rather than to the peaks of clusters."
        )
