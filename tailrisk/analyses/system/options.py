"""Options of `tailrisk system`."""

from typing import ClassVar

from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, PathText, option
from tailrisk.analyses.options.parallel_routes import RouteOptions
from tailrisk.analyses.options.sample import SOURCE_HELP, TailOptions


class SystemOptions(TailOptions, RouteOptions, AircraftOptions):
    """Judge a system of parallel routes at several levels: the total risk, and each pair's share of it.

    Example: tailrisk system rnav10 --routes routes.csv --slop worst --out out/
    """

    speed: ClassVar[None] = None  # type: ignore[assignment, misc]  # the table of routes gives the speeds

    source: PathText = option(REQUIRED, SOURCE_HELP, argument=True, path=True)
    routes: PathText = option(
        REQUIRED,
        "A table with a row for each route and level: position_nm, level, flow_per_hour and speed_kt (negative for "
        "the other direction); optionally route and model. Positions rise to the right of positive travel.",
        metavar="FILE",
        path=True,
    )
    equation_12: bool = option(
        False,
        "Follow Fujita's equation 12 as printed: neighbouring routes only, and the flight hours of inner routes "
        "counted twice. This lowers the risk.",
    )
