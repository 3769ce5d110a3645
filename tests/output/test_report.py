import hashlib
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tailrisk.cli.app import main

HOSTILE = "=1+1 <script>alert(1)</script> $x^$ [red]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The output of a run on simulated data whose names are markup in every medium."""
    root, rng = tmp_path_factory.mktemp("report"), np.random.default_rng(0)
    columns = {"<i>xtk_nm": rng.laplace(size=1500), "fleet": rng.choice([HOSTILE, "B"], 1500)}
    pd.DataFrame(columns).to_csv(root / "simulated <b>.csv", index=False)
    arguments = ["--spacing", "25", "--passing-same", "0.1", "--by", "fleet", "--out", str(root / "out")]
    with pytest.raises(SystemExit, match="0"):
        main(["lateral", str(root / "simulated <b>.csv"), *arguments])
    return root / "out"


def test_report_opens_with_the_answer_and_ends_with_its_inputs(folder):
    report = (folder / "report.html").read_text()
    digest = hashlib.sha256((folder.parent / "simulated <b>.csv").read_bytes()).hexdigest()
    parts = [
        'class="answer',
        "Caveats",
        "<figure>",
        digest,
        "Seed",
        "format_version = 1",
        "<footer>tailrisk 0.",
    ]
    assert sorted(parts, key=report.index) == parts
    assert "Simulated data" in report


def test_users_text_stays_text(folder):
    report = (folder / "report.html").read_text()
    assert "<script" not in report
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


@pytest.mark.skipif(shutil.which("chromium") is None, reason="chromium is not on the PATH")
def test_report_shows_in_a_real_browser(folder):
    trouble, requests = [], []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        for event in ("console", "pageerror", "requestfailed", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())
        widths = page.evaluate(
            "[...document.images].map(each => Math.min(each.naturalWidth, each.clientWidth))"
        )
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 680, "height": 900})
        clipped = page.evaluate("document.documentElement.scrollWidth > 680")
        browser.close()
    assert not trouble
    assert [url for url in requests if not url.startswith("data:")] == [(folder / "report.html").as_uri()]
    assert len(widths) >= 6
    assert min(widths) > 500
    assert not clipped
