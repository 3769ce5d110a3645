"""Telling apart aircraft that report under one name at the same time, by where each is heading."""

import math
from bisect import bisect
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tailrisk.arrays import BoolArray, IntArray
from tailrisk.tracks.screening import CLOCK_SLACK, LONGEST_WILD_RUN, Reports, run_starts

ZIGZAGS, AMONG = 8, 60
"""A track is searched for several aircraft if it zigzags at so many of so many positions in a row."""
_ERROR_NM = 0.5
_TURN = 0.5
"""A position may miss its forecast by `_ERROR_NM` and this share of the way flown, as in a turn of 30 degrees."""
_NOISES = 4.0
_SLOWEST_KNOTS = 60.0
"""Sparse reports of one circling aircraft can look like several tracks, but all of those are slow."""
_BASELINE_SECONDS = 10.0
_RECENT_ROWS = 12
_WAIT_SECONDS = 90.0


def untangled(reports: Reports, knots: float, counts: Counter[str]) -> Reports:
    """The reports, with a flight for each aircraft. Tracks that only hold wild positions stay as they are."""
    zigzags = np.flatnonzero(_zigzags(reports))
    early, late = zigzags[: 1 - ZIGZAGS], zigzags[ZIGZAGS - 1 :]
    dense = (late - early < AMONG) & (reports.flight[early] == reports.flight[late])
    if not dense.any():
        return reports
    aircraft = np.zeros(len(reports.flight), dtype=np.int64)
    for flight in np.unique(reports.flight[early[dense]]):
        rows = slice(*np.searchsorted(reports.flight, [flight, flight + 1]))
        one = Reports(reports.rows[rows], reports.flight[rows], reports.points[:, rows])
        found = _Tracker(one, knots).aircraft()
        if found.any() and 2 * _zigzags(_regrouped(one, found)).sum() < _zigzags(one).sum():
            aircraft[rows] = found
            counts["shared_address"] += int(found.max()) + 1
    return _regrouped(reports, aircraft) if aircraft.any() else reports


def _zigzags(reports: Reports) -> BoolArray:
    """Positions that lie well off the way between their neighbours."""
    found = np.zeros(len(reports.flight), dtype=bool)
    bent = reports.steps[1:] + reports.steps[:-1] > 0.3 + 1.05 * reports.shortcuts
    found[1:-1] = bent & (reports.flight[2:] == reports.flight[:-2])
    return found


def _regrouped(reports: Reports, aircraft: IntArray) -> Reports:
    order = np.lexsort((aircraft, reports.flight))
    flight = np.cumsum(run_starts(reports.flight[order]) | run_starts(aircraft[order])) - 1
    return Reports(reports.rows[order], flight, reports.points[:, order])


def _distinct(reports: Reports, tracks: list[list[int]]) -> list[list[int]]:
    """The tracks, with those joined that are no further apart than noise in one aircraft's reports explains."""
    joined: list[list[int]] = []
    for rows in sorted(tracks, key=len, reverse=True):
        for other in joined:
            noise = max(_apart(reports, each[::2], each[1::2]) for each in (rows, other))
            if _apart(reports, other, rows) < _ERROR_NM + _NOISES * noise:
                other[:] = sorted([*other, *rows])
                break
        else:
            joined.append(rows)
    return sorted(joined)


def _apart(reports: Reports, track: list[int], rows: list[int]) -> float:
    """The median distance of some rows from where a track was at their times; infinite if it was not seen then."""
    times = reports.time[rows]
    meanwhile = np.array(rows)[(times >= reports.time[track[0]]) & (times <= reports.time[track[-1]])]
    if meanwhile.size == 0:
        return math.inf
    there = [np.interp(reports.time[meanwhile], reports.time[track], axis[track]) for axis in reports.points]
    return float(np.median(np.linalg.norm(reports.points[:, meanwhile] - there, axis=0)))


def _knots(reports: Reports, rows: list[int]) -> float:
    flown = np.linalg.norm(np.diff(reports.points[:, rows]), axis=0).sum()
    return float(3600 * flown / np.ptp(reports.time[rows]))


@dataclass
class _Chain:
    """Rows that one aircraft can have reported, and its latest velocity in NM a second."""

    rows: list[int]
    velocity: list[float] = field(default_factory=list)


class _Tracker:
    """Nearest-neighbour tracking: a position joins the chain whose straight course it fits best."""

    def __init__(self, reports: Reports, knots: float) -> None:
        self.time, self.points = reports.time.tolist(), reports.points.T.tolist()
        self.altitude, self.who = reports.rows["altitude"].tolist(), reports.rows["who"].tolist()
        self.reports, self.fastest = reports, knots / 3600

    def aircraft(self) -> IntArray:
        """For each row, the number of its aircraft. Chains that follow one another are one aircraft."""
        chains = self._chains()
        tracks: list[list[int]] = []
        for chain in (each for each in chains if len(each.rows) > LONGEST_WILD_RUN):
            first = chain.rows[0]
            earlier = [each for each in tracks if self._reachable(each[-1], first)]
            if earlier:
                min(earlier, key=lambda each: self._distance(each[-1], first)).extend(chain.rows)
            else:
                tracks.append(list(chain.rows))
        found, tracks = np.zeros(len(self.time), dtype=np.int64), _distinct(self.reports, tracks)
        if len(tracks) < 2 or max(_knots(self.reports, rows) for rows in tracks) < _SLOWEST_KNOTS:
            return found
        for number, rows in enumerate(tracks):
            found[rows] = number
        for row in (row for each in chains if len(each.rows) <= LONGEST_WILD_RUN for row in each.rows):
            found[row] = np.argmin([self._distance_from(rows, row) for rows in tracks])
        return found

    def _chains(self) -> list[_Chain]:
        chains: list[_Chain] = []
        active: list[_Chain] = []
        for row in range(len(self.time)):
            active = [each for each in active if self._may_continue(each, row)]
            costs = [self._cost(each, row) if each.velocity else math.inf for each in active]
            if min(costs, default=math.inf) > _ERROR_NM:
                costs = [self._cost(each, row) for each in active]
            if min(costs, default=math.inf) == math.inf:
                chains.append(_Chain([row]))
                active.append(chains[-1])
                continue
            chain = active[costs.index(min(costs))]
            recent = reversed(chain.rows[-_RECENT_ROWS:])
            old = (each for each in recent if self.time[row] - self.time[each] >= _BASELINE_SECONDS)
            chain.velocity = self._velocity(next(old, chain.rows[-_RECENT_ROWS:][0]), row)
            chain.rows.append(row)
        return chains

    def _may_continue(self, chain: _Chain, row: int) -> bool:
        last = chain.rows[-1]
        patience = _WAIT_SECONDS * (5 if len(chain.rows) > LONGEST_WILD_RUN else 1)
        return row - last <= _RECENT_ROWS or self.time[row] - self.time[last] <= patience

    def _cost(self, chain: _Chain, row: int) -> float:
        """About how many NM the row is from where the chain should be; infinite if it cannot belong."""
        last = chain.rows[-1]
        if not self._reachable(last, row):
            return math.inf
        if chain.velocity:
            miss = self._miss(last, chain.velocity, row)
        else:  # Two positions fit any course, so a third must confirm it.
            velocity = self._velocity(last, row)
            wait = 2.5 * max(self.time[row] - self.time[last], _BASELINE_SECONDS)
            later = range(*(bisect(self.time, self.time[row] + seconds) for seconds in (0, wait)))
            misses = (self._miss(row, velocity, each) for each in later)
            miss = _ERROR_NM + min(misses, default=math.inf)
        other_level = abs(self.altitude[row] - self.altitude[last]) > 500
        return miss + _ERROR_NM * (other_level + (self.who[row] != self.who[last]))

    def _miss(self, last: int, velocity: list[float], row: int) -> float:
        seconds = self.time[row] - self.time[last]
        forecast = [place + speed * seconds for place, speed in zip(self.points[last], velocity, strict=True)]
        miss = math.dist(forecast, self.points[row])
        return miss if miss <= _ERROR_NM + _TURN * seconds * math.hypot(*velocity) else math.inf

    def _velocity(self, last: int, row: int) -> list[float]:
        seconds = self.time[row] - self.time[last]
        return [(new - old) / seconds for old, new in zip(self.points[last], self.points[row], strict=True)]

    def _reachable(self, last: int, row: int) -> bool:
        seconds = self.time[row] - self.time[last]
        return bool(seconds > 0 and self._distance(last, row) <= self.fastest * (seconds + CLOCK_SLACK))

    def _distance(self, one: int, other: int) -> float:
        return math.dist(self.points[one], self.points[other])

    def _distance_from(self, rows: list[int], row: int) -> float:
        """From the track's two positions nearest in time."""
        at = bisect(rows, row)
        return min(self._distance(each, row) for each in rows[max(at - 1, 0) : at + 1])
