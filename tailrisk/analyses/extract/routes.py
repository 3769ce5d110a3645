"""From position reports to a table of routes: their straight flows, or the published routes that they follow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import GIVEN, Log, internal, recording
from tailrisk.analyses.extract.extraction import Extraction, labelled, reasons_of, record_settings
from tailrisk.analyses.extract.options import FindRoutesOptions, FlightOptions
from tailrisk.analyses.extract.route_files import read_routes
from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.routes import FEW_FLIGHTS_ON_ROUTES, ROUTES_FROM_TRAFFIC
from tailrisk.spelling import spell
from tailrisk.tracks.archive import list_files, read_archive
from tailrisk.tracks.flights import flight_groups
from tailrisk.tracks.geodesy import course_and_distance, geodetic, travel
from tailrisk.tracks.network.flows import Flow, find_flows, usual_width
from tailrisk.tracks.network.straight_legs import Track, straight_legs, tracks_of
from tailrisk.tracks.network.survey import Survey, places_of
from tailrisk.tracks.positions import Kept
from tailrisk.tracks.rule import OnRouteRule

WIDTHS_A_SEGMENT = 6
TRACKS_DRAWN = 600
_UNITS = {"min_altitude": "ft", "max_altitude": "ft", "max_gap": "min", "max_speed": "kt"}


@dataclass(frozen=True, kw_only=True, eq=False)
class ProposedRoutes(Extraction):
    """A table of routes, with the tracks that they were found in."""

    tracks: pd.DataFrame = internal()
    """The `flight`, `latitude` and `longitude` of a selection of flights."""

    @staticmethod
    def course_of(row: pd.Series) -> tuple[FloatArray, FloatArray]:
        """Latitudes and longitudes along the geodesic of a row of the table."""
        course, length = course_and_distance(row["from_lat"], row["from_lon"], row["to_lat"], row["to_lon"])
        return travel(row["from_lat"], row["from_lon"], course, np.linspace(0, length, 21))[:2]


def extract_routes(options: FindRoutesOptions) -> ProposedRoutes:
    """The straight lines that many flights follow or, given `routes`, those of its segments that they follow."""
    with recording("extract routes", options) as log:
        files, skipped = _read(options, thinly=False)
        log.inputs.extend(file.origin for file in files)
        batches, counts = (
            [each for file in files for each in file.batches],
            sum((f.counts for f in files), Counter[str]()),
        )
        rule = _rule(options)
        for batch in batches:
            counts["outside_altitudes"] += int(rule.outside_altitudes(batch.rows["altitude"]).sum())
        tracks = tracks_of(flight_groups(batches, rule, counts), rule)
        if not tracks:
            raise NotEnoughData(
                f"The {counts['read']:,} positions make no flight with two positions. Check the columns, any "
                f"limits on altitude, and that reports are under {rule.max_gap:g} minutes apart ({spell('max_gap')})."
            )
        width = options.width or usual_width(tracks)
        shortest = options.min_length or WIDTHS_A_SEGMENT * width
        fewest = options.min_flights or int(np.clip(len(tracks) // 100, min(3, len(tracks)), 20))
        legs = straight_legs(tracks, width / 2, min(shortest, WIDTHS_A_SEGMENT * width))
        if options.routes is None:
            reasons = find_flows(legs, width, fewest, shortest) if len(legs) else {}
        else:
            segments = read_routes(options.routes, options, log, places=lambda: places_of(batches), most=None)
            flows = [Flow.along(each, legs, width) for each in segments]
            reasons = {flow: "" if flow.flights >= fewest else "too few flights" for flow in flows}
        rows = _rows([*reasons]).assign(reason=[*reasons.values()])
        kept = [flow for flow, reason in reasons.items() if not reason]
        if not kept:
            raise NotEnoughData(
                f"No route stands out among the {len(tracks):,} flights: it needs {fewest} or more within {width:g} NM "
                f"of its line. Raise {spell('width')}, or lower {spell('min_flights')}."
            )
        following = np.unique(np.concatenate([flow.flown_by for flow in kept])).size
        _explain(options, log, (width, shortest, fewest), following, len(tracks))
        table = rows[rows.reason == ""].drop(columns="reason")
        return ProposedRoutes(
            table=labelled(table.drop(columns="length_nm"), log),
            rejected=labelled(rows[rows.reason != ""].drop(columns="length_nm"), log),
            noun="segments",
            n_kept=len(kept),
            n_rejected=len(rows) - len(kept),
            reasons=reasons_of(rows),
            counts={
                **{
                    name: counts[name]
                    for name in ("read", "blank", "impossible", "unnamed", "outside_altitudes", "flights")
                },
                "flights_used": len(tracks),
                "flights_on_routes": following,
            },
            summary=table.filter(regex="^(?!.*_(lat|lon)$)").reset_index(drop=True),
            skipped_files=tuple(skipped),
            tracks=_drawn(tracks),
            record=log.close(),
        )


def area_of(options: FlightOptions) -> FloatArray:
    """Where the positions lie, from a first reading of them."""
    if any(path == "-" or Path(path).is_fifo() for path in _paths(options)):
        raise InputError(
            f"Choosing routes by area reads the positions twice, which a pipe does not allow. Name the routes with "
            f"{spell('route')}, or save the positions to a file."
        )
    return places_of([batch for file in _read(options, thinly=True)[0] for batch in file.batches])


def _paths(options: FlightOptions) -> list[str]:
    return list_files(
        options.positions,
        without=filter(None, (getattr(options, name, None) for name in ("routes", "cleared"))),
    )


def _rule(options: FlightOptions) -> OnRouteRule:
    return OnRouteRule(**{name: getattr(options, name) for name in _UNITS})


def _read(options: FlightOptions, *, thinly: bool) -> tuple[list[Kept], list[str]]:
    survey = Survey(
        (), _rule(options), options.mapped(), options.altitude_unit, options.reading(), thinly=thinly
    )
    return read_archive(
        _paths(options), survey, scheduler=options.scheduler, skip_corrupt=options.skip_corrupt
    )


def _rows(flows: Sequence[Flow]) -> pd.DataFrame:
    rows = [
        (
            flow.segment.route,
            flow.segment.start.name,
            flow.segment.end.name,
            *flow.segment.ends,
            flow.flights,
            round(flow.segment.length, 2),
            round(float(flow.segment.points(flow.segment.length / 2)[2])) % 360,
            np.round(flow.altitude, -2),
        )
        for flow in flows
    ]
    places = ["from_lat", "from_lon", "to_lat", "to_lon"]
    return pd.DataFrame(
        rows, columns=["route", "from", "to", *places, "flights", "length_nm", "course_deg", "altitude_ft"]
    )


def _explain(
    options: FindRoutesOptions, log: Log, limits: tuple[float, float, int], following: int, used: int
) -> None:
    for name, value, unit in zip(
        ("width", "min_length", "min_flights"), limits, ("NM", "NM", ""), strict=True
    ):
        log.setting(name, value, unit, GIVEN if getattr(options, name) else "default, from the flights")
    record_settings(log, _UNITS)
    width, shortest, fewest = limits
    log.method(
        f"A segment is listed if {fewest} or more flights keep within {width:g} NM of its line"
        + (f", for {shortest:g} NM or more." if options.routes is None else ".")
    )
    if options.routes is None:
        warn(ROUTES_FROM_TRAFFIC)
    if 2 * following < used:
        warn(FEW_FLIGHTS_ON_ROUTES, following=following, flights=used, width=width)


def _drawn(tracks: Sequence[Track]) -> pd.DataFrame:
    shown = [each.points for each in tracks[:: 1 + len(tracks) // TRACKS_DRAWN]]
    latitude, longitude = geodetic(np.concatenate(shown).T)
    flight = np.repeat(np.arange(len(shown)), [len(each) for each in shown])
    return pd.DataFrame({"flight": flight, "latitude": latitude, "longitude": longitude})
