"""The level of a pass, from all its altitudes."""

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.tracks.passes.spans import Span
from tailrisk.tracks.screening import LEVEL_TOLERANCE


def levels_at(altitude: FloatArray, span: Span, *places: FloatArray) -> list[FloatArray]:
    """The level in feet at each place whose altitudes are given: the pass's median, unless it is elsewhere."""
    median = pd.DataFrame(altitude[span.spread]).median(axis=1).to_numpy()
    return [np.where(np.abs(feet - median) > LEVEL_TOLERANCE, feet, median) for feet in places]


def changes_level(altitude: FloatArray, span: Span) -> BoolArray:
    """Whether the altitude varies between the two lines. One stray altitude is no change."""
    before, after = np.roll(altitude, 1), np.roll(altitude, -1)
    steady = np.clip(altitude, np.minimum(before, after), np.maximum(before, after))
    edges = np.column_stack([span.first + 1, span.last]).ravel()
    inside = span.last > span.first + 1
    low, high = (np.where(inside, pick.reduceat(steady, edges)[::2], np.nan) for pick in (np.fmin, np.fmax))
    levels = np.array([low, high, span.entry.altitude, span.exit.altitude])
    return np.fmax.reduce(levels) - np.fmin.reduce(levels) > LEVEL_TOLERANCE
