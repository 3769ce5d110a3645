"""Which row of a traffic table a lateral risk takes, and what it says of it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.common.source import Source
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.analyses.lateral.question import question_of
from tailrisk.analyses.lateral.surveillance import observed_speeds
from tailrisk.output.views import page_of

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


def test_the_count_is_shown_with_its_poisson_interval(cli, tmp_path):
    PAIRS.to_csv(tmp_path / "traffic.csv", index=False)
    command = "lateral", "rnav4", "--spacing", 20, "--traffic", tmp_path / "traffic.csv"
    (shown,) = cli(*command, "--json").json["traffic"]
    low, high = (shown[f"passing_frequency_{end}"] * 10_000 / 2 for end in ("low", "high"))
    assert (stats.poisson.sf(49, low), stats.poisson.cdf(50, high)) == pytest.approx((0.025, 0.025))
    assert "A and B, 20 NM apart: 50 passings in 10,000 flight hours" in " ".join(cli(*command).out.split())


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1.5, "meets"), (2.5, "inconclusive"), (np.nan, "inconclusive")]
)
def test_an_undercount_withholds_a_verdict_that_it_could_turn(factor, verdict):
    table = PAIRS[:1].assign(undercount_factor=factor, undercount_cause="legs were lost")
    result = lateral(traffic=table, tls=2 * lateral(traffic=table).rows.risk[0])
    assert (result.verdict, [each.bias for each in result.record.warnings]) == (verdict, ["low"])


@pytest.fixture(scope="module")
def passes():
    """Half follow the route. The others are as far off at the gates as in the middle, and cross at 40 kt."""
    rng = np.random.default_rng(0)
    far = np.arange(1200) % 2 == 1
    errors = np.where(far, rng.uniform(-9, 9, 1200), rng.laplace(0, 0.1, 1200))
    ends = {"xtk_entry_nm": np.where(far, 9.5, 0), "xtk_exit_nm": 0}
    return pd.DataFrame({"xtk_nm": errors, **ends, "gate_nm": 10, "cross_speed_kt": 40 * far})


def test_a_narrower_gate_gives_the_risk_of_its_own_sample(passes):
    given = {"spacing": 15, "opposite": True, "threshold": 0.15}
    result = tr.analyse("lateral", source=passes, gates=[1, 12], passing_opposite=5, **given)
    narrow = tr.fit_tails(passes.xtk_nm[::2], threshold=0.15)
    assert result.by_gate[["gate_nm", "passes"]].to_numpy().tolist() == [[1, 600], [10, 1200]]
    own = tr.lateral_overlap(narrow.model, 15, 0.032, opposite=True)
    assert result.by_gate.py.tolist() == pytest.approx([own, result.rows.py[0]], rel=1e-6, abs=0)
    assert "with a gate of 1 NM" in page_of(result).answer[-1]
    assert codes(result) >= {"risk-not-credible", "gate-not-narrower"}


def test_observed_speeds_replace_the_defaults_but_not_what_is_stated(passes):
    table = PAIRS[:1].assign(occupancy_same=0.2, window_nm=120, speed_kt=400, speed_difference_kt=25)
    observed = lateral(traffic=table, speed=450, observed_speeds=True)
    assert observed.rows.risk[0] == lateral(traffic=table, speed=450, speed_difference=25).rows.risk[0]
    assert [each.value for each in observed.record.settings if each.source == "observed in the data"] == [25]
    options = LateralOptions(source=passes, spacing=20, passing_same=0.1, observed_speeds=True)
    sources = JointSource((Source("passes", "NM", sample=tr.read_sample(passes)),))
    with recording("lateral", options) as log:
        question = question_of(options, log, observed_speeds(options, lambda: sources, log))
    assert (question.aircraft.cross_speed, [each.code for each in log.findings]) == (
        40,
        ["speed-not-observed"],
    )
    with pytest.raises(tr.InputError, match="have none"):
        lateral(passing_same=0.1, observed_speeds=True)
