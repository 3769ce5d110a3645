"""How likely is a collision in one encounter?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import aircraft_of
from tailrisk.analyses.common.result import Log, Result, internal, recording, source_of
from tailrisk.analyses.common.source import (
    Source,
    is_data,
    load_model_source,
    load_source,
    refuse_data_options,
)
from tailrisk.analyses.encounter.options import EncounterOptions
from tailrisk.data.units import convert
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import ENCOUNTER_ENDS_EARLY, ENCOUNTER_STARTS_LATE, ZERO_PROBABILITY
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.encounter.geometry import Encounter, Flight
from tailrisk.risk.encounter.rice import Collision, Shape, encounter_probability
from tailrisk.risk.verdict import judge
from tailrisk.spelling import spell

FOOT = convert(1.0, "ft", "NM")
CUT_SHORT = 0.02
"""A rate this share of its peak, at either end of the time followed, is worth a warning."""


@dataclass(frozen=True, kw_only=True, eq=False)
class EncounterResult(Result):
    probability: float
    """Of a collision in this one encounter."""
    log10_probability: float
    relative_error: float
    """The standard error of the integration, as a share of the probability."""
    risk: float | None
    """In fatal accidents per flight hour; None unless the encounters per flight hour are given."""
    verdict: str | None
    """Never meets for a fitted model, since no bound is computed."""
    tls: float
    max_encounters: float | None
    """The encounters per flight hour at which the estimate reaches the target."""
    fitted: bool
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

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict or "none",)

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
        pair = _encounter(options, aircraft, (first, second), along, vertical)
        duration = _duration(options, pair, log)
        shape: Shape = options.shape or ("box" if pair.parallel else "cylinder")
        collision = encounter_probability(pair, aircraft, duration=duration, shape=shape, rng=options.seed)
        fitted = any(each is not None and each.members for each in (first, second, along, vertical))
        risk = None if options.encounters is None else 2 * options.encounters * collision.probability
        closest = min(pair.closest_time, duration)
        diagnostics = [diagnose(each, options, log) for each in dict.fromkeys((first, second))]
        _check_answer(collision)
        _log_methods(options, shape, log)
        return EncounterResult(
            probability=collision.probability,
            log10_probability=collision.log10_probability,
            relative_error=collision.relative_error,
            risk=risk,
            verdict=None if risk is None else judge(risk, np.inf if fitted else None, options.tls),
            tls=options.tls,
            max_encounters=options.tls / (2 * collision.probability) if collision.probability else None,
            fitted=fitted,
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
            record=log.close(),
        )


def _model(options: EncounterOptions, name: str, unit: str, log: Log) -> Source | None:
    text = getattr(options, name)
    if text is None:
        return None
    if is_data(text):
        raise InputError(
            f"--{name} takes a saved model or a model in words, and {text} is neither. To use data, save their "
            f"model with tailrisk fit --out."
        )
    return load_model_source(text, log, unit=unit, rounded=options.rounded)


def _encounter(
    options: EncounterOptions,
    aircraft: Aircraft,
    crosses: tuple[Source, Source],
    along: Source | None,
    vertical: Source | None,
) -> Encounter:
    first, second = (
        Flight(
            speed=speed,
            cross=cross.model,
            along=(along or cross).model,
            vertical=None if vertical is None else vertical.model.affine(FOOT),
            along_growth=options.along_growth,
            cross_growth=options.cross_growth,
        )
        for speed, cross in zip((aircraft.speed, options.other_speed or aircraft.speed), crosses, strict=True)
    )
    if options.distances is None:
        ahead, right = options.ahead or 0.0, options.right or 0.0
        level = Encounter(first=first, second=second, angle=options.angle, ahead=ahead, right=right)
    else:
        distances = options.distances[0], options.distances[1]
        level = Encounter.crossing(first, second, angle=options.angle, distances=distances)
    return replace(level, above=options.above * FOOT, climb=options.climb * 60 * FOOT)


def _duration(options: EncounterOptions, pair: Encounter, log: Log) -> float:
    duration = options.duration or 2 * pair.closest_time
    if not duration:
        raise InputError(
            "The two aircraft are not closing, so the encounter has no natural end. Give its minutes with "
            f"{spell('duration')}."
        )
    log.setting(
        "Time followed", duration, "min", source_of(options, "duration", "twice that to the closest approach")
    )
    return duration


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


def _check_answer(collision: Collision) -> None:
    if collision.probability == 0:
        cause = (
            f"it is about 1e{collision.log10_probability:.0f}, too small a number to hold"
            if np.isfinite(collision.log10_probability)
            else "these errors and speeds cannot bring the two together"
        )
        warn(ZERO_PROBABILITY, quantity="The probability", where="", cause=cause)
    ends = {"start": collision.shares[0], "end": collision.shares[-1]}
    cut = [name for name, share in ends.items() if share > CUT_SHORT * collision.shares.max()]
    for name in cut:
        warn(
            ENCOUNTER_STARTS_LATE if name == "start" else ENCOUNTER_ENDS_EARLY, minutes=collision.minutes[-1]
        )


def _log_methods(options: EncounterOptions, shape: Shape, log: Log) -> None:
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
    if options.encounters is not None:
        log.method(
            "The risk is twice the encounters per flight hour times the probability: a collision is two accidents."
        )
