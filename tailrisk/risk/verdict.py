"""The verdict on a risk against the target level of safety, and the findings that can withhold it."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tailrisk.data.units import convert, dimension_of
from tailrisk.findings.base import Finding, finding_types

VERDICTS = ("meets", "inconclusive", "exceeds")


class Judgement(NamedTuple):
    verdict: str
    withheld_by: tuple[str, ...] = ()
    """The codes of the findings without which the verdict would be ``meets``."""


@dataclass(frozen=True)
class Rule:
    """The one rule for verdicts.

    A risk ``meets`` the target if its bound does, and would still do so were it too low by all that the findings
    allow. It ``exceeds`` the target if its estimate does. Anything between is ``inconclusive``.

    >>> from tailrisk.findings.longitudinal import GAMMA_BUFFER_TOO_LIGHT
    >>> rule = Rule(5e-9, [GAMMA_BUFFER_TOO_LIGHT.of(observed_risk=3e-9, risk=1e-9, ratio=3)])
    >>> rule.judge(1e-9, 1.5e-9).verdict
    'meets'
    >>> rule.judge(1e-9, 2e-9)
    Judgement(verdict='inconclusive', withheld_by=('gamma-buffer-too-light',))
    """

    tls: float
    findings: Sequence[Finding] = ()
    accepted: Collection[str] = ()
    """The codes of the findings that the analyst takes responsibility for."""
    unit: str | None = None
    """Of the distances that are judged."""
    measured: Mapping[str, float] = field(default_factory=dict)
    """By code, how many times too low a finding makes this answer, where the analysis has worked that out."""

    def judge(self, risk: float, bound: float | None, distance: float = math.inf) -> Judgement:
        """An assumed model has no bound, so its estimate decides. A NaN never passes.

        `distance` is the size of the errors that the answer depends on, such as the route spacing.
        """
        if not risk <= self.tls:
            return Judgement("exceeds")
        deciding = risk if bound is None else bound
        if not deciding <= self.tls:
            return Judgement("inconclusive")
        shortfalls = self.shortfalls(distance)
        limited = math.prod(each for each in shortfalls.values() if each < math.inf)
        turned = deciding * limited > self.tls
        codes = tuple(code for code, each in shortfalls.items() if turned or each == math.inf)
        return Judgement("inconclusive" if codes else "meets", codes)

    def shortfalls(self, distance: float = math.inf) -> dict[str, float]:
        """By code, how many times too low each finding that is not accepted may make an answer."""
        factors: dict[str, float] = {}
        for finding in self.findings:
            factors[finding.code] = max(self._factor(finding, abs(distance)), factors.get(finding.code, 1.0))
        factors |= self.measured
        return {code: factor for code, factor in factors.items() if factor > 1 and code not in self.accepted}

    @property
    def target(self) -> float:
        """What a bound must be within to meet the target at any distance; 0 if no bound would do."""
        return self.tls / math.prod(self.shortfalls().values())

    def measuring(self, factors: Mapping[str, float]) -> "Rule":
        return replace(self, measured={**self.measured, **factors})

    def minding(self, findings: Iterable[Finding]) -> "Rule":
        """The rule for an answer that these findings bear on too."""
        return replace(self, findings=[*self.findings, *findings])

    def without(self, findings: Collection[Finding]) -> "Rule":
        """The rule for an answer that these findings have no bearing on."""
        return replace(self, findings=[each for each in self.findings if each not in findings])

    def _factor(self, finding: Finding, distance: float) -> float:
        known = finding_types().get(finding.code)
        if known is None or (shortfall := known.shortfall) is None:
            return 1.0
        if shortfall.beyond is not None and distance <= self._size(finding, shortfall.beyond):
            return 1.0
        factor = shortfall.factor
        value = finding.facts.get(factor) if isinstance(factor, str) else factor
        return math.inf if value is None or math.isnan(value) else float(value)

    def _size(self, finding: Finding, fact: str) -> float:
        size, unit = abs(finding.facts.get(fact) or 0.0), finding.facts.get("unit")
        if unit and self.unit and dimension_of(unit) and dimension_of(unit) == dimension_of(self.unit):
            return float(convert(size, unit, self.unit))
        return float(size)


def worst(verdicts: Iterable[str | None]) -> str | None:
    return max((verdict for verdict in verdicts if verdict in VERDICTS), key=VERDICTS.index, default=None)
