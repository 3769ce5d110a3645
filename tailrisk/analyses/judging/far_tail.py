"""The answer under several assumptions about the far tail, and what the data say of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import pandas as pd

from tailrisk.analyses.common.result import Log, internal
from tailrisk.deferred import Lazy, when_read
from tailrisk.findings.base import Finding, warn, warn_again
from tailrisk.findings.models import MAX_SHAPE_REJECTED, MAX_SHAPE_UNUSED
from tailrisk.progress import announce
from tailrisk.risk.verdict import Rule
from tailrisk.tails.exceedances.side import TAILS, TailName
from tailrisk.tails.result import TailFit, far_tail_p_value

MILD_SHAPE = 0.1
"""That of a Student distribution with ten degrees of freedom."""
SIGNIFICANCE = 0.05
HUNDREDTHS = 100
"""Shapes are searched in hundredths, up to 1."""
CURVE_SHAPES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5)


class Outcome(NamedTuple):
    """An answer under one assumption. Without traffic there is only a probability."""

    probability_bound: float | None
    risk: float | None = None
    risk_bound: float | None = None
    verdict: str | None = None
    withheld_by: tuple[str, ...] = ()

    def within(self, tls: float) -> bool:
        return self.risk_bound is not None and self.risk_bound <= tls


@dataclass(frozen=True, kw_only=True, eq=False)
class FarTail(Lazy):
    case: str | None
    """The spacing or minimum that the bounds are for."""
    max_shape: float | None
    """The assumption that the result's own verdicts rest on; None for no limit."""
    assumptions: pd.DataFrame
    """A row for no limit, a mild one, an exponential tail and `max_shape`. `smallest` is the spacing or the
    minimum from which the target is met, and `p_value` is of the test that the far tail is no heavier."""
    heaviest_shape: float | None
    """The largest limit, up to 1, under which the bound is within the target; None if there is none."""
    rejected_below: float
    """The data reject every limit below this; 0 if they reject none."""
    curve: pd.DataFrame = internal()
    """The bound against the limit."""


def rejection(
    fits: Sequence[TailFit], max_shape: float | None, tails: Sequence[TailName] = TAILS
) -> list[Finding]:
    """The finding that the far tail of these fits is heavier than assumed, if it is."""
    if max_shape is None or not fits or (p_value := far_tail_p_value(fits, max_shape, tails)) >= SIGNIFICANCE:
        return []
    return [MAX_SHAPE_REJECTED.of(shape=max_shape, p_value=p_value)]


def check_limit(
    fits: Sequence[TailFit], max_shape: float | None, log: Log, tails: Sequence[TailName] = TAILS
) -> None:
    """Record the assumption and test it, before any verdict."""
    if max_shape is None:
        return
    if not fits:
        warn(MAX_SHAPE_UNUSED)
        return
    log.setting("Largest shape of the far tail (0 is exponential)", max_shape)
    log.method(
        f"In the estimate and in each draw, the shape of the far tail is held at {max_shape:g} or less. That "
        "assumption is tested on the far tail alone, at the 5% level."
    )
    for finding in rejection(fits, max_shape, tails):
        warn_again(finding)


def rule_under(
    rule: Rule, fits: Sequence[TailFit], max_shape: float | None, tails: Sequence[TailName] = TAILS
) -> Rule:
    """The rule of a run, had it assumed another limit."""
    others = rule.without([each for each in rule.findings if each.code == MAX_SHAPE_REJECTED.code])
    return others.minding(rejection(fits, max_shape, tails))


def far_tail_of(
    fits: Sequence[TailFit],
    outcome: Callable[[float | None], Outcome],
    smallest: Callable[[float | None], float | None] = lambda _: None,
    *,
    max_shape: float | None,
    within: Callable[[float], bool],
    case: str | None = None,
    tails: Sequence[TailName] = TAILS,
) -> FarTail | None:
    """None for assumed models. Each function takes a limit; `within` says if the bound is within the target.

    `smallest` is called once for each row, from the heaviest tail to the lightest.
    """
    if not fits:
        return None
    announce("Trying assumptions about the far tail")
    outcome = cache(outcome)

    def p_value(shape: float) -> float:
        return far_tail_p_value(fits, shape, tails)

    limits = sorted({MILD_SHAPE, 0.0, max_shape or 0.0}, reverse=True)
    rows = [
        {"max_shape": shape, **outcome(shape)._asdict(), "smallest": smallest(shape)}
        | {"p_value": None if shape is None else p_value(shape)}
        | {"rejected": shape is not None and p_value(shape) < SIGNIFICANCE}
        for shape in (None, *limits)
    ]
    numbers = ("max_shape", "probability_bound", "risk", "risk_bound", "smallest", "p_value")
    heaviest = cache(lambda: _last(within, first_guess=MILD_SHAPE))
    last_rejected = _last(lambda shape: p_value(shape) < SIGNIFICANCE)

    def curve() -> pd.DataFrame:
        shapes = sorted({*CURVE_SHAPES, *limits, *([last] if (last := heaviest()) and last < 1 else [])})
        return pd.DataFrame([{"max_shape": each, **outcome(each)._asdict()} for each in shapes])

    return FarTail(
        case=case,
        max_shape=max_shape,
        assumptions=pd.DataFrame(rows, dtype=object).astype(
            dict.fromkeys(numbers, float) | {"rejected": bool}
        ),
        heaviest_shape=when_read(heaviest),
        rejected_below=0.0 if last_rejected is None else round(last_rejected + 1 / HUNDREDTHS, 2),
        curve=when_read(curve),
    )


def _last(holds: Callable[[float], bool], first_guess: float = 0.0) -> float | None:
    """The largest shape of which something holds that holds for all smaller ones too."""
    if not holds(0.0):
        return None
    low, high = 0, HUNDREDTHS + 1
    guesses = [round(first_guess * HUNDREDTHS), HUNDREDTHS]
    while high - low > 1:
        middle = next((each for each in guesses if low < each < high), (low + high) // 2)
        low, high = (middle, high) if holds(middle / HUNDREDTHS) else (low, middle)
    return low / HUNDREDTHS
