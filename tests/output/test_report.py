import hashlib
import json
import re
import tomllib

import docx
import numpy as np
import pandas as pd
import pytest

from tailrisk.cli.app import main

HOSTILE = "=1+1 <script>alert(1)</script> $x^$ [red]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The output of a run on simulated data whose names are markup in every medium."""
    root, rng = tmp_path_factory.mktemp("report"), np.random.default_rng(0)
    columns = {"<i>xtk_nm": rng.laplace(size=1500), "fleet": rng.choice([HOSTILE, "B"], 1500)}
    pd.DataFrame(columns).to_csv(root / "simulated <b>.csv", index=False)
    arguments = ["--spacing", "25", "--passing-same", "0.1", "--by", "fleet", "--out", str(root / "out")]
    arguments += ["--word", "--title", HOSTILE, "--author", "A. \x0bAnalyst", "--reference", "WP/12"]
    arguments += ["--conclusion", "We advise against it.\n\nMore data are needed."]
    with pytest.raises(SystemExit, match="0"):
        main(["lateral", str(root / "simulated <b>.csv"), *arguments])
    return root / "out"


def test_report_opens_with_the_answer_and_ends_with_its_inputs(folder):
    report = (folder / "report.html").read_text()
    digest = hashlib.sha256((folder.parent / "simulated <b>.csv").read_bytes()).hexdigest()
    parts = [
        'class="answer',
        "<figure>",
        "Assumptions",
        "Limits",
        'id="annex"',
        digest,
        "Seed",
        "format_version = ",
        "<footer>tailrisk 0.",
    ]
    assert sorted(parts, key=report.index) == parts
    assert "Simulated data" in report


def test_users_text_stays_text(folder):
    report = (folder / "report.html").read_text()
    assert "<script>alert" not in report
    assert "<i>" not in report
    assert "&lt;script&gt;" in report
    assert not pd.read_csv(folder / "groups.csv")["group"].str.startswith("=").any()


def test_every_figure_has_its_numbers_and_the_views_agree(folder):
    report = (folder / "report.html").read_text()
    assert report.count("<figure>") == report.count("<details>") >= 6
    for name in re.findall(r"(\w+\.csv)[,.]", "".join(re.findall(r'class="files">(.*?)<', report))):
        assert set(pd.read_csv(folder / name)["data"]) == {"simulated"}
    (row,) = json.loads((folder / "result.json").read_text())["rows"]
    assert pd.read_csv(folder / "lateral.csv", converters={"risk_bound": float})["risk_bound"].tolist() == [
        row["risk_bound"]
    ]


def test_word_summary_has_real_headings_tables_and_captions(folder):
    document = docx.Document(folder / "summary.docx")
    styled = [(each.style.name, each.text) for each in document.paragraphs]
    assert styled[0] == ("Title", HOSTILE)
    headings = [text for style, text in styled if style == "Heading 1"]
    assert {"Answer", "The analyst's conclusion", "Assumptions", "Limits"} <= set(headings)
    assert ("Normal", "More data are needed.") in styled
    assert sum(style == "Caption" for style, _ in styled) == len(document.tables) + 1 == 3
    assert len(document.inline_shapes) == 1
    (row,) = json.loads((folder / "result.json").read_text())["rows"]
    cells = {column.cells[0].text: column.cells[1].text for column in document.tables[0].columns}
    assert float(cells["Risk bound"]) == float(f"{row['risk_bound']:.2g}")
    assert cells["Verdict"] == row["verdict"]


def test_title_block_travels_with_the_study_and_flags_overrule_it(tmp_path, cli):
    cli(
        "lateral",
        "rnp4",
        "--spacing",
        23,
        "--title",
        "T",
        "--author",
        "First",
        "--reference",
        "WP/12",
        "--out",
        tmp_path / "a",
    )
    cli("run", tmp_path / "a" / "study.toml", "--author", "Second", "--out", tmp_path / "b")
    study = tomllib.loads((tmp_path / "b" / "study.toml").read_text())
    assert (study["title"], study["author"], study["reference"]) == ("T", "Second", "WP/12")
    assert "<dd>Second</dd>" in (tmp_path / "b" / "report.html").read_text()


def test_word_needs_a_folder(cli):
    outcome = cli("lateral", "rnp4", "--spacing", 23, "--word")
    assert outcome.status == 2
    assert "--out" in outcome.err


def test_report_shows_in_a_real_browser(folder, browser):
    trouble, requests = [], []
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    for event in ("console", "pageerror", "requestfailed", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / "report.html").as_uri())
    widths = page.evaluate("[...document.images].map(each => Math.min(each.naturalWidth, each.clientWidth))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    page.evaluate("document.querySelectorAll('#annex, footer').forEach(each => each.remove())")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 2
    assert not trouble
    assert [url for url in requests if not url.startswith("data:")] == [(folder / "report.html").as_uri()]
    assert len(widths) >= 6
    assert min(widths) > 500
