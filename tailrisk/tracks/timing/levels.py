"""Whether two flights on neighbouring routes are at one level, where altitudes are imperfect or missing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.tracks.screening import LEVEL_TOLERANCE
from tailrisk.tracks.timing.legs import LEVEL_STEP

NOT_SEPARATED = 1000 - LEVEL_TOLERANCE
"""Feet. Two level flights count as at one level if their altitudes differ by less."""
HALF_LEVELS_BELOW = 20_000.0
"""Feet. Below this, flights on levels 500 ft apart are taken to be separated, as under visual rules."""
_OFF_LEVEL_FEET, _OFF_LEVEL_SHARE = 100, 0.1


def share_off_level(legs: pd.DataFrame) -> float:
    """The share of level legs that lie between flight levels, as with GPS altitudes; 0 if that is only a few."""
    feet = legs.entry_feet[legs.holds_level & ~legs.level_change].dropna()
    off = _is_off_level(feet.to_numpy())
    return float(off.mean()) if off.sum() > max(1, _OFF_LEVEL_SHARE * len(off)) else 0.0


def _rounded(feet: FloatArray) -> FloatArray:
    return np.round(feet / LEVEL_STEP) * LEVEL_STEP


def _is_off_level(feet: FloatArray) -> BoolArray:
    return np.abs(feet - _rounded(feet)) > _OFF_LEVEL_FEET


@dataclass(frozen=True, eq=False)
class Levels:
    """The levels of the legs on one segment."""

    legs: pd.DataFrame

    @cached_property
    def _ends(self) -> FloatArray:
        entry, exit_ = self.legs.entry_feet, self.legs.exit_feet
        entry = entry.fillna(exit_)
        ends = np.array([entry, exit_.where(self.legs.level_change).fillna(entry)])
        return np.where(_is_off_level(ends), ends, _rounded(ends))

    @cached_property
    def _known(self) -> FloatArray:
        return np.sort(self._ends[~np.isnan(self._ends)])

    def chance_of_same(
        self, rows: IntArray, others: "Levels", theirs: IntArray, moment: FloatArray
    ) -> FloatArray:
        """For pairs of legs, 1 if they are at one level at that moment, and 0 if not.

        A leg without a level is spread over those of the other legs on its segment.
        """
        ignored = not (self.legs.holds_level.any() or others.legs.holds_level.any())
        if ignored or not (self._known.size and others._known.size):
            return np.ones(len(rows))
        own, other = self._at(rows, moment), others._at(theirs, moment)
        half_levels = (own < HALF_LEVELS_BELOW) & ~_is_off_level(own) & ~_is_off_level(other)
        # A flight that climbs or descends belongs to the nearest level only.
        changing = self.legs.level_change.to_numpy()[rows] | others.legs.level_change.to_numpy()[theirs]
        apart = np.abs(own - other)
        same = np.where(changing, apart <= LEVEL_STEP, apart < NOT_SEPARATED) & ~(half_levels & (apart > 0))
        chance = same.astype(float)
        for unknown, levels, known in ((np.isnan(own), self, other), (np.isnan(other), others, own)):
            chance[unknown] = levels._share_near(known[unknown])
        chance[np.isnan(own) & np.isnan(other)] = self._share_near(others._known).mean()
        return chance

    def _at(self, rows: IntArray, moment: FloatArray) -> FloatArray:
        halfway = ((self.legs.entry_time + self.legs.exit_time) / 2).to_numpy()[rows]
        return np.where(moment < halfway, self._ends[0, rows], self._ends[1, rows])

    def _share_near(self, feet: FloatArray) -> FloatArray:
        below = np.searchsorted(self._known, feet - NOT_SEPARATED, side="right")
        return (np.searchsorted(self._known, feet + NOT_SEPARATED) - below) / self._known.size
