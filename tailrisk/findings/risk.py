"""Findings about a collision risk and its parameters."""

from tailrisk.errors import AssumptionWarning, DataWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

END_POINT_OR_UNDERFLOW = (
    "the model has an end point, or it is below 1e-308, the smallest number that can be held"
)

AIRCRAFT_SIZE = FindingType(
    "aircraft-size",
    AssumptionWarning,
    "A {name} of {size_nm:g} NM is {size_m:,.0f} m.",
    "Is it in another unit?",
    bias="either",
)
CROSS_SPEED_ASSUMED = FindingType(
    "cross-speed-assumed",
    AssumptionWarning,
    "The relative speed across track was not stated. The value taken, {taken:g} kt, describes aircraft on one "
    "route, and at the {straying:g} kt of a pair that has lost its spacing the target would be missed.",
    "State the speed for your airspace with {--cross-speed}.",
    bias="low",
)
ENCOUNTER_ENDS_EARLY = FindingType(
    "encounter-ends-early",
    AssumptionWarning,
    "The collision rate is not yet negligible at the end of the {minutes:num} minutes followed, and nothing "
    "after is counted.",
    "If the encounter lasts longer, lengthen {--duration}.",
    bias="low",
    shortfall=Shortfall(),
)
ENCOUNTER_STARTS_LATE = FindingType(
    "encounter-starts-late",
    AssumptionWarning,
    "The collision rate is not yet negligible at the start of the {minutes:num} minutes followed, and nothing "
    "before is counted.",
    "If the encounter lasts longer, start them farther apart.",
    bias="low",
    shortfall=Shortfall(),
)
EQUATION_12 = FindingType(
    "equation-12",
    AssumptionWarning,
    "Equation 12 as printed counts the flight hours of inner routes twice and leaves out routes that are not "
    "neighbours, so this risk is too low.",
    "Drop {--equation-12 True} for an assessment.",
    bias="low",
)
ERRORS_WIDER_THAN_SPACING = FindingType(
    "errors-wider-than-spacing",
    AssumptionWarning,
    "The middle half of the errors spans {spread:unit}, more than the {gap}.",
    "Check their unit: errors that are too wide by a large factor seldom overlap.",
    bias="either",
    shortfall=Shortfall(),
)
RICE_NOT_SETTLED = FindingType(
    "rice-not-settled",
    FitWarning,
    "The Rice integral settled only to about {error:.0%}.",
    "Compare it with another seed.",
    bias="either",
)
SIDE_MATTERS = FindingType(
    "side-matters",
    AssumptionWarning,
    "The side matters: with the second route {distance:num} NM to the {side} of the first, {quantity} is "
    "{there:num}, not {here:num}.",
    "If that is your layout, use {--spacing $spacing}.",
    bias="low",
)
SOURCE_UNUSED = FindingType(
    "source-unused",
    AssumptionWarning,
    "Every route names a model of its own, so {source} plays no part.",
)
THRESHOLD_MATTERS = FindingType(
    "threshold-matters",
    FitWarning,
    "The estimated {quantity}{where} depends on the threshold: with a single fitted tail it moves by {decades} "
    "decades or more, up to {high:num2}.",
    "Rely on the bound rather than the estimate, and see how the answer moves in the report.",
    bias="either",
)
UNUSUAL_SPEED = FindingType(
    "unusual-speed",
    DataWarning,
    "{file} holds a speed of {speed:g} kt.",
    "Is it in another unit?",
    bias="either",
)
ZERO_PROBABILITY = FindingType(
    "zero-probability",
    FitWarning,
    "{quantity} is given as 0{where} because {cause}. No real risk is zero.",
    bias="low",
)
