"""Signs, on either axis, that an answer about a spacing is not what it seems."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from tailrisk.analyses.lateral.axis import LATERAL, Axis
from tailrisk.analyses.lateral.question import SpacingQuestion
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.findings.base import warn
from tailrisk.findings.events import COUNTED_TWICE, LATEST_YEAR_EXCEEDS
from tailrisk.findings.risk import ERRORS_WIDER_THAN_SPACING, ZERO_PROBABILITY
from tailrisk.risk.lateral.routes import RoutePair


def check_answer(pair: RoutePair, rows: pd.DataFrame, axis: Axis) -> None:
    spacings, models = rows[axis.key()], (pair.first.errors.model, pair.second.errors.model)
    if (zero := rows[axis.overlap] == 0).any():
        ended = any(np.isfinite(model.support()).any() for model in models)
        cause = (
            "the model has an end point"
            if ended
            else "it is below 1e-308, the smallest number that can be held"
        )
        warn(
            ZERO_PROBABILITY,
            quantity=axis.symbol,
            where=f" at {axis.distance(spacings[zero].iloc[0])}",
            cause=cause,
        )


def check_spread(models: Iterable[ErrorModel], widest: float, axis: Axis = LATERAL) -> None:
    """Before any verdict, since errors in the wrong unit can spread so thin that they meet the target."""
    spread = max(float(np.ptp(model.ppf([0.25, 0.75]))) for model in models)
    if 0 < widest < spread:
        warn(ERRORS_WIDER_THAN_SPACING, spread=spread, unit=axis.unit, gap=axis.gap)


def check_events(question: SpacingQuestion, pair: RoutePair, spacings: FloatArray) -> None:
    """Before any verdict, since a latest year above the target withholds one."""
    operational, axis = question.operational, question.axis
    if operational is None or question.exposure is None:
        return
    latest, tls = operational.rolling.iloc[-1], question.rule.tls
    technical = pair.risk(spacings, question.exposure)
    turned = np.flatnonzero(
        (technical + operational.risk <= tls) & (technical + latest["risk_operational"] > tls)
    )
    if turned.size:
        at = turned[technical[turned].argmin()]
        risk = technical[at] + latest["risk_operational"]
        ratio = risk / (technical[at] + operational.risk)
        warn(
            LATEST_YEAR_EXCEEDS,
            month=latest["month"],
            distance=spacings[at],
            unit=axis.unit,
            risk=risk,
            ratio=ratio,
        )
    if not operational.n_events:
        return
    logged = operational.smallest_size or float(np.abs(spacings).min()) / 2
    largest = max(
        np.abs(each.errors.observed.outermost(1)).max(initial=0) for each in (pair.first, pair.second)
    )
    if pair.first.rare is not None:
        warn(COUNTED_TWICE, what="a share of rare errors")
    elif largest >= logged > 0:
        warn(COUNTED_TWICE, what=f"errors of {axis.distance(logged)} or more")
