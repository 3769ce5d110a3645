"""E(s): how the planned separations of pairs of aircraft are spread, in minutes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.risk.quadrature import log_integrate
from tailrisk.wording import number

LogChance = Callable[[FloatArray], FloatArray]
Weighted = tuple[FloatArray, FloatArray]

MOST_STEPS = 100_000
_NODES = np.append(0.0, np.geomspace(1e-4, 1, 250))


def shared_out(points: FloatArray, weights: FloatArray, lattice: FloatArray) -> Weighted:
    """Each weight split between the two lattice points around it, so that the mean stays.

    This can only raise the mean of a convex function, which the chance of a far loss is.
    """
    place = np.interp(points, lattice, np.arange(lattice.size))
    below = np.minimum(place.astype(int), lattice.size - 2)
    upper = weights * (place - below)
    shares = np.bincount(below, weights - upper, lattice.size) + np.bincount(below + 1, upper, lattice.size)
    return lattice[shares > 0], shares[shares > 0].astype(float)


class Separations(ABC):
    """The separations that pairs are planned at while `minimum` is in force."""

    minimum: float

    @abstractmethod
    def shifted(self, minimum: float) -> "Separations":
        """The same buffers above another minimum (NOPAC 10-minute assessment, equation 15)."""

    @abstractmethod
    def describe(self) -> str:
        """The distribution in a few words."""

    @abstractmethod
    def _log_mean(self, log_chance: LogChance, kinks: FloatArray) -> float:
        """The log of the mean, over pairs, of a chance that falls with the separation."""

    @abstractmethod
    def _nodes(self) -> Weighted:
        """A few hundred separations at most, with shares, that give such a mean to about 1%."""

    @abstractmethod
    def _below(self, separation: FloatArray) -> FloatArray:
        """The share of pairs closer than each separation."""


@dataclass(frozen=True)
class GammaSeparations(Separations):
    """The minimum plus a Gamma buffer, of density ``x^(shape-1) exp(-x/scale) / (Gamma(shape) scale^shape)``.

    `shape` is k and `scale` is theta, in minutes, in section 4.1 of NATS (2012) on the RLongSM trial.

    >>> GammaSeparations(minimum=5, shape=6, scale=1.5).shifted(4).describe()
    '4 min plus a Gamma(6, 1.5) buffer'
    """

    minimum: float
    shape: float
    scale: float

    def __post_init__(self) -> None:
        vars(self).update(
            minimum=checks.positive("minimum", self.minimum),
            shape=checks.positive("The shape of a Gamma buffer", self.shape),
            scale=checks.positive("The scale of a Gamma buffer", self.scale),
        )

    def shifted(self, minimum: float) -> "GammaSeparations":
        return replace(self, minimum=minimum)

    def summed(self, step: float = 1.0) -> "ObservedSeparations":
        """A table with each buffer rounded to the nearest `step`, for a sum in place of the integral."""
        steps = self._far(1e-12) / checks.positive("step", step)
        if steps > MOST_STEPS:
            raise InputError(f"Steps of {step:g} min make over {MOST_STEPS:,} terms. Take a longer step.")
        separations = self.minimum + step * np.arange(int(steps) + 2)
        shares = np.diff(self._below(separations + step / 2), prepend=0.0)
        return ObservedSeparations(separations, counts=shares, minimum=self.minimum)

    def describe(self) -> str:
        return (
            f"{number(self.minimum, 6)} min plus a Gamma({number(self.shape)}, {number(self.scale)}) buffer"
        )

    def _far(self, share: float) -> float:
        return self.scale * max(float(special.gammainccinv(self.shape, share)), 1.0)

    def _below(self, separation: FloatArray) -> FloatArray:
        return special.gammainc(self.shape, np.maximum(separation - self.minimum, 0.0) / self.scale)

    def _log_mean(self, log_chance: LogChance, kinks: FloatArray) -> float:
        """Over the log of the buffer, in which the density is finite for every shape."""
        near, far = 1e-12 * min(self.scale, 1.0), self._far(1e-30)
        body = self.scale * special.gammaincinv(self.shape, [1e-9, 1e-3, 0.5, 0.999])
        edges = np.concatenate([np.geomspace(near, far, 30), body, kinks - self.minimum])

        def log_f(log_buffer: FloatArray, _: np.ndarray) -> FloatArray:
            reduced = log_buffer - np.log(self.scale)
            density = self.shape * reduced - np.exp(reduced) - special.gammaln(self.shape)
            return density + log_chance(self.minimum + np.exp(log_buffer))

        beyond = log_integrate(log_f, np.log(np.clip(edges, near, far))[None])[0]
        sliver = self.shape * np.log(near / self.scale) - special.gammaln(self.shape + 1)
        return float(np.logaddexp(beyond, sliver + log_chance(np.array([self.minimum]))[0]))

    def _nodes(self) -> Weighted:
        edges = self._far(1e-9) * _NODES
        shares, moments = (np.diff(special.gammainc(self.shape + k, edges / self.scale)) for k in (0, 1))
        held = shares > 0
        means = self.shape * self.scale * moments[held] / shares[held]
        buffers, shares = shared_out(means, shares[held], edges)
        return self.minimum + buffers, shares


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ObservedSeparations(Separations):
    """A table of separations, in minutes: one a pair, or with `counts`, which may also be shares.

    `minimum` is the one that was in force; by default, the smallest separation.

    >>> ObservedSeparations([15, 16, 20], counts=[1, 2, 7]).shifted(10).separations.tolist()
    [10.0, 11.0, 15.0]
    """

    separations: FloatArray
    """Distinct and rising."""
    shares: FloatArray
    minimum: float

    def __init__(
        self, separations: ArrayLike, *, counts: ArrayLike | None = None, minimum: float | None = None
    ) -> None:
        values = checks.finite_numbers("separations", separations).ravel()
        weights = np.ones(values.size) if counts is None else checks.finite_numbers("counts", counts).ravel()
        if weights.size != values.size or (weights < 0).any():
            raise InputError("Give each separation one count, of 0 or more.")
        if not weights.any():
            raise NotEnoughData("The table of separations holds no pairs. Check its counts.")
        distinct, place = np.unique(values[weights > 0], return_inverse=True)
        vars(self).update(
            separations=distinct,
            shares=np.bincount(place, weights[weights > 0]) / weights.sum(),
            minimum=checks.non_negative("minimum", distinct[0] if minimum is None else minimum),
        )

    def __repr__(self) -> str:
        return f"ObservedSeparations({self.describe()})"

    def shifted(self, minimum: float) -> "ObservedSeparations":
        moved = self.separations - self.minimum + checks.positive("minimum", minimum)
        return ObservedSeparations(moved, counts=self.shares, minimum=minimum)

    def fit_gamma(self) -> GammaSeparations:
        """The Gamma buffer with this mean and variance. Unlike a likelihood, they allow buffers of 0."""
        buffers = self.separations - self.minimum
        mean = float(self.shares @ buffers)
        variance = float(self.shares @ (buffers - mean) ** 2)
        if mean <= 0 or buffers.size < 2:
            raise NotEnoughData(
                f"A Gamma buffer needs separations that vary above the minimum of {self.minimum:g} min. "
                "Use the table as it is."
            )
        return GammaSeparations(self.minimum, mean**2 / variance, variance / mean)

    def describe(self) -> str:
        least, most = (number(each, 4) for each in self.separations[[0, -1]])
        return f"every pair at {least} min" if least == most else f"a table from {least} to {most} min"

    def _below(self, separation: FloatArray) -> FloatArray:
        return np.append(0.0, np.cumsum(self.shares))[np.searchsorted(self.separations, separation)]

    def _log_mean(self, log_chance: LogChance, kinks: FloatArray) -> float:
        return float(special.logsumexp(log_chance(self.separations), b=self.shares))

    def _nodes(self) -> Weighted:
        if self.separations.size <= _NODES.size:
            return self.separations, self.shares
        lattice = self.separations[0] + np.ptp(self.separations) * _NODES
        return shared_out(self.separations, self.shares, lattice)


def share_closer(separations: Separations, at: FloatArray) -> FloatArray:
    """The share of pairs closer than each separation."""
    return separations._below(at)


def nodes_of(separations: Separations) -> Weighted:
    """A few hundred separations at most, with shares, that stand for all the pairs."""
    return separations._nodes()
