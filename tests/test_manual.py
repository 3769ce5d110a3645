"""Each page of the manual works as written, from an empty folder that holds the example data."""

import math
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import tailrisk as tr
from tailrisk.findings.base import finding_types

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)

matplotlib.use("agg")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.stem
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line)
            outcome = cli(*arguments)
            assert (program, outcome.status) == ("tailrisk", 0), f"{line}\n{outcome.err}"


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            titles = (
                re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor and file.exists() else []
            )
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            if not file.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, target, anchor))
    assert not broken


def short_exponents(text):
    return re.sub(r"e-0+(?=\d)", "e-", text)


QUOTED = [
    ("longitudinal", "with a risk of {risk:.2e}", "gamma:6,1.5"),
    ("longitudinal", "Its baseline risk is {risk:.2e}", "autoregressive --preset"),
    (
        "routes",
        "pass {closest_distance_nm:.0f} NM apart after {closest_time_min:.1f} minutes, and the chance of a "
        "collision is {probability:.1e}",
        "--encounters 0.005",
    ),
    ("routes", "0.005 × {probability:.1e} = {risk:.1e}, which {verdict} the target", "--encounters 0.005"),
    (
        "validation",
        "{counts[matched]} figures match, {counts[misprint]} are misprints, and {counts[unpublished]}",
        None,
    ),
    ("README", "{counts[matched]} match and {counts[misprint]} are misprints", None),
]


@pytest.mark.parametrize(("name", "sentence", "command"), QUOTED)
def test_a_quoted_result_is_what_its_command_gives(name, sentence, command, cli):
    text = next(page for page in PAGES if page.stem == name).read_text()
    lines = (line for line in text.splitlines() if line.startswith("tailrisk ") and command in line)
    arguments = ["reproduce"] if command is None else shlex.split(next(lines))[1:]
    assert short_exponents(sentence.format(**cli(*arguments, "--json").json)) in text


def test_quoted_figures_that_follow_from_a_formula():
    flights = math.ceil(math.log(0.05) / math.log1p(-1e-5))
    assert f"takes {flights:,} flights" in (ROOT / "docs" / "routes.md").read_text()
    slow, fast = (
        tr.analyse("lateral", source="rnav4", spacing=20, passing_same=1, cross_speed=speed).rows["risk"][0]
        for speed in (20, 75)
    )
    assert f"makes the risk {fast / slow:.1f} times" in (ROOT / "docs" / "verdicts.md").read_text()


def test_every_warning_that_can_withhold_a_verdict_is_listed():
    listed = set(re.findall(r"`([a-z0-9-]+)`", (ROOT / "docs" / "verdicts.md").read_text()))
    assert {code for code, each in finding_types().items() if each.shortfall} - listed == set()
