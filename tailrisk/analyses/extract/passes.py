"""From position reports to cross-track deviations or waypoint passing times."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tailrisk.analyses.common.result import Log, recording
from tailrisk.analyses.extract.extraction import (
    Extraction,
    counts_of,
    labelled,
    reasons_of,
    record_settings,
    require_some,
    timestamps,
)
from tailrisk.analyses.extract.losses import warn_of_passes, warn_of_positions
from tailrisk.analyses.extract.options import DeviationsOptions, PassingsOptions, PositionOptions
from tailrisk.analyses.extract.route_files import read_routes
from tailrisk.analyses.extract.routes import area_of
from tailrisk.data.extracted import (
    BEYOND_CORRIDOR,
    CLEARED,
    COUNTS,
    KEPT,
    LARGEST_LOST,
    LEFT_OUT,
    LOST,
    OUTSIDE_GATE,
    SKIPPED_FILES,
    TANGLED,
    ExtractedSample,
    counts_text,
)
from tailrisk.data.io.tables import GATE, read_table
from tailrisk.errors import NotEnoughData
from tailrisk.spelling import spell
from tailrisk.tracks.archive import list_files, read_archive
from tailrisk.tracks.flights import flight_groups
from tailrisk.tracks.overlaps import warn_of_overlaps
from tailrisk.tracks.passes.clearances import clearances_from, cleared
from tailrisk.tracks.passes.search import OPPOSITE, find_passes
from tailrisk.tracks.positions import Sieve
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import INSET, OnRouteRule
from tailrisk.wording import listing

_COUNTS = (
    "read",
    "blank",
    "impossible",
    "far",
    "unnamed",
    "stale",
    "frozen",
    "simultaneous",
    "wild",
    "wild_altitudes",
    "flights",
    "shared_address",
    "tangled",
)
_UNITS = {
    "at": "",
    "gate": "NM",
    "corridor": "NM",
    "near": "NM",
    "max_angle": "degrees",
    "min_altitude": "ft",
}
_UNITS |= {"max_altitude": "ft", "both_ways": "", "max_gap": "min", "max_speed": "kt"}
_UNITS |= {"tolerance": "NM", "cleared": ""}
_WAYPOINTS = ("from_lat", "from_lon", "to_lat", "to_lon")
_PLACES = {"latitude": "latitude", "longitude": "longitude"} | {
    f"{end}_{axis[:3]}": f"{end}_{axis}" for end in ("entry", "exit") for axis in ("latitude", "longitude")
}


def extract_deviations(options: DeviationsOptions) -> Extraction:
    """One signed cross-track deviation (NM, positive to the right of travel) for each flight and segment.

    It is the distance on the WGS84 ellipsoid from the segment's geodesic, where the track crosses the line
    square to it at the measuring point.
    """
    return _extract("deviations", options)


def extract_passings(options: PassingsOptions) -> Extraction:
    """The time, altitude and offset of each flight abeam both waypoints of each segment that it flies."""
    return _extract("passings", options)


def _extract(name: str, options: PositionOptions) -> Extraction:
    given = (each.name for each in dataclasses.fields(OnRouteRule) if hasattr(options, each.name))
    rule = OnRouteRule(**{field: getattr(options, field) for field in given})
    timed = name == "passings"
    with recording(f"extract {name}", options) as log:
        segments = read_routes(options.routes, options, log, places=lambda: area_of(options))
        clearances = _read_clearances(options, log)
        passes, counts, skipped = _passes(options, segments, rule, log, timed=timed)
        if isinstance(options, DeviationsOptions):
            _leave_out(passes, options, clearances)
        require_some(
            passes,
            "passes",
            f"Check the direction of the routes, and see {spell('gate')} and {spell('both_ways', True)}.",
        )
        flown = [segment for segment, counted in rule.flown(segments).items() if counted]
        geometry = _geometry(flown, rule, passes)
        kept = passes[passes.reason == ""].merge(geometry, on=["route", "segment"], how="left")
        kept[GATE] = _own_gates(kept)
        reasons = reasons_of(passes)
        rules = {gate: rule.describe(gate) + _left_out(options) for gate in sorted(kept[GATE].unique())}
        if timed:
            table = _passings(kept)
        else:
            table = _deviations(kept).assign(**{name: kept[name] for name in (GATE, *_WAYPOINTS, LOST)})
            table[LARGEST_LOST] = (
                _distance(passes.offset[passes.lost]).abs().max() if passes.lost.any() else 0.0
            )
            ExtractedSample(table, reasons).warn_of_classes()
        unseen = {SKIPPED_FILES: len(skipped), TANGLED: counts["tangled"]}
        table[COUNTS] = counts_text({KEPT: len(kept), **reasons, **unseen})
        warn_of_passes(passes, timed=timed)
        warn_of_positions(counts)
        warn_of_overlaps(_stretches(kept, rule, timed=timed), flown)
        record_settings(log, _UNITS)
        for description in rules.values():
            log.method(description)
        rejected = passes[passes.reason != ""]
        return Extraction(
            table=labelled(table, log, table[GATE].map(rules)),
            rejected=labelled(_deviations(rejected).assign(lost=rejected.lost, reason=rejected.reason), log),
            noun="passes",
            n_kept=len(kept),
            n_rejected=len(rejected),
            reasons=reasons,
            counts={count: counts[count] for count in _COUNTS},
            classes={} if timed else counts_of(kept.pass_class),
            summary=_summary(geometry, passes),
            skipped_files=tuple(skipped),
            record=log.close(),
        )


def _read_clearances(options: PositionOptions, log: Log) -> pd.DataFrame | None:
    if not isinstance(options, DeviationsOptions) or options.cleared is None:
        return None
    table = read_table(options.cleared)
    log.read(table.origin)
    return clearances_from(table)


def _leave_out(passes: pd.DataFrame, options: DeviationsOptions, clearances: pd.DataFrame | None) -> None:
    """Reject the passes that the analyst takes for no errors, whether or not they are within the gate."""
    passes["lost"] &= ~passes.reason.isin([OPPOSITE, BEYOND_CORRIDOR])  # These have findings of their own.
    measured = passes.reason.isin(["", OUTSIDE_GATE, BEYOND_CORRIDOR])
    for name in options.leave_out:
        passes.loc[measured & (passes.pass_class == name), "reason"] = LEFT_OUT[name]
    if clearances is not None:
        covered = cleared(passes, clearances, str(options.cleared)) & (measured | passes.lost)
        passes.loc[covered, ["reason", "lost"]] = CLEARED, False


def _left_out(options: PositionOptions) -> str:
    """The analyst's choices, as the end of the rule."""
    if not isinstance(options, DeviationsOptions):
        return ""
    choices = [f"the class {name}" for name in options.leave_out]
    choices += [f"the flights listed in {Path(options.cleared).name}"] if options.cleared else []
    return f" Left out: {listing(choices)}." if choices else ""


def _passes(
    options: PositionOptions, segments: list[Segment], rule: OnRouteRule, log: Log, *, timed: bool
) -> tuple[pd.DataFrame, Counter[str], list[str]]:
    sieve = Sieve(segments, rule, options.mapped(), options.altitude_unit, options.reading())
    paths = list_files(
        options.positions, without=filter(None, [options.routes, getattr(options, "cleared", None)])
    )
    files, skipped = read_archive(
        paths, sieve, scheduler=options.scheduler, skip_corrupt=options.skip_corrupt
    )
    log.inputs.extend(file.origin for file in files)
    counts = sum((file.counts for file in files), Counter[str]())
    groups = flight_groups([batch for file in files for batch in file.batches], rule, counts)
    passes = find_passes(groups, segments, rule, timed=timed)
    if passes.empty or passes.covered.notna().all():
        if 2 * counts["simultaneous"] > counts["read"] - counts["far"]:
            raise NotEnoughData(
                "Most positions of a flight have the same time, as if only their dates were read. Name the column "
                f"of times with {spell('map', 'time=COLUMN')}."
            )
        raise NotEnoughData(
            f"No flight passes along a segment. Of {counts['read']:,} positions, {counts['far']:,} are far "
            f"from the routes and {counts['blank'] + counts['unnamed']:,} lack a place, a time or a flight. "
            f"Check the coordinates (west and south are negative), and that reports are under {rule.max_gap:g} "
            f"minutes apart ({spell('max_gap')})."
        )
    return passes, counts, skipped


def _geometry(flown: Sequence[Segment], rule: OnRouteRule, passes: pd.DataFrame) -> pd.DataFrame:
    lost = Counter(zip(passes.route[passes.lost], passes.segment[passes.lost], strict=True))
    rows = []
    for segment in flown:
        left, right = rule.gates_beside(segment, flown)
        backwards = [] if segment.reversed() in flown else [segment.reversed()]
        rows.append(
            {
                "route": segment.route,
                "segment": segment.name,
                "entry_point": segment.start.name,
                "exit_point": segment.end.name,
                **dict(zip(_WAYPOINTS, segment.ends, strict=True)),
                "length_nm": round(segment.length, 5),
                GATE: min(left, right),
                "gate_left": left,
                "gate_right": right,
                "gate_full": rule.gate_of(segment),
                "corridor_nm": round(rule.corridor_of(segment), 5),
                LOST: sum(lost[each.route, each.name] for each in (segment, *backwards)),
            }
        )
    return pd.DataFrame(rows).drop_duplicates(["route", "segment"])


def _deviations(passes: pd.DataFrame) -> pd.DataFrame:
    return passes[["flight_id", "route", "segment"]].assign(
        timestamp=timestamps(passes.time),
        xtk_nm=_distance(passes.offset),
        altitude_ft=passes.altitude.round(),
        xtk_entry_nm=_distance(passes.entry_offset),
        xtk_exit_nm=_distance(passes.exit_offset),
        interval_s=passes.interval.round(3),
        aircraft=passes.aircraft,
        flight_level=(passes.level / 100).round(),
        pass_class=passes.pass_class,
        cross_speed_kt=passes.cross_speed.round(2) + 0.0,
        **{name: passes[source].round(5) for name, source in _PLACES.items()},
    )


def _passings(passes: pd.DataFrame) -> pd.DataFrame:
    ends = [
        passes[["flight_id", "route", "segment"]].assign(
            waypoint=passes[f"{end}_point"],
            timestamp=timestamps(passes[f"{end}_time"]),
            altitude_ft=passes[f"{end}_altitude"].round(),
            xtk_nm=_distance(passes[f"{end}_offset"]),
            **{name: passes[name] for name in ("level_change", "length_nm", "aircraft", GATE)},
            flight_level=(passes[f"{end}_level"] / 100).round(),
            **{LOST: passes[LOST]},
        )
        for end in ("entry", "exit")
    ]
    return pd.concat(ends).sort_index(kind="stable").reset_index(drop=True)


def _distance(offsets: pd.Series) -> pd.Series:
    return offsets.round(7) + 0.0


def _summary(geometry: pd.DataFrame, passes: pd.DataFrame) -> pd.DataFrame:
    kept = passes.reason == ""
    facts = passes.assign(kept=kept, rejected=~kept, size=_distance(passes.offset).abs().where(kept))
    totals = facts.groupby(["route", "segment"]).agg(
        kept=("kept", "sum"), rejected=("rejected", "sum"), largest_nm=("size", "max")
    )
    summary = geometry[["route", "segment", "length_nm", GATE, "corridor_nm"]].join(
        totals, on=["route", "segment"]
    )
    return summary.fillna({"kept": 0, "rejected": 0}).astype({"kept": int, "rejected": int})


def _own_gates(kept: pd.DataFrame) -> pd.Series:
    """The gate that let each pass through. A neighbour narrows it on that side only."""
    beside = kept.gate_right.where(kept.offset > 0, kept.gate_left)
    return beside.where(kept.ends <= beside, kept.gate_full)


def _stretches(kept: pd.DataFrame, rule: OnRouteRule, *, timed: bool) -> pd.DataFrame:
    """When each pass was at its two waypoints. Unless that was measured, it follows from the gates' times."""
    start, end = min(INSET, rule.at), max(1 - INSET, rule.at)
    whole = 0 if timed else (kept.leaves - kept.joins) / (end - start)
    return kept[["flight_id", "route", "segment"]].assign(
        entry_time=kept.entry_time - start * whole, exit_time=kept.exit_time + (1 - end) * whole
    )
