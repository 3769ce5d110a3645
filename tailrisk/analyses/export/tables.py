"""An error model as tables for other tools. No probability in them underflows to zero."""

import math

import numpy as np
import pandas as pd

from tailrisk.analyses.common.source import Source
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import kinks_of
from tailrisk.distributions.uncertain import draws_needed
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.exports import MODEL_END_POINT, VALUES_FLOORED
from tailrisk.progress import announce
from tailrisk.risk.bounds import overlap_bound
from tailrisk.risk.overlap import log_lateral_overlap
from tailrisk.spelling import spell

SMALLEST = 1e-300
"""Smaller values are written as this, which spreadsheets still hold. The log columns keep the true ones."""
DECADES, POINTS_A_DECADE, CORE_POINTS = 30, 20, 400


def density_table(source: Source, at: tuple[float, ...] | None, confidence: float) -> pd.DataFrame:
    model = source.model
    x = _grid(model) if at is None else np.array(at)
    logs = {"pdf": model.logpdf(x), "cdf": model.logcdf(x), "sf": model.logsf(x)}
    table = pd.DataFrame({"x": x} | {name: _value(each) for name, each in logs.items()})
    table = table.assign(**{f"log{name}": each for name, each in logs.items()})
    if source.members:
        errors = source.uncertain(confidence)
        for name, bound in (("cdf", errors.cdf_bound), ("sf", errors.sf_bound)):
            table[f"{name}_bound"] = np.maximum(bound(x, confidence), table[name])
        table["confidence"] = confidence
    if np.isfinite(model.support()).any():
        _warn_of_end_point()
    return table if source.unit is None else table.assign(unit=source.unit)


def py_table(source: Source, spacings: FloatArray, wingspan: float, confidence: float) -> pd.DataFrame:
    table = pd.DataFrame({"spacing_nm": spacings})
    errors = source.uncertain(confidence)
    for name, opposite in (("py", False), ("py_opposite", True)):
        logs = log_lateral_overlap(source.model, spacings, wingspan, opposite=opposite)
        table[name] = _probability(logs)
        if source.members:
            announce("Bounding Py", opposite / 2)
            bounds = overlap_bound(errors, errors, spacings, wingspan, confidence, opposite=opposite)
            table[f"{name}_bound"] = np.maximum(bounds, table[name])
        table[f"log_{name}"] = logs
    table["wingspan_nm"] = wingspan
    return table.assign(confidence=confidence) if source.members else table


def q_table(
    source: Source, separations: FloatArray, confidence: float, *, of_losses: bool = False
) -> pd.DataFrame:
    gains = source.uncertain(confidence).affine(-1.0 if of_losses else 1.0)
    logs = gains.model.logcdf(-separations)
    table = pd.DataFrame({"separation_min": separations, "q": _probability(logs)})
    if not source.members:
        return table.assign(log_q=logs)
    bound = np.maximum(gains.cdf_bound(-separations, confidence), table["q"])
    return table.assign(q_bound=bound, log_q=logs, confidence=confidence)


def draws_table(source: Source, size: int | None, confidence: float) -> pd.DataFrame:
    if source.fit is None or source.shares:
        raise InputError(
            f"{source.label} is not a single fit, so it has no posterior draws. Give a data file, or the "
            f"model.json of a fit, without {spell('shares')}."
        )
    table = source.fit.draws(draws_needed(confidence) if size is None else size, max_shape=source.max_shape)
    return table if source.unit is None else table.assign(unit=source.unit)


def _value(logs: FloatArray) -> FloatArray:
    tiny = np.isfinite(logs) & (logs < math.log(SMALLEST))
    if tiny.any():
        warn(VALUES_FLOORED, smallest=SMALLEST)
    return np.where(tiny, SMALLEST, np.exp(logs))


def _probability(logs: FloatArray) -> FloatArray:
    if np.isneginf(logs).any():
        _warn_of_end_point()
    return _value(logs)


def _warn_of_end_point() -> None:
    warn(MODEL_END_POINT)


def _grid(model: ErrorModel) -> FloatArray:
    """Even in the core and even in log probability in the tails, with a point close on each side of a kink."""
    shares = np.logspace(-DECADES, -0.5, round((DECADES - 0.5) * POINTS_A_DECADE) + 1)
    core = np.linspace(model.ppf(0.002), model.isf(0.002), CORE_POINTS + 1)
    decimals = 5 - math.floor(math.log10(model.isf(0.25) - model.ppf(0.25)))
    beside_kinks = np.add.outer(kinks_of(model), np.array([-1, 1]) * 10.0**-decimals).ravel()
    points = np.concatenate([model.ppf(shares), core, model.isf(shares), beside_kinks])
    # Short numbers survive any reader's parsing unchanged.
    x = np.unique([float(f"{round(point, decimals):.12g}") + 0.0 for point in points.tolist()])
    x = x[np.isfinite(x)]
    return np.asarray(x[np.isfinite(model.logcdf(x) + model.logsf(x))])
