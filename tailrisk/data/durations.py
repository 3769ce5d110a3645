"""Lengths of time as people write them."""

import re
from datetime import timedelta

import pandas as pd

from tailrisk.errors import InputError

_SECONDS = {
    1e-9: "ns",
    1e-6: "us",
    1e-3: "ms|milliseconds?",
    1: "[sS]|secs?|seconds?",
    60: "m|T|[mM]ins?|minutes?",
    3600: "[hH]|hrs?|hours?",
    86_400: "[dD]|days?",
    604_800: "[wW]|weeks?",
}
_PART = re.compile(r" *(\d+\.?\d*|\.\d+|\d+,(?!\d{3}\D)\d+) *([a-zA-Z]+)(?:, )?")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$")
_ISO = re.compile(r"P((?:[\d.,]+[WD])*)(?:T((?:[\d.,]+[HMS])+))?")


def duration(name: str, text: str | timedelta) -> pd.Timedelta:
    """A positive length of time. Months and years have no fixed length, and a bare number has no unit.

    >>> [duration("run", each).total_seconds() for each in ("0,5h", "1h 30min", "PT1M", "00:01:30")]
    [1800.0, 5400.0, 60.0, 90.0]
    """
    try:
        length = pd.Timedelta(text) if isinstance(text, timedelta) else _written(str(text).strip())
        if length.as_unit("ns") > pd.Timedelta(0):
            return length.as_unit("ns")
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a length of time above 0, such as 30s, 10min, 0.5h or 7D, not {text!r}. Write months "
        "and years as days."
    )


def _written(text: str) -> pd.Timedelta:
    if iso := _ISO.fullmatch(text):
        text = iso[1] + (iso[2] or "").replace("M", "min")
    text = _CLOCK.sub(r"\1h\2min\3s", text)
    if _PART.sub("", text):
        raise ValueError(text)
    seconds = sum(float(number.replace(",", ".")) * _size(unit) for number, unit in _PART.findall(text))
    return pd.Timedelta(round(seconds * 1e9), "ns")


def _size(unit: str) -> float:
    spelled = unit.lower() if len(unit) > 2 else unit
    for seconds, spellings in _SECONDS.items():
        if re.fullmatch(spellings, spelled):
            return seconds
    raise ValueError(unit)
