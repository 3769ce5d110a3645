"""What every result with a verdict says of it: what it rests on, what withheld it, and what was accepted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from tailrisk.analyses.common.result import Log, Result
from tailrisk.analyses.options.accepting import AcceptOptions
from tailrisk.arrays import FloatArray
from tailrisk.deferred import Lazy
from tailrisk.findings.base import Finding
from tailrisk.risk.verdict import Rule
from tailrisk.tails.result import TailFit

Basis = Literal["bound", "conditional bound", "assumed model"]


@dataclass(frozen=True)
class Acceptance:
    """A finding that the analyst has judged not to matter."""

    code: str
    reason: str | None


@dataclass(frozen=True, eq=False)
class RiskDraws:
    """The risk of each of a result's cases in each posterior draw."""

    by_case: Sequence[FloatArray]
    exponential: Sequence[FloatArray]
    """The same with exponential far tails. A ratio of two risks can be highest for the lightest tail."""
    fits: Sequence[TailFit]

    @cached_property
    def fingerprints(self) -> set[int]:
        """Fits that have the same one have the same draws."""
        return {hash(fit.draws().to_numpy().tobytes()) for fit in self.fits}


@dataclass(frozen=True, kw_only=True, eq=False)
class JudgedResult(Result, Lazy):
    """The result of an analysis that judges a risk against the target."""

    withheld_by: tuple[str, ...]
    """The codes of the findings that kept any of its verdicts from ``meets``."""
    basis: Basis
    """What decides: an upper bound from the data, one that also rests on an assumption (a largest shape, or the
    errors of one route), or the estimate of an assumed model."""

    @property
    def withholding(self) -> list[Finding]:
        """The first finding of each code in `withheld_by`."""
        first = {each.code: each for each in reversed(self.record.warnings)}
        return [first[code] for code in self.withheld_by if code in first]

    @property
    def accepted(self) -> list[Acceptance]:
        """Those of the accepted codes that were found in this run."""
        options, found = self.record.options, {each.code for each in self.record.warnings}
        reasons = options.reasons_by_code() if isinstance(options, AcceptOptions) else {}
        return [Acceptance(code, reason) for code, reason in reasons.items() if code in found]

    def risk_draws(self) -> RiskDraws | None:
        """None where the bound is not a quantile of draws, or there is none."""
        return None

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {"accepted": [vars(each) for each in self.accepted]}


def rule_of(log: Log, tls: float, unit: str | None = None) -> Rule:
    """The rule for this run. It sees the log's findings as they stand whenever it judges."""
    options = log.options
    accepted = options.reasons_by_code() if isinstance(options, AcceptOptions) else {}
    return Rule(tls, log.findings, accepted, unit)


def all_codes(lists: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """The `withheld_by` of several verdicts together."""
    return tuple(dict.fromkeys(code for codes in lists for code in codes))


def basis_of(*, bounded: bool, assuming: bool = False) -> Basis:
    return "assumed model" if not bounded else "conditional bound" if assuming else "bound"
