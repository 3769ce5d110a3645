"""ICAO's other method: each scenario's risk as a ratio to that of a reference system with a safe record."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import Result, ResultCase
from tailrisk.analyses.judging.verdicts import JudgedResult, RiskDraws
from tailrisk.analyses.options.accepting import AcceptOptions
from tailrisk.arrays import FloatArray
from tailrisk.distributions.uncertain import upper_bound
from tailrisk.errors import InputError
from tailrisk.risk.verdict import Rule

COLUMNS = ("risk_ratio", "risk_ratio_bound", "ratio_verdict", "ratio_withheld_by")
RATIO_METHOD = (
    "Each risk is divided by that of the reference system. Where both rest on the same fits, the ratio is taken "
    "draw by draw, so that what they share cancels; otherwise their draws are paired at random. Its bound is the "
    "upper point of those ratios, or of the same ratios with exponential far tails if that is higher."
)


def ratios_to(name: str, results: Mapping[str, Result]) -> pd.DataFrame:
    """`COLUMNS` for each case of each scenario, in order. They are blank for the reference and without a risk."""
    reference = results[name]
    cases = reference.as_cases()
    if not all((case.risk or 0) > 0 for case in cases):
        raise InputError(
            f"The reference system, {name!r}, has no risk above 0 to compare with. Give it traffic, or choose "
            "another scenario."
        )
    theirs, rows = _draws(reference), list[tuple[object, ...]]()
    for scenario, result in results.items():
        ours = theirs if result is reference else _draws(result)
        for place, case in enumerate(result.as_cases()):
            if result is reference or case.risk is None or np.isnan(case.risk):
                rows.append((np.nan, np.nan, None, ()))
                continue
            match = _counterpart(case, cases, scenario, name)
            ratio = case.risk / float(cases[match].risk or 0)
            bound = None
            if _is_bounded(case) or _is_bounded(cases[match]):
                top, bottom = _drawn(case, ours, place), _drawn(cases[match], theirs, match)
                bound = _bound(top, bottom, ratio, result, paired=_share_draws(ours, theirs))
            rows.append(
                (
                    ratio,
                    np.nan if bound is None else bound,
                    *_rule(result).judge(ratio, bound, case.spacing_nm or np.inf),
                )
            )
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object).astype(dict.fromkeys(COLUMNS[:2], float))


def _draws(result: Result) -> RiskDraws | None:
    return result.risk_draws() if isinstance(result, JudgedResult) else None


def _is_bounded(case: ResultCase) -> bool:
    return case.risk_bound is not None and not np.isnan(case.risk_bound)


def _counterpart(case: ResultCase, cases: list[ResultCase], scenario: str, name: str) -> int:
    """The reference's only case, or else that of the same name."""
    if len(cases) == 1:
        return 0
    if case.case not in (names := [each.case for each in cases]):
        raise InputError(
            f"The reference system, {name!r}, has {len(cases)} cases, and none is {case.case} as in {scenario!r}. "
            "Give it one spacing, or the same ones as the other scenarios."
        )
    return names.index(case.case)


def _drawn(case: ResultCase, draws: RiskDraws | None, place: int) -> FloatArray | None:
    """A row of its own draws, and one of the exponential ones.

    None for a risk that is uncertain but has no draws, such as one with a log of events.
    """
    if not _is_bounded(case):
        return np.full((2, 1), case.risk, dtype=float)
    return None if draws is None else np.array([draws.by_case[place], draws.exponential[place]])


def _share_draws(first: RiskDraws | None, second: RiskDraws | None) -> bool:
    """Different fits may have the same seed, and their draws would then rise and fall together for no reason."""
    if first is None or second is None:
        return False
    return first.fingerprints <= second.fingerprints or second.fingerprints <= first.fingerprints


def _bound(
    top: FloatArray | None, bottom: FloatArray | None, ratio: float, result: Result, *, paired: bool
) -> float:
    """NaN, which meets no target, where the draws are lacking."""
    if top is None or bottom is None:
        return np.nan
    if not paired or top.size != bottom.size:
        places = np.arange(max(top.shape[1], bottom.shape[1]))
        top = top.take(places, axis=1, mode="wrap")
        bottom = bottom.take(np.random.default_rng(0).permutation(places), axis=1, mode="wrap")
    ratios = np.divide(top, bottom, out=np.where(top > 0, np.inf, ratio), where=bottom > 0)
    return float(upper_bound(ratios, ratio, getattr(result.record.options, "confidence", 0.95)).max())


def _rule(result: Result) -> Rule:
    """The target is a ratio of 1. Whatever may lower the scenario's risk may lower its ratio."""
    options = result.record.options
    return Rule(
        1.0,
        result.record.warnings,
        options.reasons_by_code() if isinstance(options, AcceptOptions) else (),
        "NM",
    )
