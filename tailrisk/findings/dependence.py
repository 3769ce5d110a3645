"""Findings about observations that are not independent, and about groups."""

from tailrisk.errors import AssumptionWarning, DataWarning, DependenceWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

BLOCK_MAXIMA_DIFFER = FindingType(
    "block-maxima-differ",
    FitWarning,
    "Block maxima give the {tail} tail another shape: {shape:.2f}.",
    bias="either",
)
FEW_CLUSTERS = FindingType(
    "few-clusters",
    FitWarning,
    "The {exceedances:,} exceedances of {threshold:g} form {clusters:,} clusters, whose peaks are too few or "
    "too alike to fit.",
    "Shorten the run, or move the threshold towards the centre.",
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
    "Column {column!r} names only {flights:,} flights in {rows:,} rows. Reports of one flight are not "
    "independent, so the bound may be too low.",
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
SERIAL_DEPENDENCE = FindingType(
    "serial-dependence",
    DependenceWarning,
    "The values look serially dependent: in {order} order the large errors come in clusters (autocorrelation "
    "{autocorrelation:num2}, extremal index {extremal_index:num2}), so intervals and bounds may be too "
    "narrow.",
    "If a flight gives several reports, name its column with {--flight}; for a time series, decluster with "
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
