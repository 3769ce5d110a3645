"""The sentences, tables and figures that compare the scenarios of a study."""

from typing import Any

import pandas as pd

from tailrisk.analyses.common.result import Result
from tailrisk.analyses.study.run import StudyResult, quoted
from tailrisk.output.page import Block, Figure, ReportTable
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.plots.scenarios import plot_answers, plot_curves, plot_shapes
from tailrisk.output.views.common.columns import filled
from tailrisk.risk.verdict import VERDICTS, worst
from tailrisk.wording import MISSING, exact, number

MOST_NAMED, MOST_ROWS, MOST_DOTS = 3, 12, 40
CURVE_FROM = 4
"""Spacings for each scenario, from which a curve shows them better than dots."""

_PROBABILITIES = {
    "lateral": "Py",
    "compare": "Py",
    "vertical": "Pz",
    "longitudinal": "Overlap probability",
    "encounter": "Collision probability",
}
_OF_THE_TARGET = {"exceeds": "exceeded", "inconclusive": "not shown to be met", "meets": "met"}
_TAILS = {"scenario": "Scenario", "tail": "Tail", "threshold": "Threshold", "unit": "Unit"}
_TAILS |= {"n_exceedances": "Exceedances", "shape": "Shape", "shape_low": "From", "shape_high": "To"}
_TAILS |= {"scale": "Scale"}


def answer(result: StudyResult) -> list[str]:
    rows = result.rows
    sentences = [_verdicts(result)] if result.verdict else []
    column, label = _compared(rows)
    known = _worst_cases(rows).dropna(subset=column)
    if known[column].nunique() > 1:
        low, high = (known.loc[place] for place in (known[column].idxmin(), known[column].idxmax()))
        what = "estimated risk" if column == "risk" else "probability"
        unit = f" {label}" if column == "risk" else ""
        opening = "Among the worst cases, the" if len(rows) > len(result.scenarios) else "The"
        sentences.append(
            f"{opening} {what} runs from {number(low[column])} ({_where(low, rows)}) "
            f"to {number(high[column])}{unit} ({_where(high, rows)})."
        )
    elif known.empty and result.tails["shape"].nunique() > 1:
        shapes = result.tails["shape"]
        sentences.append(
            f"The fitted shape runs from {number(shapes.min(), 2)} to {number(shapes.max(), 2)}."
        )
    if (rows["risk"].notna() & rows["risk_bound"].isna()).any():
        sentences.append("A verdict without a bound holds only under its assumed model.")
    if unjudged := [name for name, each in result.scenarios.items() if "none" in each.verdicts]:
        sentences.append(f"No traffic was given, so there is no verdict, in {_named(unjudged)}.")
    if failed := [name for name, each in result.scenarios.items() if each.failed]:
        sentences.append(f"A check of tailrisk itself failed in {_named(failed)}.")
    return sentences or ["The scenarios give no figure to compare. Each has its own answer below."]


def _verdicts(result: StudyResult) -> str:
    """`monitor` judges an assumption, not a target, so its verdicts keep their own names."""
    by_name = {name: worst(each.verdicts) for name, each in result.scenarios.items()}
    subject = "verdict" if "monitor" in set(result.rows["analysis"]) else "target"
    clauses = []
    for verdict in VERDICTS[::-1]:
        if names := [name for name in by_name if by_name[name] == verdict]:
            where = "every scenario" if len(names) == len(by_name) > 1 else _named(names)
            clauses.append(f"{_OF_THE_TARGET[verdict] if subject == 'target' else verdict} in {where}")
    opening = "Judging each scenario by its worst case, the" if len(result.rows) > len(by_name) else "The"
    return f"{opening} {subject} is {'; '.join(clauses)}."


def _named(names: list[str]) -> str:
    return quoted(names) if len(names) <= MOST_NAMED else f"{len(names)} scenarios"


def _where(row: Any, rows: pd.DataFrame) -> str:
    return quoted([row.scenario]) + f" at {row.case}" * bool(row.case and rows["case"].nunique() > 1)


def _compared(rows: pd.DataFrame) -> tuple[str, str]:
    """The column to compare, and its label."""
    if rows["risk"].notna().any():
        return "risk", RISK_LABEL
    return "probability", _probability_name(rows)


def _probability_name(rows: pd.DataFrame) -> str:
    names = {_PROBABILITIES[name] for name in rows["analysis"] if name in _PROBABILITIES}
    return names.pop() if len(names) == 1 else "Probability"


def headline(result: StudyResult) -> ReportTable:
    rows = result.rows
    if set(rows["analysis"]) == {"fit"}:
        return _tails(result)
    if len(rows) <= max(MOST_ROWS, len(result.scenarios)):
        return _answers("scenarios", "The scenarios side by side.", rows)
    return _answers("worst_cases", "The worst case of each scenario.", _worst_cases(rows))


def _worst_cases(rows: pd.DataFrame) -> pd.DataFrame:
    """Each scenario's row with the worst verdict and, among those, the highest risk or probability."""
    rank = rows["verdict"].map(lambda verdict: (None, *VERDICTS).index(verdict))
    ranked = rows.assign(rank=rank).sort_values(["rank", "risk", "probability"], na_position="first")
    return rows.loc[ranked.drop_duplicates("scenario", keep="last").index].sort_index()


def _answers(table_name: str, caption: str, rows: pd.DataFrame) -> ReportTable:
    name, judged = _probability_name(rows), rows["risk"].notna().any()
    headings = {"scenario": "Scenario", "analysis": "Analysis", "case": "Case", "probability": name}
    headings |= {
        "probability_bound": "Its bound",
        "risk": "Risk",
        "risk_bound": "Risk bound",
        "tls": "Target",
    }
    hidden = [column for column in ("analysis", "tls") if rows[column].nunique() < 2]
    hidden += ["probability_bound"] if judged else ["tls"]
    shown = {
        key: heading for key, heading in (headings | {"verdict": "Verdict"}).items() if key not in hidden
    }
    if judged:
        target = f"; the target is {number(rows['tls'].max())}" if "tls" in hidden else ""
        caption += f" Risk is in {RISK_LABEL}{target}."
    if name == "Probability" and rows["probability"].notna().any():
        caption += " The probability is of lateral overlap, longitudinal overlap or collision, by analysis."
    return ReportTable(table_name, caption, rows, filled(rows, shown))


def _tails(result: StudyResult) -> ReportTable:
    caption = "The fitted tails, with the interval of each shape."
    return ReportTable("tails", caption, result.tails, filled(result.tails, _TAILS))


def comparison(result: StudyResult) -> list[Block]:
    blocks: list[Block] = [*_answer_blocks(result.rows), *_differences(result)]
    tails = result.tails
    if len(tails.drop_duplicates(["tail", "threshold", "shape"])) > 2:
        caption = "The shape of each fitted tail, with its interval."
        blocks.append(
            Figure(
                "tails",
                caption,
                [lambda ax: plot_shapes(tails, ax=ax)],
                [_tails(result)],
                height=_height(tails),
            )
        )
    return blocks


def _height(rows: pd.DataFrame) -> float:
    return 1.3 + 0.3 * len(rows)


def _answer_blocks(all_rows: pd.DataFrame) -> list[Block]:
    table = _answers("scenarios", "Every case of every scenario.", all_rows)
    column, label = _compared(all_rows)
    rows = all_rows.dropna(subset=column)
    if rows.empty:
        return []
    bounded = bool(rows[f"{column}_bound"].notna().any())
    if set(rows["analysis"]) == {"lateral"} and len(rows) >= CURVE_FROM * rows["scenario"].nunique():
        caption = "Each scenario against the spacing." + " Shading reaches the upper bound." * bounded
        plot, height = plot_curves, 4.0
    else:
        caption = "Each scenario's estimate" + ", with its upper bound where it has one" * bounded + "."
        if len(rows) > MOST_DOTS:
            rows, caption = _worst_cases(rows), f"{caption} Only the worst case of each is drawn."
        plot, height = plot_answers, _height(rows)
    panels = [lambda ax: plot(rows, column, label=label, ax=ax)]
    return [Figure("scenarios", caption, panels, [table], height=height, shared_legend=plot is plot_answers)]


def _differences(result: StudyResult) -> list[ReportTable]:
    (first, base), *others = ((name, _given(each)) for name, each in result.scenarios.items())
    rows = []
    for name, options in others:
        changes = [f"{key} = {value}" for key, value in options.items() if value != base.get(key)]
        changes += [
            f"no {key}" for key in base if key not in options and options["analysis"] == base["analysis"]
        ]
        rows.append((name, "; ".join(changes) or MISSING))
    frame = pd.DataFrame(rows, columns=["Scenario", "Changes"])
    return [ReportTable("differences", f"How the others differ from {quoted([first])}.", frame)] * bool(rows)


def _given(result: Result) -> dict[str, str]:
    options = {key: exact(value) for key, value in result.record.options.given().items()}
    return {"analysis": result.record.command} | options
