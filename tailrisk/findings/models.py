"""Findings about a saved or assumed error model."""

from tailrisk.errors import AssumptionWarning
from tailrisk.findings.base import FindingType, Shortfall

GROUP_LEFT_OUT = FindingType(
    "group-left-out",
    AssumptionWarning,
    "The new shares leave out group {group}, so its errors count for nothing.",
    bias="low",
)
MODEL_WITHOUT_BOUND = FindingType(
    "model-without-bound",
    AssumptionWarning,
    "{path} was fitted to data but comes without its uncertainty, so it is judged by its estimate alone, "
    "which can be decades too low.",
    "Run on the data for a verdict with a bound.",
    bias="low",
    shortfall=Shortfall(),
)
MODEL_WITHOUT_UNIT = FindingType(
    "model-without-unit",
    AssumptionWarning,
    "{path} has no unit of its own and is read in {unit}.",
    "{--unit} says otherwise.",
    bias="either",
)
