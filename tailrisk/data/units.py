"""Units of distance and time, and their usual spellings."""

from typing import Literal, TypeVar

from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError
from tailrisk.spelling import spell

Dimension = Literal["distance", "time"]
Quantity = TypeVar("Quantity", float, FloatArray)

_SIZES: dict[Dimension, dict[str, float]] = {
    "distance": {"NM": 1852.0, "km": 1000.0, "m": 1.0, "ft": 0.3048},
    "time": {"min": 60.0, "s": 1.0, "h": 3600.0},
}
_SPELLINGS = {
    "NM": ("nm", "nmi", "nautical mile", "nautical miles"),
    "km": ("km", "kilometre", "kilometres", "kilometer", "kilometers"),
    "m": ("m", "metre", "metres", "meter", "meters"),
    "ft": ("ft", "foot", "feet"),
    "min": ("min", "mins", "minute", "minutes"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "h": ("h", "hr", "hour", "hours"),
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}


def unit_name(text: str) -> str:
    """The standard name of a unit. One that is neither a known distance nor a time is kept as a label."""
    return _NAMES.get(text.strip().lower(), text.strip())


def dimension_of(unit: str) -> Dimension | None:
    return next((dimension for dimension, sizes in _SIZES.items() if unit_name(unit) in sizes), None)


def convert(quantity: Quantity, unit: str, target: str) -> Quantity:
    """`quantity`, given in `unit`, expressed in `target`."""
    dimension = dimension_of(target)
    if dimension is None:
        raise InputError(f"{target!r} is not a known unit. Use one of {', '.join(_SPELLINGS)}.")
    sizes = _SIZES[dimension]
    if unit_name(unit) not in sizes:
        raise InputError(
            f"The values are in {unit!r}, but a {dimension} is needed here. Choose another column, or set "
            f"{spell('unit')} to one of {', '.join(sizes)}."
        )
    return quantity * (sizes[unit_name(unit)] / sizes[unit_name(target)])
