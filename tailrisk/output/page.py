"""What a report says, apart from how it is shown. The terminal, HTML and CSV files all come from a `Page`.

All text here is plain text; each medium escapes it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from tailrisk.analyses.common.result import Record
from tailrisk.analyses.study.title_block import TitleBlock
from tailrisk.deferred import Lazy
from tailrisk.findings.base import Finding
from tailrisk.output.charts import Chart
from tailrisk.wording import cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEETS_IF = "meets (conditional)"
_CONDITIONAL = " A conditional verdict holds only if the assumed errors, or their assumed shape, are right."


@dataclass(frozen=True, eq=False)
class ReportTable:
    """A table, shown with `headings` and saved whole as `name`.csv."""

    name: str
    caption: str
    frame: pd.DataFrame
    headings: Mapping[str, str] | None = None
    """The columns to show, in order, with their headings. Those absent from the frame are passed over."""
    write: Callable[[Any], str] = cell
    """How a value is shown."""

    @property
    def shown(self) -> dict[str, str]:
        if self.headings is None:
            return {column: str(column).replace("_", " ") for column in self.frame.columns}
        return {column: heading for column, heading in self.headings.items() if column in self.frame}

    def is_numeric(self, column: str) -> bool:
        return not any(isinstance(value, str | tuple) for value in self.frame[column])

    def rows(self, most: int) -> list[list[str]]:
        """The first rows, as text."""
        first = self.frame[list(self.shown)].head(most)
        return [[self.write(value) for value in row] for row in first.itertuples(index=False)]


@dataclass(frozen=True, eq=False)
class Figure:
    """Panels side by side, each drawn by a function of its axes, with the numbers that they show."""

    name: str
    caption: str
    panels: "Sequence[Callable[[Axes], Any]]"
    tables: Sequence[ReportTable]
    columns: int | None = None
    """Panels in a row; by default all of them."""
    height: float = 3.3
    """Of one row, in inches."""
    plain: bool = False
    """Only titles, axis labels and numbers stand outside the axes. Fixed margins then do, in half the time."""
    shared_legend: bool = False
    """Give a legend of all that is labelled, even if no panel has one. Legends always go below the panels."""

    @property
    def grid(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        columns = self.columns or len(self.panels)
        return math.ceil(len(self.panels) / columns), columns

    @property
    def total_height(self) -> float:
        return self.height * self.grid[0]


def titled(title: str, plot: Callable[..., Any], *, pad: float | None = None) -> "Callable[[Axes], Any]":
    """A panel, from a title and a plot function that lacks only its `ax`."""
    return lambda ax: plot(ax=ax).set_title(title, pad=pad)


@dataclass(frozen=True, kw_only=True)
class ExploredTail:
    """The stability plot and the quantile plot of one tail. Points are in the pixels of their chart."""

    stability: Chart
    band: str
    line: str
    marks: Sequence[tuple[float, float]]
    """For each stop, its place on the line."""
    quantiles: Chart
    diagonal: str
    dots: Sequence[str]
    """For each stop, the points of its quantile plot."""


@dataclass(frozen=True)
class ExplorerStop:
    label: str
    tables: Sequence[ReportTable]
    option: str | None
    """The option that fixes this threshold; None if the fit was saved, and cannot be changed."""
    study_line: str | None


@dataclass(frozen=True, eq=False)
class Explorer:
    """Thresholds for the reader to move between. It is shown on a screen, and not printed."""

    caption: str
    tails: Sequence[ExploredTail]
    stops: Sequence[ExplorerStop]
    start: int


Block = str | ReportTable | Figure | Explorer


@dataclass(frozen=True)
class Section(Lazy):
    title: str
    blocks: Sequence[Block]
    """Paragraphs, tables and figures, in reading order. If `Deferred`, the terminal does not wait for them."""


@dataclass(frozen=True)
class Assumption:
    """Something that the answer takes to be true, and that the data do not show."""

    subject: str
    value: str
    basis: str
    """Who says so: the analyst, a publication, or a default."""


@dataclass(frozen=True, kw_only=True)
class Page:
    """A summary that stands alone on two pages, then an annex.

    The summary is for the reader who receives the report, so its sentences name no option, and give results
    with `wording.rough`. The annex is `advice` and `sections`.
    """

    title: str
    question: str = ""
    """One sentence, with the case and the target in it."""
    background: str = ""
    """The analyst's own words on why it is asked."""
    answer: Sequence[str]
    """Two or three plain sentences."""
    record: Record
    verdict: str | None = None
    """The worst of the verdicts: meets, inconclusive or exceeds. It colours the answer."""
    basis: str | None = None
    """What the verdicts rest on, as `JudgedResult.basis`, from which `page_of` takes it."""
    tls: float | None = None
    """The target level of safety, if it is not the option `tls`."""
    headline: ReportTable | None = None
    """The few numbers behind the answer. The terminal prints it too."""
    digest: ReportTable | None = None
    """A table for the summary, where a few rows of the headline would not do. `sections` must then have them."""
    figure: Figure | None = None
    """The one figure of the summary; by default the first of `sections`. The annex does not repeat it."""
    assumptions: Sequence[Assumption] | None = None
    """By default, the record's settings."""
    accepted: Mapping[Finding, str | None] = field(default_factory=dict)
    """The findings that the analyst accepted, each with the reason if one was given. `page_of` finds them."""
    caveats: Sequence[str] = ()
    """What limits the answer. The record's warnings are shown with these, so need no repeating."""
    advice: Sequence[str] = ()
    """For whoever runs the analysis: what to try next, with the options. The warnings' remedies are added."""
    sections: Sequence[Section] = ()
    data: Sequence[str] = ()
    """A few sentences on where the data came from, and what was left out."""
    data_sections: Sequence[Section] = ()
    """The same at length. The annex gives these before `sections`."""
    title_block: TitleBlock = field(default_factory=TitleBlock)

    @property
    def target(self) -> float | None:
        """The level that a rounded risk must not seem to cross."""
        return self.tls or getattr(self.record.options, "tls", None)

    @property
    def shown_headline(self) -> ReportTable | None:
        return self.qualified(self.headline)

    def qualified(self, table: ReportTable | None) -> ReportTable | None:
        """The table, in which a ``meets`` that needs an assumption says so."""
        if table is None or "verdict" not in table.frame:
            return table
        bases = table.frame.get("basis", pd.Series(self.basis, table.frame.index, dtype=object))
        assuming = (table.frame["verdict"] == "meets") & bases.notna() & (bases != "bound")
        return replace(
            table,
            frame=table.frame.assign(verdict=table.frame["verdict"].mask(assuming, MEETS_IF)),
            caption=table.caption + _CONDITIONAL * bool(assuming.any()),
        )

    @property
    def main_figure(self) -> Figure | None:
        own = (block for section in self.sections for block in section.blocks if isinstance(block, Figure))
        return self.figure or next(own, None)

    def blocks(self) -> list[Block]:
        """Those of the annex, in order."""
        return [block for section in (*self.data_sections, *self.sections) for block in section.blocks]

    def figures(self) -> list[Figure]:
        """Every figure, once, with that of the summary first."""
        blocks = [self.main_figure, *self.blocks()]
        return list(dict.fromkeys(block for block in blocks if isinstance(block, Figure)))

    def tables(self) -> list[ReportTable]:
        """Every table, once, with those of the figures."""
        tables = [] if self.headline is None else [self.headline]
        tables += [block for block in self.blocks() if isinstance(block, ReportTable)]
        tables += [table for figure in self.figures() for table in figure.tables]
        return list({table.name: table for table in tables}.values())
