"""Is this route spacing safe?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.parameters import route_of
from tailrisk.analyses.common.prospects import (
    Support,
    log_bound_method,
)
from tailrisk.analyses.common.result import Case, Log, internal, recording
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options
from tailrisk.analyses.common.verdicts import JudgedResult
from tailrisk.analyses.lateral.assessment import SpacingAssessment
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.analyses.lateral.question import SpacingQuestion, question_of, spacing_cases
from tailrisk.findings.base import collect_findings, mute_findings, warn, warn_again
from tailrisk.findings.risk import ERRORS_WIDER_THAN_SPACING, SIDE_MATTERS, ZERO_PROBABILITY
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.wording import number

WORTH_A_WARNING = 2.0
"""How much riskier the other side of the route must be."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LateralResult(JudgedResult):
    rows: pd.DataFrame
    verdict: str | None
    """The worst of the rows'; None without traffic."""
    tls: float
    confidence: float
    minimum_spacing_nm: float | None
    """From here outwards every verdict is meets; None without traffic, or if no spacing meets the target."""
    minimum_spacing_if_accepted_nm: float | None
    """The same if no finding withheld a verdict."""
    minimum_spacing_estimate_nm: float | None
    """The same if the estimate alone decided."""
    direction: str
    """Of `py` and `py_bound`: same or opposite."""
    py0: float
    """Py(0) of the first route, as longitudinal risk needs it."""
    bounded: bool
    source: str
    other: str | None
    assumed: dict[str, str]
    """The law of each source that is assumed rather than fitted. No bound allows for its being wrong."""
    support: Support | None
    open_spacing_nm: float | None
    """The widest spacing whose verdict is inconclusive."""
    observations_needed: int | None
    """About how many observations in all would settle that one; None if no number would."""
    curve: pd.DataFrame
    by_threshold: pd.DataFrame | None
    fit: Diagnostics | None
    other_fit: Diagnostics | None
    errors: Source = internal()
    assessment: SpacingAssessment = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(verdict or "none" for verdict in self.rows["verdict"])

    def cases(self) -> list[Case]:
        return spacing_cases(self.rows)

    def model_json(self) -> str:
        return self.errors.model_json()


def analyse(options: LateralOptions) -> LateralResult:
    with recording("lateral", options) as log:
        refuse_data_options(options, [options.source, options.other])
        question, sources = question_of(options, log), _sources(options, log)
        first, second = sources.each
        diagnostics = [diagnose(each, options, log) for each in sources.distinct]

        def pair_of(errors: JointSource) -> RoutePair:
            one, two = (route_of(each.uncertain(options.confidence), options, log) for each in errors.each)
            return RoutePair(one, two, question.size, worst_slop=options.slop == "worst")

        assessment = SpacingAssessment(question, sources, pair_of, np.array(options.spacing))
        pair = pair_of(sources)
        answers = assessment.answers(pair)
        _check_answer(question, pair, answers["rows"])
        _log_methods(sources, options, log)
        return LateralResult(
            **answers,
            direction="opposite" if question.opposite else "same",
            py0=float(replace(pair, second=pair.first).overlap(np.zeros(1), False)[0]),
            source=first.label,
            other=None if second is first else second.label,
            assumed={each.label: each.assumed.describe() for each in sources.each if each.assumed},
            fit=diagnostics[0],
            other_fit=diagnostics[1] if second is not first else None,
            errors=first,
            assessment=assessment,
            record=log.close(),
        )


def _sources(options: LateralOptions, log: Log) -> JointSource:
    """The errors of each route. If they differ, each finding says which route it is about."""
    if options.other in (None, options.source):
        return JointSource(2 * (load_source(options.source, options, log, unit="NM"),))
    sources = []
    for stream, (route, text) in enumerate(
        (("First route", options.source), ("Second route", options.other))
    ):
        with mute_findings(), collect_findings() as findings:
            sources.append(load_source(text or "", options, log, unit="NM", stream=stream))
        for finding in findings:
            warn_again(finding.about(route))
    return JointSource(tuple(sources))


def _check_answer(question: SpacingQuestion, pair: RoutePair, rows: pd.DataFrame) -> None:
    spacings, models = rows["spacing_nm"].to_numpy(), (pair.first.errors.model, pair.second.errors.model)
    if (rows["py"] == 0).any():
        at = number(rows["spacing_nm"][rows["py"] == 0].iloc[0])
        ended = any(np.isfinite(model.support()).any() for model in models)
        cause = (
            "the model has an end point"
            if ended
            else "it is below 1e-308, the smallest number that can be held"
        )
        warn(ZERO_PROBABILITY, quantity="Py", where=f" at {at} NM", cause=cause)
    spread = max(float(np.ptp(model.ppf([0.25, 0.75]))) for model in models)
    if 0 < np.abs(spacings).max() < spread:
        warn(ERRORS_WIDER_THAN_SPACING, spread=spread)
    exposure = question.exposure or question.direction
    here, there = pair.risk(spacings, exposure), pair.risk(-spacings, exposure)
    worse = (there > WORTH_A_WARNING * here) & ~np.isin(-spacings, spacings)
    if worse.any():
        at, side = spacings[worse][0], "left" if spacings[worse][0] > 0 else "right"
        warn(
            SIDE_MATTERS,
            distance=abs(at),
            side=side,
            quantity="Py" if question.exposure is None else "the risk",
            there=there[worse][0],
            here=here[worse][0],
            spacing=-at,
        )


def _log_methods(sources: JointSource, options: LateralOptions, log: Log) -> None:
    log.method(
        "Py is the probability that the gap, spacing + Y2 - Y1 (spacing - Y2 - Y1 for opposite directions), is "
        "within a wingspan, by adaptive quadrature in log space. Errors are positive to the right of travel, and "
        "those of the two aircraft are independent."
    )
    log.method(
        "Risk is Reich's formula for parallel routes (Fujita 2009, equation 4), summed over both directions. "
        "One collision counts as two fatal accidents."
    )
    log_bound_method(sources, options.confidence, log)
