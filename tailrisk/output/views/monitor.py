"""The report of `tailrisk monitor`."""

from functools import partial

import pandas as pd

from tailrisk.analyses.judging.far_tail import SIGNIFICANCE
from tailrisk.analyses.monitor.run import CriteriaResult, MonitorResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.monitor import plot_criteria, plot_monitoring
from tailrisk.output.views.common import far_tail
from tailrisk.output.views.common.columns import filled
from tailrisk.spelling import spell
from tailrisk.wording import number, percent, rough

_INDEPENDENCE = "The bounds allow for dependence between errors only within a flight."
_COUNTS = {"observed": "Observed beyond", "expected": "Expected"}
_OUTCOME = {"verdict": "Verdict", "flights_needed": "Flights needed"}


def view(result: MonitorResult | CriteriaResult) -> Page:
    if isinstance(result, CriteriaResult):
        return _criteria_page(result)
    answers = {"meets": _meets, "inconclusive": _inconclusive, "exceeds": _exceeds}
    return Page(
        title=f"Monitoring: {result.source} against {result.assumed}",
        question=f"Is {result.assumed} conservative for these data: are large errors no more frequent than it assumes?",
        advice=_advice(result),
        answer=[*answers[result.verdict](result), *_far_tail(result)],
        verdict=result.verdict,
        headline=_headline(result),
        caveats=_caveats(result),
        sections=[Section("Observed against expected", _blocks(result))],
        record=result.record,
    )


def _far_tail(result: MonitorResult) -> list[str]:
    if result.max_shape is None:
        return []
    claim = f"the assumption that the far tail {far_tail.assumption(result.max_shape)}"
    if result.far_tail_p is None:
        return [f"The large errors are too few to test {claim}."]
    if result.far_tail_p < SIGNIFICANCE:
        return [f"The data reject {claim} (p = {number(result.far_tail_p, 2)})."]
    return [f"The data neither reject nor prove {claim} (p = {number(result.far_tail_p, 2)})."]


def _at(result: MonitorResult, distance: float) -> str:
    return f"{number(distance)} {result.unit}"


def _seen(result: MonitorResult, rows: pd.DataFrame) -> str:
    """The count in the last of these rows, as a clause."""
    row = rows.iloc[-1]
    words = {"lower": " to the left", "upper": " to the right"}
    words = words if result.unit == "NM" else {"lower": " of loss", "upper": " of gain"}
    seen = (
        f"{row.observed:,} {'error lies' if row.observed == 1 else 'errors lie'}"
        if row.observed
        else "no error lies"
    )
    place = (
        f"{'beyond' if row.fixed else 'at or beyond'} {_at(result, row.distance)}{words.get(row.side, '')}"
    )
    return f"In {result.n:,} observations {seen} {place}, where it expects {rough(row.expected)}"


def _span(result: MonitorResult) -> str:
    assert result.vouched_from is not None and result.vouched_to is not None
    if result.vouched_from == result.vouched_to:
        return f"at {_at(result, result.vouched_to)}"
    return f"from {number(result.vouched_from)} to {_at(result, result.vouched_to)}"


def _meets(result: MonitorResult) -> list[str]:
    return [
        f"{result.n:,} observations show, with {percent(result.confidence)} confidence, that {result.assumed} is "
        f"conservative {_span(result)}.",
        "The data cannot confirm it farther out, though no count there refutes it.",
    ]


def _exceeds(result: MonitorResult) -> list[str]:
    failed = result.counts[result.counts["verdict"] == "exceeds"]
    if failed.empty:
        return [f"A risk that rests on {result.assumed} may be too low, though no count refutes it."]
    own = failed[failed["side"] == result.counts["side"].iloc[0]]
    failed = own if len(own) else failed
    clearest = failed[failed["required"] == failed["required"].max()].nsmallest(1, "p_value")
    chance = f"p = {number(p_value, 2)}" if (p_value := clearest["p_value"].iloc[0]) > 1e-6 else "p < 1e-6"
    return [
        f"{result.assumed} is not conservative for these data.",
        f"{_seen(result, clearest)} ({chance}).",
        "A risk that rests on this assumption may be too low: fit the tail to the data instead.",
    ]


def _inconclusive(result: MonitorResult) -> list[str]:
    counts = result.counts
    still_open = counts[counts["required"] & (counts["verdict"] == "inconclusive")].sort_values(
        "flights_needed"
    )
    opening = "Too few flights to tell"
    if counts["suspect"].any():
        facts = _seen(result, counts[counts["suspect"]].nsmallest(1, "p_alone"))
        facts += ": a sign that it is too light there, though short of proof among so many checks."
    elif result.gate is not None and (still_open["distance"] >= result.gate).any():
        opening = "These data cannot tell"
        facts = f"The on-route gate hides every error beyond {_at(result, result.gate)}."
    elif result.floor is not None:
        opening = "These data cannot tell"
        facts = f"The floor hides every error within {_at(result, result.floor)}."
    elif result.flights_needed is not None:
        facts = (
            f"{_seen(result, still_open)}; to show a share of {number(still_open['allowed'].iloc[-1])} or less would "
            f"take about {number(float(f'{result.flights_needed:.2g}'))} flights like these."
        )
    else:
        opening = "With no margin, these data cannot tell"
        facts = _seen(result, still_open)
        facts += ": that does not refute it, but leaves no margin, so more flights like these would not confirm it."
    confirmed = "at no distance checked" if result.vouched_to is None else f"only {_span(result)}"
    if result.vouched_to is None and (counts["verdict"][counts["required"]] == "meets").any():
        confirmed = "only at some of the distances checked, and not at the nearest"
    return [
        f"{opening} whether {result.assumed} is conservative.",
        facts,
        f"The data confirm it {confirmed}.",
    ]


def _interval(table: pd.DataFrame) -> pd.DataFrame:
    spans = [f"{rough(row.share_low)} to {rough(row.share_high, row.allowed)}" for row in table.itertuples()]
    return table.assign(interval=spans)


def _headline(result: MonitorResult) -> ReportTable:
    table = _interval(result.containment)
    headings = {"limit": "Limit", "distance": f"Distance ({result.unit})", "observed": "Beyond"}
    headings |= {"at_most": "At most"} if (table["at_most"] > table["observed"]).any() else {}
    headings |= {"share": "Share", "interval": f"{percent(result.confidence)} interval", "allowed": "Allowed"}
    caption = (
        "Containment: the errors beyond X and 2X on either side, with exact intervals. What is allowed is the "
        "specification's own figure where it has one, and else the model's."
    )
    caption += " Rounding or the floor leaves some counts uncertain." * ("at_most" in headings)
    return ReportTable("containment", caption, table, filled(table, headings | _OUTCOME))


def _caveats(result: MonitorResult) -> list[str]:
    return [
        f"The largest error seen is {_at(result, result.largest_error)}. With {result.n:,} observations, a kind of "
        f"error rarer than about 1 in {rough(max(result.n / 3, 1))} may well be absent, and collision risk turns "
        "on errors far rarer than that.",
        _INDEPENDENCE,
    ]


def _name_flights() -> str:
    return f"If a flight gives several reports, name its column with {spell('flight')}."


def _advice(result: MonitorResult) -> list[str]:
    hidden = result.floor is not None and result.verdict == "inconclusive"
    return [f"Choose {spell('distances')} beyond the floor."] * hidden + [_name_flights()]


def _blocks(result: MonitorResult) -> list[Block]:
    counts, distance = result.counts, {"distance": f"Distance ({result.unit})"}
    headings = distance | _COUNTS | {"allowed": "Share assumed", "share_bound": "Share bound"}
    headings |= {"p_alone": "p alone", "p_value": "p corrected"}
    own = counts["side"] == counts["side"].iloc[0]
    curve = distance | {
        "observed": "Observed beyond",
        "share": "Share",
        "share_bound": "Bound",
        "allowed": "Assumed",
    }
    blocks: list[Block] = [
        Figure(
            "monitor",
            f"The assumption is shown to be conservative where it lies above the {percent(result.confidence)} bound. "
            "Beyond the last error the bound levels off: that is as far as the data can see.",
            [titled("", partial(plot_monitoring, result))],
            [ReportTable("curve", "Against the distance.", result.curve, curve)],
            height=3.8,
        ),
        ReportTable(
            "counts",
            "The counts against the assumed model. The answer is yes if every required row meets and no p alone "
            "is small, and no if any row exceeds.",
            counts[own],
            filled(counts[own], headings | {"required": "Required"} | _OUTCOME),
        ),
    ]
    if not own.all():
        caption = "Each side on its own: lower is left or a loss, upper is right or a gain."
        blocks.append(ReportTable("sides", caption, counts[~own], {"side": "Side"} | headings))
    return blocks


def _criteria_page(result: CriteriaResult) -> Page:
    table = result.criteria
    headings = {"criterion": "Errors of", "observed": "Count"}
    headings |= {"at_most": "At most"} if (table["at_most"] > table["observed"]).any() else {}
    headings |= {"share": "Share", "share_bound": "Share bound", "allowed": "Allowed"}
    caption = f"Limits are included. Bounds are exact and one-sided, at {percent(result.confidence)}."
    caption += " Rounding or the floor leaves some counts uncertain." * ("at_most" in headings)
    openings = {
        "meets": "meet every criterion",
        "inconclusive": "do not show that every criterion is met",
        "exceeds": "exceed a criterion",
    }
    shown = ReportTable("criteria", caption, table, filled(table, headings | _OUTCOME))
    row = next(table[table["verdict"] == result.verdict].itertuples())
    answer = [
        f"These {result.n:,} observations {openings[result.verdict]}.",
        f"The share of errors of {row.criterion} is {rough(row.share, row.allowed)}, with an upper bound of "
        f"{rough(row.share_bound, row.allowed)}; the limit is {number(row.allowed)}.",
    ]
    if result.flights_needed is not None:
        answer.append(
            f"About {number(float(f'{result.flights_needed:.2g}'))} flights like these would settle it."
        )
    elif result.verdict == "inconclusive":
        answer.append("More data of the same kind, with the same shares, would not show that they are met.")
    return Page(
        title=f"Monitoring: {result.source} against the criteria",
        question="Is the share of large errors within each of the limits that are set for this airspace?",
        advice=[_name_flights()],
        figure=Figure(
            "criteria",
            "Each share, its upper bound and its limit.",
            [titled("", partial(plot_criteria, table))],
            [shown],
            height=1.5 + 0.4 * min(len(table), 8),
        ),
        answer=answer,
        verdict=result.verdict,
        headline=shown,
        caveats=[_INDEPENDENCE],
        record=result.record,
    )
