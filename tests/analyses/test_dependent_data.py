"""Flights, times and copied rows, from a table to the bound."""

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.common.source import load_source
from tailrisk.analyses.options.sample import TailOptions

seeded = np.random.default_rng
pytestmark = pytest.mark.filterwarnings("ignore::tailrisk.TailriskWarning")


@pytest.fixture
def fitted(tmp_path):
    """The source of a table, and the codes of the findings about dependence."""

    def fit(columns, **given):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        options = TailOptions(**{"column": "xtk_nm", "threshold": [2]} | given)
        with recording("fit", options) as log:
            source = load_source(str(tmp_path / "data.csv"), options, log, unit="NM")
        return source, {each.code for each in log.findings if each.kind == "DependenceWarning"}

    return fit


def bound(fit, spacing=25):
    return tr.lateral_overlap_bound(fit, spacing, 0.032)


def periodic(days, header=None):
    """800 flights that each report one error ten times, 14 minutes apart, in random order; and those errors."""
    rng = seeded(1)
    errors, flights = rng.laplace(size=800), rng.permutation(8000)
    times = 1.7e9 + rng.uniform(0, days * 86_400, 800).round()[flights // 10] + 840 * (flights % 10)
    columns = {"time": times, "xtk_nm": errors[flights // 10] + rng.normal(0, 0.01, 8000)}
    return columns | ({header: [f"F{each // 10}" for each in flights]} if header else {}), errors


@pytest.mark.parametrize("header", ["callsign", "Flight Number", "icao24"])
def test_repeated_flights_are_recognised_in_any_order(fitted, header):
    columns, errors = periodic(1, header)
    source, codes = fitted(columns)
    assert (source.dependence.flights, codes) == (800, {"flights-recognised"})
    assert bound(source.fit) == pytest.approx(bound(tr.fit_tails(errors, threshold=2)), rel=0.3, abs=0)


def test_flights_that_are_declined_are_not_passed_over(fitted):
    source, codes = fitted(periodic(1, "callsign")[0], flight="none")
    assert (source.fit.total, codes) == (8000, {"repeated-flights"})


def test_a_call_sign_that_is_used_daily_changes_nothing(fitted):
    source, codes = fitted({"xtk_nm": seeded(0).laplace(size=6000), "callsign": np.arange(6000) % 200})
    assert (source.fit.total, codes) == (6000, set())


@pytest.mark.parametrize(
    ("given", "expected"),
    [({}, set()), ({"run": "10min"}, {"run-too-short"}), ({"release_1_methods": True}, {"run-too-short"})],
)
def test_the_run_reaches_from_one_report_to_the_next(fitted, given, expected):
    source, codes = fitted(periodic(365)[0], time="time", **given)
    assert source.fit.total == pytest.approx(800, rel=0.15)
    assert (source.dependence.run_seconds >= 9 * 840, codes) == (True, expected)


def test_times_that_cannot_keep_flights_apart_say_so(fitted):
    assert "lasting-dependence" in fitted(periodic(0.5)[0], time="time")[1]


def test_busy_traffic_is_no_cluster(fitted):
    columns = {
        "time": 1.7e9 + seeded(8).uniform(0, 172_800, 5000).round(),
        "xtk_nm": seeded(1).laplace(size=5000),
    }
    source, codes = fitted(columns, time="time")
    assert (bound(source.fit), codes) == (bound(fitted(columns)[0].fit), set())
    assert fitted(columns, time="time", run="1h")[1] == {"run-too-long"}


def test_dependence_between_flights_still_counts(fitted):
    flights = np.arange(4000).repeat(3)
    errors = seeded(0).laplace(size=1000)[flights // 4] + seeded(1).normal(0, 0.01, flights.size)
    columns = {"xtk_nm": errors, "flight": flights, "time": 1.7e9 + 600 * np.arange(flights.size)}
    assert fitted(columns, flight="flight")[1] == {"serial-dependence"}
    source, codes = fitted(columns, flight="flight", time="time")
    assert (source.fit.total, codes) == (pytest.approx(1000, rel=0.25), set())


@pytest.mark.parametrize("release_1", [False, True])
def test_brief_excursions_count(fitted, release_1):
    rng = seeded(7)
    errors = rng.laplace(0, 0.3, (2000, 1)) + rng.normal(0, 0.05, (2000, 20))
    errors[:4, 0] = rng.normal(30, 0.2, 4)
    columns = {"xtk_nm": errors.ravel(), "flight": np.arange(2000).repeat(20)}
    fit = fitted(columns, flight="flight", threshold=[0.6], release_1_methods=release_1)[0].fit
    ordered = np.sort(errors.ravel())
    pairs = np.diff(np.searchsorted(ordered, errors[:4, :1] - 30 + [-0.032, 0.032])).sum() / ordered.size**2
    assert pairs / 3 < tr.lateral_overlap(fit.model, 30, 0.032) < 3 * pairs
    assert bound(fit, 30) > pairs


def test_a_dense_flight_does_not_hide_another_from_the_bound(fitted):
    errors = np.r_[seeded(0).laplace(0, 0.3, 1000), 30, 61, 62.5, 64, 65, 67, 68]
    flights = np.arange(errors.size).repeat(100)
    fit = fitted({"xtk_nm": errors[flights], "flight": flights}, flight="flight", threshold=[0.6])[0].fit
    assert bound(fit, 30) == pytest.approx(bound(tr.fit_tails(errors, threshold=0.6), 30), rel=0.05)


def test_copied_rows_count_once(fitted):
    errors = seeded(5).laplace(size=2000).round(4)
    source, codes = fitted({"xtk_nm": np.tile(errors, 12)})
    assert (bound(source.fit), codes) == (bound(tr.fit_tails(errors, threshold=2)), {"duplicate-rows"})


def test_few_flights_give_a_wide_bound_rather_than_a_refusal(fitted):
    flights = np.arange(40).repeat(100)
    errors = seeded(0).laplace(size=40)[flights] + seeded(1).normal(0, 0.3, 4000)
    fit = fitted({"xtk_nm": errors, "flight": flights}, flight="flight", threshold=[1.5])[0].fit
    assert fit.total * fit.extremal_index == pytest.approx(40, rel=0.4)


def test_a_study_of_release_1_keeps_one_report_a_flight(fitted):
    columns = periodic(1, "flight")[0]
    fit = fitted(columns, flight="flight", release_1_methods=True)[0].fit
    assert (fit.total, fit.extremal_index) == (800, 1)
    source, codes = fitted(columns, release_1_methods=True)
    assert (source.fit.total, codes) == (8000, {"repeated-flights"})


def test_monitor_counts_flights():
    columns = periodic(1, "flight")[0]
    result = tr.analyse("monitor", data=pd.DataFrame(columns), assumed="laplace:2", column="xtk_nm")
    assert (result.n, result.largest_error) == (pytest.approx(800, rel=0.02), np.abs(columns["xtk_nm"]).max())


def test_time_between_campaigns_is_pointed_out():
    hours = np.r_[np.arange(1000), 9000 + np.arange(1000)]
    fit = tr.fit_tails(pd.Series(seeded(0).laplace(size=2000), hours.astype("datetime64[h]")), threshold=2)
    with pytest.warns(tr.DataWarning, match="80.*5 times too long"):
        fit.to_pyextremes()


def test_a_saved_model_keeps_what_was_not_allowed_for(fitted, tmp_path):
    fitted(periodic(1, "callsign")[0], flight="none")[0].fit.save(tmp_path / "model.json")
    assert "repeated-flights" in {each.code for each in tr.load_model(tmp_path / "model.json").warnings}
