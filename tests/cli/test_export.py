"""Each export is read back with plain pandas, scipy or json."""

import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr

DOCS = Path(__file__).parents[2] / "docs"
NESTED = tr.Spliced(
    tr.parse_model("0.7*laplace:0.4+0.3*gaussian:0.5@1"), tr.Tail(-3, 1e-3, -0.1, 2), tr.Tail(4, 2e-3, 0, 1.5)
)


def close(expected, rel=1e-9):
    return pytest.approx(np.asarray(expected), rel=rel, abs=0)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "errors.csv"
    values = 0.8 * np.random.default_rng(3).standard_t(6, 4000)
    pd.DataFrame({"xtk_nm": values, "simulated": "yes"}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def fit(data):
    return tr.fit_tails(tr.read_sample(data), threshold=[-1.5, 1.5])


@pytest.fixture(scope="module")
def saved(data, fit):
    fit.save(data.with_name("model.json"))
    return data.with_name("model.json")


@pytest.fixture
def table(cli):
    def read(*arguments):
        outcome = cli("export", *arguments)
        assert outcome.status == 0, outcome.err
        return pd.read_csv(io.StringIO(outcome.out))

    return read


def test_the_table_of_a_fit_follows_scipy_far_into_both_tails(cli, saved, fit, tmp_path):
    assert cli("export", saved, "--format", "csv", "-o", tmp_path / "t.csv").status == 0
    rows = pd.read_csv(tmp_path / "t.csv")
    assert list(rows.columns[:4]) == ["x", "pdf", "cdf", "sf"]
    assert (np.diff(rows.x) > 0).all() and (rows[["pdf", "cdf", "sf"]] > 0).all(axis=None)
    assert np.trapezoid(rows.pdf, rows.x) == pytest.approx(1, abs=1e-3)
    for sign, side, column in ((-1, fit.model.lower, "cdf"), (1, fit.model.upper, "sf")):
        far = rows[sign * (rows.x - side.threshold) > 0]
        law, excess = stats.genpareto(side.shape, 0, side.scale), sign * (far.x - side.threshold)
        assert far[column].to_numpy() == close(side.rate * law.sf(excess))
        assert far.pdf.to_numpy() == close(side.rate * law.pdf(excess))
        assert far[column].min() < 2e-30 and (rows[f"{column}_bound"] >= rows[column]).all()
    assert set(rows.unit) == {"NM"} and set(rows.data) == {"simulated"}


@pytest.mark.parametrize(
    ("words", "law"),
    [
        ("laplace:1.33", stats.laplace(0, 1.33)),
        ("gaussian:1e-4@2", stats.norm(2, 1e-4)),
        ("rnp4", stats.norm(0, 8 / stats.norm.isf(5e-6))),
    ],
)
def test_models_in_words(table, words, law):
    rows = table(words)
    for name in ("pdf", "cdf", "sf", "logpdf"):
        assert rows[name].to_numpy() == close(getattr(law, name)(rows.x), rel=1e-8)
    assert ("unit" in rows) == (words == "rnp4") and "sf_bound" not in rows


def test_what_would_underflow_is_rounded_up_and_its_log_is_exact(cli, table):
    row = table("gaussian:1", "--at", "50").iloc[0]
    assert row.sf == close(1e-300) and row.logsf == close(stats.norm.logsf(50))
    assert "log columns" in cli("export", "gaussian:1", "--at", "50").err
    assert table("gaussian:0.1", "--spacing", "60").py[0] > 0


def test_an_end_point_is_named(cli, table, tmp_path):
    NESTED.save(tmp_path / "m.json")
    assert table(tmp_path / "m.json").cdf.min() > 0
    assert "end point" in cli("export", tmp_path / "m.json", "--separation", "30").err


def test_a_data_file_gives_the_same_table_as_its_saved_fit(table, data, saved):
    assert table(data, "--threshold", "1.5", "--at", "-9,9").equals(table(saved, "--at", "-9,9"))


def test_units_are_converted_but_never_guessed(table):
    row = table("laplace:926", "--unit", "m", "--to-unit", "nm", "--at", "3").iloc[0]
    assert row.unit == "NM" and row.sf == close(stats.laplace.sf(3, 0, 0.5))
    assert table("laplace:15", "--unit", "s", "--separation", "5").q[0] == close(np.exp(-20) / 2)
    assert set(table("laplace:2", "--unit", "mm").unit) == {"mm"}


def test_py_table(table, saved, fit):
    spacings = np.array([10.0, 30])
    closed = 2 * 0.01 * (1 + spacings / 2) * np.exp(-spacings / 2) / 8
    assert table("laplace:2", "--spacing", "10,30", "--wingspan", "0.01").py.to_numpy() == close(closed, 1e-5)
    rows = table(saved, "--spacing", "-20,30", "--confidence", "0.9")
    for name, opposite in (("py", False), ("py_opposite", True)):
        settings = {"spacing": [-20, 30], "wingspan": rows.wingspan_nm[0], "opposite": opposite}
        assert rows[name].to_numpy() == close(tr.lateral_overlap(fit.model, **settings))
        assert rows[f"{name}_bound"].to_numpy() == close(
            tr.lateral_overlap_bound(fit, confidence=0.9, **settings)
        )


def test_the_draws_give_back_the_bound_of_the_q_table(table, data, tmp_path):
    gains = tr.fit_tails(tr.Sample(pd.read_csv(data).xtk_nm, unit="min"), threshold=[-1.5, 1.5])
    gains.save(tmp_path / "gain.json")
    draws, rows = (table(tmp_path / "gain.json", "--table", name) for name in ("draws", "q"))
    q = draws.lower_rate * stats.genpareto.sf(
        12 + draws.lower_threshold, draws.lower_shape, 0, draws.lower_scale
    )
    row = rows.set_index("separation_min").loc[12]
    assert row.q_bound == close(np.quantile(q, 0.95, method="higher")) and row.q == close(
        gains.model.cdf(-12)
    )


def test_a_workbook_holds_the_same_numbers_and_notes(cli, table, saved, tmp_path):
    assert cli("export", saved, "--at", "-500,0,500", "-o", tmp_path / "t.xlsx").status == 0
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, engine="openpyxl")
    expected = table(saved, "--at", "-500,0,500").select_dtypes("number")
    assert sheets["density"][expected.columns].to_numpy() == close(expected, 1e-12)
    assert "SIMULATED" in sheets["notes"].note[0]


def test_the_published_schema_is_current_and_real_files_obey_it(cli, saved, tmp_path):
    schema = json.loads((DOCS / "model.schema.json").read_text())
    assert cli("export", "--format", "schema").json == schema
    jsonschema.Draft202012Validator.check_schema(schema)
    NESTED.save(tmp_path / "nested.json")
    for source in (saved, tmp_path / "nested.json", "rnav10"):
        jsonschema.validate(document := cli("export", source, "--format", "json").json, schema)
    for damage in ({"format_version": 3}, {"model": {"type": "laplace", "scale": -1}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(document | damage, schema)


def test_json_keeps_the_fit(cli, saved):
    assert cli("export", saved, "--format", "json").json == json.loads(saved.read_text())


def skip_unless_it_runs(command, needs):
    """A program may be installed and yet lack a library, or be too old."""
    if shutil.which(command[0]) is None or subprocess.run(command, capture_output=True).returncode != 0:
        pytest.skip(f"{needs} is not installed")


@pytest.mark.parametrize(
    ("language", "program", "needs", "probe", "name", "call"),
    [
        pytest.param(
            "r",
            ["Rscript"],
            "R with jsonlite",
            ["-e", "jsonlite::read_json"],
            "check.R",
            'cat(sprintf("%.17g", evaluate(read_model("{}"), {})), "\\n")',
            id="r",
        ),
        pytest.param(
            "matlab",
            ["octave", "--quiet"],
            "Octave with jsondecode",
            ["--eval", "jsondecode('1');"],
            "check.m",
            "fprintf('%.17g ', evaluate(read_model('{}'), {})); disp('')",
            id="matlab",
        ),
    ],
)
def test_the_manuals_code_evaluates_saved_models(
    language, program, needs, probe, name, call, saved, fit, tmp_path
):
    skip_unless_it_runs([*program, *probe], needs)
    code = re.search(rf"```{language}\n(.*?)```", (DOCS / "model-format.md").read_text(), re.DOTALL)[1]
    models = {saved: fit.model, tmp_path / "nested.json": NESTED}
    NESTED.save(tmp_path / "nested.json")
    points = [-60, -12, -1.01, 0.3, 1.2, 7, 200]
    calls = [call.format(path, x) for path in models for x in points]
    (tmp_path / name).write_text("\n".join(["1;" * (language == "matlab"), code, *calls]) + "\n")
    printed = subprocess.run([*program, tmp_path / name], capture_output=True, text=True, check=True).stdout
    expected = [[model.pdf(x), model.cdf(x), model.sf(x)] for model in models.values() for x in points]
    assert np.loadtxt(io.StringIO(printed)) == close(expected)


def test_an_envelope_of_the_bound_keeps_every_bound(cli, saved, fit):
    found = cli("export", saved, "--format", "laplace-mixture", "--range", "5,40", "--bound").json
    assert (found["above"], found["range"], found["simulated"]) == ("bound", [5, 40], True)
    envelope, x = tr.parse_model(found["words"]), np.random.default_rng(0).uniform(5, 40, 400)
    survival = sum(
        w * stats.laplace.sf(x, 0, b) for w, b in zip(found["weights"], found["scales"], strict=True)
    )
    assert survival == close(envelope.sf(x)) and (survival >= tr.separation_loss_bound(fit, x)).all()
    spacings = np.concatenate([x[:8], -x[8:16], [0]])
    for opposite in (False, True):
        bound = tr.lateral_overlap_bound(fit, spacings, 0.032, opposite=opposite)
        assert (tr.lateral_overlap(envelope, spacings, 0.032) >= bound).all()


def test_a_laplace_envelope_says_where_it_fails(cli, saved, fit):
    outcome = cli("export", saved, "--format", "laplace", "--range", "5:40")
    found, model = outcome.json, fit.model
    at, (scale,) = found["falls_below_at"], found["scales"]
    assert at > 40 and stats.laplace.sf(at, 0, scale) < max(model.sf(at), model.cdf(-at))
    assert found["py0"] < found["model_py0"] == close(tr.lateral_overlap(model, 0, 0.032))
    assert "Py(0)" in outcome.err and "understates" in outcome.err


def test_envelopes_of_errors_in_minutes(cli, tmp_path):
    assert (
        cli("export", "laplace:0.25", "--unit", "min", "--format", "laplace").json["words"] == "laplace:0.25"
    )
    cli("export", "gaussian:0.5", "--unit", "min", "--format", "laplace-mixture", "-o", tmp_path / "e.csv")
    rows = pd.read_csv(tmp_path / "e.csv")
    x = np.linspace(rows.range_from[0], rows.range_to[0], 99)[:, None]
    assert (stats.laplace.sf(x, 0, rows.scale) @ rows.weight >= stats.norm.sf(x[:, 0], 0, 0.5)).all()


def test_the_default_range_starts_clear_of_the_offsets(cli):
    words = "0.6*laplace:0.2+0.2*laplace:0.2@1+0.2*laplace:0.2@2"
    found = cli("export", words, "--unit", "NM", "--format", "laplace").json
    spacings = np.linspace(*found["range"], 7)
    envelope, model = tr.parse_model(found["words"]), tr.parse_model(words)
    py = tr.lateral_overlap(model, spacings, 0.032, opposite=True)
    assert (tr.lateral_overlap(envelope, spacings, 0.032) >= py).all()


def fujita_density(text, x):
    keys = dict(line.split("=") for line in text.splitlines() if not line.startswith("#"))

    def pairs(count, weight, value):
        return [
            (float(keys[f"{weight}{i}"]), float(keys[f"{value}{i}"])) for i in range(1, int(keys[count]) + 1)
        ]

    laws = [(weight, stats.norm(0, sigma)) for weight, sigma in pairs("m", "pi_N", "sigma")]
    laws += [(weight, stats.laplace(0, scale)) for weight, scale in pairs("n", "pi_DE", "lambda")]
    return sum(share * w * law.pdf(x - at) for share, at in pairs("L", "omega", "offset") for w, law in laws)


@pytest.mark.parametrize(
    "words", ["rnp4", "0.72*gaussian:0.1+0.08*laplace:2+0.18*gaussian:0.1@1+0.02*laplace:2@1"]
)
def test_the_key_value_file_holds_a_mixture_exactly(cli, words):
    outcome, x = cli("export", words, "--format", "fujita"), np.linspace(-30, 30, 121)
    assert fujita_density(outcome.out, x) == close(tr.parse_model(words).pdf(x))
    assert "envelope" not in outcome.err.lower()


def test_other_models_reach_the_key_value_file_through_an_envelope(cli, saved, fit):
    uneven, x = "0.9*gaussian:0.5+0.1*laplace:1@2", np.linspace(-40, 40, 801)
    x = x[abs(x) >= 8]
    for source, model in ((saved, fit.model), (uneven, tr.parse_model(uneven))):
        outcome = cli("export", source, "--format", "fujita", "--range", "8,40")
        assert (fujita_density(outcome.out, x) >= model.pdf(x)).all()
        assert "holds its envelope" in outcome.err and "# Envelope" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "MODEL is needed"),
        (["missing.json"], "no such file"),
        (["rnp4", "--format", "excel"], "--format must be"),
        (["rnp4", "--format", "xlsx"], "needs a file"),
        (["rnp4", "--format", "csv", "-o", "t.xlsx"], "End the name in .csv"),
        (["rnp4", "--table", "draws"], "no posterior draws"),
        (["rnp4", "--table", "q"], "in NM"),
        (["rnp4", "--spacing", "30", "--separation", "5"], "--separation has no effect"),
        (["rnp4", "--range", "5,30"], "--range has no effect"),
        (["rnp4", "--format", "laplace", "--bound"], "has no bound"),
        (["rnp4", "--format", "laplace", "--range", "30,5"], "the smaller first"),
        (["rnp4", "--format", "laplace", "--range", "0.1,30"], "Start --range farther out"),
        (["rnp4", "--threshold", "3"], "applies to a data file"),
        (["laplace:1", "--to-unit", "m"], "Set --unit"),
    ],
)
def test_bad_input(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("export", *arguments)
    assert outcome.status == 2 and message in outcome.err and not list(tmp_path.iterdir())


def test_an_input_is_never_overwritten(cli, data, saved):
    for path in (data, saved):
        before = path.read_bytes()
        outcome = cli("export", path, "-o", path)
        assert outcome.status == 2 and "is an input" in outcome.err and path.read_bytes() == before
