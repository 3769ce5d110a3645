"""Choosing a threshold among candidates, by one method or by all of them side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import Seed
from tailrisk.data.sample import Sample, as_sample
from tailrisk.errors import NotEnoughData
from tailrisk.tails.exceedances.levels import FEWEST_DISTINCT, FEWEST_EXCEEDANCES
from tailrisk.tails.exceedances.side import Side, TailName
from tailrisk.tails.thresholds.candidates import Candidate, fit_candidates, fitted, levels_of, named
from tailrisk.tails.thresholds.eqd import pick_by_eqd
from tailrisk.tails.thresholds.forwardstop import pick_by_forwardstop
from tailrisk.tails.thresholds.score import pick_by_score
from tailrisk.tails.thresholds.stability import pick_by_stability

METHODS = {
    "stability": pick_by_stability,
    "eqd": pick_by_eqd,
    "forwardstop": pick_by_forwardstop,
    "score": pick_by_score,
}
METHOD_NAMES = {
    "stability": "stability",
    "eqd": "EQD",
    "forwardstop": "ForwardStop",
    "score": "the score test",
}
AGREEMENT_RATIO = 2
"""Methods agree when they take neighbouring candidates, or numbers of exceedances within this ratio."""

Agreement = Literal["agree", "disagree", "nothing fits"]


@dataclass(frozen=True, eq=False)
class ThresholdChoice:
    """The threshold that a method takes, or None if it finds none that fits, and why."""

    threshold: float | None
    method: str
    reason: str
    table: pd.DataFrame = field(repr=False)
    """A row for each candidate, from the centre outwards: `threshold`, `n_exceedances`, the method's own."""
    level: float | None = field(default=None, repr=False)
    """The threshold as its side sees it."""


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """The choice of every method, by its name, with one merged table and a sentence on how they compare."""

    choices: Mapping[str, ThresholdChoice]
    table: pd.DataFrame = field(repr=False)
    agreement: Agreement
    summary: str


def select_threshold(
    data: Sample | ArrayLike,
    *,
    method: str = "eqd",
    candidates: ArrayLike | None = None,
    tail: TailName = "upper",
    resamples: int | None = None,
    confidence: float = 0.95,
    rng: Seed = 0,
) -> ThresholdChoice:
    """Choose the threshold beyond which a generalized Pareto distribution describes the data.

    Parameters
    ----------
    data
        A `Sample`, an array or a Series of errors.
    method
        "eqd": the least mean distance between fitted and resampled quantiles (Murphy, Tawn and Varty).
        "stability": the first whose shape lies inside the interval of every candidate farther out.
        "forwardstop": the first that ordered Anderson-Darling tests leave standing (Bader, Yan and Zhang).
        "score": the first from which a score test finds no change of shape (Northrop and Coleman).
    candidates
        Up to 500 thresholds, in the data's unit and sign. By default up to 10, which leave from a quarter
        of the sample (2,500 at most) down to 40 exceedances (20 in a small sample).
    tail
        "upper" or "lower".
    resamples
        Up to 100,000. By default 100 for "eqd", 199 for "forwardstop", and none for "stability", which
        then uses profile intervals; the last two need 20 or more. The score test draws none.
    confidence
        Of the intervals; the tests have level ``1 - confidence``.
    rng
        The seed of the resamples.

    Returns
    -------
    ThresholdChoice
        The `threshold`, the `reason` for it, and the method's `table` of figures for each candidate.

    References
    ----------
    Murphy, Tawn and Varty (2025), Automated threshold selection and associated inference uncertainty for
    univariate extremes.

    Bader, Yan and Zhang (2018), Automated threshold selection for extreme value analysis via ordered
    goodness-of-fit tests with adjustment for false discovery rate.

    Northrop and Coleman (2014), Improved threshold diagnostic plots for extreme value analyses.

    Examples
    --------
    >>> import numpy as np
    >>> values = np.random.default_rng(0).exponential(size=5000)
    >>> select_threshold(values, method="score", candidates=[0.5, 1, 2, 3]).threshold
    0.5
    """
    side = Side.of(as_sample(data), tail)
    checks.choice("method", method, METHODS)
    return choose(
        usable_candidates(side, levels_of(side, candidates)),
        method,
        resamples=resamples,
        confidence=confidence,
        rng=rng,
    )


def compare_methods(
    candidates: Sequence[Candidate],
    *,
    confidence: float = 0.95,
    rng: Seed = 0,
    made: Sequence[ThresholdChoice] = (),
) -> MethodComparison:
    """Every method's choice. With a whole number for `rng`, each is what `choose` gives with that seed.

    Choices that are already `made` are not made again.
    """
    known = {each.method: each for each in made}
    choices = {
        method: known.get(method) or choose(candidates, method, confidence=confidence, rng=rng)
        for method in METHODS
    }
    table = pd.concat([choice.table for choice in choices.values()], axis=1)
    return MethodComparison(
        choices, table.loc[:, ~table.columns.duplicated()], *_compare(candidates, choices)
    )


def usable_candidates(side: Side, levels: ArrayLike) -> list[Candidate]:
    candidates = fit_candidates(side, levels)
    if not fitted(candidates):
        raise NotEnoughData(
            f"Too few exceedances: no candidate in the {side.tail} tail has {FEWEST_EXCEEDANCES}, of "
            f"{FEWEST_DISTINCT} or more different sizes. The innermost is {named(candidates[0])}. "
            "Give candidates nearer the centre."
        )
    return candidates


def choose(
    candidates: Sequence[Candidate],
    method: str,
    *,
    resamples: int | None = None,
    confidence: float = 0.95,
    rng: Seed = 0,
) -> ThresholdChoice:
    """`select_threshold` among candidates that are already fitted."""
    pick = METHODS[method](candidates, resamples, checks.confidence(confidence), checks.generator(rng))
    if pick.index is None:
        return ThresholdChoice(None, method, pick.reason, pick.table)
    chosen = candidates[pick.index]
    return ThresholdChoice(chosen.threshold, method, pick.reason, pick.table, chosen.level)


def _compare(
    candidates: Sequence[Candidate], choices: Mapping[str, ThresholdChoice]
) -> tuple[Agreement, str]:
    if choices["forwardstop"].threshold is None:
        return "nothing fits", (
            "No threshold fits: goodness-of-fit tests reject the generalized Pareto distribution at every "
            "candidate, so any threshold taken is only the least bad."
        )
    levels = [each.level for each in candidates]
    taken = {method: levels.index(each.level) for method, each in choices.items() if each.level is not None}
    first, last = min(taken.values()), max(taken.values())
    inner, outer = candidates[first], candidates[last]
    close = last - first <= 1 or inner.n_exceedances <= AGREEMENT_RATIO * outer.n_exceedances
    score_rejects = "score" not in taken and choices["score"].table["score_p"].notna().any()
    if close and not score_rejects:
        span = named(inner) if first == last else f"thresholds from {named(inner)} to {named(outer)}"
        who = "The methods" if len(taken) == len(choices) else f"The {len(taken)} methods that apply"
        return "agree", f"{who} agree on {span}."
    each_takes = [
        f"{METHOD_NAMES[method]} takes {named(candidates[taken[method]]) if method in taken else 'none'}"
        for method in choices
    ]
    return "disagree", f"The methods disagree: {', '.join(each_takes)}."
