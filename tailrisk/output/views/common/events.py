"""What a report says of the operational risk, on either axis."""

from functools import partial

from tailrisk.analyses.events.assessment import WINDOW, OperationalRisk
from tailrisk.output.page import Block, Figure, ReportTable, Section, titled
from tailrisk.output.plots.events import plot_event_shares, plot_rolling
from tailrisk.wording import number, percent, rough

ASSUMED_ERRORS = (
    "The ordinary errors are assumed, not fitted, so the bound allows only for the uncertainty of the log. The "
    "assumed shape of their tail can move the technical risk by many decades."
)

_AMOUNTS = {"minutes_counted": "Minutes", "crossed": "Crossed", "risk": "Risk", "share": "Share"}
_ROLLING = {
    "month": "To the end of",
    "flight_hours": "Flight hours",
    "events": "Events",
    "risk_technical": "Technical",
    "risk_operational": "Operational",
    "risk": "Total",
    "risk_bound": "Total bound",
}


def summary(operational: OperationalRisk) -> str:
    hours = f"{number(operational.flight_hours, 6)} flight hours"
    if not operational.n_events:
        return f"No event was logged in {hours}, but the operational risk could be {rough(operational.risk_bound)}."
    events = f"{operational.n_events:,} logged event{'s' * (operational.n_events > 1)}"
    text = f"The operational risk, from {events} in {hours}, is {rough(operational.risk)}"
    if operational.n_events > 1 and operational.risk:
        text += f"; the worst event makes {rough(100 * operational.events['share'].iloc[0])}% of it"
    return text + "."


def data_sentence(operational: OperationalRisk) -> str:
    dates, hours = operational.events["date"], f"{number(operational.flight_hours, 6)} flight hours"
    if dates.empty:
        return f"The log of large deviations holds no event in {hours}."
    return (
        f"The log of large deviations holds {len(dates):,} event{'s' * (len(dates) > 1)} in {hours}, dated "
        f"{' to '.join(dict.fromkeys((dates.min(), dates.max())))}. None was left out."
    )


def room_left(operational: OperationalRisk, room: float) -> str:
    """For an inconclusive verdict. `room` is what the technical risk may be."""
    text = f"The upper bound of the operational risk is {number(operational.risk_bound)}"
    if room:
        return f"{text}, so the technical risk must be shown to be within {number(room)}."
    return f"{text}, above the target on its own. A longer log, or fewer and shorter events, would lower it."


def caveat(lane: str) -> str:
    return (
        f"The operational risk counts only the events that were reported. It takes every minute logged as flown on "
        f"another {lane}, in average traffic, and deviations to either side as equally likely."
    )


def rolling_figure(operational: OperationalRisk, tls: float, at: str) -> Figure | None:
    """None unless the log is longer than 12 months. `at` is the spacing of the technical risk."""
    if len(operational.rolling) < 2:
        return None
    caption = (
        f"The rolling {WINDOW}-month risk. The technical risk is that at {at}, and the same in every month."
    )
    if not operational.hours_by_month:
        caption += (
            " The flight hours are spread evenly from the month of the first event to that of the last."
        )
    table = ReportTable("rolling", f"The risk of each {WINDOW} months.", operational.rolling, _ROLLING)
    panel = titled("", partial(plot_rolling, operational.rolling, tls))
    return Figure("rolling", caption, [panel], [table], shared_legend=True)


def section(operational: OperationalRisk, rolling: Figure | None, lane: str, unit: str) -> Section:
    blocks: list[Block] = [
        f"Aircraft spent {number(operational.minutes)} minutes on a wrong {lane}, a risk of "
        f"{number(operational.risk_from_time)}, and crossed {operational.crossed:,} {lane}s, a risk of "
        f"{number(operational.risk_from_crossings)}. The upper bound on their sum is "
        f"{number(operational.risk_bound)}."
    ]
    if rolling is not None:
        blocks += [rolling, *rolling.tables]
    elif operational.n_events:
        blocks.append(f"The log spans no more than {WINDOW} months, so its rolling risk is the risk above.")
    if operational.risk:
        blocks += _shares(operational, unit)
    return Section("The log of large deviations", blocks)


def _shares(operational: OperationalRisk, unit: str) -> list[Block]:
    groups = {"cause": operational.by_cause, "place": operational.by_place}
    tables = {
        key: ReportTable(f"by_{key}", f"By {key}.", frame, {key: key.title(), "events": "Events"} | _AMOUNTS)
        for key, frame in groups.items()
        if frame is not None
    }
    headings = {"date": "Date", "cause": "Cause", "place": "Place", "size": f"Size ({unit})"}
    headings |= {"size_as_given": "Size"} | _AMOUNTS
    tables["date"] = ReportTable(
        "events", "Each event, the largest risk first.", operational.events, headings
    )
    panels = [
        titled(
            "By event" if key == "date" else f"By {key}",
            partial(plot_event_shares, table.frame.set_index(key)["share"]),
        )
        for key, table in tables.items()
    ]
    largest = operational.events["share"].head(3)
    caption = "Shares of the operational risk over the whole log."
    caption += f" The three worst events make {percent(round(largest.sum(), 2))}." * (
        operational.n_events > 3
    )
    return [Figure("event_shares", caption, panels, list(tables.values())), *tables.values()]
