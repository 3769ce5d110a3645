"""Options of `tailrisk encounter`."""

from typing import Literal, Self

from pydantic import model_validator

from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, Numbers, PathText, option
from tailrisk.analyses.options.sample import SOURCE_HELP, TailOptions
from tailrisk.spelling import spell

PATHS, ERRORS = "The encounter", "The errors"


class EncounterOptions(TailOptions, AircraftOptions):
    """The chance that two aircraft on straight tracks collide, by the Rice formula.

    Example: tailrisk encounter rnav2 --angle 60 --distances 40,55 --along laplace:0.5 --along-growth 0.2
    """

    source: PathText = option(REQUIRED, f"The errors across track. {SOURCE_HELP}", argument=True, path=True)
    angle: float = option(
        REQUIRED,
        "The second track less the first, in degrees clockwise: 0 is the same way, 180 the opposite.",
        panel=PATHS,
        ge=-360,
        le=360,
    )
    distances: Numbers | None = option(
        None,
        "How far each aircraft starts from the crossing point, in NM: 40,55.",
        panel=PATHS,
        metavar="D1,D2",
    )
    ahead: float | None = option(
        None, "Or, how far ahead of the first the second starts, in NM.", panel=PATHS
    )
    right: float | None = option(None, "And how far to its right, in NM; negative for the left.", panel=PATHS)
    above: float = option(0.0, "How far above the first the second starts, in feet.", panel=PATHS)
    climb: float = option(
        0.0, "How fast the second gains height on the first, in feet a minute.", panel=PATHS
    )
    other_speed: float | None = option(
        None, "The second's ground speed in knots, if it is not --speed.", panel=PATHS, gt=0
    )
    duration: float | None = option(
        None,
        "The minutes to follow them for. By default until the collision rate has died down.",
        panel=PATHS,
        gt=0,
    )
    shape: Literal["box", "cylinder"] | None = option(
        None, "The collision volume. By default box on parallel tracks, else cylinder.", panel=PATHS
    )
    encounters: float | None = option(
        None,
        "Such encounters per flight hour, counting each pair once. Gives a risk and a verdict.",
        panel=PATHS,
        gt=0,
    )
    other: PathText | None = option(
        None, "The second's errors across track, if they differ.", panel=ERRORS, metavar="SOURCE", path=True
    )
    along: PathText | None = option(
        None,
        "The errors of each along its track, in NM: a model, saved or in words. By default as across track.",
        panel=ERRORS,
        metavar="MODEL",
        path=True,
    )
    vertical: PathText | None = option(
        None,
        "The errors of each in height, in feet, such as laplace:40. Without it they overlap with Pz(0).",
        panel=ERRORS,
        metavar="MODEL",
        path=True,
    )
    along_growth: float = option(
        0.0, "Each minute, errors along track grow by this share of their starting size.", panel=ERRORS, ge=0
    )
    cross_growth: float = option(0.0, "The same across track.", panel=ERRORS, ge=0)
    rounded: bool = option(
        False, "Give specifications the rounded scales of Fujita (2009), not the exact ones.", panel=ERRORS
    )

    @model_validator(mode="after")
    def _one_geometry(self) -> Self:
        if (self.distances is None) == (self.ahead is None and self.right is None):
            raise ValueError(
                f"Say where they start: by {spell('distances')}, or by {spell('ahead')} and {spell('right')}, "
                "but not by both."
            )
        if self.distances is not None and len(self.distances) != 2:
            raise ValueError(f"{spell('distances')} takes two numbers, one for each aircraft, such as 40,55.")
        if self.distances is not None and self.angle % 180 == 0:
            raise ValueError(
                f"Parallel tracks have no crossing point. Give {spell('ahead')} and {spell('right')}, not "
                f"{spell('distances')}."
            )
        if self.vertical is None and (self.above or self.climb):
            raise ValueError(
                f"{spell('above')} and {spell('climb')} need the errors in height. Add {spell('vertical')}, "
                "such as laplace:40."
            )
        if self.vertical is not None and self.pz0 is not None:
            raise ValueError(
                f"{spell('vertical')} and {spell('pz0')} both set the vertical overlap. Give one of them."
            )
        if self.encounters is None and "tls" in self.model_fields_set:
            raise ValueError(
                f"{spell('tls')} is a risk per flight hour, so it needs {spell('encounters')} per flight hour."
            )
        return self
