"""The report of `tailrisk reproduce`."""

from typing import TYPE_CHECKING

import pandas as pd

from tailrisk.analyses.reproduce.run import ReproduceResult
from tailrisk.output.page import Figure, Page, ReportTable, Section
from tailrisk.output.style import BLUE, GREY, ORANGE, RED
from tailrisk.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = {
    "what": "Figure",
    "printed": "Published",
    "computed": "Computed",
    "status": "Status",
    "reason": "Note",
}
_OUTCOMES = {
    "matched": ("Matched", BLUE),
    "mismatch": ("Not matched", RED),
    "misprint": ("Misprinted", ORANGE),
    "unpublished": ("Inputs unpublished", GREY),
}


def view(result: ReproduceResult) -> Page:
    cases, counts = result.cases, _counts(result.cases)
    sections = [
        Section(str(paper), [ReportTable(f"paper_{place}", "", rows, _HEADINGS)])
        for place, (paper, rows) in enumerate(cases.groupby("paper", sort=False), start=1)
    ]
    return Page(
        title="The published figures",
        question="Does tailrisk give the figures that the published assessments print, from their own inputs?",
        answer=_answer(result),
        digest=counts,
        figure=Figure(
            "cases",
            "The figures of each paper, by outcome.",
            [lambda ax: _plot(counts, ax)],
            [counts],
            height=2.6,
        ),
        caveats=[
            "Agreement shows that the formulas are computed as published. It does not show that their "
            "models suit any airspace."
        ],
        verdict="exceeds" if result.failed else "meets",
        headline=_headline(cases),
        sections=sections,
        record=result.record,
    )


def _counts(cases: pd.DataFrame) -> ReportTable:
    frame = pd.crosstab(cases["paper"], cases["status"]).reindex(cases["paper"].unique())
    frame = (
        frame.reindex(columns=[*_OUTCOMES], fill_value=0)
        .rename_axis(index="paper", columns=None)
        .reset_index()
    )
    headings = {"paper": "Paper"} | {status: heading for status, (heading, _) in _OUTCOMES.items()}
    return ReportTable("counts", "The number of figures of each paper, by outcome.", frame, headings)


def _plot(counts: ReportTable, ax: "Axes") -> None:
    frame, left = counts.frame, 0
    for status, (heading, colour) in _OUTCOMES.items():
        ax.barh(frame["paper"], frame[status], left=left, color=colour, label=heading.lower())
        left = left + frame[status]
    ax.set_xlabel("published figures")
    ax.invert_yaxis()
    ax.legend()


def _headline(cases: pd.DataFrame) -> ReportTable:
    """Mismatches come first, so that no limit on the rows shown can hide one."""
    ordered = cases.sort_values("status", key=lambda status: status != "mismatch", kind="stable")
    headings = {"id": "PublishedFigure"} | {
        name: heading for name, heading in _HEADINGS.items() if name != "what"
    }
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
