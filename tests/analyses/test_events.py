"""The operational risk of a log, against closed forms and the exact Poisson bound."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailrisk as tr
from tailrisk.risk.operational import UNSEEN_FACTOR, compound_poisson_bound

pytestmark = pytest.mark.filterwarnings("ignore::tailrisk.TailriskWarning")

HEADER, HOURS, SIGMA, PASSINGS = "date,duration_min,crossed", 1e6, 0.6, 0.02
LENGTH, WINGSPAN, HEIGHT, PZ0 = 0.036, 0.032, 0.010, 0.538
PY0 = 2 * stats.norm.cdf(WINGSPAN / (SIGMA * np.sqrt(2))) - 1


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


def reich(py, cross_speed):
    return PASSINGS * py * PZ0 * (1 + LENGTH / WINGSPAN * cross_speed / 10 + LENGTH / HEIGHT * 1.5 / 10)


MINUTE = reich(PY0 / 60 / HOURS, 20)


@pytest.fixture
def lateral(tmp_path):
    def run(*rows, header=HEADER, **options):
        (path := tmp_path / "log.csv").write_text("\n".join([header, *rows]) + "\n")
        usual = {"source": f"gaussian:{SIGMA}", "spacing": 30, "passing_same": PASSINGS, "cross_speed": 20}
        return tr.analyse("lateral", **usual | {"events": path, "flight_hours": HOURS} | options)

    return run


def codes(result):
    return [each.code for each in result.record.warnings]


def test_each_term_takes_its_own_speed(lateral):
    rows = ("2024-01-05,12,0", "2024-03-09,3,2", "2024-07-01,0,1")
    result = lateral(*rows, crossing_speed=80, spacing=4, cross_speed=75, wrong_path_speed=20)
    (row,) = result.rows.itertuples()
    assert result.operational.risk_from_time == close(15 * MINUTE)
    assert result.operational.risk_from_crossings == close(reich(3 * 2 * WINGSPAN / 80 / HOURS, 80))
    assert row.risk_technical == close(reich(row.py, 75))
    assert row.risk == close(row.risk_technical + row.risk_operational)
    assert row.risk_bound == close(row.risk_technical + row.risk_operational_bound)


def test_time_on_a_wrong_track_equals_a_share_of_flights_there(lateral):
    share = tr.analyse(
        "lateral",
        source=f"gaussian:{SIGMA}",
        spacing=30,
        passing_same=PASSINGS,
        rare_share=2 / HOURS,
        wrong_track=30,
    )
    assert lateral("2024-01-05,120,0").rows.risk[0] == close(share.rows.risk[0], 1e-4)


def test_no_event_is_no_proof_of_no_risk(lateral):
    result = lateral(unseen_minutes=20)
    assert result.rows.risk_operational[0] == 0
    assert result.rows.risk_bound[0] == close(-np.log(0.05) * 20 * MINUTE)
    assert [lateral(flight_hours=hours).verdict for hours in (1e4, 1e7)] == ["inconclusive", "meets"]


@pytest.mark.parametrize("count", [1, 4, 300])
def test_equal_events_are_bounded_above_the_exact_poisson_limit(count):
    exact = stats.chi2.ppf(0.95, 2 * count + 2) / 2
    assert exact < compound_poisson_bound(np.ones(count), 0, 0.95) < exact + 3 * (UNSEEN_FACTOR - 1)


@given(st.lists(st.floats(0, 1e3), max_size=30), st.floats(0.01, 1e3), st.floats(1e-20, 1))
def test_the_bound_scales_and_grows_with_each_event(weights, another, unit):
    bound = compound_poisson_bound(np.array(weights), 60, 0.95)
    assert sum(weights) < bound < compound_poisson_bound(np.array([*weights, another]), 60, 0.95)
    assert compound_poisson_bound(unit * np.array(weights), unit * 60, 0.95) == close(unit * bound)


@pytest.mark.parametrize("expected", [3, 30, 100])
def test_the_bound_covers_long_tailed_durations(expected):
    rng, mean = np.random.default_rng(expected), 5 * np.exp(1.5**2 / 2)
    logs = (5 * rng.lognormal(0, 1.5, count) for count in rng.poisson(expected, 1000))
    assert np.mean([compound_poisson_bound(each, 60, 0.95) >= expected * mean for each in logs]) >= 0.95


def test_an_event_without_a_duration_is_not_silently_zero(lateral):
    known = ("2024-01-05,2,0", "2024-02-05,10,0")
    blank = lateral(*known, "2024-03-05,,0")
    assert blank.operational.risk == close(18 * MINUTE) and codes(blank) == ["event-duration-missing"]
    assert blank.operational.risk_bound == close(lateral(*known, "2024-03-05,10,0").operational.risk_bound)
    assert lateral("2024-03-05,,").operational.risk == close(60 * MINUTE)
    assert codes(lateral("2024-03-05,0,0")) == ["event-without-risk"]


def test_rolling_risk_and_shares(lateral):
    hours = pd.DataFrame({"Month": pd.period_range("2023-01", "2024-02", freq="M").strftime("%b %Y")})
    hours["Hours flown"] = 1e4 * np.arange(1, 15)
    rows = ("15/01/2023;600;0;crew;A", "28/02/2023;1200;0;ATC;A", "01/02/2024;1800;0;crew;")
    result = lateral(*rows, header="Date;Duration (s);Tracks crossed;Cause;Location", flight_hours=hours)
    rolling = result.operational.rolling
    assert rolling.month.tolist() == ["2023-12", "2024-01", "2024-02"]
    assert rolling.risk.tolist() == close(
        [MINUTE * HOURS * m / h for m, h in ((30, 78e4), (20, 90e4), (30, 102e4))]
    )
    assert result.rows.risk[0] == close(MINUTE * HOURS * 60 / 105e4)
    assert dict(result.operational.by_cause[["cause", "share"]].values) == close(
        {"crew": 2 / 3, "ATC": 1 / 3}
    )
    assert dict(result.operational.by_place[["place", "share"]].values) == close(
        {"A": 0.5, "not stated": 0.5}
    )
    assert result.operational.events.share.tolist() == close([1 / 2, 1 / 3, 1 / 6])


def test_a_bad_latest_year_is_not_averaged_away(lateral):
    rows = ("2015-01-05,1,0", *(f"2024-{month:02}-05,30,0" for month in range(1, 13)))
    result = lateral(*rows, flight_hours=HOURS * 1200 * MINUTE / 5e-9)
    assert result.rows.risk_bound[0] < 5e-9 < result.operational.rolling.risk.iloc[-1]
    assert (result.verdict, result.withheld_by) == ("inconclusive", ("latest-year-exceeds",))


def test_the_smallest_spacing_leaves_room_for_the_log(lateral):
    options = {"source": "laplace:1", "flight_hours": 1e6}
    result = lateral("2024-01-05,10,0", **options)
    least = result.minimum_spacing_nm
    around = lateral("2024-01-05,10,0", spacing=[0.999 * least, least], **options)
    assert around.verdicts == ("inconclusive", "meets")
    assert lateral("2024-01-05,10,0", source="laplace:1", flight_hours=1e3).minimum_spacing_nm is None


def test_a_log_without_crossings_withholds_the_verdict(lateral):
    result = lateral("2024-01-05,1,10-15", header="date,duration_min,size", flight_hours=1e8)
    assert result.withheld_by == ("crossings-not-logged",)
    assert result.operational.events.size_as_given.tolist() == ["10-15"]


def test_the_report_shows_the_year_and_keeps_causes_as_text(lateral, tmp_path):
    rows = ("2023-01-05,4,0,<b>crew</b>", "2024-03-05,1,0,ATC")
    tr.write_report(lateral(*rows, header=f"{HEADER},cause"), tmp_path)
    assert "<b>crew" not in (tmp_path / "report.html").read_text()
    assert pd.read_csv(tmp_path / "by_cause.csv").share.tolist() == close([0.8, 0.2])
    assert pd.read_csv(tmp_path / "rolling.csv").events.tolist() == [1, 0, 0, 1]


def test_a_share_of_rare_errors_may_count_the_events_twice(lateral):
    assert "events-counted-twice" in codes(lateral("2024-01-05,10,0", rare_share=1e-7, wrong_track=30))


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("2024-01-05,3,1", {}, "crossing_speed"),
        ("2024-01-05,-3,0", {}, "line 2.*negative"),
        ("2024-01-05,3,0.5", {}, "no count"),
        (",3,0", {}, "no date"),
        ("2024-01-05,3,0", {"header": "date,duration,crossed"}, "needs a unit"),
        ("2024-01-05,3,0", {"header": "date,size_nm,crossed"}, "needs a column duration"),
        ("2024-01-05,3,0", {"flight_hours": None}, "flight_hours"),
        ("2024-01-05,3,0", {"flight_hours": "1,000"}, "without commas"),
        ("2024-01-05,3,0", {"flight_hours": 0.01}, "last longer"),
        ("2024-01-05,3,0", {"passing_same": None}, "depends on the traffic"),
        ("2024-01-05,3,0", {"events": None}, "goes with a log"),
        ("03/04/2024,3,0", {}, "events_time_format"),
        (
            "2024-01-05,3,0",
            {"flight_hours": pd.DataFrame({"month": ["2023-12"], "hours": 9})},
            "no flight hours",
        ),
        (
            "2024-01-05,3,0",
            {"flight_hours": pd.DataFrame({"month": ["2024-01", "2024-03"], "hours": 9})},
            "2024-02",
        ),
    ],
)
def test_bad_input_is_explained(lateral, row, options, cause):
    with pytest.raises(tr.InputError, match=cause):
        lateral(row, **options)


def test_the_shipped_files_are_what_their_generator_writes():
    folder = Path(__file__).parents[2] / "datasets"
    for name, text in runpy.run_path(folder / "simulate_yearly.py")["simulated_texts"]().items():
        assert (folder / name).read_text() == text
