"""The reports of compare, monitor, system and encounter, and the study files that repeat them."""

from pathlib import Path

import pytest

DATASETS = Path(__file__).parents[2] / "datasets"


@pytest.mark.parametrize(
    "command",
    [
        ["compare", "--spec", "rnp4", "--spacing", "26:30", "--rounded", "--slop", "0.5,0.3,0.2"],
        ["monitor", DATASETS / "nopac_lateral_simulated.csv", "--assumed", "rnp4", "--distances", "4,6"],
        ["system", "rnav10", "--routes", DATASETS / "route_system_made_up.csv", "--equation-12"],
        ["encounter", "rnav2", "--angle", 60, "--distances", "40,55", "--along-growth", 0.1],
    ],
    ids=lambda command: command[0],
)
def test_the_study_file_repeats_the_report(cli, tmp_path, command):
    first = cli(*command, "--out", tmp_path, "--json").json
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")
    again = cli("run", tmp_path / "study.toml", "--json").json
    for key in first.keys() - {"options", "inputs"}:
        assert again[key] == first[key]
