"""What a lateral report says of counted traffic, and of the risk against the on-route gate."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.lateral.run import LateralResult
from tailrisk.analyses.lateral.surveillance import extraction_of
from tailrisk.output.page import Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded
from tailrisk.output.views.common.columns import filled
from tailrisk.spelling import spell
from tailrisk.wording import number, rough

NOT_MODELLED = "Controllers and collision avoidance are not modelled: nobody steps in to prevent a collision."
_HEADINGS = {"gate_nm": "Gate (NM)", "passes": "Passes", "spacing_nm": "Spacing (NM)", "py": "Py"}
_HEADINGS |= {"py_bound": "Py bound", "risk": "Risk", "risk_bound": "Risk bound"}


def with_surveillance(page: Page, result: LateralResult) -> Page:
    """The page, with the traffic that was counted and the gate's part in the answer."""
    answer, advice, sections = [*page.answer], [*page.advice], [*page.sections]
    answer += [
        f"The {each.direction}-direction traffic is that of {each.describe()}."
        for each in result.traffic
        if each.route
    ]
    if result.by_gate is not None:
        kind = "risk" if result.verdict else "py"
        answer += _range_over_gates(result.by_gate, kind)
        sections.insert(1, Section("The on-route gate", [_gate_figure(result, result.by_gate, kind)]))
    elif (extraction := extraction_of(result.errors)) and "xtk_entry_nm" in extraction.passes:
        gate = extraction.passes.gate_nm.max()
        example = ",".join(f"{share * gate:.2g}" for share in (0.1, 0.2, 0.5))
        advice.append(f"To see how much the answer owes to the on-route gate, add {spell('gates', example)}.")
    caveats = [*page.caveats, *[NOT_MODELLED] * bool(result.verdict)]
    return replace(page, answer=answer, advice=advice, sections=sections, caveats=caveats)


def _range_over_gates(table: pd.DataFrame, kind: str) -> list[str]:
    rows = table[table["spacing_nm"] == min(table["spacing_nm"], key=abs)].dropna(subset=kind)
    if len(rows) < 2:
        return ["No narrower gate leaves enough passes to fit."]
    first, last = rows.iloc[0], rows.iloc[-1]
    return [
        f"At {number(first.spacing_nm)} NM, {'the risk' if kind == 'risk' else 'Py'} goes from {rough(first[kind])} "
        f"with a gate of {number(first.gate_nm)} NM to {rough(last[kind])} with one of {number(last.gate_nm)} NM."
    ]


def _gate_figure(result: LateralResult, table: pd.DataFrame, kind: str) -> Figure:
    settings: dict[str, Any] = {"xlabel": "on-route gate (NM)", "markers": True}
    settings |= {"ylabel": RISK_LABEL, "tls": result.tls} if result.verdict else {"ylabel": "Py"}
    ends = {pick(table["spacing_nm"], key=abs) for pick in (min, max)}
    panels = [
        titled(f"At {number(spacing)} NM", partial(plot_bounded, rows, "gate_nm", kind, **settings))
        for spacing, rows in table.groupby("spacing_nm")
        if spacing in ends
    ]
    return Figure(
        "by_gate",
        "The answer if only the passes within a narrower gate are kept. A gate that leaves too few passes to fit "
        "has no point. If the answer moves by decades, it depends on which flights count as on the route.",
        panels,
        [ReportTable("by_gate", "Against the gate.", table, filled(table, _HEADINGS))],
        plain=True,
    )
