"""The on-route rule: which passes count as flown along a segment. It shapes the tail, so it is explicit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.tracks.routes import Segment, alongside

INSET = 0.1
"""The gate is applied this share of the length inside each end, clear of the turns at waypoints."""
WIDEST_GATE = 20.0
TOLERANCE = 0.03
"""As a share of the default gate: 0.3 NM on a segment of 100 NM."""


@dataclass(frozen=True, kw_only=True)
class OnRouteRule:
    """Distances are in NM; None takes a default that grows with the segment's length."""

    at: float = 0.5
    gate: float | None = None
    corridor: float | None = None
    near: float | None = None
    tolerance: float | None = None
    max_angle: float = 30.0
    min_altitude: float | None = None
    max_altitude: float | None = None
    both_ways: bool = False
    max_gap: float = 30.0
    """Minutes."""
    max_speed: float = 1000.0
    """Knots."""

    def gate_of(self, segment: Segment) -> float:
        """The largest offset near the two ends. The offset between them, which is measured, is free."""
        return self.gate or _usual_gate(segment)

    def corridor_of(self, segment: Segment) -> float:
        """How far to either side positions are used."""
        gate = self.gate_of(segment)
        return max(self.corridor, gate) if self.corridor else max(3 * gate, segment.length / 4)

    def near_of(self, segment: Segment) -> float:
        """How near, along the track, a reported position must be to an interpolated one."""
        return self.near or segment.length / 4

    def flown(self, segments: Sequence[Segment]) -> dict[Segment, bool]:
        """Each segment in both directions, and whether passes in that direction count."""
        listed = {segment.ends for segment in segments}
        backwards = [segment.reversed() for segment in segments]
        extra = {segment: self.both_ways for segment in backwards if segment.ends not in listed}
        return dict.fromkeys(segments, True) | extra

    def gates_beside(self, segment: Segment, flown: Sequence[Segment]) -> tuple[float, float]:
        """The gate on the left and on the right.

        It ends halfway to a neighbour in the same direction, which takes the passes beyond.
        """
        gates = [self.gate_of(segment)] * 2
        for other in flown:
            beside = alongside(segment, other, within=2 * self.gate_of(segment))
            if beside is None or beside.end < beside.start:
                continue
            # A neighbour takes no pass unless one segment's measuring point is abeam the other segment.
            own, theirs = self.at * segment.length, beside.start + self.at * (beside.end - beside.start)
            if beside.start <= own <= beside.end or 0 <= theirs <= segment.length:
                gates[beside.on_right] = min(gates[beside.on_right], float(f"{beside.spacing / 2:.3g}"))
        return gates[0], gates[1]

    def tolerance_of(self, segment: Segment) -> float:
        """How far a flight may stray from a line, and still be said to follow it. The gate does not change it."""
        return self.tolerance or TOLERANCE * _usual_gate(segment)

    def outside_altitudes(self, feet: FloatArray) -> BoolArray:
        """Whether altitudes fail the limits. One that is not known fails any."""
        outside = np.zeros(len(feet), dtype=bool)
        if self.min_altitude is not None:
            outside |= ~(feet >= self.min_altitude)
        if self.max_altitude is not None:
            outside |= ~(feet <= self.max_altitude)
        return outside

    def too_steep(self, across: FloatArray, along: FloatArray | float) -> BoolArray:
        """Whether a movement is at more than the largest angle to the route."""
        return np.abs(across) > np.tan(np.radians(self.max_angle)) * np.abs(along)

    def describe(self, gate: float) -> str:
        limits = (("at or above", self.min_altitude), ("at or below", self.max_altitude))
        heights = "".join(f" {words} {feet:g} ft" for words, feet in limits if feet is not None)
        return (
            f"On route: within {gate:g} NM at {INSET:.0%} and {1 - INSET:.0%} of the segment "
            f"and {self.max_angle:g} degrees of its course{heights}; measured at {100 * self.at:g}%."
        )


def _usual_gate(segment: Segment) -> float:
    return float(f"{min(segment.length / 2, math.sqrt(segment.length), WIDEST_GATE):.3g}")
