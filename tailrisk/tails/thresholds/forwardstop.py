"""Threshold choice by ordered goodness-of-fit tests: the ForwardStop rule of Bader, Yan and Zhang."""

from collections.abc import Sequence

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.progress import announce
from tailrisk.tails.thresholds.candidates import Candidate, Pick, candidate_table, fitted, named

RESAMPLES = 199


def pick_by_forwardstop(
    candidates: Sequence[Candidate], resamples: int | None, confidence: float, generator: np.random.Generator
) -> Pick:
    """The candidate after the last at which the running mean of ``-log(1 - p)`` is within the level."""
    resamples = RESAMPLES if resamples is None else resamples
    tests = {}
    for index, fit in fitted(candidates).items():
        announce("Testing the fit at each threshold", index / len(candidates))
        tests[index] = fit.goodness_of_fit(resamples=resamples, rng=generator)
    # A bootstrap p-value of 1 means only that no resample fitted better.
    running = _running_means(np.minimum([each.p_value for each in tests.values()], 1 - 0.5 / (resamples + 1)))
    rows = {index: (*test, mean) for (index, test), mean in zip(tests.items(), running, strict=True)}
    table = candidate_table(candidates, rows, ["anderson_darling", "anderson_darling_p", "forwardstop"])
    rejected = int(np.flatnonzero(running <= 1 - confidence).max(initial=-1)) + 1
    rule = f"Anderson-Darling tests at a false discovery rate of {100 * (1 - confidence):.3g}%"
    if rejected == len(tests):
        return Pick(None, f"No threshold fits: {rule} reject the GPD at every candidate.", table)
    index = list(tests)[rejected]
    outcome = f"the first {rejected} of {len(tests)} candidates" if rejected else "no candidate"
    reason = (
        f"{rule} reject {outcome}. The first that stands is {named(candidates[index])}, "
        f"with p = {tests[index].p_value:.2g}."
    )
    return Pick(index, reason, table)


def _running_means(p_values: FloatArray) -> FloatArray:
    return np.cumsum(-np.log1p(-p_values)) / np.arange(1, p_values.size + 1)
