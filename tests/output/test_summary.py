"""What any summary must be: free of options, and rounded without misleading."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailrisk as tr
from tailrisk.output.summary import MOST_ROWS, summary_of
from tailrisk.output.views import page_of
from tailrisk.spelling import spelled_as_flags
from tailrisk.wording import at_least, rough

ROUTES = pd.DataFrame(
    {"route": ["A", "B"], "position_nm": [0, 30], "level": 350, "flow_per_hour": 2, "speed_kt": 480}
)
RUNS = {
    "lateral": {"source": "gaussian:1.8", "spacing": "5:60", "passing_same": 0.1},
    "vertical": {"source": "laplace:57.77", "py0": 0.06, "passing_opposite": 0.05},
    "longitudinal": {"source": "laplace:0.2", "minimum": 5},
    "compare": {"spec": "rnp4", "spacing": 30},
    "system": {"source": "rnav4", "routes": ROUTES},
    "monitor": {"data": tr.Laplace(1).rvs(500), "unit": "NM", "assumed": "rnav10"},
    "reproduce": {},
}


@pytest.mark.parametrize("command", RUNS)
def test_summary_stands_alone(command):
    with spelled_as_flags():
        result = tr.analyse(command, **RUNS[command])
        summary = summary_of(page_of(result))
    tables = [each.rows(100) for each in (summary.table, summary.assumptions) if each is not None]
    cells = [cell for rows in tables for row in rows for cell in row]
    text = " ".join([*summary.question, *summary.answer, summary.data, *map(str, summary.limits), *cells])
    assert summary.question[0].endswith("?")
    assert len(tables[0]) <= MOST_ROWS
    assert not re.findall(r"--[a-z]+|e-(?:2[1-9]|[3-9]\d|\d{3})|\.\d{6}", text)
    if command == "lateral":
        assert set(summary.table.frame["verdict"].str.split().str[0]) == set(result.rows["verdict"])


@pytest.mark.parametrize(
    ("errors", "is_heavy"),
    [(tr.parse_model("0.98*laplace:0.5+0.02*laplace:3"), False), (stats.cauchy(), True)],
)
def test_a_bend_is_not_called_a_heavy_far_tail(errors, is_heavy):
    values = errors.ppf((np.arange(8000) + 0.5) / 8000)
    result = tr.analyse("fit", data=np.random.default_rng(0).permutation(values), unit="NM", threshold=1)
    opening = page_of(result).answer[0]
    assert result.upper.shape_interval[0] > 0
    assert ("may still be exponential" not in opening) == is_heavy


@given(st.floats(4e-9, 6e-9))
def test_rounding_never_crosses_the_target(risk):
    shown = float(rough(risk, 5e-9))
    assert (shown > 5e-9) == (risk > 5e-9) or risk == pytest.approx(5e-9, rel=1e-6, abs=0)
    assert shown == pytest.approx(risk, rel=0.013, abs=0)


@given(st.floats(0.01, 5000))
def test_a_smallest_spacing_is_rounded_up(spacing):
    assert spacing * (1 - 1e-9) <= float(at_least(spacing).replace(",", "")) <= 1.1001 * spacing
