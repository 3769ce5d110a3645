"""From passing times or a traffic sample to passing frequency, occupancy and speeds."""

import math
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from tailrisk.analyses.common.result import Log, recording
from tailrisk.analyses.common.traffic_table import CAUSE, FACTOR, warn_of_few_passings, warn_of_undercount
from tailrisk.analyses.extract.extraction import (
    Extraction,
    in_words,
    labelled,
    read_data,
    read_legs,
    reasons_of,
    record_settings,
    require_some,
    timestamps,
)
from tailrisk.analyses.extract.options import ExtractTrafficOptions
from tailrisk.analyses.extract.route_files import read_routes
from tailrisk.data.extracted import SKIPPED_FILES, TANGLED, counts_in
from tailrisk.data.io.tables import Table
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import ALTITUDES_OFF_LEVELS, LEGS_LEFT_OUT, LEVELS_UNKNOWN, ROWS_WITHOUT_LEG
from tailrisk.spelling import spell
from tailrisk.tracks.columns import same_name
from tailrisk.tracks.overlaps import warn_of_overlaps
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.timing.legs import NO_LEVEL, REPEATED, locate
from tailrisk.tracks.timing.levels import NOT_SEPARATED, share_off_level
from tailrisk.tracks.timing.traffic import route_traffic


def extract_traffic(options: ExtractTrafficOptions) -> Extraction:
    """Passing frequency (per flight hour) and occupancy, by direction, for each pair of parallel routes."""
    with recording("extract traffic", options) as log:
        table = read_data(options, log)
        legs = read_legs(table, options)
        segments = read_routes(options.routes, options, log, waypoints={*legs.entry_point, *legs.exit_point})
        places = locate(legs, segments)
        legs["reason"] = legs.reason.replace(NO_LEVEL, "")
        legs["reason"] = legs.reason.mask((legs.reason == "") & places.isna(), "not on the routes")
        require_some(legs, "legs", f"Check that {options.routes} has the same waypoint names.")
        used = legs.reason == ""
        flown = legs[used].assign(route=[place.route for place in places[used]])
        off_level = share_off_level(flown)
        traffic = route_traffic(flown, places[used], window=options.window, max_spacing=options.max_spacing)
        if traffic.empty:
            raise NotEnoughData(
                f"No two routes with traffic run side by side within {options.max_spacing:g} NM. Check that "
                f"they have different names, or raise {spell('max_spacing')}."
            )
        _warn_of_legs(flown, reasons_of(legs), off_level)
        warn_of_overlaps(flown, segments)
        causes = _causes_on_all_routes(table, off_level, flown.route.value_counts().min(), log)
        traffic = traffic.join(_undercounts(traffic, flown, _lost(flown, legs[~used], segments), causes))
        warn_of_undercount(traffic)
        warn_of_few_passings(traffic)
        record_settings(log, {"window": "NM", "max_spacing": "NM", "levels": ""})
        log.method("Passings and occupancy are counted at one level, with each flight at its mean speed.")
        rejected = legs.loc[~used, ["flight_id", "route", "segment", "entry_time", "exit_time", "reason"]]
        times = {name: timestamps(rejected[name]) for name in ("entry_time", "exit_time")}
        return Extraction(
            table=labelled(traffic, log),
            rejected=labelled(rejected.assign(**times), log),
            noun="legs",
            n_kept=int(used.sum()),
            n_rejected=len(rejected),
            reasons=reasons_of(legs),
            counts={"read": len(table), "legs": len(legs)},
            summary=traffic,
            record=log.close(),
        )


def _warn_of_legs(flown: pd.DataFrame, unusable: dict[str, int], off_level: float) -> None:
    if unusable:
        warn(LEGS_LEFT_OUT, reasons=in_words(unusable))
    if unknown := int((flown.holds_level & flown.entry_feet.isna() & flown.exit_feet.isna()).sum()):
        warn(LEVELS_UNKNOWN, count=unknown, total=len(flown))
    if off_level:
        warn(ALTITUDES_OFF_LEVELS, share=off_level, feet=NOT_SEPARATED)


def _lost(flown: pd.DataFrame, unused: pd.DataFrame, segments: Sequence[Segment]) -> Counter[str]:
    """By route, the legs that were flown but not counted: here, or when the passing times were extracted."""
    earlier = flown.drop_duplicates(["route", "segment", "extraction", "lost"]).groupby("route").lost.sum()
    lost = Counter({route: int(count) for route, count in earlier.items()})
    names: dict[str, set[str]] = {}
    for each in segments:
        names.setdefault(each.route, set()).update(map(same_name, (each.start.name, each.end.name)))
    keys = unused[unused.reason != REPEATED][["route", "entry_point", "exit_point"]].map(same_name)
    for (named, *ends), count in Counter(keys.itertuples(index=False)).items():
        # A leg that names another route only touches this one. One that names none may have a mistyped waypoint.
        for route, points in names.items():
            if named == same_name(route) or len(points.intersection(ends)) > bool(named):
                lost[route] += count
    return lost


def _causes_on_all_routes(table: Table, off_level: float, fewest_legs: int, log: Log) -> dict[str, float]:
    """What else makes the figures too low, each with the most that it can do so."""
    causes = {"the altitudes are not flight levels": math.inf} if off_level else {}
    counts = counts_in(table)
    if tangled := counts[TANGLED]:
        causes[f"{tangled:,} tracks may each hide another aircraft"] = 1 + tangled / fewest_legs
    if skipped := counts[SKIPPED_FILES]:
        causes[f"{skipped:,} files of positions were skipped"] = math.inf
    for facts in (each.facts for each in log.findings if each.code == ROWS_WITHOUT_LEG.code):
        if count := facts["count"] - facts["repeated"]:
            causes[f"{count:,} rows made no leg"] = 1 + 2 * count / (len(table) - facts["count"])
    return causes


def _undercounts(
    traffic: pd.DataFrame, flown: pd.DataFrame, lost: Counter[str], causes: dict[str, float]
) -> pd.DataFrame:
    """For each pair of routes, what is missing. The figures are too low by at most the worse route's loss."""
    counted, rows = flown.route.value_counts(), []
    for routes in zip(traffic.route, traffic.other_route, strict=True):
        legs, missing = int(counted[list(routes)].sum()), sum(lost[route] for route in routes)
        worst = max(1 + lost[route] / counted[route] for route in routes)
        found = ({f"{missing:,} of {legs + missing:,} legs were lost": worst} if missing else {}) | causes
        factor = math.prod(found.values(), start=1.0)
        rows.append((legs, missing, round(factor, 6) if factor < math.inf else math.nan, "; ".join(found)))
    return pd.DataFrame(rows, columns=["legs", "legs_lost", FACTOR, CAUSE])
