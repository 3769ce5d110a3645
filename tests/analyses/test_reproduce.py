import pytest

from tailrisk.analyses.reproduce.papers import nats_trial
from tailrisk.analyses.reproduce.papers.case import Paper


def test_every_figure_is_matched_or_has_a_reason(cli):
    cases = {case["id"]: case for case in cli("reproduce", "--json").json["cases"]}
    assert {name.split("-")[0] for name in cases} == {"fujita", "nats", "nopac", "mori"}
    for case in cases.values():
        assert case["status"] == "matched" or (
            case["status"] in ("misprint", "unpublished") and case["reason"]
        )
    risk = cases["nats-trial-risk"]
    assert (risk["published"], risk["status"]) == (1.07e-12, "matched")
    assert risk["computed"] == pytest.approx(1.07e-12, rel=0.005, abs=0)
    assert cases["nopac-mean-half"]["status"] == "misprint"
    assert [round(cases[f"mori-abnormal-{name}"]["computed"], 3) for name in "ab"] == [0.136, 0.018]


def test_a_mismatch_is_named_and_exits_1(cli, monkeypatch, tmp_path):
    right = nats_trial.longitudinal_overlap
    monkeypatch.setattr(
        nats_trial, "longitudinal_overlap", lambda *given, **more: 1.01 * right(*given, **more)
    )
    outcome = cli("reproduce", "--paper", "nats-trial", "--out", tmp_path)
    assert outcome.status == 1
    assert "does not match nats-trial-risk" in outcome.out
    assert "mismatch" in (tmp_path / "report.html").read_text()


def test_a_misprint_cannot_hide_a_wrong_value():
    case = Paper("p", "A paper").misprint(
        "x", "A figure", "1.53e-18", 2e-17, corrected="1.53e-17", reason="Typo."
    )
    assert case.status == "mismatch"
