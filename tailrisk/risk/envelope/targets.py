"""What an envelope has to stay above: a model's survival, density and Py over a range, or their bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.numerics import landmarks_of
from tailrisk.distributions.observed import NEAR
from tailrisk.distributions.uncertain import UncertainModel, upper_bound
from tailrisk.progress import announce
from tailrisk.risk.bounds import overlap_bound
from tailrisk.risk.overlap import log_lateral_overlap

Quantity = Literal["survival", "density", "overlap"]

OVERLAP_MARGIN = 0.02
"""In log Py. It covers the interpolation between spacings, and the 1% to which a draw's Py is computed."""

_CELLS, _CELLS_FOR_A_BOUND = 20_000, 1000
_SPACINGS, _SPACINGS_FOR_A_BOUND, _SPACINGS_BETWEEN = 33, 20, 2000
_HALVINGS, _PEAKS = 6, 5
_WAYS = ((1, False), (1, True), (-1, True))
"""The side of the second route, and whether it is flown the other way. In one direction the sides agree."""


@dataclass(frozen=True, eq=False)
class Target:
    """At each distance from 0, the least log of a quantity that the envelope may have."""

    quantity: Quantity
    distances: FloatArray
    logs: FloatArray

    def take(self, chosen: np.ndarray) -> "Target":
        return replace(self, distances=self.distances[chosen], logs=self.logs[chosen])


@dataclass(frozen=True, eq=False)
class Errors:
    """The larger of a model's two sides: its estimate or, with a `confidence`, its upper bound."""

    uncertain: UncertainModel
    confidence: float | None = None

    def log_survival(self, distances: FloatArray) -> FloatArray:
        return np.maximum.reduce(
            [
                self._raised(side.model.logsf(distances), partial(side.sf_bound, distances))
                for side in self._sides()
            ]
        )

    def log_overlap(self, spacings: FloatArray, wingspan: float) -> FloatArray:
        """The largest Py of the three layouts of two routes."""
        errors, model = self.uncertain, self.uncertain.model
        return np.maximum.reduce(
            [
                self._raised(
                    log_lateral_overlap(model, side * spacings, wingspan, opposite=opposite),
                    partial(overlap_bound, errors, errors, side * spacings, wingspan, opposite=opposite),
                )
                for side, opposite in _WAYS
            ]
        )

    def tail_targets(self, start: float, end: float) -> list[Target]:
        """Each cell's highest survival and density, demanded at its outer end, where an envelope is lowest.

        Cells end at every kink and mode, so that within one the highest value lies at an end.
        """
        announce("Tracing the tails")
        cells = _CELLS if self.confidence is None else _CELLS_FOR_A_BOUND
        edges = self._edges(start, end, cells)
        inner, outer = edges[:-1], edges[1:]
        sliver = 1e-4 * (outer - inner)
        densities = [self._log_density(low, low + sliver) for low in (inner, outer - sliver)]
        return [
            Target("survival", outer, self.log_survival(inner)),
            Target("density", outer, np.maximum(*densities)),
        ]

    def overlap_target(self, start: float, end: float, wingspan: float) -> Target:
        announce("Tracing Py")
        traced = [replace(self, confidence=None)._traced_overlap(start, end, wingspan)]
        if self.confidence is not None:
            # An observed error raises the bound around the spacing where it meets the other route.
            peaks = np.abs(self.uncertain.observed.outermost(_PEAKS) - self.uncertain.model.ppf(0.5))
            peaks = np.outer(peaks, [1 - NEAR, 1 + NEAR])
            spacings = np.geomspace(start, end, _SPACINGS_FOR_A_BOUND)
            spacings = np.union1d(spacings, peaks[(peaks > start) & (peaks < end)])
            traced.append((spacings, self.log_overlap(spacings, wingspan)))
        spacings = np.union1d(np.geomspace(start, end, _SPACINGS_BETWEEN), traced[0][0])
        logs = np.maximum.reduce([np.interp(spacings, *each) for each in traced])
        return Target("overlap", spacings, logs + OVERLAP_MARGIN)

    def _traced_overlap(self, start: float, end: float, wingspan: float) -> tuple[FloatArray, FloatArray]:
        """Py at spacings that are halved wherever a straight line between two of them would lie too low."""
        spacings = self._edges(start, end, _SPACINGS)
        logs = self.log_overlap(spacings, wingspan)
        unsure = np.ones(spacings.size, dtype=bool)
        for _ in range(_HALVINGS):
            middles = ((spacings[:-1] + spacings[1:]) / 2)[unsure[:-1] | unsure[1:]]
            found = self.log_overlap(middles, wingspan)
            bulging = found > np.interp(middles, spacings, logs) + OVERLAP_MARGIN / 4
            order = np.argsort(np.append(spacings, middles))
            unsure = np.append(np.zeros(spacings.size, dtype=bool), bulging)[order]
            spacings, logs = np.append(spacings, middles)[order], np.append(logs, found)[order]
        return spacings, logs

    def _edges(self, start: float, end: float, cells: int) -> FloatArray:
        marks = np.abs(landmarks_of(self.uncertain.model))
        if self.confidence is not None:
            marks = np.append(marks, np.abs(self.uncertain.draws.landmarks(end)))
        edges = np.union1d(np.geomspace(start, end, cells + 1), marks[(marks > start) & (marks < end)])
        return edges[np.diff(edges, append=np.inf) > 1e-9 * edges]

    def _log_density(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """Within slivers, so that each side of a jump is seen."""
        return np.maximum.reduce(
            [
                self._raised(
                    side.model.logpdf((low + high) / 2),
                    partial(_density_bound, side, low, high),
                )
                for side in self._sides()
            ]
        )

    def _sides(self) -> tuple[UncertainModel, UncertainModel]:
        return self.uncertain, self.uncertain.affine(-1.0)

    def _raised(self, logs: FloatArray, bound: Callable[[float], FloatArray]) -> FloatArray:
        if self.confidence is None:
            return logs
        with np.errstate(divide="ignore"):
            return np.maximum(logs, np.log(bound(self.confidence)))


def _density_bound(
    errors: UncertainModel, low: FloatArray, high: FloatArray, confidence: float
) -> FloatArray:
    return upper_bound(errors.draws.mass(low, high) / (high - low)[:, None], 0.0, confidence)
