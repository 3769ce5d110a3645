"""Every pass along a segment, and whether the on-route rule keeps it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.extracted import BEYOND_CORRIDOR, OUTSIDE_GATE
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.passes.classes import classes_of, cross_speeds
from tailrisk.tracks.passes.levels import changes_level, levels_at
from tailrisk.tracks.passes.partial import ALTITUDE, CROSSING, INCOMPLETE, partial_passes, worth_listing
from tailrisk.tracks.passes.spans import Crossing, Span, crossing_of, span_of
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import INSET, OnRouteRule
from tailrisk.tracks.screening import LEVEL_TOLERANCE

OTHER_ROUTE, OPPOSITE, GAP = "other route", "opposite direction", "gap"
_JITTER_SECONDS = 10.0
_ECHO_SECONDS, _ECHO_NM = 30.0, 0.05
_PLACE = ("time", "offset", "altitude", "latitude", "longitude")


def find_passes(
    groups: Iterable[Trajectories], segments: Sequence[Segment], rule: OnRouteRule, *, timed: bool
) -> pd.DataFrame:
    """One row for each pass, with the `reason` for rejecting it, or "". Times are in seconds since 1970.

    Every flight with a position in a corridor has a row. `lost` marks the rejected passes that were on the
    route wherever they were seen. With `timed`, a pass needs times at both waypoints, and not a position near
    the measuring point.
    """
    flown = rule.flown(segments)
    frames = [frame for flights in groups if len(frame := _of_group(flights, flown, rule, timed=timed))]
    if not frames:
        return pd.DataFrame({"reason": []})
    passes = pd.concat(frames).sort_values(["time", "flight_id", "route", "segment"], ignore_index=True)
    passes.loc[_echoes(passes), "reason"] = "received twice"
    repeat = passes.groupby(["flight_id", "route", "segment", passes.reason == ""]).cumcount() + 1
    again = (repeat > 1) & (passes.reason == "")
    passes["flight_id"] = passes.flight_id.mask(again, passes.flight_id + "~pass" + repeat.astype(str))
    return passes


def _of_group(
    flights: Trajectories, flown: dict[Segment, bool], rule: OnRouteRule, *, timed: bool
) -> pd.DataFrame:
    whole = {
        (segment.route, segment.ends): _passes(flights, segment, rule, timed=timed, flown=counts)
        for segment, counts in flown.items()
    }
    found = [frame for frame in whole.values() if frame is not None and len(frame)]
    for segment in (each for each, counts in flown.items() if counts):
        unlisted = np.ones(len(flights.names), dtype=bool)
        for frame in (whole.get((each.route, each.ends)) for each in (segment, segment.reversed())):
            if frame is not None:
                unlisted[frame.flight] = False
        found += partial_passes(flights, unlisted, segment, rule)
    if not found:
        return pd.DataFrame()
    passes = worth_listing(_nearest_route(pd.concat(found, ignore_index=True)))
    flight = passes.pop("flight").to_numpy()
    return passes.assign(
        flight_id=flights.names[flight], aircraft=flights.aircraft[flight], callsign=flights.callsigns[flight]
    )


def _passes(
    flights: Trajectories, segment: Segment, rule: OnRouteRule, *, timed: bool, flown: bool
) -> pd.DataFrame | None:
    line, gate, corridor = segment.line(rule.at), rule.gate_of(segment), rule.corridor_of(segment)
    reach = 2 * corridor + segment.length + 50
    flights = flights.around(segment.centre, reach)
    before = line.ahead(flights.points) < 0
    steps = np.flatnonzero(flights.joined & before[:-1] & ~before[1:])
    away = flights.points[:, steps] - np.array(segment.centre)[:, None]
    steps = steps[np.linalg.norm(away, axis=0) < reach]
    if steps.size == 0:
        return None
    inner = span_of(flights, steps, segment, min(INSET, rule.at), max(1 - INSET, rule.at))
    outer = span_of(flights, steps, segment, 0, 1) if timed else inner
    measured = crossing_of(flights, steps, line)
    first_time = pd.Series(measured.time).groupby(inner.first)
    wandered = (first_time.transform("max") - first_time.transform("min")).to_numpy() > _JITTER_SECONDS
    ends = np.maximum(np.abs(inner.entry.offset), np.abs(inner.exit.offset))
    off_course = {
        OPPOSITE: np.full(steps.size, not flown),
        "turned back": inner.turned | wandered,
        INCOMPLETE: ~inner.whole,
        CROSSING: rule.too_steep(inner.exit.offset - inner.entry.offset, segment.length * (1 - 2 * INSET)),
        OUTSIDE_GATE: ends > gate,
    }
    faults = {
        ALTITUDE: rule.outside_altitudes(measured.altitude),
        **off_course,
        BEYOND_CORRIDOR: np.abs(measured.offset) > corridor,
        "jump": flights.jumps[outer.last] > flights.jumps[outer.first],
        "no passing time": ~(np.maximum(np.abs(outer.entry.offset), np.abs(outer.exit.offset)) <= corridor),
        GAP: outer.unobserved(rule.near_of(segment)) if timed else measured.nearest > rule.near_of(segment),
    }
    reason = np.select(list(faults.values()), list(faults), "")
    wanted = (~faults[ALTITUDE] | np.isnan(measured.altitude)) & ~faults[CROSSING]
    wanted &= ~(faults["jump"] & (inner.last == inner.first + 1))  # One impossible step is no flight at all.
    places = (each.altitude for each in (measured, outer.entry, outer.exit))
    level, entry_level, exit_level = levels_at(flights.altitude, outer, *places)
    frame = pd.DataFrame(
        {
            "flight": flights.flight[steps],
            "route": segment.route,
            "segment": segment.name,
            **_columns("", measured, level),
            **_columns("entry_", outer.entry, entry_level),
            **_columns("exit_", outer.exit, exit_level),
            "interval": measured.interval,
            "level_change": changes_level(flights.altitude, outer) if timed else False,
            "pass_class": classes_of(flights, inner, measured, segment, rule),
            "cross_speed": cross_speeds(flights, inner, steps, line),
            "joins": inner.entry.time,
            "leaves": inner.exit.time,
            "on_route": ~np.any(list(off_course.values()), axis=0),
            "ends": ends,
            "miss": np.abs(inner.entry.offset) + np.abs(inner.exit.offset),
            "lost": (reason != "") & wanted & _seen_on_route(flights, inner, segment, rule),
            "reason": reason,
            "covered": np.nan,
        }
    )
    listed = (np.abs(measured.offset) <= corridor) & flown | (ends <= gate) & ~inner.turned
    return frame[listed & np.r_[True, np.diff(inner.first) != 0]]


def _columns(prefix: str, crossing: Crossing, level: FloatArray) -> dict[str, Any]:
    return {prefix + name: getattr(crossing, name) for name in _PLACE} | {f"{prefix}level": level}


def _seen_on_route(flights: Trajectories, span: Span, segment: Segment, rule: OnRouteRule) -> BoolArray:
    """Whether a pass is within the gate wherever it reaches an end, and runs along the route between."""
    middle, gate = segment.line(0.5), rule.gate_of(segment)
    first, last = flights.points[:, span.first], flights.points[:, span.last]
    crossed = np.array([span.entry.offset, span.exit.offset])
    seen = np.where(np.isnan(crossed), [middle.right(first), middle.right(last)], crossed)
    parallel = ~rule.too_steep(seen[1] - seen[0], middle.ahead(last) - middle.ahead(first))
    inside = (np.abs(seen).min(axis=0) <= gate) & (np.abs(seen).max(axis=0) <= rule.corridor_of(segment))
    return parallel & inside & ~(np.abs(crossed) > gate).any(axis=0) & ~span.turned


def _echoes(passes: pd.DataFrame) -> pd.Index:
    """Passes that repeat the one before, as when two receivers with different clocks hear one aircraft."""
    kept = passes[passes.reason == ""]
    keys = [kept.flight_id.str.replace(r"~\d+$", "", regex=True), kept.route, kept.segment]
    change = kept[["time", "offset", "altitude"]].groupby(keys).diff().abs()
    close = (change.time < _ECHO_SECONDS) & (change.offset < _ECHO_NM) & ~(change.altitude > LEVEL_TOLERANCE)
    return kept.index[close]


def _nearest_route(passes: pd.DataFrame) -> pd.DataFrame:
    """Count a flight once, on the route that it is closest to.

    Seen from the next route it makes no pass at all, unless it is within that route's gate too.
    """
    if not passes.flight.duplicated().any():
        return passes
    own = passes[["flight", "route", "time", "joins", "leaves", "miss", "on_route"]].reset_index()
    both = own.merge(own[own.on_route], on="flight", suffixes=("", "_rival"))
    meanwhile = both.time.between(both.joins_rival, both.leaves_rival)
    meanwhile |= both.time_rival.between(both.joins, both.leaves)
    closer = (both.miss_rival < both.miss) | (
        (both.miss_rival == both.miss) & (both.index_rival < both["index"])
    )
    beaten = both["index"][meanwhile & (both.route != both.route_rival) & (closer | ~both.on_route)]
    passes.loc[beaten.unique(), ["reason", "lost"]] = OTHER_ROUTE, False
    return passes[passes.on_route | (passes.reason != OTHER_ROUTE)]
