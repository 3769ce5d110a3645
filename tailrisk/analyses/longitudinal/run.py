"""Is this time separation safe?"""

from dataclasses import dataclass, replace
from functools import cache, partial

import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.prospects import (
    Support,
    log_bound_method,
    observations_needed,
    support_of,
)
from tailrisk.analyses.common.result import Log, ResultCase, internal, recording
from tailrisk.analyses.common.source import Source
from tailrisk.analyses.common.thresholds.sweep import Sweep, findings_for, warn_if_threshold_matters
from tailrisk.analyses.judging.far_tail import FarTail, Outcome, far_tail_of
from tailrisk.analyses.judging.verdicts import JudgedResult, RiskDraws, basis_of
from tailrisk.analyses.longitudinal import tables
from tailrisk.analyses.longitudinal.assessment import Assessment, assessment_of, sensitivity_table
from tailrisk.analyses.longitudinal.gains import LAWS, Gains
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.longitudinal.question import SMALLEST_MINIMUM, MinimumAnswer, Question
from tailrisk.deferred import later
from tailrisk.findings.base import warn
from tailrisk.findings.risk import END_POINT_OR_UNDERFLOW, ZERO_PROBABILITY
from tailrisk.progress import announce
from tailrisk.risk.longitudinal.carry_over import SeparationRegression
from tailrisk.risk.longitudinal.regression import SpeedRegression
from tailrisk.tails.groups.association import IndependenceTest
from tailrisk.wording import number


@dataclass(frozen=True, kw_only=True, eq=False)
class LongitudinalResult(JudgedResult):
    minimum_min: float
    overlap_probability: float
    overlap_bound: float | None
    risk: float
    risk_bound: float | None
    """None for an assumed model, and for any distribution but the generalized Pareto."""
    tls: float
    verdict: str
    confidence: float
    smallest_minimum_min: float | None
    """From here upwards every verdict is meets; None if no minimum up to `searched_to_min` meets the target."""
    smallest_minimum_if_accepted_min: float | None
    """The same if no finding withheld a verdict."""
    smallest_minimum_estimate_min: float | None
    """The same if the estimate alone decided."""
    searched_to_min: float
    source: str
    model: str
    """What the verdict rests on, in words."""
    law: str | None
    refinement: str | None
    loss_side: str
    """Which of the source's values were taken as losses: negative, positive or both."""
    bounded: bool
    separations: str
    period_min: float
    delay_min: float
    at_risk_min: float
    scaling_factor: float
    closing_speed_kt: float
    py0: float
    pz0: float
    autoregressive_scale_min: float | None
    support: Support | None
    far_tail: FarTail | None
    risk_bound_exponential: float | None
    observations_needed: int | None
    """About how many pairs in all would settle an inconclusive verdict; None if no number would."""
    laws: pd.DataFrame | None
    refinements: pd.DataFrame | None
    sensitivity: pd.DataFrame | None
    curve: pd.DataFrame
    loss: pd.DataFrame
    by_separation: pd.DataFrame
    by_speed: pd.DataFrame | None
    by_threshold: pd.DataFrame | None
    delay_bands: pd.DataFrame | None
    speed_regression: SpeedRegression | None
    separation_regression: SeparationRegression | None
    independence: IndependenceTest | None
    abnormal: tables.Abnormal | None
    fit: Diagnostics | None
    observed_losses: pd.DataFrame | None = internal()
    speed_classes: pd.DataFrame | None = internal()
    study: Assessment = internal()
    sweep: Sweep | None = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict,)

    def as_cases(self) -> list[ResultCase]:
        (case,) = super().as_cases()
        return [
            replace(
                case,
                case=f"{number(self.minimum_min, 6)} min",
                probability=self.overlap_probability,
                probability_bound=self.overlap_bound,
            )
        ]

    def risk_draws(self) -> RiskDraws | None:
        judged = self.study.judged
        if judged.source is None or not judged.bounded:
            return None
        own, exponential = ([self.study.question.risk_draws(each)] for each in (judged, judged.assuming(0)))
        return RiskDraws(own, exponential, judged.source.members)

    def model_json(self) -> str | None:
        """None with a regression, whose fit is of residuals and would pass for one of gains."""
        judged = self.study.judged
        return None if judged.source is None or judged.regression else judged.source.model_json()


def analyse(options: LongitudinalOptions) -> LongitudinalResult:
    with recording("longitudinal", options) as log:
        study = assessment_of(options, log)
        question, judged, fitted = study.question, study.judged, study.models[-1]
        answer, sweep = question.answer(judged), _sweep(question, judged)
        sensitivity = sensitivity_table(study, answer, log)
        independence, abnormal = tables.dependence_tests(study)
        laws = tables.other_laws(study)
        law_table = tables.law_table(question, laws)
        refinements = tables.refinement_table(study)
        if answer.risk == 0:
            warn(ZERO_PROBABILITY, quantity="The risk", where="", cause=END_POINT_OR_UNDERFLOW)
        announce("Searching for the smallest minimum that meets the target")
        smallest = if_accepted = estimated = question.smallest_minimum(judged, bounded=False)
        if judged.bounded:
            smallest = if_accepted = question.smallest_minimum(judged, bounded=True)
        if question.at(SMALLEST_MINIMUM).rule_for(judged).shortfalls():
            smallest = question.smallest_minimum(judged, bounded=True, withholding=True)
        _log_methods(judged, options, log)
        speed, line = question.aircraft.speed, judged.regression
        return LongitudinalResult(
            minimum_min=options.minimum,
            **answer._asdict(),
            basis=basis_of(bounded=judged.bounded, assuming=options.max_shape is not None),
            tls=options.tls,
            confidence=options.confidence,
            smallest_minimum_min=smallest,
            smallest_minimum_if_accepted_min=if_accepted,
            smallest_minimum_estimate_min=estimated,
            searched_to_min=question.largest_minimum(judged),
            source="the autoregressive variance model" if judged.source is None else judged.source.label,
            model=_model_words(study),
            law=options.law if fitted.bounded else None,
            refinement=judged.refinement if len(study.models) > 1 else None,
            loss_side="both" if options.absolute else "positive" if options.holds == "losses" else "negative",
            bounded=judged.bounded,
            separations=question.separations.describe(),
            period_min=question.period,
            delay_min=question.delay,
            at_risk_min=question.at_risk,
            scaling_factor=question.factor,
            closing_speed_kt=question.closing_speed(speed),
            py0=question.py0,
            pz0=question.aircraft.pz0,
            autoregressive_scale_min=_autoregressive_scale(question, judged),
            support=_support(study),
            far_tail=_far_tail(question, judged, smallest),
            risk_bound_exponential=question.answer(judged.assuming(0)).risk_bound,
            observations_needed=later(_needed, question, judged)
            if answer.verdict == "inconclusive" and not answer.withheld_by
            else None,
            laws=law_table,
            refinements=refinements,
            sensitivity=sensitivity,
            curve=tables.minimum_curve(question, judged, smallest or if_accepted or estimated),
            loss=tables.loss_table(question, judged, laws),
            by_separation=tables.separation_table(question, judged),
            by_speed=tables.speed_table(question, judged),
            by_threshold=None if sweep is None else _by_threshold(sweep, answer, options.tls),
            sweep=sweep,
            delay_bands=tables.band_table(study.pairs, options),
            speed_regression=line if isinstance(line, SpeedRegression) else None,
            separation_regression=line if isinstance(line, SeparationRegression) else None,
            independence=independence,
            abnormal=abnormal,
            fit=None if fitted.source is None else diagnose(fitted.source, options, log),
            observed_losses=tables.observed_losses(question, study.pairs),
            speed_classes=tables.speed_classes(line) if isinstance(line, SpeedRegression) else None,
            study=study,
            record=log.close(),
        )


def _model_words(study: Assessment) -> str:
    fitted, options = study.models[-1], study.question.options
    if fitted.source is None:
        words = "a Laplace distribution with the autoregressive variance of the North Atlantic"
    elif not fitted.bounded:
        words = f"the assumed model {fitted.source.label}"
    else:
        words = f"{LAWS[options.law]}, fitted to {fitted.refinement}"
    return words + (", with a rare error added" if options.rare_share else "")


def _autoregressive_scale(question: Question, gains: Gains) -> float | None:
    if gains.source is not None:
        return None
    return question.factor * question.model(gains, question.aircraft.speed).std() / 2**0.5


def _support(study: Assessment) -> Support | None:
    """The size of the sample is that of the refined fit, but the largest loss is that of any pair."""
    plain, refined = (
        None if each.source is None else support_of(each.source, [each.loss_tail])
        for each in (study.models[0], study.models[-1])
    )
    return None if plain is None or refined is None else replace(refined, largest_error=plain.largest_error)


def _far_tail(question: Question, gains: Gains, minimum: float | None) -> FarTail | None:
    """`minimum` is the smallest under the limit of this run."""
    own = question.options.max_shape

    @cache
    def outcome(shape: float | None) -> Outcome:
        return Outcome(*question.answer(gains.assuming(shape))[1:])

    def smallest(shape: float | None) -> float | None:
        if shape == own:
            return minimum
        return question.smallest_minimum(gains.assuming(shape), bounded=True, withholding=True)

    return far_tail_of(
        gains.fits,
        outcome,
        smallest,
        max_shape=own,
        within=lambda shape: outcome(shape).within(question.rule.tls),
        case=f"{number(question.minimum, 6)} min",
        tails=[gains.loss_tail],
    )


def _needed(question: Question, gains: Gains) -> int | None:
    assert gains.source is not None

    def bound(grown: Source) -> float:
        return question.answer(replace(gains, source=grown)).risk_bound or 0.0

    return observations_needed(gains.source, bound, question.options.tls)


def _sweep(question: Question, gains: Gains) -> Sweep | None:
    if gains.source is None:
        return None
    own = JointSource((gains.source,))
    return Sweep.of(own, partial(_answer_with, question, gains, own), question.options)


def _answer_with(question: Question, gains: Gains, own: JointSource, other: JointSource) -> pd.DataFrame:
    findings = tuple(findings_for(gains.findings, own, other))
    return pd.DataFrame([question.answer(replace(gains, source=other.each[0], findings=findings))])


def _by_threshold(sweep: Sweep, answer: MinimumAnswer, tls: float) -> pd.DataFrame:
    table = sweep.table(pd.DataFrame([answer]))
    warn_if_threshold_matters(table["risk"], table["overlap_probability"], tls)
    return table


def _log_methods(gains: Gains, options: LongitudinalOptions, log: Log) -> None:
    log.method(
        "Q(s) is the probability of losing s minutes or more in the at-risk period, and the overlap probability is "
        "its mean over the planned separations E(s): an integral for a Gamma buffer, a sum for a table."
    )
    log.method(
        "Risk is 2 Py(0) Pz(0) (xdot/2length + ydot/2wingspan + zdot/2height) (2 length / (xdot T)) times the "
        "overlap probability (NATS 2012, RLongSM trial, section 1.2). One collision counts as two fatal accidents."
    )
    if gains.source is not None:
        log_bound_method(gains.source, options.confidence, log)
