"""A continuous scipy distribution as an error model."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.scipy_bridge.integrated_density import NOTHING_LEFT, IntegratedDensity
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError
from tailrisk.wording import number

_OUTWARDS = 2.0 ** np.concatenate([np.arange(-4, 12, 0.25), np.arange(12, 900)])
_INWARDS = 2.0 ** -np.arange(900)
_LANDMARK_STEPS = np.concatenate([[0.5], 2.0 ** np.arange(3), 3.0 ** np.arange(2, 38)])


class Standard:
    """A scipy distribution without its location and scale, and the integral of its density."""

    def __init__(
        self, distribution: Any, label: str, name: str | None = None, shapes: tuple[float, ...] = ()
    ):
        self.distribution, self.label, self.shapes = distribution, label, shapes
        self.name = name
        """Its name in `scipy.stats`; None if it has none, and so cannot be saved."""
        quantile = getattr(distribution, "ppf", None) or distribution.icdf
        if np.ndim(distribution.support()[0]):
            raise InputError(f"{label} is an array of distributions. Give each parameter one value.")
        self.low, self.high = map(float, distribution.support())
        if not self.low < self.high:
            raise InputError(f"scipy does not allow the parameters of {label}. Correct them.")
        self.quantiles = np.asarray(quantile(np.linspace(0.01, 0.99, 21)), dtype=float)
        self.centre, self.spread = self.quantiles[10], (self.quantiles[15] - self.quantiles[5]) / 2
        self.integral = IntegratedDensity(self.log_density, self._first_edges())
        if not abs(self.integral.log_total) < 1e-6:
            raise InputError(
                f"The density of {label} integrates to {np.exp(self.integral.log_total):.7g} and not to 1, so "
                "its tail cannot be trusted. Check the density, or use another distribution."
            )

    def log_density(self, z: FloatArray) -> FloatArray:
        """Far out, scipy's formulas overflow to NaN. A single point of infinite density holds no probability."""
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            logs = np.asarray(self.distribution.logpdf(z), dtype=float)
        return np.where(np.isfinite(logs), logs, -np.inf)

    def _first_edges(self) -> FloatArray:
        """Steps that grow outwards until nothing is left, and shrink towards any infinite density."""
        points = [self.quantiles, np.array([0.0, *self._ends()])]
        for sign in (-1, 1):
            steps = self.centre + sign * self.spread * _OUTWARDS
            for block in np.split(steps, np.arange(16, steps.size, 16)):
                points.append(block)
                if not (
                    self.log_density(block) + np.log(np.abs(block - self.centre)) > 2 * NOTHING_LEFT
                ).any():
                    break
        for point in (0.0, *self._ends()):
            near = point + self.spread * np.outer([-1, 1], _INWARDS)
            if (self.log_density(near[:, 40]) > self.log_density(near[:, 30]) + 1e-3).any():
                points.append(near.ravel())
        edges = np.unique(np.concatenate(points))
        return edges[(edges >= self.low) & (edges <= self.high)]

    def _ends(self) -> list[float]:
        return [end for end in (self.low, self.high) if np.isfinite(end)]

    @cached_property
    def kinks(self) -> FloatArray:
        points = np.unique([0.0, *self._ends(), *self.integral.kinks])
        points = points[(points >= self.low) & (points <= self.high)]
        close = np.abs(points[:, None] - [0.0, *self._ends()]).min(axis=1)
        return points[(close == 0) | (close > 1e-6 * self.spread)]

    @cached_property
    def landmarks(self) -> FloatArray:
        steps, far = self.spread * _LANDMARK_STEPS, np.full(_LANDMARK_STEPS.size, np.inf)
        below = self.integral.log_mass(-far, self.centre - steps) > NOTHING_LEFT
        above = self.integral.log_mass(self.centre + steps, far) > NOTHING_LEFT
        outer = [self.centre - steps[: below.sum() + 1], self.centre + steps[: above.sum() + 1]]
        points = np.concatenate([*outer, self.quantiles[::5], self.kinks])
        return np.unique(np.clip(points, self.low, self.high))


@dataclass(frozen=True, repr=False)
class ScipyModel(ErrorModel):
    """The distribution of ``factor * z + offset``, where z follows a scipy distribution."""

    standard: Standard
    factor: float = 1.0
    offset: float = 0.0

    def support(self) -> tuple[float, float]:
        low, high = self._placed(np.array([self.standard.low, self.standard.high])).tolist()
        return low, high

    def describe(self) -> str:
        scale = f", scale {number(abs(self.factor))}" * (abs(self.factor) != 1) + ", mirrored" * (
            self.factor < 0
        )
        return self.standard.label + scale + f", location {number(self.offset)}" * bool(self.offset)

    def __repr__(self) -> str:
        return f"ScipyModel({self.describe()})"

    def _placed(self, z: FloatArray) -> FloatArray:
        return np.sort(self.factor * z + self.offset)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self.standard.log_density((x - self.offset) / self.factor) - np.log(abs(self.factor))

    def _log_mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        ends = (low - self.offset) / self.factor, (high - self.offset) / self.factor
        return self.standard.integral.log_mass(*(ends if self.factor > 0 else ends[::-1]))

    def _ppf(self, q: FloatArray) -> FloatArray:
        z = self.standard.integral.quantile(np.where(q > 0, q, 0.5), from_above=self.factor < 0)
        return np.where(q > 0, self.factor * z + self.offset, self.support()[0])

    def _kinks(self) -> FloatArray:
        return self._placed(self.standard.kinks)

    def _landmarks(self) -> FloatArray:
        return self._placed(self.standard.landmarks)

    def _moments(self) -> tuple[float, float]:
        own = self.standard.distribution
        variance = float(own.var() if hasattr(own, "var") else own.variance())
        return self.factor * float(own.mean()) + self.offset, self.factor**2 * np.nan_to_num(
            variance, nan=np.inf, posinf=np.inf
        )

    def _saved_fields(self) -> dict[str, Any] | None:
        if self.standard.name is None:
            return None
        named = {"name": self.standard.name, "shapes": list(self.standard.shapes)}
        return {"type": "scipy", **named, "factor": self.factor, "offset": self.offset}

    def _affine(self, factor: float, offset: float) -> "ScipyModel":
        return replace(self, factor=factor * self.factor, offset=factor * self.offset + offset)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        own = self.standard.distribution
        drawn = own.rvs(size=size, random_state=rng) if hasattr(own, "rvs") else own.sample(size, rng=rng)
        return np.asarray(self.factor * drawn + self.offset)


def is_scipy(value: object) -> bool:
    """Whether `value` is one of scipy's distributions or derives from one, without importing `scipy.stats`."""
    from_stats = any(kind.__module__.startswith("scipy.stats") for kind in type(value).__mro__)
    return from_stats and hasattr(value, "cdf")


def from_scipy(distribution: Any) -> ErrorModel:
    """Make an error model of a continuous scipy distribution.

    Every function that takes an error model does this by itself. Probabilities come from integrating the
    log density, so they keep their relative precision where scipy's own ``sf`` has fallen to 0.

    Parameters
    ----------
    distribution
        A frozen distribution, such as ``scipy.stats.t(4, scale=0.5)``, or a random variable, such as
        ``scipy.stats.Normal(sigma=2)``.

    Returns
    -------
    ErrorModel
        It can be saved if it is a frozen distribution that has a name in `scipy.stats`.

    Examples
    --------
    >>> from scipy import stats
    >>> print(f"{from_scipy(stats.logistic(scale=0.5)).sf(100):.4e}")
    1.3839e-87
    """
    from scipy import stats

    family = getattr(distribution, "dist", distribution)
    if isinstance(family, stats.rv_continuous):
        if family is distribution and family.numargs:
            raise InputError(f"Give {family.name} its parameters ({family.shapes}), as in scipy.stats.t(4).")
        return _from_frozen(family() if family is distribution else distribution)
    if not (is_scipy(distribution) and hasattr(distribution, "icdf") and _is_continuous(distribution)):
        raise InputError(
            f"An error model needs a continuous distribution of one variable, not a {type(family).__name__}. "
            "Give one such as scipy.stats.t(4, scale=0.5)."
        )
    return ScipyModel(Standard(distribution, " ".join(str(distribution).split())))


def named_in_scipy(name: str, shapes: tuple[float, ...]) -> ErrorModel:
    """The distribution of this name in `scipy.stats`, at location 0 and scale 1."""
    from scipy import stats

    family = vars(stats).get(name)
    if not isinstance(family, stats.rv_continuous) or family.numargs != len(shapes):
        raise InputError(f"scipy.stats has no continuous distribution {name!r} with {len(shapes)} shapes.")
    return _from_frozen(family(*shapes))


def _is_continuous(variable: Any) -> bool:
    return not any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)


def _from_frozen(frozen: Any) -> ErrorModel:
    from scipy import stats

    family = frozen.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if any(np.ndim(value) for value in given.values()):
        raise InputError(f"This {family.name} is an array of distributions. Give each parameter one value.")
    *shapes, loc, scale = (float(given[name]) for name in names)
    if not scale > 0:
        raise InputError(f"The scale of {family.name} must be above 0, not {scale:g}.")
    name = family.name if type(vars(stats).get(family.name)) is type(family) else None
    own = getattr(family, "model", None) or {"norm": Gaussian(1), "laplace": Laplace(1)}.get(name or "")
    if not isinstance(own, ErrorModel):
        label = f"scipy's {name}" if name else type(family).__name__
        label += "".join(f", {key} {number(value)}" for key, value in zip(names, shapes, strict=False))
        own = ScipyModel(Standard(family(*shapes), label, name, tuple(shapes)))
    return own.affine(scale, loc)
