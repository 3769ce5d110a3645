"""Options of every collision risk model: the aircraft and the target."""

from typing import Literal

from tailrisk.analyses.options.base import Options, option

AIRCRAFT = "Aircraft (each overrides the preset)"


class AircraftOptions(Options):
    tls: float = option(5e-9, "The target level of safety, in fatal accidents per flight hour.", gt=0, lt=1)
    preset: Literal["nat", "nopac"] | None = option(
        None, "Take sizes and speeds from the nat or the nopac papers.", panel=AIRCRAFT
    )
    wingspan: float | None = option(None, "The mean wingspan, in NM.", panel=AIRCRAFT, gt=0)
    length: float | None = option(None, "The mean length, in NM.", panel=AIRCRAFT, gt=0)
    height: float | None = option(None, "The mean height, in NM.", panel=AIRCRAFT, gt=0)
    speed: float | None = option(None, "The mean ground speed, in knots.", panel=AIRCRAFT, gt=0)
    cross_speed: float | None = option(
        None, "The mean relative speed across track, in knots.", panel=AIRCRAFT, ge=0
    )
    vertical_speed: float | None = option(
        None, "The mean relative vertical speed, in knots.", panel=AIRCRAFT, ge=0
    )
    pz0: float | None = option(
        None, "Pz(0), the probability of vertical overlap at one level.", panel=AIRCRAFT, gt=0, le=1
    )
