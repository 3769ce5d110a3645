"""The integrand of the Rice formula, and weighted points of contact that sample it.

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

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import landmarks_of
from tailrisk.errors import InputError
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.encounter.geometry import Encounter
from tailrisk.risk.encounter.importance_sampling import Proposal, tempered
from tailrisk.risk.overlap import log_convolution, log_lateral_overlap

Shape = Literal["box", "cylinder"]

POINTS = 2048
"""For each choice of the two quantities solved for, in each batch."""
ADAPTATIONS = 5
TIME = 4
"""The row of a point that holds its time."""

_ON_THE_SIDES = 0.75
_MEAN_SIZE = math.sqrt(2 / math.pi)
"""Of a standard Gaussian."""


@dataclass(frozen=True, eq=False)
class Integrand:
    """Points are columns of five rows: the four errors in the order of `Encounter.axes`, and the minutes gone."""

    encounter: Encounter
    aircraft: Aircraft
    duration: float
    shape: Shape

    @cached_property
    def models(self) -> list[ErrorModel]:
        flights = (self.encounter.first, self.encounter.second)
        return [model for flight in flights for model in (flight.along, flight.cross)]

    @cached_property
    def _growths(self) -> FloatArray:
        """Per minute, in a column."""
        flights = (self.encounter.first, self.encounter.second)
        return np.array([[growth] for each in flights for growth in (each.along_growth, each.cross_growth)])

    @property
    def farthest(self) -> float:
        """An error well beyond any that could close the gap."""
        return 30 * float(np.abs(self.encounter.planned(np.array([0.0, self.duration]))).max())

    def adapted_proposals(self, rng: np.random.Generator) -> list[Proposal]:
        """A distribution for each row, drawn in a few rounds towards where the contacts are."""
        proposals = first = self.first_proposals()
        for _ in range(ADAPTATIONS):
            values, logs = self.sample(proposals, rng)
            if logs.size:
                weights = tempered(logs)
                proposals = [
                    each.drawn_towards(row, weights) for each, row in zip(first, values, strict=True)
                ]
        return proposals

    def log_density(self, values: FloatArray) -> FloatArray:
        """Of the four errors of each point."""
        return np.asarray(sum(model.logpdf(row) for model, row in zip(self.models, values, strict=False)))

    def first_proposals(self) -> list[Proposal]:
        """Every scale of each error, and all times."""
        proposals = []
        for model in self.models:
            marks = landmarks_of(model)
            low, high = model.ppf(1e-12) - self.farthest, model.isf(1e-12) + self.farthest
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
        kept = np.isfinite(values).all(axis=0) & (values[TIME] >= 0) & (values[TIME] <= self.duration)
        values, normal, extent = values[:, kept], normal[:, kept], extent[kept]
        columns = self._columns(values)
        densities = [proposal.pdf(row) for proposal, row in zip(proposals, values, strict=True)]
        sampled = sum(
            np.abs(_cross(columns[one], columns[two]))
            * math.prod(each for row, each in enumerate(densities) if row not in (one, two))
            for one, two in choices
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = self.log_density(values)
            logs += self._log_inflow(values[TIME], columns[TIME], normal) + np.log(
                extent / (POINTS * sampled)
            )
        found = np.isfinite(logs)
        return values[:, found], logs[found]

    def _columns(self, values: FloatArray) -> list[FloatArray]:
        """How the relative position changes with each of the five; the last is its velocity, in NM a minute."""
        axes, sizes = self.encounter.axes, 1 + self._growths * values[TIME]
        velocity = self.encounter.velocity[:, None] / 60 + axes.T @ (self._growths * values[:TIME])
        return [*(np.outer(axis, size) for axis, size in zip(axes, sizes, strict=True)), velocity]

    def _solve(self, values: FloatArray, solved: tuple[int, int], contact: FloatArray) -> None:
        """Fill in the two rows, now 0, that put the second aircraft at `contact`."""
        axes, (one, two) = self.encounter.axes, solved
        velocity = self._columns(values)[TIME]
        gap = contact - self.encounter.start[:, None] - axes.T @ values[:TIME]
        if two == TIME:
            values[TIME] = _cross(axes[one], gap) / _cross(axes[one], velocity)
        gap -= velocity * values[TIME]
        sizes = 1 + self._growths * values[TIME]
        if two == TIME:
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
        overlap, through = self.vertical
        inward = np.log(_mean_inward(-(normal * velocity).sum(axis=0), spread))
        return np.where(normal.any(axis=0), inward + overlap(minutes), through(minutes))

    @cached_property
    def vertical(self) -> list[Callable[[FloatArray], FloatArray | float]]:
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
