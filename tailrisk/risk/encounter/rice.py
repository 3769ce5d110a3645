"""The Rice formula: the rate at which two aircraft come into contact (Fujita 2009, equations 1 to 3)."""

import math
from dataclasses import dataclass

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray, Seed
from tailrisk.findings.base import warn
from tailrisk.findings.risk import RICE_NOT_SETTLED
from tailrisk.progress import announce
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.encounter.geometry import Encounter
from tailrisk.risk.encounter.integrand import TIME, Integrand, Shape

FEWEST_BATCHES, MOST_BATCHES = 8, 64
AIM, DOUBTFUL = 0.003, 0.02
"""Relative standard errors: the one to stop at, and the one to warn of."""
TIME_BINS = 120


@dataclass(frozen=True, eq=False)
class Collision:
    """The outcome of `encounter_probability`."""

    probability: float
    """The expected number of contacts, or 1 if that is more. It is never below the chance of any contact."""
    log10_probability: float
    """Finite where `probability` underflows."""
    relative_error: float
    """The standard error of the integration, as a share of the answer. It says nothing about the models."""
    minutes: FloatArray
    """The edges of equal steps of time."""
    shares: FloatArray
    """The share of the contacts that falls in each step."""


def encounter_probability(
    encounter: Encounter, aircraft: Aircraft, *, duration: float, shape: Shape = "cylinder", rng: Seed = 0
) -> Collision:
    """The chance that two aircraft come into contact within `duration` minutes.

    It is the integral over time of ``Psi(t)``, the flow of the relative position into the collision volume:
    over the volume's surface, the density there times the mean inward speed (Fujita 2009, equations 1 to 3).
    The "box" reaches a length, a wingspan and a height from the first aircraft, along its axes. The
    "cylinder" has the larger of length and wingspan as its radius. Each aircraft wanders about its path with a
    Gaussian speed, so that the pair has the mean relative speeds `cross_speed` and `vertical_speed` of
    `aircraft`. A contact that has begun before the start is not counted.

    >>> from tailrisk import Laplace
    >>> from tailrisk.risk.aircraft import PRESETS
    >>> from tailrisk.risk.encounter.geometry import Flight
    >>> flight = Flight(speed=480, cross=Laplace(0.5), along=Laplace(1))
    >>> pair = Encounter.crossing(flight, flight, angle=90, distances=(40, 60))
    >>> print(f"{encounter_probability(pair, PRESETS['nopac'].aircraft, duration=12).probability:.0e}")
    1e-09
    """
    checks.choice("shape", shape, ("box", "cylinder"))
    integrand = Integrand(encounter, aircraft, checks.positive("duration", duration), shape)
    generator = checks.generator(rng)
    proposals = integrand.adapted_proposals(generator)
    minutes = np.linspace(0, duration, TIME_BINS + 1)
    binned, peaks = [], []
    for batch in range(1, MOST_BATCHES + 1):
        announce("Integrating the Rice formula")
        values, logs = integrand.sample(proposals, generator)
        peaks.append(logs.max(initial=-1e300))
        binned.append(np.histogram(values[TIME], minutes, weights=np.exp(logs - peaks[-1]))[0])
        steps = np.array(binned) * np.exp(np.array(peaks) - max(peaks))[:, None]
        totals = steps.sum(axis=1)
        if batch < FEWEST_BATCHES:
            continue
        if not totals.any():
            return Collision(0.0, -math.inf, math.nan, minutes, np.zeros(TIME_BINS))
        error = float(totals.std(ddof=1) / totals.mean() / math.sqrt(batch))
        if error <= AIM:
            break
    if error > DOUBTFUL:
        warn(RICE_NOT_SETTLED, error=error)
    log_total = min(float(max(peaks)) + math.log(totals.mean()), 0.0)
    shares = steps.sum(axis=0) / totals.sum()
    return Collision(math.exp(log_total), log_total / math.log(10), error, minutes, shares)
