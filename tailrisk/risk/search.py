"""The smallest spacing or separation from which the risk stays within a target."""

import math
from collections.abc import Callable

import numpy as np

from tailrisk.arrays import FloatArray

DIGITS = 4


def smallest_safe(risk: Callable[[float], float], target: float, probes: FloatArray) -> float | None:
    """The least value from which `risk` is within `target` at every larger probe; None if the last one fails.

    Risk need not fall steadily: offsets and wrong-track errors give it humps. So the search comes in from
    the largest probe, and a dip short of a hump is no answer. `probes` must rise, and include each hump.
    The answer is rounded up to four digits, and is the first probe if every one passes.
    """
    safe = None
    for probe in probes[::-1].tolist():
        excess = _log_ratio(risk(probe), target)
        if not excess <= 0:
            return None if safe is None else _crossing(risk, target, (probe, excess), safe)
        safe = (probe, excess)
    return None if safe is None else safe[0]


def _log_ratio(risk: float, target: float) -> float:
    return math.log(max(risk, 1e-320) / target)


def _crossing(
    risk: Callable[[float], float], target: float, unsafe: tuple[float, float], safe: tuple[float, float]
) -> float:
    """False position (the Illinois form) among rounded numbers, so that the one returned has been tried."""
    (low, above), (high, below) = unsafe, safe
    moved = 0
    while high > 1e-9:
        guess = low + (high - low) * above / (above - below) if np.isfinite(above) else (low + high) / 2
        trial = _rounded(min(guess, high * (1 - 1e-9)), math.floor)
        if trial <= low:
            trial = _rounded(max(low * (1 + 1e-9), high * 1e-3), math.ceil)
        if trial >= high:
            break
        excess = _log_ratio(risk(trial), target)
        if excess <= 0:
            high, below, above, moved = trial, excess, above / (2 if moved > 0 else 1), 1
        else:
            low, above, below, moved = trial, excess, below / (2 if moved < 0 else 1), -1
    rounded = _rounded(high * (1 - 1e-12), math.ceil)
    return rounded if rounded == high or risk(rounded) <= target else high


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    exponent = math.floor(math.log10(value)) - DIGITS + 1
    return float(f"{direction(value / 10.0**exponent)}e{exponent}")
