"""Which row of a traffic table a lateral risk takes, and what it says of it."""

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr

PAIRS = pd.DataFrame(
    [("A", "B", 20, 0.01, 50, 10_000), ("B", "UL-6", 20.5, 0.004, 20, 10_000), ("C", "D", 105, 0.5, 1, 4)],
    columns=["route", "other_route", "spacing_nm", "passing_opposite", "count_opposite", "flight_hours"],
)


def lateral(spacing=20, **options):
    return tr.analyse("lateral", source="laplace:1.2", spacing=spacing, **options)


def codes(result):
    return {each.code for each in result.record.warnings} - {"zero-probability"}


@pytest.mark.parametrize(
    ("spacing", "pair", "passings", "said"),
    [
        (20, None, 0.01, set()),
        ([-20, 30, 50], None, 0.01, set()),
        (30, None, 0.01, {"pair-at-other-spacing"}),
        (20, "ul-6,B", 0.004, set()),
        (20, "C-D", 0.5, {"few-passings"}),
        ([20, 100], None, 0.5, {"few-passings", "pairs-at-several-spacings"}),
    ],
)
def test_the_pair_is_named_or_fits_the_spacing(spacing, pair, passings, said):
    result = lateral(spacing, traffic=PAIRS, pair=pair)
    assert result.rows.risk.tolist() == lateral(spacing, passing_opposite=passings).rows.risk.tolist()
    assert codes(result) == said


def test_a_pair_that_is_not_there():
    with pytest.raises(tr.InputError, match="Its pairs are 'A,B', 'B,UL-6' and 'C,D'"):
        lateral(traffic=PAIRS, pair="A,D")


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1.5, "meets"), (2.5, "inconclusive"), (np.nan, "inconclusive")]
)
def test_an_undercount_withholds_a_verdict_that_it_could_turn(factor, verdict):
    table = PAIRS[:1].assign(undercount_factor=factor, undercount_cause="legs were lost")
    result = lateral(traffic=table, tls=2 * lateral(traffic=table).rows.risk[0])
    assert (result.verdict, [each.bias for each in result.record.warnings]) == (verdict, ["low"])
