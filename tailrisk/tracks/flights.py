"""From loose positions to flights: sorted, split, and cleared of stale, frozen and wild reports."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.progress import announce
from tailrisk.tracks.geodesy import cartesian
from tailrisk.tracks.positions import STEPS_PER_DEGREE, Batch, Identity
from tailrisk.tracks.rule import Rule

GROUP_ROWS = 200_000
CLOCK_SLACK = 2.0
"""Seconds by which the time of a report may be off."""
SPIKE_KNOTS = 300.0
LONGEST_WILD_RUN = 5


@dataclass(frozen=True)
class Trajectories:
    """Positions in order of flight and time. `names` and `aircraft` have an entry for each flight."""

    flight: IntArray
    time: FloatArray
    latitude: FloatArray
    longitude: FloatArray
    altitude: FloatArray
    points: FloatArray
    jumps: IntArray
    """How many impossibly fast steps there have been, up to each position."""
    names: NDArray[Any]
    aircraft: NDArray[Any]

    @property
    def joined(self) -> BoolArray:
        """For each position but the last, whether the next is of the same flight."""
        return self.flight[1:] == self.flight[:-1]

    @cached_property
    def _boxes(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The corners of a box around each flight, and its number of positions."""
        firsts = np.flatnonzero(_starts(self.flight))
        low, high = (pick.reduceat(self.points, firsts, axis=1).T for pick in (np.minimum, np.maximum))
        return low, high, np.diff(firsts, append=len(self.flight))

    def around(self, point: Sequence[float], radius: float) -> "Trajectories":
        """Whole flights, with all those that come within `radius` NM of an Earth-centred point."""
        low, high, sizes = self._boxes
        near = np.linalg.norm(np.clip(point, low, high) - point, axis=1) <= radius
        if near.mean() > 0.5:
            return self
        rows = np.flatnonzero(np.repeat(near, sizes))
        arrays = ("flight", "time", "latitude", "longitude", "altitude", "points", "jumps")
        return replace(self, **{name: getattr(self, name)[..., rows] for name in arrays})


def flight_groups(batches: Sequence[Batch], rule: Rule, counts: Counter[str]) -> Iterator[Trajectories]:
    """All flights, a group at a time, however they were spread over files. Renumbers the batches."""
    identities = sorted({each for batch in batches for each in batch.identities}, key=_track_and_label)
    if not identities:
        return
    numbers = {identity: number for number, identity in enumerate(identities)}
    sizes = np.zeros(len(identities), dtype=np.int64)
    for batch in batches:
        who = np.array([numbers[each] for each in batch.identities], dtype=np.int32)[batch.rows["who"]]
        batch.rows["who"] = who
        batch.rows[:] = batch.rows.take(np.argsort(who, kind="stable"))
        sizes += np.bincount(who, minlength=len(sizes))
    keys = np.array([_track_and_label(each)[:2] for each in identities], dtype=object)
    track = np.cumsum(_starts(keys[:, 0]))
    labelled = keys[:, 1] != ""
    firsts = np.flatnonzero(_starts(track))
    edges = [*firsts[_starts((np.cumsum(sizes) - sizes)[firsts] // GROUP_ROWS)], len(identities)]
    cuts = np.array([np.searchsorted(batch.rows["who"], edges) for batch in batches])
    held = np.diff(cuts)
    seen = Counter[str]()
    for group in range(len(edges) - 1):
        announce("Following flights", group / (len(edges) - 1))
        holders = np.flatnonzero(held[:, group]).tolist()
        parts = [batches[at].rows[cuts[at, group] : cuts[at, group + 1]] for at in holders]
        if parts:
            rows = np.concatenate(parts)
            rows = _in_order(rows, track[rows["who"]])
            flight, who = _split(rows, track[rows["who"]], labelled[rows["who"]], 60 * rule.max_gap)
            owners = [identities[number] for number in who]
            counts["flights"] += len(owners)
            yield _screened(rows, flight, _names(owners, seen), owners, rule, counts)


def _track_and_label(identity: Identity) -> tuple[str, str, Identity]:
    """What holds a track together, and what splits it when it changes."""
    flight, aircraft, callsign = identity
    if flight:
        return f"flight {flight}", aircraft, identity
    return (
        (f"aircraft {aircraft}", callsign, identity) if aircraft else (f"callsign {callsign}", "", identity)
    )


def _starts(values: NDArray[Any]) -> BoolArray:
    """Where a run of equal values begins."""
    return np.r_[True, values[1:] != values[:-1]]


def _in_order(rows: NDArray[Any], track: IntArray) -> NDArray[Any]:
    """By track and time. Ties go by position, so that the order of the files does not matter."""
    step = np.diff(track)
    if ((step > 0) | ((step == 0) & (np.diff(rows["time"]) > 0))).all():
        return rows
    order = np.lexsort((rows["time"], track))
    rows, track = rows.take(order), track[order]
    repeats = ~(_starts(track) | _starts(rows["time"]))
    tied = np.flatnonzero(repeats | np.roll(repeats, -1))
    ties = rows[tied]
    fields = (ties[name] for name in ("who", "altitude", "east", "north", "time"))
    rows[tied] = ties[np.lexsort((*fields, track[tied]))]
    return rows


def _split(rows: NDArray[Any], track: IntArray, labelled: BoolArray, gap: float) -> tuple[IntArray, IntArray]:
    """The flight of each position, and who flew each. One ends at a gap, or where the callsign changes."""
    starts = _starts(track) | np.r_[True, np.diff(rows["time"]) > gap]
    known = np.flatnonzero(labelled)
    if known.size:
        changed = _starts(rows["who"][known]) & ~_starts(np.cumsum(starts)[known])
        starts[known[changed]] = True
    flight = np.cumsum(starts) - 1
    who = rows["who"][starts]
    if known.size:
        first = known[_starts(flight[known])]
        who[flight[first]] = rows["who"][first]
    return flight, who


def _names(owners: list[Identity], seen: Counter[str]) -> NDArray[Any]:
    names = []
    for flight, aircraft, callsign in owners:
        name = flight or "_".join(filter(None, (callsign, aircraft)))
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return np.array(names, dtype=object)


def _screened(
    rows: NDArray[Any],
    flight: IntArray,
    names: NDArray[Any],
    owners: list[Identity],
    rule: Rule,
    counts: Counter[str],
) -> Trajectories:
    unmoved = ~(_starts(flight) | _starts(rows["north"]) | _starts(rows["east"]))
    simultaneous = ~(_starts(flight) | _starts(rows["time"]))
    counts.update(
        stale=int((unmoved & simultaneous).sum()),
        frozen=int((unmoved & ~simultaneous).sum()),
        simultaneous=int((simultaneous & ~unmoved).sum()),
    )
    keep = ~(unmoved | simultaneous)
    rows, flight = rows.compress(keep), flight[keep]
    latitude, longitude = rows["north"] / STEPS_PER_DEGREE, rows["east"] / STEPS_PER_DEGREE
    arrays = [flight, np.array(rows["time"]), cartesian(latitude, longitude), latitude, longitude]
    arrays.append(rows["altitude"].astype(float))
    for test in (_spikes, _strays, _spikes):
        wild = test(arrays[0], arrays[1], arrays[2], rule.max_speed)
        if wild.any():
            counts["wild"] += int(wild.sum())
            arrays = [array[..., ~wild] for array in arrays]
    flight, time, points, latitude, longitude, altitude = arrays
    jumps = np.r_[0, np.cumsum(_too_fast(flight, time, points, rule.max_speed))]
    aircraft = np.array([owner[1] for owner in owners], dtype=object)
    return Trajectories(flight, time, latitude, longitude, altitude, points, jumps, names, aircraft)


def _distances(points: FloatArray, apart: int = 1) -> FloatArray:
    return np.sqrt(np.square(points[:, apart:] - points[:, :-apart]).sum(axis=0))


def _too_fast(flight: IntArray, time: FloatArray, points: FloatArray, knots: float) -> BoolArray:
    return (np.diff(flight) == 0) & (_distances(points) > knots / 3600 * (np.diff(time) + CLOCK_SLACK))


def _spikes(flight: IntArray, time: FloatArray, points: FloatArray, knots: float) -> BoolArray:
    """Single positions that the track darts out to and straight back from."""
    wild = np.zeros(len(time), dtype=bool)
    steps, direct, seconds = _distances(points), _distances(points, 2), time[2:] - time[:-2]
    detour = steps[1:] + steps[:-1]
    too_long = (detour > knots / 3600 * (seconds + 2 * CLOCK_SLACK)) & (detour > 1.5 * direct)
    hairpin = (detour > SPIKE_KNOTS / 3600 * seconds) & (detour > 3 * direct)
    # A wild position makes its neighbours look odd too: take the one whose removal saves most.
    saved = np.where((flight[2:] == flight[:-2]) & (too_long | hairpin), detour - direct, 0)
    padded = np.r_[0, saved, 0]
    wild[1:-1] = (saved > padded[:-2]) & (saved >= padded[2:])
    return wild


def _strays(flight: IntArray, time: FloatArray, points: FloatArray, knots: float) -> BoolArray:
    """Short runs of positions that impossible steps cut off from longer runs."""
    starts = np.r_[True, _too_fast(flight, time, points, knots)] | _starts(flight)
    piece = np.cumsum(starts) - 1
    size, joined = np.bincount(piece), np.diff(flight[starts]) == 0
    longest = np.maximum.reduceat(size, np.flatnonzero(np.r_[True, ~joined]))[np.r_[0, np.cumsum(~joined)]]
    return ((size <= LONGEST_WILD_RUN) & (size < longest))[piece]
