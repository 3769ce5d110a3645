"""Findings are data: codes, fields, and words that suit whoever reads them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr
from tailrisk.findings.base import finding_types

ROOT = Path(__file__).resolve().parents[1]
ROUNDED = np.round(tr.Laplace(2).rvs(5000))


def test_each_code_is_declared_once_and_used():
    sources = {path: path.read_text("utf-8") for path in (ROOT / "tailrisk").rglob("*.py")}
    declared = [
        each for text in sources.values() for each in re.findall(r'(\w+) = FindingType\(\s*"(.+?)"', text)
    ]
    assert sorted(code for _, code in declared) == sorted(finding_types())
    elsewhere = " ".join(text for path, text in sources.items() if path.parent.name != "findings")
    assert {name for name, _ in declared} - set(re.findall(r"\w+", elsewhere)) == set()


def test_what_was_found_names_no_option():
    assert [code for code, each in finding_types().items() if "--" in each.statement] == []


def test_a_python_warning_points_at_the_caller_and_carries_its_finding():
    with pytest.warns(tr.DataWarning) as caught:
        tr.analyse("fit", data=pd.DataFrame({"xtk_nm": ROUNDED}))
    assert {each.filename for each in caught} == {__file__}
    assert "rounded-values" in [each.message.finding.code for each in caught]


def test_advice_is_spelled_for_whoever_reads_it_even_from_a_saved_model(tmp_path, cli):
    def advice(findings):
        return next(each["message"] for each in findings if each["code"] == "rounded-values")

    fit = tr.fit_tails(tr.Sample(ROUNDED, unit="NM"))
    assert "resolution=0" in advice(map(vars, fit.warnings))
    fit.save(tmp_path / "model.json")
    shown = advice(cli("lateral", tmp_path / "model.json", "--spacing", 60, "--json").json["warnings"])
    assert "--resolution 0" in shown
    assert "resolution=" not in shown


def test_a_finding_says_which_tail_and_which_way():
    errors = tr.Laplace(1).rvs(20_000)
    (cut,) = (each for each in tr.fit_tails(np.maximum(errors, -4)).warnings if each.code == "tail-cut-off")
    assert (cut.tail, cut.bias, cut.facts["largest"]) == ("lower", "low", -4)
