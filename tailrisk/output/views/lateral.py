"""The report of `tailrisk lateral`."""

from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.common.cross_speed import STRAYING_SPEED
from tailrisk.analyses.lateral.run import LateralResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.lateral import MOST_MARKED, plot_spacing
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded
from tailrisk.output.views.common import evidence, verdicts
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.risk.lateral.routes import WIDEST_SPACING
from tailrisk.spelling import spell
from tailrisk.wording import listing, number, percent, rough

MOST_NAMED = 4

_HEADINGS = {
    "spacing_nm": "Spacing (NM)",
    "py": "Py",
    "py_bound": "Py bound",
    "risk": "Risk",
    "risk_bound": "Risk bound",
    "verdict": "Verdict",
}
_LIMITS = {
    "max_passing_same": "Most passings an hour, same direction",
    "max_passing_opposite": "Or, opposite direction",
}


def view(result: LateralResult) -> Page:
    sections = [Section("Overlap and risk" if result.verdict else "Overlap", _risk_blocks(result))]
    if settling := _settling(result):
        sections.insert(0, Section("What would settle it", settling))
    for fit, prefix in ((result.fit, ""), (result.other_fit, "other_")):
        sections += [] if fit is None else diagnostic_sections(fit, prefix=prefix)
    sources = result.source if result.other is None else f"{result.source} beside {result.other}"
    return Page(
        title=f"Route spacing: {sources}",
        question=_question(result),
        answer=_judged(result) if result.verdict else _unjudged(result),
        verdict=result.verdict,
        headline=_headline(result),
        caveats=_caveats(result),
        advice=_advice(result),
        sections=sections,
        record=result.record,
    )


def _headline(result: LateralResult) -> ReportTable:
    caption = f"Py is the lateral overlap probability, for {result.direction}-direction traffic."
    caption += " Risk is in fatal accidents per flight hour." if result.verdict else ""
    caption += f" Bounds are one-sided, at {percent(result.confidence)}." if result.bounded else ""
    if result.direction == "opposite" or not result.verdict:
        caption += " The second route is on the right of the first, unless the spacing is negative."
    headings = _HEADINGS if result.verdict else _HEADINGS | _LIMITS
    return ReportTable("lateral", caption, result.rows, filled(result.rows, headings))


def _miles(spacing: float) -> str:
    return f"{number(spacing, 6)} NM"


def _spacings(rows: pd.DataFrame, among: pd.DataFrame) -> str:
    values = rows["spacing_nm"].sort_values()
    if len(values) <= MOST_NAMED:
        return f"{listing(number(value, 6) for value in values)} NM"
    unbroken = among["spacing_nm"].between(values.min(), values.max()).sum() == len(values)
    return f"{'' if unbroken else f'{len(values)} spacings from '}{number(values.min(), 6)} to {_miles(values.max())}"


def _assuming(result: LateralResult) -> str:
    """Naming the law, where it is short, since a specification's name does not say how light its tail is."""
    laws = [
        law if len(result.assumed) == 1 and not result.other else f"{name}: {law}"
        for name, law in result.assumed.items()
    ]
    words = "; ".join(laws)
    return f"Under this assumption ({words if len(words) < 70 else listing(result.assumed)})"


def _question(result: LateralResult) -> str:
    where = f"parallel routes {_spacings(result.rows, result.rows)} apart"
    if result.verdict is None:
        return f"How likely is lateral overlap between {where}?"
    return f"Does the collision risk of {where} meet {verdicts.target(result.tls)}?"


def _judged(result: LateralResult) -> list[str]:
    rows, clauses = result.rows, list[str]()
    for verdict, phrase in verdicts.PHRASES.items():
        if len(these := rows[rows["verdict"] == verdict]):
            clauses.append(
                f"{phrase} {'it' if clauses else verdicts.target(result.tls)} at {_spacings(these, rows)}"
            )
    row = _row(result, result.open_spacing_nm) if result.open_spacing_nm is not None else _narrowest(result)
    figures = f"At {_miles(row.spacing_nm)} the estimate is {rough(row.risk, result.tls)}"
    if result.bounded:
        link = "but" if row.risk <= result.tls < row.risk_bound else "and"
        figures += (
            f", {link} its {percent(result.confidence)} upper bound is {rough(row.risk_bound, result.tls)}"
        )
    held = rows[rows["withheld_by"].map(bool)]
    return [
        f"{f'{_assuming(result)}, the' if result.assumed else 'The'} collision risk {listing(clauses)}.",
        f"{figures}{evidence.observations(result.assessment.sources)}.",
        *verdicts.withheld(result, f" at {_spacings(held, rows)}" if len(held) else ""),
        _minimum(result),
    ]


def _minimum(result: LateralResult) -> str:
    minimum, if_accepted = result.minimum_spacing_nm, result.minimum_spacing_if_accepted_nm
    question = result.assessment.question
    if minimum is None and (codes := question.rule.shortfalls()) and if_accepted is not None:
        return (
            f"No spacing can be shown to meet the target while {listing(codes)} stands; otherwise the figures "
            f"would allow {_miles(if_accepted)}."
        )
    if minimum is None:
        meets = "can be shown to meet" if result.bounded else "meets"
        return f"No spacing up to {WIDEST_SPACING:,.0f} NM {meets} the target."
    if minimum == 0:
        return "With so little traffic, every spacing meets the target."
    aside = ""
    if question.cross_speed and question.cross_speed.in_doubt(question.rule):
        taken = f"the default {number(question.cross_speed.aircraft.cross_speed)} kt"
        if question.minimum_at_default_speed:
            return f"At {taken} across track, the figures are within the target from {_miles(minimum)}."
        aside = f", allowing for {number(STRAYING_SPEED)} kt across track"
        aside += (
            f" ({_miles(if_accepted)} at {taken})"
            if if_accepted and question.rule.target == result.tls
            else ""
        )
    return f"The smallest spacing from which the target is always met is {_miles(minimum)}{aside}."


def _unjudged(result: LateralResult) -> list[str]:
    row = _narrowest(result)
    overlap = f"at {_miles(row.spacing_nm)} the lateral overlap probability is {rough(row.py)}"
    if result.support is None:
        first = f"{_assuming(result)}, {overlap}."
    else:
        first = (
            f"{overlap[0].upper()}{overlap[1:]}, and could be as high as {rough(row.py_bound)} "
            f"({percent(result.confidence)} upper bound){evidence.observations(result.assessment.sources)}."
        )
    most = getattr(row, f"max_passing_{result.direction}")
    limit = f"up to {rough(most)} {result.direction}-direction passings per flight hour"
    return [
        first,
        f"The figures there are within {verdicts.target(result.tls)} with "
        f"{limit if most < 1e6 else 'any real amount of traffic'}.",
        "No traffic was given, so there is no risk and no verdict.",
    ]


def _row(result: LateralResult, spacing: float) -> Any:
    return next(result.rows[result.rows["spacing_nm"] == spacing].itertuples())


def _narrowest(result: LateralResult) -> Any:
    return _row(result, min(result.rows["spacing_nm"], key=abs))


def _caveats(result: LateralResult) -> list[str]:
    rows = result.rows
    caveats = evidence.limits_of(result.assessment.sources, float(rows["spacing_nm"].abs().max()), "NM")
    within = rows[rows["risk_bound"].fillna(rows["risk"]) <= result.tls]
    if len(within):
        row = _row(result, min(within["spacing_nm"], key=abs))
        where = f" at {_miles(row.spacing_nm)}"
        caveats += verdicts.turning(row.turning_cross_speed_kt, bounded=result.bounded, where=where)
    same_direction = result.direction == "same" or result.assessment.question.cross_speed is not None
    if same_direction and not {"cross_speed", "speed_difference"} <= result.record.options.given().keys():
        caveats.append(verdicts.SPEEDS)
    return caveats


def _advice(result: LateralResult) -> list[str]:
    if result.verdict is None:
        return [f"For a risk and a verdict, add {spell('passing_same')} or {spell('passing_opposite')}."]
    return verdicts.clearing(result)


def _settling(result: LateralResult) -> list[Block]:
    if result.support is None or result.open_spacing_nm is None:
        return []
    row = _row(result, result.open_spacing_nm)
    if row.withheld_by:
        return []
    wider = (
        ""
        if result.minimum_spacing_nm is None
        else f"a spacing of {_miles(result.minimum_spacing_nm)}, or with "
    )
    return [
        f"At {_miles(row.spacing_nm)} the estimate is within the target and the bound is not. It would be with {wider}"
        f"{percent(row.max_traffic_factor)} of the traffic.",
        evidence.if_exponential(result.support, row.risk_bound_exponential, result.tls),
        evidence.more_data(result.support, result.observations_needed),
    ]


def _risk_blocks(result: LateralResult) -> list[Block]:
    panels = [titled("Lateral overlap probability", partial(plot_spacing, result, "py"))]
    if result.verdict:
        panels.append(titled("Collision risk", partial(plot_spacing, result, "risk")))
    shown = filled(result.curve, {column: _HEADINGS[column] for column in result.curve})
    curve = ReportTable("curve", "Against the spacing.", result.curve, shown)
    details = {"spacing_nm": "Spacing (NM)"}
    if (result.rows["flown_spacing_nm"] != result.rows["spacing_nm"]).any():
        details["flown_spacing_nm"] = "After the worst offsets"
    details |= {"py_same": "Py, same direction", "py_opposite": "Py, opposite"}
    kind = "risk" if result.verdict else "py"
    details[f"{kind}_bound_exponential"] = f"{_HEADINGS[f'{kind}_bound']} if the tail is exponential"
    details |= _LIMITS if result.verdict else {}
    details["turning_cross_speed_kt"] = "Highest speed across track (kt)"
    marks = " Dashed lines mark those asked for." if len(result.rows) <= MOST_MARKED else ""
    basis = "the bound" if result.bounded else "the estimate"
    blocks: list[Block] = [
        Figure(
            "spacing",
            "The answer against the spacing." + marks,
            panels,
            [curve],
            plain=True,
        ),
        ReportTable(
            "lateral",
            "Each direction"
            + f", and the most traffic or speed for which {basis} is within the target" * bool(result.verdict)
            + ".",
            result.rows,
            filled(result.rows, details),
        ),
        f"Two aircraft on the same route overlap laterally with probability Py(0) = {number(result.py0)}.",
        f"To allow for a kind of error that is too rare to show in a sample, add it with {spell('rare_share')}.",
    ]
    return (
        blocks
        if result.by_threshold is None
        else [*blocks, _threshold_figure(result, result.by_threshold, kind)]
    )


def _threshold_figure(result: LateralResult, table: pd.DataFrame, kind: str) -> Figure:
    marks = tuple(table["upper_threshold"][table["taken"]].unique())
    settings: dict[str, Any] = {"xlabel": "upper threshold (NM)", "marks": marks, "markers": True}
    settings |= {"ylabel": RISK_LABEL, "tls": result.tls} if result.verdict else {"ylabel": "Py"}
    panels = [
        titled(f"At {_miles(spacing)}", partial(plot_bounded, rows, "upper_threshold", kind, **settings))
        for spacing, rows in table.groupby("spacing_nm")
    ]
    headings = {"lower_threshold": "Lower threshold", "upper_threshold": "Upper threshold"}
    headings |= {"upper_exceedances": "Upper exceedances"} | {key: _HEADINGS[key] for key in result.curve}
    return Figure(
        "by_threshold",
        "The answer against the threshold, with both tails moving outwards in step. The dashed line is the "
        "threshold taken. An answer that drifts is not settled by the data.",
        panels,
        [ReportTable("by_threshold", "Against the threshold.", table, filled(table, headings))],
        plain=True,
        shared_legend=True,
    )
