"""One tail of a sample for a peaks-over-threshold fit, turned so that larger always means farther out.

This is the only place that flips the lower tail.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.data.classes import Classes
from tailrisk.data.rounding import find_lattice
from tailrisk.data.sample import Sample, classes_of
from tailrisk.errors import InputError

TailName = Literal["upper", "lower"]
TAILS: tuple[TailName, TailName] = ("lower", "upper")


def outwards(tail: TailName) -> int:
    """The sign of a step away from the centre."""
    return 1 if tail == "upper" else -1


@dataclass(frozen=True, eq=False)
class Side:
    """The observations seen from one tail.

    A *threshold* is a position in the user's coordinates; a *level* is the same position, turned.
    """

    values: FloatArray
    """Turned and sorted upwards, one for each observation."""
    total: int
    """`count(level) / total` is the chance that an error lies beyond the level on this one side."""
    tail: TailName = "upper"
    resolution: float = 0.0
    """Each value stands for the interval of this width around it; 0 for exact values."""
    floor: float | None = None
    """No level may lie below this one."""
    centre: float = 0.0
    pooled: bool = False
    """The values are distances from `centre` on either side, so `total` is twice the sample's."""
    classes: Classes | None = None
    """Uneven classes, turned as the values are. `resolution` is then the width of the narrowest."""

    @classmethod
    def of(cls, sample: Sample, tail: TailName = "upper", *, pool_about: float | None = None) -> "Side":
        """One side of a sample or, with `pool_about` or absolute values, both folded into one."""
        checks.choice("tail", tail, ("upper", "lower"))
        observations = sample.observations()
        if sample.total == sample.size and observations.min() == observations.max():
            raise InputError(
                f"Every value is {observations[0]:g}: there is no tail to fit. Check the column."
            )
        resolution, classes = find_lattice(sample).step, classes_of(sample)
        if sample.absolute or pool_about is not None:
            centre = pool_about or 0.0
            distances = np.sort(np.abs(observations - centre))
            if classes:
                classes = classes if sample.absolute else _folded(classes, centre)
                distances, resolution = classes.middles(distances), classes.narrowest
            return cls(distances, 2 * sample.total, tail, resolution, sample.floor, centre, True, classes)
        values = np.sort(outwards(tail) * observations)
        if sample.floor is not None:
            values = values[values > 0]
        if classes:
            classes, resolution = classes.affine(outwards(tail)), classes.narrowest
        return cls(values, sample.total, tail, resolution, sample.floor, classes=classes)

    def level(self, threshold: float) -> float:
        return outwards(self.tail) * (threshold - self.centre) + 0.0

    def threshold(self, level: float) -> float:
        return self.centre + outwards(self.tail) * level

    def turned(self, values: FloatArray) -> FloatArray:
        """Values in their own order, as levels."""
        return np.abs(values - self.centre) if self.pooled else outwards(self.tail) * (values - self.centre)

    def spread_values(self) -> FloatArray:
        """The values, with those of each uneven class spread evenly over it."""
        return self.values if self.classes is None else self.classes.spread(self.values)

    def count(self, level: float) -> int:
        """The number of values strictly above `level`."""
        return self.values.size - int(np.searchsorted(self.values, level, side="right"))

    def excesses(self, level: float) -> FloatArray:
        """The distances above `level`, sorted upwards. For rounded values, those of the bins' middles."""
        return self.values[self.values.size - self.count(level) :] - level


def _folded(classes: Classes, centre: float) -> Classes:
    folded = classes.folded(centre)
    if folded.edges.size < 3:
        raise InputError(
            f"Folded about {centre:g}, the classes of the two sides do not line up. Fit the tails apart."
        )
    return folded
