"""Findings about the traffic between parallel routes."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType, Shortfall

FEW_PASSINGS = FindingType(
    "few-passings",
    DataWarning,
    "The count of {direction}-direction passings on {pair} is only {count:.3g}, in {hours:num} flight hours. The true "
    "frequency may be from {low:num2} to {high:num2} per flight hour (95% interval).",
    "The occupancy is the firmer figure; a longer period would give a firm one.",
    bias="either",
)
PAIR_AT_OTHER_SPACING = FindingType(
    "pair-at-other-spacing",
    AssumptionWarning,
    "No pair of routes in {file} is {spacing:g} NM apart. The traffic of the nearest was taken: {pair}, "
    "{apart:g} NM apart.",
    "To choose the pair, add {--pair $names}.",
    bias="either",
)
PAIRS_AT_SEVERAL_SPACINGS = FindingType(
    "pairs-at-several-spacings",
    AssumptionWarning,
    "The spacings fit different pairs of routes in {file}. The highest traffic among them was taken for all "
    "spacings.",
    "To choose one pair, add {--pair A,B} with the names of its routes.",
    bias="high",
)
TRAFFIC_UNDERCOUNTED = FindingType(
    "traffic-undercounted",
    DataWarning,
    "The traffic figures of {pair} may be too low, and so may a risk that uses them: {cause}.",
    "Mend the data and extract the traffic again, or give figures that allow for the loss.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
