"""The schema of a saved error model, and the model that each entry stands for."""

from typing import Annotated, Literal

from pydantic import Field

from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.pareto import Tail
from tailrisk.distributions.saved import Saved
from tailrisk.distributions.scipy_bridge.model import named_in_scipy
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.distributions.spliced import Spliced


class SavedLaplace(Saved):
    """Density exp(-|x - loc| / scale) / (2 scale)."""

    type: Literal["laplace"]
    scale: float = Field(gt=0)
    loc: float = 0.0

    def build(self) -> ErrorModel:
        return Laplace(self.scale, self.loc)


class SavedGaussian(Saved):
    """The normal distribution with mean loc and standard deviation sigma."""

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
