"""`tailrisk monitor` against exact binomial results, on every kind of sample."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailrisk as tr
from tailrisk.conventional.containment import clopper_pearson_upper, total_needed


@pytest.fixture
def monitor(cli, tmp_path):
    def run(values, assumed, *more, header="xtk_nm"):
        np.savetxt(
            path := tmp_path / "errors.csv", values, header=header, comments="", delimiter=",", fmt="%.9g"
        )
        outcome = cli("monitor", path, "--assumed", assumed, *more, "--check", "--json")
        result = json.loads(outcome.out)
        assert outcome.status == (result["verdict"] != "meets")
        return result | {"text": lambda: cli("monitor", path, "--assumed", assumed, *more).out}

    return run


def test_no_exceedance_in_24000_flights_does_not_show_containment(monitor):
    result = monitor(tr.Gaussian(0.5).rvs(24_000), "rnp4")
    assert (result["verdict"], result["flights_needed"]) == ("inconclusive", 299_572)
    assert [row["verdict"] for row in result["containment"]] == ["meets", "inconclusive"]
    assert "Too few flights to tell" in result["text"]()
    assert 4 <= result["vouched_to"] < 8


@pytest.mark.parametrize(("flights", "verdict"), [(299_571, "inconclusive"), (299_572, "meets")])
def test_the_flights_needed_are_just_enough(monitor, flights, verdict):
    table = [[-0.1, 1000], [0, flights - 2000], [0.1, 1000]]
    assert monitor(table, "rnp4", "--resolution", 0, header="xtk_nm,count")["verdict"] == verdict


def test_the_intervals_are_clopper_and_pearsons(monitor):
    values = tr.Laplace(1).rvs(5000)
    result = monitor(values * 1852, "rnp2", header="xtk_m")
    assert result["verdict"] == "exceeds" and "not conservative" in result["text"]()
    for row in result["containment"]:
        count = int((np.abs(values) > row["distance"]).sum())
        assert row["observed"] == count
        assert (row["share_low"], row["share_high"]) == pytest.approx(
            stats.binomtest(count, 5000).proportion_ci()
        )


def test_a_model_that_is_merely_right_is_not_called_conservative(monitor):
    values = tr.Laplace(1).ppf((np.arange(5000) + 0.5) / 5000)
    result = monitor(values, "laplace:1", "--resolution", 0)
    assert (result["verdict"], result["vouched_to"]) == ("inconclusive", None)
    assert monitor(values, "laplace:2", "--resolution", 0)["verdict"] == "meets"


@pytest.mark.parametrize(("far", "verdict"), [(60, "exceeds"), (18, "inconclusive")])
def test_one_error_far_beyond_2x_is_not_overlooked(monitor, far, verdict):
    result = monitor(np.append(tr.Laplace(0.3).rvs(20_000), far), "rnav4")
    assert [row["verdict"] for row in result["containment"]] == ["meets", "meets"]
    assert result["verdict"] == verdict


def test_a_heavy_side_does_not_hide_behind_a_light_one(monitor):
    values = tr.Laplace(1).rvs(20_000)
    values = np.where(values < 0, 1.12 * values, 0.1 * values)
    result = monitor(values, "laplace:1", header="gain_loss_min")
    assert (result["verdict"], result["unit"]) == ("exceeds", "min")
    assert monitor(values, "laplace:1", "--tail", "upper", header="gain_loss_min")["verdict"] == "meets"


@pytest.mark.parametrize("absolute", [False, True])
def test_whole_minutes_are_counted_at_the_edges_of_their_bins(monitor, absolute):
    values = np.round(tr.Laplace(0.5).rvs(20_000))
    more = ["--absolute"] * absolute
    result = monitor(
        np.abs(values) if absolute else values, "laplace:0.5", "--accuracy", 1, *more, header="gain_min"
    )
    for row in (row for row in result["counts"] if row["side"] == "both"):
        assert row["distance"] % 1 == 0.5
        assert row["observed"] == (np.abs(values) > row["distance"]).sum()
        assert row["expected"] == pytest.approx(20_000 * np.exp(-2 * row["distance"]))
    at_x = result["containment"][0]
    assert (at_x["observed"], at_x["at_most"]) == ((np.abs(values) > 1).sum(), (np.abs(values) >= 1).sum())


def test_reports_above_a_floor_vouch_for_nothing_inside_it(monitor):
    result = monitor([10.31, -12.77, 11.093], "rnav8", "--floor", 10, "--total", 50_000, "--resolution", 0)
    at_x, at_2x = result["containment"]
    assert (at_x["observed"], at_x["at_most"], at_x["verdict"]) == (3, 50_000, "inconclusive")
    assert (at_2x["at_most"], at_2x["verdict"]) == (0, "meets")
    assert result["vouched_from"] == 10
    assert result["verdict"] == "inconclusive" and "floor" in result["text"]()
    assert (
        monitor([10.31, -12.77], "rnav10", "--floor", 10, "--total", 50_000, "--resolution", 0)["verdict"]
        == "meets"
    )


def test_a_gate_cannot_make_an_assumption_look_good(monitor):
    values = tr.Laplace(0.2).rvs(20_000)
    result = monitor(np.column_stack([values, np.full(values.size, 5)]), "rnav4", header="xtk_nm,gate_nm")
    assert result["verdict"] == "inconclusive" and "gate hides" in result["text"]()


def test_last_years_fit_can_be_the_assumption(monitor, tmp_path):
    tr.fit_tails(tr.Sample(tr.Laplace(900).rvs(3000), unit="m"), threshold=1500).save(tmp_path / "model.json")
    assert monitor(tr.Laplace(0.8).rvs(3000, rng=1), tmp_path / "model.json")["verdict"] == "exceeds"
    assert monitor(tr.Laplace(0.2).rvs(9000, rng=1), tmp_path / "model.json")["verdict"] == "meets"


def test_a_model_of_distances_is_refused_for_times(cli, tmp_path):
    tr.Laplace(1).save(tmp_path / "model.json", unit="NM")
    (tmp_path / "gains.csv").write_text("gain_min\n-1\n0\n2\n")
    outcome = cli("monitor", tmp_path / "gains.csv", "--assumed", tmp_path / "model.json")
    assert outcome.status == 2 and "is a model in NM, but the data are in min" in outcome.err


@given(st.floats(1e-6, 0.1), st.floats(0.01, 0.95))
def test_the_total_needed_is_where_the_bound_reaches_what_is_allowed(allowed, fraction):
    seen = fraction * allowed
    total = total_needed(seen, allowed, 0.95)
    assert clopper_pearson_upper(seen * total, total, 0.95) <= allowed * (1 + 1e-7)
    assert clopper_pearson_upper(seen * total * 0.9, total * 0.9, 0.95) > allowed
