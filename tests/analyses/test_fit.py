import numpy as np
import pandas as pd
import pytest

import tailrisk as tr


@pytest.fixture
def fit(cli, tmp_path):
    def run(columns, *arguments):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        return cli("fit", tmp_path / "data.csv", *arguments, "--json").json

    return run


def laplace(size, scale=1.0):
    return np.random.default_rng(0).laplace(0, scale, size)


def test_rainfall_gives_the_published_fit(cli, shared):
    result = cli("fit", shared / "data" / "benchmarks" / "rain.csv", "--threshold", 30, "--json").json
    upper = result["upper"]
    assert (upper["n_exceedances"], result["n"], result["lower"]) == (152, 17_531, None)
    assert (upper["scale"], upper["shape"]) == pytest.approx((7.440269, 0.184499), abs=1e-5)


def test_blank_cells_are_counted_and_every_method_is_shown(fit):
    result = fit({"flight": "A", "xtk_ft": np.append(laplace(2000), [np.nan] * 3)})
    assert (result["n"], result["n_blank"], result["unit"]) == (2000, 3, "ft")
    assert len(result["upper"]["choices"]) == 4
    assert result["upper"]["threshold"] in [row["threshold"] for row in result["upper"]["stability"]]
    assert {row["model"] for row in result["conventional"] if row["rejected"]} == {"Gaussian"}


@pytest.mark.parametrize("threshold", [2, -2])
def test_one_tail_alone(fit, threshold):
    result = fit({"x": laplace(2000)}, "--tail", "lower", "--threshold", threshold)
    assert result["upper"] is None
    assert result["lower"]["shape"] == pytest.approx(tr.fit_gpd(-laplace(2000), 2).shape)


def test_a_frequency_table_of_whole_minutes(fit):
    minutes, counts = np.unique(np.round(laplace(20_000, 1.5)), return_counts=True)
    result = fit({"gain_min": minutes, "count": counts}, "--threshold", 2.5)
    assert (result["n"], result["resolution"]) == (20_000, 1)
    assert result["upper"]["exponential_scale"] == pytest.approx(1.5, rel=0.06)


@pytest.mark.parametrize("core", [(), ("--core", "rnav5")])
def test_reports_above_a_floor(fit, core):
    sizes = np.abs(laplace(50_000, 2))
    flags = ("--absolute", "--floor", 10, "--total", 50_000, "--threshold", 10, *core)
    result = fit({"xtk_nm": sizes[sizes >= 10]}, *flags)
    assert result["upper"]["rate"] + result["lower"]["rate"] == pytest.approx(np.mean(sizes > 10))


def test_repeated_reports_of_a_flight_count_once(fit):
    columns = {"xtk_nm": laplace(1500).repeat(5), "flight": np.arange(1500).repeat(5)}
    assert "DependenceWarning" in [doubt["kind"] for doubt in fit(columns, "--column", "xtk_nm")["warnings"]]
    result = fit(columns, "--column", "xtk_nm", "--flight", "flight", "--threshold", 2)
    assert (result["n"], result["upper"]["n_exceedances"]) == (1500, (laplace(1500) > 2).sum())


def test_a_time_series_is_declustered(fit, tmp_path):
    errors = laplace(3000).repeat(4) + np.random.default_rng(1).normal(0, 0.01, 12_000)
    columns = {"xtk_nm": errors, "when": pd.date_range("2024", periods=errors.size, freq="min")}
    result = fit(columns, "--time", "when", "--run", "2min", "--threshold", 3, "--out", tmp_path / "out")
    assert [row["extremal_index"] for row in result["clusters"]] == pytest.approx([0.25, 0.25], abs=0.03)
    assert tr.load_model(tmp_path / "out" / "model.json").extremal_index == pytest.approx(0.25, abs=0.03)
    assert not [doubt for doubt in result["warnings"] if doubt["kind"] == "DependenceWarning"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a,b\n1,2\n3,5\n", [], "several numeric columns"),
        ("a\n1\n2\n", ["--column", "c"], "'a'"),
        ("a\n1\noops\n2\n3\n", [], "oops"),
        ("a\n1\ninf\n2\n3\n", [], "inf"),
        ("a\n" + "2\n" * 200, [], "Every value is 2"),
        ("a\n1\n-2\n3\n", [], "Too few exceedances"),
    ],
)
def test_bad_data_leave_earlier_output_whole(cli, tmp_path, text, flags, message):
    (tmp_path / "data.csv").write_text(text)
    (tmp_path / "report.html").write_text("earlier")
    outcome = cli("fit", tmp_path / "data.csv", *flags, "--out", tmp_path)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "report.html"]
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_a_fill_value_is_refused_by_its_line(cli, tmp_path):
    (tmp_path / "data.csv").write_text("xtk_nm\n0.1\n-0.2\n9.97e36\n")
    outcome = cli("fit", tmp_path / "data.csv")
    assert outcome.status == 2
    assert "line 4" in outcome.err


def test_the_confidence_moves_the_bands_and_not_the_tests(fit):
    usual, narrow = (fit({"x": laplace(2000)}, "--confidence", each)["upper"] for each in (0.95, 0.5))
    assert narrow["choices"] == usual["choices"]
    assert narrow["stability"][0]["shape_high"] < usual["stability"][0]["shape_high"]
