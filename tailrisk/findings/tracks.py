"""Findings about position reports, and what is extracted from them."""

from tailrisk.errors import DataWarning
from tailrisk.findings.base import FindingType

FEW_PASSINGS = FindingType(
    "few-passings",
    DataWarning,
    "{route} and {other_route} have only {count:g} {direction}-direction passings, too few for a firm "
    "frequency.",
    "Prefer the occupancy.",
    bias="either",
)
FILE_SKIPPED = FindingType(
    "file-skipped",
    DataWarning,
    "{path} was skipped, so its flights are missing. {reason}",
    bias="low",
)
FOLLOWER_OVERTAKES = FindingType(
    "follower-overtakes",
    DataWarning,
    "In {count:,} pairs the follower catches up. They were kept: check their times.",
)
LEGS_LEFT_OUT = FindingType(
    "legs-left-out",
    DataWarning,
    "Some legs were left out ({reasons}), which lowers the traffic figures.",
    bias="low",
)
LEGS_WITHOUT_LENGTH = FindingType(
    "legs-without-length",
    DataWarning,
    "{count:,} legs have no known length, so no relative speed.",
    "{--routes} gives lengths.",
)
LEGS_WITHOUT_PAIR = FindingType(
    "legs-without-pair",
    DataWarning,
    "Some legs of {file} can make no pair: {reasons}.",
)
LENGTH_UNIT_ASSUMED = FindingType(
    "length-unit-assumed",
    DataWarning,
    "Column {column!r} names no unit and was read in NM.",
    bias="either",
)
LEVELS_ASSUMED = FindingType(
    "levels-assumed",
    DataWarning,
    "Column {column!r} was read as flight levels.",
    "If it is in feet, add {--altitude-unit ft}.",
    bias="either",
)
LEVELS_IGNORED = FindingType(
    "levels-ignored",
    DataWarning,
    "Levels were ignored for {count:,} of {total:,} legs, whose segments have none or are flown below "
    "{lowest:,.0f} ft.",
    "To apply them there, add {--levels match}.",
    bias="high",
)
ONE_DAY_ASSUMED = FindingType(
    "one-day-assumed",
    DataWarning,
    "{file} has times of day but no column called date, so it was read as one day.",
    bias="either",
)
ONE_SEGMENT_ASSUMED = FindingType(
    "one-segment-assumed",
    DataWarning,
    "{file} names no route or waypoint, so all flights were put on one segment.",
    bias="either",
)
OPPOSITE_PASSES = FindingType(
    "opposite-passes",
    DataWarning,
    "{count:,} passes went the other way.",
    "To count them, add {--both-ways True}.",
)
PASSES_REJECTED = FindingType(
    "passes-rejected",
    DataWarning,
    "Passes rejected as {reason!r}: {count:,}, up to {largest:.3g} NM off.",
    "If they were cleared along the route, they are its largest errors: check them, and widen {option}.",
    bias="low",
)
PASSES_WITHOUT_POSITION = FindingType(
    "passes-without-position",
    DataWarning,
    "{count:,} passes had no position near the point measured.",
    "See {--near}.",
    bias="low",
)
PERIODS_LEFT_OUT = FindingType(
    "periods-left-out",
    DataWarning,
    "{count:,} of {total:,} reporting periods were left out: they were not {period:g} min long.",
)
REPORTS_UNUSED = FindingType(
    "reports-unused",
    DataWarning,
    "{count:,} rows of {file} were not used: repeated, or with no flight or time.",
)
ROWS_WITHOUT_LEG = FindingType(
    "rows-without-leg",
    DataWarning,
    "{count:,} rows of {file} make no leg: blank, repeated, or a lone waypoint.",
    bias="low",
)
SEGMENT_LENGTH = FindingType(
    "segment-length",
    DataWarning,
    "{where}: segment {segment!r} is said to be {stated:.4g} NM long, but its waypoints are {measured:.4g} NM "
    "apart. The coordinates were used: check them.",
)
SIMULTANEOUS_POSITIONS = FindingType(
    "simultaneous-positions",
    DataWarning,
    "{count:,} positions share their time with another of the same flight and were not used.",
    "Check that the times have seconds, and that each flight has its own identifier.",
    bias="low",
)
SPARSE_POSITIONS = FindingType(
    "sparse-positions",
    DataWarning,
    "Positions are typically {minutes:.3g} minutes apart. Interpolating between them smooths short deviations "
    "away, so the tail may be too light.",
    bias="low",
)
UNUSABLE_POSITIONS = FindingType(
    "unusable-positions",
    DataWarning,
    "{count:,} of {read:,} positions lack a usable place, time or flight.",
    bias="low",
)
