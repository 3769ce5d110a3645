"""Two aircraft on straight tracks, and the errors about those tracks."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model


@dataclass(frozen=True, kw_only=True)
class Flight:
    """One aircraft of an encounter. Errors are in NM: positive ahead, to its own right, and upwards."""

    speed: float
    """In knots."""
    cross: ErrorModel
    along: ErrorModel
    vertical: ErrorModel | None = None
    """Without it, the pair is level and overlaps vertically with probability Pz(0)."""
    along_growth: float = 0.0
    """After t minutes the along-track error is ``1 + along_growth * t`` times what it was at the start."""
    cross_growth: float = 0.0

    def __post_init__(self) -> None:
        checks.positive("speed", self.speed)
        for name in ("along_growth", "cross_growth"):
            checks.non_negative(name, getattr(self, name))
        for name in ("cross", "along", *(["vertical"] if self.vertical is not None else [])):
            error_model(name, getattr(self, name))


@dataclass(frozen=True, kw_only=True)
class Encounter:
    """Where the second aircraft is meant to be, as the first sees it at the start. Distances are in NM."""

    first: Flight
    second: Flight
    angle: float = 0.0
    """The second's track less the first's, in degrees clockwise: 0 is the same way, 180 the opposite."""
    ahead: float = 0.0
    right: float = 0.0
    above: float = 0.0
    climb: float = 0.0
    """How fast the second gains height on the first, in knots."""

    def __post_init__(self) -> None:
        for name in ("angle", "ahead", "right", "above", "climb"):
            checks.finite(name, getattr(self, name))

    @classmethod
    def crossing(
        cls,
        first: Flight,
        second: Flight,
        *,
        angle: float,
        distances: tuple[float, float],
        above: float = 0.0,
        climb: float = 0.0,
    ) -> "Encounter":
        """Two aircraft that start these `distances` short of the point where their tracks cross."""
        ahead = distances[0] - distances[1] * float(special.cosdg(angle))
        right = -distances[1] * float(special.sindg(angle))
        return cls(
            first=first, second=second, angle=angle, ahead=ahead, right=right, above=above, climb=climb
        )

    @property
    def parallel(self) -> bool:
        return self.angle % 180 == 0

    @property
    def axes(self) -> FloatArray:
        """How the first's errors along and across, then the second's, move the second relative to the first."""
        cos, sin = special.cosdg(self.angle), special.sindg(self.angle)
        return np.array([[-1.0, 0.0], [0.0, -1.0], [cos, sin], [-sin, cos]])

    @property
    def start(self) -> FloatArray:
        return np.array([self.ahead, self.right], dtype=float)

    @property
    def velocity(self) -> FloatArray:
        """Of the second relative to the first, in knots."""
        return np.asarray(self.first.speed * self.axes[0] + self.second.speed * self.axes[2])

    @property
    def closest_time(self) -> float:
        """The minutes to the planned closest approach on the level; 0 if they do not close."""
        closing = -float(self.start @ self.velocity)
        return 60 * closing / float(self.velocity @ self.velocity) if closing > 0 else 0.0

    @property
    def level_time(self) -> float:
        """The minutes until they are planned to be at one height; 0 if they do not close in height."""
        return -60 * self.above / self.climb if self.above * self.climb < 0 else 0.0

    def planned(self, minutes: FloatArray) -> FloatArray:
        """The planned relative position at each time: a row ahead, a row right and a row above."""
        start, velocity = np.append(self.start, self.above), np.append(self.velocity, self.climb)
        return start[:, None] + np.outer(velocity, minutes / 60)
