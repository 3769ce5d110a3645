"""A density that is constant within bins: the core of a fitted model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.errors import InputError
from tailrisk.wording import number


@dataclass(frozen=True, init=False, repr=False)
class Histogram(ErrorModel):
    """The distribution that spreads `weights[i]` evenly between `edges[i]` and `edges[i + 1]`."""

    edges: tuple[float, ...]
    weights: tuple[float, ...]

    def __init__(self, edges: ArrayLike, weights: ArrayLike) -> None:
        limits = checks.finite_numbers("edges", edges)
        shares = checks.weights("The weights of a histogram", weights)
        if limits.shape != (shares.size + 1,) or (np.diff(limits) <= 0).any():
            raise InputError("A histogram needs rising edges, one more than it has weights.")
        vars(self).update(edges=tuple(limits.tolist()), weights=tuple(shares.tolist()))

    def __repr__(self) -> str:
        return f"Histogram({len(self.weights)} bins from {self.edges[0]:g} to {self.edges[-1]:g})"

    @cached_property
    def _edges(self) -> FloatArray:
        return np.array(self.edges)

    @cached_property
    def _below(self) -> FloatArray:
        return np.append(0.0, np.cumsum(self.weights))

    @cached_property
    def _above(self) -> FloatArray:
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)

    @cached_property
    def _log_densities(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.log(np.array(self.weights) / np.diff(self._edges))

    def support(self) -> tuple[float, float]:
        held = np.flatnonzero(self.weights)
        return self.edges[held[0]], self.edges[held[-1] + 1]

    def describe(self) -> str:
        return (
            f"histogram of {len(self.weights)} bins from {number(self.edges[0])} to {number(self.edges[-1])}"
        )

    def _logpdf(self, x: FloatArray) -> FloatArray:
        inside = (x >= self.edges[0]) & (x <= self.edges[-1])
        return np.where(inside, self._log_densities[np.searchsorted(self._edges[1:-1], x, "right")], -np.inf)

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        below = np.interp(low, self._edges, self._below)
        mass = np.interp(high, self._edges, self._below) - below
        # Near the upper end, the survival keeps the digits that the distribution function has lost.
        late = below > 0.999
        mass[late] = np.interp(low[late], self._edges, self._above) - np.interp(
            high[late], self._edges, self._above
        )
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(mass, 0.0))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.interp(q, self._below, self._edges)

    def _kinks(self) -> FloatArray:
        return self._edges

    def _landmarks(self) -> FloatArray:
        return self._edges

    def _moments(self) -> tuple[float, float]:
        middles, widths = (self._edges[1:] + self._edges[:-1]) / 2, np.diff(self._edges)
        mean = float(middles @ self.weights)
        return mean, float(((middles - mean) ** 2 + widths**2 / 12) @ self.weights)

    def _saved_fields(self) -> dict[str, Any] | None:
        return {"type": "histogram", "edges": list(self.edges), "weights": list(self.weights)}

    def _affine(self, factor: float, offset: float) -> "Histogram":
        order = 1 if factor > 0 else -1
        return Histogram((factor * self._edges + offset)[::order], self.weights[::order])
