import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailrisk import FitWarning, InputError, Laplace, NotEnoughData, Sample, fit_gpd
from tailrisk.tails.dependence.block_maxima import block_maxima_check
from tailrisk.tails.dependence.declustering import decluster, to_eva
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import fit_side


def timed(values, minutes=None, **options):
    minutes = np.arange(len(values)) if minutes is None else np.asarray(minutes)
    return Sample(values, columns={"time": minutes.astype("datetime64[m]")}, **options)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_runs_by_hand_with_unsorted_and_repeated_times(tail, sign):
    values, minutes = sign * np.array([7.3, 3.1, 4.4, 0.2, 3.6, 5.9, -8.0]), [21, 0, 0, 5, 10, 21, 40]
    with pytest.warns(FitWarning, match="2 clusters"):
        runs = decluster(timed(values, minutes, resolution=0), sign * 3, tail=tail, run="10min")
    assert runs.peaks.tolist() == [sign * 4.4, sign * 7.3] and runs.peaks.index.minute.tolist() == [0, 21]
    assert (runs.n_exceedances, runs.n_clusters, runs.extremal_index, runs.gpd) == (5, 2, 0.4, None)


@pytest.mark.parametrize("form", [np.asarray, np.round])
def test_the_peaks_of_repeated_reports_are_the_flights(form):
    x = form(Laplace(1).rvs(2000))
    minutes = (60 * np.arange(2000)[:, None] + np.arange(3)).ravel()
    runs = decluster(timed(x.repeat(3), minutes), -1.5, tail="lower", run="10 min")
    alone = fit_gpd(x, -1.5, tail="lower")
    assert runs.extremal_index == pytest.approx(1 / 3)
    assert (runs.gpd.shape, runs.gpd.scale, 3 * runs.gpd.rate) == pytest.approx(
        (alone.shape, alone.scale, alone.rate)
    )


@pytest.mark.parametrize("run", ["10", 10, "", "soon", "-5min", "0s", "1 month", "1e30 days", None, "nat"])
def test_bad_durations_are_refused(run):
    with pytest.raises(InputError, match="length of time"):
        decluster(timed([1.0, 2.0]), 0, run=run)


def test_missing_times_and_exceedances_are_named():
    blank = np.array(["2020-01-01", "NaT"], dtype="datetime64[s]")
    far = np.array(["2020-01-01", "9020-01-01"], dtype="datetime64[s]")
    for columns, words in (({}, "time="), ({"time": blank}, "no time"), ({"time": far}, "cannot be right")):
        with pytest.raises(InputError, match=words):
            decluster(Sample([1.0, 2.0], columns=columns), 0, run="1h")
    with pytest.raises(NotEnoughData):
        decluster(timed([1.0, 2.0]), 5, run="1d")


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_eva_returns_our_quantiles(tail, sign, unit):
    minutes = np.random.default_rng(0).permutation(3000) // 2
    sample = timed(unit * Laplace(1).rvs(3000), minutes)
    gpd = fit_gpd(sample, sign * 2 * unit, tail=tail)
    eva = to_eva(sample, gpd)
    assert (len(eva.data), len(eva.extremes)) == (3000, gpd.n_exceedances)
    assert eva.extremes_kwargs["threshold"] == gpd.threshold
    assert eva.distribution.mle_parameters == {"c": gpd.shape, "scale": gpd.scale}
    level = eva.get_return_value(100, return_period_size="1499min")[0]
    assert level == pytest.approx(gpd.quantile(1 / 300_000), rel=1e-9, abs=0)
    assert np.isnan(stats.genpareto.badvalue)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("form", ["absolute", "pooled", "rounded"])
def test_eva_folds_both_sides_when_the_fit_did(tail, form):
    x = Laplace(1, 3).rvs(2000)
    sample = (
        timed(abs(x - 3), absolute=True) if form == "absolute" else timed(x.round(9 * (form == "pooled")))
    )
    gpd = fit_side(Side.of(sample, tail, pool_about=None if form == "absolute" else 3), 1.5)
    eva = to_eva(sample, gpd)
    assert np.sort(abs(eva.extremes - gpd.threshold)) == pytest.approx(gpd.excesses)
    assert eva.get_return_value(10, return_period_size="1999min")[0] == pytest.approx(
        gpd.quantile(1 / 40_000)
    )


def test_eva_refuses_a_fit_to_other_data():
    with pytest.raises(InputError, match="not the"):
        to_eva(timed(Laplace(1).rvs(2000)), fit_gpd(Laplace(1).rvs(2000, rng=1), 2))


@pytest.mark.parametrize(("tail", "unit"), [("upper", 1e6), ("lower", -1e-6)])
def test_block_maxima_match_scipy_with_the_sign_of_the_gpd(tail, unit):
    x = np.random.default_rng(0).pareto(4, 6000)
    sample = timed(unit * x)
    check = block_maxima_check(sample, fit_gpd(sample, unit, tail=tail), block="1h")
    maxima = x.reshape(100, 60).max(axis=1)
    c, loc, scale = stats.genextreme.fit(maxima, -0.25)
    assert (check.n_blocks, check.agrees, check.shape) == (100, True, pytest.approx(-c, abs=1e-3))
    assert check.maxima.to_numpy() / unit == pytest.approx(maxima)
    chance = 1 / check.table["blocks"].to_numpy()
    assert check.table["gev"].to_numpy() / unit == pytest.approx(
        stats.genextreme.isf(chance, c, loc, scale), rel=2e-3
    )
    assert check.table["gpd"][2] / unit == pytest.approx((1 - 0.9 ** (1 / 60)) ** -0.25 - 1, rel=0.15)
    for limit in check.shape_interval:
        held = stats.genextreme.fit(maxima, fc=-limit, loc=loc, scale=scale)
        drop = stats.genextreme.nnlf(held, maxima) - stats.genextreme.nnlf((c, loc, scale), maxima)
        assert drop == pytest.approx(1.92, abs=0.05)


def test_empty_and_nearly_empty_blocks_are_skipped():
    minutes = np.concatenate([np.arange(1200), np.arange(6000, 7200), [9000]])
    sample = timed(np.round(Laplace(2).rvs(minutes.size)), minutes)
    check = block_maxima_check(sample, fit_gpd(sample, 3.5), block="1h")
    assert (check.n_blocks, check.n_skipped) == (40, 111)
    assert check.shape_interval[0] < 0 < check.shape_interval[1]


def test_the_default_block_and_a_shape_that_disagrees():
    sample = timed(np.random.default_rng(0).pareto(2, 10_000))
    light = fit_gpd(np.random.default_rng(0).random(10_000), 0.97)
    check = block_maxima_check(sample, light)
    assert (check.block, check.agrees) == ("2h", False)
    with pytest.raises(NotEnoughData, match="shorter block"):
        block_maxima_check(sample, light, block=pd.Timedelta(days=1))
