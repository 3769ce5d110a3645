"""The tables and figures that compare the scenarios of a study."""

import pandas as pd

from tailrisk.analyses.common.result import Result
from tailrisk.analyses.study.run import StudyResult, quoted
from tailrisk.output.page import Block, Figure, ReportTable
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.plots.scenarios import plot_answers, plot_curves, plot_shapes
from tailrisk.output.views.common.columns import filled
from tailrisk.risk.verdict import VERDICTS
from tailrisk.wording import MISSING, exact, number

MOST_ROWS, MOST_DOTS = 12, 40
CURVE_FROM = 4
"""Spacings for each scenario, from which a curve shows them better than dots."""

_PROBABILITIES = {
    "lateral": "Py",
    "compare": "Py",
    "vertical": "Pz",
    "longitudinal": "Overlap probability",
    "encounter": "Collision probability",
}
_TAILS = {"scenario": "Scenario", "tail": "Tail", "threshold": "Threshold", "unit": "Unit"}
_TAILS |= {"n_exceedances": "Exceedances", "shape": "Shape", "shape_low": "From", "shape_high": "To"}
_TAILS |= {"scale": "Scale"}


def _compared(rows: pd.DataFrame) -> tuple[str, str]:
    """The column to compare, and its label."""
    if rows["risk"].notna().any():
        return "risk", RISK_LABEL
    return "probability", _probability_name(rows)


def _probability_name(rows: pd.DataFrame) -> str:
    names = {_PROBABILITIES[name] for name in rows["analysis"] if name in _PROBABILITIES}
    return names.pop() if len(names) == 1 else "Probability"


def headline(result: StudyResult) -> ReportTable:
    bases = {name: getattr(each, "basis", None) for name, each in result.scenarios.items()}
    rows = result.rows.assign(basis=result.rows["scenario"].map(bases))
    if set(rows["analysis"]) == {"fit"}:
        return _tails(result)
    if len(rows) <= max(MOST_ROWS, len(result.scenarios)):
        return _answers("scenarios", "The scenarios side by side.", rows)
    return _answers("worst_cases", "The worst case of each scenario.", worst_cases(rows))


def worst_cases(rows: pd.DataFrame) -> pd.DataFrame:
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
        "risk_ratio": "Times the reference",
        "risk_ratio_bound": "Ratio bound",
        "tls": "Target",
    }
    hidden = [column for column in ("analysis", "tls") if rows[column].nunique() < 2]
    hidden += ["probability_bound"] if judged else ["tls"]
    hidden += ["probability"] if "risk_ratio" in rows else []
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
            rows, caption = worst_cases(rows), f"{caption} Only the worst case of each is drawn."
        plot, height = plot_answers, _height(rows)
    panels = [lambda ax: plot(rows, column, label=label, ax=ax)]
    return [Figure("scenarios", caption, panels, [table], height=height, shared_legend=plot is plot_answers)]


def changed_options(result: StudyResult) -> dict[str, dict[str, str | None]]:
    """For each scenario but the first, the options in which it differs from that one; None if it lacks one."""
    (_, base), *others = ((name, _given(each)) for name, each in result.scenarios.items())
    return {
        name: {key: value for key, value in options.items() if value != base.get(key)}
        | dict.fromkeys(key for key in base if key not in options and options["analysis"] == base["analysis"])
        for name, options in others
    }


def _differences(result: StudyResult) -> list[ReportTable]:
    rows = [
        (
            name,
            "; ".join(f"no {key}" if text is None else f"{key} = {text}" for key, text in changes.items())
            or MISSING,
        )
        for name, changes in changed_options(result).items()
    ]
    frame, first = pd.DataFrame(rows, columns=["Scenario", "Changes"]), next(iter(result.scenarios))
    return [ReportTable("differences", f"How the others differ from {quoted([first])}.", frame)] * bool(rows)


def _given(result: Result) -> dict[str, str]:
    options = {key: exact(value) for key, value in result.record.options.given().items()}
    return {"analysis": result.record.command} | options
