"""The largest errors of a sample, counted at their observed rate whatever a fitted curve says of them.

A smooth tail spreads a few flights on the next track over many miles, and can put the overlap at just that
distance decades too low. So each bound has a floor: the upper limit of what the observed values themselves give.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray

NEAR = 0.1
"""An error is near a position if it is within this share of its own size. The next one like it may lie there."""
_SCORES = np.linspace(-4, 4.5, 52)

Effect = Callable[[FloatArray], FloatArray]
"""The chance of the event in question, such as an overlap, for an aircraft with each of these errors."""


@dataclass(frozen=True, eq=False)
class FarValues:
    """The outermost values of one tail, as distances outwards from its centre."""

    distances: FloatArray
    total: int
    """The number of observations that they are among."""
    weight: float = 1.0
    """What one of them is worth: below 1 where large errors come in clusters."""
    lenient: bool = False
    """Leave a bound as it is unless it lies below the observed rate itself. Fits of release 1 keep theirs so."""


@dataclass(frozen=True)
class _Copy:
    values: FarValues
    factor: float
    offset: float
    share: float = 1.0

    def nearest(self, position: float) -> FloatArray:
        """Of all errors that are `NEAR` an observed one, the one that comes closest to a position."""
        wanted, distances = (position - self.offset) / self.factor, self.values.distances
        slack = NEAR * np.abs(distances)
        reached = np.clip(wanted, distances - slack, distances + slack)
        index = np.abs(reached - np.clip(wanted, reached.min(), reached.max())).argmin()
        return self.offset + self.factor * reached[index : index + 1]


@dataclass(frozen=True)
class Observed:
    """Far values as a model places them. Offsets and mirrored tails make several copies of the same values."""

    copies: tuple[_Copy, ...] = ()

    @classmethod
    def of(cls, values: FarValues, sign: int, centre: float) -> "Observed":
        return cls((_Copy(values, sign, centre),))

    @classmethod
    def mix(cls, members: Sequence["Observed"], weights: Sequence[float]) -> "Observed":
        pairs = (
            (weight, copy) for weight, each in zip(weights, members, strict=True) for copy in each.copies
        )
        return cls(tuple(replace(copy, share=weight * copy.share) for weight, copy in pairs if weight))

    def affine(self, factor: float = 1.0, offset: float = 0.0) -> "Observed":
        moved = (
            replace(each, factor=factor * each.factor, offset=factor * each.offset + offset)
            for each in self.copies
        )
        return Observed(tuple(moved))

    @property
    def highest(self) -> float:
        """No error above this is `NEAR` an observed one."""
        return max((float(each.nearest(np.inf)[0]) for each in self.copies), default=-np.inf)

    def density_within(self, distance: float) -> float:
        """The density that one error beyond `distance` gives, if the next like it may lie anywhere nearer in."""
        densities: dict[FarValues, float] = defaultdict(float)
        for copy in self.copies:
            values, sizes = copy.values, np.abs(copy.offset + copy.factor * copy.values.distances)
            nearest = float(sizes[sizes > distance].min(initial=np.inf))
            densities[values] += copy.share / (values.total * values.weight * nearest)
        return max(densities.values(), default=0.0)

    def outermost(self, count: int) -> FloatArray:
        """The positions of so many values of each copy."""
        return np.concatenate(
            [[], *(each.offset + each.factor * each.values.distances[-count:] for each in self.copies)]
        )


@dataclass(frozen=True)
class ObservedRate:
    """A weighted count of observations, with the gamma upper limit of Fay and Feuer (1997).

    With equal weights that is the exact Poisson limit: 4.74 times the rate, at 95%, for one observation.

    >>> one_in_a_thousand = Observed.of(FarValues(np.array([30.0]), total=1000), 1, 0.0)
    >>> print(f"{ObservedRate.of([(one_in_a_thousand, lambda x: 1.0 * (x > 20))]).limit(0.95):.3g}")
    0.00474
    """

    rate: float
    variance: float
    largest: float
    """What the most telling observation, or an error `NEAR` it, adds. The limit allows for one more like it."""
    lenient: bool

    @classmethod
    def of(
        cls,
        terms: Iterable[tuple[Observed, Effect]],
        worst: Sequence[float] = (),
        *,
        either_side: bool = False,
    ) -> "ObservedRate":
        """The sum of the effects. An observation that enters several times is still one observation.

        `worst` gives, for each term, the error whose effect is largest. With `either_side`, the next error like an
        observed one may also lie as far out on the other side.
        """
        added: dict[FarValues, FloatArray] = {}
        near: dict[FarValues, float] = defaultdict(float)
        for (observed, effect), aim in zip_longest(terms, worst):
            for copy in observed.copies:
                if aim is not None:
                    sides = (copy, replace(copy, factor=-copy.factor)) if either_side else (copy,)
                    most = effect(np.concatenate([each.nearest(aim) for each in sides])).max()
                    near[copy.values] += copy.share / copy.values.total * most
                each = (
                    copy.share / copy.values.total * effect(copy.offset + copy.factor * copy.values.distances)
                )
                added[copy.values] = added.get(copy.values, 0.0) + each
        return cls(
            rate=sum(float(each.sum()) for each in added.values()),
            variance=sum(float(each @ each) / values.weight for values, each in added.items()),
            largest=max(
                (float(each.max(initial=near[values])) / values.weight for values, each in added.items()),
                default=0.0,
            ),
            lenient=all(values.lenient for values in added),
        )

    def limit(self, confidence: float | FloatArray) -> FloatArray:
        mean, variance = self.rate + self.largest, self.variance + self.largest**2
        if not variance:
            return np.zeros(np.shape(confidence))
        return np.minimum(special.gammaincinv(mean**2 / variance, confidence) * variance / mean, 1.0)

    def raised(self, drawn: FloatArray) -> FloatArray:
        """Posterior draws of the same quantity, each raised to the limit at its own rank among them."""
        if self.limit(1 - 1e-4) <= np.median(drawn) or (
            self.lenient and self.rate <= np.quantile(drawn, 0.95)
        ):
            return drawn
        floors, scores = (
            np.empty(drawn.size),
            special.ndtri(np.arange(1, drawn.size + 1) / (drawn.size + 0.5)),
        )
        # The limit is smooth in the normal score, and costly, so it is interpolated.
        floors[np.argsort(drawn, kind="stable")] = np.interp(
            scores, _SCORES, self.limit(special.ndtr(_SCORES))
        )
        return np.maximum(drawn, floors)
