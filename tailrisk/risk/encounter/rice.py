"""The Rice formula: the rate at which two aircraft come into contact (Fujita 2009, equations 1 to 3).

On the level, five quantities vary: each aircraft's errors along and across its track, and the time. Contact
at a point of the collision volume fixes two of them. Which two are best solved for depends on the tails: a
heavy one explains a collision by one huge error, a light one by several moderate ones. So every choice is
sampled, and the samples are weighted by the balance heuristic (Veach and Guibas 1995).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray, Seed
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import landmarks_of
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import RICE_NOT_SETTLED
from tailrisk.progress import announce
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.encounter.geometry import Encounter
from tailrisk.risk.encounter.importance_sampling import Proposal, tempered
from tailrisk.risk.overlap import log_convolution, log_lateral_overlap

Shape = Literal["box", "cylinder"]

POINTS = 2048
"""For each choice of the two quantities solved for, in each batch."""
ADAPTATIONS, FEWEST_BATCHES, MOST_BATCHES = 5, 8, 64
AIM, DOUBTFUL = 0.003, 0.02
"""Relative standard errors: the one to stop at, and the one to warn of."""
TIME_BINS = 120

_TIME = 4
_ON_THE_SIDES = 0.75
_MEAN_SIZE = math.sqrt(2 / math.pi)
"""Of a standard Gaussian."""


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
    integrand = _Integrand(encounter, aircraft, checks.positive("duration", duration), shape)
    generator = checks.generator(rng)
    proposals = first = integrand.first_proposals()
    minutes = np.linspace(0, duration, TIME_BINS + 1)
    for _ in range(ADAPTATIONS):
        values, logs = integrand.sample(proposals, generator)
        if logs.size:
            weights = tempered(logs)
            proposals = [each.drawn_towards(row, weights) for each, row in zip(first, values, strict=True)]
    binned, peaks = [], []
    for batch in range(1, MOST_BATCHES + 1):
        announce("Integrating the Rice formula")
        values, logs = integrand.sample(proposals, generator)
        peaks.append(logs.max(initial=-1e300))
        binned.append(np.histogram(values[_TIME], minutes, weights=np.exp(logs - peaks[-1]))[0])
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


@dataclass(frozen=True, eq=False)
class _Integrand:
    """Points are columns of five rows: the four errors in the order of `Encounter.axes`, and the minutes gone."""

    encounter: Encounter
    aircraft: Aircraft
    duration: float
    shape: Shape

    @cached_property
    def _models(self) -> list[ErrorModel]:
        flights = (self.encounter.first, self.encounter.second)
        return [model for flight in flights for model in (flight.along, flight.cross)]

    @cached_property
    def _growths(self) -> FloatArray:
        """Per minute, in a column."""
        flights = (self.encounter.first, self.encounter.second)
        return np.array([[growth] for each in flights for growth in (each.along_growth, each.cross_growth)])

    def first_proposals(self) -> list[Proposal]:
        """Every scale of each error, out to well beyond any that could close the gap; and all times."""
        reach = 30 * np.abs(self.encounter.planned(np.array([0.0, self.duration]))).max()
        proposals = []
        for model in self._models:
            marks = landmarks_of(model)
            low, high = model.ppf(1e-12) - reach, model.isf(1e-12) + reach
            proposals.append(Proposal.even(np.clip(marks, low, high)))
        return [*proposals, Proposal.even(np.array([0.0, self.duration]))]

    def sample(self, proposals: list[Proposal], rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Points of contact and their log weights, which sum to an unbiased estimate of the integral."""
        from scipy.stats import qmc

        choices = list(combinations(range(5), 2))
        shares = qmc.Sobol(5, rng=rng).random(POINTS * 16)[: POINTS * len(choices)].T
        contact, normal, extent = self._surface(shares[0], shares[1])
        values = np.zeros_like(shares)
        with np.errstate(all="ignore"):  # a choice without a solution gives NaN, and is left out below
            for place, solved in enumerate(choices):
                block = slice(place * POINTS, (place + 1) * POINTS)
                for row, share in zip(sorted({*range(5)} - {*solved}), shares[2:, block], strict=True):
                    values[row, block] = proposals[row].ppf(share)
                self._solve(values[:, block], solved, contact[:, block])
        kept = np.isfinite(values).all(axis=0) & (values[_TIME] >= 0) & (values[_TIME] <= self.duration)
        values, normal, extent = values[:, kept], normal[:, kept], extent[kept]
        columns = self._columns(values)
        densities = [proposal.pdf(row) for proposal, row in zip(proposals, values, strict=True)]
        sampled = sum(
            np.abs(_cross(columns[one], columns[two]))
            * math.prod(each for row, each in enumerate(densities) if row not in (one, two))
            for one, two in choices
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = sum(model.logpdf(row) for model, row in zip(self._models, values, strict=False))
            logs += self._log_inflow(values[_TIME], columns[_TIME], normal) + np.log(
                extent / (POINTS * sampled)
            )
        found = np.isfinite(logs)
        return values[:, found], logs[found]

    def _columns(self, values: FloatArray) -> list[FloatArray]:
        """How the relative position changes with each of the five; the last is its velocity, in NM a minute."""
        axes, sizes = self.encounter.axes, 1 + self._growths * values[_TIME]
        velocity = self.encounter.velocity[:, None] / 60 + axes.T @ (self._growths * values[:_TIME])
        return [*(np.outer(axis, size) for axis, size in zip(axes, sizes, strict=True)), velocity]

    def _solve(self, values: FloatArray, solved: tuple[int, int], contact: FloatArray) -> None:
        """Fill in the two rows, now 0, that put the second aircraft at `contact`."""
        axes, (one, two) = self.encounter.axes, solved
        velocity = self._columns(values)[_TIME]
        gap = contact - self.encounter.start[:, None] - axes.T @ values[:_TIME]
        if two == _TIME:
            values[_TIME] = _cross(axes[one], gap) / _cross(axes[one], velocity)
        gap -= velocity * values[_TIME]
        sizes = 1 + self._growths * values[_TIME]
        if two == _TIME:
            values[one] = axes[one] @ gap / sizes[one]
        else:
            for own, other in (solved, solved[::-1]):
                values[own] = _cross(gap, axes[other]) / (_cross(axes[own], axes[other]) * sizes[own])

    def _surface(self, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Points of the volume's outline, or within it for its top and bottom, from two uniform numbers.

        With each come the outward normal (0 within) and the length or area that the point stands for.
        """
        side = first < _ON_THE_SIDES
        turn = np.where(side, first / _ON_THE_SIDES, (first - _ON_THE_SIDES) / (1 - _ON_THE_SIDES))
        half = np.array([[self.aircraft.length], [self.aircraft.wingspan]])
        if self.shape == "cylinder":
            radius = half.max()
            normal = np.array([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
            outline, within = radius * normal, radius * normal * np.sqrt(second)
            length, area = 2 * np.pi * radius, np.pi * radius**2
        else:
            normal = np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])[:, (4 * turn).astype(int)]
            tangent = half * np.abs(normal[::-1])
            outline = half * normal + tangent * (2 * second - 1)
            within = half * (2 * np.array([turn, second]) - 1)
            length, area = 8 * tangent.sum(axis=0), 4 * half.prod()
        extent = np.where(side, length / _ON_THE_SIDES, area / (1 - _ON_THE_SIDES))
        return np.where(side, outline, within), normal * side, extent

    def _log_inflow(self, minutes: FloatArray, velocity: FloatArray, normal: FloatArray) -> FloatArray:
        """On a side, the inward speed times the chance of vertical overlap; else the flow through top and bottom."""
        wander = self.aircraft.cross_speed / 60 / _MEAN_SIZE / math.sqrt(2)
        spread = wander * np.hypot(*(self.encounter.axes[1::2] @ normal))
        overlap, through = self._vertical
        inward = np.log(_mean_inward(-(normal * velocity).sum(axis=0), spread))
        return np.where(normal.any(axis=0), inward + overlap(minutes), through(minutes))

    @cached_property
    def _vertical(self) -> list[Callable[[FloatArray], FloatArray | float]]:
        """Against time, the logs of Pz and of the rate of entry from above and below, per minute."""
        pair, height = self.encounter, self.aircraft.height
        spread = self.aircraft.vertical_speed / 60 / _MEAN_SIZE
        down, up = np.log(_mean_inward(np.array([-pair.climb, pair.climb]) / 60, np.full(2, spread)))
        first, second = pair.first.vertical, pair.second.vertical
        if first is None or second is None:
            if first or second or pair.above or pair.climb:
                raise InputError(
                    "A difference in height, or a climb, needs the vertical errors of both aircraft."
                )
            level = np.log(self.aircraft.pz0)
            return [lambda _: level, lambda _: level + up - np.log(height)]

        def overlap(minutes: FloatArray) -> FloatArray:
            return log_lateral_overlap(first, pair.planned(minutes)[2], height, other=second)

        def through(minutes: FloatArray) -> FloatArray:
            faces = pair.planned(minutes)[2] + np.array([[-height], [height]])
            top, bottom = log_convolution(first, faces, other=second)
            return np.logaddexp(top + down, bottom + up)

        times = np.linspace(0, self.duration, 65 if pair.climb else 2)
        if pair.climb:
            marks = np.subtract.outer(first.ppf([0.1, 0.5, 0.9]), second.ppf([0.1, 0.5, 0.9])).ravel()
            meetings = 60 * (np.add.outer(marks, [-height, 0, height]) - pair.above) / pair.climb
            times = np.union1d(times, np.clip(meetings, 0, self.duration))
        return [_tabulated(each, times) for each in (overlap, through)]


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[0] * second[1] - first[1] * second[0])


def _mean_inward(mean: FloatArray, spread: FloatArray) -> FloatArray:
    """The mean of the positive part of a Gaussian speed."""
    ratio = np.clip(mean / np.maximum(spread, 1e-100), -40, 40)
    return np.maximum(mean * special.ndtr(ratio) + spread * _MEAN_SIZE / 2 * np.exp(-(ratio**2) / 2), 0.0)


def _tabulated(
    log_f: Callable[[FloatArray], FloatArray], x: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    """A slow function as straight lines between points, which are added until they are right to 0.1%."""
    floor = -1e6
    y = np.maximum(log_f(x), floor)
    rough = np.arange(x.size - 1)
    for _ in range(20):
        middles = (x[rough] + x[rough + 1]) / 2
        found = np.maximum(log_f(middles), floor)
        # Far below the smallest float only the order of magnitude is of use.
        bent = np.abs(found - (y[rough] + y[rough + 1]) / 2) > np.where(found > -750, 1e-3, -1e-3 * found)
        x, y = np.insert(x, rough + 1, middles), np.insert(y, rough + 1, found)
        rough = np.add.outer((rough + np.arange(rough.size))[bent], [0, 1]).ravel()
        if not rough.size:
            break
    return lambda at: np.where((logs := np.interp(at, x, y)) > floor, logs, -np.inf)
