"""`tailrisk monitor --criterion` against counts made by hand and exact binomial results."""

import numpy as np
import pytest
from scipy import stats

import tailrisk as tr


@pytest.fixture
def judged(cli, tmp_path):
    def run(values, *criteria, header="xtk_nm", more=()):
        np.savetxt(
            path := tmp_path / "errors.csv", values, header=header, comments="", delimiter=",", fmt="%.9g"
        )
        return cli("monitor", path, *(f"--criterion={each}" for each in criteria), *more, "--json")

    return run


def test_limits_are_included_and_bounds_are_exact(judged):
    values = np.append(tr.Laplace(1).rvs(30_000), [30, -29.99, -50, 70, 70.01])
    result = judged(values, "30=5.3e-4", "50-70=1.3e-4").json
    assert [(row["observed"], row["verdict"]) for row in result["criteria"]] == [
        (4, "meets"),
        (2, "inconclusive"),
    ]
    for row in result["criteria"]:
        exact = stats.binomtest(row["observed"], values.size, alternative="less").proportion_ci().high
        assert row["share_bound"] == pytest.approx(exact, rel=1e-6)
    needed = result["flights_needed"]
    assert stats.beta.ppf(0.95, 2 * needed / values.size + 1, needed) == pytest.approx(1.3e-4, rel=1e-3)


def test_a_criterion_in_metres_judges_errors_in_feet(judged):
    feet = tr.Laplace(58).rvs(20_000)
    (row,) = judged(feet, "90 m = 0.2%", header="tve_ft").json["criteria"]
    assert (row["observed"], row["verdict"]) == ((np.abs(feet) * 0.3048 >= 90).sum(), "exceeds")
    assert "could be in ft or in NM" in judged(feet, "300=2e-3", header="tve_ft").err


def test_a_count_that_a_floor_hides_never_meets(judged):
    more = ("--floor", 10, "--total", 1_000_000, "--resolution", 0)
    rows = judged([12.3, -15.1, 31.7], "5-9=1e-3", "30=5.3e-4", more=more).json["criteria"]
    assert [row["verdict"] for row in rows] == ["inconclusive", "meets"]


def test_a_gate_short_of_the_criterion_never_meets(judged):
    table = np.column_stack([tr.Gaussian(0.3).rvs(5000), np.full(5000, 5)])
    rows = judged(table, "2=0.01", "2-4=0.01", header="xtk_nm,gate_nm").json["criteria"]
    assert [row["verdict"] for row in rows] == ["inconclusive", "meets"]


@pytest.mark.parametrize(
    ("criteria", "cause"),
    [
        ((), "either"),
        (("30",), "Cannot read"),
        (("70-50=0.1",), "upwards"),
        (("3=2",), "below 1"),
        (("3min=0.1",), "unit"),
    ],
)
def test_a_bad_criterion_is_explained(judged, criteria, cause):
    outcome = judged(tr.Laplace(1).rvs(100), *criteria)
    assert outcome.status == 2 and cause in outcome.err
