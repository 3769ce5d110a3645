"""Options of `tailrisk lateral`."""

from pydantic import field_validator

from tailrisk.analyses.events.options import EventOptions
from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, Numbers, PathText, option
from tailrisk.analyses.options.parallel_routes import RouteOptions, TrafficOptions
from tailrisk.analyses.options.sample import SOURCE_HELP, TailOptions

EXTRACTED = "Data from tailrisk extract"
MOST_GATES = 30


class SpacingOptions(TailOptions, RouteOptions, AircraftOptions, TrafficOptions):
    """What `lateral` and `compare` share."""

    spacing: Numbers = option(
        REQUIRED,
        "Route spacings in NM: 23,30 or 20:40 or 20:40:0.5. Negative if the second route is on the left.",
    )
    opposite: bool = option(False, "Give Py for routes flown in opposite directions.")


class LateralOptions(EventOptions, SpacingOptions):
    """Judge the spacing of two parallel routes: Py(Sy), the collision risk and their upper bounds.

    Example: tailrisk lateral deviations.csv --spacing 23,30 --passing-same 0.1 --out out/
    """

    source: PathText = option(REQUIRED, SOURCE_HELP, argument=True, path=True)
    other: PathText | None = option(
        None, "The errors on the second route, if they differ.", metavar="SOURCE", path=True
    )
    observed_speeds: bool = option(
        False,
        "Take the speeds that the deviations and the traffic table hold, not the defaults.",
        panel=EXTRACTED,
    )
    gates: Numbers | None = option(
        None, "Also give the risk with these narrower on-route gates, in NM: 1,2,5.", panel=EXTRACTED
    )

    @field_validator("gates")
    @classmethod
    def _are_few_and_positive(cls, gates: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if gates is not None and (min(gates) <= 0 or len(gates) > MOST_GATES):
            raise ValueError(f"give at most {MOST_GATES} gates, each above 0.")
        return gates
