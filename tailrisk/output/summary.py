"""The summary of a page: what its reader needs, cut to print on two pages. HTML and Word both show this."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tailrisk.analyses.common.result import GIVEN, Record, Setting
from tailrisk.findings.base import Finding
from tailrisk.output.page import Assumption, Figure, Page, ReportTable
from tailrisk.risk.verdict import VERDICTS
from tailrisk.wording import brief, number

MOST_ROWS = 12
FIRST_PAGE_LINES, LINES = 22, 42
"""The room for text and rows beside the title and the figure, and then on the second page."""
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
    data: str
    assumptions: ReportTable | None
    accepted: Sequence[Point]
    limits: Sequence[Point]


def summary_of(page: Page) -> Summary:
    record, block = page.record, page.title_block
    facts = {"Author": block.author, "Reference": block.reference, "Software": f"tailrisk {record.version}"}
    accepted, headline = page.accepted, page.digest or page.shown_headline
    points = [_acceptance(finding, reason) for finding, reason in accepted.items()]
    data = " ".join(page.data)
    # What can make the risk too low is never cut, so the assumptions make way for it.
    others = sorted(
        (each for each in record.warnings if each not in accepted),
        key=lambda each: [*_BIASES].index(each.bias),
    )
    grave = [_point(each) for each in others if each.bias == "low"]
    room = LINES - _lines([data, *(each.text for each in (*points, *grave))])
    rows = 0 if headline is None else min(len(headline.frame), MOST_ROWS)
    first_page = (
        _lines([page.question, page.background, " ".join(page.answer), block.conclusion or ""])
        + 3 * rows // 2
    )
    room -= max(0, first_page - FIRST_PAGE_LINES)
    assumptions = _assumptions_within(assumptions_of(page), room - min(_lines(page.caveats), room // 2))
    room -= 0 if assumptions is None else _table_lines(assumptions.frame)
    lesser = [*map(Point, page.caveats), *(_point(each) for each in others if each.bias != "low")]
    return Summary(
        title=page.title,
        facts={label: text for label, text in facts.items() if text},
        simulated=record.simulated,
        question=[text for text in (page.question, page.background) if text],
        answer=page.answer,
        verdict=page.verdict,
        conditional=page.verdict == "meets" and page.basis not in (None, "bound"),
        conclusion=paragraphs(block.conclusion),
        table=headline and _shortened(headline, page.target),
        figure=page.main_figure,
        data=data,
        assumptions=assumptions,
        accepted=points,
        limits=[*grave, *_fitting(lesser, room)],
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


def _point(finding: Finding) -> Point:
    return Point(finding.statement or finding.message, _BIASES[finding.bias] if finding.bias else "")


def _acceptance(finding: Finding, reason: str | None) -> Point:
    why = f"The analyst's reason: “{reason}”" if reason else "The analyst gave no reason."
    return replace(point := _point(finding), text=f"{point.text} {why}")


def _lines(texts: Iterable[str], length: int = LINE_LENGTH) -> int:
    return sum(math.ceil(len(text) / length) for text in texts)


def _table_lines(frame: pd.DataFrame) -> int:
    lengths = (62, 28) if frame.shape[1] == 2 else (36, 25, 32)
    rows = frame.itertuples(index=False)
    return round(sum(0.35 + max(map(_lines, ([text] for text in row), lengths)) for row in rows))


def _fitting(points: Sequence[Point], room: int) -> list[Point]:
    """As many as there is room for, and a note of the rest."""
    for count in range(len(points)):
        if _lines(f"{each.lead} {each.text}" for each in points[: count + 1]) > room:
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
    return replace(table, frame=frame, caption=caption, write=lambda value: brief(value, target))


def _telling_rows(frame: pd.DataFrame) -> list[int]:
    """One of each verdict, worst first, then those where the verdict changes, the two ends, and others evenly."""
    verdicts: list[Any] = list(frame["verdict"]) if "verdict" in frame else []
    firsts = [verdicts.index(each) for each in VERDICTS[::-1] if each in verdicts]
    turns = [place for place in range(1, len(verdicts)) if verdicts[place] != verdicts[place - 1]]
    last = len(frame) - 1
    spread = [round(last * step / (MOST_ROWS - 1)) for step in range(MOST_ROWS)]
    wanted = [*firsts, *(place - back for place in turns for back in (0, 1)), 0, last, *spread]
    return sorted([*dict.fromkeys(wanted)][:MOST_ROWS])
