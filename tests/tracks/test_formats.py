"""The same simulated flights, written as each source writes them, give the same deviations."""

import gzip
import io
import json
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

from tailrisk.data.io.records.json_tables import json_documents
from tailrisk.errors import InputError
from tailrisk.tracks.formats import detection

START = 1_710_000_000
OFFSETS = {"SIM0": 0.01, "SIM1": -0.02, "SIM2": 0.05}
"""Degrees north of an eastbound route along the equator, where a degree is 59.705 NM."""
ROUTES = "route,from,to,from_lat,from_lon,to_lat,to_lon\nR1,A,B,0,5,0,6\n"
FLIGHTS = {
    callsign: pd.DataFrame(
        {
            "timestamp": START + 200 * number + 10.0 * np.arange(70),
            "icao24": f"4e000{number}",
            "callsign": callsign,
            "latitude": north,
            "longitude": np.round(4.75 + 0.022 * np.arange(70), 6),
            "altitude": 35_000,
        }
    )
    for number, (callsign, north) in enumerate(OFFSETS.items())
}
ALL = pd.concat(FLIGHTS.values()).sort_values("timestamp", ignore_index=True)


def tarred(members, mode="w"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def trace(flight, **layout):
    points = [
        [
            row.timestamp - START,
            row.latitude,
            row.longitude,
            row.altitude,
            470.0,
            90.0,
            0,
            0,
            None,
            "adsb_icao",
        ]
        for row in flight.itertuples()
    ]
    for point in points[3::4]:
        point[8] = {"type": "adsb_icao", "flight": f"{flight['callsign'][0]:8}"}
    points[0][6], points[1][3], points[2][3] = 3, None, "ground"
    document = {"icao": flight["icao24"][0], "t": "A320", "timestamp": START, "trace": points}
    return json.dumps(document, **layout).encode()


def record(row, now):
    fields = {"hex": row.icao24, "flight": f"{row.callsign:8}", "t": "A320", "alt_baro": row.altitude}
    return fields | {"lat": row.latitude, "lon": row.longitude, "seen_pos": now - row.timestamp}


def snapshots(key="aircraft", factor=1):
    for time, rows in ALL.groupby("timestamp"):
        now = time + time % 7
        aircraft = [{"hex": "4effff", "alt_baro": "ground"}, *(record(row, now) for row in rows.itertuples())]
        yield {key: aircraft, "now": factor * now, "messages": 7}


def flightradar(flight):
    rows = [
        f"{row.timestamp:.0f},{pd.Timestamp(row.timestamp, unit='s'):%Y-%m-%dT%H:%M:%SZ},"
        f'{row.callsign if row.Index > 30 else ""},"{row.latitude},{row.longitude}",{row.altitude},470,90\n'
        for row in flight.itertuples()
    ]
    return ("Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n" + "".join(rows)).encode()


def sbs():
    lines = ["AIR,,1,1,4EFFFF,1,2024/03/09,16:00:00.000,2024/03/09,16:00:00.000"]
    for row in ALL.itertuples():
        stamp = f"{pd.Timestamp(row.timestamp, unit='s'):%Y/%m/%d,%H:%M:%S}.000"
        head = f"1,1,{row.icao24.upper()},1,{stamp},2024/03/09,23:00:00.000"
        lines.append(f"MSG,3,{head},,{row.altitude},,,{row.latitude},{row.longitude},,,0,0,0,0")
        lines.append(
            f"MSG,1,{head},{row.callsign:8},,,,,,,,,,,"
            if row.Index % 5 == 1
            else f"MSG,4,{head},,,470,90,,,0,,,,,"
        )
    return "\r\n".join(lines).encode()


def opensky():
    names = {"timestamp": "time", "latitude": "lat", "longitude": "lon"}
    states = ALL.rename(columns=names).assign(baroaltitude=10_668.0, lastposupdate=ALL["timestamp"])
    content = gzip.compress(states.drop(columns="altitude").to_csv(index=False).encode())
    return tarred(
        {"LICENSE.txt": b"terms", "./states_2024-03-09-16.csv.gz": content, "columns.txt": b"about"}
    )


def lines(documents, **layout):
    return "\n".join(json.dumps(each, **layout) for each in documents).encode()


TRACES = {
    f"traces/0{n}/trace_full_4e000{n}.json": gzip.compress(trace(each))
    for n, each in enumerate(FLIGHTS.values())
}
BESIDE_TRACES = {
    "README.txt": b"about",
    "heatmap/00.bin.ttf": bytes(99),
    "acas/acas.csv.gz": gzip.compress(b"a,b"),
}
FLIGHTRADAR = {f"{callsign}_3a1b.csv": flightradar(each) for callsign, each in FLIGHTS.items()}
FILES = {
    "traces in folders": TRACES | BESIDE_TRACES,
    "traces in a tar file": {"day.tar": tarred(TRACES | BESIDE_TRACES)},
    "indented traces": {f"{name}.json": trace(each, indent=1) for name, each in FLIGHTS.items()},
    "snapshots, one after another": {"aircraft.json": lines(snapshots(), indent=0)},
    "snapshots of a web interface": {"day.tgz": tarred({"a.json": lines(snapshots("ac", 1000))}, "w:gz")},
    "aircraft records": {
        "port.json": lines(
            {"now": (now := row.timestamp + row.Index % 7)} | record(row, now) for row in ALL.itertuples()
        )
    },
    "Flightradar24": FLIGHTRADAR,
    "Flightradar24 in a zip file": {"flights.zip": zipped(FLIGHTRADAR)},
    "SBS": {"receiver.log": sbs(), "program.log": b"started"},
    "OpenSky": {"states_2024-03-09-16.csv.tar": opensky()},
    "pandas": {"frame.json": ALL.to_json().encode()},
}


@pytest.fixture
def extract(tmp_path, cli):
    def run(files, *options):
        for name, content in files.items():
            path = tmp_path / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        (tmp_path / "routes.csv").write_text(ROUTES)
        paths = (tmp_path / "in", "--routes", tmp_path / "routes.csv", "-o", tmp_path / "out.csv")
        return cli("extract", "deviations", *paths, *options)

    return run


def read(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    return list(detection.position_tables(str(tmp_path / "file"), {}, {}))


@pytest.mark.parametrize("layout", FILES)
def test_each_export_is_read_with_no_options(extract, tmp_path, layout):
    outcome = extract(FILES[layout])
    assert outcome.status == 0, outcome.err
    passes = pd.read_csv(tmp_path / "out.csv").sort_values("timestamp")
    assert passes["xtk_nm"].tolist() == pytest.approx(
        [-59.705 * north for north in OFFSETS.values()], abs=1e-3
    )
    middle = START + 200 * np.arange(3) + 10 * 0.75 / 0.022
    assert [time.timestamp() for time in pd.to_datetime(passes["timestamp"])] == pytest.approx(
        middle, abs=1, rel=0
    )
    assert passes["flight_level"].tolist() == [350] * 3
    assert [name[:4] for name in passes["flight_id"]] == list(OFFSETS)


def test_a_trace_keeps_callsigns_to_their_legs_and_blanks_geometric_altitudes(tmp_path):
    points = [
        [second, 1.0, 2.0, 35_000, 470, 90, flags, 0, None, "mlat"]
        for second, flags in enumerate((1, 8, 2, 4))
    ]
    points[0][8], points[3][8] = {"flight": "OUT1 "}, {"flight": "BACK2"}
    (table,) = read(tmp_path, json.dumps({"icao": "4e0001", "timestamp": START, "trace": points}).encode())
    assert table.text("callsign").tolist() == ["OUT1", "OUT1", "BACK2", "BACK2"]
    np.testing.assert_array_equal(table.numbers("altitude_ft"), [35_000, np.nan, 35_000, 35_000])
    assert [each.code for each in table.origin.doubts] == ["geometric-altitudes", "multilaterated-positions"]


def test_an_sbs_line_that_is_cut_short_gives_no_position(tmp_path, monkeypatch):
    monkeypatch.setattr(detection, "BATCH_BYTES", 4000)
    whole = sbs()
    tables = read(tmp_path, whole + b"\r\n" + whole.splitlines()[1].partition(b"5,,,0,0,0")[0])
    assert len(tables) > 5
    assert (
        np.concatenate([table.text("callsign") for table in tables])[-60:].tolist()
        == ALL["callsign"][-60:].tolist()
    )
    assert sum(map(len, tables)) == len(ALL)
    assert tables[-1].origin.doubts[0].facts["line"] == 2 * len(ALL) + 2


def test_documents_may_straddle_blocks():
    text = lines([{"a": [1, {"b": "}"}]}, {"c": 2}] * 3, indent=1)
    assert len(list(json_documents("file", text.splitlines(keepends=True)))) == 6
    with pytest.raises(InputError, match=f"line {len(text.splitlines()) - 1} "):
        list(json_documents("file", text[:-2].splitlines(keepends=True)))


def test_the_advice_for_an_unknown_layout_works(extract):
    files = {
        "radar.csv": ALL.set_axis(["when", "a", "who", "north", "east", "z"], axis=1)
        .to_csv(index=False)
        .encode()
    }
    message = " ".join(extract(files).err.split())
    assert "--map latitude=COLUMN" in message
    assert "4 'north' (such as 0.01)" in message
    options = [
        part for pair in ("latitude=4", "longitude=5", "time=1", "callsign=3") for part in ("--map", pair)
    ]
    assert extract(files, *options).status == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"type": "Feature", "geometry": {"coordinates": [[1, 2]]}}', "Convert it to CSV"),
        (b'{"icao": "4e0001", "trace": [[0, 1, 2]]}', "not a whole readsb trace"),
        (b'{"icao": "4e0001", "timestamp": 1, "trace": [[0, "N", 2, 3, 4, 5, 0]]}', "wrong latitude"),
        (b'{"aircraft": [{"hex": "4e0001", "lat": 1, "lon": 2}]}', "needs the time now"),
        (trace(FLIGHTS["SIM0"])[:900], "not a valid JSON"),
        (opensky()[:2000], "damaged or cut short"),
        (flightradar(FLIGHTS["SIM0"]).replace(b"0.01,4.75", b"0,01,4,75"), "line 2.*is no position"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_damaged_exports_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_separators_of_thousands_shift_no_field_and_shrink_no_altitude(tmp_path, extract):
    (table,) = read(tmp_path, sbs().replace(b",35000,", b',"35,000",', 2))
    assert (len(table), table.origin.doubts[0].facts["count"]) == (len(ALL) - 2, 2)
    dotted = FLIGHTRADAR["SIM0_3a1b.csv"].replace(b",35000,", b",35.000,")
    assert "thousands separator" in " ".join(
        extract({"a.csv": dotted.replace(b",35.000,", b",900,", 1)}).err.split()
    )
