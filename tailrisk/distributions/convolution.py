"""The sum of two independent errors, such as altimetry error and the deviation from the assigned altitude."""

from dataclasses import dataclass, replace

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.draws import Draws
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.observed import Observed
from tailrisk.distributions.uncertain import UncertainModel

_COARSER = 5
"""The cells of the draws are this many times as wide as those of the estimate."""
_SHIFTS = 9
"""An observed far value of one error is moved by so many quantiles of the other."""
_NEGLIGIBLE = 1e-150
"""The product of two larger masses does not underflow, which is slow."""


@dataclass(frozen=True, eq=False)
class GridDraws:
    """Draws that are each a histogram on the same even cells. A draw is a column."""

    edges: FloatArray
    below: FloatArray
    above: FloatArray
    """The probability on each side of each edge, so that both tails keep their digits."""

    @classmethod
    def of(cls, edges: FloatArray, masses: FloatArray) -> "GridDraws":
        below, above = (np.pad(each.cumsum(axis=0), ((1, 0), (0, 0))) for each in (masses, masses[::-1]))
        return cls(edges, below, above[::-1])

    def mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        upper = low > self.edges[np.searchsorted(self.below[:, 0], 0.5)]
        mass = np.empty((low.size, self.below.shape[1]))
        mass[upper] = self._at(self.above, low[upper]) - self._at(self.above, high[upper])
        mass[~upper] = self._at(self.below, high[~upper]) - self._at(self.below, low[~upper])
        return np.maximum(mass, 0.0, out=mass)

    def _at(self, table: FloatArray, x: FloatArray) -> FloatArray:
        position = np.interp(x, self.edges, np.arange(self.edges.size))
        index = np.minimum(position.astype(int), self.edges.size - 2)
        part = (position - index)[:, None]
        return np.asarray((1 - part) * table[index] + part * table[index + 1])

    def landmarks(self, reach: float) -> FloatArray:
        near = self.edges[np.abs(self.edges - self.edges.mean()) < 1.3 * reach + np.ptp(self.edges) / 12]
        return np.concatenate([self.edges[::16], near[::2], self.edges[-1:]])

    def step(self, reach: float) -> float:
        return float(np.ptp(self.edges))  # the landmarks are close enough

    def affine(self, factor: float, offset: float) -> "GridDraws":
        edges = factor * self.edges + offset
        return (
            replace(self, edges=edges)
            if factor > 0
            else GridDraws(edges[::-1], self.above[::-1], self.below[::-1])
        )


def convolve(first: UncertainModel, second: UncertainModel, *, step: float, reach: float) -> UncertainModel:
    """The distribution of the sum of two independent errors, draw by draw.

    Parameters
    ----------
    first, second
        Their draws must be independent.
    step
        The width of the cells of the estimate. They add about ``step**2 / 4`` to the variance.
    reach
        Errors larger than this are counted at this size.

    Returns
    -------
    UncertainModel
        Histograms. The sums are direct, since a Fourier transform would lose the far tails in rounding.
    """
    fixed = [UncertainModel.assumed(each.model).draws for each in (first, second)]
    edges, masses = _summed(fixed[0], fixed[1], step, reach)
    model = Histogram(edges, masses[:, 0])
    if not (first.bounded or second.bounded):
        return UncertainModel.assumed(model)
    drawn = GridDraws.of(*_summed(first.draws, second.draws, _COARSER * step, reach))
    levels = (np.arange(_SHIFTS) + 0.5) / _SHIFTS
    moved = [
        own.observed.affine(offset=offset)
        for own, other in ((first, second), (second, first))
        for offset in other.model.ppf(levels).tolist()
    ]
    return UncertainModel(
        model, Draws(((1.0, drawn),)), observed=Observed.mix(moved, [1 / _SHIFTS] * len(moved))
    )


def _summed(first: Draws, second: Draws, step: float, reach: float) -> tuple[FloatArray, FloatArray]:
    """The edges of cells centred on the multiples of `step`, and the mass of the sum in each: a column a draw."""
    half = int(np.ceil(reach / step))
    edges = step * (np.arange(-half, half + 2) - 0.5)
    low, high = np.append(-np.inf, edges[1:-1]), np.append(edges[1:-1], np.inf)
    parts = np.broadcast_arrays(*(each.mass(low, high).T for each in (first, second)))
    one, two = (np.ascontiguousarray(np.where(each < _NEGLIGIBLE, 0.0, each)) for each in parts)
    whole = np.array([np.convolve(*pair) for pair in zip(one, two, strict=True)])
    masses = whole[:, half:-half]
    masses[:, 0] += whole[:, :half].sum(axis=1)
    masses[:, -1] += whole[:, -half:].sum(axis=1)
    return edges, np.ascontiguousarray(masses.T)
