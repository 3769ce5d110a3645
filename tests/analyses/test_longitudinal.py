import math
import re
import runpy
import tomllib

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.longitudinal.assessment import assessment_of
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.data.shipped import dataset_path

MIXTURE = "0.89*laplace:0.11+0.11*laplace:0.27"
TRIAL = ("longitudinal", MIXTURE, "--preset", "nat", "--minimum", 5, "--json")
NAT, NOPAC = (dataset_path(f"{name}_gain_loss_simulated.csv") for name in ("nat", "nopac"))
SIMULATION = runpy.run_path(str(NAT.with_name("simulate_longitudinal.py")))


def close(value, rel=0.005):
    return pytest.approx(value, rel=rel, abs=0)


def asked(source, **given):
    """The answer alone, which is far quicker than a whole report; its question; and the warnings."""
    options = LongitudinalOptions.parse({"source": source, **given})
    with recording("longitudinal", options) as log:
        study = assessment_of(options, log)
        return (
            study.question.answer(study.judged),
            study.question,
            " ".join(each.message for each in log.findings),
        )


@pytest.fixture
def write(tmp_path):
    def written(name="pairs.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return written


@pytest.fixture(scope="module")
def lopsided():
    """Gains whose losses are three times as wide."""
    gains = np.random.default_rng(0).laplace(0, 0.1, 3000)
    return np.where(gains < 0, 3 * gains, gains)


def test_the_trial_and_its_table_5_1(cli):
    given = ("--separations", "gamma:6,1.5", "--period", 18, "--delay", 4, "--py0", 0.6, "--pz0", 0.6)
    laws = ("--vary", "source=0.84*laplace:0.11+0.16*laplace:0.31", "--vary", "source=laplace:0.2")
    result = cli(*TRIAL, *given, "--sensitivity", *laws).json
    assert result["risk"] == close(1.07e-12)
    assert (result["risk_bound"], result["verdict"], result["tls"], result["warnings"]) == (
        None,
        "meets",
        5e-9,
        [],
    )
    published = [3.96e-11, 1.79e-12, 1.79e-12, 7.87e-12, 1.92e-9, 2.15e-11, 1.07e-14]
    assert [row["risk"] for row in result["sensitivity"]] == close(published)


def test_the_preset_alone_is_the_trial_and_says_so(cli):
    result = cli(*TRIAL).json
    assert result["risk"] == close(1.07e-12)
    assert "E(s) is that of the North Atlantic" in result["warnings"][0]["message"]


def test_without_separations_or_a_preset_every_pair_is_at_the_minimum():
    answer, _, doubts = asked("laplace:0.5", minimum=5, delay=0)
    assert answer.overlap_probability == close(math.exp(-10) / 2, 1e-9)
    assert "every pair is taken to be at the minimum" in doubts
    assert "taken as 18 min" in doubts


def test_the_baseline_paper_and_weighting_over_speeds(cli):
    baseline = ("longitudinal", "autoregressive", "--minimum", 5, "--preset", "nat", "--delay", 9, "--json")
    baseline += ("--py0", 0.1172, "--pz0", 0.48, "--separations", "gamma:2,1")
    weighted = cli(*baseline, "--speeds", "480,440", "--speed-shares", "0.75,0.25").json
    slow, usual = (row["risk"] for row in weighted["by_speed"])
    assert usual == close(5.23e-14)
    assert slow == close(cli(*baseline, "--speed", 440).json["risk"], 1e-9)
    assert weighted["risk"] == close(0.75 * usual + 0.25 * slow, 1e-9)


def test_the_halved_nopac_segment_from_a_table(write):
    table = write(
        initial_separation_min=[15, 16, 17, 18, 19, 20, 58], pairs=[37, 114, 212, 287, 353, 411, 11938]
    )
    model = f"laplace:{2 * 1.071 / math.sqrt(2)}@{2 * 0.02029}"
    answer, question, _ = asked(model, minimum=10, preset="nopac", new_period=41.25, separations=table)
    assert answer.risk == close(9.89e-10)
    assert question.closing_speed(480) == close(153.6)


@pytest.mark.parametrize(
    "given",
    [
        {"source": MIXTURE, "preset": "nat"},
        {"source": "autoregressive", "delay": 9, "separations": "gamma:2,1"},
        {"source": "laplace:1.5", "preset": "nopac", "separations": NOPAC, "observed_minimum": 15},
        {"source": "laplace:1.5", "preset": "nopac", "separations": NOPAC},
    ],
)
def test_the_smallest_minimum_meets_the_target_when_asked_afresh_and_less_does_not(cli, given):
    flags = [part for name, value in given.items() for part in (f"--{name.replace('_', '-')}", value)][1:]
    smallest = cli("longitudinal", *flags, "--minimum", 10, "--json").json["smallest_minimum_min"]
    assert [asked(**given, minimum=smallest * by)[0].verdict for by in (1, 0.998)] == ["meets", "exceeds"]


def test_when_no_minimum_will_do_it_says_so_and_fails_the_check(cli):
    outcome = cli("longitudinal", "laplace:30", "--minimum", 10, "--preset", "nopac", "--check")
    assert outcome.status == 1
    assert "No minimum up to 82.4 min meets the target" in outcome.out


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"minimum": 10}, [10, 11, 15]),
        ({"minimum": 10, "observed_minimum": 14}, [11, 12, 16]),
        ({"minimum": 17}, [17, 20]),
        ({"minimum": 10, "observed_minimum": 16}, [9, 10, 14]),
    ],
)
def test_observed_separations_move_up_only_when_told(write, given, expected):
    question = asked("laplace:1", separations=write(separation_s=[900, 960, 1200, 960]), **given)[1]
    assert question.separations.separations.tolist() == pytest.approx(expected)


def test_losses_in_seconds_give_the_risk_of_gains_in_minutes(write, lopsided):
    gains = asked(write(gain_min=lopsided), minimum=3, threshold="-0.5,0.2")[0]
    losses = asked(write(loss_s=-60 * lopsided), minimum=3, threshold="-12,30", holds="losses")[0]
    assert (losses.risk, losses.risk_bound) == close((gains.risk, gains.risk_bound), 1e-4)
    assert gains.overlap_bound > math.exp(-3 / (0.3 * 22 / 18)) / 2


def test_a_saved_fit_keeps_its_bound_and_its_side(write, lopsided, tmp_path):
    path = write(loss_min=-lopsided)
    tr.fit_tails(tr.read_sample(path), threshold=0.3).save(tmp_path / "model.json")
    for source in (path, tmp_path / "model.json"):
        with pytest.raises(tr.InputError, match="named like a loss"):
            asked(source, minimum=3)
    saved = asked(tmp_path / "model.json", minimum=3, holds="losses")[0]
    direct = asked(path, minimum=3, holds="losses", threshold=0.3)[0]
    assert saved.risk == close(direct.risk, 1e-6)
    assert saved.risk_bound == close(direct.risk_bound, 0.5)


def test_sizes_without_a_sign_are_not_taken_for_gains(write, lopsided):
    path = write(gain_loss_min=np.abs(lopsided))
    with pytest.raises(tr.InputError, match="add absolute=True"):
        asked(path, minimum=3)


def test_extracted_pairs_need_only_the_question(cli, tmp_path):
    routes, path = dataset_path("simulated_routes.csv"), tmp_path / "pairs.csv"
    cli("extract", "pairs", dataset_path("simulated_traffic_sample.csv"), "--routes", routes, "-o", path)
    question, pairs = asked(path, minimum=10)[1], pd.read_csv(path)
    assert question.period == close(pairs["period_min"].mean(), 1e-5)
    assert question.separations.separations.size == pairs["initial_separation_min"].clip(lower=10).nunique()


def test_py0_from_a_lateral_model():
    answer, question, _ = asked(MIXTURE, minimum=5, preset="nat", lateral="gaussian:0.05")
    assert question.py0 == close(math.erf(0.02846 / (2 * 0.05)), 1e-6)
    assert answer.risk == close(1.072e-12 * question.py0 / 0.6)
    assert "probably too low" in asked(MIXTURE, minimum=5, lateral="rnp4")[2]


def test_a_rare_error_is_a_mixture_component():
    rare = asked("laplace:0.1", minimum=5, rare_share=0.001, rare_model="laplace:2")[0]
    assert rare.risk == close(asked("0.999*laplace:0.1+0.001*laplace:2", minimum=5)[0].risk, 1e-9)


def test_the_shipped_sets_are_those_of_their_script():
    assert NAT.read_text() == SIMULATION["nat_text"]()
    assert NOPAC.read_text() == SIMULATION["nopac_text"]()


def test_the_nat_set_from_file_to_report_and_back(cli, tmp_path):
    given = (
        "--minimum",
        5,
        "--observed-minimum",
        5,
        "--fit-gamma",
        "--vary",
        "delay=0,9",
        "--speeds",
        "440,520",
    )
    result = cli("longitudinal", NAT, *given, "--out", tmp_path, "--json").json
    assert result["simulated"] and result["support"]["n"] == 14_184
    assert result["risk_bound"] > max(result["risk"], 1.07e-12)
    laws = {row["law"]: row for row in result["laws"]}
    assert laws["laplace"]["too_light"]
    assert laws["laplace"]["risk"] < laws["mixture"]["risk"] < laws["stress"]["risk"]
    assert laws["laplace"]["risk"] < 1.07e-12 < laws["stress"]["risk"]
    assert [float(each) for each in re.findall(r"[\d.]+", result["separations"])] == close([5, 6, 1.5], 0.05)
    assert [row["variance"] for row in result["delay_bands"]] == close([2 * 0.018788] * 4, 0.15)
    assert sum(row["overlap"] for row in result["by_separation"]) == close(1, 0.02)
    assert "Negative values are taken as losses" in (tmp_path / "report.html").read_text()
    options = tomllib.loads((tmp_path / "study.toml").read_text())["options"]
    assert LongitudinalOptions.parse(options | {"source": NAT}).model_dump(mode="json") == result["options"]
    saved = asked(tmp_path / "model.json", minimum=5, observed_minimum=5, fit_gamma=True, separations=NAT)[0]
    assert saved.risk_bound == close(result["risk_bound"], 1e-9)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--regress-speed", "--max-separation", 30), "up to 30 min apart, regressed on relative speed"),
        (("--carry-over", "pessimistic", "--breaks", "18,30"), "pessimistic carry-over"),
    ],
)
def test_each_refinement_is_named_bounded_and_nearer_the_truth(cli, tmp_path, flags, words):
    result = cli(
        "longitudinal", NOPAC, "--preset", "nopac", "--minimum", 10, *flags, "--out", tmp_path, "--json"
    ).json
    truth, plain = SIMULATION["nopac_overlap"](10), result["refinements"][0]
    assert words in result["model"]
    assert all(row["overlap_bound"] > truth for row in result["refinements"])
    assert abs(math.log(result["overlap_probability"] / truth)) < math.log(
        plain["overlap_probability"] / truth
    )
    assert result["independence"]["p_value"] < 0.05 and result["abnormal"]["p_value"] < 0.05
    assert "with all pairs alike the estimate is" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "model.json").exists()


def test_a_speed_worked_out_from_the_gain_is_doubted(write, lopsided):
    path = write(gain_min=lopsided, relative_speed_kt=(-27 * lopsided).round(1), period_min=18)
    assert "same passing times" in asked(path, minimum=3, regress_speed=True)[2]


def test_a_frequency_table_of_pairs_is_the_same_as_its_rows(write):
    rows = pd.read_csv(NOPAC)
    table = rows.groupby(["gain_loss_min", "initial_separation_min"]).size().rename("count").reset_index()
    given = {"minimum": 10, "preset": "nopac", "max_separation": 30, "threshold": 2.5}
    counted = asked(write(**table), counts="count", **given)[0]
    assert counted.risk == close(asked(NOPAC, **given)[0].risk, 1e-6)


def test_real_final_approaches(cli, shared):
    path = shared / "data/kbtp_final/gain_loss.csv"
    result = cli("longitudinal", path, "--minimum", 1, "--json").json
    assert result["support"]["n"] == 257 and result["verdict"] != "meets"
    seconds, minutes = (
        asked(path, minimum=1, column=f"gain_loss_{unit}", law="laplace")[0] for unit in ("s", "min")
    )
    assert seconds.risk == close(minutes.risk, 0.1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--delay", -1), "--delay must be greater than or equal to 0"),
        (("--py0", 1.2), "--py0 must be less than or equal to 1"),
        (("--speeds", "440,480", "--speed-shares", "0.5,0.6"), "must sum to 1"),
        (("--speeds", "440,480", "--speed-shares", 1), "for each of --speeds"),
        (("--separations", "gamma:6"), "gamma:SHAPE,SCALE"),
        (("--separations", "gamma:-6,1"), "must be above 0"),
        (("--separations", "observed"), "needs a data file"),
        (("--fit-gamma",), "needs observed separations"),
        (("--regress-speed",), "applies to a data file"),
        (("--law", "laplace"), "applies to a data file"),
        (("--py0", 0.5, "--lateral", "rnp4"), "not both"),
        (("--autocorrelation", 0.9), "needs --scaling autoregressive"),
        (("--vary", "dealy=9"), "Did you mean 'delay'"),
        (("--vary", "delay=-9"), "In the variation delay=-9"),
        (("--convention", "nopac", "--period", 0.5, "--delay", 0), "below the at-risk period"),
    ],
)
def test_impossible_settings_get_a_clear_error(cli, flags, words):
    outcome = cli(*TRIAL, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"separation": [5, 6]}, "needs a unit of time"),
        ({"separation_nm": [5, 6]}, "not NM"),
        ({"separation_min": [5, -6]}, "is negative"),
        ({"separation_min": [5, 6], "share": [0.5, 0.6]}, "must sum to 1"),
        ({"separation_min": [5, 6], "seen": [50, 6]}, "may be a frequency table"),
    ],
)
def test_an_unclear_table_of_separations_is_refused(write, columns, words):
    with pytest.raises(tr.InputError, match=words):
        asked("laplace:1", minimum=5, separations=write(**columns))
