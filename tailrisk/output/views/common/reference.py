"""What a study's report says of its reference system."""

from tailrisk.analyses.study.run import StudyResult, quoted
from tailrisk.output.page import Block, ReportTable
from tailrisk.output.views.common.columns import filled
from tailrisk.wording import rough

_WORDS = {"meets": "no higher", "inconclusive": "not shown", "exceeds": "higher"}
_HEADINGS = {"scenario": "Scenario", "case": "Case", "risk": "Risk", "risk_ratio": "Times the reference"}
_HEADINGS |= {"risk_ratio_bound": "Its bound", "outcome": "Against the reference"}
_HEADINGS |= {"ratio_withheld_by": "Withheld by"}


def answer(result: StudyResult) -> list[str]:
    if result.reference_system is None or (rows := result.rows.dropna(subset="risk_ratio")).empty:
        return []
    count, ratios = int((rows["ratio_verdict"] == "meets").sum()), rows["risk_ratio"]
    span = " to ".join(dict.fromkeys(rough(each, 1) for each in (ratios.min(), ratios.max())))
    where = (
        "" if len(rows) == 1 else f" in {count} of the {len(rows)} other cases" if count else " in any case"
    )
    return [
        f"The estimated risk is {span} times that of the reference system, {quoted([result.reference_system])}, "
        f"and is {'' if count else 'not '}shown to be no higher{where}."
    ]


def blocks(result: StudyResult) -> list[Block]:
    if result.reference_system is None or (rows := result.rows.dropna(subset="risk_ratio")).empty:
        return []
    rows = rows.assign(outcome=rows["ratio_verdict"].map(_WORDS))
    headings = filled(rows, _HEADINGS)
    if not rows["ratio_withheld_by"].map(bool).any():
        del headings["ratio_withheld_by"]
    caption = (
        f"Each risk over that of {quoted([result.reference_system])}. It is shown to be no higher if the ratio's "
        "bound is 1 or less; between two assumed models, the ratio itself decides."
    )
    return [
        ReportTable("reference", caption, rows, headings),
        "The comparison is only as good as the reference's safety record, which the analyst must show. The draws "
        "are never lighter than an exponential tail. If the true tail is lighter, the reference's risk is lower "
        "than they say, and the ratio of a narrower spacing or of other errors can be above its bound.",
    ]
