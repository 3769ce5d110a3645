"""The sections that show the evidence behind a fit, in every report that has one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from tailrisk.analyses.common.dependence import Groups
from tailrisk.analyses.common.diagnostics import Diagnostics
from tailrisk.analyses.common.result import stacked
from tailrisk.analyses.common.tail_summary import TailSummary
from tailrisk.deferred import when_read
from tailrisk.output.page import Block, Figure, ReportTable, Section, titled
from tailrisk.output.plots import tails as plots
from tailrisk.output.views.tails.explorer import ThresholdAnswers, explorer
from tailrisk.tails.symmetry import ASYMMETRIC
from tailrisk.wording import number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAWS = {"gpd": "Generalized Pareto", "laplace": "Double exponential", "gaussian": "Gaussian"}
TWO_FITS = (
    "Two fits are shown. The tables give the classical one: a single generalized Pareto tail beyond each threshold. "
    "The model for risk lets the large errors have up to three parts, of which only the outermost sets the far tail."
)
_FIT = {"n_exceedances": "Exceedances", "rate": "Rate", "shape": "Shape", "scale": "Scale"}


def shown_tails(fit: Diagnostics, only: Sequence[str] = ("lower", "upper")) -> dict[str, TailSummary]:
    """The tails worth showing, by title. Pooled ones mirror each other, so one stands for both."""
    tails = [tail for tail in (fit.lower, fit.upper) if tail is not None and tail.tail in only]
    if fit.pooled:
        return {"Both tails, pooled": tails[-1]}
    return {f"{tail.tail.title()} tail": tail for tail in tails}


def _span(interval: tuple[float, float]) -> str:
    return f"{number(interval[0], 2)} to {number(interval[1], 2)}"


def tail_table(fit: Diagnostics, name: str = "tails") -> ReportTable:
    rows = [
        {
            **{key: getattr(tail, key) for key in ("tail", "threshold", *_FIT, "shape_se", "scale_se")},
            **{"shape_interval": _span(tail.shape_interval), "largest": tail.largest},
            **{"anderson_darling_p": tail.anderson_darling_p, "exponential_p": tail.exponential_p},
        }
        for tail in (fit.lower, fit.upper)
        if tail is not None
    ]
    headings = {"tail": "Tail", "threshold": "Threshold", "n_exceedances": "Exceedances", "rate": "Rate"}
    headings |= {"shape": "Shape", "shape_interval": f"{percent(fit.confidence)} interval", "scale": "Scale"}
    unit = f", in {fit.unit}" if fit.unit else ""
    caption = f"A single generalized Pareto fit to each tail{unit}. Shape 0 is an exponential tail; above 0 is heavier."
    return ReportTable(name, caption, pd.DataFrame(rows), headings)


def diagnostic_sections(
    fit: Diagnostics,
    *,
    prefix: str = "",
    only: Sequence[str] = ("lower", "upper"),
    with_table: bool = True,
    opening: Sequence[Block] = (),
    answers: ThresholdAnswers | None = None,
    more_conventional: Sequence[Block] = (),
) -> list[Section]:
    """`prefix` tells apart the files and titles of a second fit. `only` names the tails to draw.

    `answers` follow the threshold in the explorer.
    """
    tails = shown_tails(fit, only)
    suffix = f" ({fit.label})" if prefix else ""
    builders: dict[str, Callable[[], list[Block]]] = {
        "The fitted tails": lambda: [*opening, *_fitted(fit, tails, prefix, with_table)],
        "Choosing the threshold": lambda: _thresholds(fit, tails, prefix, explorer(fit, tails, answers)),
    }
    if fit.threshold_factor is not None:
        builders["Conventional distributions"] = lambda: [*_conventional(fit, prefix), *more_conventional]
    sections = [Section(title + suffix, when_read(build)) for title, build in builders.items()]
    if fit.clusters is not None:
        sections.append(Section(f"Clusters in time{suffix}", [_clusters(fit.clusters, prefix)]))
    if fit.groups is not None:
        sections.append(Section(f"Groups{suffix}", _groups(fit.groups, prefix)))
    return sections


def _stacked(tails: dict[str, TailSummary], attribute: str) -> pd.DataFrame:
    return stacked({tail.tail: getattr(tail, attribute) for tail in tails.values()}, "tail")


def _panels(
    plot: Callable[..., Any], tails: dict[str, TailSummary], unit: str | None
) -> "list[Callable[[Axes], Any]]":
    return [titled(title, partial(plot, tail, unit=unit)) for title, tail in tails.items()]


def _sample_sentence(fit: Diagnostics) -> str:
    count = (
        f"{fit.n:,} observations" if fit.n == fit.total else f"{fit.n:,} reports from {fit.total:,} flights"
    )
    blanks = f"; {fit.n_blank:,} blank cells were skipped" if fit.n_blank else ""
    rounding = (
        f", rounded to steps of {number(fit.resolution)} {fit.unit or ''}".rstrip() if fit.resolution else ""
    )
    rounding = ", in classes of uneven width" if fit.uneven_classes else rounding
    sentence = f"The sample has {count}{rounding}{blanks}."
    if (found := fit.dependence) is not None and found.reports != fit.n:
        flights = f" from {found.flights:,} flights" if found.flights else ""
        sentence = (
            f"The {found.reports:,} reports{flights} are worth {found.effective_size:,.0f} independent observations. "
            f"The counts and figures here are of {fit.n:,} evenly spaced quantiles of them{rounding}{blanks}."
        )
    if fit.lower is not None and fit.upper is not None:
        sentence += " The two tails are pooled." if fit.pooled else " The two tails are fitted apart."
    if (test := fit.symmetry) is not None:
        sentence += (
            f" More than {number(test.distance)} from the centre at {number(test.centre)} lie {test.n_lower:,} "
            f"values below and {test.n_upper:,} above; a test of equal rates, shapes and scales "
            f"{'rejects' if test.p_value < ASYMMETRIC else 'does not reject'} symmetry (p = {number(test.p_value, 2)})."
        )
    return sentence


def _fitted(fit: Diagnostics, tails: dict[str, TailSummary], prefix: str, with_table: bool) -> list[Block]:
    table = tail_table(fit, f"{prefix}tails")
    tests = {"tail": "Tail", "shape_se": "Shape s.e.", "scale_se": "Scale s.e.", "largest": "Largest error"}
    tests |= {"anderson_darling_p": "Goodness of fit p", "exponential_p": "Single exponential p"}
    observed = ReportTable(
        f"{prefix}observed",
        "Exceedances, their observed probability, and each distribution's quantile at it.",
        _stacked(tails, "observed"),
        {
            "tail": "Tail",
            "observed": "Observed",
            "probability": "Probability",
            "model": "Used for risk",
            **_LAWS,
        },
    )
    survival = {"tail": "Tail", "x": "Error", "model": "Used for risk", "bound": "Upper bound", **_LAWS}
    density = {
        "tail": "Tail",
        "x": "Middle of bin",
        "count": "Count",
        "observed": "Observed",
        "model": "Used for risk",
        **_LAWS,
    }
    blocks: list[Block] = [
        _sample_sentence(fit),
        *[TWO_FITS] * fit.multipart,
        *([table] if with_table else []),
        ReportTable(
            table.name,
            "Standard errors and tests. A small p is evidence against the fit, or against one exponential for all the "
            "exceedances. A bend gives a small p too, so this is no test of the far tail.",
            table.frame,
            tests,
        ),
        Figure(
            f"{prefix}survival",
            "How the tail falls away. Beyond the last dot every curve is extrapolation.",
            _panels(plots.plot_survival, tails, fit.unit),
            [
                ReportTable(
                    f"{prefix}survival",
                    "Probability of an error beyond.",
                    _stacked(tails, "survival"),
                    survival,
                ),
                observed,
            ],
            height=3.8,
            plain=True,
            shared_legend=True,
        ),
        Figure(
            f"{prefix}goodness",
            "Quantile plots and densities of the exceedances. A good fit follows the diagonal and the bars.",
            [*_panels(plots.plot_qq, tails, fit.unit), *_panels(plots.plot_density, tails, fit.unit)],
            [ReportTable(f"{prefix}density", "Densities.", _stacked(tails, "density"), density), observed],
            columns=2,
            height=3.1,
            plain=True,
        ),
        ReportTable(
            f"{prefix}quantiles",
            f"The error passed with each probability, by the single fit, with its {percent(fit.confidence)} "
            "profile interval at this one threshold.",
            _stacked(tails, "quantiles"),
            {"tail": "Tail", "probability": "Probability", "quantile": "Error", "low": "From", "high": "To"},
        ),
    ]
    if fit.core is not None:
        headings = {"low": "From", "high": "To", "observed": "Observed", "model": "Model", **_LAWS}
        caption = "The core. Between the thresholds the model is this histogram."
        numbers = ReportTable(f"{prefix}core", "Densities in the core.", fit.core, headings)
        panel = partial(plots.plot_core, fit.core, unit=fit.unit)
        blocks.append(
            Figure(f"{prefix}core", caption, [titled("", panel)], [numbers], height=2.7, plain=True)
        )
    return blocks


def _thresholds(
    fit: Diagnostics, tails: dict[str, TailSummary], prefix: str, explorers: Sequence[Block]
) -> list[Block]:
    frame = _stacked(tails, "stability")
    first = {"tail": "Tail", "threshold": "Threshold", "n_exceedances": "Exceedances"}
    bands = {
        f"{column}{end}": heading
        for column, name in plots.QUANTITIES.items()
        for end, heading in (("", name.capitalize()), ("_low", "from"), ("_high", "to"))
    }
    tests = {
        "eqd": "EQD",
        "anderson_darling_p": "Anderson-Darling p",
        "forwardstop": "ForwardStop",
        "score_p": "Score p",
    }
    panels = [
        titled(
            title if quantity == "shape" else "",
            partial(plots.plot_stability, tail, quantity, unit=fit.unit),
            pad=14,
        )
        for quantity in plots.QUANTITIES
        for title, tail in tails.items()
    ]
    return [
        *(f"{title}: {tail.reason} {tail.agreement_summary}" for title, tail in tails.items()),
        *explorers,
        Figure(
            f"{prefix}stability",
            f"Threshold stability, with {percent(fit.confidence)} bands and the number of exceedances along the top. "
            "Where the distribution holds, shape and modified scale are level and the mean excess is straight. "
            "The dashed line is the threshold taken.",
            panels,
            [
                ReportTable(f"{prefix}stability", "The fit at each candidate.", frame, first | bands),
                ReportTable(f"{prefix}stability", "What each method measures there.", frame, first | tests),
            ],
            columns=len(tails),
            height=2.35,
            plain=True,
        ),
        ReportTable(
            f"{prefix}threshold_choices",
            "What each method would choose.",
            _stacked(tails, "choices"),
            {"tail": "Tail", "method": "Method", "threshold": "Threshold", "reason": "Why"},
        ),
    ]


def _conventional(fit: Diagnostics, prefix: str) -> list[Block]:
    laws, counts, unit = fit.conventional, fit.tail_counts, fit.unit
    assert laws is not None and counts is not None
    expected = counts.pivot_table(
        index=["distance", "observed"], columns="model", values="expected", sort=False
    )
    wide = expected.reset_index().rename_axis(columns=None)
    names = {
        "distance": f"Distance from the centre{f' ({unit})' if unit else ''}",
        "observed": "Observed beyond",
    }
    return [
        ReportTable(
            f"{prefix}conventional",
            "Distributions fitted to the whole sample. A lower AIC is better, but depends mostly on the core. The "
            "test of the counts below judges the tail.",
            laws,
            {
                "model": "Distribution",
                "parameters": "Fit",
                "delta_aic": "AIC above the best",
                "p_value": "Tail p",
                "rejected": "Rejected",
            },
        ),
        ReportTable(
            f"{prefix}tail_counts",
            "Errors beyond each distance, on either side: observed, and expected under each distribution.",
            wide,
            {column: names.get(column, column) for column in wide},
        ),
    ]


def _clusters(frame: pd.DataFrame, prefix: str) -> ReportTable:
    headings = {"tail": "Tail", "run": "Run", "n_exceedances": "Exceedances", "n_clusters": "Clusters"}
    headings |= {"extremal_index": "Extremal index", "shape": "Shape", "peaks_shape": "Shape of peaks"}
    headings |= {
        "block": "Block",
        "n_blocks": "Blocks",
        "block_shape": "Shape of maxima",
        "block_agrees": "Agrees",
    }
    caption = (
        "Runs declustering and block maxima, of all the reports. An extremal index of 1 means no clustering."
    )
    return ReportTable(f"{prefix}clusters", caption, frame, headings)


def _groups(groups: Groups, prefix: str) -> list[Block]:
    headings = {"group": groups.column, "tail": "Tail", "n": "Observations", "threshold": "Threshold", **_FIT}
    blocks: list[Block] = [
        groups.summary,
        ReportTable(
            f"{prefix}groups",
            "Each group, beyond the thresholds of the whole sample.",
            groups.common,
            headings,
        ),
    ]
    if len(groups.own):
        caption = "Each group that is large enough, fitted on its own. New shares recombine these fits."
        blocks.append(ReportTable(f"{prefix}group_fits", caption, groups.own, headings))
    return blocks
