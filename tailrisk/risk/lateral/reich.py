"""Reich's formula for parallel routes (Fujita 2009, equation 4)."""

from dataclasses import dataclass

from tailrisk.risk.aircraft import Aircraft


def risk_per_passing(aircraft: Aircraft, closing_speed: float) -> float:
    """``Pz(0) (1 + (length / wingspan)(ydot / xdot) + (length / height)(zdot / xdot))``.

    Times a passing frequency per flight hour and Py, this is the risk in fatal accidents per flight hour.
    """
    return aircraft.pz0 * aircraft.entry_speed(closing_speed) / closing_speed


def risk_per_occupancy(aircraft: Aircraft, closing_speed: float, window: float) -> float:
    """The same for an occupancy within `window` NM either way, since ``N_x = E * xdot / (2 * Sx)``."""
    return aircraft.pz0 * aircraft.entry_speed(closing_speed) / (2 * window)


@dataclass(frozen=True)
class Exposure:
    """What turns Py into risk: ``risk = same * Py(same direction) + opposite * Py(opposite direction)``."""

    same: float = 0.0
    opposite: float = 0.0

    def by_direction(self) -> dict[bool, float]:
        """The factors that are not zero, keyed by whether the direction is opposite."""
        return {
            opposite: factor for opposite, factor in ((False, self.same), (True, self.opposite)) if factor
        }
