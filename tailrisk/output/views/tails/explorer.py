"""The threshold explorer: the fit and the answer at each threshold, for the reader to move between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics
from tailrisk.analyses.common.tail_summary import TailSummary, observed_table
from tailrisk.analyses.common.thresholds.stops import as_option, stops_of, taken
from tailrisk.analyses.common.thresholds.sweep import Sweep
from tailrisk.output.charts import Chart
from tailrisk.output.page import ExploredTail, Explorer, ExplorerStop, ReportTable
from tailrisk.output.views.common.columns import filled
from tailrisk.spelling import spell, spelled_as_flags
from tailrisk.tails.exceedances.side import outwards
from tailrisk.wording import listing, number, percent


@dataclass(frozen=True)
class ThresholdAnswers:
    """What an analysis would answer at each stop, and how to show it."""

    sweep: Sweep
    headings: dict[str, str]


def explorer(
    fit: Diagnostics, tails: Mapping[str, TailSummary], answers: ThresholdAnswers | None
) -> list[Explorer]:
    """One for the `tails` that are shown; none if there is only one threshold."""
    scans = [tail.scan for tail in (fit.lower, fit.upper) if tail is not None]
    stops = stops_of(scans)
    if len(stops) < 2:
        return []
    places = {title: [stop[scans.index(tail.scan)] for stop in stops] for title, tail in tails.items()}
    panes, explored = [], {} if answers is None else answers.sweep.explored()
    for position, stop in enumerate(stops):
        chosen = {title: tail.stability.iloc[places[title][position]] for title, tail in tails.items()}
        fits = _fits(
            fit, tails, {title: each[position] for title, each in places.items()}, stop == taken(scans)
        )
        label = f"{listing(number(row['threshold']) for row in chosen.values())} {fit.unit or ''}".strip()
        tables = [fits, *_answer(explored.get(stop), answers)]
        panes.append(
            ExplorerStop(
                label,
                tables,
                *(
                    _option(as_option(scans, stop, factor))
                    if (factor := fit.threshold_factor)
                    else (None, None)
                ),
            )
        )
    caption = (
        "One generalized Pareto tail is fitted beyond each threshold. Look for the first from which the shape is "
        "level and the points follow the diagonal."
    )
    if fit.multipart:
        caption += (
            " The report's own answer comes from the fit of several parts, which a fixed threshold replaces."
        )
    shown = [_charts(title, tail, places[title], fit) for title, tail in tails.items()]
    return [Explorer(caption, shown, panes, stops.index(taken(scans)))]


def _fits(
    fit: Diagnostics, tails: Mapping[str, TailSummary], places: Mapping[str, int], is_taken: bool
) -> ReportTable:
    rows = []
    for title, tail in tails.items():
        there, band = tail.scan.fits[places[title]], tail.stability.iloc[places[title]]
        interval = f"{number(band['shape_low'], 2)} to {number(band['shape_high'], 2)}"
        rows.append((title, there.threshold, there.n_exceedances, there.shape, interval, there.scale))
    unit = f" ({fit.unit})" if fit.unit else ""
    names = [
        "Tail",
        f"Threshold{unit}",
        "Exceedances",
        "Shape",
        f"{percent(fit.confidence)} interval",
        f"Scale{unit}",
    ]
    caption = "The fit at this threshold" + ", which is the one taken" * is_taken + "."
    return ReportTable("explored", caption, pd.DataFrame(rows, columns=names))


def _answer(rows: pd.DataFrame | None, answers: ThresholdAnswers | None) -> list[ReportTable]:
    if answers is None or rows is None:
        return []
    headings = dict(answers.headings)
    if "withheld_by" in rows and rows["withheld_by"].map(len).any():
        headings["withheld_by"] = "Withheld by"
    return [ReportTable("explored", "The answer if this threshold is fixed.", rows, filled(rows, headings))]


def _option(thresholds: Sequence[float]) -> tuple[str, str]:
    """As a flag, and as a line of a study."""
    texts = [f"{each:.8g}" for each in thresholds]
    with spelled_as_flags():
        flag = spell("threshold", ",".join(texts))
    return flag, f"threshold = {texts[0]}" if len(texts) == 1 else f"threshold = [{', '.join(texts)}]"


def _charts(title: str, tail: TailSummary, places: Sequence[int], fit: Diagnostics) -> ExploredTail:
    """A lower tail is turned, so that on every chart farther out is to the right."""
    table, sign = tail.stability, outwards(tail.scan.side.tail)
    unit = f" ({fit.unit})" if fit.unit else ""
    x, shape, low, high = (
        table[name].to_numpy() for name in ("threshold", "shape", "shape_low", "shape_high")
    )
    stability = Chart.of(
        f"{title}: stability", (f"threshold{unit}", x), ("shape", [*low, *high, *shape, 0]), sign
    )
    observed = {place: observed_table(tail.scan.fits[place], sign, {}) for place in set(places)}
    seen = np.concatenate([each["observed"] for each in observed.values()])
    ends = np.array([seen.min(), seen.max()])
    # A quantile far beyond the data would squeeze the rest, so it stays at the edge.
    reach = np.clip(
        np.concatenate([each["gpd"] for each in observed.values()]),
        *(ends + np.ptp(ends) * np.array([-1, 1])),
    )
    quantiles = Chart.of(
        f"{title}: quantile plot",
        (f"fitted quantile{unit}", [*ends, *reach]),
        (f"observed{unit}", ends),
        sign,
        sign,
    )
    return ExploredTail(
        stability=stability,
        band=stability.points([*x, *x[::-1]], [*low, *high[::-1]]),
        line=stability.points(x, shape),
        marks=[(stability.x(x[place]), stability.y(shape[place])) for place in places],
        quantiles=quantiles,
        diagonal=quantiles.points(ends, ends),
        dots=[quantiles.points(observed[place]["gpd"], observed[place]["observed"]) for place in places],
    )
