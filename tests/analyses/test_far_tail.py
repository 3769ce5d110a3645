"""`--max-shape`, and the answers under other assumptions about the far tail."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr

TRAFFIC = {"passing_same": 0.1, "cross_speed": 20}
PER_PY = 0.1 * 0.538 * (1 + 0.036 / 0.032 * 2 + 0.036 / 0.010 * 0.15)
REJECTED = "max-shape-rejected"


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def saved(folder, values, unit):
    fit = tr.fit_tails(tr.Sample(values, unit=unit))
    fit.save(folder / "model.json")
    return fit, folder / "model.json"


@pytest.fixture(scope="module")
def light(tmp_path_factory):
    """A wide part that the sample shows, so that its shape is what the bound depends on."""
    errors = tr.parse_model("0.95*laplace:0.2+0.05*laplace:1").rvs(10_000)
    return saved(tmp_path_factory.mktemp("light"), errors, "NM")


@pytest.fixture(scope="module")
def heavy_values():
    """A Cauchy tail, far heavier than any limit that is tried."""
    return 1e-5 * stats.cauchy.rvs(size=20_000, random_state=0)


def test_the_table_agrees_with_the_library_and_with_a_run_under_each_limit(light):
    fit, path = light
    spacing = 1.02 * tr.analyse("lateral", source=path, spacing=30, max_shape=0, **TRAFFIC).minimum_spacing_nm
    result = tr.analyse("lateral", source=path, spacing=spacing, **TRAFFIC)
    table, heaviest = result.far_tail.assumptions, result.far_tail.heaviest_shape

    def bound(at, limit):
        return PER_PY * tr.lateral_overlap_bound(fit, at, 0.032, max_shape=limit)

    assert table["risk_bound"].tolist() == close([bound(spacing, each) for each in (None, 0.1, 0)])
    assert table["smallest"].iloc[-1] == close(spacing / 1.02, 1e-3)
    assert bound(table["smallest"][1], 0.1) <= 5e-9 < bound(0.998 * table["smallest"][1], 0.1)
    assert (result.verdict, table["verdict"].iloc[-1], result.basis) == ("inconclusive", "meets", "bound")
    assert bound(spacing, heaviest) <= 5e-9 < bound(spacing, heaviest + 0.01)
    assert result.far_tail.rejected_below == 0


def test_the_report_says_why_a_limit_gains_nothing_where_no_wide_part_shows(cli, light, tmp_path):
    _, plain = saved(tmp_path, tr.Laplace(1).rvs(3000), "NM")
    for name, path, spacing, said in (("plain", plain, 30, True), ("wide", light[1], 60, False)):
        cli("lateral", path, "--spacing", spacing, "--out", tmp_path / name)
        assert ("A limit gains little" in (tmp_path / name / "report.html").read_text()) == said


def test_the_verdict_says_what_it_assumes_and_the_saved_model_keeps_it(cli, light, tmp_path):
    flags = ("--spacing", 100, "--passing-opposite", 0.1)
    outcome = cli("lateral", light[1], *flags, "--max-shape", 0, "--check")
    assert (
        outcome.status == 0 and "Assuming that the far tail" in outcome.out and "With no limit" in outcome.out
    )
    cli("export", light[1], "--max-shape", 0, "-o", tmp_path / "limited.json")
    assert json.loads((tmp_path / "limited.json").read_text())["max_shape"] == 0
    routes = pd.DataFrame({"position_nm": [0, 500], "level": 350, "flow_per_hour": 1, "speed_kt": 480})
    again = tr.analyse("system", source=tmp_path / "limited.json", routes=routes)
    assert again.basis == "bound" and "max-shape-not-applied" in [each.code for each in again.record.warnings]


def test_an_export_holds_the_bound_under_the_limit(cli, light, tmp_path):
    cli("export", light[1], "--spacing", 40, "--max-shape", 0.05, "-o", tmp_path / "py.csv")
    row = pd.read_csv(tmp_path / "py.csv").iloc[0]
    assert (row.py_bound, row.max_shape) == close(
        (tr.lateral_overlap_bound(light[0], 40, 0.032, max_shape=0.05), 0.05)
    )


def test_a_rejected_limit_withholds_the_verdict(heavy_values, tmp_path):
    _, path = saved(tmp_path, heavy_values, "NM")
    routes = pd.DataFrame({"position_nm": [0, 500], "level": 350, "flow_per_hour": 1, "speed_kt": 480})
    result = tr.analyse("system", source=path, routes=routes, max_shape=0)
    assert result.risk_bound < 5e-9 and result.withheld_by == (REJECTED,)
    unlimited, *_, exponential = result.far_tail.assumptions.itertuples()
    assert exponential.rejected and REJECTED not in unlimited.withheld_by
    assert 0.1 < result.far_tail.rejected_below <= 1


def test_only_the_tail_of_losses_is_tested(heavy_values, tmp_path):
    gains = np.where(
        heavy_values > 0, heavy_values, -1e-5 * np.random.default_rng(0).exponential(size=20_000)
    )
    _, path = saved(tmp_path, gains, "min")
    given = {"source": path, "minimum": 100, "max_shape": 0, "period": 200}
    assert tr.analyse("longitudinal", **given).withheld_by == ()
    assert tr.analyse("longitudinal", **given, holds="losses").withheld_by == (REJECTED,)


def test_monitor_tests_next_years_tail_against_the_saved_limit(cli, light, heavy_values, tmp_path):
    cli("export", light[1], "--max-shape", 0, "-o", tmp_path / "limited.json")
    given = {"data": heavy_values, "unit": "NM"}
    assert tr.analyse("monitor", **given, assumed=light[1]).verdict == "meets"
    result = tr.analyse("monitor", **given, assumed=tmp_path / "limited.json")
    assert (result.verdict, result.max_shape) == ("exceeds", 0) and result.far_tail_p < 0.05


def test_a_limit_on_an_assumed_model_is_pointed_out():
    result = tr.analyse("lateral", source="rnp4", spacing=30, max_shape=0)
    assert result.far_tail is None and [each.code for each in result.record.warnings] == ["max-shape-unused"]
