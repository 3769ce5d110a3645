"""A question of spacing, answered in full for the errors of its two routes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.prospects import Support, observations_needed, support_of
from tailrisk.analyses.common.result import Log, ResultCase, internal
from tailrisk.analyses.common.source import Source
from tailrisk.analyses.common.thresholds.sweep import Sweep, findings_for, warn_if_threshold_matters
from tailrisk.analyses.events.assessment import OperationalRisk
from tailrisk.analyses.judging.far_tail import FarTail, Outcome, check_limit, far_tail_of, rule_under
from tailrisk.analyses.judging.verdicts import JudgedResult, RiskDraws, all_codes, basis_of
from tailrisk.analyses.lateral.axis import LATERAL, Axis
from tailrisk.analyses.lateral.question import OPPOSITE, SAME, SpacingQuestion, spacing_cases
from tailrisk.analyses.lateral.warning_signs import check_answer, check_events, check_spread
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.arrays import FloatArray
from tailrisk.deferred import later, when_read
from tailrisk.findings.base import Finding
from tailrisk.progress import announce
from tailrisk.risk.lateral.routes import WIDEST_SPACING, RoutePair
from tailrisk.risk.verdict import worst
from tailrisk.tails.result import is_multipart

CURVE_POINTS = 14
MOST_FOLLOWED = 3
"""Of more spacings than this, only two are followed from threshold to threshold."""


@dataclass(frozen=True, eq=False)
class SpacingAssessment:
    question: SpacingQuestion
    sources: JointSource
    pair_of: Callable[[JointSource], RoutePair]
    """The routes that have these errors, or others in their place."""
    spacings: FloatArray
    widest: float = WIDEST_SPACING
    """The search for a spacing that meets the target ends here."""

    def rows(self, pair: RoutePair, exponential: RoutePair) -> pd.DataFrame:
        question, blocks = self.question, []
        axis = question.axis
        for start in range(0, self.spacings.size, 20):
            announce("Computing overlap and risk", start / self.spacings.size)
            some = self.spacings[start : start + 20]
            block = question.judged(pair, some)
            block[f"{axis.overlap}_bound_exponential"] = question.bound(exponential, some, question.direction)
            block["risk_bound_exponential"] = question.with_operational(
                question.bound(exponential, some, question.exposure), np.nan
            )
            if axis is LATERAL:
                for name, way in (("same", SAME), ("opposite", OPPOSITE)):
                    block[f"py_{name}"] = pair.risk(some, way)
                    block[f"py_{name}_bound"] = question.bound(pair, some, way)
                block["flown_spacing_nm"] = [pair.flown_spacing(each, question.opposite) for each in some]
            blocks.append(block)
        rows, tls = pd.concat(blocks, ignore_index=True), question.rule.tls
        for name in ("same", "opposite"):
            column = f"py_{name}" if axis is LATERAL else axis.overlap
            # The events of a log were not counted by direction, so with one only the factor below applies.
            overlap = np.nan if question.operational else rows[f"{column}_bound"].fillna(rows[column])
            rows[f"max_passing_{name}"] = tls / (getattr(question.per_passing, name) * overlap)
        rows["max_traffic_factor"] = tls / rows["risk_bound"].fillna(rows["risk"])
        if question.technical_tls is not None:
            technical = rows["risk_technical_bound"].fillna(rows["risk_technical"])
            rows["max_traffic_factor"] = rows["max_traffic_factor"].clip(
                upper=question.technical_tls / technical
            )
        question.warn_of_cross_speed(rows)
        return rows

    def answers(self, pair: RoutePair, options: TailOptions, log: Log) -> dict[str, Any]:
        """The fields that every result about a spacing has. `pair` is that of `sources`."""
        question, spacings, axis = self.question, self.spacings, self.question.axis
        check_spread((pair.first.errors.model, pair.second.errors.model), np.abs(spacings).max(), axis)
        check_events(question, pair, spacings)
        check_limit(self.sources.members, options.max_shape, log)

        @cache
        def pair_under(shape: float | None) -> RoutePair:
            same = shape == options.max_shape or not self.sources.members
            return pair if same else self.pair_of(self.sources.assuming(shape))

        findings, rows = [*question.rule.findings], self.rows(pair, pair_under(0))
        check_answer(pair, rows, axis)
        still_open = rows[self.question.axis.key()][rows["verdict"] == "inconclusive"].tolist()
        open_spacing = max(still_open, key=abs, default=None)
        needed = None if open_spacing is None else later(self._needed, rows, open_spacing)
        ends = [min(spacings, key=abs), open_spacing or max(spacings, key=abs)]
        followed = np.unique(spacings if spacings.size <= MOST_FOLLOWED else ends)
        sweep = Sweep.of(self.sources, partial(self._judged_with, findings, followed), options)
        announce("Searching for the smallest spacing that meets the target")
        minima = question.smallest_spacings(pair, spacings)
        far_end = next(filter(None, minima.values()), None)
        assuming = any(each.assumed or each.max_shape is not None for each in self.sources.each)
        operational = question.operational
        if operational is not None:
            row = rows.loc[rows["risk_technical"].idxmax()]
            operational = operational.with_technical(
                row["risk_technical"], row["risk_bound"] - operational.risk_bound
            )
        bounded = pair.bounded or operational is not None
        return {
            "rows": rows,
            "verdict": worst(rows["verdict"]),
            "withheld_by": all_codes(rows["withheld_by"]),
            "basis": basis_of(bounded=bounded, assuming=assuming),
            "far_tail": self._far_tail(pair_under, rows, options.max_shape, minima[axis.key("minimum_{}")]),
            "tls": question.rule.tls,
            "confidence": question.confidence,
            **minima,
            "bounded": bounded,
            "operational": operational,
            "source": self.sources.each[0].label,
            "assumed": {each.label: each.assumed.describe() for each in self.sources.each if each.assumed},
            "errors": self.sources.each[0],
            "assessment": self,
            "support": support_of(self.sources),
            axis.key("open_{}"): open_spacing,
            "observations_needed": needed,
            "curve": when_read(partial(question.answer, pair, _curve_spacings(pair, spacings, far_end))),
            "by_threshold": None
            if sweep is None
            else self._by_threshold(sweep, rows[rows[axis.key()].isin(followed)]),
            "sweep": sweep,
        }

    def _far_tail(
        self,
        pair_under: Callable[[float | None], RoutePair],
        rows: pd.DataFrame,
        own: float | None,
        minimum: float | None,
    ) -> FarTail | None:
        """`own` is the limit of this run, and `minimum` its smallest spacing."""
        question, fits = self.question, self.sources.members
        if not fits:
            return None
        at = np.array([self._telling_spacing(rows)])

        def asked(shape: float | None) -> SpacingQuestion:
            return question.under(rule_under(question.rule, fits, shape))

        def outcome(shape: float | None) -> Outcome:
            row = asked(shape).judged(pair_under(shape), at).iloc[0]
            risks = () if question.exposure is None else row[["risk", "risk_bound", "verdict", "withheld_by"]]
            return Outcome(row[f"{question.axis.overlap}_bound"], *risks)

        # A limit can only lower the bound, unless it also replaces a single fitted tail by one of several parts.
        nested, found = all(map(is_multipart, fits)), list[float]()

        def smallest(shape: float | None) -> float | None:
            safe_from = found[-1] if found and nested else None
            least = (
                minimum
                if shape == own
                else asked(shape).smallest_spacing(pair_under(shape), self.spacings, safe_from)
            )
            found.extend([] if least is None else [least])
            return least

        def within(shape: float) -> bool:
            return bool(
                question.bound(pair_under(shape), at, question.exposure)[0] <= question.technical_room()
            )

        case = question.axis.distance(at[0])
        return far_tail_of(fits, outcome, smallest, max_shape=own, within=within, case=case)

    def _telling_spacing(self, rows: pd.DataFrame) -> float:
        """The narrowest at which an exponential tail is within the target, since there the limit matters most."""
        question = self.question
        within = sorted(self.spacings[rows["risk_bound_exponential"] <= question.rule.tls].tolist(), key=abs)
        if not within:
            return float((min if question.exposure is None else max)(self.spacings, key=abs))
        return float(within[0])

    def _judged_with(
        self, findings: Sequence[Finding], spacings: FloatArray, others: JointSource
    ) -> pd.DataFrame:
        rule = replace(self.question.rule, findings=findings_for(findings, self.sources, others))
        return self.question.under(rule).judged(self.pair_of(others), spacings)

    def _by_threshold(self, sweep: Sweep, answer: pd.DataFrame) -> pd.DataFrame:
        axis, table = self.question.axis, sweep.table(answer)
        for spacing, rows in sorted(table.groupby(axis.key()), key=lambda each: abs(each[0])):
            where = f" at {axis.distance(spacing)}"
            if warn_if_threshold_matters(rows["risk"], rows[axis.overlap], self.question.rule.tls, where):
                break
        return table

    def _needed(self, rows: pd.DataFrame, spacing: float) -> int | None:
        """More of the same data do nothing for a verdict that a finding withholds."""
        question, at = self.question, np.array([spacing])
        if rows["withheld_by"][rows[self.question.axis.key()] == spacing].iloc[0]:
            return None
        if not (room := question.technical_room()) or not self.sources.members:
            return None
        return observations_needed(
            self.sources,
            lambda grown: question.bound(self.pair_of(grown), at, question.exposure)[0],
            room,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class SpacingResult(JudgedResult):
    """What `lateral` and `vertical` share. Each adds the distances that it found, under the names of its axis."""

    rows: pd.DataFrame
    verdict: str | None
    """The worst of the rows'; None without traffic."""
    tls: float
    confidence: float
    bounded: bool
    source: str
    assumed: dict[str, str]
    """The distribution of each source that is assumed rather than fitted. No bound allows for its being wrong."""
    support: Support | None
    far_tail: FarTail | None
    observations_needed: int | None
    """About how many observations in all would settle the widest inconclusive row; None if no number would."""
    operational: OperationalRisk | None
    """None without a log of events. Its rolling risk is for the row with the highest risk."""
    curve: pd.DataFrame
    by_threshold: pd.DataFrame | None
    fit: Diagnostics | None
    other_fit: Diagnostics | None
    errors: Source = internal()
    assessment: SpacingAssessment = internal()
    sweep: Sweep | None = internal()

    @property
    def axis(self) -> Axis:
        return self.assessment.question.axis

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(verdict or "none" for verdict in self.rows["verdict"])

    def as_cases(self) -> list[ResultCase]:
        return spacing_cases(self.rows, self.axis)

    def risk_draws(self) -> RiskDraws | None:
        assessment = self.assessment
        exposure, sources = assessment.question.exposure, assessment.sources
        if exposure is None or self.operational is not None or not sources.members:
            return None
        own, exponential = (
            [pair.risk_draws(each, exposure) for each in assessment.spacings.tolist()]
            for pair in map(assessment.pair_of, (sources, sources.assuming(0)))
        )
        return RiskDraws(own, exponential, sources.members)


def _curve_spacings(pair: RoutePair, spacings: FloatArray, minimum: float | None) -> FloatArray:
    """From 0 to somewhat beyond those asked for, and to the smallest that meets the target if it is near."""
    asked = float(np.abs(spacings).max()) or 100 * pair.wingspan
    reach = min(1.25 * max(asked, min(minimum or 0, 2.5 * asked)), max(pair.widest, 1.25 * asked))
    ends = (-reach if spacings.min() < 0 else 0.0, reach if spacings.max() >= 0 else 0.0)
    plain = pair.bounded and pair.first.rare is None
    # The curve of a plain model bends most near 0, and each point of a bound is costly.
    steps = np.linspace(0, 1, CURVE_POINTS) ** 1.5 if plain else np.linspace(0, 1, 5 * CURVE_POINTS)
    return np.unique(np.concatenate([np.outer(ends, steps).ravel() + 0.0, spacings]))
