"""From options to the parameters of a longitudinal risk, each logged with its source."""

from dataclasses import dataclass, replace

import numpy as np

from tailrisk import checks
from tailrisk.analyses.common.parameters import aircraft_of, rare_model_of
from tailrisk.analyses.common.result import GIVEN, Log
from tailrisk.analyses.common.source import is_data, load_source
from tailrisk.analyses.judging.verdicts import rule_of
from tailrisk.analyses.longitudinal.options import AUTOREGRESSIVE, LongitudinalOptions
from tailrisk.analyses.longitudinal.pairs import Pairs
from tailrisk.analyses.longitudinal.question import Question
from tailrisk.analyses.longitudinal.separations import Planned
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.specifications import NAME
from tailrisk.distributions.words import looks_like_words
from tailrisk.errors import FitWarning, InputError
from tailrisk.findings.base import collect_findings, mute_findings, warn, warn_again
from tailrisk.findings.longitudinal import (
    CARRY_OVER_ON_SHORT_SEGMENT,
    LINEAR_SCALING_DOWN,
    NO_SCALING,
    PERIOD_ASSUMED,
    PERIOD_DISAGREES,
    PERIODS_VARY,
    PY0_OF_SPECIFICATION,
)
from tailrisk.findings.tails import COARSE_CORE
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.longitudinal.scaling import COMMON_AUTOCORRELATION, period_scaling
from tailrisk.risk.overlap import lateral_overlap
from tailrisk.spelling import spell, spelled_as
from tailrisk.tails.loading import is_model_file, open_model
from tailrisk.tails.result import TailFit

UNEVEN_PERIODS = 0.2
"""The standard deviation, over the mean, from which the periods of a file are too unlike for one model."""


@dataclass(frozen=True)
class _Defaults:
    period: float
    delay: float
    py0: float


_DEFAULTS = {"nat": _Defaults(18, 4, 0.6), "nopac": _Defaults(82.5, 0, 0.088)}
_LOWER_PY0 = (COARSE_CORE.code, PY0_OF_SPECIFICATION.code)


def question_of(options: LongitudinalOptions, pairs: Pairs | None, planned: Planned, log: Log) -> Question:
    preset = options.preset or "nat"
    defaults, source = _DEFAULTS[preset], PRESETS[preset].source
    aircraft = aircraft_of(options, log, default_preset=preset)
    log.setting("Minimum separation", options.minimum, "min")
    period = _period(options, pairs, defaults.period, source, log)
    delay = defaults.delay if options.delay is None else options.delay
    log.setting("Conflict resolution delay", delay, "min", source if options.delay is None else GIVEN)
    at_risk = (options.new_period or period) + delay
    log.setting("At-risk period T", at_risk, "min", "the reporting period plus the delay")
    with collect_findings() as of_py0:
        py0 = _py0(options, aircraft.wingspan, log) if options.lateral else options.py0 or defaults.py0
    # Py(0) is of the core of the lateral errors, and cannot exceed 1.
    understated = {each.code: 1 / py0 for each in of_py0 if each.code in _LOWER_PY0}
    with collect_findings() as of_scaling:
        factor = _factor(options, period, at_risk, log)
    if options.lateral is None:
        log.setting("Lateral overlap Py(0)", py0, "", GIVEN if options.py0 else source)
    question = Question(
        options=options,
        minimum=options.minimum,
        planned=planned,
        aircraft=aircraft,
        py0=py0,
        period=period,
        delay=delay,
        at_risk=at_risk,
        factor=factor,
        convention=options.convention or preset,
        speeds=_speeds(options, aircraft.speed, log),
        rare=_rare(options, log),
        rule=replace(rule_of(log, options.tls), findings=of_scaling, measured=understated),
    )
    how = (
        GIVEN if options.closing_speed else f"the {question.convention} convention, at {aircraft.speed:g} kt"
    )
    log.setting("Closing speed", float(f"{question.closing_speed(aircraft.speed):.6g}"), "kt", how)
    return question


def _period(
    options: LongitudinalOptions, pairs: Pairs | None, default: float, source: str, log: Log
) -> float:
    period, own = options.period or default, _own_period(pairs) or _saved_period(options.source)
    if options.period is not None:
        source = GIVEN
        if own is not None and abs(period / own - 1) > UNEVEN_PERIODS:
            warn(PERIOD_DISAGREES, period=period, own=own)
    elif own is not None:
        period, source = own, "the saved model" if pairs is None else "the mean in the data"
    elif options.preset is None or (
        options.source != AUTOREGRESSIVE and not looks_like_words(options.source)
    ):
        warn(PERIOD_ASSUMED, period=period, source=source)
    log.setting("Period of gain/loss", period, "min", source)
    return period


def _saved_period(source: str) -> float | None:
    saved = open_model(source).content if is_model_file(source) else None
    return saved.origin.period_min if isinstance(saved, TailFit) and saved.origin else None


def _own_period(pairs: Pairs | None) -> float | None:
    if pairs is None or pairs.period is None:
        return None
    periods = pairs.periods
    if periods.std() > UNEVEN_PERIODS * periods.mean():
        warn(PERIODS_VARY, shortest=periods.min(), longest=periods.max())
    return pairs.period


def _factor(options: LongitudinalOptions, period: float, at_risk: float, log: Log) -> float:
    if options.source == AUTOREGRESSIVE and options.rare_model is None:
        return 1.0
    alpha = 1.0
    if options.scaling == "autoregressive":
        alpha = COMMON_AUTOCORRELATION if options.autocorrelation is None else options.autocorrelation
        source = "NATS (2012), RLongSM baseline, equation 3-3" if options.autocorrelation is None else GIVEN
        log.setting("Autocorrelation", alpha, "", source)
    factor = 1.0 if options.scaling == "none" else period_scaling(period, at_risk, autocorrelation=alpha)
    log.setting("Factor on gain/loss", float(f"{factor:.6g}"), "", f"scaling: {options.scaling}")
    if factor < 1 and options.scaling == "linear":
        warn(LINEAR_SCALING_DOWN)
    if factor < 1 and options.carry_over:
        warn(CARRY_OVER_ON_SHORT_SEGMENT)
    if options.scaling == "none" and at_risk > period:
        warn(NO_SCALING, period=period)
    return factor


def _py0(options: LongitudinalOptions, wingspan: float, log: Log) -> float:
    text = str(options.lateral)
    if options.lateral_column is not None and not is_data(text):
        raise InputError(
            f"{spell('lateral_column')} applies to a data file, and {spell('lateral')} is a model. Drop it."
        )
    reading = TailOptions(column=options.lateral_column, unit=options.lateral_unit, seed=options.seed)
    try:
        with (
            spelled_as(column="lateral_column", unit="lateral_unit"),
            mute_findings(),
            collect_findings() as findings,
        ):
            source = load_source(text, reading, replace(log, settings=[]), unit="NM")
    except InputError as error:
        raise type(error)(f"{spell('lateral')}: {error}") from None
    for finding in findings:
        if finding.kind != FitWarning.__name__:  # those are about the tails, and Py(0) is of the core
            warn_again(finding.about("Lateral errors"))
    if source.assumed is not None and NAME.search(source.label):
        warn(PY0_OF_SPECIFICATION, source=source.label)
    py0 = float(lateral_overlap(source.model, 0, wingspan))
    log.setting("Lateral overlap Py(0)", float(f"{py0:.6g}"), "", f"computed from {source.label}")
    return py0


def _speeds(options: LongitudinalOptions, speed: float, log: Log) -> tuple[tuple[float, float], ...]:
    if options.speeds is None or options.speed_shares is None:
        return ((speed, 1.0),)
    shares = checks.weights(spell("speed_shares"), options.speed_shares)
    log.method(
        f"The risk is weighted over ground speeds that average {np.dot(options.speeds, shares):.4g} kt."
    )
    return tuple(zip(options.speeds, shares.tolist(), strict=True))


def _rare(options: LongitudinalOptions, log: Log) -> ErrorModel | None:
    if options.rare_model is None:
        return None
    if NAME.search(options.rare_model):
        raise InputError(
            f"{spell('rare_model')} is a gain in minutes, not a lateral specification. Give one as laplace:2."
        )
    model = rare_model_of(options, None, "min")
    log.setting("Share of pairs with a rare error", options.rare_share)
    log.setting("Gains of those pairs, in min", model.describe())
    return model
