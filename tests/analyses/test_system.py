"""`tailrisk system` against hand calculation and `lateral`."""

import numpy as np
import pytest

import tailrisk as tr
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.lateral.routes import Route
from tailrisk.risk.lateral.system import Stream, pair_risks, total_bound
from tailrisk.tails.result import with_draws

HEADER = "position_nm,level,flow_per_hour,speed_kt"
SIDEWAYS = 0.036 * (20 / 0.032 + 1.5 / 0.01)


@pytest.fixture
def system(cli, tmp_path):
    def run(source, rows, *more, header=HEADER):
        (path := tmp_path / "routes.csv").write_text("\n".join([header, *rows.split()]))
        return cli("system", source, "--routes", path, *more, "--json")

    return run


def term(spacing, first, second):
    """Of the sum in equation 12, for Laplace errors of scale 3; each stream is (flow, speed)."""
    py = 0.064 * (1 + spacing / 3) * np.exp(-spacing / 3) / 12
    return (
        2
        * first[0]
        * second[0]
        / abs(first[1] * second[1])
        * py
        * 0.538
        * (abs(first[1] - second[1]) + SIDEWAYS)
    )


def test_three_routes_by_hand(system):
    a, b, c = (2, 480), (3, 460), (1, -500)
    rows = "0,FL350,2,480 10,350,3,460 25,35000,1,-500 0,360,4,400 10,360,0, 10,370,0,0"
    neighbours, hours = term(10, a, b) + term(15, b, c), 2 / 480 + 3 / 460 + 1 / 500 + 4 / 400
    result = system("laplace:3", rows).json
    assert result["risk"] == pytest.approx((neighbours + term(25, a, c)) / hours, rel=1e-4, abs=0)
    assert sum(pair["share"] for pair in result["pairs"]) == pytest.approx(1)
    printed = system("laplace:3", rows, "--equation-12")
    assert printed.json["risk"] == pytest.approx(neighbours / (hours + 3 / 460), rel=1e-4, abs=0)
    assert "too low" in printed.err


def test_equal_speeds_have_a_risk_without_any_passing(system):
    result = system("laplace:3", "0,350,2,480 30,350,2,480").json
    assert result["pairs"][0]["passings"] == 0
    assert result["risk"] == pytest.approx(term(30, (2, 480), (2, 480)) / (4 / 480), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("speeds", "spacing", "flown"),
    [((480, 470), 30, 28), ((-480, -470), -30, 28), ((480, -480), 30, 26), ((-480, 480), -30, 30)],
)
def test_each_direction_sees_the_other_route_on_the_proper_side(cli, system, speeds, spacing, flown):
    rows, (one, two) = "0,350,2,{},laplace:2@1 30,350,3,{},laplace:1.5@0.5".format(*speeds), speeds
    passings = 2 * 2 * 3 * abs(two - one) / (2 * abs(two) + 3 * abs(one))
    traffic = ["--passing-same" if one * two > 0 else "--passing-opposite", passings]
    for more in (
        ["--slop", "0.5,0.3,0.2", "--rare-share", 1e-5, "--wrong-track", "adjacent"],
        ["--slop", "worst"],
    ):
        ours = system("laplace:2@1", rows, *more, header=f"{HEADER},model").json
        theirs = cli(
            "lateral",
            "laplace:2@1",
            "--other",
            "laplace:1.5@0.5",
            "--spacing",
            spacing,
            *traffic,
            *more,
            "--json",
        )
        assert ours["risk"] == pytest.approx(theirs.json["rows"][0]["risk"], rel=1e-9, abs=0)
    assert ours["pairs"][0]["flown_spacing_nm"] == flown


def test_a_flight_on_the_adjacent_track_goes_no_farther_than_that(system):
    rows, rare = "0,350,2,480 30,350,2,480 60,350,2,480", ["--rare-share", 1e-3, "--wrong-track", "adjacent"]
    pairs = system("laplace:0.5", rows, *rare).json["pairs"]
    same_track = tr.lateral_overlap(tr.Laplace(0.5), 0, 0.032)
    assert [pair["py"] / same_track for pair in pairs] == pytest.approx(
        [0.999e-3, 0.999e-3, 5e-4**2], rel=1e-6
    )


@pytest.fixture(scope="module")
def fit():
    return tr.fit_tails(tr.Sample(tr.Laplace(1).rvs(3000), unit="NM"), threshold=2)


def test_the_bound_of_two_routes_is_that_of_their_overlap(system, fit, tmp_path):
    fit.save(tmp_path / "model.json")
    result = system("rnp4", "0,350,2,480,model.json 30,350,2,480,model.json", header=f"{HEADER},model").json
    ratio = tr.lateral_overlap_bound(fit, 30, 0.032) / tr.lateral_overlap(fit.model, 30, 0.032)
    assert result["risk_bound"] / result["risk"] == pytest.approx(ratio, rel=0.02)


def test_the_bound_is_the_quantile_of_the_summed_draws(fit):
    route = Route(with_draws(fit, 0.95))
    streams = [Stream(0, 1, 2, 480, route), Stream(20, 1, 2, -480, route)]
    streams += [Stream(0, 2, 2, -480, route), Stream(20, 2, 2, 480, route)]
    right, left = pairs = pair_risks(streams, PRESETS["nopac"].aircraft)
    # One pair meets by its upper tails and the other by its lower, which are fitted apart.
    assert abs(np.corrcoef(np.log(right.drawn), np.log(left.drawn))[0, 1]) < 0.2
    assert np.mean(right.drawn + left.drawn <= total_bound(pairs, 0.95)) == pytest.approx(0.95, abs=0.002)


def test_routes_that_share_no_level_have_no_lateral_risk(system):
    result = system("rnp4", "0,350,2,480 30,360,2,-480").json
    assert (result["risk"], result["pairs"], result["verdict"]) == (0, [], "meets")


def test_units_in_the_header_are_converted(system):
    metric = system(
        "rnav10", "0,350,2,926 55.56,350,3,-926", header="Position (km),FL,Flow (per hour),Speed (km/h)"
    )
    plain = system("rnav10", "0,350,2,500 30,350,3,-500")
    assert metric.json["risk"] == pytest.approx(plain.json["risk"], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("header", "rows", "complaint"),
    [
        (HEADER, "0,350,2,480 0,FL350,1,-480", "given twice"),
        (HEADER, "0,350,,480 30,350,1,480", "no flow rate"),
        (HEADER, "0,350,2,0 30,350,1,480", "no speed"),
        (HEADER, "0,350,0,480 30,350,0,480", "Every flow rate is 0"),
        (HEADER, "0,,2,480 30,350,1,480", "no level"),
        ("position,level,flow (per day),speed", "0,350,2,480 30,350,1,480", "aircraft an hour"),
        ("position,level,speed", "0,350,480 30,350,480", "no column flow_per_hour"),
        (f"{HEADER},route", "0,350,2,480,A 30,360,1,480,A", "one name and one position"),
        (f"{HEADER},model", "0,350,2,480,rnp4 30,350,1,480,laplas:1", "model column"),
    ],
)
def test_a_faulty_table_is_refused(system, header, rows, complaint):
    outcome = system("rnp4", rows, header=header)
    assert outcome.status == 2 and complaint in outcome.err
