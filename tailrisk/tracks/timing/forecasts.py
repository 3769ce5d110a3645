"""Gain and loss over one reporting period, from successive forecasts of the time at the next waypoint.

This is the method of the NATS report on the RLongSM trial (2012), sections 2.1 and 3.2 to 3.4.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailrisk.data.io.tables import Table
from tailrisk.data.io.times import DAY
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import PERIODS_LEFT_OUT, REPORTS_UNUSED
from tailrisk.tracks import columns
from tailrisk.tracks.columns import Roles
from tailrisk.tracks.geodesy import course_and_distance
from tailrisk.tracks.screening import LEVEL_TOLERANCE
from tailrisk.tracks.timing.legs import LEVEL_STEP, level_feet, marked, unwrapped_times
from tailrisk.tracks.timing.pairs import describe, minutes, successive, within

ALIASES: columns.Aliases = {
    "flight": (*columns.FLIGHT, *columns.CALLSIGN, *columns.AIRCRAFT),
    "route": (*columns.ROUTE, "track"),
    "time": (*columns.TIME, "report time"),
    "forecast": ("forecast time", "forecast", "eta", "eto", "estimate", "next waypoint time", "next eta"),
    "next_waypoint": ("next waypoint", "next fix", "next wpt", "next point"),
    "previous_waypoint": ("previous waypoint", "prev waypoint", "last waypoint", "previous fix"),
    "waypoint": columns.WAYPOINT,
    "kind": ("report type", "report", "type", "kind"),
    "level": (*columns.LEVEL, *columns.ALTITUDE),
    "latitude": columns.LATITUDE,
    "longitude": columns.LONGITUDE,
}
PERIOD_TOLERANCE = 1.0
"""Minutes by which the time between two periodic reports may differ from the period."""
_LONGEST_SILENCE = 4 * 3600.0


def holds_forecasts(table: Table, mapped: Mapping[str, str]) -> bool:
    """Whether the table is one of periodic reports, and not of passing times."""
    roles = ("forecast", "next_waypoint")
    return "forecast" in mapped or all(role in mapped or table.find(*ALIASES[role]) for role in roles)


def reports_from(
    table: Table, *, mapped: Mapping[str, str], altitude_unit: str | None, exclude: str | None
) -> pd.DataFrame:
    """The reports in order, each with the number of its `transit` from one waypoint to the next."""
    roles = Roles(table, ALIASES, mapped)
    flights = pd.Series(table.text(roles["flight"]))
    time = unwrapped_times(roles, flights)
    forecast = roles.seconds("forecast", clock=True)
    if table.is_clock(roles["forecast"], likely=True):
        forecast = time + (forecast - time + DAY / 2) % DAY - DAY / 2
    kind = pd.Series(roles.text("kind")).str.lower()
    at_waypoint = kind.str.match("w|event") if "kind" in roles else pd.Series(roles.text("waypoint") != "")
    reports = pd.DataFrame(
        {
            "flight_id": flights,
            "route": roles.names("route"),
            "time": time,
            "forecast": forecast,
            "next": pd.Series(table.text(roles["next_waypoint"])).str.upper(),
            "previous": roles.text("previous_waypoint" if "previous_waypoint" in roles else "waypoint"),
            "at_waypoint": at_waypoint,
            "periodic": kind.str.startswith("p") if "kind" in roles else ~at_waypoint,
            "level": level_feet(roles, "level" if "level" in roles else roles["level"], altitude_unit),
            "excluded": marked(table, exclude and table.require(exclude)),
            **{
                role: table.numbers(roles[role]) if role in roles else np.nan
                for role in ("latitude", "longitude")
            },
        }
    )
    reports = reports[reports.flight_id != ""].dropna(subset="time")
    reports = reports.drop_duplicates(["flight_id", "time", "next", "periodic"])
    if unused := len(table) - len(reports):
        warn(REPORTS_UNUSED, count=unused, file=table.name)
    reports = reports.sort_values(["flight_id", "time", "at_waypoint"], ignore_index=True)
    reports["continues"] = (reports.flight_id == reports.flight_id.shift()) & (
        reports.time.diff() < _LONGEST_SILENCE
    )
    reports["transit"] = (
        ~reports.continues | (reports.next != reports.next.shift()) | reports.at_waypoint
    ).cumsum()
    return reports


def reporting_periods(reports: pd.DataFrame, period: float | None) -> tuple[pd.DataFrame, float]:
    """Successive periodic reports with none between, `period` minutes apart (by default the usual time)."""
    second = reports.groupby("transit").shift(-1)
    length = (second.time - reports.time) / 60
    whole = reports.periodic & second.periodic.eq(True) & (second.forecast - reports.forecast).notna()
    if not whole.any():
        raise NotEnoughData(
            "No flight has two periodic reports in a row with forecasts for the same waypoint. "
            "Check the report types, which should be periodic, waypoint or demand."
        )
    period = period or float(length[whole].round().mode().iloc[0])
    regular = whole & ((length - period).abs() <= PERIOD_TOLERANCE) & (length > 0)
    if odd := int((whole & ~regular).sum()):
        warn(PERIODS_LEFT_OUT, count=odd, total=whole.sum(), period=period)
    first, second = reports[regular], second[regular]
    _, distance = course_and_distance(first.latitude, first.longitude, second.latitude, second.longitude)
    periods = pd.DataFrame(
        {
            "transit": first.transit,
            "start": first.time,
            "end": second.time,
            "first_forecast": first.forecast,
            "second_forecast": second.forecast,
            "speed": 3600 * distance / (second.time - first.time),
        }
    )
    return periods, period


def find_forecast_pairs(
    reports: pd.DataFrame, periods: pd.DataFrame, *, min_separation: float, max_separation: float
) -> pd.DataFrame:
    """A row for each pair of overlapping reporting periods, with the `reason` for rejecting it, or "".

    The separation limits apply to the actual times at the previous waypoint where both are reported, else
    to the forecasts. The leader must report first, so that no report is used twice for one pair.
    """
    leader, follower = successive(_transits(reports), ["route", "segment", "level"], "order")
    links = pd.DataFrame({"pair": leader.index, "lead": leader.transit, "follow": follower.transit})
    ahead, behind = periods.add_prefix("lead_"), periods.add_prefix("follow_")
    both = links.merge(ahead, left_on="lead", right_on="lead_transit")
    both = both.merge(behind, left_on="follow", right_on="follow_transit")
    both = both[(both.follow_start < both.lead_end) & (both.lead_start < both.follow_end)].reset_index(
        drop=True
    )
    leader, follower = (each.loc[both.pair].reset_index(drop=True) for each in (leader, follower))
    initial = minutes(both.follow_first_forecast - both.lead_first_forecast)
    final = minutes(both.follow_second_forecast - both.lead_second_forecast)
    faults = {
        "follower reports first": both.lead_start >= both.follow_start,
        "separation": ~within(
            minutes(follower.entry - leader.entry).fillna(initial), min_separation, max_separation
        ),
        "level change": leader.level_change | follower.level_change,
        "excluded": leader.excluded | follower.excluded,
    }
    return pd.DataFrame(
        {
            **describe(leader, follower, both.follow_start, leader.level),
            "initial_separation_min": initial,
            "final_separation_min": final,
            "gain_loss_min": (final - initial).round(9),
            "relative_speed_kt": (both.follow_speed - both.lead_speed).round(4),
            "period_min": minutes(both.follow_end - both.follow_start),
            "pseudo_delay_min": minutes(
                (leader.arrival - both.lead_end + follower.arrival - both.follow_end) / 2
            ),
            "reason": np.select(list(faults.values()), list(faults), ""),
        }
    )


def _transits(reports: pd.DataFrame) -> pd.DataFrame:
    """One row for each flight between two waypoints. The next transit's waypoint report closes it."""
    groups = reports.groupby("transit")
    opening = reports.drop_duplicates("transit").set_index("transit")
    closing = opening.shift(-1).where((opening.continues & opening.at_waypoint).shift(-1, fill_value=False))
    named = reports.previous.mask(reports.previous == "").groupby(reports.transit).first().str.upper()
    previous = named.fillna(opening.next.shift().where(opening.continues)).fillna("")
    levels = pd.concat([groups["level"].min(), groups["level"].max(), closing.level], axis=1)
    transits = pd.DataFrame(
        {
            "flight_id": opening.flight_id,
            "route": opening.route,
            "segment": (previous + "-" + opening.next).str.strip("-"),
            "level": (groups["level"].first() / LEVEL_STEP).round() * LEVEL_STEP,
            "level_change": levels.max(axis=1) - levels.min(axis=1) > LEVEL_TOLERANCE,
            "excluded": groups.excluded.any(),
            "entry": opening.time.where(opening.at_waypoint),
            "arrival": closing.time.fillna(groups.forecast.last()),
            "order": groups.forecast.first(),
        }
    ).dropna(subset=["level", "order"])
    timed = (
        transits.entry.notna().groupby([transits.route, transits.segment, transits.level]).transform("all")
    )
    return transits.assign(order=transits.entry.where(timed, transits.order)).reset_index()
