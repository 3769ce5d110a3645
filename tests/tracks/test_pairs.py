import numpy as np
import pandas as pd
import pytest
from tracks.airway import findings

from tailrisk.analyses.extract.options import ExtractTrafficOptions, PairsOptions
from tailrisk.analyses.extract.pairs import extract_pairs
from tailrisk.analyses.extract.traffic import extract_traffic
from tailrisk.errors import InputError, NotEnoughData

HEADER = "Date;Callsign;Entry point;Entry time;Entry level;Exit point;Exit time;Exit level;Mach;Length (NM)"


@pytest.fixture
def pairs(tmp_path):
    def find(text, **options):
        (tmp_path / "data.csv").write_text(text)
        return extract_pairs(PairsOptions(data=tmp_path / "data.csv", **options))

    return find


def sample(*flights):
    """A traffic sample from "callsign entry exit [entry level] [exit level] [Mach]"."""
    rows = []
    for flight in flights:
        name, entry, exit_, *rest = flight.split()
        first, second, mach = (*rest, *["350", "350", ""][len(rest) :])
        rows.append(f"2024-03-13;{name};A;{entry};{first};B;{exit_};{second};{mach};480")
    return "\n".join([HEADER, *rows])


def gains(result):
    return dict(zip(result.table.leader + result.table.follower, result.table.gain_loss_min, strict=True))


def reasons(result):
    return dict(zip(result.rejected.leader + result.rejected.follower, result.rejected.reason, strict=True))


def test_a_faster_follower_loses_separation(pairs):
    row = pairs(sample("L 815 915 FL350 350", "F 08:35 9:25 35000 F350")).table.iloc[0]
    assert (row.leader, row.follower, row.segment, row.flight_level) == ("L", "F", "A-B", 350)
    assert (row.initial_separation_min, row.gain_loss_min, row.relative_speed_kt) == (20, -10, 576 - 480)


def test_times_wrap_at_midnight(pairs):
    text = sample("A 2250 2350", "B 2310 0012") + "\n2024-03-14;C;A;5;350;B;104;350;;480"
    assert gains(pairs(text)) == {"AB": 2, "BC": -3}
    rows = ["A,P,2250", "A,Q,2350", "A,R,0050", "B,P,2310", "B,Q,0012", "B,R,0109"]
    result = pairs("date,flight,waypoint,time,fl\n" + "".join(f"2024-03-13,{row},350\n" for row in rows))
    assert dict(zip(result.table.segment, result.table.gain_loss_min, strict=True)) == {"P-Q": 2, "Q-R": -3}


def test_bare_times_without_a_date_are_times_of_day(pairs):
    result = pairs("flight,route,entry_time,exit_time,level\nL,R,950,1050,350\nF,R,1010,1108,350\n")
    assert gains(result) == {"LF": -2}
    assert "read as one day" in result.record.warnings[0].message


def test_the_pairing_rules(pairs):
    text = sample(
        "A 0100 0200",
        "B 0120 0221",
        "X 0130 0230 370 350",
        "C 0140 0240",
        "D 0200 0300 350 390",
        "E 0220 0320",
        "F 0240 0340 350 350 0.84",
        "G 0400 0500",
        "H 0410 0510",
        "I 0425 0524",
        "J 0525 0625",
        "K 0545 0544",
    )
    result = pairs(text, exclude="mach", min_separation=15)
    assert gains(result) == {"AB": 1, "HI": -1, "IJ": 1}
    assert reasons(result) == {
        "BC": "aircraft between",
        "CD": "level change",
        "DE": "level change",
        "EF": "excluded",
        "FG": "separation",
        "GH": "separation",
        "JK": "unusable leg",
    }


def test_an_overtaking_pair_is_kept(pairs):
    result = pairs(sample("L 0100 0215", "F 0110 0210", "F 0110 0210"))
    assert gains(result) == {"LF": -15}
    assert "catches up" in result.record.warnings[-1].message


def test_levels_and_directions_are_kept_apart(pairs):
    text = sample("A 0100 0200", "B 0110 0211 370 370") + "\n2024-03-13;C;B;0120;350;A;0220;350;;480"
    with pytest.raises(NotEnoughData, match="follows another"):
        pairs(text)
    assert gains(pairs(text, levels="ignore")) == {"AB": 1}


def test_a_callsign_flies_again_next_day(pairs):
    times = {"L": ("01:00", "02:00"), "F": ("01:20", "02:18")}
    rows = [
        f"{name},P-Q,{point},2024-03-{day} {time},35000"
        for day in (13, 14)
        for name in times
        for point, time in zip("PQ", times[name], strict=True)
    ]
    result = pairs("\n".join(["flight_id,segment,waypoint,timestamp,altitude", *rows]))
    assert result.table.gain_loss_min.tolist() == [-2, -2]


def test_unknown_columns_are_named(pairs):
    text = sample("L 0100 0200", "F 0110 0211").replace("Exit time", "ATO2")
    with pytest.raises(InputError, match="map='exit_time=COLUMN'"):
        pairs(text)
    assert gains(pairs(text, map="exit_time=ATO2")) == {"LF": 1}
    with pytest.raises(InputError, match=r"line 3.*'high' is no altitude"):
        pairs(sample("L 0100 0200", "F 0110 0211 high"))


REPORTS = """date,callsign,report_type,time,waypoint,next_waypoint,forecast_time,level
2024-03-13,L,waypoint,2320,20W,30W,0010,350
2024-03-13,L,periodic,2325,,30W,0010,350
2024-03-13,L,periodic,2343,,30W,0011,350
2024-03-13,L,periodic,0001,,30W,0011,350
2024-03-13,L,waypoint,0012,30W,40W,0100,350
2024-03-13,F,waypoint,2328,20W,30W,0019,350
2024-03-13,F,periodic,2331,,30W,0019,350
2024-03-13,F,periodic,2349,,30W,0018,350
2024-03-13,F,periodic,0007,,30W,0019,350
2024-03-13,F,waypoint,0020,30W,40W,0110,350
"""


def test_forecasts_give_the_first_and_third_of_the_three_overlaps(pairs):
    """The pattern of figure 3-4 in the NATS report on the RLongSM trial."""
    result = pairs(REPORTS)
    columns = ["segment", "initial_separation_min", "gain_loss_min", "period_min", "pseudo_delay_min"]
    assert result.table[columns].to_numpy().tolist() == [
        ["20W-30W", 9, -2, 18, 30],
        ["20W-30W", 7, 1, 18, 12],
    ]
    assert result.reasons == {"follower reports first": 1}


def test_the_rules_for_forecasts(pairs):
    assert pairs(REPORTS + "2024-03-14,F,demand,0002,,30W,0019,350\n").table.gain_loss_min.tolist() == [-2]
    with pytest.raises(NotEnoughData, match="level change 2"):
        pairs(REPORTS.replace("0110,350", "0110,360"))
    with pytest.raises(NotEnoughData, match="separation 2"):
        pairs(REPORTS, max_separation=7.5)


@pytest.fixture
def traffic(tmp_path):
    """Routes of 10 degrees along the equator and beside it."""
    rows = [
        f"{name},{name}W,{name}E,{north},175,{north},-175"
        for name, north in (("R", 0), ("S", 0.5), ("T", 9), ("U", 1))
    ]
    (tmp_path / "routes.csv").write_text("\n".join(["route,from,to,from_lat,from_lon,to_lat,to_lon", *rows]))

    def measure(legs, **options):
        names = ["entry_point", "exit_point", "entry_time", "exit_time", "entry_level", "flight"]
        frame = pd.DataFrame(legs, columns=names[: len(legs[0])])
        frame[names[2:4]] = 1.7e9 + 3600 * frame[names[2:4]]
        frame.to_csv(tmp_path / "legs.csv", index=False)
        return extract_traffic(
            ExtractTrafficOptions(data=tmp_path / "legs.csv", routes=tmp_path / "routes.csv", **options)
        )

    return measure


def test_one_overtaking_and_one_meeting(traffic):
    legs = [("RW", "RE", 0, 1.5, 350), ("SW", "SE", 0.25, 1.25, 350), ("RW", "RE", 5, 6, 350)]
    legs += [("SE", "SW", 5, 6, 350), ("SE", "SW", 5, 6, 370), ("TW", "TE", 0, 1, 350), ("X", "Y", 0, 1, 350)]
    result = traffic(legs, window=20)
    (row,) = result.table.itertuples()
    assert (row.route, row.other_route, row.count_same, row.count_opposite) == ("R", "S", 1, 1)
    assert (row.flight_hours, row.passing_same, row.passing_opposite) == pytest.approx(
        (5.5, 2 / 5.5, 2 / 5.5), 1e-3
    )
    # The pairs close at a third of the length an hour and at twice the length, through a window of 40 NM.
    hours = 40 / 601.08 * np.array([3, 1 / 2])
    assert (row.occupancy_same, row.occupancy_opposite) == pytest.approx(2 * hours / 5.5, rel=1e-3)
    assert result.reasons == {"not on the routes": 1}


def test_random_traffic_matches_the_steady_flow_formulas(traffic):
    """With q flights an hour at speed v on each route, a flight has 2 Sx q / v neighbours and meets 2q an hour."""
    rng, flow, size = np.random.default_rng(0), 2.0, 4000
    entries = rng.uniform(0, size / flow, (2, size))
    first = [("RW", "RE", time, time + 1.25, 350) for time in entries[0]]
    occupancy = 2 * 120 * flow / (601.08 / 1.25)
    same = traffic(first + [("SW", "SE", time, time + 1.25, 350) for time in entries[1]]).table.iloc[0]
    assert (same.occupancy_same, same.passing_opposite) == pytest.approx((occupancy, 0), rel=0.05)
    opposite = traffic(first + [("SE", "SW", time, time + 1.25, 350) for time in entries[1]]).table.iloc[0]
    assert (opposite.occupancy_opposite, opposite.passing_opposite) == pytest.approx(
        (occupancy, 2 * flow), rel=0.05
    )


def test_an_inner_route_counts_its_hours_once(traffic):
    """Three flights of an hour, of which the middle one meets both others: four passings in three hours."""
    table = traffic([("RW", "RE", 0, 1, 350), ("SE", "SW", 0, 1, 350), ("UW", "UE", 0, 1, 350)]).table
    frequencies = dict(zip(table.route + table.other_route, table.passing_opposite, strict=True))
    assert frequencies == pytest.approx({"RS": 4 / 3, "SU": 4 / 3, "RU": 0}, rel=1e-3)


def test_a_flight_never_pairs_with_itself(traffic):
    """It is on two overlapping segments at once, or turns round and comes back along the next route."""
    legs = [("RW", "RE", 0, 1, 350, "A"), ("SW", "SE", 0.01, 0.99, 350, "A")]
    legs += [("RW", "RE", 5, 6, 350, "B"), ("SE", "SW", 6.05, 7.05, 350, "B~pass2")]
    result = traffic(legs)
    assert not result.table.filter(regex="passing|occupancy").to_numpy().any()
    assert "RW-RE of R with SW-SE of S" in findings(result)["segments-overlap"].message
    assert (
        traffic([("RW", "RE", 0, 1, 350, "N/K"), ("SE", "SW", 0, 1, 350, "N/K")]).table.count_opposite[0] == 1
    )


def test_speeds_are_those_of_neighbours_at_one_level(traffic):
    legs = [("RW", "RE", 0, 1.25, 350), ("SW", "SE", 0, 1.2, 350), ("SW", "SE", 0, 1, 370)]
    (row,) = traffic(legs).table.itertuples()
    assert (row.speed_difference_kt, row.speed_kt) == pytest.approx(
        (601.08 * (1 / 1.2 - 0.8), 3 * 601.08 / 3.45), 2e-3
    )


@pytest.mark.parametrize(("levels", "count"), [([None, 350, 370], 1.5), ([0, 350, 350], 3), ([None] * 3, 3)])
def test_a_leg_without_a_level_is_spread_over_those_of_its_route(traffic, levels, count):
    legs = [("RW", "RE", 0, 1, 350), *(("SE", "SW", 0.1 * at, 1, level) for at, level in enumerate(levels))]
    assert traffic(legs).table.count_opposite[0] == pytest.approx(count)


def test_a_loss_counts_against_its_own_route(traffic):
    legs = [
        ("RW", "RE", 0, 1, 350),
        ("RW", "RE", 1, None, 350),
        ("SE", "SW", 0, 1, 350),
        ("UW", "UE", 0, 1, 350),
    ]
    table = traffic(legs).table
    assert dict(zip(table.route + table.other_route, table.undercount_factor, strict=True)) == {
        "RS": 2,
        "RU": 2,
        "SU": 1,
    }


@pytest.mark.parametrize("header", ["Date", "Day flown"])
def test_a_traffic_sample_finds_its_dates(pairs, header):
    text = sample("A 2250 2350") + "\n2024-03-14;B;A;0010;350;B;0112;350;;480"
    result = pairs(text.replace("Date", header), max_separation=90)
    assert (gains(result), findings(result)) == ({"AB": 2}, {})


@pytest.mark.parametrize(
    ("one", "other", "count"), [(35000, 35480, 1), (35000, 35760, 0), (8000, 8450, 0), (8000, 8300, 1)]
)
def test_which_altitudes_are_one_level(traffic, one, other, count):
    assert traffic([("RW", "RE", 0, 1, one), ("SE", "SW", 0, 1, other)]).table.count_opposite[0] == count


def test_pairs_from_gps_altitudes_are_doubted(pairs):
    result = pairs(sample("A 0100 0200 35200 35200", "B 0110 0210 35300 35300", "C 0120 0220 35200 35200"))
    assert findings(result)["pairs-off-levels"].bias == "low"
