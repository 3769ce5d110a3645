"""The report of `tailrisk lateral`, most of which serves `vertical` too."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.judging.cross_speed import STRAYING_SPEED
from tailrisk.analyses.lateral.assessment import SpacingResult
from tailrisk.analyses.lateral.axis import LATERAL, Axis
from tailrisk.analyses.lateral.run import LateralResult
from tailrisk.deferred import when_read
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.lateral import MOST_MARKED, plot_spacing
from tailrisk.output.plots.risk import RISK_LABEL, plot_by_threshold
from tailrisk.output.views.common import events, evidence, far_tail, verdicts
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.common.surveillance import with_surveillance
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.output.views.tails.explorer import ThresholdAnswers
from tailrisk.spelling import spell
from tailrisk.wording import at_least, listing, number, percent, rough

MOST_NAMED = 4

_LIMITS = {
    "max_passing_same": "Most passings an hour, same direction",
    "max_passing_opposite": "Or, opposite direction",
}


def view(result: LateralResult) -> Page:
    overlap = f"Py is the lateral overlap probability, for {result.direction}-direction traffic."
    if result.direction == "opposite" or not result.verdict:
        overlap += " The second route is on the right of the first, unless the spacing is negative."
    page = spacing_page(
        result,
        title=f"Route spacing: {result.source}" + (f" beside {result.other}" if result.other else ""),
        overlap=overlap,
        notes=[
            f"Two aircraft on the same route overlap laterally with probability Py(0) = {number(result.py0)}.",
            f"To allow for a kind of error that is too rare to show in a sample, add it with {spell('rare_share')}.",
        ],
    )
    return with_surveillance(page, result)


def spacing_page(result: SpacingResult, *, title: str, overlap: str, notes: Sequence[str] = ()) -> Page:
    """The page for either axis. `overlap` explains the overlap probability, and `notes` follow its table."""
    sections = [Section("Overlap and risk" if result.verdict else "Overlap", _risk_blocks(result, notes))]
    smallest = f"Smallest {result.axis.gap} ({result.axis.unit})"
    sections += far_tail.sections(result.far_tail, result.tls, smallest, result.axis.symbol)
    rolling = None
    if result.operational is not None:
        highest = result.rows[result.axis.key()][result.rows["risk"].idxmax()]
        rolling = events.rolling_figure(result.operational, result.tls, result.axis.distance(highest))
        sections.insert(0, events.section(result.operational, rolling, result.axis.lane, result.axis.unit))
    if (still_open := _found(result, "open_{}")) is not None and not _row(result, still_open).withheld_by:
        sections.insert(0, Section("What would settle it", when_read(partial(_settling, result))))
    answers = None if result.sweep is None else ThresholdAnswers(result.sweep, _headings(result.axis))
    for fit, prefix in ((result.fit, ""), (result.other_fit, "other_")):
        if fit is not None:
            sections += diagnostic_sections(fit, prefix=prefix, answers=answers)
            answers = None
    return Page(
        title=title,
        question=_question(result),
        answer=_judged(result) if result.verdict else _unjudged(result),
        verdict=result.verdict,
        headline=_headline(result, overlap),
        figure=rolling,
        data=[] if result.operational is None else [events.data_sentence(result.operational)],
        caveats=[*far_tail.caveats(result.far_tail), *_caveats(result)],
        advice=_advice(result),
        sections=sections,
        record=result.record,
    )


def _headings(axis: Axis) -> dict[str, str]:
    return {
        axis.key(): f"{axis.gap.title()} ({axis.unit})",
        axis.overlap: axis.symbol,
        f"{axis.overlap}_bound": f"{axis.symbol} bound",
        "risk_technical": "Technical",
        "risk_operational": "Operational",
        "risk": "Risk",
        "risk_bound": "Risk bound",
        "verdict": "Verdict",
    }


def _headline(result: SpacingResult, caption: str) -> ReportTable:
    caption += " Risk is in fatal accidents per flight hour." if result.verdict else ""
    caption += f" Bounds are one-sided, at {percent(result.confidence)}." if result.bounded else ""
    headings = _headings(result.axis) | ({} if result.verdict else _LIMITS)
    if result.operational is not None:
        del headings[f"{result.axis.overlap}_bound"]
    return ReportTable(result.axis.name, caption, result.rows, filled(result.rows, headings))


def _found(result: SpacingResult, pattern: str) -> Any:
    """One of the distances that the result names after its axis."""
    return getattr(result, result.axis.key(pattern))


def _at(result: SpacingResult, row: Any) -> str:
    return result.axis.distance(getattr(row, result.axis.key()))


def _spacings(result: SpacingResult, rows: pd.DataFrame) -> str:
    axis = result.axis
    values = rows[axis.key()].sort_values()
    if len(values) <= MOST_NAMED:
        return f"{listing(number(value, 6) for value in values)} {axis.unit}"
    unbroken = result.rows[axis.key()].between(values.min(), values.max()).sum() == len(values)
    span = f"{number(values.min(), 6)} to {axis.distance(values.max())}"
    return span if unbroken else f"{len(values)} {axis.gap}s from {span}"


def _assuming(result: SpacingResult) -> str:
    """Naming the distribution, where it is short, since a specification's name does not say how light its tail is."""
    laws = [
        law if len(result.assessment.sources.distinct) == 1 else f"{name}: {law}"
        for name, law in result.assumed.items()
    ]
    words = "; ".join(laws)
    return f"Under this assumption ({words if len(words) < 70 else listing(result.assumed)})"


def _question(result: SpacingResult) -> str:
    where = f"{result.axis.neighbours} {_spacings(result, result.rows)} apart"
    if result.verdict is None:
        return f"How likely is {result.axis.name} overlap between {where}?"
    if technical := result.assessment.question.technical_tls:
        return (
            f"Does the total collision risk of {where} meet {verdicts.target(result.tls)}, and its technical part "
            f"that of {number(technical)}?"
        )
    return f"Does the {_kind(result)} risk of {where} meet {verdicts.target(result.tls)}?"


def _kind(result: SpacingResult) -> str:
    if result.operational is not None:
        return "total collision"
    return "collision" if result.axis is LATERAL else "technical collision"


def _judged(result: SpacingResult) -> list[str]:
    rows, clauses = result.rows, list[str]()
    target, again = verdicts.target(result.tls), "it"
    if technical := result.assessment.question.technical_tls:
        target, again = (
            f"the targets ({number(result.tls)} in all, {number(technical)} for the technical part)",
            "them",
        )
    for verdict, phrase in verdicts.PHRASES.items():
        if len(these := rows[rows["verdict"] == verdict]):
            clauses.append(f"{phrase} {again if clauses else target} at {_spacings(result, these)}")
    row = (
        _row(result, _found(result, "open_{}"))
        if _found(result, "open_{}") is not None
        else _narrowest(result)
    )
    figures = f"At {_at(result, row)} the estimate is {rough(row.risk, result.tls)}"
    if result.bounded:
        link = "but" if row.risk <= result.tls < row.risk_bound else "and"
        figures += (
            f", {link} its {percent(result.confidence)} upper bound is {rough(row.risk_bound, result.tls)}"
        )
    opening = far_tail.opening(result.far_tail, f"{_assuming(result)}, the" if result.assumed else "The")
    held = rows[rows["withheld_by"].map(bool)]
    return [
        f"{opening} {_kind(result)} risk {listing(clauses)}.",
        *_parts(result, row, figures),
        *verdicts.withheld(result, f" at {_spacings(result, held)}" if len(held) else ""),
        _minimum(result),
        *far_tail.other_end(result.far_tail, result.tls, partial(_least, result)),
    ]


def _parts(result: SpacingResult, row: Any, figures: str) -> list[str]:
    """`figures` gives the risk of a row. With a log, the technical and the operational parts follow it."""
    observations = evidence.observations(result.assessment.sources)
    if result.operational is None:
        return [f"{figures}{observations}."]
    tls = result.assessment.question.technical_tls
    technical = f"The technical risk is {rough(row.risk_technical, tls)}"
    technical += f" (bound {rough(row.risk_technical_bound, tls)})" if result.support else ""
    return [f"{figures}.", f"{technical}{observations}. {events.summary(result.operational)}"]


def _least(result: SpacingResult, spacing: float) -> str:
    return f"{at_least(spacing)} {result.axis.unit}"


def _minimum(result: SpacingResult) -> str:
    minimum, if_accepted = _found(result, "minimum_{}"), _found(result, "minimum_{}_if_accepted")
    question = result.assessment.question
    gap = result.axis.gap
    if not question.technical_room():
        cause = "The upper bound of the" if question.technical_room(bounded=False) else "The"
        return f"{cause} operational risk alone is above the target, so a larger {gap} would not help."
    if minimum is None and question.rule.shortfalls() and if_accepted is not None:
        return (
            f"No {gap} can be shown to meet the target while a warning withholds the verdict; "
            f"otherwise the figures would allow {_least(result, if_accepted)}."
        )
    if minimum is None:
        meets = "can be shown to meet" if result.bounded else "meets"
        return f"No {gap} up to {result.axis.distance(result.assessment.widest)} {meets} the target."
    if minimum == 0:
        return f"With so little traffic, every {gap} meets the target."
    aside = ""
    if question.cross_speed and question.cross_speed.in_doubt(question.rule):
        observed = getattr(result.record.options, "observed_speeds", False)
        taken = f"{'' if observed else 'the default '}{number(question.cross_speed.aircraft.cross_speed)} kt"
        if question.minimum_at_default_speed:
            return (
                f"At {taken} across track, the figures are within the target from {_least(result, minimum)}."
            )
        aside = f", allowing for {number(STRAYING_SPEED)} kt across track"
        aside += (
            f" ({_least(result, if_accepted)} at {taken})"
            if if_accepted and question.rule.target == result.tls
            else ""
        )
    return f"The smallest {gap} from which the target is always met is {_least(result, minimum)}{aside}."


def _unjudged(result: SpacingResult) -> list[str]:
    row = _narrowest(result)
    estimate, bound = (getattr(row, result.axis.overlap + each) for each in ("", "_bound"))
    overlap = f"at {_at(result, row)} the {result.axis.name} overlap probability is {rough(estimate)}"
    if result.support is None:
        first = f"{_assuming(result)}, {overlap}."
    else:
        first = (
            f"{overlap[0].upper()}{overlap[1:]}, and could be as high as {rough(bound)} "
            f"({percent(result.confidence)} upper bound){evidence.observations(result.assessment.sources)}."
        )
    answer, direction = [first], "opposite" if result.assessment.question.opposite else "same"
    if pd.notna(most := getattr(row, f"max_passing_{direction}")):
        limit = f"up to {rough(most)} {direction}-direction passings per flight hour"
        answer.append(
            f"The figures there are within {verdicts.target(result.tls)} with "
            f"{limit if most < 1e6 else 'any real amount of traffic'}."
        )
    return [*answer, "No traffic was given, so there is no risk and no verdict."]


def _row(result: SpacingResult, spacing: float) -> Any:
    return next(result.rows[result.rows[result.axis.key()] == spacing].itertuples())


def _narrowest(result: SpacingResult) -> Any:
    return _row(result, min(result.rows[result.axis.key()], key=abs))


def _caveats(result: SpacingResult) -> list[str]:
    rows = result.rows
    caveats = evidence.limits_of(
        result.assessment.sources, float(rows[result.axis.key()].abs().max()), result.axis.unit
    )
    if result.operational is not None:
        caveats = [*(caveats if result.support else [events.ASSUMED_ERRORS]), events.caveat(result.axis.lane)]
    if result.axis is not LATERAL:
        return caveats
    within = rows[rows["risk_bound"].fillna(rows["risk"]) <= result.tls]
    if len(within):
        row = _row(result, min(within[result.axis.key()], key=abs))
        where = f" at {_at(result, row)}"
        caveats += verdicts.turning(row.turning_cross_speed_kt, bounded=result.bounded, where=where)
    same_direction = (
        not result.assessment.question.opposite or result.assessment.question.cross_speed is not None
    )
    if same_direction and not {"cross_speed", "speed_difference"} <= result.record.options.given().keys():
        caveats.append(verdicts.SPEEDS)
    return caveats


def _advice(result: SpacingResult) -> list[str]:
    if result.verdict is None:
        return [f"For a risk and a verdict, add {spell('passing_same')} or {spell('passing_opposite')}."]
    return [*verdicts.clearing(result), *far_tail.advice(result.far_tail)]


def _settling(result: SpacingResult) -> list[Block]:
    row = _row(result, _found(result, "open_{}"))
    question = result.assessment.question
    wider = (
        ""
        if _found(result, "minimum_{}") is None
        else f"a {result.axis.gap} of {result.axis.distance(_found(result, 'minimum_{}'))}, or with "
    )
    blocks: list[Block] = [
        f"At {_at(result, row)} the estimate is within the target and the bound is not. It would be with {wider}"
        f"{percent(row.max_traffic_factor)} of the traffic."
    ]
    if result.operational is not None:
        blocks.append(events.room_left(result.operational, question.technical_room()))
    if result.support is not None and question.technical_room():
        blocks.append(evidence.more_data(result.support, result.observations_needed))
    return [*blocks, *verdicts.pending(question.rule.shortfalls(_found(result, "open_{}")))]


def _risk_blocks(result: SpacingResult, notes: Sequence[str]) -> list[Block]:
    axis, headings = result.axis, _headings(result.axis)
    panels = [titled(f"{axis.name.title()} overlap probability", partial(plot_spacing, result, axis.overlap))]
    if result.verdict:
        panels.append(titled("Collision risk", partial(plot_spacing, result, "risk")))
    shown = filled(result.curve, headings)
    curve = ReportTable("curve", f"Against the {axis.gap}.", result.curve, shown)
    details = {axis.key(): headings[axis.key()]}
    if axis is LATERAL and (result.rows["flown_spacing_nm"] != result.rows[result.axis.key()]).any():
        details["flown_spacing_nm"] = "After the worst offsets"
    details |= {"py_same": "Py, same direction", "py_opposite": "Py, opposite"}
    kind = "risk" if result.verdict else axis.overlap
    details |= {"risk_technical_bound": "Technical bound", "risk_operational_bound": "Operational bound"}
    details[f"{kind}_bound_exponential"] = f"{headings[f'{kind}_bound']} if the tail is exponential"
    details |= _LIMITS if result.verdict else {}
    details["turning_cross_speed_kt"] = "Highest speed across track (kt)"
    marks = " Dashed lines mark those asked for." if len(result.rows) <= MOST_MARKED else ""
    basis = "the bound" if result.bounded else "the estimate"
    blocks: list[Block] = [
        Figure(
            "spacing",
            f"The answer against the {axis.gap}." + marks,
            panels,
            [curve],
            plain=True,
        ),
        ReportTable(
            axis.name,
            ("Each direction" if axis is LATERAL else "The bounds")
            + f", and the most traffic or speed for which {basis} is within the target" * bool(result.verdict)
            + ".",
            result.rows,
            filled(result.rows, details),
        ),
        *notes,
    ]
    return (
        blocks
        if result.by_threshold is None or far_tail.is_limited(result.far_tail)
        else [*blocks, _threshold_figure(result, result.by_threshold, kind)]
    )


def _threshold_figure(result: SpacingResult, table: pd.DataFrame, kind: str) -> Figure:
    spacings = table[result.axis.key()]
    settings: dict[str, Any] = {
        "xlabel": f"upper threshold ({result.axis.unit})",
    }
    settings |= (
        {"ylabel": RISK_LABEL, "tls": result.tls} if result.verdict else {"ylabel": result.axis.symbol}
    )
    panels = [
        titled(
            f"At {result.axis.distance(spacing)}",
            partial(plot_by_threshold, rows, "upper_threshold", kind, **settings),
        )
        for spacing, rows in table.groupby(result.axis.key())
        if spacing in (min(spacings, key=abs), _found(result, "open_{}") or max(spacings, key=abs))
    ]
    headings = {"lower_threshold": "Lower threshold", "upper_threshold": "Upper threshold"}
    headings |= {"upper_exceedances": "Upper exceedances"} | _headings(result.axis)
    return Figure(
        "by_threshold",
        "A single tail fitted at each threshold, with both sides moving outwards in step. The diamonds are the "
        "answer itself. An estimate that drifts is not settled by the data.",
        panels,
        [ReportTable("by_threshold", "Against the threshold.", table, filled(table, headings))],
        plain=True,
        shared_legend=True,
    )
