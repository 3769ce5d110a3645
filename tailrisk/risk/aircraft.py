"""Aircraft sizes and speeds, as the source papers give them."""

from dataclasses import dataclass, replace

from tailrisk import checks


@dataclass(frozen=True, kw_only=True)
class Aircraft:
    """The average aircraft of an airspace. Sizes are in NM and speeds in knots."""

    length: float
    """lambda_x"""
    wingspan: float
    """lambda_y"""
    height: float
    """lambda_z"""
    speed: float
    cross_speed: float
    """|ydot|: the mean relative speed across track of a pair in overlap."""
    vertical_speed: float
    """|zdot|"""
    pz0: float
    """Pz(0): the chance that two aircraft at one level overlap vertically."""

    def __post_init__(self) -> None:
        for name in ("length", "wingspan", "height", "speed"):
            checks.positive(name, getattr(self, name))
        for name in ("cross_speed", "vertical_speed"):
            checks.non_negative(name, getattr(self, name))
        checks.probability("pz0", self.pz0)

    def entry_speed(self, closing_speed: float) -> float:
        """``xdot + (length / wingspan) ydot + (length / height) zdot``: Reich's bracket times xdot, in knots.

        Multiplied out like this, it stays finite for aircraft at equal speeds.
        """
        sideways = self.cross_speed / self.wingspan + self.vertical_speed / self.height
        return abs(closing_speed) + self.length * sideways

    def on_its_side(self, py0: float) -> "Aircraft":
        """With y and z exchanged, so that the formulas for lateral risk give the vertical risk."""
        speeds = {"cross_speed": self.vertical_speed, "vertical_speed": self.cross_speed}
        return replace(self, wingspan=self.height, height=self.wingspan, pz0=py0, **speeds)


@dataclass(frozen=True)
class Preset:
    aircraft: Aircraft
    source: str


PRESETS = {
    "nat": Preset(
        Aircraft(
            length=0.03108,
            wingspan=0.02846,
            height=0.00892,
            speed=480,
            cross_speed=5,
            vertical_speed=1.5,
            pz0=0.6,
        ),
        "NATS (2012), RLongSM trial, Table 4-1",
    ),
    "nopac": Preset(
        Aircraft(
            length=0.036,
            wingspan=0.032,
            height=0.010,
            speed=480,
            cross_speed=20,
            vertical_speed=1.5,
            pz0=0.538,
        ),
        "NOPAC 10-minute assessment, Table 3",
    ),
}
