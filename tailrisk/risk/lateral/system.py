"""The collision risk of parallel routes at several levels (Fujita 2009, equations 5 to 12)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.uncertain import upper_bound
from tailrisk.errors import InputError
from tailrisk.progress import announce
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.routes import Route, RoutePair


@dataclass(frozen=True)
class Stream:
    """The traffic of one route at one level."""

    position: float
    """In NM, rising to the right of an aircraft whose speed is positive."""
    level: float
    flow: float
    """n: aircraft an hour."""
    speed: float
    """V: in knots, negative for the other direction."""
    route: Route

    @property
    def density(self) -> float:
        """Aircraft per NM of route, which is also flight hours per NM and hour."""
        return self.flow / abs(self.speed) if self.flow else 0.0


@dataclass(frozen=True, eq=False)
class PairRisk:
    """What two streams at one level add to the risk of the whole system."""

    first: Stream
    second: Stream
    opposite: bool
    flown_spacing: float
    """The size of the spacing after the worst offsets, where those are assumed."""
    passings: float
    """Twice the number of their passings, per flight hour of the system."""
    py: float
    risk: float
    drawn: FloatArray | None
    """The risk in each posterior draw; None if both routes are assumed."""


def pair_risks(
    streams: Sequence[Stream], aircraft: Aircraft, *, worst_slop: bool = False, as_printed: bool = False
) -> list[PairRisk]:
    """The terms of the system's risk, in fatal accidents per flight hour: one for each pair at each level.

    A pair adds ``2 (n1/|V1|) (n2/|V2|) Py Pz(0) (|V2 - V1| + (length/wingspan) ydot + (length/height) zdot)``,
    over the flight hours ``sum(n/|V|)``. `as_printed` follows the paper's equation 12 instead, which takes
    neighbouring routes only, and counts the hours of inner routes twice.
    """
    positions = sorted({stream.position for stream in streams})
    flown = sorted((each for each in streams if each.flow), key=lambda each: (each.level, each.position))
    if not flown:
        raise InputError("Every flow rate is 0, so there are no flight hours. Give some traffic.")
    inner = positions[1:-1] if as_printed else []
    hours = sum(each.density * (2 if each.position in inner else 1) for each in flown)
    neighbours = set(pairwise(positions))
    meetings = [
        (first, second)
        for first, second in combinations(flown, 2)
        if first.level == second.level and (not as_printed or (first.position, second.position) in neighbours)
    ]
    known: dict[tuple[object, ...], tuple[float, float, FloatArray | None]] = {}
    risks = []
    for place, (first, second) in enumerate(meetings):
        announce("Computing the risk of each pair of routes", place / len(meetings))
        opposite = (first.speed > 0) != (second.speed > 0)
        # Errors and offsets are to the right of travel, so the side is that which the first aircraft sees.
        spacing = (second.position - first.position) * (1 if first.speed > 0 else -1)
        sides = (_beside(first, positions, 1), _beside(second, positions, -1))
        key = (first.route, second.route, spacing, opposite, *(side.rare for side in sides))
        if key not in known:
            known[key] = _overlap(RoutePair(*sides, aircraft.wingspan, worst_slop), spacing, opposite)
        size, py, drawn = known[key]
        closing, pairs = abs(second.speed - first.speed), 2 * first.density * second.density / hours
        factor = pairs * aircraft.pz0 * aircraft.entry_speed(closing)
        terms = (pairs * closing, py, factor * py, None if drawn is None else factor * drawn)
        risks.append(PairRisk(first, second, opposite, size, *terms))
    return risks


def total_bound(pairs: Sequence[PairRisk], confidence: float) -> float:
    """The quantile of the total across draws, which the pairs share: not the sum of their own bounds."""
    return float(upper_bound(total_draws(pairs), sum(pair.risk for pair in pairs), confidence))


def total_draws(pairs: Sequence[PairRisk]) -> FloatArray:
    return np.asarray(sum((pair.risk if pair.drawn is None else pair.drawn for pair in pairs), np.zeros(1)))


def _overlap(pair: RoutePair, spacing: float, opposite: bool) -> tuple[float, float, FloatArray | None]:
    py = float(pair.overlap(np.array([spacing]), opposite)[0])
    drawn = pair.overlap_draws(spacing, opposite) if pair.bounded else None
    return abs(pair.flown_spacing(spacing, opposite)), py, drawn


def _beside(stream: Stream, positions: list[float], side: int) -> Route:
    """Its route, with a flight on the adjacent track placed on the next route to one side, and no farther."""
    route = stream.route
    if route.rare is None or not route.follows_spacing:
        return route
    distance = abs(positions[positions.index(stream.position) + side] - stream.position)
    return replace(route, rare=replace(route.rare, wrong_track=distance))
