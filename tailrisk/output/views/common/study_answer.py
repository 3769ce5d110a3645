"""The question of a study with scenarios, and its answer. Neither names a scenario: the table does that."""

import pandas as pd

from tailrisk.analyses.study.run import StudyResult
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.views.common import reference
from tailrisk.output.views.common.scenarios import changed_options, worst_cases
from tailrisk.risk.verdict import VERDICTS
from tailrisk.wording import NEGLIGIBLE, at_least, listing, number, rough

MOST_CASES, MOST_CHANGES = 3, 5

_OF_THE_TARGET = {"exceeds": "exceeded", "inconclusive": "not shown to be met", "meets": "met"}
_OF_THE_ASSUMPTION = {"exceeds": "contradicted", "inconclusive": "not confirmed", "meets": "confirmed"}
_IN_WORDS = {
    "the errors": ("source", "other", "data", "aad"),
    "the traffic": ("passing_same", "passing_opposite", "occupancy_same", "occupancy_opposite", "window"),
    "the lateral offsets": ("slop",),
    "rare errors": ("rare_share", "rare_model", "wrong_track"),
    "the reporting period": ("period", "new_period"),
    "the assumed shape of the tail": ("law", "max_shape"),
    "the warnings accepted": ("accept",),
    "the target": ("tls",),
    "Py(0)": ("py0",),
    "Pz(0)": ("pz0",),
}
_SUBJECTS = {name: words for words, names in _IN_WORDS.items() for name in names}


def _varied(result: StudyResult) -> str:
    """What the scenarios differ in, in words."""
    names = (name for changes in changed_options(result).values() for name in changes)
    subjects = [*dict.fromkeys(_SUBJECTS.get(name, f"the {name.replace('_', ' ')}") for name in names)]
    return listing(subjects[:MOST_CHANGES] + ["more"] * (len(subjects) > MOST_CHANGES))


def question(result: StudyResult) -> str:
    rows, targets = result.rows, result.rows["tls"].dropna().unique()
    asked = "How far does the result differ between"
    if rows["risk"].notna().any():
        level = f" of {number(targets[0])} {RISK_LABEL}" if len(targets) == 1 else ""
        asked = f"Does the collision risk meet the target{level} in each of"
    changes = _varied(result)
    text = f"{asked} {len(result.scenarios)} scenarios{f', which differ in {changes}' if changes else ''}?"
    if reference.answer(result):
        return f"Is the risk no higher than that of the reference system? {text}"
    return text


def answer(result: StudyResult) -> list[str]:
    rows, scenarios = result.rows, result.scenarios.values()
    comparison = reference.answer(result)
    sentences = [
        *comparison,
        *_verdicts(rows[rows["verdict"].isin(VERDICTS)], len(scenarios)),
        *_spacings(result),
        *([] if comparison else _spread(result)),
    ]
    if (rows["risk"].notna() & rows["risk_bound"].isna()).any():
        sentences.append("A verdict without a bound holds only under its assumed model.")
    for count, text in (
        (sum(bool(getattr(each, "withheld_by", ())) for each in scenarios), "A warning withholds a verdict"),
        (sum("none" in each.verdicts for each in scenarios), "No traffic was given, so there is no verdict,"),
        (sum(each.failed for each in scenarios), "A check of tailrisk itself failed"),
    ):
        sentences += [f"{text} in {_some(count, len(scenarios))}."] * bool(count)
    return sentences or ["The scenarios give no figure to compare. Each has its own answer in the annex."]


def _some(count: int, among: int) -> str:
    return "every scenario" if count == among else f"{count} of the {among} scenarios"


def _tally(rows: pd.DataFrame, count: int) -> str:
    """`monitor` judges an assumption, not a target."""
    monitored = set(rows["analysis"]) == {"monitor"}
    subject, words = ("assumption", _OF_THE_ASSUMPTION) if monitored else ("target", _OF_THE_TARGET)
    first, *others = ((words[each], n) for each in VERDICTS if (n := (rows["verdict"] == each).sum()))
    clauses = [f"{first[0]} in {_some(first[1], count)}", *(f"{text} in {n}" for text, n in others)]
    return f"the {subject} is {listing(clauses)}"


def _shared_cases(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each case, if every scenario has the same cases."""
    cases = [each for _, each in rows.groupby(rows["case"].fillna(""), sort=False)]
    return cases if all(list(each["scenario"]) == list(rows["scenario"].unique()) for each in cases) else []


def _verdicts(rows: pd.DataFrame, count: int) -> list[str]:
    if rows.empty:
        return []
    cases, worst = _shared_cases(rows), worst_cases(rows)
    differ = any(each["verdict"].nunique() > 1 for each in cases or [worst])
    first = (
        "The verdict depends on the scenario."
        if differ
        else f"The verdict is the same in {_some(len(worst), count)}."
    )
    if 1 < len(cases) <= MOST_CASES:
        return [first, *(f"At {each['case'].iloc[0]} {_tally(each, count)}." for each in cases)]
    if len(rows) > len(worst):
        return [first, f"Judging each by its worst case, {_tally(worst, count)}."]
    text = _tally(worst, count)
    return [first] * differ + [f"{text[0].upper()}{text[1:]}."]


def _spacings(result: StudyResult) -> list[str]:
    minima = [getattr(each, "minimum_spacing_nm", None) for each in result.scenarios.values()]
    known = [each for each in minima if each is not None]
    if len(known) < len(minima) or min(known) == max(known):
        return []
    ends = dict.fromkeys(map(at_least, (min(known), max(known))))
    return [f"The smallest spacing that meets the target runs from {' to '.join(ends)} NM."] * (len(ends) > 1)


def _spread(result: StudyResult) -> list[str]:
    rows = worst_cases(result.rows)
    if cases := _shared_cases(result.rows):
        rows = max(cases, key=lambda each: tuple(each[["risk", "probability"]].max().fillna(0)))
    column, what = (
        ("risk", "estimated risk") if rows["risk"].notna().any() else ("probability", "probability")
    )
    values, tls = rows[column].dropna(), rows["tls"].max()
    if values.nunique() > 1 and values.max() > NEGLIGIBLE:
        at = rows["case"].iloc[0] if len(cases) > 1 else None
        opening = (
            f"At {at} the" if at else "Among the worst cases, the" if len(result.rows) > len(rows) else "The"
        )
        return [
            f"{opening} {what} runs from {rough(values.min(), tls)} to {rough(values.max(), tls)}; in the first "
            f"scenario shown it is {rough(values.iloc[0], tls)}."
        ]
    if values.empty and (shapes := result.tails["shape"]).nunique() > 1:
        return [f"The fitted shape runs from {rough(shapes.min())} to {rough(shapes.max())}."]
    return []
