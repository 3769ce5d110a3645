"""Criteria as monitoring agencies state them: the largest share of errors beyond a distance, or in a band."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from tailrisk.conventional.containment import Counter
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.errors import InputError
from tailrisk.spelling import spell

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_CRITERION = re.compile(
    rf"(?P<low>{_NUMBER})(?:[-–](?P<high>{_NUMBER}))?(?P<unit>[a-z]+)?=(?P<share>{_NUMBER})(?P<percent>%)?"
)
_FUZZ = 1e-9
"""Relative. An error that lies on a limit stays on it when both change their unit."""


@dataclass(frozen=True)
class Criterion:
    """At most the share `allowed` of errors may have a size from `low` to `high`, both included."""

    label: str
    low: float
    high: float
    allowed: float

    @classmethod
    def parse(cls, text: str, unit: str, file_unit: str) -> "Criterion":
        """From ``30=5.3e-4``, ``50-70=1.3e-4`` or ``90m=0.2%``, with its limits in `unit`."""
        option = spell("criterion", text)
        found = _CRITERION.fullmatch(re.sub(r"\s", "", text.lower()))
        if found is None:
            raise InputError(
                f"Cannot read {option}. Write a distance or a band, then the largest share: 30=5.3e-4, "
                "50-70=1.3e-4 or 90m=2e-3."
            )
        if found["unit"] is None and file_unit != unit:
            raise InputError(
                f"The data are in {file_unit}, so {option} could be in {file_unit} or in {unit}. Write the unit "
                f"after the distance, as in {found['low']}{file_unit}={found['share']}."
            )
        own = unit_name(found["unit"] or unit)
        if dimension_of(own) != dimension_of(unit):
            raise InputError(f"{option} is in {own}, but the data are in {file_unit}. Correct its unit.")
        low, high = float(found["low"]), float(found["high"] or math.inf)
        allowed = float(found["share"]) / (100 if found["percent"] else 1)
        if not 0 < low < high:
            raise InputError(f"In {option}, the distance must be above 0, and a band must run upwards.")
        if not 0 < allowed < 1:
            raise InputError(f"In {option}, the share must be above 0 and below 1.")
        label = f"{low:g} to {high:g} {own}" if found["high"] else f"{low:g} {own} or more"
        return cls(label, convert(low, own, unit), convert(high, own, unit), allowed)

    def count(self, counter: Counter) -> tuple[int, int]:
        """How many errors surely fall under it, and how many may, given rounding and the floor."""
        surely, maybe = counter.between(self.low * (1 - _FUZZ))
        if math.isinf(self.high):
            return surely, maybe
        surely_past, maybe_past = counter.between(self.high * (1 + _FUZZ))
        return max(surely - maybe_past, 0), maybe - surely_past


def count_criteria(criteria: list[Criterion], counter: Counter) -> pd.DataFrame:
    rows = [(each.label, each.low, each.high, *each.count(counter), each.allowed) for each in criteria]
    return pd.DataFrame(rows, columns=["criterion", "distance", "up_to", "observed", "at_most", "allowed"])
