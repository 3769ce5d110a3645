"""Options that say what a file of errors holds, and how its tails are fitted."""

from typing import Literal

from tailrisk.analyses.options.accepting import VERDICT, AcceptOptions
from tailrisk.analyses.options.base import Numbers, Options, option
from tailrisk.analyses.options.reading import ReadingOptions

DATA, TAILS, DEPENDENCE = "The data", "Fitting the tails", "Dependent data and groups"

SOURCE_HELP = (
    "A data file, a saved model, a specification (rnp4, rnav10) or a model in words "
    "(laplace:1.33, gaussian:1.8, 0.89*laplace:0.11+0.11*laplace:0.27)."
)


class SampleOptions(ReadingOptions, AcceptOptions):
    column: str | None = option(None, "The column of errors.", panel=DATA, metavar="NAME")
    unit: str | None = option(
        None, "Its unit, if the header does not say: NM, km, m, ft, min or s.", panel=DATA, metavar="UNIT"
    )
    counts: str | None = option(
        None, "The column of counts in a frequency table.", panel=DATA, metavar="NAME"
    )
    side: str | None = option(
        None, "A column of left and right, for unsigned sizes.", panel=DATA, metavar="NAME"
    )
    absolute: bool = option(False, "The values are sizes; each side is taken to hold half.", panel=DATA)
    floor: float | None = option(
        None, "Only errors of this size or more were reported, in the file's unit.", panel=DATA, gt=0
    )
    total: int | None = option(
        None, "With --floor, the number of flights, reported or not.", panel=DATA, gt=0
    )
    resolution: float | None = option(
        None, "The step the values are rounded to; 0 for exact. Detected if not given.", panel=DATA, ge=0
    )
    flight: str | None = option(
        None,
        "The column of flights, each of which is one unit of uncertainty; or none. A usual header is recognised.",
        panel=DEPENDENCE,
        metavar="NAME",
    )
    release_1_methods: bool = option(
        False, "Use the methods of the first release. A study of format version 1 sets this."
    )
    seed: int = option(0, "The seed of everything random.", ge=0, lt=2**63)
    confidence: float = option(0.95, "The confidence of bounds and intervals.", ge=0.5, le=0.999)


class TailOptions(SampleOptions):
    threshold: Numbers | None = option(
        None,
        "Where the tails start, in the file's unit: 5 for -5 and 5, or LOWER,UPPER. Chosen if not given.",
        panel=TAILS,
        metavar="X",
    )
    method: Literal["auto", "eqd", "stability", "forwardstop", "score"] = option(
        "auto",
        "How the threshold is chosen: auto, eqd, stability, forwardstop or score.",
        panel=TAILS,
    )
    pooled: bool = option(False, "Fit one tail to both sides, assuming symmetry.", panel=TAILS)
    core: str | None = option(
        None, "With --floor, the assumed errors below it, such as rnav10.", panel=TAILS, metavar="MODEL"
    )
    max_shape: float | None = option(
        None,
        "Assume that the far tail is no heavier than this shape; 0 is exponential. By default there is no limit.",
        panel=VERDICT,
        ge=0,
        le=2,
    )
    allow_end_point: bool = option(
        False, "Keep a negative shape for risk, though it makes far errors impossible.", panel=TAILS
    )
    time: str | None = option(
        None,
        "A column of times: allow for dependence in time, and check against block maxima.",
        panel=DEPENDENCE,
        metavar="NAME",
    )
    run: str | None = option(
        None,
        "With --time, the quiet spell that ends a cluster. By default it is found from the data.",
        panel=DEPENDENCE,
        metavar="DURATION",
    )
    block: str | None = option(
        None, "With --time, the length of a block, such as 7D.", panel=DEPENDENCE, metavar="DURATION"
    )
    by: str | None = option(
        None, "A column of groups (fleet, route, year) to fit and compare.", panel=DEPENDENCE, metavar="NAME"
    )
    shares: str | None = option(
        None, "With --by, recombine the groups in new shares: A=0.7,B=0.3.", panel=DEPENDENCE, metavar="LIST"
    )


def data_only(options: Options) -> list[str]:
    """The options that were set, and that mean nothing unless there is a data file."""
    names = set(TailOptions.model_fields) - {
        "unit",
        "seed",
        "confidence",
        "max_shape",
        "accept",
        "release_1_methods",
    }
    return [name for name in options.given() if name in names]


class SignOptions(Options):
    holds: Literal["gains", "losses"] | None = option(
        None, "What a positive time is: gains (the default) or losses.", panel=DATA
    )
