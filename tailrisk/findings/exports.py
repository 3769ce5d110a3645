"""Findings about an export."""

from tailrisk.errors import AssumptionWarning, FitWarning
from tailrisk.findings.base import FindingType

ENVELOPE_IN_PLACE = FindingType(
    "envelope-in-place",
    AssumptionWarning,
    "The key=value format cannot hold {source} as it is, so the file holds its envelope.",
    bias="high",
)
ENVELOPE_OF_ESTIMATE = FindingType(
    "envelope-of-estimate",
    AssumptionWarning,
    "The envelope covers the estimate, and the true tail may well be heavier.",
    "{--bound True} covers the upper bound.",
    bias="low",
)
ENVELOPE_PY0 = FindingType(
    "envelope-py0",
    AssumptionWarning,
    "The envelope's Py(0) is {py0:num}, lower than the model's {model_py0:num}. Longitudinal and vertical "
    "risk grow with Py(0), so give those the model's value.",
    bias="low",
)
EXPORT_WITHOUT_UNIT = FindingType(
    "export-without-unit",
    AssumptionWarning,
    "{source} has no unit, and is read in NM for Py.",
    "{--unit} says otherwise.",
    bias="either",
)
MODEL_END_POINT = FindingType(
    "model-end-point",
    FitWarning,
    "The model has an end point, beyond which its probabilities are 0. No real risk is zero.",
    bias="low",
)
VALUES_FLOORED = FindingType(
    "values-floored",
    FitWarning,
    "Values below {smallest:g} are written as {smallest:g}. The log columns hold the true ones.",
    bias="high",
)
