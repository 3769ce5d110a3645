"""Is this route spacing safe?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import aircraft_of, route_of
from tailrisk.analyses.common.prospects import (
    Support,
    by_threshold,
    log_bound_method,
    observations_needed,
    support_of,
)
from tailrisk.analyses.common.result import Log, Result, internal, recording
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options
from tailrisk.analyses.common.traffic import exposure_of, exposure_per_passing
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.arrays import FloatArray
from tailrisk.findings.base import warn
from tailrisk.findings.risk import ERRORS_WIDER_THAN_SPACING, SIDE_MATTERS, ZERO_PROBABILITY
from tailrisk.progress import announce
from tailrisk.risk.lateral.reich import Exposure
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.verdict import judge, worst
from tailrisk.wording import number

CURVE_POINTS = 14
WORTH_A_WARNING = 2.0
"""How much riskier the other side of the route must be."""

SAME, OPPOSITE = Exposure(same=1.0), Exposure(opposite=1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class LateralResult(Result):
    rows: pd.DataFrame
    verdict: str | None
    """The worst of the rows'; None without traffic."""
    tls: float
    confidence: float
    minimum_spacing_nm: float | None
    """From here outwards every verdict is meets; None without traffic, or if no spacing meets the target."""
    minimum_spacing_estimate_nm: float | None
    """The same if the estimate decided, not the bound."""
    direction: str
    """Of `py` and `py_bound`: same or opposite."""
    py0: float
    """Py(0) of the first route, as longitudinal risk needs it."""
    bounded: bool
    source: str
    other: str | None
    assumed: dict[str, str]
    """The law of each source that is assumed rather than fitted. No bound allows for its being wrong."""
    support: Support | None
    open_spacing_nm: float | None
    """The widest spacing whose verdict is inconclusive."""
    observations_needed: int | None
    """About how many observations in all would settle that one; None if no number would."""
    curve: pd.DataFrame
    by_threshold: pd.DataFrame | None
    fit: Diagnostics | None
    other_fit: Diagnostics | None
    errors: Source = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(verdict or "none" for verdict in self.rows["verdict"])

    def model_json(self) -> str:
        return self.errors.model_json()


@dataclass(frozen=True)
class _Question:
    """Everything but the errors, so that it can be asked of other fits."""

    options: LateralOptions
    wingspan: float
    exposure: Exposure | None
    log: Log

    @property
    def direction(self) -> Exposure:
        only_opposite = self.exposure is not None and not self.exposure.same
        return OPPOSITE if self.options.opposite or only_opposite else SAME

    def pair(self, first: Source, second: Source, *, exponential: bool = False) -> RoutePair:
        one, two = (
            route_of(each.uncertain(self.options.confidence, exponential=exponential), self.options, self.log)
            for each in (first, second)
        )
        return RoutePair(one, two, self.wingspan, worst_slop=self.options.slop == "worst")

    def bound(self, pair: RoutePair, spacings: FloatArray, exposure: Exposure | None) -> FloatArray:
        if exposure is None:
            return np.full(len(spacings), np.nan)
        return pair.risk_bound(spacings, exposure, self.options.confidence)

    def answer(self, pair: RoutePair, spacings: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "spacing_nm": spacings,
                "py": pair.risk(spacings, self.direction),
                "py_bound": self.bound(pair, spacings, self.direction),
                "risk": np.nan if self.exposure is None else pair.risk(spacings, self.exposure),
                "risk_bound": self.bound(pair, spacings, self.exposure),
            }
        )


def analyse(options: LateralOptions) -> LateralResult:
    with recording("lateral", options) as log:
        refuse_data_options(options, [options.source, options.other])
        aircraft = aircraft_of(options, log, default_preset="nopac")
        question = _Question(options, aircraft.wingspan, exposure_of(options, aircraft, log), log)
        first = second = load_source(options.source, options, log, unit="NM")
        if options.other not in (None, options.source):
            second = load_source(str(options.other), options, log, unit="NM", stream=1)
        lead = first if first.members or not second.members else second
        diagnostics = [diagnose(each, options, log) for each in dict.fromkeys((first, second))]

        def pair_with(changed: Source) -> RoutePair:
            return question.pair(*(changed if each is lead else each for each in (first, second)))

        pair, spacings = pair_with(lead), np.array(options.spacing)
        rows = _rows(question, pair, question.pair(first, second, exponential=True), spacings)
        _add_limits(rows, exposure_per_passing(aircraft, options), options.tls)
        _check_answer(question, pair, rows)
        minimum, minimum_estimate = _minimum_spacings(question, pair, spacings)
        still_open = rows["spacing_nm"][rows["verdict"] == "inconclusive"].tolist()
        open_spacing, needed = max(still_open, key=abs, default=None), None
        if open_spacing is not None:
            at = np.array([open_spacing])
            needed = observations_needed(
                lead, lambda grown: question.bound(pair_with(grown), at, question.exposure)[0], options.tls
            )
        followed = np.unique([min(spacings, key=abs), open_spacing or max(spacings, key=abs)])
        _log_methods(lead, options, log)
        return LateralResult(
            rows=rows,
            verdict=worst(rows["verdict"]),
            tls=options.tls,
            confidence=options.confidence,
            minimum_spacing_nm=minimum,
            minimum_spacing_estimate_nm=minimum_estimate,
            direction="opposite" if question.direction is OPPOSITE else "same",
            py0=float(replace(pair, second=pair.first).overlap(np.zeros(1), False)[0]),
            bounded=pair.bounded,
            source=first.label,
            other=None if second is first else second.label,
            assumed={each.label: each.assumed.describe() for each in (first, second) if each.assumed},
            support=support_of(lead),
            open_spacing_nm=open_spacing,
            observations_needed=needed,
            curve=question.answer(pair, _curve_spacings(pair, spacings, minimum or minimum_estimate)),
            by_threshold=by_threshold(lead, lambda other: question.answer(pair_with(other), followed)),
            fit=diagnostics[0],
            other_fit=diagnostics[1] if second is not first else None,
            errors=first,
            record=log.close(),
        )


def _rows(question: _Question, pair: RoutePair, exponential: RoutePair, spacings: FloatArray) -> pd.DataFrame:
    blocks = []
    for start in range(0, spacings.size, 20):
        announce("Computing overlap and risk", start / spacings.size)
        some = spacings[start : start + 20]
        block = question.answer(pair, some)
        verdicts = [
            None
            if question.exposure is None
            else judge(risk, bound if pair.bounded else None, question.options.tls)
            for risk, bound in zip(block["risk"], block["risk_bound"], strict=True)
        ]
        block["verdict"] = pd.Series(verdicts, dtype=object)
        block["py_bound_exponential"] = question.bound(exponential, some, question.direction)
        block["risk_bound_exponential"] = question.bound(exponential, some, question.exposure)
        for name, way in (("same", SAME), ("opposite", OPPOSITE)):
            block[f"py_{name}"] = pair.risk(some, way)
            block[f"py_{name}_bound"] = question.bound(pair, some, way)
        block["flown_spacing_nm"] = [
            pair.flown_spacing(each, question.direction is OPPOSITE) for each in some
        ]
        blocks.append(block)
    return pd.concat(blocks, ignore_index=True)


def _add_limits(rows: pd.DataFrame, per_passing: Exposure, tls: float) -> None:
    """The most traffic that meets the target: on the bound, or on the estimate where there is none."""
    for name in ("same", "opposite"):
        overlap = rows[f"py_{name}_bound"].fillna(rows[f"py_{name}"])
        rows[f"max_passing_{name}"] = tls / (getattr(per_passing, name) * overlap)
    rows["max_traffic_factor"] = tls / rows["risk_bound"].fillna(rows["risk"])


def _check_answer(question: _Question, pair: RoutePair, rows: pd.DataFrame) -> None:
    spacings = rows["spacing_nm"].to_numpy()
    if (rows["py"] == 0).any():
        at = number(rows["spacing_nm"][rows["py"] == 0].iloc[0])
        ended = np.isfinite(pair.first.errors.model.support()).any()
        cause = (
            "the model has an end point"
            if ended
            else "it is below 1e-308, the smallest number that can be held"
        )
        warn(ZERO_PROBABILITY, quantity="Py", where=f" at {at} NM", cause=cause)
    spread = float(np.ptp(pair.first.errors.model.ppf([0.25, 0.75])))
    if 0 < np.abs(spacings).max() < spread:
        warn(ERRORS_WIDER_THAN_SPACING, spread=spread)
    exposure = question.exposure or question.direction
    here, there = pair.risk(spacings, exposure), pair.risk(-spacings, exposure)
    worse = (there > WORTH_A_WARNING * here) & ~np.isin(-spacings, spacings)
    if worse.any():
        at, side = spacings[worse][0], "left" if spacings[worse][0] > 0 else "right"
        warn(
            SIDE_MATTERS,
            distance=abs(at),
            side=side,
            quantity="Py" if question.exposure is None else "the risk",
            there=there[worse][0],
            here=here[worse][0],
            spacing=-at,
        )


def _minimum_spacings(question: _Question, pair: RoutePair, spacings: FloatArray) -> tuple[float | None, ...]:
    if question.exposure is None:
        return None, None
    announce("Searching for the smallest spacing that meets the target")
    sides = sorted({-1 if spacing < 0 else 1 for spacing in spacings})
    return tuple(
        pair.smallest_spacing(question.exposure, question.options.tls, confidence=confidence, sides=sides)
        for confidence in (question.options.confidence, None)
    )


def _curve_spacings(pair: RoutePair, spacings: FloatArray, minimum: float | None) -> FloatArray:
    """From 0 to somewhat beyond those asked for, and to the smallest that meets the target if it is near."""
    asked = float(np.abs(spacings).max()) or 100 * pair.wingspan
    reach = 1.25 * max(asked, min(minimum or 0, 2.5 * asked))
    ends = (-reach if spacings.min() < 0 else 0.0, reach if spacings.max() >= 0 else 0.0)
    plain = pair.bounded and pair.first.rare is None
    # The curve of a plain model bends most near 0, and each point of a bound is costly.
    steps = np.linspace(0, 1, CURVE_POINTS) ** 1.5 if plain else np.linspace(0, 1, 5 * CURVE_POINTS)
    return np.unique(np.concatenate([np.outer(ends, steps).ravel() + 0.0, spacings]))


def _log_methods(lead: Source, options: LateralOptions, log: Log) -> None:
    log.method(
        "Py is the probability that the gap, spacing + Y2 - Y1 (spacing - Y2 - Y1 for opposite directions), is "
        "within a wingspan, by adaptive quadrature in log space. Errors are positive to the right of travel, and "
        "those of the two aircraft are independent."
    )
    log.method(
        "Risk is Reich's formula for parallel routes (Fujita 2009, equation 4), summed over both directions. "
        "One collision counts as two fatal accidents."
    )
    log_bound_method(lead, options.confidence, log)
