"""Which levels a side can be cut at: not below its floor and, for rounded values, on the edges of bins."""

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.classes import Classes
from tailrisk.data.rounding import STATED_SLACK, lattice_phase
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.tails import THRESHOLD_MOVED, THRESHOLD_MOVED_TO_CLASS
from tailrisk.tails.exceedances.side import Side

FEWEST_EXCEEDANCES = 10
FEWEST_DISTINCT = 3
"""Two parameters cannot be told from fewer different values."""


def bin_edge(side: Side, level: float) -> float:
    """The edge of a bin that has the same exceedances as `level`; for exact values, `level` itself."""
    step = side.resolution
    if not step or not side.values.size:
        return level
    first = side.values.size - side.count(level)
    if side.classes:
        return _class_edge(side.classes, level, side.values[:first], side.values[first:])
    phase = lattice_phase(side.values[max(first - 100, 0) :: max(1, (side.values.size - first) // 500)], step)
    if abs(phase - round(2 * phase) / 2) < 0.03:  # lost digits, on a lattice through 0 or with an edge there
        phase = round(2 * phase) / 2
    below = np.floor(level / step - phase + 1e-9)
    if first > 0:
        below = max(below, np.rint(side.values[first - 1] / step - phase))
    if first < side.values.size:
        below = min(below, np.rint(side.values[first] / step - phase) - 1)
    edge = float(f"{(below + phase + 0.5) * step:.15g}")
    return level if abs(edge - level) < 1e-6 * step else edge


def _class_edge(classes: Classes, level: float, below: FloatArray, above: FloatArray) -> float:
    """The nearest edge between the values below and those above. Within an open class, the edge that opens it."""
    edges = classes.edges
    between = edges[(edges > below[-1:].max(initial=-np.inf)) & (edges < above[:1].min(initial=np.inf))]
    edges = between if between.size else edges
    return float(edges[np.abs(edges - level).argmin()])


def usable_level(side: Side, level: float) -> float:
    """`level`, checked against the floor and moved to the edge of a bin with a warning."""
    edge = bin_edge(side, level)
    if side.floor is not None and level < side.floor * (1 - 1e-12) and edge < bin_edge(side, side.floor):
        raise InputError(
            f"The threshold, {side.threshold(level):g}, lies inside the floor of {side.floor:g}, where "
            f"errors were not reported. Choose {side.threshold(side.floor):g} or a threshold farther out."
        )
    if side.pooled and edge < 0:
        raise InputError(
            f"The threshold, {side.threshold(level):g}, is on the wrong side of the centre, {side.centre:g}, "
            f"for the {side.tail} tail. Choose one farther out."
        )
    if abs(edge - level) > 0.03 * side.resolution:
        warn(
            THRESHOLD_MOVED_TO_CLASS if side.classes else THRESHOLD_MOVED,
            tail=side.tail,
            resolution=side.resolution,
            given=side.threshold(level),
            taken=side.threshold(edge),
        )
    return edge


def excesses_over(side: Side, edge: float) -> FloatArray:
    """The ascending excesses; for rounded values, the exact middles of their bins."""
    excesses = side.excesses(edge)
    if not side.resolution or side.classes:
        return excesses
    places = excesses / side.resolution
    middles = np.floor(places) + 0.5
    if side.pooled and (np.abs(places - middles) > STATED_SLACK + 0.02 + 1e-14 * places).any():
        raise InputError(
            f"Folded about {side.centre:g}, the bins of the two sides do not line up. "
            "Fit the tails apart, or pool them about the middle or the edge of a bin."
        )
    return middles * side.resolution
