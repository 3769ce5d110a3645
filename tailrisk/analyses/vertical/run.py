"""Is this vertical separation safe? It is the question of `lateral`, with y and z exchanged."""

from dataclasses import dataclass, replace

import numpy as np

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.parameters import aircraft_of
from tailrisk.analyses.common.prospects import log_bound_method
from tailrisk.analyses.common.result import Log, recording, source_of
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options
from tailrisk.analyses.common.traffic import exposure_of, exposure_per_passing
from tailrisk.analyses.events.assessment import EventLog
from tailrisk.analyses.judging.verdicts import rule_of
from tailrisk.analyses.lateral.assessment import SpacingAssessment, SpacingResult
from tailrisk.analyses.lateral.axis import VERTICAL
from tailrisk.analyses.lateral.question import SAME, SpacingQuestion
from tailrisk.analyses.options.reading import ReadingOptions
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.analyses.vertical.options import VerticalOptions
from tailrisk.distributions.convolution import convolve
from tailrisk.errors import InputError
from tailrisk.findings.base import collect_findings, mute_findings, warn_again
from tailrisk.risk.lateral.routes import Route, RoutePair
from tailrisk.spelling import spell, spelled_as

WIDEST = 10_000.0
"""In feet. It limits the grid on which two errors are added."""
SEARCHED = 2500.0
"""In feet. The search for a separation that meets the target goes at least this far."""
CELL = 2.0
"""In feet: the grid on which the two errors are added."""

_SHARED_WITH_AAD = {
    "seed",
    "confidence",
    "method",
    "max_shape",
    "allow_end_point",
    *ReadingOptions.model_fields,
}


@dataclass(frozen=True, kw_only=True, eq=False)
class VerticalResult(SpacingResult):
    """Without a log of events, `risk` is the technical risk, and `tls` is the lower of the two targets."""

    tls_technical: float
    minimum_separation_ft: float | None
    """From here upwards every verdict is meets; None without traffic, or if no separation meets the target."""
    minimum_separation_if_accepted_ft: float | None
    """The same if no finding withheld a verdict."""
    minimum_separation_estimate_ft: float | None
    """The same if the estimate alone decided."""
    open_separation_ft: float | None
    """The largest separation whose verdict is inconclusive."""
    pz0: float
    """Pz(0), as the other commands need it."""
    pz0_bound: float | None
    aad: str | None
    """The source of the deviations from the assigned altitude; `other_fit` is their fit."""

    def model_json(self) -> str | None:
        return None if self.aad else self.errors.model_json()


def analyse(options: VerticalOptions) -> VerticalResult:
    with recording("vertical", options) as log:
        refuse_data_options(options, [options.source, options.aad])
        question, events = _question(options, log), EventLog.of(options, log, unit="ft", lane="level")
        first = load_source(options.source, options, log, unit="ft")
        fit = diagnose(first, options, log)
        aad, aad_fit = _deviations(options, log)
        sources = JointSource((first,) if aad is None else (first, aad))
        widest = max(SEARCHED, 1.25 * max(options.separation))

        def pair_of(errors: JointSource) -> RoutePair:
            total, *added = (each.uncertain(options.confidence) for each in errors.each)
            level = Route(convolve(total, added[0], step=CELL, reach=1.2 * widest) if added else total)
            return RoutePair(level, level, question.size, mirrors=False, widest=widest)

        pair, zero = pair_of(sources), np.zeros(1)
        spacings = np.array(options.separation)
        assessment = SpacingAssessment(question.with_events(events, pair), sources, pair_of, spacings, widest)
        answers = assessment.answers(pair, options, log)
        _log_methods(sources, options, log)
        return VerticalResult(
            **answers,
            tls_technical=options.tls_technical,
            pz0=float(pair.risk(zero, SAME)[0]),
            pz0_bound=float(question.bound(pair, zero, SAME)[0]) if pair.bounded else None,
            aad=None if aad is None else aad.label,
            fit=fit,
            other_fit=aad_fit,
            record=log.close(),
        )


def _question(options: VerticalOptions, log: Log) -> SpacingQuestion:
    if odd := [each for each in options.separation if not 0 <= each <= WIDEST]:
        raise InputError(
            f"{spell('separation')} is in feet, and must be from 0 to {WIDEST:g}, not {odd[0]:g}."
        )
    aircraft = aircraft_of(options, log, default_preset="nopac", unused=["pz0"]).on_its_side(
        options.py0 or 1.0
    )
    exposure, per_passing = exposure_of(options, aircraft, log), exposure_per_passing(aircraft, options)
    if options.py0 is not None:
        log.setting("Lateral overlap Py(0)", options.py0)
    elif exposure is not None:
        raise InputError(
            f"The risk needs Py(0), the probability of lateral overlap on one route. Add {spell('py0')}; "
            "tailrisk lateral gives it as py0."
        )
    origin = source_of(options, "tls_technical", "the usual target; default")
    log.setting("Target for the technical risk", options.tls_technical, "per flight hour", origin)
    logged = options.events is not None
    return SpacingQuestion(
        axis=VERTICAL,
        aircraft=aircraft,
        exposure=exposure,
        per_passing=per_passing if options.py0 else replace(per_passing, same=np.nan, opposite=np.nan),
        opposite=exposure is None or exposure.opposite >= exposure.same,
        confidence=options.confidence,
        rule=rule_of(log, options.tls if logged else min(options.tls, options.tls_technical), "ft"),
        technical_tls=options.tls_technical if logged else None,
        speed_difference=options.speed_difference,
    )


def _deviations(options: VerticalOptions, log: Log) -> tuple[Source | None, Diagnostics | None]:
    """They are read with options of their own, since groups, floors and thresholds describe SOURCE."""
    own = {name: f"aad_{name}" for name in ("column", "unit", "sheet")}
    given = options.given()
    if options.aad is None:
        if unused := [name for name in own.values() if name in given]:
            raise InputError(f"{spell(unused[0])} goes with {spell('aad')}. Add that, or drop it.")
        return None, None
    shared = {name: given[name] for name in _SHARED_WITH_AAD - own.keys() if name in given}
    reading = TailOptions.parse(
        shared | {name: given[alias] for name, alias in own.items() if alias in given}
    )
    with spelled_as(**own), mute_findings(), collect_findings() as findings:
        source = load_source(options.aad, reading, log, unit="ft", stream=1)
        diagnostics = diagnose(source, reading, log)
    for finding in findings:
        warn_again(finding.about("Deviation from the assigned altitude"))
    return source, diagnostics


def _log_methods(sources: JointSource, options: VerticalOptions, log: Log) -> None:
    if options.aad is not None:
        log.method(
            "The total vertical error is the sum of the altimetry error and the deviation from the assigned "
            f"altitude, taken as independent. They are convolved on a grid of {CELL:g} ft, and for the bound draw "
            "by draw, on a coarser grid."
        )
    log.method(
        "Pz is the probability that the gap, separation + Z2 - Z1, is within an aircraft's height. Errors are "
        "positive upwards, and those of the two aircraft are independent."
    )
    log.method(
        "Risk is Reich's formula for parallel routes (Fujita 2009, equation 4) with y and z exchanged, summed over "
        "both directions. One collision counts as two fatal accidents."
    )
    log_bound_method(sources, options.confidence, log)
