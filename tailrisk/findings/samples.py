"""Findings about a table, and the sample that is read from it."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType, Shortfall

BLANK_VALUES = FindingType(
    "blank-values",
    DataWarning,
    "{count:,} blank values were skipped. They count in no rate.",
)
CLASSES_AS_VALUES = FindingType(
    "classes-as-values",
    DataWarning,
    "Column {column!r} goes in even steps, like the classes of a frequency table, but each row was read as "
    "one observation.",
    "If {other} says how often, name it with {--counts}.",
    bias="either",
)
COLUMNS_IGNORED = FindingType(
    "columns-ignored",
    DataWarning,
    "{file} has columns that were not used: {columns}.",
    "If one says which way the traffic flies, call it direction.",
    bias="either",
)
COUNTS_IGNORED = FindingType(
    "counts-ignored",
    DataWarning,
    "Each row was read as one observation, despite the column {column!r}.",
    "If it says how often each value was seen, add {--counts $column}; if not, {--counts none}.",
    bias="either",
)
DISTANCE_WITHIN_CLASS = FindingType(
    "distance-within-class",
    DataWarning,
    "The distance {distance:g} lies within a class of the table, so {count:,} values may lie on either side of it. "
    "The assumption cannot be shown to hold there.",
    "Divide that class, or check at the edges of the classes with {--distances}.",
)
FLOOR_ASSUMED = FindingType(
    "floor-assumed",
    DataWarning,
    "No floor is given, so the errors that are not listed were taken to be below {smallest:g}, the smallest "
    "one listed.",
    "State it with {--floor}.",
    bias="either",
)
MISSING_VALUE_CODE = FindingType(
    "missing-value-code",
    DataWarning,
    "{value:.10g} in column {column!r} looks like a code for a missing value ({count:,} in all, the first at "
    "{where}). It was kept as an observation and will dominate the tail: if it is a code, make those cells "
    "blank.",
    bias="high",
)
NO_NEGATIVE_VALUES = FindingType(
    "no-negative-values",
    DataWarning,
    "No value in column {column!r} is negative, so all were read as deviations to the right.",
    "If they are sizes, add {--absolute True}, or name a left/right column with {--side $side}.",
    bias="either",
)
ONLY_LARGE_ERRORS = FindingType(
    "only-large-errors",
    DataWarning,
    "No error is smaller than {smallest:unit}, and they crowd against that size, as if only the large ones were "
    "reported. Every rate would then be far too high.",
    "Give the reporting floor with {--floor}, and the number of flights, reported or not, with {--total}.",
    bias="either",
)
SLOP_UNIT_ASSUMED = FindingType(
    "slop-unit-assumed",
    AssumptionWarning,
    "The sample has no unit, so it was read as NM to place the SLOP offsets.",
)
OPEN_CLASS = FindingType(
    "open-class",
    DataWarning,
    "The outermost class, {label}, holds {count:,} of the values, and the table does not say how large they are. "
    "The fit takes them to follow the tail. If they lie together, as flights on a wrong track do, the risk can be "
    "far higher.",
    "Divide that class, or check the reports behind it.",
    bias="low",
    shortfall=Shortfall(beyond="edge"),
)
SHORT_ROWS = FindingType(
    "short-rows",
    DataWarning,
    "In {file}, {count:,} rows have too few cells, the first at line {line:,}. Their last cells count as blank.",
    "Check that the file is whole.",
    bias="either",
)
STATISTICS_AS_VALUES = FindingType(
    "statistics-as-values",
    DataWarning,
    "Column {column!r} ends in {statistics} of the values above (from {where}). These were kept as "
    "observations.",
    "If they are a summary, delete those rows.",
    bias="high",
)
SUMMARY_ROWS = FindingType(
    "summary-rows",
    DataWarning,
    "In {file}, {row_word} {line:,} is labelled {label!r}, so it was taken for a totals row and left out{rest}.",
    "If it is an observation, change its label.",
)
TOTAL_AS_VALUE = FindingType(
    "total-as-value",
    DataWarning,
    "The last value of column {column!r}, {value:.10g} ({where}), is the sum of those above it. It was kept "
    "as an observation: if it is a totals row, delete it.",
    bias="high",
)
UNIT_OVERRULED = FindingType(
    "unit-overruled",
    DataWarning,
    "The unit was given as {unit}, but {source} says that {column!r} is in {stated}. The values were read in "
    "{unit}.",
    bias="either",
)
