"""Is this route spacing safe?"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import diagnose
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.parameters import route_of
from tailrisk.analyses.common.prospects import (
    log_bound_method,
)
from tailrisk.analyses.common.result import Log, recording
from tailrisk.analyses.common.source import load_source, refuse_data_options
from tailrisk.analyses.common.traffic import CountedTraffic
from tailrisk.analyses.events.assessment import EventLog
from tailrisk.analyses.lateral.assessment import SpacingAssessment, SpacingResult
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.analyses.lateral.question import SpacingQuestion, question_of
from tailrisk.analyses.lateral.surveillance import by_gate, observed_speeds, warn_if_not_credible
from tailrisk.arrays import FloatArray
from tailrisk.findings.base import collect_findings, mute_findings, warn, warn_again
from tailrisk.findings.risk import SIDE_MATTERS
from tailrisk.risk.lateral.routes import RoutePair

WORTH_A_WARNING = 2.0
"""How much riskier the other side of the route must be."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LateralResult(SpacingResult):
    minimum_spacing_nm: float | None
    """From here outwards every verdict is meets; None without traffic, or if no spacing meets the target."""
    minimum_spacing_if_accepted_nm: float | None
    """The same if no finding withheld a verdict."""
    minimum_spacing_estimate_nm: float | None
    """The same if the estimate alone decided."""
    open_spacing_nm: float | None
    """The widest spacing whose verdict is inconclusive."""
    direction: str
    """Of `py` and `py_bound`: same or opposite."""
    py0: float
    """Py(0) of the first route, as longitudinal risk needs it."""
    other: str | None
    traffic: tuple[CountedTraffic, ...]
    """For each direction, the row of the traffic table that was taken."""
    by_gate: pd.DataFrame | None
    """The answer with narrower on-route gates, if any were asked for."""

    def model_json(self) -> str:
        return self.errors.model_json()


def analyse(options: LateralOptions) -> LateralResult:
    with recording("lateral", options) as log:
        refuse_data_options(options, [options.source, options.other])
        load = cache(
            partial(_sources, options, log)
        )  # Put off, so that a wrong option is refused before the fit.
        question = question_of(options, log, observed_speeds(options, load, log))
        events, sources = EventLog.of(options, log, unit="NM", lane="track"), load()
        first, second = sources.each
        diagnostics = [diagnose(each, options, log) for each in sources.distinct]

        def pair_of(errors: JointSource) -> RoutePair:
            one, two = (route_of(each.uncertain(options.confidence), options, log) for each in errors.each)
            return RoutePair(one, two, question.size, worst_slop=options.slop == "worst")

        pair, spacings = pair_of(sources), np.array(options.spacing)
        total = question.with_events(events, pair)
        gated = by_gate(options, sources, lambda errors: total.answer(pair_of(errors), spacings), log)
        answers = SpacingAssessment(total, sources, pair_of, spacings).answers(pair, options, log)
        warn_if_not_credible(answers["rows"], sources)
        _check_side(question, pair, spacings)
        _log_methods(sources, options, log)
        return LateralResult(
            **answers,
            direction="opposite" if question.opposite else "same",
            py0=float(replace(pair, second=pair.first).overlap(np.zeros(1), False)[0]),
            other=None if second is first else second.label,
            traffic=question.counted,
            by_gate=gated,
            fit=diagnostics[0],
            other_fit=diagnostics[1] if second is not first else None,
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


def _check_side(question: SpacingQuestion, pair: RoutePair, spacings: FloatArray) -> None:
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
