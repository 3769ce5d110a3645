import io
import json
import re
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailrisk import InputError
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.study import run as running
from tailrisk.analyses.study.paths import found, with_paths, written
from tailrisk.analyses.study.run import analyse, run_study
from tailrisk.data.shipped import dataset_path
from tailrisk.output import report
from tailrisk.output.folder import titled_page, write_report

FIXTURE = Path(__file__).parents[1] / "fixtures" / "study_v1"
HEAD = 'format_version = 1\nanalysis = "lateral"\n'
PLAIN = HEAD + '[options]\nsource = "laplace:1"\nspacing = 20\n'
TWO = PLAIN + '[[scenarios]]\nname = "a"\npassing_same = 0.1\n[[scenarios]]\nname = "b"\n'
MONITOR = ("--assumed", "rnav4", "--distances", "3,4")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def undrawn(monkeypatch):
    """Reports without their pictures, which take most of the time."""
    monkeypatch.setattr(report, "drawing", lambda *_, **__: bytes)


@pytest.fixture(scope="module")
def version_1():
    return run_study(FIXTURE / "study.toml")


def study(text):
    Path("s.toml").write_text(text)
    return "s.toml"


def test_a_version_1_study_still_runs(version_1):
    rows = version_1.rows.set_index(["scenario", "case"])
    py = 2 * 0.032 * (1 + 30) * np.exp(-30) / 4
    assert rows.probability["The true law", "30 NM"] == pytest.approx(py, rel=1e-3, abs=0)
    assert rows.risk["In time", "5 min"] == pytest.approx(1.07e-12, rel=5e-3, abs=0)
    for column in ("risk", "risk_bound"):
        assert rows[column]["Twice the traffic"].tolist() == pytest.approx(2 * rows[column]["Fitted"], abs=0)
    values = pd.read_csv(FIXTURE / "deviations.csv").xtk_nm
    shape, _, scale = stats.genpareto.fit(values[values > 2] - 2, floc=0)
    upper = version_1.scenarios["Fitted"].fit.upper
    assert (upper.shape, upper.scale) == pytest.approx((shape, scale), abs=2e-3)
    assert version_1.record.simulated and version_1.title == "A version 1 study"


def test_the_report_shows_a_shared_fit_once_and_gives_every_file_its_own_name(version_1, undrawn):
    page = titled_page(version_1)
    titles = [section.title for section in page.sections]
    assert set(version_1.scenarios) < set(titles)
    assert [title for title in titles if "fitted tails" in title] == [
        "The fitted tails: Fitted and Twice the traffic"
    ]
    assert len({figure.name for figure in page.figures()}) == len(page.figures())
    folder = write_report(version_1, "out").parent
    assert len(pd.read_csv(folder / "scenarios.csv")) == 7
    assert json.loads((folder / "3_the_true_law_model.json").read_text())["model"]["type"] == "laplace"
    again, original = (running.read_study(each / "study.toml") for each in (folder, FIXTURE))
    assert again.scenarios == original.scenarios


def test_a_study_without_scenarios_gives_the_commands_own_result(cli):
    direct = cli("lateral", "laplace:1", "--spacing", "20", "--json").json
    assert (
        cli("run", study('title = "Mine"\n' + PLAIN.replace("version = 1", "version = 2")), "--json").json
        == direct
    )
    assert analyse("lateral", source="laplace:1", spacing=20, other=None).to_dict() == direct
    assert cli("run", "s.toml").out.startswith("Mine")


def test_an_output_folder_repeats_itself_from_anywhere(cli, monkeypatch, tmp_path, undrawn):
    shutil.copytree(FIXTURE, "my data")
    for out in ("out", "deep/er"):
        assert cli("monitor", "my data/deviations.csv", *MONITOR, "--out", out).status == 0
    first = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert Path("deep/er/result.json").read_bytes() == first["result.json"]
    assert cli("run", "out/study.toml", "--out", "out").status == 0
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == first
    Path("link").symlink_to("deep/er")
    monkeypatch.chdir("out")
    again = cli("run", tmp_path / "link/study.toml", "--json").json
    assert again["counts"] == json.loads(first["result.json"])["counts"]


def test_a_file_in_the_working_directory_never_stands_in_for_the_studys(cli):
    Path("sub").mkdir()
    for name in ("deviations.csv", "rnp4"):
        shutil.copy(FIXTURE / "deviations.csv", name)
        Path("sub/s.toml").write_text(PLAIN.replace("laplace:1", name))
        assert "no such file" in cli("run", "sub/s.toml").err


def test_paths_survive_the_round_trip():
    Path("gains.csv").touch()
    shipped = str(dataset_path("nopac_lateral_simulated.csv"))
    given = {"source": "gains.csv", "lateral": shipped, "separations": "observed", "column": "gains.csv"}
    given["vary"] = ["source=gains.csv", "separations=gamma:2,1", "source=" + "0.1*laplace:1+" * 30 + "rnp4"]
    saved = with_paths(given, LongitudinalOptions, lambda text: written(text, Path(), Path("out")))
    assert (saved["source"], saved["vary"][0]) == ("../gains.csv", "source=../gains.csv")
    assert saved["lateral"] == "dataset:nopac_lateral_simulated.csv" and saved["column"] == "gains.csv"
    assert with_paths(saved, LongitudinalOptions, lambda text: found(text, Path("out").resolve())) == given


def test_piped_data_say_that_they_cannot_be_repeated(cli, monkeypatch, undrawn):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((FIXTURE / "deviations.csv").read_bytes())))
    assert cli("monitor", "-", *MONITOR, "--out", "out").status == 0
    assert "cannot be repeated" in Path("out/report.html").read_text()
    outcome = cli("run", "out/study.toml")
    assert outcome.status == 2 and "standard input" in outcome.err


def test_a_study_that_someone_wrote_is_never_overwritten(cli, undrawn):
    Path("study.toml").write_text(text := "\ufeff# Mine.\n" + PLAIN)
    assert cli("run", "study.toml", "--out", ".").status == 0
    write_report(run_study("study.toml"), ".")
    outcome = cli("lateral", "rnp4", "--spacing", "20", "--out", ".")
    assert outcome.status == 2 and "would be lost" in outcome.err
    assert Path("study.toml").read_text() == text


def test_check_needs_a_verdict_of_meets_from_every_scenario(cli):
    assert cli("run", study(TWO + "passing_same = 0.2"), "--check").status == 0
    assert cli("run", study(TWO + "passing_same = 200"), "--check").status == 1
    outcome = cli("run", study(TWO), "--check")
    assert outcome.status == 1 and "no verdict, in 1 of the 2" in outcome.out


def test_names_stay_text_and_figures_are_saved(cli, undrawn):
    name = "_../<b>$x^$ 東京"
    text = TWO.replace('"b"', f'"{name}"') + "passing_same = 1\ntls = 1e-8\nsource = 'gaussian:0.1'"
    assert cli("run", study(text), "--out", "out", "--figures", "pdf").status == 0
    html = Path("out/report.html").read_text()
    assert "&lt;b&gt;$x^$ 東京" in html and "<b>$x" not in html
    assert Path("out/figures/scenarios.pdf").read_bytes().startswith(b"%PDF")
    assert Path("out/2_b_x_lateral.csv").is_file()
    assert tomllib.loads(Path("out/study.toml").read_text())["scenarios"][1]["name"] == name


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        ("format_version = 3\nnovelty = 1", ["newer tailrisk"]),
        (PLAIN.replace("format_version = 1", ""), ["format_version = 2"]),
        (PLAIN.replace("[options]", "[option]"), ["Did you mean 'options'"]),
        (PLAIN.replace("[options]\n", ""), ["Options belong under [options]"]),
        (PLAIN.replace("lateral", "latreal"), ["Did you mean 'lateral'"]),
        (PLAIN + "passing-same = 1", ["Did you mean 'passing_same'"]),
        (PLAIN + 'title = "x"', ["at the top"]),
        (PLAIN + "spacing = 26:30", ["not a study in TOML"]),
        (PLAIN.replace("spacing = 20", ""), ["spacing is needed"]),
        (PLAIN + '[scenarios]\nname = "a"', ["double brackets"]),
        (TWO.replace("passing_same", "pasing_same") + "wingspn = 1", ["'a'", "'passing_same'", "'wingspan'"]),
        (TWO.replace('name = "b"', 'nmae = "b"'), ["scenario 2", "Did you mean 'name'"]),
        (TWO + "[scenarios.options]\ntsl = 1", ["Did you mean 'tls'"]),
        (TWO + 'unset = ["spasing"]', ["Did you mean 'spacing'"]),
        (TWO + "tls = 1e-9\noptions = {tls = 1e-8}", ["set twice"]),
        (TWO + "tls = -1", ["'b'", "tls must"]),
        (TWO + 'source = "absent.csv"', ["'b'", "no such file"]),
        (TWO + 'analysis = "longitudinal"', ["minimum is needed"]),
        (TWO.replace('"b"', '"a"'), ["a name of its own"]),
    ],
)
def test_faults_are_found_before_any_work(cli, monkeypatch, text, messages):
    monkeypatch.setattr(running, "run_analysis", lambda *_: pytest.fail("work was started"))
    outcome = cli("run", study(text), "--out", "out")
    assert outcome.status == 2 and all(message in outcome.err for message in messages), outcome.err
    assert not Path("out").exists()


def test_other_bad_input(cli):
    assert "Check the path" in cli("run", "absent.toml").err and "is a folder" in cli("run", ".").err
    assert "In scenario 'b'" in cli("run", study(TWO + "threshold = 3")).err
    with pytest.raises(InputError, match="Did you mean 'spacing'"):
        analyse("lateral", source="rnp4", spacings=20)
    with pytest.raises(InputError, match="A report needs"):
        write_report("result", "out")


def test_longitudinal_help_opens_with_what_most_runs_need(cli):
    first = cli("longitudinal", "--help").out.partition("--help")[0]
    flags = set(re.findall(r"^\W+(--[\w-]+)", first, re.MULTILINE))
    assert {"--minimum", "--period", "--delay", "--separations"} <= flags
    assert len(flags) <= 10


def test_a_study_takes_acceptances_from_the_command_line(tmp_path, cli):
    study = tmp_path / "study.toml"
    options = 'source = "rnp4"\nspacing = 30\npassing_same = 0.1\nwingspan = 60\n'
    study.write_text(f'format_version = 1\nanalysis = "lateral"\n[options]\n{options}')
    cli("run", study, "--accept", "aircraft-size: an airship", "--out", tmp_path / "out")
    summary = (tmp_path / "out" / "report.html").read_text().partition('id="annex"')[0]
    assert "an airship" in summary.partition("Accepted by the analyst")[2]
    assert "an airship" in (tmp_path / "out" / "study.toml").read_text()


def test_a_studys_summary_answers_its_question_without_naming_scenarios(tmp_path):
    text = 'format_version = 2\nanalysis = "lateral"\n'
    text += '[options]\nsource = "laplace:1.33"\nspacing = 20\ncross_speed = 20\n'
    text += "".join(f'[[scenarios]]\nname = "Case {n}"\npassing_same = {n}\n' for n in (1e-4, 1e-3, 100))
    (tmp_path / "study.toml").write_text(text)
    result = run_study(tmp_path / "study.toml")
    page = titled_page(result)
    assert result.rows["verdict"].tolist() == ["meets", "meets", "exceeds"]
    assert page.question.endswith("3 scenarios, which differ in the traffic?")
    assert "met in 2 of the 3 scenarios and exceeded in 1" in page.answer[1]
    assert "Case" not in " ".join(page.answer)
