"""Options of `tailrisk fit`."""

from typing import Literal

from tailrisk.analyses.options.base import REQUIRED, PathText, option
from tailrisk.analyses.options.sample import TAILS, TailOptions


class FitOptions(TailOptions):
    """Fit generalized Pareto tails, and show how the fit changes with the threshold.

    Example: tailrisk fit deviations.csv --column xtk_nm --out out/
    """

    data: PathText = option(REQUIRED, "A file of errors; - for standard input.", argument=True, path=True)
    tail: Literal["upper", "lower", "both"] | None = option(
        None, "upper, lower or both. By default both, unless every value has one sign.", panel=TAILS
    )
    offsets: bool = option(
        False, "Also fit the conventional distributions with SLOP offsets of 1 and 2 NM.", panel=TAILS
    )
