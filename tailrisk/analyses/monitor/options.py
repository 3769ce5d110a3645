"""Options of `tailrisk monitor`."""

from typing import ClassVar, Literal

from tailrisk.analyses.options.base import REQUIRED, Numbers, PathText, Texts, option
from tailrisk.analyses.options.sample import SampleOptions, SignOptions


class MonitorOptions(SampleOptions, SignOptions):
    """Count large errors against an assumed model, and say whether the data show it to be conservative.

    The verdict is meets only if the data show that, so --check also fails when the flights are too few to tell.

    With --criterion, the counts are judged against an agency's largest shares instead.

    Example: tailrisk monitor deviations.csv --assumed rnp4
    """

    time_format: ClassVar[None] = None  # type: ignore[assignment, misc]  # no column of times is read

    data: PathText = option(REQUIRED, "A file of errors; - for standard input.", argument=True, path=True)
    assumed: PathText | None = option(
        None,
        "A specification (rnp4), a saved model, or a model in words (laplace:1.33), in NM or minutes.",
        metavar="MODEL",
        path=True,
    )
    criterion: Texts = option(
        (),
        "In place of a model: the largest share at or beyond a distance (30=5.3e-4, 90m=2e-3), or within a "
        "band (50-70=1.3e-4). Repeat it for each criterion.",
        metavar="RULE",
    )
    accuracy: float | None = option(
        None, "X, in NM or minutes. By default the specification's, or where the model holds 95%.", gt=0
    )
    distances: Numbers | None = option(
        None, "Where the assumption must be shown to hold, in NM or minutes. By default at X and 2X."
    )
    tail: Literal["both", "lower", "upper"] = option(
        "both", "The errors to count: both, lower (left, or losses) or upper."
    )
    max_shape: float | None = option(
        None,
        "Also test that the far tail is no heavier than this shape. By default, the limit saved with the model.",
        ge=0,
        le=2,
    )
    rounded: bool = option(
        False, "Give a specification the rounded scale of Fujita (2009), not the exact one."
    )
