"""Findings about pairs of aircraft and a time separation."""

from tailrisk.errors import AssumptionWarning, DataWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

ALL_PAIRS_AT_MINIMUM = FindingType(
    "all-pairs-at-minimum",
    AssumptionWarning,
    "No planned separations were given, so every pair is taken to be at the minimum, which overstates the "
    "risk.",
    "Give them with {--separations} or {--separation-column}.",
    bias="high",
)
CAP_DROPS_OVERLAP = FindingType(
    "cap-drops-overlap",
    DataWarning,
    "The cap on the initial separation leaves out a pair that started {separation:g} min apart and lost {loss:g} "
    "min. Under the minimum that is judged, such a pair would lose all its separation, or nearly all.",
    "Check that pair, or drop {--max-separation}.",
    bias="low",
    shortfall=Shortfall(),
)
CARRY_OVER_MINIMUM_ASSUMED = FindingType(
    "carry-over-minimum-assumed",
    AssumptionWarning,
    "Pessimistic carry-over takes the closest pair to mark the minimum that was in force. One stray pair then "
    "lowers the risk.",
    "State that minimum with {--observed-minimum}.",
    bias="low",
)
CARRY_OVER_ON_SHORT_SEGMENT = FindingType(
    "carry-over-on-short-segment",
    AssumptionWarning,
    "Controllers may let pairs close faster on a shorter segment, so carry-over understates its risk "
    "(NOPAC assessment, section 5.4).",
    "Drop {--carry-over}, and use the model of all pairs.",
    bias="low",
    shortfall=Shortfall(),
)
CIRCULAR_REGRESSION = FindingType(
    "circular-regression",
    AssumptionWarning,
    "{column!r} explains {r_squared:pct} of the variance of gain/loss, so was probably worked out from the "
    "same passing times. The tail is then in the speeds, which the bound does not cover, and the risk may be "
    "far too low.",
    "Use speeds known beforehand, or drop {--regress-speed True}.",
    bias="low",
    shortfall=Shortfall(),
)
COLUMN_WITHOUT_UNIT = FindingType(
    "column-without-unit",
    DataWarning,
    "Column {column!r} has no unit of time, so is not used.",
    "End its name in _min or _s.",
)
GAMMA_BUFFER_TOO_LIGHT = FindingType(
    "gamma-buffer-too-light",
    AssumptionWarning,
    "The fitted Gamma buffer has too few pairs near the minimum: with the observed separations the risk is "
    "{observed_risk:num}, not {risk:num}.",
    "Drop {--fit-gamma True}.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
LINEAR_SCALING_DOWN = FindingType(
    "linear-scaling-down",
    AssumptionWarning,
    "Gain/loss is scaled down in proportion to the shorter period, which holds only if speed errors persist.",
    "{--scaling autoregressive} is more cautious.",
    bias="low",
)
NO_CONVENTIONAL_FIT = FindingType(
    "no-conventional-fit",
    FitWarning,
    "There is no fit of {name}. {reason}",
)
NO_SCALING = FindingType(
    "no-scaling",
    AssumptionWarning,
    "Without scaling, no separation is lost after the first {period:g} min.",
    "Drop {--scaling none}.",
    bias="low",
    shortfall=Shortfall(),
)
OBSERVED_MINIMUM_ASSUMED = FindingType(
    "observed-minimum-assumed",
    AssumptionWarning,
    "{shift} If most pairs kept to a higher minimum, the risk is too low.",
    "State the one that was in force with {--observed-minimum}.",
    bias="low",
)
ONE_SIGN = FindingType(
    "one-sign",
    DataWarning,
    "Column {column!r} shows no pair that {change} separation.",
    "If its values are sizes without a sign, add {--absolute True}.",
    bias="either",
)
OPTIMISTIC_CARRY_OVER = FindingType(
    "optimistic-carry-over",
    AssumptionWarning,
    "Optimistic carry-over extends a straight line to separations that were never observed. It shows how low "
    "the risk might be, not that a minimum is safe.",
    bias="low",
    shortfall=Shortfall(),
)
OPTIMISTIC_IS_HIGHER = FindingType(
    "optimistic-is-higher",
    AssumptionWarning,
    "With these lines, optimistic carry-over gives the higher risk: {optimistic:num} against "
    "{pessimistic:num}. The pessimistic one is no worst case here.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
PAIRS_BELOW_MINIMUM = FindingType(
    "pairs-below-minimum",
    DataWarning,
    "{share:pct} of the observed pairs are closer than the {minimum:g} min then in force. They stay as far "
    "below the new minimum, and may rule the risk.",
)
PAIRS_LEFT_OUT = FindingType(
    "pairs-left-out",
    DataWarning,
    "{count:,} rows have no {column!r}, so are left out of {use}. The lowest gain among them is {lowest:g} "
    "min.",
    "Fill them in if you can.",
    bias="low",
    shortfall=Shortfall("ratio"),
)
PERIOD_ASSUMED = FindingType(
    "period-assumed",
    AssumptionWarning,
    "The period over which separation is gained or lost is taken as {period:g} min, from {source}. If it is "
    "shorter, the risk is too low.",
    "State it with {--period}.",
    bias="either",
)
PERIOD_DISAGREES = FindingType(
    "period-disagrees",
    AssumptionWarning,
    "The data are said to span {period:g} min, but their own periods average {own:num}.",
    "To judge another reporting period, use {--new-period} and not {--period}.",
    bias="either",
)
PERIODS_VARY = FindingType(
    "periods-vary",
    AssumptionWarning,
    "The pairs' periods run from {shortest:num} to {longest:num} min, and one model stands for all.",
    "Judge segments of unlike length apart.",
    bias="either",
)
PY0_OF_SPECIFICATION = FindingType(
    "py0-of-specification",
    AssumptionWarning,
    "{source} is the worst navigation allowed. Better navigation raises Py(0), and the longitudinal risk with "
    "it, so this one is probably too low.",
    "Use observed errors, or {--py0}.",
    bias="low",
)
REFINEMENT_UNFOUNDED = FindingType(
    "refinement-unfounded",
    AssumptionWarning,
    "Neither test finds that gain/loss depends on the initial separation, so the data give no ground for this "
    "refinement.",
    "Prefer the model of all pairs: drop {option}.",
    bias="either",
)
SEPARATIONS_ASSUMED = FindingType(
    "separations-assumed",
    AssumptionWarning,
    "E(s) is that of the North Atlantic trial, whose pairs average 9 min above the minimum. Closer traffic "
    "can raise the risk a thousandfold.",
    "Give your own with {--separations}.",
    bias="either",
)
SEPARATIONS_LEFT_OUT = FindingType(
    "separations-left-out",
    DataWarning,
    "{count:,} rows of {file} have no separation, so are left out of E(s).",
    bias="either",
)
