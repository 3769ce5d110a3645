import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tracks.airway import METRE, START, Airway, bulge, offsets, reasons

from tailrisk.data.io import tables
from tailrisk.data.io.tables import read_table
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.tracks import flights
from tailrisk.tracks.routes import segments_from


@pytest.fixture
def airway(tmp_path):
    return Airway(tmp_path)


@pytest.mark.parametrize(
    "where",
    [
        (50, 175, 85, 600),
        (0, -5, 90, 600),
        (-4, 0, 0, 600),
        (-30, -178, 250, 600),
        (86, 20, 3, 600),
        (0, 0, 45, 0.5),
    ],
    ids=["180th meridian", "equator", "greenwich", "westbound", "pole", "final"],
)
def test_offsets_and_times_anywhere(tmp_path, where):
    airway = Airway(tmp_path, *where)
    truth = {"left": -airway.length / 40, "on": 0.0, "right": airway.length / 300}
    tracks = [airway.fly(name, right) for name, right in truth.items()]
    assert offsets(airway.deviations(*tracks)) == pytest.approx(truth, abs=METRE)
    passings = airway.passings(*tracks).table
    seconds = (passings.timestamp - pd.Timestamp(START, unit="s", tz="UTC")).dt.total_seconds()
    assert seconds.tolist() == pytest.approx([0, 7.5 * airway.length] * 3, abs=0.01)
    assert passings.waypoint.tolist() == ["A", "B"] * 3


@settings(max_examples=15)
@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(0, 360), st.floats(1, 600), st.floats(-1, 1))
def test_any_segment(tmp_path_factory, latitude, longitude, course, length, share):
    airway = Airway(tmp_path_factory.mktemp("any"), latitude, longitude, course, length)
    right = share * length / 10
    assert offsets(airway.deviations(airway.fly("F", bulge(right)))) == pytest.approx({"F": right}, abs=METRE)


def test_sparse_reports_are_joined_by_geodesics(tmp_path):
    airway = Airway(tmp_path, 55, -30, 85, 600)
    result = airway.deviations(airway.fly("F", 0, shares=np.arange(-0.15, 1.2, 112 / 600)))
    assert offsets(result) == pytest.approx({"F": 0}, abs=METRE)
    assert "14 minutes apart" in result.record.warnings[0].message


def test_the_gate_does_not_limit_the_value_measured(airway):
    result = airway.deviations(airway.fly("far", bulge(25)), airway.fly("wide", 12))
    assert offsets(result) == pytest.approx({"far": 25}, abs=METRE)
    assert "widen gate=" in result.record.warnings[0].message
    assert offsets(airway.deviations(airway.fly("wide", 12), gate=15)) == pytest.approx(
        {"wide": 12}, abs=METRE
    )


def test_the_measuring_point_moves(airway):
    track = airway.fly("F", lambda shares: 4 * shares)
    for at in (0, 0.25, 1):
        assert offsets(airway.deviations(track, at=at)) == pytest.approx({"F": 4 * at}, abs=METRE)


def test_every_rejected_pass_has_its_reason(airway):
    shares = np.linspace(-0.13, 1.11, 84)
    shifted = airway.fly("jump")
    shifted.loc[30:, "timestamp"] -= 11
    tracks = [
        airway.fly("kept"),
        airway.fly("opposite direction", shares=shares[::-1]),
        airway.fly(
            "turned back", lambda each: np.linspace(0, 5, len(each)), shares=[*shares[:60], *shares[58::-1]]
        ),
        airway.fly("incomplete", shares=shares[30:]),
        airway.fly("crossing", lambda each: 60 * (each - 0.5)),
        airway.fly("outside gate", 11),
        airway.fly("beyond corridor", bulge(33)),
        airway.fly("gap", shares=shares[np.abs(shares - 0.5) > 0.3]),
        airway.fly("altitude", altitude=9000),
        shifted,
    ]
    result = airway.deviations(*tracks, min_altitude=29000, max_speed=1500)
    assert list(offsets(result)) == ["kept"]
    assert reasons(result) == {track.flight_id[0]: track.flight_id[0] for track in tracks[1:]}


def test_a_flight_that_leaves_the_corridor_is_not_bridged(airway):
    result = airway.deviations(airway.fly("kept"), airway.fly("gone", bulge(70)), max_speed=5000)
    assert reasons(result) == {"gone": "beyond corridor"}


def test_the_sign_follows_the_direction_of_travel(airway):
    result = airway.deviations(airway.fly("back", 2, shares=np.linspace(1.1, -0.1, 60)), both_ways=True)
    assert offsets(result) == pytest.approx({"back": -2}, abs=METRE)
    assert result.table.segment.tolist() == ["B-A"]


def test_a_flight_counts_on_the_nearest_route_only(airway):
    airway.save_routes(R1=0, R2=8)
    result = airway.deviations(airway.fly("one", bulge(7)), airway.fly("two", 7))
    assert offsets(result) == pytest.approx({"one": 7, "two": -1}, abs=0.01)
    assert result.table.gate_nm.tolist() == [4, 4]
    assert set(result.rejected.reason) == {"other route"}
    late = airway.fly("late", 8, shares=np.linspace(0.05, 1.1, 60))
    assert airway.passings(airway.fly("one"), late, gate=3).reasons == {"no passing time": 1}


@pytest.mark.parametrize("wild", [[42], [41, 42, 43], [0], [83], [40, 42]])
def test_wild_positions_are_screened(airway, wild):
    right = np.ones(84)
    right[wild] = 15
    result = airway.deviations(airway.fly("F", right))
    assert offsets(result) == pytest.approx({"F": 1}, abs=METRE)
    assert len(wild) <= result.counts["wild"] <= len(wild) + 1


def test_frozen_positions_do_not_move_the_time(airway):
    track = airway.fly("F", 1)
    track.loc[38:46, ["latitude", "longitude"]] = track.loc[37, ["latitude", "longitude"]].to_numpy()
    result = airway.deviations(track)
    assert result.counts["frozen"] == 9
    assert result.table.timestamp[0].timestamp() == pytest.approx(START + 375, abs=0.01)


def test_opensky_names_units_and_flights(airway):
    def vectors(callsign, right, start):
        track = airway.fly("", right, start=start)
        names = {"timestamp": "lastposupdate", "latitude": "lat", "longitude": "lon"}
        track = track.rename(columns=names)[list(names.values())]
        fresh = track.assign(
            time=track.lastposupdate + 1, icao24="3e1234", callsign=callsign, baroaltitude=10668
        )
        return pd.concat([fresh, fresh[40:42].assign(time=fresh.time + 200, callsign="")])

    tracks = vectors("AB1   ", 1, START), vectors("AB2", 2, START + 1500), vectors("AB1", 3, START + 20_000)
    result = airway.deviations(pd.concat(tracks).sample(frac=1, random_state=0))
    assert offsets(result) == pytest.approx({"AB1_3e1234": 1, "AB2_3e1234": 2, "AB1_3e1234~2": 3}, abs=METRE)
    assert (result.counts["stale"], set(result.table.altitude_ft)) == (6, {35000})


def test_other_columns_are_mapped(airway):
    track = airway.fly("F", 1).rename(columns={"latitude": "Y", "longitude": "X"})
    with pytest.raises(InputError, match="map='latitude=COLUMN'"):
        airway.deviations(track)
    result = airway.deviations(track.assign(X=track.X + 360), map={"latitude": "Y", "longitude": "X"})
    assert offsets(result) == pytest.approx({"F": 1}, abs=METRE)
    with pytest.raises(NotEnoughData, match="84 are far from"):
        airway.deviations(track, map=["latitude=X", "longitude=Y"])


def test_passings_see_level_changes_and_tracks_that_end_at_the_waypoints(airway):
    shares = np.linspace(0.001, 0.999, 84)
    climbs = np.where(np.abs(shares - 0.5) < 0.1, 36000, 35000)
    glitch = np.where(np.arange(84) == 20, 12000, 35000)
    tracks = [airway.fly(name, shares=shares, altitude=feet) for name, feet in (("A", climbs), ("B", glitch))]
    result = airway.passings(*tracks, airway.fly("C", shares=shares[4:]))
    assert result.table.level_change.tolist() == [True, True, False, False]
    assert result.table.timestamp[0].timestamp() == pytest.approx(START, abs=0.01)
    assert reasons(result) == {"C": "no passing time"}


@pytest.fixture
def archive(airway):
    """Twelve flights, whole in one file and cut by time into five."""
    tracks = [airway.fly(f"F{number}", number / 4, start=START + 200 * number) for number in range(12)]
    rows = pd.concat([*tracks, airway.fly("elsewhere", 500)]).sort_values("timestamp")
    folder = airway.folder / "archive"
    folder.mkdir()
    for part in range(5):
        rows[part * 220 : (part + 1) * 220].to_parquet(folder / f"{4 - part}.parquet")
    return folder, airway.deviations(rows)


def test_files_batches_and_groups_do_not_change_the_result(airway, archive, monkeypatch):
    folder, whole = archive
    monkeypatch.setattr(tables, "BATCH_ROWS", 100)
    monkeypatch.setattr(flights, "GROUP_ROWS", 300)
    parts = airway.deviations(positions=[folder, folder / "*.parquet"])
    pd.testing.assert_frame_equal(parts.table, whole.table, check_exact=True)
    assert (parts.counts, parts.n_kept, parts.counts["far"]) == (whole.counts, 12, 84)


def test_a_corrupt_file_stops_the_run_unless_skipped(airway, archive):
    folder, whole = archive
    (folder / "bad.parquet").write_bytes((folder / "0.parquet").read_bytes()[:900])
    with pytest.raises(InputError, match=r"bad\.parquet.*skip_corrupt="):
        airway.deviations(positions=folder)
    result = airway.deviations(positions=folder, skip_corrupt=True)
    assert result.skipped_files == (str(folder / "bad.parquet"),)
    assert "bad.parquet was skipped" in result.record.warnings[0].message
    assert offsets(result) == offsets(whole)


def test_a_cluster_gives_the_identical_result(airway, archive):
    distributed = pytest.importorskip("distributed")
    folder, _ = archive
    (folder / "bad.csv").write_text("timestamp\n")
    here = airway.deviations(positions=folder, skip_corrupt=True)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        there = airway.deviations(positions=folder, skip_corrupt=True, scheduler=cluster.scheduler_address)
        with pytest.raises(InputError, match=r"bad\.csv"):
            airway.deviations(positions=folder, scheduler=cluster.scheduler_address)
        with pytest.raises(InputError, match="Check the address"):
            airway.deviations(positions=folder, scheduler=cluster.scheduler_address.replace("tcp", "http"))
    pd.testing.assert_frame_equal(there.table, here.table, check_exact=True)
    assert (there.counts, there.record.inputs) == (here.counts, here.record.inputs)


def test_routes_as_waypoints_in_degrees_and_minutes(tmp_path):
    path = tmp_path / "routes.csv"
    path.write_text("Route,Fix,Lat,Lon\nR1,A,403036N,0791500W\n,B,N41 30.6,W078 15\n,C,42.51N,77.25W\n")
    first, second = segments_from(read_table(path))
    assert (first.route, first.name, second.name) == ("R1", "A-B", "B-C")
    assert (*first.ends, *second.ends[2:]) == pytest.approx((40.51, -79.25, 41.51, -78.25, 42.51, -77.25))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,140,35,141,36", "line 2.*is no latitude"),
        ("A,B,35,,36,141", "line 2.*is no longitude"),
        ("A,B,35,140,35,140", "0 NM long"),
        ("A,B,35,140,36,141\nA,B,35,140,37,141", "line 3.*defined twice"),
    ],
)
def test_bad_routes(tmp_path, rows, message):
    (tmp_path / "routes.csv").write_text(f"from,to,from_lat,from_lon,to_lat,to_lon\n{rows}\n")
    with pytest.raises(InputError, match=message):
        segments_from(read_table(tmp_path / "routes.csv"))
