"""From passing times or a traffic sample to leader and follower pairs."""

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import Log, recording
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
from tailrisk.analyses.extract.options import PairsOptions
from tailrisk.analyses.extract.route_files import read_routes
from tailrisk.data.io.tables import Table
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import (
    FOLLOWER_OVERTAKES,
    LEGS_WITHOUT_LENGTH,
    LEGS_WITHOUT_PAIR,
    PAIRS_OFF_LEVELS,
)
from tailrisk.spelling import spell
from tailrisk.tracks.timing import forecasts
from tailrisk.tracks.timing.legs import locate
from tailrisk.tracks.timing.levels import share_off_level
from tailrisk.tracks.timing.pairs import find_pairs

MAX_SEPARATION = 60.0
MAX_FORECAST_SEPARATION = 20.0


def extract_pairs(options: PairsOptions) -> Extraction:
    """Leader and follower pairs on one route and level, with the time separation gained (a loss is negative).

    From passing times, the rules are those of the NOPAC study of the 10-minute minimum, section 3.3. From
    periodic reports with forecasts, they are those of the NATS report on the RLongSM trial, section 2.1.
    """
    with recording("extract pairs", options) as log:
        table = read_data(options, log)
        forecast = forecasts.holds_forecasts(table, options.mapped())
        most = options.max_separation or (MAX_FORECAST_SEPARATION if forecast else MAX_SEPARATION)
        if options.min_separation > most:
            raise InputError(
                f"{spell('min_separation')} is above the most separation, {most:g}. Raise "
                f"{spell('max_separation')}."
            )
        limits = {"min_separation": options.min_separation, "max_separation": most}
        pairs, counts, kind = (_from_forecasts if forecast else _from_legs)(table, options, limits, log)
        if pairs.empty:
            raise NotEnoughData(
                f"No flight in {table.name} follows another on its segment and level. Give more."
            )
        require_some(
            pairs, "pairs", f"See {spell('min_separation')}, {spell('max_separation')} and {spell('levels')}."
        )
        rule = f"Pairs: {kind}; no aircraft between; {options.min_separation:g} to {most:g} min apart."
        log.method(rule)
        record_settings(log, {"min_separation": "min", "max_separation": "min", "levels": "", "exclude": ""})
        pairs = pairs.sort_values(["timestamp", "route", "segment", "leader"])
        pairs["timestamp"] = timestamps(pairs.timestamp)
        kept = pairs[pairs.reason == ""].drop(columns="reason")
        if overtaken := int((kept.final_separation_min <= 0).sum()):
            warn(FOLLOWER_OVERTAKES, count=overtaken)
        gains = kept.groupby(["route", "segment"]).gain_loss_min
        return Extraction(
            table=labelled(kept, log, rule),
            rejected=labelled(pairs[pairs.reason != ""], log),
            noun="pairs",
            n_kept=len(kept),
            n_rejected=len(pairs) - len(kept),
            reasons=reasons_of(pairs),
            counts={"read": len(table), **counts},
            summary=gains.agg(kept="size", lowest_gain_min="min", highest_gain_min="max").reset_index(),
            record=log.close(),
        )


def _from_legs(
    table: Table, options: PairsOptions, limits: dict[str, float], log: Log
) -> tuple[pd.DataFrame, dict[str, int], str]:
    if options.period is not None:
        raise InputError(
            f"{spell('period')} is for reports with forecast times, and {table.name} has none. Drop it."
        )
    legs = read_legs(table, options, options.exclude)
    if options.routes is not None:
        segments = read_routes(options.routes, options, log, waypoints={*legs.entry_point, *legs.exit_point})
        places = locate(legs, segments)
        legs["length"] = legs.length.fillna(places.map(lambda place: place.length if place else np.nan))
    if unusable := reasons_of(legs):
        warn(LEGS_WITHOUT_PAIR, file=table.name, reasons=in_words(unusable))
    if share := share_off_level(legs):
        warn(PAIRS_OFF_LEVELS, share=share)
    if unknown := int(legs.length.isna().sum()):
        warn(LEGS_WITHOUT_LENGTH, count=unknown)
    level = " and level; no level change" if (legs.entry_level != 0).any() else "; levels ignored"
    return find_pairs(legs, **limits), {"legs": len(legs)}, f"same segment{level}"


def _from_forecasts(
    table: Table, options: PairsOptions, limits: dict[str, float], log: Log
) -> tuple[pd.DataFrame, dict[str, int], str]:
    if options.levels == "ignore" or options.routes is not None:
        raise InputError(
            f"{table.name} holds forecasts, to which {spell('levels')} and {spell('routes')} do not apply. "
            "Drop them."
        )
    reports = forecasts.reports_from(
        table, mapped=options.mapped(), altitude_unit=options.altitude_unit, exclude=options.exclude
    )
    periods, period = forecasts.reporting_periods(reports, options.period)
    log.setting("period", period, "min", *(() if options.period else ("the commonest in the reports",)))
    kind = f"forecasts {period:g} min apart; same segment and level; no level change"
    return forecasts.find_forecast_pairs(reports, periods, **limits), {"periods": len(periods)}, kind
