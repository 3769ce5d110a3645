"""From loose positions to flights: sorted, screened, split and named."""

from collections import Counter, defaultdict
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
from tailrisk.tracks.rule import OnRouteRule
from tailrisk.tracks.screening import Reports, run_starts, steady_altitudes, without_repeats, without_wild
from tailrisk.tracks.tangles import untangled

GROUP_ROWS = 200_000
STOP_SECONDS = 300.0
"""An aircraft that reports no new position for so long may have landed."""
LONGEST_FLICKER = 2


@dataclass(frozen=True)
class Trajectories:
    """Positions in order of flight and time. `names`, `aircraft` and `callsigns` have an entry for each flight."""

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
    callsigns: NDArray[Any]

    @property
    def joined(self) -> BoolArray:
        """For each position but the last, whether the next is of the same flight."""
        return self.flight[1:] == self.flight[:-1]

    @cached_property
    def _boxes(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The corners of a box around each flight, and its number of positions."""
        firsts = np.flatnonzero(run_starts(self.flight))
        low, high = (pick.reduceat(self.points, firsts, axis=1).T for pick in (np.minimum, np.maximum))
        return low, high, np.diff(firsts, append=len(self.flight))

    def around(
        self, point: Sequence[float], radius: float, *, among: BoolArray | None = None
    ) -> "Trajectories":
        """Whole flights, with all those that come within `radius` NM of an Earth-centred point.

        `among` has an entry for each flight, and leaves out those for which it is false.
        """
        low, high, sizes = self._boxes
        near = np.linalg.norm(np.clip(point, low, high) - point, axis=1) <= radius
        if among is None and near.mean() > 0.5:
            return self
        rows = np.flatnonzero(np.repeat(near if among is None else near & among, sizes))
        arrays = ("flight", "time", "latitude", "longitude", "altitude", "points", "jumps")
        return replace(self, **{name: getattr(self, name)[..., rows] for name in arrays})


def flight_groups(
    batches: Sequence[Batch], rule: OnRouteRule, counts: Counter[str]
) -> Iterator[Trajectories]:
    """All flights, a group at a time, however they were spread over files. Renumbers the batches."""
    whole = _completed({each for batch in batches for each in batch.identities})
    identities = sorted(set(whole.values()), key=_track_and_label)
    if not identities:
        return
    numbers = {identity: number for number, identity in enumerate(identities)}
    sizes = np.zeros(len(identities), dtype=np.int64)
    for batch in batches:
        who = np.array([numbers[whole[each]] for each in batch.identities], dtype=np.int32)[batch.rows["who"]]
        batch.rows["who"] = who
        batch.rows[:] = batch.rows.take(np.argsort(who, kind="stable"))
        sizes += np.bincount(who, minlength=len(sizes))
    keys = np.array([_track_and_label(each)[:2] for each in identities], dtype=object)
    track = np.cumsum(run_starts(keys[:, 0]))
    label = np.cumsum(run_starts(keys[:, 0]) | run_starts(keys[:, 1])) * (keys[:, 1] != "")
    firsts = np.flatnonzero(run_starts(track))
    edges = [*firsts[run_starts((np.cumsum(sizes) - sizes)[firsts] // GROUP_ROWS)], len(identities)]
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
            reports = _screened(rows, track[rows["who"]], rule, counts)
            jumps = reports.too_fast(rule.max_speed)
            flight, who = _flights(reports, jumps, label)
            owners = [identities[number] for number in who]
            counts["flights"] += len(owners)
            yield Trajectories(
                flight,
                reports.time,
                *_degrees(reports.rows),
                steady_altitudes(reports, counts),
                reports.points,
                np.r_[0, np.cumsum(jumps)],
                _names(owners, seen),
                *np.array(owners, dtype=object).T[1:],
            )


def _completed(identities: set[Identity]) -> dict[Identity, Identity]:
    """Each identity, with a blank flight or aircraft filled in where only one other has the rest of it."""
    fuller: dict[Identity, set[Identity]] = defaultdict(set)
    for each in identities:
        for part in {("", each[1], each[2]), ("", "", each[2])} - {each, ("", "", "")}:
            if part in identities:
                fuller[part].add(each)
    return {each: min(fuller[each]) if len(fuller.get(each, ())) == 1 else each for each in identities}


def _track_and_label(identity: Identity) -> tuple[str, str, Identity]:
    """What holds a track together, and what splits it when it changes."""
    flight, aircraft, callsign = identity
    if flight:
        return f"flight {flight}", aircraft, identity
    return (
        (f"aircraft {aircraft}", callsign, identity) if aircraft else (f"callsign {callsign}", "", identity)
    )


def _in_order(rows: NDArray[Any], track: IntArray) -> NDArray[Any]:
    """By track and time. Ties go by position, so that the order of the files does not matter."""
    step = np.diff(track)
    if ((step > 0) | ((step == 0) & (np.diff(rows["time"]) > 0))).all():
        return rows
    order = np.lexsort((rows["time"], track))
    rows, track = rows.take(order), track[order]
    repeats = ~(run_starts(track) | run_starts(rows["time"]))
    tied = np.flatnonzero(repeats | np.roll(repeats, -1))
    ties = rows[tied]
    fields = (ties[name] for name in ("who", "altitude", "east", "north", "time"))
    rows[tied] = ties[np.lexsort((*fields, track[tied]))]
    return rows


def _flights(reports: Reports, jumps: BoolArray, label: IntArray) -> tuple[IntArray, IntArray]:
    """The flight of each position, and who flew each.

    The callsign may flicker or be corrected in the air, so a new one begins a flight only after a stop or a jump.
    """
    who, starts = reports.rows["who"], run_starts(reports.flight)
    if not (run_starts(who) & ~starts).any():
        return np.cumsum(starts) - 1, who[starts]
    stops = np.flatnonzero(starts | np.r_[True, (np.diff(reports.time) > STOP_SECONDS) | jumps])
    sizes = np.diff(stops, append=len(who))
    held = label[_commonest(np.repeat(np.arange(stops.size), sizes), who, label)]
    flight, named = reports.flight[stops], np.flatnonzero(held)
    if named.size:
        run = np.cumsum(run_starts(held[named]) | run_starts(flight[named])) - 1
        named = named[(np.bincount(run, sizes[named]) > LONGEST_FLICKER)[run]]
    if named.size:
        starts[stops[named[run_starts(held[named]) & ~run_starts(flight[named])]]] = True
    flight = np.cumsum(starts) - 1
    return flight, _commonest(flight, who, label)


def _commonest(group: IntArray, who: IntArray, label: IntArray) -> IntArray:
    """For each group, the identity that most of its positions have. One with a label beats any without."""
    runs = np.flatnonzero(run_starts(group) | run_starts(who))
    pairs, which = np.unique(group[runs] * label.size + who[runs], return_inverse=True)
    sizes = np.bincount(which, np.diff(runs, append=len(who)))
    group, who = np.divmod(pairs, label.size)
    order = np.lexsort((-sizes, label[who] == 0, group))
    return who[order][run_starts(group[order])]


def _names(owners: list[Identity], seen: Counter[str]) -> NDArray[Any]:
    names = []
    for flight, aircraft, callsign in owners:
        name = flight or "_".join(filter(None, (callsign, aircraft)))
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return np.array(names, dtype=object)


def _screened(rows: NDArray[Any], track: IntArray, rule: OnRouteRule, counts: Counter[str]) -> Reports:
    """The rows, split at silences and between aircraft, without those that cannot be right."""
    flight = np.cumsum(run_starts(track) | np.r_[True, np.diff(rows["time"]) > 60 * rule.max_gap]) - 1
    reports = without_repeats(Reports(rows, flight, cartesian(*_degrees(rows))), counts)
    apart = untangled(reports, rule.max_speed, counts)
    return without_wild(
        reports if apart is reports else without_repeats(apart, counts), rule.max_speed, counts
    )


def _degrees(rows: NDArray[Any]) -> tuple[FloatArray, FloatArray]:
    return rows["north"] / STEPS_PER_DEGREE, rows["east"] / STEPS_PER_DEGREE
