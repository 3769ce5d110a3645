"""Options of `tailrisk compare`."""

from typing import Self

from pydantic import model_validator

from tailrisk.analyses.lateral.options import SpacingOptions
from tailrisk.analyses.options.base import PathText, option
from tailrisk.spelling import spell


class CompareOptions(SpacingOptions):
    """Set Py and the risk under the double exponential, the Gaussian and any fitted tails side by side.

    Example: tailrisk compare --spec rnp4 --spacing 26:30 --passing-same 0.1
    """

    data: PathText | None = option(
        None, "A data file or a saved model, to add the fitted distributions.", argument=True, path=True
    )
    spec: str | None = option(
        None, "A specification such as rnp4 or rnav10, to read in four ways.", metavar="NAME"
    )

    @model_validator(mode="after")
    def _something_to_compare(self) -> Self:
        if self.data is None and self.spec is None:
            raise ValueError(
                f"There is nothing to compare. Give a data file, {spell('spec')} (such as rnp4), or both."
            )
        return self
