"""The fits of several groups, such as fleets, mixed in new shares."""

from collections.abc import Mapping
from dataclasses import dataclass

from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.files import PathLike, write_file
from tailrisk.tails.result import TailFit, with_draws
from tailrisk.tails.saved import recombined_json


@dataclass(frozen=True, init=False, eq=False)
class RecombinedFit(Mixture):
    """A `Mixture` of the groups' models that keeps their fits, and so has a bound."""

    fits: Mapping[str, TailFit]

    def __init__(self, fits: Mapping[str, TailFit], shares: Mapping[str, float]) -> None:
        super().__init__([fits[name].model for name in shares], list(shares.values()))
        vars(self)["fits"] = {name: fits[name] for name in shares}

    def save(self, path: PathLike, *, unit: str | None = None) -> None:
        """Write the groups with their fits, in the unit that they have."""
        write_file(path, recombined_json(self))

    @property
    def shares(self) -> dict[str, float]:
        return dict(zip(self.fits, self.weights, strict=True))


def uncertain_of(
    fit: TailFit | RecombinedFit, confidence: float, *, max_shape: float | None = None
) -> UncertainModel:
    """`with_draws` for one fit or for recombined groups."""
    if not isinstance(fit, RecombinedFit):
        return with_draws(fit, confidence, max_shape=max_shape)
    return UncertainModel.mix(
        [with_draws(each, confidence, max_shape=max_shape) for each in fit.fits.values()], fit.weights
    )
