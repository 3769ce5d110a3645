"""The example notebook runs, and each public function says what it takes and gives."""

import inspect
import json
from pathlib import Path
from typing import Any

import matplotlib
import pytest

import tailrisk as tr

NOTEBOOK = Path(__file__).resolve().parents[1] / "reports" / "spacing_from_positions.ipynb"
PUBLIC = {name: getattr(module, name) for module in (tr, tr.plots) for name in module.__all__}

matplotlib.use("agg")


def test_the_notebook_runs_and_agrees_with_its_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(NOTEBOOK.read_text())["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"], "Clear the outputs, which would go stale."
            exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
    names["plt"].close("all")
    result, py = names["result"], names["py"]
    assert result.record.simulated
    assert 0 < result.rows["risk"][0] < result.rows["risk_bound"][0]
    assert py["logistic"] < 1e-5 * py["Laplace"] < 1e-10 * py["Student t(4)"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [name for name, each in PUBLIC.items() if inspect.isfunction(each)])
def test_a_public_function_has_a_return_type_and_a_full_docstring(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    assert signature.return_annotation not in (Any, signature.empty)
    assert all(f"\n{title}\n---" in text for title in ("Parameters", "Returns", "Examples"))
    section = text.partition("\nParameters\n")[2].partition("\nReturns\n")[0]
    described = {
        word.strip("*, ") for line in section.splitlines() if line[:1] != " " for word in line.split()
    }
    assert described >= set(signature.parameters)
