"""The report of `tailrisk reproduce`."""

import pandas as pd

from tailrisk.analyses.reproduce.run import ReproduceResult
from tailrisk.output.page import Page, ReportTable, Section
from tailrisk.wording import listing

_HEADINGS = {
    "what": "Figure",
    "printed": "Published",
    "computed": "Computed",
    "status": "Status",
    "reason": "Note",
}


def view(result: ReproduceResult) -> Page:
    cases = result.cases
    sections = [
        Section(str(paper), [ReportTable(f"paper_{place}", "", rows, _HEADINGS)])
        for place, (paper, rows) in enumerate(cases.groupby("paper", sort=False), start=1)
    ]
    return Page(
        title="The published figures",
        answer=_answer(result),
        verdict="exceeds" if result.failed else "meets",
        headline=_headline(cases),
        sections=sections,
        record=result.record,
    )


def _headline(cases: pd.DataFrame) -> ReportTable:
    """Mismatches come first, so that no limit on the rows shown can hide one."""
    ordered = cases.sort_values("status", key=lambda status: status != "mismatch", kind="stable")
    headings = {"id": "Case"} | {name: heading for name, heading in _HEADINGS.items() if name != "what"}
    return ReportTable("cases", "Every figure. The sections below say what each one is.", ordered, headings)


def _answer(result: ReproduceResult) -> list[str]:
    counts, cases = result.counts, result.cases
    recomputed = len(cases) - counts["unpublished"]
    first = f"tailrisk matches {counts['matched']} of the {recomputed} figures that can be recomputed."
    first = first if recomputed else "None of these figures can be recomputed."
    if result.failed:
        first += f" It does not match {listing(cases['id'][cases['status'] == 'mismatch'])}."
    return [
        first,
        f"Misprints, which the papers' own inputs contradict: {counts['misprint']}.",
        f"Figures that rest on unpublished data or equations: {counts['unpublished']}.",
    ]
