"""Errors and clearances: the classes of passes, what is left out, and each row's gate."""

import numpy as np
import pandas as pd
import pytest
from tracks.airway import START, Airway, bulge, findings, offsets, reasons

import tailrisk as tr
from tailrisk.data.extracted import ExtractedSample


@pytest.fixture
def airway(tmp_path):
    return Airway(tmp_path)


def line(first, last):
    return lambda shares: first + (last - first) * shares


@pytest.mark.parametrize("where", [(50, -30, 80, 100), (70, 170, 60, 600)])
def test_classes_and_speeds_across_track(tmp_path, where):
    airway, noise = Airway(tmp_path, *where), np.random.default_rng(0).normal(0, 0.02, 84)
    shapes = {"route": 0.1 + noise, "offset": 2 + noise, "excursion": bulge(-3), "direct": line(-1, 5)}
    tracks = [airway.fly(name, right) for name, right in shapes.items()]
    table = airway.deviations(*tracks, airway.fly("unclear", line(1, 4), shares=[0, 0.45, 1])).table
    assert table.pass_class.tolist() == table.flight_id.tolist()
    speeds = dict(zip(table.flight_id, table.cross_speed_kt, strict=True))
    assert (speeds["direct"], speeds["excursion"]) == pytest.approx((6 * 480 / airway.length, 0), abs=0.02)


def test_directs_are_named_and_left_out_only_on_request(airway):
    ends = np.random.default_rng(1).uniform(1, 8, (12, 2)) * [1, -0.1]
    tracks = [airway.fly(f"D{at}", line(*each)) for at, each in enumerate(ends + np.array([2, 0]))]
    tracks += [airway.fly(f"W{at}", line(0, 15 + at)) for at in range(10)] + [airway.fly("error", bulge(2))]
    result = airway.deviations(*tracks)
    assert result.n_kept == 13 and findings(result).keys() == {"tail-of-directs", "directs-rejected"}
    assert {each.code for each in tr.read_sample(result.table).origin.doubts} == {
        "tail-of-directs",
        "passes-beyond-gate",
    }
    result = airway.deviations(*tracks, leave_out="direct")
    assert (list(offsets(result)), result.reasons) == (["error"], {"left out as direct": 22})
    origin = tr.read_sample(result.table).origin
    assert [each.code for each in origin.doubts] == ["class-left-out"]
    assert "Left out: the class direct." in origin.notes[0]


def test_cleared_flights(airway):
    def fly(callsign, right, day=0):
        track = airway.fly("", right, start=START + 86_400 * day).drop(columns="flight_id")
        return track.assign(callsign=callsign, icao24=f"a{callsign}")

    tracks = fly("A", 3), fly("A", 4, day=1), fly("B", 12), fly("C", 1)
    listed = pd.DataFrame({"Callsign": ["a", "B", "Z"], "Date": ["2023-11-14", None, None]})
    result = airway.deviations(*tracks, cleared=listed)
    assert reasons(result) == {"A_aA": "cleared", "B_aB": "cleared"}
    assert findings(result).keys() == {"clearances-unused"}
    assert airway.deviations(*tracks, cleared=result.rejected).reasons == {"cleared": 2}
    assert "clearance-of-many" in findings(airway.deviations(*tracks, cleared=listed[["Callsign"]]))


def test_each_row_states_the_gate_that_let_it_through(airway):
    airway.save_routes(R1=0, R2=1.2)
    shapes = {"left": -6, "between": 0.2, "right": 5, "across": line(-4, 4.4)}
    table = airway.deviations(*(airway.fly(name, right) for name, right in shapes.items())).table
    assert dict(zip(table.flight_id, table.gate_nm, strict=True)) == {
        "left": 10,
        "between": 0.6,
        "right": 10,
        "across": 10,
    }


def test_segments_on_one_line_are_named(airway):
    airway.save_routes(R1=0, R2=0, R3=8)
    assert (
        findings(airway.deviations(airway.fly("F")))["segments-overlap"].facts["pairs"]
        == "A-B of R1 with A-B of R2"
    )


def test_the_relative_speed_across_track_is_that_of_pairs():
    """Gaussian speeds with deviation s differ by 2 s / sqrt(pi) on average. A quicker tail decides."""
    rng = np.random.default_rng(0)
    passes = pd.DataFrame({"xtk_nm": rng.laplace(size=40_000), "cross_speed_kt": rng.normal(0, 5, 40_000)})
    assert ExtractedSample(passes, {}).relative_cross_speed() == pytest.approx(10 / np.sqrt(np.pi), rel=0.02)
    passes.loc[passes.xtk_nm.abs().nlargest(4000).index, "cross_speed_kt"] = 60
    assert ExtractedSample(passes, {}).relative_cross_speed() == pytest.approx(60)


@pytest.mark.parametrize(("narrow", "cut"), [(20, set()), (1.5, {"upper"})])
def test_each_tail_is_judged_by_the_gates_of_its_own_rows(narrow, cut):
    errors = np.random.default_rng(0).laplace(0, 0.5, 3000)
    table = pd.DataFrame({"xtk_nm": errors, "gate_nm": np.where(errors > 0, narrow, 20)})
    fit = tr.fit_tails(tr.read_sample(table[errors < narrow]), threshold=0.7)
    assert {each.tail for each in fit.warnings if each.code == "gate-cuts-tail"} == cut
