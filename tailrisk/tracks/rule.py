"""The on-route rule: which passes count as flown along a segment. It shapes the tail, so it is explicit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tailrisk.tracks.routes import Segment, alongside

INSET = 0.1
"""The gate is applied this share of the length inside each end, clear of the turns at waypoints."""
WIDEST_GATE = 20.0


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Distances are in NM; None takes a default that grows with the segment's length."""

    at: float = 0.5
    gate: float | None = None
    corridor: float | None = None
    near: float | None = None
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
        return self.gate or float(f"{min(segment.length / 2, math.sqrt(segment.length), WIDEST_GATE):.3g}")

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

    def effective_gate(self, segment: Segment, flown: Sequence[Segment]) -> float:
        """The gate, or half the way to a neighbour in the same direction, which takes the passes beyond."""
        gate = self.gate_of(segment)
        besides = (alongside(segment, other, within=2 * gate) for other in flown)
        halves = [float(f"{each.spacing / 2:.3g}") for each in besides if each and each.end > each.start]
        return min([gate, *halves])

    def describe(self, gate: float) -> str:
        limits = (("at or above", self.min_altitude), ("at or below", self.max_altitude))
        heights = "".join(f" {words} {feet:g} ft" for words, feet in limits if feet is not None)
        return (
            f"On route: within {gate:g} NM at {INSET:.0%} and {1 - INSET:.0%} of the segment "
            f"and {self.max_angle:g} degrees of its course{heights}; measured at {100 * self.at:g}%."
        )
