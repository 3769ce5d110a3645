"""The package as a whole: what it ships and what it exports."""

import doctest
import importlib
import json
import os
import pkgutil
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import tailrisk

ROOT = Path(__file__).resolve().parents[1]
MODULES = [each.name for each in pkgutil.walk_packages(tailrisk.__path__, "tailrisk.")]


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path, cli):
    def run(*command, **settings):
        return subprocess.run(
            command, check=True, capture_output=True, text=True, cwd=tmp_path, **settings
        ).stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("tailrisk_crm-*.whl")
    assert "tailrisk/py.typed" in zipfile.ZipFile(wheel).namelist()
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    result = json.loads(run(tmp_path / "site" / "bin" / "tailrisk", "demo", "--json", env=environment))
    assert result["simulated"]
    assert (tmp_path / "tailrisk-demo" / "report.html").is_file()
    where = run(sys.executable, "-c", "import tailrisk; print(tailrisk.__file__)", env=environment)
    assert Path(where).is_relative_to(tmp_path)
    assert cli("run", tmp_path / "tailrisk-demo" / "study.toml", "--json").json["rows"] == result["rows"]


def test_help_loads_nothing_heavy():
    code = "import sys, tailrisk.cli.app; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_public_names_are_documented():
    reference = (ROOT / "docs" / "python.md").read_text()
    for name in tailrisk.__all__:
        assert getattr(tailrisk, name).__doc__
        assert f"`{name}" in reference


def test_docstring_examples():
    outcomes = {name: doctest.testmod(importlib.import_module(name)) for name in MODULES}
    assert [name for name, outcome in outcomes.items() if outcome.failed] == []
    assert sum(outcome.attempted for outcome in outcomes.values()) > 50


def test_the_lateral_sample_is_what_its_generator_writes():
    generator = runpy.run_path(ROOT / "datasets" / "simulate_lateral.py")
    assert (ROOT / "datasets" / generator["NAME"]).read_text() == generator["simulated_text"]()
    share = generator["TAIL_SHARE"]
    truth = tailrisk.Mixture(
        [tailrisk.Laplace(generator[key]) for key in ("CORE_SCALE", "TAIL_SCALE")], [1 - share, share]
    )
    assert 2 * truth.sf(5) * generator["SIZE"] == pytest.approx(44, abs=0.5)
