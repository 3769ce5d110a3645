"""The direction in which aircraft are kept apart. It sets the unit and the names; the formulas are the same."""

from dataclasses import dataclass

from tailrisk.wording import number


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    gap: str
    """What the planned distance is called."""
    symbol: str
    """Of the overlap probability."""
    lane: str
    """What an aircraft is cleared to follow."""
    neighbours: str

    def key(self, pattern: str = "{}") -> str:
        """The name of a column or a field that holds a distance.

        >>> LATERAL.key(), VERTICAL.key("minimum_{}")
        ('spacing_nm', 'minimum_separation_ft')
        """
        return f"{pattern.format(self.gap)}_{self.unit.lower()}"

    @property
    def overlap(self) -> str:
        """The column of the overlap probability."""
        return self.symbol.lower()

    def distance(self, value: float) -> str:
        return f"{number(value, 6)} {self.unit}"


LATERAL = Axis("lateral", "NM", "spacing", "Py", "track", "parallel routes")
VERTICAL = Axis("vertical", "ft", "separation", "Pz", "level", "flight levels")
