"""Reading positions before any route is known."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.tracks.columns import Roles
from tailrisk.tracks.geodesy import cartesian
from tailrisk.tracks.positions import STEPS_PER_DEGREE, Batch, Sieve

_CELL = int(STEPS_PER_DEGREE / 20)


@dataclass(frozen=True, eq=False)
class Survey(Sieve):
    """Keeps positions wherever they are: all, or with `thinly` one in each cell of about 3 NM."""

    thinly: bool = False

    @cached_property
    def cells(self) -> BoolArray:
        return ~Sieve((), self.rule).cells

    def _sift(self, roles: Roles, counts: Counter[str]) -> Batch:
        batch = super()._sift(roles, counts)
        return Batch(batch.rows[_one_a_cell(batch.rows)], batch.identities) if self.thinly else batch


def places_of(batches: list[Batch]) -> FloatArray:
    """Earth-centred points that mark out where the positions lie."""
    rows = np.concatenate([batch.rows[_one_a_cell(batch.rows)] for batch in batches])
    rows = rows[_one_a_cell(rows)]
    return cartesian(rows["north"] / STEPS_PER_DEGREE, rows["east"] / STEPS_PER_DEGREE)


def _one_a_cell(rows: np.ndarray) -> np.ndarray:
    cells = (rows["north"] // _CELL).astype(np.int64) * 10_000 + rows["east"] // _CELL
    return np.unique(cells, return_index=True)[1]
