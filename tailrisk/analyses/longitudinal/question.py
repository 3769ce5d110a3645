"""Everything of a longitudinal risk but the model of gain/loss, so that it can be asked of many."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tailrisk.analyses.longitudinal.gains import Gains
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.longitudinal.separations import Planned
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.simple import Laplace
from tailrisk.distributions.uncertain import upper_bound
from tailrisk.findings.longitudinal import OPTIMISTIC_CARRY_OVER
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.longitudinal.carry_over import SeparationRegression
from tailrisk.risk.longitudinal.collision import (
    closing_speed,
    longitudinal_overlap,
    longitudinal_risk,
    loss_chance,
    overlap_in_draws,
)
from tailrisk.risk.longitudinal.scaling import autoregressive_scale
from tailrisk.risk.longitudinal.separations import Separations
from tailrisk.risk.search import smallest_safe
from tailrisk.risk.verdict import Rule

SMALLEST_MINIMUM, LARGEST_MINIMUM = 0.01, 120.0
"""In minutes: the range that is searched."""


class MinimumAnswer(NamedTuple):
    overlap_probability: float
    overlap_bound: float | None
    risk: float
    risk_bound: float | None
    verdict: str
    withheld_by: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Question:
    options: LongitudinalOptions
    minimum: float
    planned: Planned
    aircraft: Aircraft
    py0: float
    period: float
    """Over which the source describes gain/loss."""
    delay: float
    at_risk: float
    """T: the reporting period that is judged, and the delay."""
    factor: float
    """What carries gain/loss from `period` to `at_risk`."""
    convention: str
    speeds: tuple[tuple[float, float], ...]
    """Ground speeds, each with its share of flights."""
    rare: ErrorModel | None
    rule: Rule
    """With the findings about these parameters. Each model of gain/loss brings its own."""

    def at(self, minimum: float) -> "Question":
        return replace(self, minimum=minimum)

    def flown_at(self, speed: float) -> "Question":
        return replace(self, speeds=((speed, 1.0),))

    @property
    def separations(self) -> Separations:
        return self.planned.under(self.minimum)

    def closing_speed(self, speed: float) -> float:
        given = self.options.closing_speed
        return given or closing_speed(self.minimum, self.at_risk, speed=speed, convention=self.convention)

    def model(self, gains: Gains, speed: float) -> ErrorModel:
        """Of gains over `period`, or of their residuals."""
        if gains.source is None:
            return Laplace(autoregressive_scale(self.minimum, self.at_risk, speed=speed) / self.factor)
        return gains.source.model.affine(_sign(gains))

    def answer(self, gains: Gains, *, bounded: bool = True) -> MinimumAnswer:
        speeds, shares = np.transpose(self.speeds)
        separations = self.separations
        overlaps = np.array(
            [self._overlap(gains, separations, speed) for speed in (speeds[:1] if gains.source else speeds)]
        )
        weights = shares * [self._risk_of_overlap(speed) for speed in speeds]
        overlap, risk = float(np.sum(shares * overlaps)), float(np.sum(weights * overlaps))
        overlap_bound = risk_bound = None
        if bounded and gains.bounded:
            overlap_bound = self.overlap_bound(gains, separations, overlap)
            risk_bound = float(weights.sum() * overlap_bound)
        return MinimumAnswer(
            overlap, overlap_bound, risk, risk_bound, *self.rule_for(gains).judge(risk, risk_bound)
        )

    def rule_for(self, gains: Gains) -> Rule:
        findings, lines = [each for each in gains.findings if each.tail != gains.gain_tail], gains.regression
        if (
            isinstance(lines, SeparationRegression)
            and lines.carry_over == "optimistic"
            and self.minimum < lines.pieces["from_min"].iloc[0]
        ):
            findings.append(OPTIMISTIC_CARRY_OVER.of())
        return self.rule.minding(findings)

    def overlap_bound(self, gains: Gains, separations: Separations, estimate: float) -> float:
        return float(upper_bound(self._overlap_draws(gains, separations), estimate, self.options.confidence))

    def risk_draws(self, gains: Gains) -> FloatArray:
        weight = sum(share * self._risk_of_overlap(speed) for speed, share in self.speeds)
        return weight * self._overlap_draws(gains, self.separations)

    def _overlap_draws(self, gains: Gains, separations: Separations) -> FloatArray:
        assert gains.source is not None
        errors = gains.source.uncertain(self.options.confidence).affine(_sign(gains))
        drawn = overlap_in_draws(errors, separations, self.factor, gains.regression)
        rare = 0.0 if self.rare is None else longitudinal_overlap(self.rare, separations, factor=self.factor)
        return self._with_rare(drawn, rare)

    def loss_chance(self, gains: Gains, separations: FloatArray) -> FloatArray:
        """Q(s) over the at-risk period."""
        speeds = self.speeds if gains.source is None else ((self.aircraft.speed, 1.0),)
        own = sum(
            share
            * loss_chance(self.model(gains, speed), separations, self.minimum, self.factor, gains.regression)
            for speed, share in speeds
        )
        return self._with_rare(own, 0.0 if self.rare is None else self.rare.cdf(-separations / self.factor))

    def largest_minimum(self, gains: Gains) -> float:
        """The nopac closing speed and the autoregressive model hold only within the at-risk period."""
        limited = gains.source is None or (self.convention == "nopac" and self.options.closing_speed is None)
        return max(self.minimum, 0.999 * self.at_risk if limited else LARGEST_MINIMUM)

    def smallest_minimum(self, gains: Gains, *, bounded: bool, withholding: bool = False) -> float | None:
        """The least minimum from which the bound, or else the estimate, is within the target.

        With `withholding` it must also leave room for what the findings may hide, as the verdict does.
        """

        def risk(minimum: float) -> float:
            question = self.at(minimum)
            target = question.rule_for(gains).target if withholding else self.rule.tls
            if not target:
                return np.inf
            answer = question.answer(gains, bounded=bounded)
            return (answer.risk if answer.risk_bound is None else answer.risk_bound) * (
                self.rule.tls / target
            )

        ends = min(SMALLEST_MINIMUM, self.minimum), self.largest_minimum(gains)
        probes = np.unique(np.clip([*ends, *self.minimum * 2.0 ** np.arange(-8, 9)], *ends))
        return smallest_safe(risk, self.rule.tls, probes)

    def _overlap(self, gains: Gains, separations: Separations, speed: float) -> float:
        model = self.model(gains, speed)
        own = longitudinal_overlap(model, separations, factor=self.factor, regression=gains.regression)
        rare = 0.0 if self.rare is None else longitudinal_overlap(self.rare, separations, factor=self.factor)
        return float(self._with_rare(own, rare))

    def _with_rare(self, own: FloatArray | float, rare: FloatArray | float) -> FloatArray:
        share = self.options.rare_share or 0.0
        return np.asarray((1 - share) * own + share * rare)

    def _risk_of_overlap(self, speed: float) -> float:
        closing = self.closing_speed(speed)
        return longitudinal_risk(
            1.0, period=self.at_risk, closing_speed=closing, py0=self.py0, aircraft=self.aircraft
        )


def _sign(gains: Gains) -> float:
    return 1.0 if gains.loss_tail == "lower" else -1.0
