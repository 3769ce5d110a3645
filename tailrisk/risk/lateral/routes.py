"""Routes and pairs of parallel routes: rare errors, lateral offsets, and the risk between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import landmarks_of
from tailrisk.distributions.observed import NEAR
from tailrisk.distributions.uncertain import UncertainModel, upper_bound
from tailrisk.risk.bounds import observed_overlap, overlap_draws
from tailrisk.risk.lateral.reich import Exposure
from tailrisk.risk.overlap import lateral_overlap
from tailrisk.risk.search import smallest_safe

SLOP_OFFSETS = (0.0, 1.0, 2.0)
"""The strategic lateral offset procedure lets a flight keep this many NM right of its route."""
WIDEST_SPACING = 1000.0
"""In NM. The search for a spacing that meets the target ends here."""
_PROBED, _MOST_PROBES = 20, 200
"""That search also tries the spacings at which so many of the largest errors meet the other route."""


@dataclass(frozen=True)
class RareError:
    """An operational error that a share of flights make, which a sample is too small to show."""

    share: float
    model: ErrorModel | None = None
    """The errors of those flights; by default the route's own."""
    wrong_track: float | Literal["adjacent"] = 0.0
    """They are centred this many NM off the route, half on each side, or on the adjacent route."""


@dataclass(frozen=True, eq=False)
class Route:
    errors: UncertainModel
    rare: RareError | None = None
    slop: Sequence[float] | None = None
    """The shares of flights at each of `SLOP_OFFSETS`."""

    @property
    def follows_spacing(self) -> bool:
        return self.rare is not None and self.rare.wrong_track == "adjacent"

    def at(self, spacing: float) -> UncertainModel:
        """The positions of its flights, when the adjacent route is `spacing` NM away."""
        errors = self.errors
        if self.rare is not None:
            share = checks.probability("The share of rare errors", self.rare.share)
            stray = errors if self.rare.model is None else UncertainModel.assumed(self.rare.model)
            distance = spacing if isinstance(self.rare.wrong_track, str) else self.rare.wrong_track
            strays = [stray.affine(offset=offset) for offset in sorted({-distance, distance})]
            errors = UncertainModel.mix([errors, *strays], [1 - share, *[share / len(strays)] * len(strays)])
        if self.slop is not None:
            errors = UncertainModel.mix([errors.affine(offset=offset) for offset in SLOP_OFFSETS], self.slop)
        return errors


def slop_shifts(opposite: bool) -> FloatArray:
    """Every change of the signed spacing that the two flights' offsets can make."""
    offsets = np.array(SLOP_OFFSETS)
    return np.unique((-1 if opposite else 1) * offsets - offsets[:, None])


@dataclass(frozen=True, eq=False)
class RoutePair:
    """Two parallel routes. A positive spacing puts the second to the right of the first."""

    first: Route
    second: Route
    wingspan: float
    worst_slop: bool = False
    """Every pair of flights takes the offsets that bring it closest (Fujita 2009, section 3)."""
    mirrors: bool = True
    """False for two flight levels: up is up, whichever way an aircraft flies."""
    widest: float = WIDEST_SPACING
    _drawn: dict[tuple[float, bool], FloatArray] = field(default_factory=dict, init=False, repr=False)

    @property
    def bounded(self) -> bool:
        return self.first.errors.bounded or self.second.errors.bounded

    def overlap(self, spacings: FloatArray, opposite: bool) -> FloatArray:
        """The estimate of Py at each spacing."""
        opposite &= self.mirrors
        return np.asarray(self._shifted_overlaps(spacings, opposite).max(axis=1))

    def flown_spacing(self, spacing: float, opposite: bool) -> float:
        """The spacing after the worst offsets, where those are assumed."""
        if not self.worst_slop:
            return spacing
        worst = self._shifted_overlaps(np.array([spacing]), opposite)[0]
        flown = spacing + self._shifts(opposite)
        return float(flown[np.lexsort((np.abs(flown), -worst))[0]])

    def overlap_draws(self, spacing: float, opposite: bool) -> FloatArray:
        """Py in each posterior draw."""
        opposite &= self.mirrors
        if (spacing, opposite) not in self._drawn:
            first, second = self.first.at(spacing), self.second.at(spacing)
            flown = self.flown_spacing(spacing, opposite)
            drawn = overlap_draws(first, second, flown, self.wingspan, opposite=opposite)
            for shift in (
                self._shifts(opposite) if self.worst_slop else ()
            ):  # other offsets may meet an observed error
                seen = observed_overlap(first, second, spacing + shift, self.wingspan, opposite=opposite)
                drawn = seen.raised(drawn)
            self._drawn[spacing, opposite] = drawn
        return self._drawn[spacing, opposite]

    def risk(self, spacings: FloatArray, exposure: Exposure) -> FloatArray:
        terms = [factor * self.overlap(spacings, way) for way, factor in exposure.by_direction().items()]
        return np.asarray(sum(terms, np.zeros(len(spacings))))

    def risk_draws(self, spacing: float, exposure: Exposure) -> FloatArray:
        terms = [factor * self.overlap_draws(spacing, way) for way, factor in exposure.by_direction().items()]
        return np.asarray(sum(terms, np.zeros(1)))

    def risk_bound(self, spacings: FloatArray, exposure: Exposure, confidence: float) -> FloatArray:
        """The upper bound at each spacing; NaN where both routes are assumed."""
        if not self.bounded:
            return np.full(len(spacings), np.nan)
        drawn = np.array([self.risk_draws(spacing, exposure) for spacing in spacings.tolist()])
        return upper_bound(drawn, self.risk(spacings, exposure), confidence)

    def smallest_spacing(
        self,
        exposure: Exposure,
        tls: float,
        *,
        confidence: float | None = None,
        sides: Sequence[int] = (1,),
        safe_from: float | None = None,
    ) -> float | None:
        """The least size of spacing from which the risk stays within `tls`, up to `widest`.

        With a `confidence`, and a route that has a bound, the bound must stay within it. `sides` holds 1
        for a second route on the right, -1 for one on the left, or both. `safe_from` shortens the search, if
        the bound is known to be within `tls` from there outwards.
        """
        signs = np.array(sides, dtype=float)
        humps = self._humps(exposure)
        probes = np.unique(np.concatenate([[0.0], np.geomspace(self.wingspan, self.widest, 60), humps]))
        risks = self.risk(np.outer(probes, signs).ravel(), exposure).reshape(probes.size, -1).max(axis=1)
        failing = np.flatnonzero(risks > tls)
        start = failing[-1] if failing.size else 0
        if confidence is None or not self.bounded:
            return smallest_safe(
                lambda size: self.risk(size * signs, exposure).max(), tls, probes[start : start + 2]
            )
        coarse = np.concatenate([probes[start::6], humps[humps > probes[start]], probes[-1:]])
        coarse = np.append(coarse, self._farthest_refusal(exposure, tls, confidence, signs, probes[start]))
        if safe_from is not None:
            coarse = np.append(coarse[coarse < safe_from], safe_from)
        return smallest_safe(
            lambda size: self.risk_bound(size * signs, exposure, confidence).max(), tls, np.unique(coarse)
        )

    def _farthest_refusal(
        self, exposure: Exposure, tls: float, confidence: float, signs: FloatArray, beyond: float
    ) -> list[float]:
        """The largest size of spacing, if any lies `beyond`, at which the observed errors alone miss the target."""
        first, second = self.first.at(0.0), self.second.at(0.0)
        ways = exposure.by_direction()
        meetings = [
            self._meetings(*pair, opposite)
            for opposite in ways
            for pair in (
                (_either_side(first), _modes(second.model)),
                (_modes(first.model), _either_side(second)),
            )
        ]
        sizes = np.unique(np.outer(np.concatenate(meetings), [1, 1 + NEAR]))
        for size in sizes[sizes > beyond][::-1][:_MOST_PROBES].tolist():
            for sign in signs:
                limits = (
                    factor
                    * max(
                        observed_overlap(
                            first, second, sign * size + shift, self.wingspan, opposite=opposite
                        ).limit(confidence)
                        for shift in self._shifts(opposite)
                    )
                    for opposite, factor in ways.items()
                )
                if sum(limits) > tls:
                    return [size]
        return []

    def _meetings(self, first: FloatArray, second: FloatArray, opposite: bool) -> FloatArray:
        """The sizes of spacing at which one of the first route's positions meets one of the second's."""
        spacings = (
            first[:, None, None]
            - (-1 if opposite and self.mirrors else 1) * second[:, None]
            - self._shifts(opposite)
        )
        sizes = np.abs(spacings).ravel().round(9)
        return sizes[sizes < self.widest]

    def _shifts(self, opposite: bool) -> FloatArray:
        return slop_shifts(opposite) if self.worst_slop else np.zeros(1)

    def _shifted_overlaps(self, spacings: FloatArray, opposite: bool) -> FloatArray:
        moving = self.first.follows_spacing or self.second.follows_spacing
        blocks = []
        for block in np.array_split(spacings, len(spacings) if moving else 1):
            first, second = (route.at(float(block[0])).model for route in (self.first, self.second))
            flown = block[:, None] + self._shifts(opposite)
            blocks.append(lateral_overlap(first, flown, self.wingspan, other=second, opposite=opposite))
        return np.concatenate(blocks)

    def _humps(self, exposure: Exposure) -> FloatArray:
        """The sizes of spacing at which a peak of one route's density meets a peak of the other's."""
        first, second = (_peaks(route.at(0.0).model) for route in (self.first, self.second))
        meetings = [self._meetings(first, second, opposite) for opposite in exposure.by_direction()]
        return np.unique(np.concatenate([np.zeros(1), *meetings]))


def _either_side(errors: UncertainModel) -> FloatArray:
    positions = errors.observed.outermost(_PROBED)
    return np.append(positions, -positions)


def _modes(model: ErrorModel) -> FloatArray:
    """The three highest peaks, which is one for each lateral offset."""
    peaks = _peaks(model)
    return peaks[np.argsort(model.logpdf(peaks))[-3:]]


def _peaks(model: ErrorModel) -> FloatArray:
    points = landmarks_of(model)
    heights = np.pad(model.logpdf(points), 1, constant_values=-np.inf)
    return np.asarray(points[(heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])])
