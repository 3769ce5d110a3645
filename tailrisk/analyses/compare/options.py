"""Options of `tailrisk compare`."""

from typing import Self

from pydantic import model_validator

from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, Numbers, PathText, option
from tailrisk.analyses.options.parallel_routes import RouteOptions, TrafficOptions
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.spelling import spell


class CompareOptions(TailOptions, RouteOptions, AircraftOptions, TrafficOptions):
    """Set Py and the risk under the double exponential, the Gaussian and any fitted tails side by side.

    Example: tailrisk compare --spec rnp4 --spacing 26:30 --passing-same 0.1
    """

    data: PathText | None = option(
        None, "A data file or a saved model, to add the fitted laws.", argument=True, path=True
    )
    spec: str | None = option(
        None, "A specification such as rnp4 or rnav10, to read in four ways.", metavar="NAME"
    )
    spacing: Numbers = option(
        REQUIRED,
        "Route spacings in NM: 23,30 or 26:30 or 20:40:0.5. Negative if the second route is on the left.",
    )
    opposite: bool = option(False, "Give Py for routes flown in opposite directions.")

    @model_validator(mode="after")
    def _something_to_compare(self) -> Self:
        if self.data is None and self.spec is None:
            raise ValueError(
                f"There is nothing to compare. Give a data file, {spell('spec')} (such as rnp4), or both."
            )
        return self
