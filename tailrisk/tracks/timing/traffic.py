"""Passing frequency and occupancy between parallel routes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailrisk.arrays import IntArray
from tailrisk.tracks.routes import Alongside, Segment, alongside
from tailrisk.tracks.timing.levels import Levels

_MOST_ENCOUNTERS = 1_000_000
_DIRECTIONS = ("same", "opposite")


def route_traffic(
    legs: pd.DataFrame, places: pd.Series, *, window: float, max_spacing: float
) -> pd.DataFrame:
    """One row for each pair of routes that run side by side, at most `max_spacing` NM apart.

    With H the flight hours on both routes where they are abeam, n the passings at one level and T the hours
    that pairs spend at one level within `window` NM (Sx) along the track, the passing frequency is 2n/H and
    the occupancy 2T/H. Flights keep their mean speed, and any change of level comes halfway. They are
    carried on beyond the ends, so that a neighbour just outside the stretch still counts. A flight never pairs
    with itself.

    A route with a neighbour on each side shares its hours between the two rows. The mean of the rows of
    adjacent routes, weighted by hours, is then the figure for the whole system, and their largest bounds it.
    """
    codes, segments = pd.factorize(places)
    legs = legs.assign(
        flight=pd.factorize(legs.flight_id.str.replace(r"~pass\d+$", "", regex=True))[0],
        speed=3600 * np.array([each.length for each in segments])[codes] / (legs.exit_time - legs.entry_time),
    )
    flights = {segments[code]: Levels(group.sort_values("entry_time")) for code, group in legs.groupby(codes)}
    sums: dict[tuple[str, ...], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for own, flown in flights.items():
        besides = {other: found for other in flights if (found := alongside(own, other, within=max_spacing))}
        for other, beside in besides.items():
            row = sums[tuple(sorted((own.route, other.route)))]
            direction = "same" if beside.end > beside.start else "opposite"
            passings, seconds, closed = _encounters(flown, own.length, flights[other], beside, window)
            length = beside.shared[1] - beside.shared[0]
            row[f"passings_{direction}"] += passings
            row[f"hours_{direction}"] += seconds / 3600
            row[f"closed_{direction}"] += closed / 3600
            row["length"] += length
            row["area"] += length * beside.spacing
        hours = (flown.legs.exit_time - flown.legs.entry_time).sum() / 3600
        for route, length in _lengths_credited(besides).items():
            row = sums[tuple(sorted((own.route, route)))]
            row["hours"] += hours * length / own.length
            row["flown"] += len(flown.legs) * length
    return pd.DataFrame([_row(routes, sums[routes], window) for routes in sorted(sums)])


def _lengths_credited(besides: dict[Segment, Alongside]) -> dict[str, float]:
    """For each neighbouring route, how much of a segment's length gives flight hours to their row."""
    stretches: dict[str, list[tuple[float, float]]] = defaultdict(list)
    adjacent = set()
    for other, beside in besides.items():
        stretches[other.route].append(beside.shared)
        middle = sum(beside.shared) / 2
        rivals = (each for each in besides.values() if each.shared[0] < middle < each.shared[1])
        if not any(
            each.on_right == beside.on_right and each.spacing < 0.9 * beside.spacing for each in rivals
        ):
            adjacent.add(other.route)
    lengths = {route: _covered(shared) for route, shared in stretches.items()}
    whole = _covered([stretch for route in adjacent for stretch in stretches[route]])
    claimed = sum(lengths[route] for route in sorted(adjacent))
    return {
        route: length * whole / claimed if route in adjacent else length for route, length in lengths.items()
    }


def _row(routes: tuple[str, ...], sums: dict[str, float], window: float) -> dict[str, object]:
    return {
        "route": routes[0],
        "other_route": routes[1],
        "spacing_nm": round(sums["area"] / sums["length"], 3),
        **{f"passing_{each}": sums[f"passings_{each}"] / sums["hours"] for each in _DIRECTIONS},
        **{f"occupancy_{each}": sums[f"hours_{each}"] / sums["hours"] for each in _DIRECTIONS},
        "window_nm": window,
        **{f"count_{each}": sums[f"passings_{each}"] / 2 for each in _DIRECTIONS},
        "flight_hours": sums["hours"],
        "speed_kt": round(sums["flown"] / sums["hours"], 2),
        "speed_difference_kt": round(sums["closed_same"] / sums["hours_same"], 2)
        if sums["hours_same"]
        else np.nan,
    }


def _covered(stretches: list[tuple[float, float]]) -> float:
    """The length of the union of some stretches."""
    length, reached = 0.0, -np.inf
    for low, high in sorted(stretches):
        length += max(0.0, high - max(low, reached))
        reached = max(reached, high)
    return length


def _encounters(
    levels: Levels, length: float, other_levels: Levels, beside: Alongside, window: float
) -> tuple[float, float, float]:
    """How often one segment's flights are passed in the shared stretch, and the seconds spent near a neighbour.

    The third figure is those seconds times the difference in speed.
    """
    own, others = levels.legs, other_levels.legs
    duration, other_duration = ((each.exit_time - each.entry_time).to_numpy() for each in (own, others))
    entry, other_entry = own.entry_time.to_numpy(), others.entry_time.to_numpy()
    start, end = (entry + duration * place / length for place in beside.shared)
    speed = (beside.end - beside.start) / other_duration
    reach = window / np.abs(speed).min()
    first = np.searchsorted(other_entry, start - other_duration.max() - reach)
    last = np.searchsorted(other_entry, end + reach, side="right")
    passings = seconds = closed = 0.0
    for mine, theirs in _ranges(first, last):
        # The neighbour's lead in NM, as the flight enters and leaves the stretch.
        before, after = (
            np.round(beside.start + speed[theirs] * (time[mine] - other_entry[theirs]) - place, 6)
            for time, place in zip((start, end), beside.shared, strict=True)
        )
        closing = np.where(before == after, 1e-12, before - after)
        near = np.sort(np.clip([(before - window) / closing, (before + window) / closing], 0, 1), axis=0)
        abeam = np.where(before == after, 0.5, np.clip(before / closing, 0, 1))
        moment = start[mine] + abeam * (end - start)[mine]
        level = levels.chance_of_same(mine, other_levels, theirs, moment)
        itself = own.flight.to_numpy()[mine] == others.flight.to_numpy()[theirs]
        if beside.end < beside.start:  # Going both ways at once takes two aircraft, whatever their names.
            itself &= (entry[mine] >= (other_entry + other_duration)[theirs]) | (
                other_entry[theirs] >= (entry + duration)[mine]
            )
        level[itself] = 0
        # A passing at the very end of the stretch is half in it.
        passings += float((level * np.abs(np.sign(before) - np.sign(after))).sum() / 2)
        spent = level * (near[1] - near[0]) * (end - start)[mine]
        seconds += float(spent.sum())
        closed += float((spent * np.abs(own.speed.to_numpy()[mine] - others.speed.to_numpy()[theirs])).sum())
    return passings, seconds, closed


def _ranges(first: IntArray, last: IntArray) -> Iterator[tuple[IntArray, IntArray]]:
    """Every index with every number of its range from `first` to `last`, in pieces of bounded size."""
    sizes = last - first
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _MOST_ENCOUNTERS)) + 1
    for rows in np.split(np.arange(len(sizes)), cuts):
        offsets = np.cumsum(sizes[rows]) - sizes[rows]
        mine = np.repeat(rows, sizes[rows])
        yield mine, np.arange(len(mine)) + np.repeat(first[rows] - offsets, sizes[rows])
