"""The summary of a page: what its reader needs, cut to print on two pages. HTML and Word both show this."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import PurePath
from typing import Any

import pandas as pd

from tailrisk.analyses.common.result import GIVEN, Record, Setting
from tailrisk.findings.base import Finding
from tailrisk.output.page import Assumption, Figure, Page, ReportTable
from tailrisk.risk.verdict import VERDICTS
from tailrisk.wording import brief, is_short, number

MOST_ROWS = 12
FIRST_PAGE_LINES, LINES = 26, 46
"""The room for text and rows beside the title and the figure, and then on the second page."""
FIGURE_LINES = 18
LINE_LENGTH = 95
FEWEST_ASSUMPTIONS = 5
SIMULATED = "Simulated data: not evidence about any airspace"

_NO_ASSUMPTIONS = {"Seed"}
_BIASES = {
    "low": "May understate the risk",
    "either": "May move the risk either way",
    "high": "May overstate the risk",
    None: "For information",
}


@dataclass(frozen=True)
class Point:
    """An item of a list, with a few words to set before it in bold."""

    text: str
    lead: str = ""

    def __str__(self) -> str:
        return f"{self.lead}: {self.text}" if self.lead else self.text


@dataclass(frozen=True, kw_only=True)
class Summary:
    title: str
    facts: dict[str, str]
    """The rest of the title block, by label."""
    simulated: bool
    question: Sequence[str]
    answer: Sequence[str]
    """The first sentence gives the verdict, and is set in bold."""
    verdict: str | None
    conditional: bool
    """The target is met, but only under an assumption about the errors."""
    conclusion: Sequence[str]
    """The analyst's own, in paragraphs."""
    table: ReportTable | None
    figure: Figure | None
    overflows: bool
    """What belongs on the first page runs on to the second."""
    data: str
    assumptions: ReportTable | None
    accepted: Sequence[Point]
    limits: Sequence[Point]


def summary_of(page: Page) -> Summary:
    record, block = page.record, page.title_block
    facts = {"Author": block.author, "Reference": block.reference, "Software": f"tailrisk {record.version}"}
    accepted, headline = page.accepted, page.qualified(page.digest or page.headline)
    answer, data = " ".join(page.answer), " ".join(page.data)
    points = [_acceptance(finding, reason, record) for finding, reason in accepted.items()]
    findings = [
        each
        for each in record.warnings
        if each not in accepted and (each.statement or each.message) not in answer
    ]
    grave, either, *lesser = (
        [_point(each, record) for each in findings if each.bias == bias] for bias in _BIASES
    )
    others = [*either, *map(Point, page.caveats), *chain(*lesser)]
    table = headline and _shortened(headline, page.target)
    rows = [] if table is None else [*map("      ".join, table.rows(MOST_ROWS))]
    above = _lines([page.question, page.background, answer, block.conclusion or "", *rows]) + len(rows) // 2
    overflow = max(FIGURE_LINES, above - FIRST_PAGE_LINES) if above > FIRST_PAGE_LINES else 0
    # What can make the risk too low is never cut, so the assumptions and the other limits make way for it.
    room = LINES - overflow - _lines([data, *map(str, (*points, *grave))])
    assumed = [replace(each, basis=_without_folders(each.basis, record)) for each in assumptions_of(page)]
    assumptions = _assumptions_within(assumed, room - min(_lines(map(str, others)), 2 * room // 3))
    room -= 0 if assumptions is None else _table_lines(assumptions.frame)
    return Summary(
        title=page.title,
        facts={label: text for label, text in facts.items() if text},
        simulated=record.simulated,
        question=[text for text in (page.question, page.background) if text],
        answer=page.answer,
        verdict=page.verdict,
        conditional=page.verdict == "meets" and page.basis not in (None, "bound"),
        conclusion=paragraphs(block.conclusion),
        table=table,
        overflows=bool(overflow),
        figure=page.main_figure,
        data=data,
        assumptions=assumptions,
        accepted=points,
        limits=[*grave, *_fitting(others, room)],
    )


def paragraphs(text: str | None) -> list[str]:
    return [" ".join(each.split()) for each in (text or "").split("\n\n") if each.strip()]


def assumptions_of(page: Page) -> list[Assumption]:
    return list(assumed_in(page.record) if page.assumptions is None else page.assumptions)


def assumed_in(record: Record) -> list[Assumption]:
    """The settings of a run, as assumptions."""
    return [_assumption(each) for each in record.settings if each.name not in _NO_ASSUMPTIONS]


def _assumption(setting: Setting) -> Assumption:
    basis = "the analyst" if setting.source == GIVEN else setting.source
    return Assumption(setting.name, f"{brief(setting.value)} {setting.unit}".strip(), basis)


def _point(finding: Finding, record: Record) -> Point:
    text = _without_folders(finding.statement or finding.message, record)
    return Point(text, _BIASES[finding.bias] if finding.bias else "")


def _without_folders(text: str, record: Record) -> str:
    """The analyst's folders mean nothing to the reader."""
    for origin in record.inputs:
        text = text.replace(origin.path, PurePath(origin.path).name)
    return text


def _acceptance(finding: Finding, reason: str | None, record: Record) -> Point:
    why = f"The analyst's reason: “{reason}”" if reason else "The analyst gave no reason."
    return replace(point := _point(finding, record), text=f"{point.text} {why}")


def _lines(texts: Iterable[str], length: int = LINE_LENGTH) -> int:
    return sum(math.ceil(len(text) / length) for text in texts)


def _table_lines(frame: pd.DataFrame) -> int:
    lengths = (62, 28) if frame.shape[1] == 2 else (36, 25, 32)
    rows = frame.itertuples(index=False)
    return round(sum(0.35 + max(map(_lines, ([text] for text in row), lengths)) for row in rows))


def _fitting(points: Sequence[Point], room: int) -> list[Point]:
    """As many as there is room for, and a note of the rest."""
    for count in range(len(points)):
        if _lines(map(str, points[: count + 1])) > room:
            return [*points[:count], Point(f"The annex lists {len(points) - count} more.")]
    return list(points)


def assumption_table(assumptions: Sequence[Assumption]) -> ReportTable:
    rows = [(each.subject, each.value, each.basis[:1].upper() + each.basis[1:]) for each in assumptions]
    frame = pd.DataFrame(rows, columns=["Assumption", "Value", "Basis"])
    return ReportTable("assumptions", "What the answer takes to be true, and on what basis.", frame)


def _assumptions_within(assumptions: Sequence[Assumption], room: int) -> ReportTable | None:
    """A row for each assumption or, if room is short, for each basis."""
    table = assumption_table(assumptions)
    if not assumptions or _table_lines(table.frame) <= room:
        return table if assumptions else None
    whole = table.frame
    texts = (
        (whole["Assumption"] + ": " + whole["Value"] + ".").groupby(whole["Basis"], sort=False).agg(" ".join)
    )
    frame = pd.DataFrame({"Assumption": texts.to_numpy(), "Basis": texts.index})
    count = len(frame)
    while count > FEWEST_ASSUMPTIONS and _table_lines(frame.head(count)) > room:
        count -= 1
    caption = table.caption + " The annex lists the others." * (count < len(frame))
    return replace(table, frame=frame.head(count), caption=caption)


def _shortened(table: ReportTable, target: float | None) -> ReportTable:
    """The table with two significant figures, and no more rows than the first page holds."""
    frame, caption = table.frame, table.caption
    if len(frame) > MOST_ROWS:
        caption += f" These are {MOST_ROWS} of {number(len(frame))} rows; the annex has all."
        frame = frame.iloc[_telling_rows(frame)]
    # A limit may also stand in the table itself, as that of a criterion does.
    limits = [
        each for each in frame.select_dtypes(float).to_numpy().ravel() if 0 < each < 1 and is_short(each)
    ]
    limits += [target] * bool(target)

    def write(value: Any) -> str:
        nearest = (
            min(limits, key=lambda each: abs(each - value), default=None)
            if isinstance(value, float)
            else None
        )
        return brief(value, nearest)

    return replace(table, frame=frame, caption=caption, write=write)


def _telling_rows(frame: pd.DataFrame) -> list[int]:
    """One of each verdict, worst first, then those where the verdict changes, the two ends, and others evenly."""
    verdicts: list[Any] = list(frame["verdict"]) if "verdict" in frame else []
    firsts = [verdicts.index(each) for each in VERDICTS[::-1] if each in verdicts]
    turns = [place for place in range(1, len(verdicts)) if verdicts[place] != verdicts[place - 1]]
    last = len(frame) - 1
    spread = [round(last * step / (MOST_ROWS - 1)) for step in range(MOST_ROWS)]
    wanted = [*firsts, *(place - back for place in turns for back in (0, 1)), 0, last, *spread]
    return sorted([*dict.fromkeys(wanted)][:MOST_ROWS])
