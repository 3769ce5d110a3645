"""The operational risk of a log: in all, for each 12 months, and the share of each cause, place and event."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrisk.analyses.common.parameters import ASSUMED
from tailrisk.analyses.common.result import Log, internal, source_of
from tailrisk.analyses.events.options import EventOptions
from tailrisk.analyses.events.reading import read_events, stand_in_minutes
from tailrisk.errors import InputError
from tailrisk.risk.operational import UNSEEN_FACTOR, compound_poisson_bound
from tailrisk.spelling import spell

WINDOW = 12
"""Months."""


@dataclass(frozen=True, eq=False)
class EventLog:
    events: pd.DataFrame
    hours: pd.Series
    """The flight hours of each month."""
    options: EventOptions

    @classmethod
    def of(cls, options: EventOptions, log: Log, *, unit: str, lane: str) -> "EventLog | None":
        """None if the options name no log. `unit` is that of the sizes, and `lane` is track or level."""
        if options.events is None:
            if unused := [name for name in options.given() if name in EventOptions.model_fields]:
                raise InputError(
                    f"{spell(unused[0])} goes with a log of events. Add {spell('events')}, or drop it."
                )
            return None
        if options.flight_hours is None:
            raise InputError(f"A log needs the hours flown in its period. Add {spell('flight_hours')}.")
        events, hours = read_events(options, log, unit=unit, lanes=f"{lane}s")
        if events["crossed"].any() and options.crossing_speed is None:
            raise InputError(
                f"The log holds {lane}s crossed, and their risk depends on how fast they were crossed. Add "
                f"{spell('crossing_speed')}, in knots; it has no default."
            )
        if events["duration_min"].sum() / 60 > hours.sum():
            raise InputError(
                f"The events last longer than the {hours.sum():g} hours flown. Check {spell('flight_hours')}, and "
                "the unit of the durations."
            )
        _record(options, float(hours.sum()), lane, log)
        return cls(events, hours, options)


@dataclass(frozen=True, kw_only=True, eq=False)
class OperationalRisk:
    """Risks are in fatal accidents per flight hour, and over the whole log unless a table says otherwise."""

    risk: float
    risk_bound: float
    risk_from_time: float
    """On a wrong track or level."""
    risk_from_crossings: float
    n_events: int
    minutes: float
    """With the stand-in for each blank duration."""
    crossed: int
    flight_hours: float
    hours_by_month: bool
    """False if a total was spread evenly."""
    events: pd.DataFrame
    """With the risk and the share of each, the largest first."""
    by_cause: pd.DataFrame | None
    by_place: pd.DataFrame | None
    rolling: pd.DataFrame
    """For the 12 months to the end of each `month`; one row if the log is no longer than that."""
    smallest_size: float | None = internal(None)

    def with_technical(self, risk: float, bound: float) -> "OperationalRisk":
        """Add the technical risk and the total to each row of `rolling`."""
        total, total_bound = (
            risk + self.rolling["risk_operational"],
            bound + self.rolling["risk_operational_bound"],
        )
        return replace(
            self, rolling=self.rolling.assign(risk_technical=risk, risk=total, risk_bound=total_bound)
        )


def operational_risk(
    source: EventLog, per_hour: tuple[float, float], per_crossing: Callable[[float], float], confidence: float
) -> OperationalRisk:
    """Weigh each event, and add them up.

    `per_hour` is the fatal accidents expected from an hour on a wrong track or level, and its bound.
    `per_crossing` gives those from one crossing at a speed.
    """
    events, options, hours = source.events, source.options, float(source.hours.sum())
    typical, longest = stand_in_minutes(events["duration_min"], options.unseen_minutes)
    minutes = events["duration_min"].fillna(typical)
    timed = minutes / 60 * per_hour[0]
    crossing = events["crossed"] * (per_crossing(options.crossing_speed) if options.crossing_speed else 0.0)
    weights = timed + crossing
    cautious = (events["duration_min"].fillna(longest) / 60 * per_hour[1] + crossing).to_numpy()
    months = events["date"].dt.to_period("M")

    def over(period: pd.Series) -> dict[str, float]:
        inside, flown = months.isin(period.index).to_numpy(), float(period.sum())
        bound = compound_poisson_bound(
            cautious[inside], options.unseen_minutes / 60 * per_hour[1], confidence
        )
        risk = float(weights[inside].sum())
        return {
            "flight_hours": flown,
            "events": int(inside.sum()),
            "risk_operational": risk / flown,
            "risk_operational_bound": max(bound, risk) / flown,
        }

    last = len(source.hours)
    periods = [source.hours.iloc[max(end - WINDOW, 0) : end] for end in range(min(WINDOW, last), last + 1)]
    rolling = [
        {"month": None if pd.isna(each.index[-1]) else str(each.index[-1]), "months": len(each), **over(each)}
        for each in periods
        if each.any()
    ]
    whole = over(source.hours)
    table = events.astype({"crossed": int}).assign(
        date=events["date"].dt.strftime("%Y-%m-%d"),
        minutes_counted=minutes,
        risk=weights / hours,
        share=weights / (weights.sum() or np.nan),
    )
    sizes = events["size"].abs() if "size" in events else pd.Series(dtype=float)
    return OperationalRisk(
        risk=whole["risk_operational"],
        risk_bound=whole["risk_operational_bound"],
        risk_from_time=float(timed.sum() / hours),
        risk_from_crossings=float(crossing.sum() / hours),
        n_events=len(events),
        minutes=float(minutes.sum()),
        crossed=int(events["crossed"].sum()),
        flight_hours=hours,
        hours_by_month=isinstance(options.flight_hours, str),
        events=table.sort_values("risk", ascending=False, kind="stable", ignore_index=True),
        by_cause=_shares(table, "cause"),
        by_place=_shares(table, "place"),
        rolling=pd.DataFrame(rolling),
        smallest_size=float(sizes[sizes > 0].min()) if (sizes > 0).any() else None,
    )


def _shares(events: pd.DataFrame, column: str) -> pd.DataFrame | None:
    if column not in events or events.empty:
        return None
    summed = ["events", "minutes_counted", "crossed", "risk", "share"]
    table = events.assign(events=1).groupby(column, as_index=False)[summed].sum()
    return table.sort_values("risk", ascending=False, kind="stable", ignore_index=True)


def _record(options: EventOptions, hours: float, lane: str, log: Log) -> None:
    log.setting("Flight hours in the period of the log", hours)
    if options.crossing_speed is not None:
        log.setting(f"Speed across a {lane} that is crossed", options.crossing_speed, "kt")
    log.setting(
        "An event not yet seen lasts at least",
        options.unseen_minutes,
        "min",
        source_of(options, "unseen_minutes", ASSUMED),
    )
    log.method(
        f"The operational risk is Reich's formula with the same traffic. On a wrong {lane}, the overlap probability "
        f"is that of two aircraft on one {lane}, times the share of the flight hours spent there. Each crossing "
        "overlaps for twice the aircraft's size over the crossing speed, which is also its relative speed in the "
        "formula."
    )
    log.method(
        "The operational bound is the gamma bound of Fay and Feuer (1997) for a Poisson number of events of unequal "
        f"weight. It adds one event that was not seen, at least {UNSEEN_FACTOR:g} times the worst one logged. The "
        "bound on the total is the sum of the technical and the operational bounds."
    )
