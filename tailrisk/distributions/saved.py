"""The saved form of an error model. A change here that an older release cannot read needs a new version."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.pareto import Tail
from tailrisk.distributions.scipy_bridge.model import ScipyModel, named_in_scipy
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.distributions.spliced import Spliced
from tailrisk.errors import InputError
from tailrisk.version import __version__

FORMAT = "tailrisk-model"
FORMAT_VERSION = 2


class CannotBeSaved(InputError):
    """The model is the user's own code, which no file can hold."""


class Saved(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class SavedLaplace(Saved):
    """Density exp(-|x - loc| / scale) / (2 scale)."""

    type: Literal["laplace"]
    scale: float = Field(gt=0)
    loc: float = 0.0

    def build(self) -> ErrorModel:
        return Laplace(self.scale, self.loc)


class SavedGaussian(Saved):
    """The normal law with mean loc and standard deviation sigma."""

    type: Literal["gaussian"]
    sigma: float = Field(gt=0)
    loc: float = 0.0

    def build(self) -> ErrorModel:
        return Gaussian(self.sigma, self.loc)


class SavedHistogram(Saved):
    """Each weight is spread evenly between two successive edges. The weights sum to 1."""

    type: Literal["histogram"]
    edges: list[float]
    weights: list[float]

    def build(self) -> ErrorModel:
        return Histogram(self.edges, self.weights)


class SavedScipy(Saved):
    """factor z + offset, where z follows the distribution of this name in scipy.stats, with these shapes."""

    type: Literal["scipy"]
    name: str
    shapes: tuple[float, ...]
    factor: float
    offset: float

    def build(self) -> ErrorModel:
        return named_in_scipy(self.name, self.shapes).affine(self.factor, self.offset)


class SavedMixture(Saved):
    """The weighted sum of the components. The weights sum to 1."""

    type: Literal["mixture"]
    weights: list[float]
    components: "list[SavedModel]"

    def build(self) -> ErrorModel:
        return Mixture([component.build() for component in self.components], self.weights)


class SavedTail(Saved):
    """The chance of passing the threshold by more than y is rate (1 + shape y / scale)^(-1/shape)."""

    threshold: float
    rate: float = Field(gt=0, lt=1)
    shape: float = Field(ge=-1)
    scale: float = Field(gt=0)

    def build(self) -> Tail:
        return Tail(self.threshold, self.rate, self.shape, self.scale)


class SavedSpliced(Saved):
    """Two tails, and between their thresholds the core, cut off and rescaled to 1 minus both rates."""

    type: Literal["spliced"]
    lower: SavedTail
    upper: SavedTail
    core: "SavedModel"

    def build(self) -> ErrorModel:
        return Spliced(self.core.build(), self.lower.build(), self.upper.build())


SavedModel = Annotated[
    SavedLaplace | SavedGaussian | SavedHistogram | SavedScipy | SavedMixture | SavedSpliced,
    Field(discriminator="type"),
]


def model_fields(model: ErrorModel) -> dict[str, Any]:
    """The `model` entry of a saved file."""
    match model:
        case Laplace():
            return {"type": "laplace", "scale": model.scale, "loc": model.loc}
        case Gaussian():
            return {"type": "gaussian", "sigma": model.sigma, "loc": model.loc}
        case Histogram():
            return {"type": "histogram", "edges": list(model.edges), "weights": list(model.weights)}
        case ScipyModel(standard, factor, offset) if standard.name is not None:
            named = {"name": standard.name, "shapes": list(standard.shapes)}
            return {"type": "scipy", **named, "factor": factor, "offset": offset}
        case Mixture():
            components = [model_fields(component) for component in model.components]
            return {"type": "mixture", "weights": list(model.weights), "components": components}
        case Spliced():
            tails = {"lower": _tail_fields(model.lower), "upper": _tail_fields(model.upper)}
            return {"type": "spliced", **tails, "core": model_fields(model.core)}
    raise CannotBeSaved(
        f"The model ({model.describe()}) cannot be saved. Build it from tailrisk's own classes, or from "
        "frozen distributions that have a name in scipy.stats."
    )


def _tail_fields(tail: Tail) -> dict[str, float]:
    return {"threshold": tail.threshold, "rate": tail.rate, "shape": tail.shape, "scale": tail.scale}


def model_json(model: ErrorModel, *, unit: str | None = None, simulated: bool = False, **fitted: Any) -> str:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"tailrisk {__version__}",
        "unit": unit,
        "simulated": simulated,
        "model": model_fields(model),
        **fitted,
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
