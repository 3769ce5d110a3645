"""Findings about the traffic between parallel routes, and a risk that rests on extracted data."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType, Shortfall

FEW_PASSINGS = FindingType(
    "few-passings",
    DataWarning,
    "The count of {direction}-direction passings on {pair} is small: {count:.3g} in {hours:num} flight hours. "
    "The true frequency may be from {low:num2} to {high:num2} per flight hour (95% interval).",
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


GATE_NOT_NARROWER = FindingType(
    "gate-not-narrower",
    DataWarning,
    "The deviations were extracted with a gate of {gate:g} NM, so the risk at a wider one is not known.",
    "To see it, extract them with {--gate $asked}.",
)
RISK_NOT_CREDIBLE = FindingType(
    "risk-not-credible",
    AssumptionWarning,
    "A risk of {risk:num2} per flight hour at {spacing:g} NM is over a thousand times ICAO's target. That is hard "
    "to believe of routes that are flown today. The model has no controllers and no collision avoidance, so it "
    "takes a cleared deviation for an error.",
    "Check the largest deviations against the clearances, and check the traffic and the units.",
    bias="high",
)
SPEED_NOT_OBSERVED = FindingType(
    "speed-not-observed",
    DataWarning,
    "The data give no {speed}, so the default was kept.",
    "To state it, add {option}.",
)
