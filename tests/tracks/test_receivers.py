"""Positions as real receivers and exports give them."""

import numpy as np
import pandas as pd
import pytest
from tracks.airway import METRE, START, Airway, bulge, findings, offsets, reasons

import tailrisk as tr

SHARES = np.linspace(-0.13, 1.11, 84)


@pytest.fixture
def airway(tmp_path):
    return Airway(tmp_path)


def heard(track, callsign="SIM", address="3e1234"):
    return track.drop(columns="flight_id").assign(icao24=address, callsign=callsign)


def test_a_flight_has_its_commonest_callsign(airway):
    callsigns = np.where(np.isin(np.arange(84), [0, 42]), "WRONG", "SIM")
    sparse = heard(airway.fly("", 2, shares=np.linspace(-0.1, 1.1, 3)), ["X", "SLOW", "SLOW"], "3e9999")
    result = airway.deviations(heard(airway.fly("", bulge(8)), callsigns), sparse)
    assert offsets(result) == pytest.approx({"SIM_3e1234": 8, "SLOW_3e9999": 2}, abs=METRE)


@pytest.mark.parametrize(("behind", "abeam"), [(45, -6), (0, 3), (200, 0.1), (3, 2)])
def test_two_aircraft_on_one_address(airway, behind, abeam):
    result = airway.deviations(heard(airway.fly("", 0)), heard(airway.fly("", abeam, start=START + behind)))
    assert sorted(result.table.xtk_nm) == pytest.approx(sorted([0, abeam]), abs=METRE)
    assert findings(result)["shared-address"].facts["count"] == 2


def test_one_aircraft_on_two_clocks_counts_once(airway):
    result = airway.deviations(heard(airway.fly("", 1)), heard(airway.fly("", 1, start=START + 16)))
    assert (result.n_kept, result.reasons) == (1, {"received twice": 1})


def test_every_flight_in_a_corridor_is_listed(airway):
    tracks = [
        airway.fly("kept", 1),
        airway.fly("first half", 2, shares=SHARES[:35]),
        airway.fly("across", np.linspace(-35, 35, 60), shares=np.full(60, 0.2)).assign(
            timestamp=START + 10 * np.arange(60)
        ),
        airway.fly("once", shares=[0.3]),
        airway.fly("cut short", bulge(14), shares=SHARES[:48]),
        airway.fly("elsewhere", 200),
    ]
    result = airway.deviations(*tracks)
    expected = {
        "first half": "incomplete",
        "across": "crossing",
        "once": "lone position",
        "cut short": "incomplete",
    }
    assert reasons(result) == expected
    assert set(result.rejected.flight_id[result.rejected.lost]) == {"first half", "cut short"}
    assert findings(result)["passes-lost"].facts["largest"] == pytest.approx(14, abs=0.01)
    origin = tr.read_sample(result.table).origin
    assert origin.extraction.rejected == {"incomplete": 2, "crossing": 1, "lone position": 1}
    assert "large-pass-lost" in {each.code for each in origin.doubts}


@pytest.mark.parametrize(
    ("date", "time", "mapped"),
    [
        ("date", "time_utc", {}),
        ("Date", "Time (UTC)", {}),
        ("date_generated", "time", {}),
        ("date generated", "time generated", {}),
        ("DOF2", "time", {"date": "DOF2"}),
    ],
)
def test_times_of_day_find_their_dates(airway, date, time, mapped):
    rows = pd.concat([airway.fly("F", 1), airway.fly("F", 2, start=START + 86_407)])
    when = pd.to_datetime(rows.pop("timestamp"), unit="s").dt
    rows = rows.assign(**{date: when.strftime("%Y/%m/%d"), time: when.strftime("%H:%M:%S.%f")})
    table = airway.deviations(rows, map=mapped).table
    assert [each.timestamp() for each in table.timestamp] == pytest.approx(
        [START + 375, START + 86_782], abs=0.01
    )
    if date == "date":
        with pytest.raises(tr.NotEnoughData, match="only their dates"):
            airway.deviations(rows.rename(columns={time: "TOD"}))
    if mapped:
        assert "one-day-assumed" in findings(airway.deviations(rows))


@pytest.mark.parametrize(("value", "said"), [(10668, False), (35000, True)])
def test_geoaltitude_in_metres_or_feet(airway, value, said):
    result = airway.deviations(airway.fly("F").drop(columns="altitude").assign(geoaltitude=value))
    assert (result.table.altitude_ft[0], "altitudes-in-feet" in findings(result)) == (35000, said)


def test_a_level_change_is_no_wild_altitude(airway):
    climb = np.interp(SHARES, [0.4, 0.6], [33000, 37000])
    table = airway.passings(airway.fly("F", altitude=climb)).table
    assert (table.flight_level.tolist(), table.level_change.all()) == ([330, 370], True)


@pytest.mark.parametrize(("callsign", "name"), [("NEXT", "NEXT_3e1234"), ("SIM", "SIM_3e1234~pass2")])
def test_one_address_on_two_aircraft_in_turn(airway, callsign, name):
    result = airway.deviations(
        heard(airway.fly("", 1)), heard(airway.fly("", 2, start=START + 1000), callsign)
    )
    assert offsets(result) == pytest.approx({"SIM_3e1234": 1, name: 2}, abs=METRE)
    assert not result.rejected.lost.any()


@pytest.mark.parametrize(("nm", "seconds"), [(0.2, 0), (0.5, 0), (0, 1.5)])
def test_noise_makes_no_second_aircraft(airway, nm, seconds):
    rng = np.random.default_rng(0)
    track = airway.fly("F", rng.normal(0, nm, 931), shares=np.linspace(-0.13, 1.11, 931))
    result = airway.deviations(
        track.assign(timestamp=track.timestamp + rng.normal(0, seconds, 931)), airway.fly("G")
    )
    assert (result.counts["flights"], result.counts["shared_address"]) == (2, 0)
