import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailrisk.risk.search import smallest_safe
from tailrisk.risk.verdict import Rule, worst

PROBES = np.array([0.0, 1, 30, 1000])


@given(crossing=st.floats(0.01, 900), power=st.sampled_from([0.3, 1, 2]))
def test_the_answer_is_the_crossing_rounded_up(crossing, power):
    def risk(spacing):
        return math.exp(-20 * (spacing / crossing) ** power)

    found = smallest_safe(risk, math.exp(-20), PROBES)
    assert risk(found) <= math.exp(-20)
    assert found == pytest.approx(crossing, rel=1.1e-3)


def test_a_dip_short_of_a_hump_is_no_answer():
    def risk(spacing):
        return math.exp(-spacing) + math.exp(-abs(spacing - 30))

    assert smallest_safe(risk, math.exp(-5.0001), PROBES) == 35.01


def test_none_and_all():
    assert smallest_safe(lambda _: 1.0, 0.5, PROBES) is None
    assert smallest_safe(lambda _: math.nan, 0.5, PROBES) is None
    assert smallest_safe(lambda _: 0.0, 0.5, PROBES) == 0


@pytest.mark.parametrize(
    ("risk", "bound", "verdict"),
    [
        (1, 5, "meets"),
        (1, 6, "inconclusive"),
        (6, 9, "exceeds"),
        (5, None, "meets"),
        (1, math.nan, "inconclusive"),
    ],
)
def test_verdicts(risk, bound, verdict):
    assert Rule(5).judge(risk, bound).verdict == verdict
    assert worst([None, "meets", verdict]) == verdict
