"""An error model together with what is known of its uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.draws import Draws, FixedDraws
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.observed import Observed, ObservedRate
from tailrisk.errors import InputError

FEWEST_DRAWS = 2000
DRAWS_ABOVE_THE_BOUND = 20
HIGHEST_CONFIDENCE = 0.999
_ROWS_AT_ONCE = 200


def draws_needed(confidence: float) -> int:
    if checks.confidence(confidence) > HIGHEST_CONFIDENCE:
        raise InputError(
            f"A bound can have a confidence of {HIGHEST_CONFIDENCE} at most, not {confidence:g}."
        )
    return max(FEWEST_DRAWS, math.ceil(DRAWS_ABOVE_THE_BOUND / (1 - confidence) - 1e-6))


def upper_bound(drawn: FloatArray, estimate: FloatArray | float, confidence: float) -> FloatArray:
    """The quantile across draws (the last axis), and never below the estimate."""
    return np.maximum(np.quantile(drawn, confidence, axis=-1, method="higher"), estimate)


@dataclass(frozen=True, eq=False)
class UncertainModel:
    """A model and its posterior draws. Whatever is done to the one is done to the others."""

    model: ErrorModel
    draws: Draws
    bounded: bool = True
    """False for an assumption: its draws are all the model itself, and it has no bound to report."""
    observed: Observed = field(default_factory=Observed)
    """The largest errors of the sample, which set a floor to every bound."""

    @classmethod
    def assumed(cls, model: ErrorModel) -> "UncertainModel":
        return cls(model, Draws(((1.0, FixedDraws(model)),)), bounded=False)

    @classmethod
    def mix(cls, members: Sequence["UncertainModel"], weights: Sequence[float]) -> "UncertainModel":
        model = Mixture([member.model for member in members], weights)
        if not any(member.bounded for member in members):
            return cls.assumed(model)
        observed = Observed.mix([member.observed for member in members], model.weights)
        return cls(model, Draws.mix([member.draws for member in members], model.weights), observed=observed)

    def affine(self, factor: float = 1.0, offset: float = 0.0) -> "UncertainModel":
        """For ``factor * error + offset``."""
        return UncertainModel(
            self.model.affine(factor, offset),
            self.draws.affine(factor, offset),
            self.bounded,
            self.observed.affine(factor, offset),
        )

    def cdf_bound(self, x: FloatArray, confidence: float) -> FloatArray:
        """The upper bound on the chance of an error at or below each x."""
        return self.affine(-1.0).sf_bound(-x, confidence)

    def sf_bound(self, x: FloatArray, confidence: float) -> FloatArray:
        """The upper bound on the chance of an error at or above each x."""
        bounds, farthest = [], self.observed.highest
        for block in np.array_split(x, x.size // _ROWS_AT_ONCE + 1):
            drawn = self.draws.sf(block)
            for row in np.flatnonzero(block <= farthest):
                seen = ObservedRate.of([(self.observed, partial(np.less_equal, block[row]))], [np.inf])
                drawn[row] = seen.raised(drawn[row])
            bounds.append(upper_bound(drawn, self.model.sf(block), confidence))
        return np.minimum(np.concatenate(bounds), 1.0)
