"""`tailrisk compare` against Table 2, closed forms and `lateral`."""

import math

import numpy as np
import pytest

import tailrisk as tr
from tailrisk.analyses.reproduce.papers import fujita

SCALES = [4 / math.log(20), 4 / 1.959963984540054, 8 / math.log(1e5), 8 / 4.417173413469022]


def log_convolution(column, scale, spacing):
    if column % 2:
        return -((spacing / scale) ** 2) / 4 - math.log(2 * scale * math.sqrt(math.pi))
    return math.log((1 + spacing / scale) / (4 * scale)) - spacing / scale


def test_the_four_columns_have_exact_scales_and_no_invented_traffic(cli):
    result = cli("compare", "--spec", "rnp4", "--spacing", "26:30", "--json").json
    rows = result["rows"]
    assert [row["model"] for row in rows[::5]] == [
        "Laplace, 95% within 4 NM",
        "Gaussian, 95% within 4 NM",
        "Laplace, 1e-5 beyond 8 NM",
        "Gaussian, 1e-5 beyond 8 NM",
    ]
    expected = np.exp(
        [log_convolution(*each, spacing) for each in enumerate(SCALES) for spacing in range(26, 31)]
    )
    assert [row["convolution"] for row in rows] == pytest.approx(expected, rel=1e-7, abs=0)
    assert [row["py"] for row in rows] == pytest.approx(0.064 * expected, rel=0.01, abs=0)
    assert {(row["risk"], row["verdict"]) for row in rows} == {(None, None)}
    most = rows[0]["max_passing"]
    judged = cli("compare", "--spec", "rnp4", "--spacing", 26, "--passing-same", most, "--json").json
    assert judged["rows"][0]["risk"] == pytest.approx(5e-9, rel=1e-9, abs=0)


def test_rounded_scales_give_the_papers_table(cli):
    rows = cli("compare", "--spec", "rnp4", "--spacing", 30, "--rounded", "--json").json["rows"]
    assert [f"{row['convolution']:.2e}" for row in rows] == ["7.45e-10", "4.77e-25", "1.68e-19", "6.70e-32"]


def test_the_decades_stay_finite_where_py_underflows(cli):
    outcome = cli("compare", "--spec", "rnp1", "--spacing", 50, "--json")
    expected = (log_convolution(0, SCALES[0] / 4, 50) - log_convolution(3, SCALES[3] / 4, 50)) / math.log(10)
    assert outcome.json["rows"][-1]["py"] == 0
    assert outcome.json["spread"][0]["decades"] == pytest.approx(expected, abs=1)
    assert "No real risk is zero" in outcome.err


@pytest.mark.parametrize(
    "more",
    [
        ["--passing-opposite", 0.5, "--slop", "worst"],
        ["--passing-same", 0.1, "--passing-opposite", 0.2, "--slop", "0.5,0.3,0.2"],
        ["--passing-same", 0.1, "--rare-share", 1e-7, "--wrong-track", "adjacent"],
    ],
)
def test_it_agrees_with_lateral(cli, more):
    ours = cli("compare", "--spec", "rnav4", "--spacing", 25, *more, "--json").json
    theirs = cli("lateral", "rnav4", "--spacing", 25, *more, "--json").json
    for key in ("py", "risk"):
        assert ours["rows"][0][key] == pytest.approx(theirs["rows"][0][key], rel=1e-9, abs=0)
    assert ours["models"][0]["minimum_spacing_nm"] == theirs["minimum_spacing_nm"]


def test_data_add_the_fitted_laws_and_reject_the_wrong_ones(cli, tmp_path):
    values, path = tr.Laplace(1).rvs(4000), tmp_path / "errors.csv"
    np.savetxt(path, values, header="xtk_nm", comments="")
    result = cli("compare", path, "--spacing", 20, "--threshold", 2, "--json").json
    models = {model["model"]: model for model in result["models"]}
    assert len(models) == 6
    assert models["fitted Gaussian"]["too_light"] and not models["fitted Laplace"]["rejected"]
    fit, last = tr.fit_tails(values, threshold=2), result["rows"][-1]
    assert last["py"] == pytest.approx(tr.lateral_overlap(fit.model, 20, 0.032), rel=1e-6, abs=0)
    assert last["py_bound"] == pytest.approx(tr.lateral_overlap_bound(fit, 20, 0.032), rel=0.02, abs=0)


def test_check_needs_every_assumption_to_meet_the_target(cli):
    check = ["compare", "--spec", "rnp4", "--check", "--passing-same", 0.1, "--spacing"]
    assert (cli(*check, 30).status, cli(*check, 18).status) == (0, 1)


def test_there_must_be_something_to_compare(cli):
    outcome = cli("compare", "--spacing", 30)
    assert outcome.status == 2 and "nothing to compare" in outcome.err


def test_fujitas_figures_are_reproduced_but_for_two_misprints():
    cases = fujita.cases()
    statuses = [case.status for case in cases]
    assert [statuses.count(each) for each in ("matched", "misprint", "unpublished", "mismatch")] == [
        21,
        2,
        4,
        0,
    ]
    assert [case.computed for case in cases if "slop" in case.id] == [28, 30, 26]
    assert len({case.id for case in cases}) == len(cases)
