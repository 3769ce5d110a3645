"""Options of `tailrisk extract`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from tailrisk.analyses.options.base import REQUIRED, PathText, option
from tailrisk.analyses.options.reading import PANEL as READING
from tailrisk.analyses.options.reading import ReadingOptions
from tailrisk.spelling import spell

RULE, ARCHIVE, PAIRING = "The on-route rule", "Archives", "Pairing rules"
CLEARANCES, FLOWS = "Errors and clearances", "Finding flows"
_ROUTES = "The routes: a table with the coordinates of their waypoints, GeoJSON, or X-Plane airways."


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _roles(value: Any) -> Any:
    return (
        [f"{role}={column}" for role, column in value.items()] if isinstance(value, dict) else _listed(value)
    )


def _names(value: Any) -> Any:
    return [name.strip() for each in _listed(value) for name in str(each).split(",")]


def _words(value: Any) -> Any:
    return list(
        dict.fromkeys(word.strip().lower() for each in _listed(value) for word in str(each).split(","))
    )


class ExtractOptions(ReadingOptions):
    map: Annotated[tuple[str, ...], BeforeValidator(_roles)] = option(
        (),
        "Name the column for a role, as in time=TOD, or aircraft=none to ignore one. Repeat as needed.",
        panel=READING,
        metavar="ROLE=COLUMN",
    )
    altitude_unit: str | None = option(
        None, "ft, m or FL, where the header does not say.", panel=READING, metavar="UNIT"
    )
    route: Annotated[tuple[str, ...], BeforeValidator(_names)] = option(
        (), "Take only these routes of the file, such as UN850,UN851 or 'UN8*'.", metavar="NAME"
    )
    routes_sheet: str | None = option(None, "The sheet that holds the routes.", panel=READING, metavar="NAME")

    @model_validator(mode="after")
    def _has_routes(self) -> Self:
        if self.route and getattr(self, "routes", None) is None:
            raise ValueError(
                f"{spell('route')} chooses among the routes of a file. Give it with {spell('routes')}."
            )
        return self

    @field_validator("map")
    @classmethod
    def _are_pairs(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            if not all(part.strip() for part in entry.partition("=")):
                raise ValueError(f"write {entry!r} as ROLE=COLUMN, such as latitude=Y.")
        return entries

    def mapped(self) -> dict[str, str]:
        """The column for each role that `map` names."""
        return {
            role.strip().lower(): name.strip() for role, _, name in (each.partition("=") for each in self.map)
        }


class FlightOptions(ExtractOptions):
    positions: Annotated[tuple[PathText, ...], BeforeValidator(_listed)] = option(
        REQUIRED, "Files, folders or patterns of position reports.", argument=True, path=True, min_length=1
    )
    min_altitude: float | None = option(None, "Leave out what is flown below this, in feet.", panel=RULE)
    max_altitude: float | None = option(None, "Leave out what is flown above this, in feet.", panel=RULE)
    max_gap: float = option(30, "A silence this long, in minutes, ends a flight.", panel=RULE, gt=0)
    max_speed: float = option(
        1000, "A step faster than this, in knots, is a wild position.", panel=RULE, gt=0
    )
    skip_corrupt: bool = option(
        False, "Go on without files that cannot be read, and name them.", panel=ARCHIVE
    )
    scheduler: str | None = option(
        None, "Read the files on the Dask cluster at this address.", panel=ARCHIVE, metavar="ADDRESS"
    )

    @model_validator(mode="after")
    def _altitudes_in_order(self) -> Self:
        if (
            self.min_altitude is not None
            and self.max_altitude is not None
            and self.min_altitude > self.max_altitude
        ):
            raise ValueError(f"{spell('min_altitude')} is above {spell('max_altitude')}. Swap them.")
        return self


class FindRoutesOptions(FlightOptions):
    """The straight flows in the positions, as a table of routes to check and edit, with a picture."""

    routes: PathText | None = option(
        None,
        "Published routes. List those that are flown, in place of proposing any.",
        metavar="FILE",
        path=True,
    )
    width: float | None = option(
        None,
        "A flight within this many NM of a line follows it. By default it grows with the flights' length, to 2.",
        panel=FLOWS,
        ge=0.001,
        le=100,
    )
    min_flights: int | None = option(
        None, "The fewest flights on a segment. Default: 1% of all, but from 3 to 20.", panel=FLOWS, ge=1
    )
    min_length: float | None = option(
        None, "The shortest segment, in NM. Default: six widths.", panel=FLOWS, ge=0.01, le=3000
    )


class PositionOptions(FlightOptions):
    routes: PathText = option(REQUIRED, _ROUTES, metavar="FILE", path=True)
    gate: float | None = option(
        None,
        "The largest offset near both ends of a segment, in NM. By default it grows with the length, to 20.",
        panel=RULE,
        gt=0,
        le=300,
    )
    corridor: float | None = option(
        None,
        "How far to each side positions are used, in NM. Default: three gates, or a quarter of the length.",
        panel=RULE,
        gt=0,
        le=1000,
    )
    near: float | None = option(
        None,
        "A position must lie this near the point measured, in NM. Default: a quarter of the length.",
        panel=RULE,
        gt=0,
        le=1000,
    )
    max_angle: float = option(30, "The largest angle to the route, in degrees.", panel=RULE, gt=0, le=90)
    both_ways: bool = option(False, "Segments are also flown from their end to their start.", panel=RULE)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.gate and self.corridor and self.corridor < self.gate:
            raise ValueError(f"{spell('corridor')} is narrower than {spell('gate')}. Widen it.")
        return self


class DeviationsOptions(PositionOptions):
    """One cross-track deviation for each flight and segment, positive to the right."""

    at: float = option(0.5, "Where to measure, as a share of the segment's length.", panel=RULE, ge=0, le=1)
    leave_out: Annotated[tuple[str, ...], BeforeValidator(_words)] = option(
        (),
        "Reject a class of passes as cleared by a controller: direct, offset or excursion.",
        panel=CLEARANCES,
        metavar="CLASS",
    )
    cleared: PathText | None = option(
        None,
        "A table of flights that were cleared off their route.",
        panel=CLEARANCES,
        metavar="FILE",
        path=True,
    )
    tolerance: float | None = option(
        None,
        "A pass within this many NM of a line follows it. Default: 3% of the default gate.",
        panel=CLEARANCES,
        gt=0,
    )

    @field_validator("leave_out")
    @classmethod
    def _are_classes(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in ("direct", "offset", "excursion"):
                raise ValueError(f"give direct, offset or excursion, not {name!r}.")
        return names


class PassingsOptions(PositionOptions):
    """The time and altitude of each flight at both waypoints of each segment."""


class LegOptions(ExtractOptions):
    data: PathText = option(REQUIRED, "Passing times, or a traffic sample.", argument=True, path=True)
    levels: Literal["auto", "match", "ignore"] = option(
        "auto",
        "match, ignore, or auto: match levels unless a segment is flown below 5,000 ft.",
        panel=PAIRING,
    )


class PairsOptions(LegOptions):
    """Leader and follower pairs, with the separation that they gain or lose.

    DATA holds passing times, a traffic sample, or periodic reports with forecast times.
    """

    routes: PathText | None = option(
        None,
        "The table of routes, for relative speeds where the data give no lengths.",
        metavar="FILE",
        path=True,
    )
    min_separation: float = option(0, "The least initial separation, in minutes.", panel=PAIRING, ge=0)
    max_separation: float | None = option(
        None,
        "The most initial separation, in minutes. Default: 60, or 20 for forecasts.",
        panel=PAIRING,
        gt=0,
    )
    exclude: str | None = option(
        None,
        "Pair no flight marked in this column, as for an assigned Mach number.",
        panel=PAIRING,
        metavar="COLUMN",
    )
    period: float | None = option(
        None, "For forecasts: the reporting period, in minutes. Default: the commonest.", panel=PAIRING, gt=0
    )


class ExtractTrafficOptions(LegOptions):
    """Passing frequency and occupancy between parallel routes, for `tailrisk lateral --traffic`."""

    routes: PathText = option(REQUIRED, _ROUTES, metavar="FILE", path=True)
    window: float = option(120, "Half the length of the occupancy window (Sx), in NM.", gt=0, le=1000)
    max_spacing: float = option(120, "Routes further apart than this, in NM, are no neighbours.", gt=0)
