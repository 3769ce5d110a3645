"""The report of `tailrisk fit`."""

from tailrisk.analyses.common.tail_summary import TailSummary
from tailrisk.analyses.fit.run import FitResult
from tailrisk.analyses.judging.far_tail import SIGNIFICANCE
from tailrisk.output.page import Assumption, Page, ReportTable
from tailrisk.output.summary import assumed_in
from tailrisk.output.views.tails.diagnostics import TWO_FITS, diagnostic_sections, shown_tails, tail_table
from tailrisk.tails.result import far_tail_p_value
from tailrisk.wording import percent, rough


def view(result: FitResult) -> Page:
    posterior = ReportTable(
        "dde_posterior",
        "Two Laplace distributions (DDE): posterior medians, and the 2.5% and 97.5% points.",
        result.dde_posterior,
        {"parameter": "Parameter", "median": "Median", "low": "2.5%", "high": "97.5%"},
    )
    sections = diagnostic_sections(result, with_table=False, more_conventional=[posterior])
    return Page(
        title=f"The tails of {result.label}",
        question="Where does each tail of these errors start, and is it heavier than an exponential tail?",
        assumptions=[*_assumptions(result), *assumed_in(result.record)],
        answer=[
            _overall(result),
            *(_sentence(title, tail, result) for title, tail in shown_tails(result).items()),
        ]
        + ([] if result.groups is None else [f"By {result.groups.column}: {result.groups.summary}"]),
        headline=tail_table(result),
        caveats=[
            f"A kind of error rarer than about 1 in {rough(result.total / 3)} may well be absent from "
            f"{result.total:,} observations.",
            "The intervals hold at the threshold taken. They do not allow for its choice.",
            *[TWO_FITS] * result.multipart,
        ],
        sections=sections,
        record=result.record,
    )


def _assumptions(result: FitResult) -> list[Assumption]:
    sides = [Assumption("The two sides", "alike, so pooled", "the analyst, or values without a sign")]
    return [
        Assumption("Beyond the threshold", "generalized Pareto", "extreme-value theory"),
        *sides * result.pooled,
    ]


def _overall(result: FitResult) -> str:
    tails = [tail for tail in (result.lower, result.upper) if tail is not None]
    heavy = [tail.tail for tail in tails if tail.shape_interval[0] > 0]
    if not heavy:
        return f"{'Neither tail is' if len(tails) > 1 else 'The tail is not'} shown to be heavier than exponential."
    found = (
        f"{'Both tails are' if len(heavy) > 1 else f'The {heavy[0]} tail is'} heavier than one exponential."
    )
    if not result.errors.members:
        return found
    # A bend between two exponential parts also gives the single fit a positive shape.
    p_value = far_tail_p_value(result.errors.members, 0.0, heavy)
    if p_value < SIGNIFICANCE:
        return f"{found} The largest errors alone show this too (p = {rough(p_value)})."
    return (
        f"{found} A rare, wider kind of error has this effect, and the far tail alone may still be "
        f"exponential (p = {rough(p_value)})."
    )


def _sentence(title: str, tail: TailSummary, result: FitResult) -> str:
    low, high = tail.shape_interval
    if low > 0:
        kind = "is heavier than one exponential"
    else:
        kind = "is lighter than exponential" if high < 0 else "cannot be told from exponential"
    start = f"{rough(tail.threshold)} {result.unit or ''}".strip()
    return (
        f"{title}: it starts at {start}, with {tail.n_exceedances:,} errors beyond, and {kind} (shape "
        f"{rough(tail.shape)}, {percent(result.confidence)} interval {rough(low)} to {rough(high)})."
    )
