"""Sentences on a verdict that is withheld, and on the speeds that a same-direction verdict rests on."""

import math
from collections.abc import Collection

from tailrisk.analyses.judging.cross_speed import STRAYING_SPEED
from tailrisk.analyses.judging.verdicts import JudgedResult
from tailrisk.spelling import spell
from tailrisk.wording import listing, number, rough

PHRASES = {"exceeds": "exceeds", "inconclusive": "is not shown to meet", "meets": "meets"}
FASTEST = 500.0
"""In knots. No pair closes faster across track."""

SPEEDS = (
    "Same-direction risk rises with the relative speed across track. With the speed difference it falls for a "
    "given passing frequency, but rises for a given occupancy. The default speeds describe aircraft on one route, "
    "not a pair that has lost its spacing."
)


def target(tls: float) -> str:
    return f"the target of {number(tls)} fatal accidents per flight hour"


def withheld(result: JudgedResult, where: str = "") -> list[str]:
    """For the answer: which findings keep a verdict from meets. `where` is such as " at 30 NM"."""
    if not result.withheld_by:
        return []
    these = "this is" if len(result.withheld_by) == 1 else "these are"
    statements = " ".join(each.statement for each in result.withholding)
    return [
        f"The figures{where} are within the target, but the verdict is withheld until {these} put right, or "
        f"accepted by the analyst. {statements}"
    ]


def pending(codes: Collection[str]) -> list[str]:
    """For what would settle a verdict: the findings that could still withhold it."""
    return [f"Even then, {listing(codes)} could withhold the verdict."] if codes else []


def clearing(result: JudgedResult) -> list[str]:
    """For the advice: what would clear each of them."""
    return [
        f"To clear {each.code}: {each.remedy or 'Correct the input.'} Or, once you have looked into it, add "
        f"{spell('accept', each.code)}."
        for each in result.withholding
    ]


def turning(speed: float | None, *, bounded: bool, where: str = "") -> list[str]:
    """The relative speed across track at which a verdict turns."""
    if speed is None or math.isnan(speed):
        return []
    subject = f"The {'bound' if bounded else 'risk'}{where} is within the target"
    if speed > FASTEST:
        return [f"{subject} at any real relative speed across track."]
    return [f"{subject} up to a relative speed across track of {rough(speed, STRAYING_SPEED)} kt."]
