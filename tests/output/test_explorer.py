"""The threshold explorer must show exactly what its option gives, and answer to the keyboard and the mouse."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr
from tailrisk.output import report
from tailrisk.output.page import Explorer
from tailrisk.output.views import page_of

RNG = np.random.default_rng(0)
ERRORS = RNG.laplace(0, np.where(RNG.random(3000) < 0.05, 1.0, 0.3))
LATERAL = {"spacing": 12, "passing_same": 0.001, "cross_speed": 20}
CASES = {
    "in metres, with a far cluster": (
        "lateral",
        {"source": 1852 * np.r_[ERRORS, 11.9, 12.0, 12.1, 12.05], "unit": "m", **LATERAL},
    ),
    "an end point at some thresholds": (
        "lateral",
        {"source": ERRORS[np.abs(ERRORS) < 4], "unit": "NM", "allow_end_point": True, **LATERAL},
    ),
    "a given threshold": ("lateral", {"source": ERRORS, "unit": "NM", "threshold": 1.234, **LATERAL}),
    "rounded losses": (
        "longitudinal",
        {"source": ERRORS.round(1), "unit": "min", "holds": "losses", "minimum": 15, "period": 18},
    ),
}


def explorer_of(result):
    sections = (each for each in page_of(result).sections if "threshold" in each.title)
    return next(block for each in sections for block in each.blocks if isinstance(block, Explorer))


@pytest.mark.parametrize(("case", "place"), [*zip(CASES, (-2, 0, 3, None), strict=True)])
def test_a_stop_shows_what_its_option_gives(case, place):
    command, options = CASES[case]
    explorer = explorer_of(tr.analyse(command, **options))
    stop = explorer.stops[explorer.start if place is None else place]
    fixed = tr.analyse(command, **options | tomllib.loads(stop.study_line))
    (fits, shown), real = (each.frame for each in stop.tables), pd.DataFrame(map(vars, fixed.as_cases()))
    assert fits["Shape"].iloc[0] == pytest.approx(fixed.fit.lower.shape, abs=1e-5)
    for column in ("risk", "risk_bound"):
        np.testing.assert_allclose(shown[column], real[column], rtol=1e-3)
    for column in ("verdict", "withheld_by"):
        assert shown[column].tolist() == real[column].tolist()


@pytest.fixture(scope="module")
def result():
    return tr.analyse("lateral", source=ERRORS, unit="NM", spacing=[60, 4], passing_same=0.1)


def test_warning_when_the_threshold_moves_the_answer_by_decades(result):
    spans = result.by_threshold.groupby("spacing_nm")["risk"].agg(lambda risks: risks.max() / risks.min())
    assert spans[4] < 100 < spans[60]
    (finding,) = (each for each in result.record.warnings if each.code == "threshold-matters")
    assert finding.facts["decades"] == int(np.log10(finding.facts["high"] / max(finding.facts["low"], 1e-20)))
    assert "60 NM" in finding.statement


def test_explorer_follows_keyboard_and_mouse_and_is_not_printed(result, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "drawing", lambda *_, **__: bytes)
    explorer, page = explorer_of(result), browser.new_page()
    page.goto(tr.write_report(result, tmp_path).as_uri())
    box, slider = page.locator(".explorer"), page.get_by_role("slider")

    def shows(place):
        stop = explorer.stops[place]
        assert box.locator(".option > code:visible").all_inner_texts() == [stop.option]
        assert box.locator("td:visible").all_inner_texts() == [
            cell for table in stop.tables for row in table.rows(10) for cell in row
        ]
        assert box.locator(".dots:visible").first.get_attribute("data-stop") == str(place)
        assert slider.get_attribute("aria-valuetext") == stop.label

    shows(explorer.start)
    slider.press("End")
    slider.press("ArrowLeft")
    shows(len(explorer.stops) - 2)
    box.locator(".stability").last.click(position={"x": 5, "y": 50})
    shows(0)
    box.locator(".copy:visible").press("Enter")
    assert page.evaluate("getSelection().toString()") == explorer.stops[0].option
    page.emulate_media(media="print")
    assert not box.is_visible()
