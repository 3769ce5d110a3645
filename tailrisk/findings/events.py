"""Findings about a log of large deviations."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType, Shortfall

COUNTED_TWICE = FindingType(
    "events-counted-twice",
    AssumptionWarning,
    "The ordinary errors also hold {what}. A flight that is in both is counted twice, in the technical and in the "
    "operational risk.",
    "Keep the logged flights in the log alone.",
    bias="high",
)
CROSSINGS_NOT_LOGGED = FindingType(
    "crossings-not-logged",
    DataWarning,
    "{file} has no column of {lanes} crossed, so no crossing is counted.",
    "Add the column crossed, with 0 where there was none.",
    bias="low",
    shortfall=Shortfall(),
)
DURATION_MISSING = FindingType(
    "event-duration-missing",
    DataWarning,
    "The duration is blank for {count:,} of the {total:,} events (first: {where}). Each counts as {typical:num} min "
    "in the estimate, and as {longest:num} min in the bound.",
    "Fill in the durations, with 0 for an event that only crossed.",
    bias="either",
)
EVENT_WITHOUT_RISK = FindingType(
    "event-without-risk",
    DataWarning,
    "{count:,} of the {total:,} events lasted 0 minutes and crossed nothing, so add no risk (first: {where}).",
    "Where a duration is not known, leave it blank.",
)
LATEST_YEAR_EXCEEDS = FindingType(
    "latest-year-exceeds",
    DataWarning,
    "In the 12 months to {month} the risk at {distance:unit} is {risk:num}, above the target, though over the whole "
    "log it is not.",
    "Assess the latest 12 months on their own.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
