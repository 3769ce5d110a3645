"""How much a lateral verdict owes to the relative speed across track.

The presets' speeds are those of aircraft on one route. Aircraft of neighbouring routes overlap only when one has
strayed, and such a pair is usually given 75 kt. For opposite directions the speed hardly matters.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from tailrisk.findings.base import warn
from tailrisk.findings.risk import CROSS_SPEED_ASSUMED
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.verdict import Judgement, Rule

STRAYING_SPEED = 75.0
"""In knots."""


@dataclass(frozen=True)
class CrossSpeed:
    aircraft: Aircraft
    stated: bool

    def risk_factor(self, speed: float, closing_speed: float) -> float:
        """What a pair's risk is multiplied by, if its relative speed across track is `speed`."""
        own = self.aircraft.entry_speed(closing_speed)
        return replace(self.aircraft, cross_speed=speed).entry_speed(closing_speed) / own if own else 1.0

    def in_doubt(self, rule: Rule) -> bool:
        return not self.stated and CROSS_SPEED_ASSUMED.code not in rule.accepted

    def weighed(self, rule: Rule, risk_at: Callable[[float], float]) -> Rule:
        """The rule for an answer whose bound, or else its estimate, is `risk_at` a speed across track."""
        taken = risk_at(self.aircraft.cross_speed)
        if self.stated or not taken:
            return rule
        return rule.measuring({CROSS_SPEED_ASSUMED.code: risk_at(STRAYING_SPEED) / taken})

    def warn_if_decisive(self, judgement: Judgement, turning_speed: float | None) -> bool:
        turns = turning_speed is not None and self.aircraft.cross_speed <= turning_speed < STRAYING_SPEED
        decisive = not self.stated and (turns or CROSS_SPEED_ASSUMED.code in judgement.withheld_by)
        if decisive:
            warn(CROSS_SPEED_ASSUMED, taken=self.aircraft.cross_speed, straying=STRAYING_SPEED)
        return decisive


def turning_speed(risk_at: Callable[[float], float], tls: float) -> float | None:
    """The speed across track at which the risk, which is linear in it, reaches the target; None if none does."""
    still, straying = risk_at(0.0), risk_at(STRAYING_SPEED)
    return STRAYING_SPEED * (tls - still) / (straying - still) if still <= tls and straying > still else None
