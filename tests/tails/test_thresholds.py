import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto, kstest

from tailrisk.data.sample import Sample
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import fit_gpd
from tailrisk.tails.thresholds.candidates import candidate_levels
from tailrisk.tails.thresholds.score import score_test
from tailrisk.tails.thresholds.selection import (
    METHODS,
    choose,
    compare_methods,
    select_threshold,
    usable_candidates,
)

CANDIDATES = [0, 2, 4, 5, 6, 8]


def tail_from_four():
    """Evenly spaced quantiles, free of chance: a rising density up to 4, and a GPD beyond."""
    shares = np.arange(0.5, 1500) / 1500
    return np.r_[4 * np.sqrt(shares), genpareto.ppf(shares, 0.1, 4, 2)]


@pytest.fixture
def nidd(shared):
    return pd.read_csv(shared / "data" / "benchmarks" / "nidd.csv").flow_m3s


def test_score_test_on_the_nidd_is_that_of_mev(nidd):
    choice = select_threshold(nidd, method="score", candidates=[65, 70, 75, 80, 90, 100, 120])
    published = [0.00440, 0.10140, 0.52397, 0.43118, 0.26495, 0.32062]
    assert choice.table.score_p[:6].tolist() == pytest.approx(published, abs=1e-5)
    assert choice.threshold == 70


def test_eqd_on_the_nidd_is_the_published_threshold(nidd):
    choice = select_threshold(nidd, candidates=np.quantile(nidd, np.arange(94) / 100), resamples=200)
    assert choice.threshold == pytest.approx(67.0967, abs=1e-4)


def test_eqd_follows_its_definition():
    generator = np.random.default_rng(1)
    values, shares = generator.exponential(size=60), np.arange(1, 501) / 501
    distances = []
    for resample in generator.choice(values, (400, 60)):
        fit = fit_gpd(resample, 0)
        distances.append(np.abs(fit.quantile(1 - shares) - np.quantile(resample, shares)).mean())
    ours = select_threshold(values, candidates=[0], resamples=5000).table.eqd[0]
    assert ours == pytest.approx(np.mean(distances), abs=4 * np.std(distances) / 20)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rounded", [False, True])
def test_every_method_finds_where_the_tail_starts(method, rounded):
    values = np.floor(tail_from_four()) + 0.5 if rounded else tail_from_four()
    choice = select_threshold(values, method=method, candidates=CANDIDATES)
    assert (choice.threshold, choice.method) == (4, method)
    assert "4 (1,500 exceedances)" in choice.reason
    assert choice.table.threshold.tolist() == CANDIDATES


def test_eqd_is_not_dominated_by_rounding():
    values, edges = np.random.default_rng(0).laplace(0, 1.5, 13_000), [1.5, 2.5, 3.5, 4.5]
    exact, rounded = (
        select_threshold(each, candidates=edges).table.eqd for each in (values, np.round(values))
    )
    # The steps alone would add about 0.25. Misfit within a bin cannot be seen, so the distance may be less.
    assert (rounded < 1.2 * exact).all()
    assert rounded.argsort().equals(exact.argsort())


def test_forwardstop_is_the_running_mean_of_its_p_values():
    values = np.random.default_rng(0).exponential(size=500)
    table = select_threshold(values, method="forwardstop", candidates=[0, 0.5, 1, 50]).table
    expected = (-np.log(1 - table.anderson_darling_p[:3])).expanding().mean()
    assert table.forwardstop.tolist() == pytest.approx([*expected, np.nan], nan_ok=True)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.4])
def test_the_rounded_score_test_tends_to_the_exact_one(shape):
    values = genpareto.rvs(shape, size=500, random_state=np.random.default_rng(0))
    binned = Sample((np.floor(values * 1e4) + 0.5) / 1e4, resolution=1e-4)
    knots = np.array([0, 0.5, 1, 2])
    assert score_test(fit_gpd(binned, 0), knots) == pytest.approx(
        score_test(fit_gpd(values, 0), knots), rel=0.02
    )


def test_the_score_test_has_uniform_p_values_on_whole_minutes():
    samples = np.floor(np.random.default_rng(0).exponential(1.5, (200, 1000))) + 0.5
    p_values = [score_test(fit_gpd(row, 0), np.arange(4.0)).p_value for row in samples]
    assert kstest(p_values, "uniform").pvalue > 0.001


def test_the_score_test_takes_a_very_heavy_rounded_tail():
    values = np.floor(genpareto.ppf(np.arange(0.5, 400) / 400, 2.0, 0, 5)) + 0.5
    assert (
        select_threshold(Sample(values, resolution=1), method="score", candidates=[0, 5, 20]).threshold == 0
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rounded", [False, True])
def test_mirrored_data_give_the_mirrored_choice(method, rounded):
    values = np.random.default_rng(0).standard_t(5, 600)
    values = np.round(np.round(values * 9) / 60, 3) if rounded else values
    upper = select_threshold(values, method=method, rng=3)
    lower = select_threshold(-values, method=method, tail="lower", rng=3)
    assert lower.threshold == -upper.threshold
    assert lower.table.assign(threshold=-lower.table.threshold).equals(upper.table)


def test_the_comparison_holds_each_methods_own_choice():
    side = Side.of(Sample(tail_from_four()))
    comparison = compare_methods(usable_candidates(side, CANDIDATES), rng=5)
    assert (comparison.agreement, comparison.summary) == (
        "agree",
        "The methods agree on 4 (1,500 exceedances).",
    )
    for method in METHODS:
        table = choose(usable_candidates(side, CANDIDATES), method, rng=5).table
        assert comparison.table[table.columns].equals(table)


def test_the_comparison_says_when_methods_disagree():
    # The shape changes at 3: too far out to move the mean quantile much, but plain to the score test.
    shares = np.arange(0.5, 4000) / 4000
    values = -np.log(shares)
    values = np.where(values > 3, 3 + np.expm1(0.5 * (values - 3)) / 0.5, values)
    comparison = compare_methods(usable_candidates(Side.of(Sample(values)), [0, 1, 2, 3, 3.5, 4]))
    assert comparison.agreement == "disagree"
    assert all(
        f"takes {choice.threshold:g} (" in comparison.summary for choice in comparison.choices.values()
    )


def test_the_comparison_says_when_nothing_fits():
    generator = np.random.default_rng(0)
    side = Side.of(Sample(np.r_[generator.normal(size=2000), generator.normal(30, 0.1, 25)]))
    comparison = compare_methods(usable_candidates(side, candidate_levels(side, fewest=40)))
    # each one spans the gap
    assert comparison.agreement == "nothing fits"
    assert comparison.choices["forwardstop"].threshold is None
    assert comparison.summary.startswith("No threshold fits")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "eqt"}, InputError, "Did you mean 'eqd'"),
        ({"candidates": [500]}, NotEnoughData, "nearer the centre"),
        ({"candidates": [1, np.nan]}, InputError, "finite"),
        ({"candidates": [[1, 2]]}, InputError, "list of thresholds"),
        ({"resamples": 0}, InputError, "resamples"),
        ({"method": "forwardstop", "resamples": 5}, InputError, "resamples"),
        ({"rng": -1}, InputError, "seed"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        select_threshold(tail_from_four(), **options)
