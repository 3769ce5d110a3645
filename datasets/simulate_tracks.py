"""Write the simulated inputs of `tailrisk extract`: python datasets/simulate_tracks.py [FOLDER]

Nothing here was observed. Two eastbound routes, 600 NM long and 20 NM apart, cross the 180th meridian.
Surveillance covers their first 120 NM.

The true deviation at 60 NM is 0.95 Laplace(0.15 NM) + 0.05 Laplace(0.8 NM). A few flights cut across on a
direct clearance, and a few positions are stale or wild, so that there is something to reject.
"""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

SEED = 2024
START = pd.Timestamp("2024-03-13")
ROUTES = {"SIM1": (0.0, ("ALDER", "BIRCH", "CEDAR")), "SIM2": (20.0, ("DUNES", "ESKER", "FJORD"))}
WAYPOINTS_NM = (0.0, 120.0, 600.0)
LEVELS = (330, 350, 370, 390)
LABEL = "# Simulated data: made by simulate_tracks.py, not observed\n"
GEOD = Geod(ellps="WGS84")


def place(along, right):
    """Latitudes and longitudes at distances in NM along the first route and to its right."""
    along, right = np.broadcast_arrays(np.asarray(along) * 1852.0, np.asarray(right) * 1852.0)
    ones = np.ones(along.shape)
    east, north, back = GEOD.fwd(178.5 * ones, 48 * ones, 70 * ones, along)
    east, north, _ = GEOD.fwd(east, north, back + 270, right)
    return north, east


def routes():
    rows = []
    for route, (offset, names) in ROUTES.items():
        north, east = np.round(place(WAYPOINTS_NM, offset), 6)
        for at in range(len(names) - 1):
            rows.append([route, *names[at : at + 2], north[at], east[at], north[at + 1], east[at + 1]])
    return pd.DataFrame(rows, columns=["route", "from", "to", "from_lat", "from_lon", "to_lat", "to_lon"])


def flights(rng, size, *, least_minutes, mean_buffer):
    """Flights in order of entry, at least `least_minutes` apart on each route and level."""
    table = pd.DataFrame({"route": rng.choice(list(ROUTES), size), "level": rng.choice(LEVELS, size)})
    headway = pd.Series(60 * (least_minutes + rng.gamma(2, mean_buffer / 2, size)))
    table["entry"] = headway.groupby([table.route, table.level]).cumsum()
    table["speed"] = 480 + rng.laplace(0, 6, size)
    table = table.sort_values("entry", ignore_index=True)
    return table.assign(callsign=[f"SIM{number:04}" for number in table.index + 1])


def positions(rng, size=2200):
    """State vectors in OpenSky's names and units, every 90 seconds."""
    table = flights(rng, size, least_minutes=10, mean_buffer=20)
    seconds = np.round(table.entry.to_numpy() - rng.uniform(30, 120, size))[:, None] + 90 * np.arange(14)
    along = (seconds - table.entry.to_numpy()[:, None]) * table.speed.to_numpy()[:, None] / 3600
    deviation = rng.laplace(0, np.where(rng.random(size) < 0.05, 0.8, 0.15))
    right = deviation[:, None] * np.clip(1.5 - np.abs(along - 60) / 40, 0.2, 1)
    direct = rng.choice(size, 6, replace=False)
    right[direct] += 0.75 * (along[direct] - 55)
    right.flat[rng.choice(right.size, 20, replace=False)] += 25
    north, east = place(along, right + np.array([ROUTES[route][0] for route in table.route])[:, None])
    each = table.loc[table.index.repeat(seconds.shape[1])]
    time = (START.timestamp() + seconds.ravel()).astype(int)
    reports = pd.DataFrame(
        {
            "time": time,
            "callsign": each.callsign.to_numpy(),
            "lat": north.ravel().round(4),
            "lon": east.ravel().round(4),
            "baroaltitude": (each.level.to_numpy() * 30.48).round().astype(int),
        }
    )
    return pd.concat([reports, reports.sample(50, random_state=rng)]).sort_index(kind="stable")


def traffic_sample(rng, size=2400):
    """One row a flight over a whole route, in whole minutes, as regional monitoring agencies collect it."""
    table = flights(rng, size, least_minutes=15, mean_buffer=15)
    entry = START + pd.to_timedelta(table.entry, "s")
    exit_ = entry + pd.to_timedelta(WAYPOINTS_NM[-1] / table.speed, "h")
    return pd.DataFrame(
        {
            "Date": entry.dt.round("min").dt.strftime("%d/%m/%Y"),
            "Callsign": table.callsign,
            "Route": table.route,
            "Entry point": [ROUTES[route][1][0] for route in table.route],
            "Entry time": entry.dt.round("min").dt.strftime("%H%M"),
            "Entry level": "FL" + table.level.astype(str),
            "Exit point": [ROUTES[route][1][-1] for route in table.route],
            "Exit time": exit_.dt.round("min").dt.strftime("%H%M"),
            "Exit level": "FL" + (table.level + 20 * (rng.random(size) < 0.06)).astype(str),
        }
    )


def main(folder):
    rng = np.random.default_rng(SEED)

    def text(frame, separator=","):
        return (LABEL + frame.to_csv(index=False, sep=separator, lineterminator="\n")).encode()

    (folder / "simulated_routes.csv").write_bytes(text(routes()))
    (folder / "simulated_positions.csv.gz").write_bytes(gzip.compress(text(positions(rng)), mtime=0))
    (folder / "simulated_traffic_sample.csv").write_bytes(text(traffic_sample(rng), ";"))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
