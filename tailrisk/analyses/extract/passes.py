"""From position reports to cross-track deviations or waypoint passing times."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from tailrisk.analyses.common.result import Log, recording
from tailrisk.analyses.extract.extraction import (
    Extraction,
    labelled,
    read_routes,
    reasons_of,
    record_settings,
    require_some,
    timestamps,
)
from tailrisk.analyses.extract.options import DeviationsOptions, PassingsOptions, PositionOptions
from tailrisk.data.io.tables import GATE
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import (
    OPPOSITE_PASSES,
    PASSES_REJECTED,
    PASSES_WITHOUT_POSITION,
    SIMULTANEOUS_POSITIONS,
    SPARSE_POSITIONS,
    UNUSABLE_POSITIONS,
)
from tailrisk.spelling import spell
from tailrisk.tracks.archive import list_files, read_archive
from tailrisk.tracks.flights import flight_groups
from tailrisk.tracks.passes import BEYOND_CORRIDOR, GAP, OPPOSITE, OUTSIDE_GATE, find_passes
from tailrisk.tracks.positions import Sieve
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import Rule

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
    "flights",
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
_SPARSE_SECONDS = 120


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
    given = (each.name for each in dataclasses.fields(Rule) if hasattr(options, each.name))
    rule = Rule(**{field: getattr(options, field) for field in given})
    timed = name == "passings"
    with recording(f"extract {name}", options) as log:
        segments = read_routes(options.routes, options, log)
        passes, counts, skipped = _passes(options, segments, rule, log, timed=timed)
        require_some(
            passes,
            "passes",
            f"Check the direction of the routes, and see {spell('gate')} and {spell('both_ways', True)}.",
        )
        flown = [segment for segment, counted in rule.flown(segments).items() if counted]
        geometry = _geometry(flown, rule)
        kept = passes[passes.reason == ""].merge(geometry, on=["route", "segment"], how="left")
        _warn_of_losses(passes, counts, timed=timed)
        record_settings(log, _UNITS)
        for gate in geometry[GATE].unique():
            log.method(rule.describe(gate))
        table = _passings(kept) if timed else _deviations(kept).assign(**{GATE: kept[GATE]})
        rejected = passes[passes.reason != ""]
        return Extraction(
            table=labelled(
                table, log, table[GATE].map({gate: rule.describe(gate) for gate in geometry[GATE]})
            ),
            rejected=labelled(_deviations(rejected).assign(reason=rejected.reason), log),
            noun="passes",
            n_kept=len(kept),
            n_rejected=len(rejected),
            reasons=reasons_of(passes),
            counts={count: counts[count] for count in _COUNTS},
            summary=_summary(geometry, passes),
            skipped_files=tuple(skipped),
            record=log.close(),
        )


def _passes(
    options: PositionOptions, segments: list[Segment], rule: Rule, log: Log, *, timed: bool
) -> tuple[pd.DataFrame, Counter[str], list[str]]:
    sieve = Sieve(segments, rule, options.mapped(), options.altitude_unit, options.reading())
    paths = list_files(options.positions, without=[options.routes])
    files, skipped = read_archive(
        paths, sieve, scheduler=options.scheduler, skip_corrupt=options.skip_corrupt
    )
    log.inputs.extend(file.origin for file in files)
    counts = sum((file.counts for file in files), Counter[str]())
    groups = flight_groups([batch for file in files for batch in file.batches], rule, counts)
    passes = find_passes(groups, segments, rule, timed=timed)
    if passes.empty:
        raise NotEnoughData(
            f"No flight passes along a segment. Of {counts['read']:,} positions, {counts['far']:,} are far "
            f"from the routes and {counts['blank'] + counts['unnamed']:,} lack a place, a time or a flight. "
            f"Check the coordinates (west and south are negative), and that reports are under {rule.max_gap:g} "
            f"minutes apart ({spell('max_gap')})."
        )
    return passes, counts, skipped


def _geometry(flown: Sequence[Segment], rule: Rule) -> pd.DataFrame:
    rows = [
        {
            "route": segment.route,
            "segment": segment.name,
            "entry_point": segment.start.name,
            "exit_point": segment.end.name,
            "length_nm": round(segment.length, 5),
            GATE: rule.effective_gate(segment, flown),
            "corridor_nm": round(rule.corridor_of(segment), 5),
        }
        for segment in flown
    ]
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
    )


def _passings(passes: pd.DataFrame) -> pd.DataFrame:
    ends = [
        passes[["flight_id", "route", "segment"]].assign(
            waypoint=passes[f"{end}_point"],
            timestamp=timestamps(passes[f"{end}_time"]),
            altitude_ft=passes[f"{end}_altitude"].round(),
            xtk_nm=_distance(passes[f"{end}_offset"]),
            **{name: passes[name] for name in ("level_change", "length_nm", "aircraft", GATE)},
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
    summary = geometry.drop(columns=["entry_point", "exit_point"]).join(totals, on=["route", "segment"])
    return summary.fillna({"kept": 0, "rejected": 0}).astype({"kept": int, "rejected": int})


def _warn_of_losses(passes: pd.DataFrame, counts: Counter[str], *, timed: bool) -> None:
    """Warn of whatever may have made the sample's tail lighter than the traffic's."""
    reasons, kept = Counter(reasons_of(passes)), passes[passes.reason == ""]
    for reason, flag in ((OUTSIDE_GATE, spell("gate")), (BEYOND_CORRIDOR, spell("corridor"))):
        if reasons[reason]:
            largest = passes.offset[passes.reason == reason].abs().max()
            warn(PASSES_REJECTED, reason=reason, count=reasons[reason], largest=largest, option=flag)
    if reasons[OPPOSITE] > len(kept) / 10:
        warn(OPPOSITE_PASSES, count=reasons[OPPOSITE])
    if reasons[GAP] > len(kept) / 10:
        warn(PASSES_WITHOUT_POSITION, count=reasons[GAP])
    if not timed and (interval := kept.interval.median()) > _SPARSE_SECONDS:
        warn(SPARSE_POSITIONS, minutes=interval / 60)
    if counts["simultaneous"] > (counts["read"] - counts["far"]) / 10:
        warn(SIMULTANEOUS_POSITIONS, count=counts["simultaneous"])
    if unusable := counts["blank"] + counts["impossible"] + counts["unnamed"]:
        warn(UNUSABLE_POSITIONS, count=unusable, read=counts["read"])
