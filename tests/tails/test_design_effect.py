"""Design effects against closed forms, and their silence on independent data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from tailrisk import Sample
from tailrisk.tails.dependence.design_effect import cluster_effect, time_effect
from tailrisk.tails.dependence.duplicates import find_duplicates
from tailrisk.tails.dependence.effective_sample import EffectiveSample
from tailrisk.tails.dependence.flights import FlightLabels, flight_headers, weigh_reports

seeded = np.random.default_rng


def weighed(values, flights, **options):
    sample = Sample(values, columns={"flight": flights}, **options)
    found = FlightLabels.of(sample, "flight")
    return weigh_reports(sample, found, cluster_effect(sample.values, found.codes))


def test_equally_correlated_reports_have_the_design_effect_of_kish():
    rng, size, correlation = seeded(0), 10, 0.6
    values = np.sqrt(correlation) * rng.normal(size=(20_000, 1))
    values = values + np.sqrt(1 - correlation) * rng.normal(size=(20_000, size))
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([stats.norm.ppf(0.05)] * 2)
    expected = 1 + (size - 1) * (both - 0.05**2) / (0.05 * 0.95)
    assert cluster_effect(values.ravel(), np.arange(20_000).repeat(size)) == pytest.approx(expected, rel=0.1)


def test_an_autoregression_has_the_sum_of_its_correlations():
    values = signal.lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], seeded(0).normal(size=100_000))
    level = [stats.norm.ppf(0.05)] * 2
    both = [
        stats.multivariate_normal(cov=[[1, each], [each, 1]]).cdf(level) for each in 0.8 ** np.arange(1, 40)
    ]
    expected = 1 + 2 * np.sum(np.array(both) - 0.05**2) / (0.05 * 0.95)
    found = time_effect(values, 60.0 * np.arange(values.size))
    assert found.design_effect == pytest.approx(expected, rel=0.12)
    assert not found.lasting


def test_long_excursions_count_though_the_core_is_independent():
    values = seeded(0).laplace(size=(2000, 20))
    values[:2] += 30
    # The levels halve, so the nearest one holds within a factor of sqrt(2) of the 40 far reports.
    assert 20 / np.sqrt(2) < cluster_effect(values.ravel(), np.arange(2000).repeat(20)) < 20.1


@pytest.mark.parametrize("seed", range(8))
def test_independent_data_have_no_design_effect(seed):
    rng = seeded(seed)
    values = rng.standard_t(4, 4000).round(seed)
    assert cluster_effect(values, rng.integers(rng.choice([3, 50, 2000]), size=4000)) == 1
    assert time_effect(values, rng.exponential(86_400, 4000).round(-seed // 2)).design_effect == 1
    assert find_duplicates(Sample(values)) is None


def test_a_drift_over_the_whole_record_is_lasting():
    values = seeded(0).laplace(size=5000) + np.linspace(-2, 2, 5000)
    assert time_effect(values, np.arange(5000.0)).lasting


def test_copies_are_told_from_rounding():
    values = seeded(0).laplace(size=6000).round(4)
    assert find_duplicates(Sample(np.tile(values, 12))).design_effect == 12
    assert find_duplicates(Sample(np.r_[values, values[:3000]])).design_effect == pytest.approx(
        5 / 3, rel=0.1
    )
    for mixed in (
        np.where(np.abs(values) > 3, values.round(), values),
        np.r_[values[:2000].round(1), values[2000:]],
    ):
        assert find_duplicates(Sample(mixed)) is None


@given(st.lists(st.integers(-50, 50), min_size=4, max_size=200), st.integers(2, 40))
def test_an_effective_sample_keeps_the_distribution_and_its_ends(values, size):
    values = np.array(values, dtype=float)
    kept = EffectiveSample(Sample(values, resolution=1), size).sample.values
    assert (kept.min(), kept.max()) == (values.min(), values.max())
    assert max(abs(np.mean(kept > x) - np.mean(values > x)) for x in values) <= 1 / kept.size + 1e-12


def test_one_long_flight_does_not_decide_the_distribution():
    errors = seeded(0).laplace(size=1000)
    flights = np.arange(1000).repeat(np.where(np.arange(1000) == 7, 20_000, 3))
    assert weighed(errors[flights], flights).sample.values.tolist() == sorted(errors)


@pytest.mark.parametrize(("long_scale", "short_scale"), [(3, 1), (1, 3)])
def test_the_weighting_with_more_large_errors_is_taken(long_scale, short_scale):
    long = np.arange(3000) < 600
    flights = np.arange(3000).repeat(np.where(long, 40, 4))
    errors = seeded(0).laplace(size=3000) * np.where(long, long_scale, short_scale)
    shares = [np.mean(np.abs(each) > 4) for each in (errors, errors[flights])]
    kept = weighed(errors[flights], flights).sample.values
    assert np.mean(np.abs(kept) > 4) == pytest.approx(max(shares), rel=0.03)


def test_a_floor_keeps_its_total_of_flights():
    kept = weighed([11, 12, 14, -20.5], list("AAAB"), floor=10, total=900).sample
    assert (kept.values.tolist(), kept.total) == ([-20.5, 14], 900)


def test_usual_headers_are_recognised():
    usual = [
        "flight_id",
        "Flight No.",
        "FLT",
        "Call Sign",
        "ACID",
        "icao24",
        "Mode S",
        "Registration",
        "tail_number",
    ]
    assert sorted(flight_headers([*usual, "flight_level", "FL", "track", "aircraft_type", "id"])) == sorted(
        usual
    )
