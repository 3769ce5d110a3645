"""With seeded faults of each kind, deviations and traffic match the clean run, or a finding says why not."""

from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np
import pandas as pd
import pytest
from tracks.airway import START, Airway, findings

import tailrisk as tr

place = Airway(None).place
FLIGHTS = 36
ROUTES = {"R1": 0, "R2": 25, "R3": -25}
"""Offsets in NM. R2 is flown the other way."""


def routes():
    rows = []
    for name, right in ROUTES.items():
        north, east = place([100, 0] if name == "R2" else [0, 100], right)
        rows += [(name, f"{name}{point}", north[at], east[at]) for at, point in enumerate("AB")]
    return pd.DataFrame(rows, columns=["route", "waypoint", "latitude", "longitude"])


def clean_flights(rng):
    flights = []
    for number in range(FLIGHTS):
        route, step = list(ROUTES)[number % 3], rng.choice([5, 10, 20])
        seconds, knots = np.arange(-120, 1020, step), rng.uniform(420, 540)
        along = seconds * knots / 3600 + rng.uniform(0, 1)
        error = rng.laplace(0, 0.3) + rng.laplace(0, 2) * np.exp(-(((along - 50) / 20) ** 2))
        north, east = place(100 - along if route == "R2" else along, ROUTES[route] + error)
        columns = {
            "timestamp": START + rng.integers(0, 1500) + seconds,
            "icao24": f"a{number:05}",
            "callsign": f"SIM{number}",
            "latitude": north,
            "longitude": east,
            "altitude": 35000.0 + 2000 * (number % 2),
        }
        flights.append(pd.DataFrame(columns))
    return flights


def some(flight, rng, count):
    return flight.index.isin(rng.choice(len(flight), count, replace=False))


def spell_of(flight, rng, seconds):
    """The rows of some time in the middle of the flight."""
    elapsed = flight.timestamp - flight.timestamp[0] - rng.uniform(200, 750 - seconds)
    return elapsed.between(0, seconds)


def changed(flight, column, rows, value):
    return flight.assign(**{column: flight[column].mask(rows, value)})


def at_waypoint(flight, seconds):
    return (flight.timestamp - flight.timestamp[0] - 120).abs() <= seconds


MENDED = {
    "callsign flickers": lambda f, rng: changed(f, "callsign", some(f, rng, 9), "SIM1"),
    "callsign is blank": lambda f, rng: changed(f, "callsign", some(f, rng, 50), ""),
    "callsign is corrected": lambda f, rng: changed(f, "callsign", spell_of(f, rng, 30).cummax(), "NEW"),
    "address is blank": lambda f, rng: changed(f, "icao24", some(f, rng, 20), ""),
    "address flickers": lambda f, rng: changed(f, "icao24", some(f, rng, 1), f"x{rng.integers(1e6)}"),
    "address is shared": lambda f, rng: f.assign(icao24=f"00000{rng.integers(4)}"),
    "names are shared": lambda f, rng: f.assign(icao24="0", callsign=f"X{rng.integers(4)}"),
    "reports are repeated": lambda f, rng: pd.concat([f, f[some(f, rng, 30)]]),
    "reports come again, late": lambda f, rng: pd.concat([f, f.assign(timestamp=f.timestamp + 1.5)]),
    "positions are wild": lambda f, rng: changed(f, "latitude", some(f, rng, 3), f.latitude + 0.2),
    "positions freeze": lambda f, rng: f.mask(
        np.outer(spell_of(f, rng, 40), f.columns.str.contains("itude"))
    ).ffill(),
    "altitude spikes at a waypoint": lambda f, rng: changed(
        f, "altitude", f.index == at_waypoint(f, 0).idxmax(), f.altitude + 2000
    ),
    "altitude is garbled at a waypoint": lambda f, rng: changed(f, "altitude", at_waypoint(f, 30), 12000),
    "altitude is mostly blank": lambda f, rng: changed(f, "altitude", f.index % 8 > 0, np.nan),
    "altitude is 0 for a while": lambda f, rng: changed(f, "altitude", f.index < len(f) // 2, 0),
    "altitude is noisy": lambda f, rng: f.assign(altitude=f.altitude + rng.normal(0, 100, len(f))),
    "altitude is geometric": lambda f, rng: f.assign(altitude=f.altitude + rng.normal(250, 80)),
}
LOSSY = {
    "coverage has a hole": lambda f, rng: f[~spell_of(f, rng, 500)],
    "coverage ends": lambda f, rng: f[~spell_of(f, rng, 30).cummax()],
    "coverage begins late": lambda f, rng: f[spell_of(f, rng, 30).cummax()],
    "the clock jumps": lambda f, rng: changed(
        f, "timestamp", spell_of(f, rng, 30).cummax(), f.timestamp + 7200
    ),
    "positions shift": lambda f, rng: changed(
        f, "latitude", spell_of(f, rng, 30).cummax(), f.latitude + 0.12
    ),
    "address changes": lambda f, rng: changed(f, "icao24", spell_of(f, rng, 30).cummax(), "b" + f.icao24[0]),
    "altitude is 0": lambda f, rng: f.assign(altitude=0),
}


@dataclass
class Run:
    deviations: object
    traffic: object

    @property
    def frequencies(self):
        return self.traffic.table[["passing_same", "passing_opposite"]].to_numpy()

    @property
    def offsets(self):
        return self.deviations.table.sort_values("xtk_nm").xtk_nm.to_numpy()


@cache
def run(seed, *faults):
    """A third of the flights are faulty, or three for each fault if that is more."""
    flights, rng = clean_flights(np.random.default_rng(seed)), np.random.default_rng(seed + 1)
    chosen = rng.choice(FLIGHTS, max(FLIGHTS // 3, 3 * len(faults)), replace=False)
    for at, fault in zip(chosen, cycle(faults)):
        flights[at] = (MENDED | LOSSY)[fault](flights[at], rng)
    given = {"positions": pd.concat(flights).sample(frac=1, random_state=rng), "routes": routes()}
    passings = tr.analyse("extract passings", **given).table
    traffic = tr.analyse("extract traffic", data=passings, routes=routes(), max_spacing=30)
    return Run(tr.analyse("extract deviations", **given), traffic)


def test_the_clean_run_is_clean(seed=0):
    clean = run(seed)
    assert (clean.deviations.n_kept, clean.deviations.n_rejected, findings(clean.deviations)) == (
        FLIGHTS,
        0,
        {},
    )
    assert clean.frequencies.max() > 5 and clean.traffic.table.undercount_factor.tolist() == [1, 1]


@pytest.mark.parametrize("subject", sorted({fault.split()[0] for fault in MENDED}))
def test_a_fault_that_can_be_mended_changes_nothing(subject, seed=0):
    clean, faulty = run(seed), run(seed, *(fault for fault in MENDED if fault.startswith(subject)))
    # A position that is dropped lengthens the step that is interpolated.
    assert faulty.offsets == pytest.approx(clean.offsets, abs=0.3 if subject == "positions" else 0.05)
    assert faulty.frequencies == pytest.approx(clean.frequencies, rel=0.03)
    assert faulty.traffic.table.legs_lost.sum() == 0


@pytest.mark.parametrize("fault", LOSSY)
def test_any_other_fault_is_accounted_for(fault, seed=0):
    clean, faulty = run(seed), run(seed, fault)
    result, traffic = faulty.deviations, faulty.traffic.table
    assert len({*result.table.flight_id, *result.rejected.flight_id}) + result.counts["tangled"] >= FLIGHTS
    if result.n_kept < FLIGHTS:
        assert findings(result).keys() & {"passes-lost", "passes-rejected", "tangled-tracks"}
    if faulty.traffic.n_kept < FLIGHTS:
        assert "traffic-undercounted" in findings(faulty.traffic)
        assert traffic.legs_lost.sum() + result.counts["tangled"] >= FLIGHTS - faulty.traffic.n_kept
    elif faulty.frequencies != pytest.approx(clean.frequencies, rel=0.03):
        assert "levels-unknown" in findings(faulty.traffic)


def test_the_loss_reaches_a_lateral_risk():
    table = run(0, "coverage ends").traffic.table
    judged = tr.analyse("lateral", source="rnp4", spacing=25, traffic=table)
    assert findings(judged)["traffic-undercounted"].bias == "low"
