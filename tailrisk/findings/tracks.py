"""Findings about position reports, and what is extracted from them."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType, Shortfall

ALTITUDES_IN_FEET = FindingType(
    "altitudes-in-feet",
    DataWarning,
    "Column {column!r} usually holds metres, but its values are too high for that, so they were read as feet.",
    "To say so, add {--altitude-unit ft}.",
)
ALTITUDES_OFF_LEVELS = FindingType(
    "altitudes-off-levels",
    DataWarning,
    "{share:pct} of the level legs are between flight levels, as with GPS altitudes. Flights less than {feet:g} ft "
    "apart were counted as at one level. If the altitudes err by more, the figures are too low.",
    "Use pressure altitudes, or add {--levels ignore} for figures that are on the high side.",
    bias="low",
)
CLASS_LEFT_OUT = FindingType(
    "class-left-out",
    AssumptionWarning,
    "Passes of the class {name!r} left out as cleared: {count:,}. A navigation error can have the same shape, "
    "and any among them is missing from the sample.",
    "Check them against the records of clearances, or of reported errors.",
    bias="low",
)
CLEARANCES_UNUSED = FindingType(
    "clearances-unused",
    DataWarning,
    "Rows of {file} that match no pass: {count:,}, such as that for {example}.",
    "Check their names and times.",
    bias="high",
)
CLEARANCE_OF_MANY = FindingType(
    "clearance-of-many",
    DataWarning,
    "The row for {name} in {file} covers {count:,} flights, which were all left out.",
    "Add a column date, or start and end, to say which was cleared.",
    bias="low",
)
DIRECTS_REJECTED = FindingType(
    "directs-rejected",
    DataWarning,
    "Passes rejected as {reason!r}: {count:,}, up to {largest:.3g} NM off. {directs:,} of them fly a straight "
    "line of their own, as on a direct routing.",
    "Look among them for flights that were cleared along the route: those are its largest errors.",
    bias="low",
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
GATE_CUTS_DIRECTS = FindingType(
    "gate-cuts-directs",
    DataWarning,
    "The on-route gate of {gate:num} NM cuts into the {tail} tail, which reaches {largest:unit}. That tail is "
    "mostly of likely direct routings, so the answer describes the gate more than the navigation.",
    "Settle which flights were cleared, and extract again without them.",
    bias="low",
    shortfall=Shortfall(beyond="largest"),
)
LARGE_PASS_LOST = FindingType(
    "large-pass-lost",
    DataWarning,
    "A pass that was {lost:unit} off the route could not be measured, and the largest deviation in the sample is "
    "only {largest:unit}.",
    "Find it in the table of rejected passes. Mend its positions or list it as cleared, and extract again.",
    bias="low",
    shortfall=Shortfall(beyond="largest"),
)
LEGS_LEFT_OUT = FindingType(
    "legs-left-out",
    DataWarning,
    "Some legs were left out ({reasons}), which lowers the traffic figures.",
    bias="low",
)
LEGS_LOST = FindingType(
    "legs-lost",
    DataWarning,
    "Passes that flew along a route but could not be used: {count:,} ({reasons}). Traffic figures from this "
    "table will be too low.",
    "The table of rejected passes marks them as lost.",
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
LEVELS_UNKNOWN = FindingType(
    "levels-unknown",
    DataWarning,
    "{count:,} of {total:,} legs have no level. They were spread over the levels of the other flights on their "
    "segment.",
    "For figures that are on the high side, add {--levels ignore}.",
    bias="either",
)
ONE_DAY_ASSUMED = FindingType(
    "one-day-assumed",
    DataWarning,
    "{file} has times of day but no column of dates, so it was read as one day.",
    "If it has one, name it with {--map date=COLUMN}.",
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
PAIRS_OFF_LEVELS = FindingType(
    "pairs-off-levels",
    DataWarning,
    "{share:pct} of the level legs are between flight levels, as with GPS altitudes. Flights at one level may "
    "have been put at two, so close pairs may be missing.",
    "Use pressure altitudes.",
    bias="low",
)
PASSES_BEYOND_GATE = FindingType(
    "passes-beyond-gate",
    DataWarning,
    "Passes left out of the sample as too far off for the gate of {gate:unit} or its corridor: {count:,}. "
    "Any that was not cleared to be there is among the largest errors.",
    "Check the table of rejected passes. Extract again, with the cleared flights listed and a gate that keeps "
    "the others.",
    bias="low",
    shortfall=Shortfall(beyond="gate"),
)
PASSES_LOST = FindingType(
    "passes-lost",
    DataWarning,
    "Passes that flew along a route but could not be measured: {count:,} ({reasons}), up to {largest:.3g} NM off.",
    "The table of rejected passes marks them as lost.",
    bias="either",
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
SEGMENTS_OVERLAP = FindingType(
    "segments-overlap",
    DataWarning,
    "Some segments overlap, so one flight can be on both: {pairs}.",
    "List each stretch of airspace once.",
    bias="either",
)
SEGMENT_LENGTH = FindingType(
    "segment-length",
    DataWarning,
    "{where}: segment {segment!r} is said to be {stated:.4g} NM long, but its waypoints are {measured:.4g} NM "
    "apart. The coordinates were used: check them.",
)
SHARED_ADDRESS = FindingType(
    "shared-address",
    DataWarning,
    "{count:,} aircraft reported under the same address or name as another at the same time. They were told apart "
    "by their tracks.",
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
TAIL_OF_DIRECTS = FindingType(
    "tail-of-directs",
    DataWarning,
    "{count:,} of the {tail_size:,} largest deviations are of flights on a straight line of their own. These are "
    "likely direct routings, not navigation errors, so the risk may be far too high.",
    "If they were cleared, extract the deviations with {--leave-out direct}, or list them with {--cleared}.",
    bias="high",
)
TANGLED_TRACKS = FindingType(
    "tangled-tracks",
    DataWarning,
    "Tracks with many positions where their aircraft cannot have been: {count:,}. Those positions were not used, "
    "so if they are of another aircraft, its flight is missing.",
    "Check the times, and that each flight has its own identifier.",
    bias="low",
)
UNUSABLE_POSITIONS = FindingType(
    "unusable-positions",
    DataWarning,
    "{count:,} of {read:,} positions lack a usable place, time or flight.",
    bias="low",
)
WILD_ALTITUDES = FindingType(
    "wild-altitudes",
    DataWarning,
    "{count:,} of {near:,} positions near the routes have an altitude that cannot be right, such as 0 ft at "
    "cruising speed. Those altitudes were not used.",
    "Check the column, and {--altitude-unit}.",
)
