"""A share of flights from each of several error models."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.saved import model_fields
from tailrisk.distributions.scipy_bridge.model import from_scipy, is_scipy
from tailrisk.errors import InputError
from tailrisk.wording import number


def error_model(name: str, value: object) -> ErrorModel:
    """`value`, which must be an error model or a scipy distribution."""
    if is_scipy(value):
        return from_scipy(value)
    if not isinstance(value, ErrorModel):
        remedy = "Pass its .model." if hasattr(value, "model") else "Use one such as tailrisk.Laplace(0.8)."
        raise InputError(f"{name} must be an error model, not a {type(value).__name__}. {remedy}")
    return value


@dataclass(frozen=True, init=False)
class Mixture(ErrorModel):
    """The distribution with density ``sum(weight * component density)``. The weights must sum to 1.

    >>> from tailrisk import Laplace
    >>> print(f"{Mixture([Laplace(0.11), Laplace(0.27)], weights=[0.89, 0.11]).cdf(-5):.3e}")
    4.987e-10
    """

    components: tuple[ErrorModel, ...]
    weights: tuple[float, ...]

    def __init__(self, components: Iterable[ErrorModel], weights: ArrayLike) -> None:
        models = tuple(error_model("Each component", component) for component in components)
        shares = checks.weights("The weights of a mixture", weights)
        if len(models) != shares.size:
            raise InputError(f"There are {len(models)} components but {shares.size} weights. Give one each.")
        vars(self).update(components=models, weights=tuple(shares.tolist()))

    def _parts(self) -> list[tuple[float, ErrorModel]]:
        return [
            (weight, model) for weight, model in zip(self.weights, self.components, strict=True) if weight
        ]

    def _log_sum(self, term: Callable[[ErrorModel], FloatArray]) -> FloatArray:
        return reduce(np.logaddexp, (np.log(weight) + term(model) for weight, model in self._parts()))

    def support(self) -> tuple[float, float]:
        ends = [model.support() for _, model in self._parts()]
        return min(low for low, _ in ends), max(high for _, high in ends)

    def describe(self) -> str:
        return " + ".join(f"{number(weight, 6)} × ({model.describe()})" for weight, model in self._parts())

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._log_sum(lambda model: model._logpdf(x))

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        return self._log_sum(lambda model: model._log_mass(low, high))

    def _kinks(self) -> FloatArray:
        return np.unique(np.concatenate([model._kinks() for _, model in self._parts()]))

    def _landmarks(self) -> FloatArray:
        return np.unique(np.concatenate([model._landmarks() for _, model in self._parts()]))

    def _moments(self) -> tuple[float, float]:
        parts = [(weight, *model._moments()) for weight, model in self._parts()]
        mean = sum(weight * part_mean for weight, part_mean, _ in parts)
        if not np.isfinite(mean):
            return mean, np.inf
        return mean, sum(
            weight * (variance + (part_mean - mean) ** 2) for weight, part_mean, variance in parts
        )

    def _saved_fields(self) -> dict[str, Any] | None:
        components = [model_fields(each) for each in self.components]
        return {"type": "mixture", "weights": list(self.weights), "components": components}

    def _affine(self, factor: float, offset: float) -> "Mixture":
        return Mixture([model._affine(factor, offset) for model in self.components], self.weights)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        chosen = rng.choice(len(self.weights), size=size, p=self.weights)
        errors = np.empty(size)
        for index, model in enumerate(self.components):
            errors[chosen == index] = model._draw(int((chosen == index).sum()), rng)
        return errors
