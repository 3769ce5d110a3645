"""Checks of single arguments. Each returns the value, or raises `InputError` naming it."""

import difflib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError

WEIGHT_TOLERANCE = 1e-6


def finite(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {number:g}.")
    return number


def non_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, not {number:g}.")
    return number


def probability(name: str, value: Any) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name} is a probability and must lie between 0 and 1, not {number:g}.")
    return number


def confidence(value: Any) -> float:
    number = finite("confidence", value)
    if not 0.5 <= number < 1:
        raise InputError(f"confidence must be at least 0.5 and below 1, such as 0.95, not {number:g}.")
    return number


def whole(name: str, value: Any, *, least: int = 0, most: int | None = None) -> int:
    number = finite(name, value)
    if number != round(number) or number < least or (most is not None and number > most):
        span = f"of {least:,} or more" if most is None else f"from {least:,} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value}.")
    return round(number)


def numbers(name: str, values: Any) -> FloatArray:
    """An array of floats, of any shape. NaN and infinities pass."""
    try:
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"found {array.dtype}")
        return np.asarray(array, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}). Remove or convert the rest.") from None


def finite_numbers(name: str, values: Any) -> FloatArray:
    array = numbers(name, values)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only, not {array[~np.isfinite(array)].flat[0]}.")
    return array


def weights(name: str, values: Any) -> FloatArray:
    """Shares that sum to 1, with the rounding of the last digits removed."""
    array = finite_numbers(name, values)
    if array.ndim != 1 or array.size == 0 or (array < 0).any():
        raise InputError(f"{name} must be a list of shares, each 0 or more, not {array.tolist()}.")
    total = array.sum()
    if abs(total - 1) > WEIGHT_TOLERANCE:
        raise InputError(f"{name} must sum to 1, but sum to {total:.8g}. Adjust them so that they do.")
    return array if abs(total - 1) < 1e-14 else array / total


def choice(name: str, value: str, choices: Iterable[str]) -> str:
    allowed = list(choices)
    if value not in allowed:
        raise InputError(
            f"{name} must be one of {', '.join(allowed)}, not {value!r}.{suggestion(str(value), allowed)}"
        )
    return value


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a leading space; empty if none is near."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[near[0]]!r}?" if near else ""


def generator(rng: Any) -> np.random.Generator:
    """The random generator for a seed, or the generator itself."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"The seed must be a whole number of 0 or more, not {rng!r}.") from None
