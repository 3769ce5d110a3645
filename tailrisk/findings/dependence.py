"""Findings about observations that are not independent, and about groups."""

from tailrisk.errors import AssumptionWarning, DataWarning, DependenceWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

BLOCK_MAXIMA_DIFFER = FindingType(
    "block-maxima-differ",
    FitWarning,
    "Block maxima give the {tail} tail another shape: {shape:.2f}.",
    bias="either",
)
DUPLICATE_ROWS = FindingType(
    "duplicate-rows",
    DependenceWarning,
    "Rows look duplicated: large values repeat exactly, more often than rounding explains. For example, "
    "{example:unit} appears {copies:,} times. The {rows:,} rows are counted as {worth:,} independent observations.",
    "Check how the file was put together, and remove any copies.",
)
FEW_CLUSTERS = FindingType(
    "few-clusters",
    FitWarning,
    "The {exceedances:,} exceedances of {threshold:g} form {clusters:,} clusters, whose peaks are too few or "
    "too alike to fit.",
    "Shorten the run, or move the threshold towards the centre.",
)
FLIGHTS_RECOGNISED = FindingType(
    "flights-recognised",
    DependenceWarning,
    "Column {column!r} names {flights:,} flights in {rows:,} rows, and the reports of a flight are alike. They are "
    "counted as {worth:,} independent observations.",
    "Confirm this with {--flight $column}, or name another column.",
)
GROUPS_DIFFER = FindingType(
    "groups-differ",
    DependenceWarning,
    "The groups in {column!r} differ in their tails, so the answer holds only for their present mix.",
    "{--shares} tries another.",
    bias="either",
)
GROUPS_ROUNDED_APART = FindingType(
    "groups-rounded-apart",
    DataWarning,
    "The values of {groups} are rounded more coarsely than the rest, which alone can make groups seem to "
    "differ.",
    "Round all to the same step.",
)
LARGE_REPORTS_LEFT_OUT = FindingType(
    "large-reports-left-out",
    DataWarning,
    "{note} Brief, large excursions are easily missed when one report stands for a flight, so the risk may be "
    "far too low.",
    "Compare with a run without {--flight}, and with other seeds.",
    bias="low",
    shortfall=Shortfall(),
)
LASTING_DEPENDENCE = FindingType(
    "lasting-dependence",
    DependenceWarning,
    "Large errors are related over about {run}, and the whole record lasts only {span}. That is too short to "
    "measure the dependence, so the bound may be too low.",
    "If a flight gives several reports, name its column with {--flight}. Otherwise use a longer record, or compare "
    "its periods with {--by}.",
    bias="low",
    shortfall=Shortfall(),
)
LONG_FLIGHTS_ERR_MORE = FindingType(
    "long-flights-err-more",
    DependenceWarning,
    "Flights with more reports have larger errors: those beyond {level:num} are {ratio:num2} times as common "
    "per report as per flight. Each flight counts once here.",
    "If more reports mean more time flown, the risk per flight hour is higher than this fit gives: cut the "
    "flights into legs of equal duration, or fit long and short ones apart with {--by}.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
NO_BLOCK_MAXIMA = FindingType(
    "no-block-maxima",
    FitWarning,
    "The block-maxima check was left out. {reason}",
)
REPEATED_FLIGHTS = FindingType(
    "repeated-flights",
    DependenceWarning,
    "Column {column!r} names only {flights:,} flights in {rows:,} rows. Reports of one flight are alike, and "
    "this is not allowed for, so the bound may be too low.",
    "Add {--flight $column}, unless each name stands for many flights.",
    bias="low",
    shortfall=Shortfall(),
)
REPORTS_WITHOUT_FLIGHT = FindingType(
    "reports-without-flight",
    DataWarning,
    "{note}",
    "Fill in their flights if you can.",
    bias="either",
)
RUN_TOO_LONG = FindingType(
    "run-too-long",
    DependenceWarning,
    "A run of {run} makes clusters of {size:num2} exceedances, but the measured design effect is only {effect:num2}. "
    "It joins unrelated aircraft, so the bound is higher than it need be.",
    "Drop {--run}, so that it is found from the data.",
    bias="high",
)
RUN_TOO_SHORT = FindingType(
    "run-too-short",
    DependenceWarning,
    "A run of {run} makes clusters of {size:num2} exceedances, but the measured design effect is {effect:num2}. "
    "The run is too short, so the design effect was used in its place.",
)
SERIAL_DEPENDENCE = FindingType(
    "serial-dependence",
    DependenceWarning,
    "The values look serially dependent: in {order} order the large errors come in clusters (autocorrelation "
    "{autocorrelation:num2}, extremal index {extremal_index:num2}), so intervals and bounds may be too "
    "narrow.",
    "If a flight gives several reports, name its column with {--flight}; for a time series, name its times with "
    "{--time}; if the rows are arranged in groups, compare them with {--by}.",
    bias="low",
    shortfall=Shortfall(),
)
TOTAL_COUNTS_FLIGHTS = FindingType(
    "total-counts-flights",
    AssumptionWarning,
    "{note}",
    "If it counts reports, the rate is too low: correct {--total}.",
    bias="low",
)


UNOBSERVED_TIME = FindingType(
    "unobserved-time",
    DataWarning,
    "{share:pct} of the time from the first value to the last lies in long gaps without data. pyextremes counts them "
    "as observed, so its return periods are {factor:num2} times too long unless there was no traffic in them.",
    "Close the gaps by shifting the times, or use the fit's own quantiles, which count observations.",
    bias="low",
)
