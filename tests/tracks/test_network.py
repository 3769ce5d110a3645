"""Routes found in simulated positions, and routes read from GeoJSON and from files of airways."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pyproj import Geod

import tailrisk as tr

GEOD = Geod(ellps="WGS84")
NORTH, SOUTH = [(0, 10), (120, 10)], [(120, 0), (0, 0)]
BENT = [(10, -50), (50, -10), (60, 60)]


def place(x, y, centre):
    """Latitudes and longitudes at x NM east and y NM north of a centre."""
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), y)
    ones = np.ones(x.shape)
    east, north, _ = GEOD.fwd(
        centre[1] * ones, centre[0] * ones, np.degrees(np.arctan2(x, y)), 1852 * np.hypot(x, y)
    )
    return north, east


def traffic(paths, centre=(47, 5), seed=0):
    """A simulated flight along each path, a little to one side, with a noisy position every 4 NM."""
    rng, flights = np.random.default_rng(seed), []
    for number, path in enumerate(paths):
        corners = np.array(path) + rng.laplace(0, 0.08, 2)
        flown = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
        at = np.arange(rng.uniform(0, 4), flown[-1], 4)
        north, east = place(
            *(np.interp(at, flown, each) + rng.normal(0, 0.03, at.size) for each in corners.T), centre
        )
        times = 1.7e9 + 300 * number + 7.5 * at
        flights.append(
            {"time": times, "callsign": f"SIM{number}", "lat": north, "lon": east, "altitude": 35000}
        )
    return pd.concat(map(pd.DataFrame, flights), ignore_index=True)


def off_line(row, leg, centre):
    """How far the ends of a proposed segment are from a true leg, in NM."""
    north, east = place(*np.linspace(*leg, 6001).T, centre)
    ends = [
        (np.full(north.size, row[f"{end}_lon"]), np.full(north.size, row[f"{end}_lat"]))
        for end in ("from", "to")
    ]
    return max(GEOD.inv(*end, east, north)[2].min() for end in ends) / 1852


def routes(positions, **options):
    return tr.analyse("extract routes", positions=positions, **options)


@pytest.fixture(scope="module")
def positions():
    return traffic([NORTH] * 30 + [SOUTH] * 20)


@pytest.mark.parametrize("centre", [(47, 5), (-60, 179)])
def test_each_flown_leg_is_found_among_direct_routings_and_nothing_else(centre):
    directs = [[(0, a), (120, b)] for a, b in np.random.default_rng(1).uniform(-40, 50, (60, 2))]
    table = routes(traffic([NORTH] * 30 + [SOUTH] * 20 + [BENT] * 12 + directs, centre)).table
    assert len(table) == 4
    for leg, flights in ((NORTH, 30), (SOUTH, 20), (BENT[:2], 12), (BENT[1:], 12)):
        (row,) = (row for _, row in table.iterrows() if off_line(row, leg, centre) < 0.1)
        assert flights <= row["flights"] <= flights + 1
        course = np.degrees(np.arctan2(*np.subtract(*leg[::-1])))
        assert abs((row["course_deg"] - course + 180) % 360 - 180) < 3


def test_flights_on_a_wrong_track_stay_deviations_of_their_route():
    data = traffic([NORTH] * 40 + [[(0, 8), (120, 8)]] * 12 + [[(0, 16), (120, 16)]] * 4)
    result = routes(data)
    assert (result.n_kept, result.reasons) == (1, {"beside a busier flow": 2})
    deviations = tr.analyse("extract deviations", positions=data, routes=result.table).table["xtk_nm"]
    assert deviations.round().value_counts().to_dict() == {0: 40, 2: 12, -6: 4}


def test_a_route_flown_both_ways_has_the_same_waypoints_and_every_flight_is_timed():
    data = traffic([NORTH] * 12 + [NORTH[::-1]] * 8)
    table = routes(data).table
    assert table[["route", "from", "to", "flights"]].to_numpy().tolist() == [
        ["FLOW1", "FLOW1_A", "FLOW1_B", 12],
        ["FLOW1", "FLOW1_B", "FLOW1_A", 8],
    ]
    assert tr.analyse("extract passings", positions=data, routes=table).n_kept == 20


def test_direct_routings_that_join_a_route_do_not_pull_its_line():
    route, joining = [(80, 0), (120, 0)], [(0, 2), (120, 0)]
    table = routes(traffic([route] * 20 + [joining] * 12), width=1.2).table
    assert off_line(table.iloc[0], route, (47, 5)) < 0.2  # the joining line is 0.67 NM off


def test_scattered_traffic_has_no_routes():
    directs = [[(0, a), (120, b)] for a, b in np.random.default_rng(2).uniform(-6, 6, (150, 2))]
    with pytest.raises(tr.InputError, match="No route stands out"):
        routes(traffic(directs))


def test_the_command_writes_a_table_and_a_picture(cli, positions, tmp_path):
    positions.to_csv(tmp_path / "simulated.csv", index=False)
    written = cli(
        "extract", "routes", tmp_path / "simulated.csv", "-o", tmp_path / "routes.csv", "--json"
    ).json
    assert [each["code"] for each in written["warnings"]] == ["routes-from-traffic"]
    assert pd.read_csv(tmp_path / "routes.csv")["flights"].tolist() == [30, 20]
    assert (tmp_path / "routes.png").read_bytes().startswith(b"\x89PNG")


def test_the_picture_is_not_torn_at_the_180th_meridian():
    ax = tr.plots.plot_routes(routes(traffic([NORTH] * 5, (0, 179))), ax=Figure().subplots())
    assert np.ptp(ax.lines[0].get_xdata()) == pytest.approx(2, abs=0.2)
    assert "FLOW1 (5 flights)" in [each.get_text() for each in ax.texts]


def geojson(**extra):
    lines = {
        name: np.transpose(place(*np.transpose(leg), (47, 5))[::-1]).tolist()
        for name, leg in (("N1", NORTH), ("S2", SOUTH))
    }
    features = [
        {
            "properties": {"Name": "N1", "to": "BIRCH"},
            "geometry": {"type": "LineString", "coordinates": lines["N1"]},
        },
        {
            "id": "S2",
            "properties": None,
            "geometry": {"type": "MultiLineString", "coordinates": [lines["S2"]]},
        },
        {"properties": {"name": "ALDER"}, "geometry": {"type": "Point", "coordinates": lines["N1"][0]}},
        {"properties": {}, "geometry": None},
    ]
    return {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", **each} for each in features],
        **extra,
    }


def test_geojson_gives_the_longitude_first(positions, tmp_path):
    (tmp_path / "routes.json").write_text(json.dumps(geojson(), indent=1), "utf-16")
    table = tr.analyse("extract deviations", positions=positions, routes=tmp_path / "routes.json").table
    assert table["route"].value_counts().to_dict() == {"N1": 30, "S2": 20}
    assert table["xtk_nm"].abs().median() < 0.1
    chosen = tr.analyse("extract deviations", positions=positions, routes=geojson(), route="n*").table
    assert set(chosen["segment"]) == {"ALDER-BIRCH"}


def airways(header="I\r\n640 Version - simulated \xa9\r\n\r\n", last="99\r\n"):
    """Both routes from west to east, one of them twice; a low airway; and 2,100 segments far away."""
    rows = []
    for names, leg, rest in (
        ("ALDER BIRCH", NORTH, "2 245 460 UN1-UT7"),
        ("ALDER BIRCH", NORTH, "1 095 245 N1"),
        ("CEDAR DUNES", SOUTH[::-1], "2 245 460 UN2"),
        ("ESKER FJORD", BENT[1:], "1 050 095 V3"),
    ):
        ends = zip(names.split(), *place(*np.transpose(leg), (47, 5)), strict=True)
        rows.append(
            " ".join(f"{name} {north:010.6f} {east:011.6f}" for name, north, east in ends) + f" {rest}"
        )
    rows += [f"A{n} -30.0 {n / 20:.2f} B{n} -31.0 {n / 20:.2f} 2 180 450 J{n % 50}" for n in range(2100)]
    return (header + "".join(f"{row}\r\n" for row in rows) + last).encode("latin-1")


def test_airways_are_chosen_by_area_altitude_waypoint_or_name(positions, tmp_path):
    file = tmp_path / "awy.dat.gz"
    file.write_bytes(gzip.compress(airways()))
    by_area = tr.analyse("extract deviations", positions=positions, routes=file, min_altitude=29000)
    assert by_area.table["segment"].value_counts().to_dict() == {"ALDER-BIRCH": 30, "DUNES-CEDAR": 20}
    assert set(by_area.summary["route"]) == {"UN1", "UN2"}
    assert set(
        tr.analyse("extract deviations", positions=positions, routes=file, route=["UT7"]).table["route"]
    ) == {"UT7"}
    flown = routes(positions, routes=file)
    assert flown.table[["from", "to", "flights"]].to_numpy().tolist() == [
        ["ALDER", "BIRCH", 30],
        ["DUNES", "CEDAR", 20],
    ]
    sample = pd.DataFrame(
        [("SIM1", "ALDER", "10:00", "BIRCH", "10:15"), ("SIM2", "DUNES", "10:00", "CEDAR", "10:15")],
        columns=["flight", "entry_point", "entry_time", "exit_point", "exit_time"],
    ).assign(entry_level=350, exit_level=350, date="2024-03-13")
    (pair,) = tr.analyse("extract traffic", data=sample, routes=file).table.itertuples()
    assert (pair.spacing_nm, pair.count_opposite) == (pytest.approx(10, abs=0.1), 1)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (airways(), {"route": "UN11"}, "no route 'UN11'.*UN1"),
        (airways(last=""), {}, "cut short"),
        (airways(last="ALDER 47.0\n99"), {}, "line 2,108 is no airway segment"),
        (airways(header="I\n1100 Version\n"), {}, "no coordinates"),
        (json.dumps(geojson(crs={"properties": {"name": "EPSG:3857"}})).encode(), {}, "WGS84"),
        (json.dumps(geojson()).encode()[:-9], {}, "not valid GeoJSON"),
        (b'{"type": "LineString", "coordinates": [[47, 120], [48, 121]]}', {}, "longitude, latitude"),
        (json.dumps(geojson()).replace("MultiLineString", "Curve").encode(), {}, "type 'Curve'"),
        (b'{"type": "FeatureCollection", "features": []}', {}, "no lines"),
    ],
    ids=range(9),
)
def test_a_faulty_file_of_routes_is_explained(content, options, message, positions, tmp_path):
    (tmp_path / "routes").write_bytes(content)
    with pytest.raises(tr.InputError, match=message):
        tr.analyse("extract deviations", positions=positions, routes=tmp_path / "routes", **options)
