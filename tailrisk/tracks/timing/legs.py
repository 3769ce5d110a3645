"""Legs: each flight's times and levels at the two ends of a segment, from passings or a traffic sample."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.extracted import COUNTS, LOST
from tailrisk.data.io.cells import is_blank, plain
from tailrisk.data.io.tables import Table
from tailrisk.data.io.times import DAY
from tailrisk.data.units import convert
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import (
    LENGTH_UNIT_ASSUMED,
    LEVELS_ASSUMED,
    LEVELS_IGNORED,
    ONE_DAY_ASSUMED,
    ONE_SEGMENT_ASSUMED,
    ROWS_WITHOUT_LEG,
)
from tailrisk.spelling import spell
from tailrisk.tracks import columns
from tailrisk.tracks.columns import Roles, same_name
from tailrisk.tracks.routes import Segment, Waypoint
from tailrisk.tracks.screening import LEVEL_TOLERANCE

LONGEST_LEG = 12 * 3600.0
LEVEL_STEP = 500.0
LOWEST_LEVELS = 5000.0
"""Feet. Traffic that is mostly below this is landing or in a circuit, and holds no level."""
REPEATED, NO_LEVEL = "repeated row", "no level"
_NO = ("no", "n", "false", "f", "0", "0.0")


def _end_aliases(end: str, prefixes: Sequence[str]) -> dict[str, list[str]]:
    def spellings(names: Sequence[str]) -> list[str]:
        patterns = ("{0} {1}", "{1} {0}", "{1} at {0}", "{1} at {0} fix", "{1} at {0} point", "{0} fix {1}")
        return [pattern.format(prefix, name) for prefix in prefixes for name in names for pattern in patterns]

    return {
        f"{end}_point": [*spellings(columns.WAYPOINT), *prefixes[:2]],
        f"{end}_time": spellings(("time", "timestamp")),
        f"{end}_level": spellings((*columns.LEVEL, "altitude")),
    }


ALIASES: columns.Aliases = {
    "flight": (*columns.FLIGHT, *columns.CALLSIGN),
    "aircraft": columns.AIRCRAFT,
    "route": (*columns.ROUTE, "track", "route after entry fix"),
    "segment": columns.SEGMENT,
    **_end_aliases("entry", ("entry", "from", "start", "in")),
    **_end_aliases("exit", ("exit", "to", "end", "out")),
    "waypoint": columns.WAYPOINT,
    "time": (*columns.TIME, "ato", "actual time", "time over"),
    "level": (*columns.LEVEL, *columns.ALTITUDE),
    "level_change": ("level change",),
    "length": ("length", "distance", "segment length"),
}


def legs_from(
    table: Table,
    *,
    mapped: Mapping[str, str] | None = None,
    altitude_unit: str | None = None,
    levels: str = "auto",
    exclude: str | None = None,
) -> pd.DataFrame:
    """The legs in a table with a row for each leg, or for each waypoint that a flight passed.

    Times are in seconds since 1970. `entry_level` and `exit_level` are rounded feet, or 0 where levels are
    ignored; `entry_feet` and `exit_feet` are as given. `reason` says why a leg is unusable, or is "". `lost`
    counts the passes that the leg's `extraction` lost on its segment.
    """
    roles = Roles(table, ALIASES, mapped)
    facts = pd.DataFrame(
        {
            "flight_id": roles.text("flight" if "flight" in roles or "aircraft" not in roles else "aircraft"),
            "aircraft": roles.text("aircraft"),
            "route": roles.names("route"),
            "segment": roles.names("segment"),
            "level_change": marked(table, roles.found.get("level_change")),
            "excluded": marked(table, exclude and table.require(exclude)),
            "length": _lengths(roles),
            "lost": np.nan_to_num(table.numbers(LOST)) if table.find(LOST) else 0,
            "extraction": table.text(COUNTS) if table.find(COUNTS) else "",
        }
    )
    wide = "entry_time" in roles or "exit_time" in roles
    legs = _by_leg(roles, facts, altitude_unit) if wide else _by_waypoint(roles, facts, altitude_unit)
    legs["segment"] = legs.segment.mask(
        legs.segment == "", (legs.entry_point + "-" + legs.exit_point).str.strip("-")
    )
    return _judged(_with_levels(legs, levels))


def marked(table: Table, name: str | None) -> BoolArray:
    """Which rows have anything but a blank, a 0 or a no in a column."""
    if name is None:
        return np.zeros(len(table), dtype=bool)
    codes, labels = table.labels(name)
    return np.array([not is_blank(label) and plain(label).lower() not in _NO for label in labels])[codes]


def level_feet(roles: Roles, role: str, unit: str | None) -> FloatArray:
    """Levels in feet. In a column of altitudes that are all like 350, they are flight levels."""
    if role not in roles:
        return np.full(len(roles.table), np.nan)
    table, name = roles.table, roles[role]
    feet = columns.feet(table, name, columns.altitude_unit(table, name, unit))
    known = feet[~np.isnan(feet)]
    if (
        unit is None
        and table.unit(name) is None
        and known.size
        and (known <= 600).all()
        and not (known % 5).any()
    ):
        warn(LEVELS_ASSUMED, column=name)
        return feet * 100
    return feet


def unwrapped_times(roles: Roles, flights: pd.Series) -> FloatArray:
    """The time of each row. Where times of day under one date run past midnight, the day moves on."""
    table = roles.table
    time = roles.seconds("time", clock=True)
    if not table.is_clock(roles["time"], likely=True):
        return time
    _warn_if_undated(roles, "time")
    keys = [flights.to_numpy(), roles.text("date")]
    backwards = pd.Series(time).groupby(keys).ffill().groupby(keys).diff() < -DAY / 2
    return time + DAY * backwards.groupby(keys).cumsum().to_numpy()


def _warn_if_undated(roles: Roles, role: str) -> None:
    if roles.undated(role, clock=True):
        warn(ONE_DAY_ASSUMED, file=roles.table.name)


def _lengths(roles: Roles) -> FloatArray:
    if "length" not in roles:
        return np.full(len(roles.table), np.nan)
    name = roles["length"]
    unit = roles.table.unit(name)
    if unit is None:
        warn(LENGTH_UNIT_ASSUMED, column=name)
    lengths = roles.table.numbers(name)
    roles.table.refuse(name, lengths <= 0, "is no length. Correct it, or leave it blank")
    return convert(lengths, unit or "NM", "NM")


def _by_leg(roles: Roles, facts: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    table = roles.table
    entry, exit_ = (roles.seconds(role, clock=True) for role in ("entry_time", "exit_time"))
    if not any(role in roles for role in ("route", "segment", "entry_point")):
        warn(ONE_SEGMENT_ASSUMED, file=table.name)
    if table.is_clock(roles["exit_time"], likely=True):
        exit_ = entry + (exit_ - entry) % DAY
    _warn_if_undated(roles, "entry_time")
    entry_level = level_feet(roles, "entry_level" if "entry_level" in roles else "level", unit)
    return facts.assign(
        flight_id=facts.flight_id.mask(facts.flight_id == "", "row " + (facts.index + 1).astype(str)),
        entry_point=roles.names("entry_point"),
        exit_point=roles.names("exit_point"),
        entry_time=entry,
        exit_time=exit_,
        entry_level=entry_level,
        exit_level=level_feet(roles, "exit_level", unit) if "exit_level" in roles else entry_level,
    )


def _by_waypoint(roles: Roles, facts: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    table = roles.table
    if "waypoint" not in roles or "time" not in roles:
        raise InputError(
            f"{table.name} needs the columns entry_time and exit_time, or flight_id, waypoint and timestamp. "
            f"It has {table.listing()}. Name them with {spell('map')}, as in {spell('map', 'entry_time=COLUMN')}."
        )
    table.refuse(
        roles["aircraft" if "flight" not in roles and "aircraft" in roles else "flight"],
        (facts.flight_id == "").to_numpy(),
        "names no flight. Fill it in",
    )
    rows = facts.assign(
        point=roles.names("waypoint"),
        time=unwrapped_times(roles, facts.flight_id),
        level=level_feet(roles, "level", unit),
    )
    keys = ["flight_id", "route", "segment"] if "segment" in roles else ["flight_id"]
    rows = rows.dropna(subset="time").sort_values([*keys, "time"], kind="stable")
    repeated = rows.duplicated([*keys, "point", "time"])
    rows = rows[~repeated]
    following = rows.groupby(keys).shift(-1)
    starts = (following.time - rows.time <= LONGEST_LEG) & (following.point != rows.point)
    if "segment" in roles:  # Each pass has two rows of its own.
        starts &= starts.groupby((~starts).cumsum()).cumsum() % 2 == 1
    if unused := len(table) - int((starts | starts.shift(fill_value=False)).sum()):
        warn(ROWS_WITHOUT_LEG, count=unused, repeated=repeated.sum(), file=table.name)
    first, second = rows[starts], following[starts]
    return first[facts.columns].assign(
        level_change=first.level_change | second.level_change.astype(bool),
        excluded=first.excluded | second.excluded.astype(bool),
        **{f"entry_{name}": first[name] for name in ("point", "time", "level")},
        **{f"exit_{name}": second[name] for name in ("point", "time", "level")},
    )


def _with_levels(legs: pd.DataFrame, levels: str) -> pd.DataFrame:
    ends = ["entry_level", "exit_level"]
    legs[ends] = legs[ends].mask(legs[ends] == 0)  # Many systems write 0 for "not known".
    typical = legs.groupby(["route", "segment"]).entry_level.transform("median")
    if levels == "match" and typical.isna().all():
        raise InputError(
            f"{spell('levels', 'match')} needs a column of levels. Name it with {spell('map', 'level=COLUMN')}."
        )
    unheld = ~(typical >= LOWEST_LEVELS) & (levels == "auto")
    if unheld.any():
        warn(LEVELS_IGNORED, count=unheld.sum(), total=len(legs), lowest=LOWEST_LEVELS)
    ignored = unheld | (levels == "ignore")
    changed = legs.level_change | ((legs.exit_level - legs.entry_level).abs() > LEVEL_TOLERANCE)
    entry, exit_ = ((legs[name] / LEVEL_STEP).round() * LEVEL_STEP for name in ("entry_level", "exit_level"))
    return legs.assign(
        level_change=changed & ~ignored,
        holds_level=~ignored,
        entry_feet=legs.entry_level,
        exit_feet=legs.exit_level,
        entry_level=entry.mask(ignored, 0.0),
        exit_level=exit_.where(changed | exit_.isna(), entry).mask(ignored, 0.0),
    )


def _judged(legs: pd.DataFrame) -> pd.DataFrame:
    duration = legs.exit_time - legs.entry_time
    faults = {
        REPEATED: legs.duplicated(["flight_id", "route", "segment", "entry_time", "exit_time"]),
        "no time": duration.isna(),
        "impossible times": (duration <= 0) | (duration > LONGEST_LEG),
        NO_LEVEL: legs.entry_level.isna() | legs.exit_level.isna(),
    }
    return legs.assign(reason=np.select(list(faults.values()), list(faults), "")).reset_index(drop=True)


def locate(legs: pd.DataFrame, segments: Sequence[Segment]) -> pd.Series:
    """The `Segment` that each leg flies, from the names of its waypoints; None where they are not known."""
    places: dict[tuple[str, str], Waypoint] = {}
    routes: dict[str, list[str]] = {}
    for segment in segments:
        for point in (segment.start, segment.end):
            places[same_name(segment.route), same_name(point.name)] = point
            routes.setdefault(same_name(point.name), []).append(segment.route)

    def find(route: str, name: str, entry: str, exit_: str) -> Segment | None:
        shared = [
            each for each in routes.get(same_name(entry), []) if each in routes.get(same_name(exit_), [])
        ]
        if not shared or same_name(entry) == same_name(exit_):
            return None
        listed = next((each for each in shared if same_name(each) == same_name(route)), shared[0])
        return Segment(listed, name, *(places[same_name(listed), same_name(end)] for end in (entry, exit_)))

    keys = list(zip(legs.route, legs.segment, legs.entry_point, legs.exit_point, strict=True))
    found = {key: find(*key) for key in set(keys)}
    return pd.Series([found[key] for key in keys], index=legs.index, dtype=object)
