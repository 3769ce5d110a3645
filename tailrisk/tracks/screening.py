"""Positions and altitudes that cannot be right: stale, frozen and wild ones."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import BoolArray, FloatArray, IntArray

CLOCK_SLACK = 2.0
"""Seconds by which the time of a report may be off."""
SPIKE_KNOTS = 300.0
LONGEST_WILD_RUN = 5
LEVEL_TOLERANCE = 300.0
"""Feet by which the altitude of level flight may vary."""
_STEEPEST_FEET_PER_SECOND = 100.0
_AIRBORNE_KNOTS = 200.0
_APART_NM, _TANGLED_SHARE = 0.5, 0.15
_BRIEF_SECONDS = 120.0
_FILL_SECONDS = 300.0


@dataclass(frozen=True)
class Reports:
    """Rows of `positions.ROW` in order of flight and time, with their Earth-centred `points`."""

    rows: NDArray[Any]
    flight: IntArray
    points: FloatArray

    @cached_property
    def time(self) -> FloatArray:
        return np.array(self.rows["time"])

    @cached_property
    def steps(self) -> FloatArray:
        """NM from each position to the next."""
        return _distances(self.points, 1)

    @cached_property
    def shortcuts(self) -> FloatArray:
        """NM from each position to the next but one."""
        return _distances(self.points, 2)

    def too_fast(self, knots: float) -> BoolArray:
        seconds = np.diff(self.time) + CLOCK_SLACK
        return (self.flight[1:] == self.flight[:-1]) & (self.steps > knots / 3600 * seconds)

    def without(self, dropped: BoolArray) -> "Reports":
        if not dropped.any():
            return self
        return Reports(self.rows.compress(~dropped), self.flight[~dropped], self.points[:, ~dropped])


def run_starts(values: NDArray[Any]) -> BoolArray:
    """Where a run of equal values begins."""
    return np.r_[True, values[1:] != values[:-1]]


def without_repeats(reports: Reports, counts: Counter[str]) -> Reports:
    """The reports less those that only repeat the position before."""
    rows = reports.rows
    unmoved = ~(run_starts(reports.flight) | run_starts(rows["north"]) | run_starts(rows["east"]))
    stale = int((unmoved & ~run_starts(reports.time)).sum())
    counts.update(stale=stale, frozen=int(unmoved.sum()) - stale)
    return reports.without(unmoved)


def without_wild(reports: Reports, knots: float, counts: Counter[str]) -> Reports:
    """The reports less those at which one aircraft cannot have been.

    A flight that loses many is counted as `tangled`, since they may be another aircraft's.
    """
    simultaneous = ~(run_starts(reports.flight) | run_starts(reports.time))
    counts["simultaneous"] += int(simultaneous.sum())
    elsewhere = reports.flight[simultaneous & np.r_[False, reports.steps > _APART_NM]]
    reports = screened = reports.without(simultaneous)
    screened = screened.without(_spikes(screened, knots))
    screened = screened.without(_short_pieces(screened.flight, screened.too_fast(knots)))
    if screened is not reports:
        screened = screened.without(_spikes(screened, knots))
    counts["wild"] += len(reports.flight) - len(screened.flight)
    if screened is not reports or elsewhere.size:
        before, after, others = (
            np.bincount(each, minlength=reports.flight[-1] + 1)
            for each in (reports.flight, screened.flight, elsewhere)
        )
        dropped = before - after + others
        counts["tangled"] += int(
            ((dropped > 2 * LONGEST_WILD_RUN) & (dropped > _TANGLED_SHARE * after)).sum()
        )
    return screened


def steady_altitudes(reports: Reports, counts: Counter[str]) -> FloatArray:
    """The altitudes. A blank or a wild one gives way to the nearest good one of its flight, if that is near."""
    altitude, flight, time = reports.rows["altitude"].astype(float), reports.flight, reports.time
    known = ~np.isnan(altitude)
    if (zero := altitude == 0).any():  # Many receivers write 0 for "not known".
        fast = (np.diff(flight) == 0) & (reports.steps > _AIRBORNE_KNOTS / 3600 * np.diff(time))
        altitude[zero & (np.r_[fast, False] | np.r_[False, fast])] = np.nan
    for test in (_altitude_spikes, _altitude_bursts):
        rows = np.flatnonzero(~np.isnan(altitude))
        if (np.abs(np.diff(altitude[rows])) > LEVEL_TOLERANCE)[np.diff(flight[rows]) == 0].any():
            altitude[rows[test(flight[rows], time[rows], altitude[rows])]] = np.nan
    counts["wild_altitudes"] += int((known & np.isnan(altitude)).sum())
    return _filled(altitude, flight, time)


def _distances(points: FloatArray, apart: int) -> FloatArray:
    return np.sqrt(sum(np.square(axis[apart:] - axis[:-apart]) for axis in points))


def _spikes(reports: Reports, knots: float) -> BoolArray:
    """Single positions far off the track, between two that are on it."""
    flight, time, direct = reports.flight, reports.time, reports.shortcuts
    wild = np.zeros(len(time), dtype=bool)
    detour = reports.steps[1:] + reports.steps[:-1]
    bent = (flight[2:] == flight[:-2]) & (detour > 1.5 * direct)
    if not bent.any():
        return wild
    seconds = time[2:] - time[:-2]
    too_long = detour > knots / 3600 * (seconds + 2 * CLOCK_SLACK)
    hairpin = (detour > SPIKE_KNOTS / 3600 * seconds) & (detour > 3 * direct)
    # A wild position makes its neighbours look odd too: take the one whose removal saves most.
    saved = np.where(bent & (too_long | hairpin), detour - direct, 0)
    padded = np.r_[0, saved, 0]
    wild[1:-1] = (saved > padded[:-2]) & (saved >= padded[2:])
    return wild


def _short_pieces(flight: IntArray, cuts: BoolArray, time: FloatArray | None = None) -> BoolArray:
    """Runs that impossible steps cut off from longer ones: of a few reports or, given the `time`, brief."""
    if not cuts.any():
        return np.zeros(len(flight), dtype=bool)
    starts = np.r_[True, cuts] | run_starts(flight)
    piece, new_flight = np.cumsum(starts) - 1, run_starts(flight[starts])
    size = np.bincount(piece)
    longest = np.maximum.reduceat(size, np.flatnonzero(new_flight))[np.cumsum(new_flight) - 1]
    short = size <= LONGEST_WILD_RUN
    if time is not None:
        short = time[np.roll(starts, -1)] - time[starts] < _BRIEF_SECONDS
    return (short & (size < longest))[piece]


def _altitude_spikes(flight: IntArray, time: FloatArray, altitude: FloatArray) -> BoolArray:
    """Altitudes far from the median of five in a row, or of three where reports are sparse."""
    jumps = np.abs(np.diff(altitude)) > LEVEL_TOLERANCE
    rows = np.flatnonzero(np.r_[jumps, False] | np.r_[False, jumps])
    first, last = (np.searchsorted(flight, flight[rows], side) for side in ("left", "right"))
    window = np.clip(rows + np.arange(-2, 3)[:, None], first, last - 1)
    sparse = time[window[-1]] - time[window[0]] > 4 * _BRIEF_SECONDS
    window = np.clip(window, rows - 2 + sparse, rows + 2 - sparse)
    wild = np.zeros(len(time), dtype=bool)
    wild[rows] = np.abs(altitude[rows] - np.median(altitude[window], axis=0)) > LEVEL_TOLERANCE
    return wild


def _altitude_bursts(flight: IntArray, time: FloatArray, altitude: FloatArray) -> BoolArray:
    steep = np.abs(np.diff(altitude)) > LEVEL_TOLERANCE + _STEEPEST_FEET_PER_SECOND * np.diff(time)
    return _short_pieces(flight, steep & (np.diff(flight) == 0), time)


def _filled(altitude: FloatArray, flight: IntArray, time: FloatArray) -> FloatArray:
    blank = np.isnan(altitude)
    if blank.all() or not blank.any():
        return altitude
    rows, known = np.flatnonzero(blank), np.flatnonzero(~blank)
    sides = known[np.clip(np.searchsorted(known, rows) - np.array([[1], [0]]), 0, known.size - 1)]
    away = np.where(flight[sides] == flight[rows], np.abs(time[sides] - time[rows]), np.inf)
    nearest = np.where(away[0] <= away[1], *sides)
    altitude[rows] = np.where(away.min(axis=0) <= _FILL_SECONDS, altitude[nearest], np.nan)
    return altitude
