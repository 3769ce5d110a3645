import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import tailrisk as tr

SAME = 0.538 * (1 + (0.036 / 0.032) * (20 / 10) + (0.036 / 0.010) * (1.5 / 10))
OPPOSITE = 0.538 * (1 + (0.036 / 0.032) * (20 / 960) + (0.036 / 0.010) * (1.5 / 960))


def py(spacing, scale=1.5, wingspan=0.032):
    """Two Laplace errors of one scale, in closed form."""

    def beyond(gap):
        return (2 + gap / scale) * math.exp(-gap / scale) / 4 if gap > 0 else 1 - beyond(-gap)

    return beyond(spacing - wingspan) - beyond(spacing + wingspan)


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture
def lateral(cli):
    return lambda *arguments: cli("lateral", *arguments, "--json").json


@pytest.fixture(scope="module")
def deviations(tmp_path_factory):
    rng = np.random.default_rng(0)
    fleet = rng.choice(["old", "new"], 3000)
    errors = rng.laplace(0, np.where(fleet == "old", 1.0, 0.5))
    path = tmp_path_factory.mktemp("data") / "deviations.csv"
    pd.DataFrame({"xtk_nm": errors, "xtk_m": errors * 1852, "fleet": fleet}).to_csv(path, index=False)
    return path


class TestAssumedModel:
    def test_risk_is_reichs_formula_in_both_directions(self, lateral):
        result = lateral("laplace:1.5", "--spacing", "20,30", "--passing-same", 0.5, "--passing-opposite", 2)
        factor = 0.5 * SAME + 2 * OPPOSITE
        assert [row["py"] for row in result["rows"]] == close([py(20), py(30)])
        assert [row["risk"] for row in result["rows"]] == close([factor * py(20), factor * py(30)])
        assert [row["verdict"] for row in result["rows"]] == ["exceeds", "meets"]
        assert result["rows"][0]["risk_bound"] is None
        crossing = optimize.brentq(lambda spacing: factor * py(spacing) - 5e-9, 20, 30)
        assert crossing <= result["minimum_spacing_if_accepted_nm"] <= crossing + 0.01
        assert result["py0"] == close(py(0))

    def test_no_traffic_is_invented(self, lateral, cli):
        result = lateral("laplace:1.5", "--spacing", 30)
        (row,) = result["rows"]
        assert (row["risk"], row["verdict"], result["minimum_spacing_nm"]) == (None, None, None)
        assert row["max_passing_same"] == close(5e-9 / (SAME * py(30)))
        assert row["max_passing_opposite"] == close(5e-9 / (OPPOSITE * py(30)))
        assert cli("lateral", "laplace:1.5", "--spacing", 30, "--check").status == 1

    def test_occupancy_is_a_passing_frequency(self, lateral, tmp_path):
        expected = py(30) * (0.4 * 10 / 240 * SAME + 0.1 * 960 / 240 * OPPOSITE)
        flags = ("--occupancy-same", 0.4, "--occupancy-opposite", 0.1, "--window", 120)
        assert lateral("laplace:1.5", "--spacing", 30, *flags)["rows"][0]["risk"] == close(expected)
        table = tmp_path / "traffic.csv"
        table.write_text(
            "passing_same,occupancy_same,occupancy_opposite,window_nm\n0,0.4,0,120\n0,0.2,0.1,120\n"
        )
        assert lateral("laplace:1.5", "--spacing", 30, "--traffic", table)["rows"][0]["risk"] == close(
            expected
        )

    def test_worst_offsets_depend_on_direction_and_side(self, lateral):
        right, left = lateral("laplace:1.5", "--spacing", "30,-30", "--slop", "worst")["rows"]
        assert (right["py_same"], right["py_opposite"], left["py_opposite"]) == close(
            (py(28), py(26), py(30))
        )

    def test_offset_shares_make_a_mixture(self, lateral):
        (row,) = lateral("laplace:1.5", "--spacing", 30, "--slop", "0.5,0,0.5", "--opposite")["rows"]
        assert row["py"] == close(py(30) / 4 + py(28) / 2 + py(26) / 4)

    def test_the_riskier_side_is_pointed_out(self, lateral):
        result = lateral("laplace:1.5@1", "--spacing", -30, "--passing-opposite", 1)
        assert "use --spacing 30" in result["warnings"][0]["message"]

    def test_two_routes_and_a_mixed_fleet(self, lateral):
        (row,) = lateral("0.7*laplace:1.5+0.3*laplace:1.5@4", "--other", "laplace:1.5", "--spacing", 30)[
            "rows"
        ]
        assert row["py"] == close(0.7 * py(30) + 0.3 * py(26))

    def test_the_smallest_spacing_lies_beyond_a_wrong_track(self, lateral):
        flags = ("--spacing", "15,60", "--passing-same", 1, "--rare-share", 1e-6, "--wrong-track", 60)
        result = lateral("laplace:0.3", *flags, "--cross-speed", 20)
        assert [row["verdict"] for row in result["rows"]] == ["meets", "exceeds"]
        crossing = optimize.brentq(lambda gap: SAME * 1e-6 * py(gap, 0.3) - 5e-9, 0.1, 10)
        assert result["minimum_spacing_nm"] == pytest.approx(60 + crossing, abs=0.011)

    def test_no_spacing_escapes_flights_on_the_adjacent_track(self, cli):
        flags = ("--spacing", 50, "--passing-same", 1, "--rare-share", 1e-5, "--wrong-track", "adjacent")
        outcome = cli("lateral", "laplace:0.3", *flags, "--check")
        assert outcome.status == 1
        assert "No spacing up to 1,000 NM meets the target" in outcome.out
        assert "Under this assumption" in outcome.out


class TestData:
    def test_the_command_agrees_with_python_in_any_unit_and_from_the_saved_model(
        self, lateral, deviations, tmp_path
    ):
        flags = ("--spacing", "5,30,400", "--passing-same", 0.1, "--cross-speed", 20)
        result = lateral(deviations, "--column", "xtk_nm", *flags, "--out", tmp_path)
        fit = tr.fit_tails(tr.read_sample(deviations, column="xtk_nm"))
        bounds = tr.lateral_overlap_bound(fit, [5, 30, 400], 0.032)
        assert [row["py_bound"] for row in result["rows"]] == close(bounds)
        assert [row["risk_bound"] for row in result["rows"]] == close(0.1 * SAME * bounds)
        assert [row["verdict"] for row in result["rows"]] == ["exceeds", "inconclusive", "meets"]
        assert result["observations_needed"] > 3000
        smallest = result["minimum_spacing_nm"] * np.array([0.99, 1])
        assert (0.1 * SAME * tr.lateral_overlap_bound(fit, smallest, 0.032) <= 5e-9).tolist() == [False, True]
        assert json.loads((tmp_path / "result.json").read_text()) == result

        tr.fit_tails(tr.read_sample(deviations, column="xtk_m")).save(tmp_path / "metres.json")
        for saved in ("model.json", "metres.json"):
            again = lateral(tmp_path / saved, "--spacing", "5,30,400")
            assert [row["py_bound"] for row in again["rows"]] == close(bounds, rel=1e-4)

    def test_a_threshold_is_in_the_files_unit(self, lateral, deviations):
        result = lateral(deviations, "--column", "xtk_m", "--threshold", 3704, "--spacing", 20)
        assert result["fit"]["upper"]["threshold"] == close(2)

    def test_groups_recombine_with_new_shares(self, lateral, deviations):
        flags = ("--column", "xtk_nm", "--threshold", 1, "--spacing", 12, "--by", "fleet")
        result = lateral(deviations, *flags, "--shares", "old=0.1,new=0.9")
        table = pd.read_csv(deviations)
        models = [
            tr.fit_tails(table["xtk_nm"][table["fleet"] == name], threshold=1).model
            for name in ("old", "new")
        ]
        (row,) = result["rows"]
        assert row["py"] == close(tr.lateral_overlap(tr.Mixture(models, [0.1, 0.9]), 12, 0.032))
        assert row["py_bound"] > row["py"]
        assert result["fit"]["groups"]["differ"]

    def test_real_approaches_say_how_little_they_support(self, cli, shared, tmp_path):
        data = shared / "data" / "kbtp_final" / "deviations.csv"
        outcome = cli(
            "lateral",
            data,
            "--column",
            "xtk_nm",
            "--spacing",
            "0.1,0.2",
            "--wingspan",
            0.006,
            "--out",
            tmp_path,
        )
        assert outcome.status == 0
        report = (tmp_path / "report.html").read_text()
        assert "Only 448 observations" in report
        assert "far beyond the rest" in report


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["laplace:-1", "--spacing", 30], "scale must be above 0"),
        (["nowhere.csv", "--spacing", 30], "no such file"),
        (["rnp4"], "--spacing is needed"),
        (["rnp4", "--spacing", "1:1e9"], "more than 2,000 values"),
        (["rnp4", "--spacing", "0.1:0.5"], "Give a step"),
        (["rnp4", "--spacing", "nan"], "not a number"),
        (["rnp4", "--spacing", 30, "--wingspan", 0], "--wingspan must be greater than 0"),
        (["rnp4", "--spacing", 30, "--pz0", 1.5], "--pz0 must be less than or equal to 1"),
        (["rnp4", "--spacing", 30, "--threshold", 5], "--threshold applies to a data file"),
        (["rnp4", "--spacing", 30, "--occupancy-same", 1], "--window"),
        (["rnp4", "--spacing", 30, "--passing-same", 0], "The traffic is 0"),
        (["rnp4", "--spacing", 30, "--slop", "0.5,0.2,0.2"], "sum to 1"),
        (["rnp4", "--spacing", 30, "--wrong-track", 60], "--rare-share"),
        (["rnp4", "--spacing", 30, "--figures", "png"], "--out"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    outcome = cli("lateral", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
