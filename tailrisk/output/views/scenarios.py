"""The sentences, tables and figures that compare the scenarios of a study."""

from typing import Any

import pandas as pd

from tailrisk.analyses.study import StudyResult
from tailrisk.output.page import Block, Figure, Table
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.plots.scenarios import plot_answers, plot_curves, plot_shapes
from tailrisk.output.report import _exact
from tailrisk.output.views.columns import filled
from tailrisk.risk.verdict import VERDICTS, worst
from tailrisk.wording import MISSING, listing, number

MOST_NAMED, MOST_DOTS = 3, 40
CURVE_FROM = 4
"""Spacings for each scenario, from which a curve shows them better than dots."""

_PROBABILITIES = {
    "lateral": "Py",
    "compare": "Py",
    "longitudinal": "Overlap probability",
    "encounter": "Collision probability",
}
_TAILS = {"scenario": "Scenario", "tail": "Tail", "threshold": "Threshold", "unit": "Unit"}
_TAILS |= {"n_exceedances": "Exceedances", "shape": "Shape", "shape_low": "From", "shape_high": "To"}
_TAILS |= {"scale": "Scale"}


def answer(result: StudyResult) -> list[str]:
    rows = result.rows
    sentences = [_verdicts(result)] if result.verdict else []
    column, label = _compared(rows)
    known = rows.dropna(subset=column)
    if known[column].nunique() > 1:
        low, high = (known.loc[place] for place in (known[column].idxmin(), known[column].idxmax()))
        what = "estimated risk" if column == "risk" else "probability"
        unit = f" {label}" if column == "risk" else ""
        sentences.append(
            f"The {what} runs from {number(low[column])} ({_where(low, rows)}) to {number(high[column])}{unit} "
            f"({_where(high, rows)})."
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
    return sentences or ["The scenarios give no figure to compare. Each has its own answer below."]


def _verdicts(result: StudyResult) -> str:
    phrases = {"exceeds": "exceeded", "inconclusive": "not shown to be met", "meets": "met"}
    by_name = {name: worst(each.verdicts) for name, each in result.scenarios.items()}
    several = len(result.rows) > len(by_name)
    clauses = []
    for verdict in VERDICTS[::-1]:
        if names := [name for name in by_name if by_name[name] == verdict]:
            every = len(names) == len(by_name) > 1
            clauses.append(f"{phrases[verdict]} in {'every scenario' if every else _named(names)}")
    return f"{'Judging each scenario by its worst case, the' if several else 'The'} target is {'; '.join(clauses)}."


def _named(names: list[str]) -> str:
    return listing(f"“{name}”" for name in names) if len(names) <= MOST_NAMED else f"{len(names)} scenarios"


def _where(row: Any, rows: pd.DataFrame) -> str:
    return f"{row.scenario}, {row.case}" if row.case and rows["case"].nunique() > 1 else str(row.scenario)


def _compared(rows: pd.DataFrame) -> tuple[str, str]:
    """The column to compare, and its label."""
    if rows["risk"].notna().any():
        return "risk", RISK_LABEL
    return "probability", _probability_name(rows)


def _probability_name(rows: pd.DataFrame) -> str:
    names = {_PROBABILITIES[name] for name in rows["analysis"] if name in _PROBABILITIES}
    return names.pop() if len(names) == 1 else "Probability"


def headline(result: StudyResult) -> Table:
    return _tails(result) if set(result.rows["analysis"]) == {"fit"} else _answers(result.rows)


def _answers(rows: pd.DataFrame) -> Table:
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
    caption = "The scenarios side by side."
    if judged:
        target = f"; the target is {number(rows['tls'].max())}" if "tls" in hidden else ""
        caption += f" Risk is in {RISK_LABEL}{target}."
    if name == "Probability" and rows["probability"].notna().any():
        caption += " The probability is of lateral overlap, longitudinal overlap or collision, by analysis."
    return Table("scenarios", caption, rows, filled(rows, shown))


def _tails(result: StudyResult) -> Table:
    caption = "The fitted tails, with the interval of each shape."
    return Table("tails", caption, result.tails, filled(result.tails, _TAILS))


def comparison(result: StudyResult) -> list[Block]:
    blocks: list[Block] = [*_answer_figure(result.rows), *_differences(result)]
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


def _answer_figure(all_rows: pd.DataFrame) -> list[Figure]:
    column, label = _compared(all_rows)
    rows = all_rows.dropna(subset=column)
    if rows.empty:
        return []
    bounded = rows[f"{column}_bound"].notna().any()
    if set(rows["analysis"]) == {"lateral"} and len(rows) >= CURVE_FROM * rows["scenario"].nunique():
        caption = "Each scenario against the spacing." + " Shading reaches the upper bound." * bool(bounded)
        plot, height = plot_curves, 4.0
    else:
        caption = "Each scenario's estimate" + ", with its upper bound where it has one" * bool(bounded) + "."
        if len(rows) > MOST_DOTS:
            rows = rows.loc[rows.groupby("scenario", sort=False)[column].idxmax()]
            caption += " Only the worst case of each is drawn."
        plot, height = plot_answers, _height(rows)
    return [
        Figure(
            "scenarios",
            caption,
            [lambda ax: plot(rows, column, label=label, ax=ax)],
            [],
            height=height,
            shared_legend=True,
        )
    ]


def _differences(result: StudyResult) -> list[Table]:
    given = {name: each.record.options.given() for name, each in result.scenarios.items()}
    rows = []
    for name, options in given.items():
        own = [key for key in options if not all(each.get(key) == options[key] for each in given.values())]
        rows.append((name, "; ".join(f"{key} = {_exact(options[key])}" for key in own) or MISSING))
    frame = pd.DataFrame(rows, columns=["Scenario", "Its own options"])
    return [Table("differences", "How the scenarios differ.", frame)] * (len(given) > 1)
