"""Findings about a saved or assumed error model."""

from tailrisk.errors import AssumptionWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

DISTRIBUTION_TOO_LIGHT = FindingType(
    "distribution-too-light",
    FitWarning,
    "The data hold more large values than {name} allows, so its risk may be too low.",
    "Judge by the fitted tails, whose bound allows for their shape.",
    bias="low",
    shortfall=Shortfall(),
)
GROUP_LEFT_OUT = FindingType(
    "group-left-out",
    AssumptionWarning,
    "The new shares leave out group {group}, so its errors count for nothing.",
    bias="low",
)
MAX_SHAPE_NOT_APPLIED = FindingType(
    "max-shape-not-applied",
    AssumptionWarning,
    "{path} was saved with a largest shape of {shape:g}. That limit is not assumed here.",
    "Add {--max-shape $shape} to assume it.",
    bias="high",
)
MAX_SHAPE_REJECTED = FindingType(
    "max-shape-rejected",
    AssumptionWarning,
    "The data reject the assumption that the shape of the far tail is {shape:g} or less (p = {p_value:num2}).",
    "Raise {--max-shape}, or drop it.",
    bias="low",
    shortfall=Shortfall(),
)
MAX_SHAPE_UNUSED = FindingType(
    "max-shape-unused",
    AssumptionWarning,
    "The errors are assumed, not fitted by their tails, so the limit on the shape has no effect.",
    "Drop {--max-shape}.",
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
