"""How likely is a collision in one encounter?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import aircraft_of
from tailrisk.analyses.common.prospects import Support, log_bound_method, support_of
from tailrisk.analyses.common.result import Log, internal, recording, source_of
from tailrisk.analyses.common.source import (
    Source,
    is_data,
    load_model_source,
    load_source,
    refuse_data_options,
)
from tailrisk.analyses.encounter.options import EncounterOptions
from tailrisk.analyses.judging.far_tail import FarTail, Outcome, check_limit, far_tail_of, rule_under
from tailrisk.analyses.judging.verdicts import JudgedResult, RiskDraws, basis_of, rule_of
from tailrisk.arrays import FloatArray
from tailrisk.data.units import convert
from tailrisk.distributions.uncertain import UncertainModel, upper_bound
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import ENCOUNTER_ENDS_EARLY, ENCOUNTER_STARTS_LATE, ZERO_PROBABILITY
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.encounter.geometry import Encounter, Flight
from tailrisk.risk.encounter.integrand import Shape
from tailrisk.risk.encounter.posterior import encounter_draws
from tailrisk.risk.encounter.rice import Collision, encounter_probability
from tailrisk.spelling import spell
from tailrisk.tails.result import TailFit

FOOT = convert(1.0, "ft", "NM")
CUT_SHORT = 0.02
"""A rate this share of its peak, at either end of the time followed, is worth a warning."""
MOST_DOUBLINGS = 4
"""Of the default time followed, while the rate at its end is not negligible."""
NO_MORE = 0.008
"""In decades: a longer time that adds less than this, 2%, is within the error of the integration."""


@dataclass(frozen=True, kw_only=True, eq=False)
class EncounterResult(JudgedResult):
    probability: float
    """Of a collision in this one encounter."""
    probability_bound: float | None
    """Its upper confidence bound; None if every error model is assumed."""
    log10_probability: float
    relative_error: float
    """The standard error of the integration, as a share of the probability."""
    risk: float | None
    """In fatal accidents per flight hour; None unless the encounters per flight hour are given."""
    risk_bound: float | None
    confidence: float
    verdict: str | None
    tls: float
    max_encounters: float | None
    """The encounters per flight hour at which the estimate reaches the target."""
    max_encounters_bound: float | None
    """Those at which the bound reaches it."""
    fitted: bool
    support: Support | None
    """Of the fitted model with the fewest observations."""
    far_tail: FarTail | None
    shape: str
    duration_min: float
    closest_time_min: float
    """Of the planned closest approach on the level, within the time followed."""
    closest_distance_nm: float
    relative_speed_kt: float
    rates: pd.DataFrame
    """Against time: the planned gap, the Rice rate per minute, and the probability so far."""
    source: str
    other: str | None
    fit: Diagnostics | None
    other_fit: Diagnostics | None
    encounter: Encounter = internal()
    errors: Source = internal()
    draws: RiskDraws | None = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict or "none",)

    def risk_draws(self) -> RiskDraws | None:
        return self.draws

    def model_json(self) -> str:
        return self.errors.model_json()


def analyse(options: EncounterOptions) -> EncounterResult:
    with recording("encounter", options) as log:
        refuse_data_options(options, [options.source, options.other])
        aircraft = aircraft_of(
            options, log, default_preset="nopac", unused=["pz0"] if options.vertical else []
        )
        first = second = load_source(options.source, options, log, unit="NM")
        if options.other not in (None, options.source):
            second = load_source(str(options.other), options, log, unit="NM", stream=1)
        along, vertical = (
            _model(options, name, unit, log) for name, unit in (("along", "NM"), ("vertical", "ft"))
        )
        sources = [each for each in dict.fromkeys((first, second, along, vertical)) if each is not None]
        fitted = [each for each in sources if each.members]
        fits = [fit for each in fitted for fit in each.members]
        check_limit(fits, options.max_shape, log)

        def errors_under(limit: float | None) -> tuple[list[UncertainModel], UncertainModel | None]:
            uncertain = {each: each.assuming(limit).uncertain(options.confidence) for each in sources}
            level = [uncertain[each] for cross in (first, second) for each in (along or cross, cross)]
            return level, None if vertical is None else uncertain[vertical].affine(FOOT)

        pair = _encounter(options, aircraft, *errors_under(options.max_shape))
        shape: Shape = options.shape or ("box" if pair.parallel else "cylinder")
        collision = _follow(pair, aircraft, shape, options, log)
        duration = float(collision.minutes[-1])

        @cache
        def draws_under(limit: float | None) -> FloatArray:
            errors = errors_under(limit)
            return encounter_draws(
                _encounter(options, aircraft, *errors),
                aircraft,
                *errors,
                duration=duration,
                shape=shape,
                confidence=options.confidence,
                rng=options.seed,
            )

        def bound_under(limit: float | None) -> float:
            least = collision.probability if limit == options.max_shape else 0.0
            return float(upper_bound(draws_under(limit), least, options.confidence))

        bound = bound_under(options.max_shape) if fitted else None
        risk, risk_bound = (
            None if options.encounters is None or each is None else 2 * options.encounters * each
            for each in (collision.probability, bound)
        )
        draws = None
        if fitted and options.encounters is not None:
            own, exponential = (
                [2 * options.encounters * draws_under(each)] for each in (options.max_shape, 0.0)
            )
            draws = RiskDraws(own, exponential, fits)
        closest = min(pair.closest_time, duration)
        diagnostics = [diagnose(each, options, log) for each in dict.fromkeys((first, second))]
        _check_zero(collision)
        _log_methods(options, shape, log, bounded=bool(fitted))
        for each in fitted:
            log_bound_method(each, options.confidence, log)
        verdict, withheld_by = (
            (None, ()) if risk is None else rule_of(log, options.tls, "NM").judge(risk, risk_bound)
        )
        return EncounterResult(
            probability=collision.probability,
            probability_bound=bound,
            log10_probability=collision.log10_probability,
            relative_error=collision.relative_error,
            risk=risk,
            risk_bound=risk_bound,
            confidence=options.confidence,
            verdict=verdict,
            withheld_by=withheld_by,
            basis=basis_of(
                bounded=bool(fitted),
                assuming=any(each.assumed or each.max_shape is not None for each in sources),
            ),
            far_tail=_far_tail(fits, bound_under, risk, options, log),
            tls=options.tls,
            max_encounters=options.tls / (2 * collision.probability) if collision.probability else None,
            max_encounters_bound=options.tls / (2 * bound) if bound else None,
            fitted=bool(fitted),
            support=min(filter(None, map(support_of, fitted)), key=lambda each: each.n, default=None),
            shape=shape,
            duration_min=duration,
            closest_time_min=closest,
            closest_distance_nm=round(float(np.hypot(*pair.planned(np.array([closest]))[:2, 0])), 9),
            relative_speed_kt=float(np.hypot(*pair.velocity)),
            rates=_rates(pair, collision),
            source=first.label,
            other=None if second is first else second.label,
            fit=diagnostics[0],
            other_fit=None if second is first else diagnostics[1],
            encounter=pair,
            errors=first,
            draws=draws,
            record=log.close(),
        )


def _model(options: EncounterOptions, name: str, unit: str, log: Log) -> Source | None:
    text = getattr(options, name)
    if text is None:
        return None
    if is_data(text):
        raise InputError(
            f"{spell(name)} takes a saved model or a model in words, and {text} is neither. To use data, save their "
            f"model with tailrisk fit --out."
        )
    return load_model_source(text, log, unit=unit, rounded=options.rounded)


def _encounter(
    options: EncounterOptions,
    aircraft: Aircraft,
    level: Sequence[UncertainModel],
    height: UncertainModel | None,
) -> Encounter:
    """`level` holds the first aircraft's errors along and across its track, then the second's."""
    speeds = aircraft.speed, options.other_speed or aircraft.speed
    first, second = (
        Flight(
            speed=speed,
            cross=cross.model,
            along=along.model,
            vertical=None if height is None else height.model,
            along_growth=options.along_growth,
            cross_growth=options.cross_growth,
        )
        for speed, along, cross in zip(speeds, level[::2], level[1::2], strict=True)
    )
    if options.distances is None:
        ahead, right = options.ahead or 0.0, options.right or 0.0
        pair = Encounter(first=first, second=second, angle=options.angle, ahead=ahead, right=right)
    else:
        distances = options.distances[0], options.distances[1]
        pair = Encounter.crossing(first, second, angle=options.angle, distances=distances)
    return replace(pair, above=options.above * FOOT, climb=options.climb * 60 * FOOT)


def _follow(
    pair: Encounter, aircraft: Aircraft, shape: Shape, options: EncounterOptions, log: Log
) -> Collision:
    """The collisions within the time given or, by default, until the two have separated on the level and in height."""

    def within(minutes: float) -> Collision:
        return encounter_probability(pair, aircraft, duration=minutes, shape=shape, rng=options.seed)

    duration = options.duration or 2 * (pair.closest_time or pair.level_time)
    if not duration:
        raise InputError(
            "The two aircraft are not closing, so the encounter has no natural end. Give its minutes with "
            f"{spell('duration')}."
        )
    collision = first = within(duration)
    if options.duration is None:
        if 2 * pair.level_time > duration:
            later = within(2 * pair.level_time)
            collision = later if later.log10_probability > first.log10_probability + NO_MORE else first
        for _ in range(MOST_DOUBLINGS):
            if _is_cut(collision, -1):
                collision = within(2 * collision.minutes[-1])
    minutes = float(collision.minutes[-1])
    default = (
        "twice that to the closest approach" if collision is first else "until the collision rate dies down"
    )
    log.setting("Time followed", minutes, "min", source_of(options, "duration", default))
    if _is_cut(first, 0) and _is_cut(collision, 0):
        warn(ENCOUNTER_STARTS_LATE, minutes=minutes)
    if _is_cut(collision, -1):
        warn(ENCOUNTER_ENDS_EARLY, minutes=minutes)
    return collision


def _rates(pair: Encounter, collision: Collision) -> pd.DataFrame:
    edges, steps = collision.minutes, collision.probability * collision.shares
    middles = (edges[1:] + edges[:-1]) / 2
    ahead, right, above = pair.planned(middles)
    return pd.DataFrame(
        {
            "time_min": middles,
            "distance_nm": np.hypot(ahead, right),
            "above_ft": above / FOOT,
            "rate_per_min": steps / np.diff(edges),
            "cumulative": np.cumsum(steps) - steps / 2,
        }
    )


def _check_zero(collision: Collision) -> None:
    if collision.probability == 0:
        cause = (
            f"it is about 1e{collision.log10_probability:.0f}, too small a number to hold"
            if np.isfinite(collision.log10_probability)
            else "these errors and speeds cannot bring the two together"
        )
        warn(ZERO_PROBABILITY, quantity="The probability", where="", cause=cause)


def _is_cut(collision: Collision, end: int) -> bool:
    return bool(collision.shares[end] > CUT_SHORT * collision.shares.max())


def _log_methods(options: EncounterOptions, shape: Shape, log: Log, *, bounded: bool) -> None:
    if options.along is None:
        log.setting(
            "Errors along track", "as across track", "", f"assumed, since {spell('along')} was not given"
        )
    log.setting(
        "Collision volume", shape, "", source_of(options, "shape", "from the angle between the tracks")
    )
    log.setting("Seed", options.seed, "", source_of(options, "seed", "default"))
    log.method(
        "The probability is the Rice formula (Fujita 2009, equations 1 to 3): the expected number of times that the "
        "relative position enters the collision volume. It is integrated by adaptive importance sampling on Sobol "
        "points, and the standard error comes from independent batches."
    )
    log.method(
        "All errors are independent. Each keeps its sign through the encounter, and grows linearly if it grows. "
        "The relative speeds across track and in height are Gaussian, with the means given for their sizes."
    )
    if bounded:
        log.method(
            "For the bound, every posterior draw gives new weights to one set of points of contact. These are sampled "
            "for an upper envelope of the draws' densities."
        )
    if options.encounters is not None:
        log.method(
            "The risk is twice the encounters per flight hour times the probability: a collision is two accidents."
        )


def _far_tail(
    fits: list[TailFit],
    bound_under: Callable[[float | None], float],
    risk: float | None,
    options: EncounterOptions,
    log: Log,
) -> FarTail | None:
    """The estimate is not worked out again under each limit, so the bounds alone tell the rows apart."""
    rule = rule_of(log, options.tls, "NM")

    def outcome(limit: float | None) -> Outcome:
        if risk is None or options.encounters is None:
            return Outcome(bound_under(limit))
        bound = 2 * options.encounters * bound_under(limit)
        return Outcome(
            bound_under(limit), None, bound, *rule_under(rule, fits, limit).judge(min(risk, bound), bound)
        )

    return far_tail_of(
        fits, outcome, max_shape=options.max_shape, within=lambda limit: outcome(limit).within(options.tls)
    )
