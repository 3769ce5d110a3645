"""The report of `tailrisk lateral`."""

from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.lateral.run import LateralResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.lateral import MOST_MARKED, plot_spacing
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded
from tailrisk.output.views.common import evidence
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.risk.lateral.routes import WIDEST_SPACING
from tailrisk.spelling import spell
from tailrisk.wording import listing, number, percent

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
    if result.open_spacing_nm is not None:
        sections.insert(0, Section("What would settle it", _settling(result)))
    for fit, prefix in ((result.fit, ""), (result.other_fit, "other_")):
        sections += [] if fit is None else diagnostic_sections(fit, prefix=prefix)
    sources = result.source if result.other is None else f"{result.source} beside {result.other}"
    return Page(
        title=f"Route spacing: {sources}",
        answer=_judged(result) if result.verdict else _unjudged(result),
        verdict=result.verdict,
        headline=_headline(result),
        caveats=_caveats(result),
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


def _judged(result: LateralResult) -> list[str]:
    rows, target = result.rows, f"the target of {number(result.tls)} fatal accidents per flight hour"
    phrases = {"exceeds": "exceeds {}", "inconclusive": "is not shown to meet {}", "meets": "meets {}"}
    clauses: list[str] = []
    for verdict, phrase in phrases.items():
        if len(these := rows[rows["verdict"] == verdict]):
            clauses.append(f"{phrase.format('it' if clauses else target)} at {_spacings(these, rows)}")
    answer = [
        f"{f'{_assuming(result)}, the' if result.assumed else 'The'} collision risk {listing(clauses)}."
    ]
    row = _row(result, result.open_spacing_nm) if result.open_spacing_nm is not None else _narrowest(result)
    figures = f"At {_miles(row.spacing_nm)} the estimate is {number(row.risk)}"
    if result.bounded:
        link = "but" if row.verdict == "inconclusive" else "and"
        figures += f", {link} its {percent(result.confidence)} upper bound is {number(row.risk_bound)}"
    basis = "" if result.support is None else f", from {result.support.n:,} observations"
    return [*answer, f"{figures}{basis}.", _minimum(result)]


def _minimum(result: LateralResult) -> str:
    if result.minimum_spacing_nm is None:
        meets = "can be shown to meet" if result.bounded else "meets"
        return f"No spacing up to {WIDEST_SPACING:,.0f} NM {meets} the target."
    if result.minimum_spacing_nm == 0:
        return "With so little traffic, every spacing meets the target."
    return f"The smallest spacing from which the target is always met is {_miles(result.minimum_spacing_nm)}."


def _unjudged(result: LateralResult) -> list[str]:
    row = _narrowest(result)
    overlap = f"at {_miles(row.spacing_nm)} the lateral overlap probability is {number(row.py)}"
    if result.support is None:
        first = f"{_assuming(result)}, {overlap}."
    else:
        first = (
            f"From {result.support.n:,} observations, {overlap}, and could be as high as {number(row.py_bound)} "
            f"({percent(result.confidence)} upper bound)."
        )
    most = getattr(row, f"max_passing_{result.direction}")
    limit = f"up to {number(most)} {result.direction}-direction passings per flight hour"
    return [
        first,
        f"The target of {number(result.tls)} fatal accidents per flight hour is met there by "
        f"{limit if most < 1e6 else 'any real amount of traffic'}.",
        f"No traffic was given, so there is no risk and no verdict: add {spell('passing_same')} or "
        f"{spell('passing_opposite')}.",
    ]


def _row(result: LateralResult, spacing: float) -> Any:
    return next(result.rows[result.rows["spacing_nm"] == spacing].itertuples())


def _narrowest(result: LateralResult) -> Any:
    return _row(result, min(result.rows["spacing_nm"], key=abs))


def _caveats(result: LateralResult) -> list[str]:
    caveats = [evidence.ASSUMPTION]
    if result.support is not None:
        caveats = [
            evidence.reach(result.support, float(result.rows["spacing_nm"].abs().max()), "NM"),
            evidence.unseen_errors(result.support, f"Add one with {spell('rare_share')}."),
        ]
        if result.assumed:
            caveats.append(
                f"The errors of one route, {listing(result.assumed)}, are assumed. The bound allows only for the "
                "uncertainty of the other, and the assumed shape can move the risk by many decades."
            )
    if not {"cross_speed", "speed_difference"} <= result.record.options.given().keys():
        caveats.append(
            "Same-direction risk rises with the relative speed across track and falls with the speed "
            "difference. Their defaults are not measured for aircraft that stray from one route to the next: "
            f"set {spell('cross_speed')} and {spell('speed_difference')} for your airspace."
        )
    return caveats


def _settling(result: LateralResult) -> list[Block]:
    assert result.support is not None and result.open_spacing_nm is not None
    row = _row(result, result.open_spacing_nm)
    wider = (
        ""
        if result.minimum_spacing_nm is None
        else f"a spacing of {_miles(result.minimum_spacing_nm)}, or with "
    )
    return [
        f"At {_miles(row.spacing_nm)} the estimate meets the target and the bound does not. It would with {wider}"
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
            + f", and the most traffic for which {basis} meets the target" * bool(result.verdict)
            + ".",
            result.rows,
            filled(result.rows, details),
        ),
        f"Two aircraft on the same route overlap laterally with probability Py(0) = {number(result.py0)}.",
    ]
    return (
        blocks
        if result.by_threshold is None
        else [*blocks, _threshold_figure(result, result.by_threshold, kind)]
    )


def _threshold_figure(result: LateralResult, table: pd.DataFrame, kind: str) -> Figure:
    fit = result.fit or result.other_fit
    marks = () if fit is None or fit.upper is None or result.errors.shares else (fit.upper.threshold,)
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
