"""The report of `tailrisk fit`."""

from tailrisk.analyses.common.tail_summary import TailSummary
from tailrisk.analyses.fit.run import FitResult
from tailrisk.output.page import Page, ReportTable
from tailrisk.output.views.tails.diagnostics import diagnostic_sections, shown_tails, tail_table
from tailrisk.wording import number


def view(result: FitResult) -> Page:
    posterior = ReportTable(
        "dde_posterior",
        "Two Laplace laws (DDE): posterior medians, and the 2.5% and 97.5% points.",
        result.dde_posterior,
        {"parameter": "Parameter", "median": "Median", "low": "2.5%", "high": "97.5%"},
    )
    sections = diagnostic_sections(result, with_table=False, more_conventional=[posterior])
    return Page(
        title=f"The tails of {result.label}",
        answer=[_sentence(title, tail, result.unit) for title, tail in shown_tails(result).items()]
        + ([] if result.groups is None else [f"By {result.groups.column}: {result.groups.summary}"]),
        headline=tail_table(result),
        caveats=[
            f"The {result.total:,} observations say next to nothing of a kind of error rarer than about 1 in "
            f"{result.total // 3:,}.",
            "The intervals hold at the threshold taken. The bounds of the risk commands also allow for its choice.",
        ],
        sections=sections,
        record=result.record,
    )


def _sentence(title: str, tail: TailSummary, unit: str | None) -> str:
    low, high = tail.shape_interval
    if low > 0:
        kind = "heavier than exponential"
    else:
        kind = "lighter than exponential" if high < 0 else "which cannot be told from exponential"
    start = f"{number(tail.threshold)} {unit or ''}".strip()
    return (
        f"{title}: beyond {start} lie {tail.n_exceedances:,} exceedances with shape {number(tail.shape, 2)} "
        f"({number(low, 2)} to {number(high, 2)}), {kind}."
    )
