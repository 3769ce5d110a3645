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


def test_a_fitted_model_is_never_said_to_meet_the_target(cli, tmp_path):
    tr.fit_tails(tr.Sample(tr.Laplace(0.1).rvs(2000), unit="NM"), threshold=0.2).save(
        path := tmp_path / "model.json"
    )
    outcome = cli("encounter", "rnp1", "--along", path, *CROSSING, "--encounters", 1e-6, "--check")
    assert outcome.status == 1
    assert "inconclusive" in outcome.out and "no upper bound" in outcome.out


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
