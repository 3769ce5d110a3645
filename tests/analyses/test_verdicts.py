"""The rule for verdicts: what withholds `meets`, what does not, and how an analyst accepts a finding."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrisk as tr
from tailrisk.findings.longitudinal import GAMMA_BUFFER_TOO_LIGHT, OPTIMISTIC_IS_HIGHER
from tailrisk.findings.tails import SMALL_SAMPLE, TAIL_CUT_OFF
from tailrisk.output.views import page_of
from tailrisk.risk.verdict import Rule

TLS = 5e-9
GATE, SPEED = "gate-cuts-tail", "cross-speed-assumed"


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def gamma(ratio):
    return GAMMA_BUFFER_TOO_LIGHT.of(observed_risk=1, risk=1, ratio=ratio)


def reich(cross_speed, closing=10):
    """Risk over Py for one passing an hour, with the nopac aircraft."""
    return 0.538 * (1 + 0.036 / 0.032 * cross_speed / closing + 0.036 / 0.010 * 1.5 / closing)


def py(spacing, scale=4 / 3):
    """Of two Laplace distributions, to about 1e-4."""
    return 0.064 * (1 + spacing / scale) * math.exp(-spacing / scale) / (4 * scale)


class TestRule:
    @given(st.floats(1e-12, 1e-7), st.floats(1, 100), st.floats(1, 100))
    def test_it_meets_exactly_when_the_bound_has_room_for_the_shortfall(self, risk, width, ratio):
        rule = Rule(TLS, [gamma(ratio)])
        verdict, withheld_by = rule.judge(risk, risk * width)
        assert (verdict == "meets") == (risk * width * ratio <= TLS)
        assert (verdict == "exceeds") == (risk > TLS)
        assert bool(withheld_by) == (risk * width <= TLS < risk * width * ratio)
        assert rule.target == close(TLS / ratio)

    def test_small_shortfalls_add_up(self):
        other = OPTIMISTIC_IS_HIGHER.of(optimistic=1, pessimistic=1, ratio=2)
        assert Rule(TLS, [gamma(2)]).judge(2e-9, None).verdict == "meets"
        assert len(Rule(TLS, [gamma(2), other]).judge(2e-9, None).withheld_by) == 2

    def test_a_cut_matters_only_short_of_the_spacing_in_any_unit(self):
        rule = Rule(TLS, [TAIL_CUT_OFF.of(tail="lower", unit="m", largest=-18_520)], unit="NM")
        assert [rule.judge(0, 0, each).verdict for each in (9, 11, -11)] == ["meets", *["inconclusive"] * 2]

    def test_a_finding_without_a_shortfall_only_informs(self):
        small = SMALL_SAMPLE.of(total=500, rarest=166, measured_from=2000)
        assert Rule(TLS, [small]).judge(1e-9, 4.9e-9) == ("meets", ())

    def test_nan_never_meets(self):
        assert "meets" not in {Rule(TLS).judge(*each).verdict for each in ((math.nan, 0), (0, math.nan))}


@pytest.fixture(scope="module")
def gated(tmp_path_factory):
    errors = np.random.default_rng(0).laplace(0, 0.5, 3000)
    path = tmp_path_factory.mktemp("gated") / "gated.csv"
    pd.DataFrame({"xtk_nm": errors[abs(errors) < 3], "gate_nm": 3}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def gated_fit(gated):
    path = gated.with_suffix(".json")
    tr.fit_tails(tr.read_sample(gated), threshold=0.5).save(path)
    return path


class TestFindingsOfData:
    def test_a_gate_withholds_the_verdict_and_the_minimum_of_its_own_route(self, gated_fit, tmp_path):
        clean = tr.fit_tails(tr.Sample(tr.Laplace(0.1).rvs(5000, rng=1), unit="NM"), threshold=0.1)
        clean.save(tmp_path / "clean.json")
        result = tr.analyse(
            "lateral", source=tmp_path / "clean.json", other=gated_fit, spacing=200, passing_same=0.1
        )
        assert result.rows["risk_bound"][0] < TLS and not result.meets
        assert result.withheld_by == result.rows["withheld_by"][0] == (GATE,)
        assert result.minimum_spacing_nm is None and result.minimum_spacing_if_accepted_nm < 200
        assert result.withholding[0].message.startswith("Second route") and result.support.n < 3000
        caveats = " ".join(page_of(result).caveats)
        assert "clean.json: The largest error" in caveats and "gated.json: The largest error" in caveats

    def test_it_reaches_only_the_answers_that_rest_on_those_data(self, gated_fit, tmp_path):
        rows = tr.analyse("compare", data=gated_fit, spec="rnp4", spacing=200, passing_opposite=0.1).rows
        assert [GATE in codes for codes in rows["withheld_by"]] == [False] * 4 + [True] * 2
        routes = pd.DataFrame({"position_nm": [0, 200], "level": 350, "flow_per_hour": 2, "speed_kt": 480})
        assert tr.analyse("system", source=gated_fit, routes=routes).withheld_by == (GATE,)
        assert tr.analyse("system", source=gated_fit, routes=routes.assign(model="rnp4")).verdict == "meets"

    def test_an_unknown_code_is_refused(self, cli):
        outcome = cli("lateral", "rnp4", "--spacing", 30, "--accept", "gate-cut-tail")
        assert outcome.status == 2 and f"Did you mean '{GATE}'" in outcome.err


class TestCrossSpeed:
    GIVEN = {"source": "laplace:1.3333333333", "spacing": [22, 30], "passing_same": 0.1}  # noqa: RUF012

    def test_the_default_withholds_what_75_kt_would_turn(self):
        assert 0.1 * reich(20) * py(22) < TLS < 0.1 * reich(75) * py(22)
        result = tr.analyse("lateral", **self.GIVEN)
        assert result.rows["withheld_by"].tolist() == [(SPEED,), ()]
        assert 0.1 * reich(result.rows["turning_cross_speed_kt"][0]) * py(22) == close(TLS, 1e-3)
        assert 0.1 * reich(75) * py(result.minimum_spacing_nm) == close(TLS, 0.01)
        assert 0.1 * reich(20) * py(result.minimum_spacing_if_accepted_nm) == close(TLS, 0.01)
        spacings = [0.999 * result.minimum_spacing_nm, result.minimum_spacing_nm]
        assert tr.analyse("lateral", **self.GIVEN | {"spacing": spacings}).verdicts == (
            "inconclusive",
            "meets",
        )

    @pytest.mark.parametrize("more", [{"cross_speed": 20}, {"accept": SPEED}])
    def test_a_stated_or_accepted_speed_stands(self, more):
        result = tr.analyse("lateral", **self.GIVEN, **more)
        assert result.meets and result.minimum_spacing_nm == result.minimum_spacing_if_accepted_nm

    def test_a_study_fails_its_check_until_it_accepts_the_finding_with_a_reason(self, cli, tmp_path):
        path = tmp_path / "in.toml"
        text = 'format_version = 2\nanalysis = "lateral"\n[options]\n'
        text += 'source = "rnav4"\nspacing = 22\npassing_same = 0.1\n'
        path.write_text(text)
        outcome = cli("run", path, "--check")
        assert outcome.status == 1 and f"--accept {SPEED}" in outcome.out
        path.write_text(f'{text}accept = {{ {SPEED} = "Measured, <b>twice</b>." }}\n')
        result = cli("run", path, "--json", "--check", "--out", tmp_path / "out").json
        assert (result["verdict"], result["withheld_by"]) == ("meets", [])
        assert result["accepted"] == [{"code": SPEED, "reason": "Measured, <b>twice</b>."}]
        assert "Measured, &lt;b&gt;twice" in (tmp_path / "out" / "report.html").read_text()
        assert "Measured" in (tmp_path / "out" / "study.toml").read_text()

    def test_a_system_turns_at_the_speed_that_it_gives(self):
        routes = pd.DataFrame(
            {"position_nm": [0, 22], "level": 350, "flow_per_hour": 4, "speed_kt": [480, 490]}
        )
        result = tr.analyse("system", source="rnav4", routes=routes)
        assert result.withheld_by == (SPEED,)
        again = tr.analyse("system", source="rnav4", routes=routes, cross_speed=result.turning_cross_speed_kt)
        assert again.risk == close(TLS)


def test_equation_12_withholds_only_what_the_full_sum_would_turn():
    routes = pd.DataFrame({"position_nm": [0, 25, 50], "level": 350, "flow_per_hour": 4, "speed_kt": 480})
    given = {"source": "rnav4", "routes": routes, "cross_speed": 20}
    whole = tr.analyse("system", **given).risk
    codes = [tr.analyse("system", **given, equation_12=True, tls=by * whole).withheld_by for by in (0.9, 1.1)]
    assert codes == [("equation-12",), ()]


class TestLongitudinal:
    def test_a_distribution_that_the_data_reject_cannot_meet(self):
        gains = pd.DataFrame(
            {"gain_min": 0.1 * np.random.default_rng(0).standard_t(3, 3000), "period_s": 1080}
        )
        result = tr.analyse("longitudinal", source=gains, minimum=10, law="laplace", threshold=0.2)
        assert result.risk < TLS and result.withheld_by == ("distribution-too-light",)
        assert result.basis == "assumed model" and result.smallest_minimum_min is None
        assert not [each for each in result.record.warnings if each.tail]

    def test_a_cut_among_the_gains_does_not_matter_and_the_period_is_saved(self):
        gains = np.minimum(np.random.default_rng(0).laplace(0, 0.1, 3000), 0.4)
        given = {"minimum": 15, "threshold": 0.1, "tls": 1e-4}
        result = tr.analyse(
            "longitudinal", source=pd.DataFrame({"gain_min": gains, "period_s": 1080}), **given
        )
        assert result.verdict == "meets" and '"period_min": 18' in result.model_json()
        turned = tr.analyse("longitudinal", source=pd.DataFrame({"gain_min": -gains}), **given)
        assert turned.withheld_by == ("tail-cut-off",)


def test_the_figure_of_thresholds_passes_through_the_answer():
    errors = np.random.default_rng(1).uniform(-6, 6, (450, 2)).mean(axis=1)
    result = tr.analyse("lateral", source=errors, unit="NM", spacing=22, passing_same=1)
    (taken,) = result.by_threshold.query(f"upper_threshold == {result.fit.upper.threshold}").itertuples()
    assert (taken.risk, taken.risk_bound) == close(tuple(result.rows.loc[0, ["risk", "risk_bound"]]))
