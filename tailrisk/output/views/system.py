"""The report of `tailrisk system`."""

from functools import partial

from tailrisk.analyses.system.run import SystemResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.system import plot_shares, share_grid
from tailrisk.output.views.common import evidence, far_tail, verdicts
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.wording import percent, rough

MOST_IN_HEADLINE = 12

_PAIR = {
    "level": "Level",
    "first": "Route",
    "second": "With",
    "direction": "Direction",
    "spacing_nm": "Spacing (NM)",
}
_ROUTES = {
    "route": "Route",
    "position_nm": "Position (NM)",
    "level": "Level",
    "flow_per_hour": "Aircraft an hour",
}
_ROUTES |= {"speed_kt": "Speed (kt)", "model": "Errors"}


def view(result: SystemResult) -> Page:
    sections = [Section("Where the risk lies", _shares(result))] if result.risk else []
    if result.verdict == "inconclusive" and not result.withheld_by:
        sections.insert(0, Section("What would settle it", _settling(result)))
    sections += far_tail.sections(result.far_tail, result.tls)
    caption = (
        "The routes, as they were read. Positions rise to the right of an aircraft whose speed is positive."
    )
    sections.append(Section("The routes", [ReportTable("routes", caption, result.routes, _ROUTES)]))
    sections += [] if result.fit is None else diagnostic_sections(result.fit)
    return Page(
        title=f"Route system: {result.source}",
        question=f"Does the lateral collision risk of this route system meet {verdicts.target(result.tls)}?",
        answer=_answer(result),
        verdict=result.verdict,
        headline=_headline(result) if len(result.pairs) else None,
        caveats=[*far_tail.caveats(result.far_tail), *_caveats(result)],
        advice=[*verdicts.clearing(result), *far_tail.advice(result.far_tail)],
        sections=sections,
        record=result.record,
    )


def _answer(result: SystemResult) -> list[str]:
    if result.pairs.empty:
        return [
            "No two routes that count as a pair carry traffic at the same level, so the lateral risk is 0."
        ]
    opening = far_tail.opening(
        result.far_tail, "The" if result.basis == "bound" else "Under the assumed errors, the"
    )
    figures = f"The estimate is {rough(result.risk, result.tls)}"
    if result.risk_bound is not None:
        figures += f" and its {percent(result.confidence)} upper bound {rough(result.risk_bound, result.tls)}"
    if result.max_traffic_factor is not None and not result.withheld_by:
        factor = result.max_traffic_factor
        traffic = (
            f"{rough(100 * factor, 100)}% of this" if factor < 1 else f"up to {rough(factor, 1)} times this"
        )
        figures += (
            f"; that is within the target with {traffic if factor < 1e6 else 'any real amount of'} traffic"
        )
    answer = [
        f"{opening} lateral collision risk of the system {verdicts.PHRASES[result.verdict]} "
        f"{verdicts.target(result.tls)}.",
        f"{figures}.",
        *verdicts.withheld(result),
        *far_tail.other_end(result.far_tail, result.tls),
    ]
    if result.risk and len(result.pairs) > 1:
        top = result.pairs.iloc[0]
        answer.append(
            f"The largest share, {rough(100 * top['share'])}%, lies between {top['first']} and {top['second']} at "
            f"FL{top['level']:03.0f}."
        )
    return answer


def _headline(result: SystemResult) -> ReportTable:
    caption = (
        "The pairs with the largest shares" if len(result.pairs) > MOST_IN_HEADLINE else "Each pair of routes"
    )
    pairs = result.pairs.head(MOST_IN_HEADLINE)
    return ReportTable(
        "system",
        f"{caption}. Risk is the estimate, in fatal accidents per flight hour of the whole system.",
        pairs.assign(percent=(100 * pairs["share"]).round(1)),
        _PAIR | {"py": "Py", "risk": "Risk", "percent": "Share (%)"},
    )


def _caveats(result: SystemResult) -> list[str]:
    spacing = float(result.pairs["spacing_nm"].iloc[0]) if len(result.pairs) else 0.0
    return [
        *evidence.limits_of(result.sources, spacing, "NM"),
        *verdicts.turning(result.turning_cross_speed_kt, bounded=result.risk_bound is not None),
        "Flows are taken as steady, and independent between routes. Traffic that peaks on neighbouring routes at "
        "the same hours meets more often, so the flows should be those of the busy period.",
        "Only the loss of lateral separation at one level is counted. The risk is an average over all flight hours, "
        "so a busy pair of routes can be above the target in a system that meets it.",
    ]


def _settling(result: SystemResult) -> list[Block]:
    assert result.support is not None
    return [evidence.more_data(result.support, result.observations_needed)]


def _shares(result: SystemResult) -> list[Block]:
    pairs = result.pairs
    headings = _PAIR.copy()
    if (pairs["flown_spacing_nm"] != pairs["spacing_nm"]).any():
        headings["flown_spacing_nm"] = "After the worst offsets"
    headings |= {"passings": "Passings an hour", "py": "Py", "risk": "Risk", "share": "Share"}
    levels = pairs.groupby("level", as_index=False)[["risk", "share"]].sum()
    return [
        Figure(
            "shares",
            "The share of the estimated risk, in per cent. A cell is blank where either route is empty.",
            [titled("", partial(plot_shares, result))],
            [
                ReportTable(
                    "pairs",
                    "Every pair. Passings and risk are per flight hour of the system.",
                    pairs,
                    headings,
                )
            ],
            height=1.3 + 0.33 * len(share_grid(result)),
        ),
        ReportTable("levels", "By level.", levels, {"level": "Level", "risk": "Risk", "share": "Share"}),
    ]
