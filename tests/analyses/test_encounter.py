"""`tailrisk encounter`: its units, its verdicts and its refusals."""

import numpy as np
import pytest
from scipy import special

import tailrisk as tr

CROSSING = ["--angle", 90, "--distances", "40,50"]


def test_head_on_passings_give_the_risk_of_lateral(cli):
    # One encounter per flight hour is a passing frequency of 2.
    ours = cli(
        "encounter", "rnav4", "--angle", 180, "--ahead", 60, "--right", 30, "--encounters", 1, "--json"
    ).json
    theirs = cli("lateral", "rnav4", "--spacing", 30, "--passing-opposite", 2, "--json").json
    assert ours["risk"] == pytest.approx(theirs["rows"][0]["risk"], rel=0.012, abs=0)
    assert (ours["shape"], ours["verdict"], ours["warnings"]) == ("box", "meets", [])


def test_heights_are_in_feet_and_there_is_no_verdict_without_traffic(cli):
    steady = ["--cross-speed", 0, "--vertical-speed", 0, "--vertical", "gaussian:100", "--above", 1000]
    result = cli("encounter", "gaussian:1", *CROSSING, *steady, "--json").json

    def within(half, centre, sigma):
        return special.ndtr((half - centre) / sigma) - special.ndtr((-half - centre) / sigma)

    expected = within(0.036, 10 / np.sqrt(2), np.sqrt(2)) * within(18.52 / 0.3048, 1000, 100 * np.sqrt(2))
    assert result["probability"] == pytest.approx(expected, rel=0.012, abs=0)
    assert result["closest_distance_nm"] == pytest.approx(10 / np.sqrt(2))
    assert (result["risk"], result["verdict"]) == (None, None)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("encounter") / "model.json"
    tr.fit_tails(tr.Sample(tr.Laplace(1).rvs(5000), unit="NM"), threshold=2).save(path)
    return path


def test_the_bound_of_a_head_on_passing_is_that_of_lateral(cli, model):
    flags = "--angle", 180, "--ahead", 60, "--right", 20, "--along", "laplace:1", "--encounters", 1
    result = cli("encounter", model, *flags, "--json").json
    fit = tr.load_model(model)
    bound, estimate = (
        tr.lateral_overlap_bound(fit, 20, 0.032, opposite=True),
        tr.lateral_overlap(fit.model, 20, 0.032, opposite=True),
    )
    assert bound > 10 * estimate
    assert result["risk_bound"] / result["risk"] == pytest.approx(bound / estimate, rel=0.08)
    assert result["basis"] == "conditional bound"


def test_the_bound_decides_the_verdict(model):
    def run(encounters):
        return tr.analyse("encounter", source=str(model), angle=90, distances=[40, 70], encounters=encounters)

    few = run(1e-6)
    assert (few.verdict, few.basis) == ("meets", "bound")
    assert run(1.1 * few.max_encounters_bound).verdict == "inconclusive"


def test_a_finding_withholds_meets_until_it_is_accepted(cli):
    flags = "rnav4", *CROSSING, "--duration", 5, "--encounters", 1e-9, "--json"
    held = cli("encounter", *flags).json
    assert (held["verdict"], held["withheld_by"]) == ("inconclusive", ["encounter-ends-early"])
    assert cli("encounter", *flags, "--accept", "encounter-ends-early").json["verdict"] == "meets"


@pytest.mark.parametrize(("climb", "growth", "duration"), [(200, 0.5, 60), (5, 0, 10)])
def test_the_default_time_lasts_as_long_as_a_climb_matters(cli, climb, growth, duration):
    flags = "laplace:0.3", "--angle", 90, "--distances", "40,40", "--vertical", "laplace:40", "--above", -3000
    flags += "--climb", climb, "--along", "laplace:1", "--along-growth", growth, "--json"
    default, given = cli("encounter", *flags).json, cli("encounter", *flags, "--duration", duration).json
    assert default["probability"] == pytest.approx(given["probability"], rel=0.02, abs=0)
    assert default["warnings"] == []


def test_a_time_that_cuts_the_encounter_short_is_flagged(cli):
    assert "lengthen --duration" in cli("encounter", "rnav4", *CROSSING, "--duration", 5).err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--angle", 90], "Say where they start"),
        (["--angle", 180, "--distances", "4,5"], "no crossing point"),
        (["--angle", 90, "--distances", "4"], "two numbers"),
        (["--angle", 0, "--right", 10], "--duration"),
        ([*CROSSING, "--above", 1000], "--vertical"),
        ([*CROSSING, "--vertical", "laplace:40", "--pz0", 0.5], "one of them"),
    ],
)
def test_an_unclear_encounter_is_refused(cli, flags, complaint):
    outcome = cli("encounter", "rnp4", *flags)
    assert outcome.status == 2 and complaint in outcome.err
