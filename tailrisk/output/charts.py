"""Small charts for the page itself to draw, since they must answer the reader. They hold places, not data."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailrisk.wording import number

WIDTH, HEIGHT = 430, 205
"""Of a chart, in its own pixels."""
LEFT, RIGHT, TOP, BOTTOM = 52, WIDTH - 12, 8, HEIGHT - 38


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    start: float
    end: float
    """`low` is drawn at the pixel `start`, and `high` at `end`."""

    @classmethod
    def spanning(cls, label: str, values: ArrayLike, start: float, end: float) -> "Scale":
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        margin = 0.05 * (np.ptp(finite) or abs(finite[0]) or 1.0)
        return cls(label, float(finite.min() - margin), float(finite.max() + margin), start, end)

    def __call__(self, value: float) -> float:
        """The pixel of a value; for one out of range, that of the edge."""
        return round(float(np.interp(value, (self.low, self.high), (self.start, self.end))), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        least = (self.high - self.low) / 6
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self(step * count), number(step * count, 6)) for count in counts]


@dataclass(frozen=True)
class Chart:
    title: str
    x: Scale
    y: Scale

    @classmethod
    def of(
        cls,
        title: str,
        x: tuple[str, ArrayLike],
        y: tuple[str, ArrayLike],
        x_sense: int = 1,
        y_sense: int = 1,
    ) -> "Chart":
        """Each axis is a label, and the values that it must span. With a sense of -1 it runs backwards."""
        return cls(
            title,
            Scale.spanning(*x, *(LEFT, RIGHT)[::x_sense]),
            Scale.spanning(*y, *(BOTTOM, TOP)[::y_sense]),
        )

    def points(self, x: ArrayLike, y: ArrayLike) -> str:
        """As SVG lists them, without any that is not a number."""
        pairs = np.column_stack([x, y]).astype(float)
        pairs = pairs[~np.isnan(pairs).any(axis=1)]
        across, up = (
            np.interp(values, (scale.low, scale.high), (scale.start, scale.end))
            for values, scale in zip(pairs.T, (self.x, self.y), strict=True)
        )
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))
