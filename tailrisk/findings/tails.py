"""Findings about a fitted tail."""

from tailrisk.errors import DataWarning, FitWarning
from tailrisk.findings.base import FindingType, Shortfall

COARSE_CORE = FindingType(
    "coarse-core",
    DataWarning,
    "One step of {step:unit} holds {share:pct} of the values, and the model spreads them evenly over it. "
    "Py(0), and any longitudinal risk that uses it, may be many times too low.",
    "Take Py(0) from finer data.",
    bias="low",
)
END_POINT_KEPT = FindingType(
    "end-point-kept",
    FitWarning,
    "The {tail} tail's fitted shape, {shape:num2}, puts an end at {end:unit}. As you asked, errors beyond it "
    "count as impossible, which can make the risk far too low.",
    "Drop {--allow-end-point True}.",
    bias="low",
    shortfall=Shortfall(),
)
END_POINT_REPLACED = FindingType(
    "end-point-replaced",
    FitWarning,
    "The {tail} tail's fitted shape, {shape:num2}, puts an end at {end:unit}. A sample cannot prove such a "
    "limit, so the model for risk has none: where it rests on this single fit, the exponential fit is used.",
    bias="high",
)
FAR_CLUSTER = FindingType(
    "far-cluster",
    FitWarning,
    "Some errors stand apart: {places}. No falling tail describes that, so the model has a part added for "
    "them.",
    "Check that they are real. If they are flights on the next route, they move with the spacing: model that "
    "with {--wrong-track adjacent}.",
)
FAR_VALUES = FindingType(
    "far-values",
    FitWarning,
    "The {tail} tail hangs on {values} far beyond the rest: {far}, against {next:unit} for the next. Such "
    "values are kept, since they are the subject; check that they are real.",
)
FEW_EXCEEDANCES = FindingType(
    "few-exceedances",
    FitWarning,
    "The {tail} tail rests on {count} exceedances, so its shape is barely known.",
    bias="either",
)
GATE_CUTS_TAIL = FindingType(
    "gate-cuts-tail",
    DataWarning,
    "The on-route gate of {gate:num} NM cuts into the {tail} tail: values reach {largest:unit}, and the fit "
    "expects {expected:num2} beyond the gate. The risk may be too low.",
    "Extract again with a wider gate, and compare.",
    bias="low",
    shortfall=Shortfall(beyond="edge"),
)
GATE_HIDES_COUNTS = FindingType(
    "gate-hides-counts",
    DataWarning,
    "The on-route gate of {gate:num} NM kept every larger error out of the sample, so each count may be too "
    "low, and none from the gate outwards can confirm the assumption.",
    "Extract again with a wider gate, and compare.",
    bias="low",
)
NO_THRESHOLD_FITS = FindingType(
    "no-threshold-fits",
    FitWarning,
    "No threshold fits the {tail} tail. {reason}",
    bias="either",
)
POOLED_TAILS_DIFFER = FindingType(
    "pooled-tails-differ",
    FitWarning,
    "The tails were pooled, but they differ (p = {p_value:.2g}), so the heavier one is understated.",
    "Drop {--pooled True}.",
    bias="low",
    shortfall=Shortfall(),
)
POOR_FIT = FindingType(
    "poor-fit",
    FitWarning,
    "The generalized Pareto distribution fits the {tail} tail poorly at the threshold taken (Anderson-Darling "
    "p = {p_value:.2g}).",
    "Trust an estimate less than its bound, which allows for others.",
    bias="either",
)
POOR_FIT_EVERYWHERE = FindingType(
    "poor-fit-everywhere",
    FitWarning,
    "The generalized Pareto distribution fits the {tail} tail poorly at every threshold (Anderson-Darling p = "
    "{p_value:.2g}).",
    "Even the bound may be too low: look at the largest errors.",
    bias="low",
)
ROUNDED_VALUES = FindingType(
    "rounded-values",
    DataWarning,
    "The values are rounded to steps of {step:unit}, so each is fitted as an interval.",
    "State {--resolution} to confirm the step, or {--resolution 0} if they are exact.",
)
SINGLE_FIT_POOR = FindingType(
    "single-fit-poor",
    FitWarning,
    "One generalized Pareto distribution fits the {tail} tail poorly (Anderson-Darling p = {p_value:.2g}). The "
    "model for risk has several parts, and does not rest on that single fit.",
)
SMALL_SAMPLE = FindingType(
    "small-sample",
    FitWarning,
    "Only {total:,} observations: they say next to nothing of errors rarer than about 1 in {rarest:,}, and "
    "the bound's coverage is measured only from {measured_from:,} upwards.",
    bias="low",
)
TAIL_CUT_OFF = FindingType(
    "tail-cut-off",
    DataWarning,
    "The {tail} tail stops abruptly at {largest:unit}. If larger errors were capped or filtered out, the risk "
    "and its bound are too low.",
    "Fit the values as they were measured.",
    bias="low",
    shortfall=Shortfall(beyond="largest"),
)
THRESHOLD_MOVED = FindingType(
    "threshold-moved",
    DataWarning,
    "The values are rounded to {resolution:.6g}, so the threshold was moved from {given:g} to the edge of a "
    "bin, {taken:g}. The exceedances are the same.",
)
THRESHOLD_MOVED_TO_CLASS = FindingType(
    "threshold-moved-to-class",
    DataWarning,
    "The threshold was moved from {given:g} to the edge of a class, {taken:g}.",
)
TIED_EXCEEDANCES = FindingType(
    "tied-exceedances",
    DataWarning,
    "The {count:,} exceedances of {where} are fitted as exact, but take only {distinct:,} different values.",
    "If they are rounded, state the step with {--resolution}; otherwise look for a cap, a placeholder or "
    "repeated reports.",
    bias="either",
)
THRESHOLD_PAST_MEDIAN = FindingType(
    "threshold-past-median",
    FitWarning,
    "The {tail} threshold, {threshold:g}, is on the far side of the median: {share:pct} of the sample lies beyond "
    "it. That is no tail, and its fit can make far errors seem impossible.",
    "A threshold is a position with its sign, so a lower one is usually negative. Choose one farther out.",
    bias="low",
    shortfall=Shortfall(),
)
