"""Simulated flights, laid out with pyproj alone, so that their true offsets and times are known."""

import numpy as np
import pandas as pd
from pyproj import Geod

from tailrisk.analyses.extract.options import DeviationsOptions, PassingsOptions
from tailrisk.analyses.extract.passes import extract_deviations, extract_passings

GEOD = Geod(ellps="WGS84")
START = 1_700_000_000
METRE = 1 / 1852


class Airway:
    def __init__(self, folder, latitude=50.0, longitude=-30.0, course=80.0, length=100.0):
        self.folder, self.origin, self.length = folder, (longitude, latitude, course), length
        self.routes = folder and self.save_routes(R1=0)

    def place(self, along, right):
        along, right = np.broadcast_arrays(np.multiply(along, 1852.0), np.multiply(right, 1852.0))
        east, north, back = GEOD.fwd(*(np.full(along.shape, each) for each in self.origin), along)
        east, north, _ = GEOD.fwd(east, north, back + 270, right)
        return north, east

    def save_routes(self, **offsets):
        rows = [[name, "A", "B", *np.ravel(self.place([0, self.length], by))] for name, by in offsets.items()]
        names = ["route", "from", "to", "from_lat", "to_lat", "from_lon", "to_lon"]
        pd.DataFrame(rows, columns=names).to_csv(self.folder / "routes.csv", index=False)
        return self.folder / "routes.csv"

    def fly(self, name, right=0.0, *, shares=None, start=START, altitude=35000):
        """A flight at 480 kt, abeam the first waypoint at `start` if it goes forwards."""
        shares = np.linspace(-0.13, 1.11, 84) if shares is None else np.asarray(shares)
        north, east = self.place(shares * self.length, right(shares) if callable(right) else right)
        flown = shares[0] + np.r_[0, np.cumsum(np.abs(np.diff(shares)))]
        time = start + flown * self.length * 7.5
        return pd.DataFrame(
            {"timestamp": time, "flight_id": name, "latitude": north, "longitude": east, "altitude": altitude}
        )

    def save(self, *tracks):
        pd.concat(tracks).to_csv(self.folder / "positions.csv", index=False)
        return self.folder / "positions.csv"

    def deviations(self, *tracks, **options):
        options.setdefault("positions", tracks and self.save(*tracks))
        return extract_deviations(DeviationsOptions(routes=self.routes, **options))

    def passings(self, *tracks, **options):
        return extract_passings(PassingsOptions(positions=self.save(*tracks), routes=self.routes, **options))


def offsets(result):
    return dict(zip(result.table.flight_id, result.table.xtk_nm, strict=True))


def reasons(result):
    return dict(zip(result.rejected.flight_id, result.rejected.reason, strict=True))


def bulge(size):
    return lambda shares: size * np.clip(2 - 6 * np.abs(shares - 0.5), 0, 1)


def findings(result):
    return {each.code: each for each in result.record.warnings}
