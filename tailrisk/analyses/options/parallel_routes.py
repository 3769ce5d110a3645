"""Options of parallel routes: their traffic, offsets and rare errors."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from tailrisk.analyses.options.base import Options, PathText, option, parse_numbers

TRAFFIC, ROUTES = "Traffic (without it there is Py, but no risk)", "Offsets and rare errors"


def _word_or(word: str, parse: Any, example: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() == word:
            return word
        try:
            return parse(value)
        except (TypeError, ValueError):
            raise ValueError(f"give {word} or {example}, not {value}.") from None

    return BeforeValidator(read)


def _shares(value: Any) -> tuple[float, ...]:
    on_track, one, two = map(float, parse_numbers(value))
    return on_track, one, two


def _distance(value: Any) -> float:
    if not 0 <= float(value) < 1e6:
        raise ValueError
    return float(value)


def _joined(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


Slop = Annotated[
    tuple[float, ...] | Literal["worst"], _word_or("worst", _shares, "three shares such as 0.6,0.2,0.2")
]
WrongTrack = Annotated[
    float | Literal["adjacent"], _word_or("adjacent", _distance, "a distance of 0 NM or more")
]


class TrafficOptions(Options):
    passing_same: float | None = option(None, "Same-direction passings per flight hour.", panel=TRAFFIC, ge=0)
    passing_opposite: float | None = option(
        None, "Opposite-direction passings per flight hour.", panel=TRAFFIC, ge=0
    )
    occupancy_same: float | None = option(
        None, "Same-direction occupancy, in place of passings.", panel=TRAFFIC, ge=0
    )
    occupancy_opposite: float | None = option(None, "Opposite-direction occupancy.", panel=TRAFFIC, ge=0)
    window: float | None = option(
        None, "The half-length Sx of the occupancy window, in NM.", panel=TRAFFIC, gt=0
    )
    traffic: PathText | None = option(
        None,
        "A table of these figures, as tailrisk extract writes it.",
        panel=TRAFFIC,
        metavar="FILE",
        path=True,
    )
    pair: Annotated[str, BeforeValidator(_joined)] | None = option(
        None,
        "The two routes whose row of that table is meant. Default: those that fit the spacing.",
        panel=TRAFFIC,
        metavar="A,B",
    )
    speed_difference: float = option(
        10.0, "The mean speed difference of a same-direction pair, in knots.", panel=TRAFFIC, gt=0
    )


class RouteOptions(Options):
    slop: Slop | None = option(
        None,
        "Lateral offsets: the shares flying 0, 1 and 2 NM right, such as 0.6,0.2,0.2, or worst.",
        panel=ROUTES,
        metavar="SHARES",
    )
    rare_share: float | None = option(
        None, "The share of flights that make a rare operational error.", panel=ROUTES, ge=0, le=1
    )
    rare_model: str | None = option(
        None, "Their errors, such as laplace:10. By default the route's own.", panel=ROUTES, metavar="MODEL"
    )
    rare_unit: str | None = option(
        None, "The unit of --rare-model, if it is not NM.", panel=ROUTES, metavar="UNIT"
    )
    wrong_track: WrongTrack | None = option(
        None,
        "They fly this many NM off, half on each side; adjacent follows the spacing.",
        panel=ROUTES,
        metavar="X",
    )
    rounded: bool = option(
        False, "Give specifications the rounded scales of Fujita (2009), not the exact ones."
    )
