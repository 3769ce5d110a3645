"""Findings about the exports of receivers and tracking sites."""

from tailrisk.errors import DataWarning
from tailrisk.findings.base import FindingType

BROKEN_MESSAGES = FindingType(
    "broken-messages",
    DataWarning,
    "In {file}, {count:,} lines are cut short or are no SBS messages, the first at line {line:,}. They were "
    "skipped.",
)
GEOMETRIC_ALTITUDES = FindingType(
    "geometric-altitudes",
    DataWarning,
    "Some altitudes are marked as geometric, which can be 2,000 ft from the flight level. They were left blank, "
    "and their positions were kept.",
)
MULTILATERATED_POSITIONS = FindingType(
    "multilaterated-positions",
    DataWarning,
    "Some positions come from multilateration, not from the aircraft. Their measurement errors will count as "
    "navigation errors.",
    "If they make the largest deviations, leave those flights out.",
    bias="high",
)
