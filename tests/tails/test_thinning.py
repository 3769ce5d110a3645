import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailrisk import AssumptionWarning, DataWarning, DependenceWarning, InputError, Sample
from tailrisk.findings.base import collect_findings
from tailrisk.tails.dependence.thinning import one_per_flight


def reduced(values, flights, rng=0, **options):
    return one_per_flight(Sample(values, columns={"flight": flights}, **options), "flight", rng=rng)


def test_the_rate_is_that_of_a_single_report():
    rng = np.random.default_rng(0)
    flights = np.arange(20_000).repeat(rng.integers(1, 12, 20_000))
    values = 0.8 * rng.normal(size=20_000)[flights] + 0.6 * rng.normal(size=flights.size)
    with collect_findings() as doubts:
        kept, summary = reduced(values, flights)
    assert np.mean(kept.values > 1.645) == pytest.approx(0.05, abs=0.005)
    assert kept.columns["flight"].tolist() == list(range(20_000))
    assert (summary.reports, summary.flights, kept.total, doubts) == (flights.size, 20_000, 20_000, [])


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.sampled_from(["A", "B", "C", ""])), min_size=1), st.randoms()
)
def test_the_order_of_rows_does_not_matter(rows, random):
    rows = [*rows, (0, "A")]
    outcomes = []
    for each in (rows, random.sample(rows, len(rows))):
        kept = reduced(*zip(*each, strict=True), resolution=1)[0]
        outcomes.append(sorted(zip(kept.columns["flight"], kept.values, strict=True)))
    assert outcomes[0] == outcomes[1]


def test_counts_weigh_the_draw():
    flights = np.arange(4000).repeat(2)
    kept, summary = reduced(np.tile([0.0, 5.0], 4000), flights, counts=np.tile([9, 1], 4000), resolution=0)
    assert np.mean(kept.values == 5) == pytest.approx(0.1, abs=0.015)
    assert (summary.reports, kept.size, kept.counts) == (40_000, 4000, None)


@pytest.mark.parametrize(
    "flights",
    [
        np.array(["A", "A ", "B", "B", "", " ", "", ""]),
        np.array([1, 1, 2, 2, np.nan, np.nan, np.nan, np.nan]),
        np.array([7, "7", "B", "B", None, np.nan, "", None], dtype=object),
    ],
)
def test_reports_without_a_flight_are_thinned_like_the_rest(flights):
    with pytest.warns(DataWarning, match="blank in 4 reports"):
        kept, _ = reduced([0.1, 0.2, 0.3, 0.4, 5.1, 5.2, 5.3, 5.4], flights)
    assert (kept.size, np.count_nonzero(kept.values > 5)) == (4, 2)


def test_a_floor_keeps_its_total_of_flights():
    with pytest.warns(AssumptionWarning, match="count flights"):
        kept, _ = reduced([11, 12, 14, -20.5], list("AAAB"), floor=10, total=900)
    assert (kept.size, kept.total, kept.floor) == (2, 900, 10)


def test_long_flights_with_large_errors_are_pointed_out():
    rng = np.random.default_rng(0)
    long = np.arange(2000) < 100
    flights = np.arange(2000).repeat(np.where(long, 60, 4))
    with pytest.warns(DependenceWarning, match="per report as per flight"):
        reduced(rng.laplace(size=flights.size) * np.where(long, 3, 1)[flights], flights)


def test_the_note_says_when_the_largest_report_was_left_out():
    seen = set()
    for seed in range(12):
        kept, summary = reduced([-9.5, 0.1, 0.2, 0.35], list("AABC"), rng=seed, unit="NM")
        seen.add(left_out := -9.5 not in kept.values)
        assert ("largest report, -9.5 NM" in summary.note) == left_out
    assert seen == {True, False}


def test_bad_columns_are_named():
    with pytest.raises(InputError, match="blank in every row"):
        reduced([1.0, 2.0], ["", ""])
    with pytest.raises(InputError, match="Did you mean 'flight'"):
        one_per_flight(Sample([1.0], columns={"flight": ["A"]}), "fligth")
