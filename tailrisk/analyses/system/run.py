"""Is this system of parallel routes safe?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.parameters import aircraft_of, route_of
from tailrisk.analyses.common.prospects import Support, log_bound_method, observations_needed, support_of
from tailrisk.analyses.common.result import Log, internal, recording
from tailrisk.analyses.common.source import (
    Source,
    is_data,
    load_model_source,
    load_source,
    refuse_data_options,
)
from tailrisk.analyses.judging.cross_speed import CrossSpeed, turning_speed
from tailrisk.analyses.judging.far_tail import FarTail, Outcome, check_limit, far_tail_of, rule_under
from tailrisk.analyses.judging.verdicts import JudgedResult, RiskDraws, basis_of, rule_of
from tailrisk.analyses.lateral.warning_signs import check_spread
from tailrisk.analyses.system.options import SystemOptions
from tailrisk.analyses.system.route_table import read_routes
from tailrisk.deferred import later
from tailrisk.errors import InputError
from tailrisk.findings.base import collect_findings, warn
from tailrisk.findings.risk import END_POINT_OR_UNDERFLOW, EQUATION_12, SOURCE_UNUSED, ZERO_PROBABILITY
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.system import PairRisk, Stream, pair_risks, total_bound, total_draws
from tailrisk.risk.verdict import Judgement, Rule
from tailrisk.tails.loading import is_model_file

_PAIR_COLUMNS = (
    "level",
    "first",
    "second",
    "direction",
    "spacing_nm",
    "flown_spacing_nm",
    "passings",
    "py",
    "risk",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SystemResult(JudgedResult):
    risk: float
    risk_bound: float | None
    verdict: str
    turning_cross_speed_kt: float | None
    """The relative speed across track above which the target is missed; None without same-direction pairs."""
    tls: float
    confidence: float
    pairs: pd.DataFrame
    """Each pair of routes at each level, the largest share of the risk first."""
    routes: pd.DataFrame
    """The table of routes, as it was understood."""
    max_traffic_factor: float | None
    """What every flow rate could be multiplied by with the target still met; None if there is no risk."""
    risk_bound_exponential: float | None
    observations_needed: int | None
    """About how many observations in all would settle an inconclusive verdict; None if no number would."""
    source: str
    support: Support | None
    far_tail: FarTail | None
    fit: Diagnostics | None
    errors: Source = internal()
    sources: JointSource = internal()
    """Of the routes that carry traffic."""
    draws: RiskDraws | None = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict,)

    def risk_draws(self) -> RiskDraws | None:
        return self.draws

    def model_json(self) -> str:
        return self.errors.model_json()


@dataclass(frozen=True, eq=False)
class SystemQuestion:
    """Everything but the errors. A `JointSource` here holds those of each row of `routes`."""

    options: SystemOptions
    aircraft: Aircraft
    routes: pd.DataFrame
    rule: Rule
    log: Log

    def pairs(self, sources: JointSource, *, as_printed: bool | None = None) -> list[PairRisk]:
        options = self.options
        flown = {
            source: route_of(source.uncertain(options.confidence), options, self.log)
            for source in sources.distinct
        }
        streams = [
            Stream(row.position_nm, row.level, row.flow_per_hour, row.speed_kt, flown[source])
            for row, source in zip(self.routes.itertuples(), sources.each, strict=True)
        ]
        as_printed = options.equation_12 if as_printed is None else as_printed
        return pair_risks(streams, self.aircraft, worst_slop=options.slop == "worst", as_printed=as_printed)

    def bound(self, sources: JointSource) -> float:
        return total_bound(self.pairs(sources), self.options.confidence)

    def judged(self, pairs: Sequence[PairRisk]) -> tuple[float, float | None, Judgement, float | None]:
        """The risk, its bound, the verdict, and the speed across track at which that turns."""
        risk = float(sum(pair.risk for pair in pairs))
        bounded = any(pair.drawn is not None for pair in pairs)
        bound = total_bound(pairs, self.options.confidence) if bounded else None
        rule, turning = self.rule, None
        if any(not pair.opposite for pair in pairs):

            def risk_at(speed: float) -> float:
                closing = [pair.second.speed - pair.first.speed for pair in pairs]
                factors = [self.cross_speed.risk_factor(speed, each) for each in closing]
                return total_bound([*map(_scaled, pairs, factors)], self.options.confidence)

            rule, turning = self.cross_speed.weighed(rule, risk_at), turning_speed(risk_at, rule.tls)
        widest = max((pair.second.position - pair.first.position for pair in pairs), default=0.0)
        return risk, bound, rule.judge(risk, bound, widest), turning

    @property
    def cross_speed(self) -> CrossSpeed:
        return CrossSpeed(self.aircraft, self.options.cross_speed is not None)


def _scaled(pair: PairRisk, factor: float) -> PairRisk:
    return replace(pair, risk=factor * pair.risk, drawn=None if pair.drawn is None else factor * pair.drawn)


def analyse(options: SystemOptions) -> SystemResult:
    with recording("system", options) as log:
        refuse_data_options(options, [options.source])
        aircraft = aircraft_of(options, log, default_preset="nopac", unused=["speed"])
        routes = read_routes(options.routes, log)
        with collect_findings() as of_main:
            main = load_source(options.source, options, log, unit="NM")
        by_name = _sources(main, routes, options, log)
        flown = routes[routes["flow_per_hour"] > 0]
        sources = JointSource(tuple(by_name[name] for name in routes["model"]))
        used = JointSource(tuple(by_name[name] for name in flown["model"]))
        if used.each:
            check_spread((each.model for each in used.distinct), np.ptp(routes["position_nm"]))
        check_limit(used.members, options.max_shape, log)
        rule = rule_of(log, options.tls, "NM").without(() if main in used.each else of_main)
        question = SystemQuestion(options, aircraft, routes, rule, log)
        pairs = question.pairs(sources)
        question = _with_equation_12(question, sources, pairs)
        risk, bound, judgement, turning = question.judged(pairs)
        question.cross_speed.warn_if_decisive(judgement, turning)
        lead = next((each for each in (main, *used.each) if each.members and each in used.each), main)
        if pairs and not any(pair.py for pair in pairs):
            warn(ZERO_PROBABILITY, quantity="The risk", where="", cause=END_POINT_OR_UNDERFLOW)
        _log_methods(used, options, log)
        assuming = any(each.assumed or each.max_shape is not None for each in used.each)
        exponential = pairs if bound is None else question.pairs(sources.assuming(0))
        return SystemResult(
            risk=risk,
            risk_bound=bound,
            **judgement._asdict(),
            basis=basis_of(bounded=bound is not None, assuming=assuming),
            turning_cross_speed_kt=turning,
            tls=options.tls,
            confidence=options.confidence,
            pairs=_pair_table(pairs, routes),
            routes=routes.assign(model=[each.label for each in sources.each]),
            max_traffic_factor=options.tls / (bound or risk) if bound or risk else None,
            risk_bound_exponential=None if bound is None else total_bound(exponential, options.confidence),
            observations_needed=later(observations_needed, sources, question.bound, options.tls)
            if judgement == ("inconclusive", ())
            else None,
            far_tail=None if bound is None else _far_tail(question, sources, used),
            source=main.label,
            support=None if bound is None else support_of(used),
            fit=diagnose(lead, options, log),
            errors=main,
            sources=used,
            draws=None
            if bound is None
            else RiskDraws([total_draws(pairs)], [total_draws(exponential)], used.members),
            record=log.close(),
        )


def _far_tail(question: SystemQuestion, sources: JointSource, used: JointSource) -> FarTail | None:
    @cache
    def outcome(shape: float | None) -> Outcome:
        asked = replace(question, rule=rule_under(question.rule, used.members, shape))
        risk, bound, judgement, _ = asked.judged(question.pairs(sources.assuming(shape)))
        return Outcome(None, risk, bound, *judgement)

    return far_tail_of(
        used.members,
        outcome,
        max_shape=question.options.max_shape,
        within=lambda shape: outcome(shape).within(question.rule.tls),
    )


def _sources(main: Source, routes: pd.DataFrame, options: SystemOptions, log: Log) -> dict[str, Source]:
    """By the text of the model column. Rows that name one file share its draws."""
    sources, loaded = {"": main}, {Path(options.source).resolve(): main}
    for text in filter(None, routes["model"].unique()):
        try:
            beside = Path(options.routes).parent / text
            named = str(beside) if is_model_file(beside) else text
            if (known := Path(named).resolve()) not in loaded:
                if is_data(named):
                    raise InputError(
                        f"{text} is no specification, saved model or model in words. Correct it."
                    )
                loaded[known] = load_model_source(named, log, unit="NM", rounded=options.rounded)
        except InputError as error:
            raise InputError(f"In the model column of {options.routes}: {error}") from None
        sources[text] = loaded[known]
    if not any(sources[text] is main for text in routes["model"]):
        warn(SOURCE_UNUSED, source=main.label)
    return sources


def _pair_table(pairs: list[PairRisk], routes: pd.DataFrame) -> pd.DataFrame:
    names = dict(zip(routes["position_nm"], routes["route"], strict=True))
    rows = [
        (
            *(pair.first.level, names[pair.first.position], names[pair.second.position]),
            *("opposite" if pair.opposite else "same", pair.second.position - pair.first.position),
            *(pair.flown_spacing, pair.passings, pair.py, pair.risk),
        )
        for pair in pairs
    ]
    table = pd.DataFrame(rows, columns=_PAIR_COLUMNS)
    table["share"] = table["risk"] / (table["risk"].sum() or np.nan)
    return table.sort_values("risk", ascending=False, kind="stable", ignore_index=True)


def _with_equation_12(
    question: SystemQuestion, sources: JointSource, pairs: list[PairRisk]
) -> SystemQuestion:
    """The question, with a rule that knows by how much the equation as printed falls short."""
    if not question.options.equation_12 or question.routes["position_nm"].nunique() <= 2:
        return question
    warn(EQUATION_12)
    printed, whole = (
        total_bound(each, question.options.confidence)
        for each in (pairs, question.pairs(sources, as_printed=False))
    )
    factor = whole / printed if printed else math.inf if whole > question.rule.tls else 1.0
    return replace(question, rule=question.rule.measuring({EQUATION_12.code: factor}))


def _log_methods(sources: JointSource, options: SystemOptions, log: Log) -> None:
    hours = (
        "Only neighbouring routes are paired, and the flight hours are summed over those pairs (equation 12)."
        if options.equation_12
        else "Every two routes at a level are paired, and each flight hour is counted once."
    )
    log.method(
        "The risk of a pair is Reich's formula, with passings from its flow rates and speeds (Fujita 2009, "
        f"equations 5 to 10), multiplied out so that it holds at equal speeds. {hours} One collision counts as two "
        "fatal accidents."
    )
    log.method(
        "Errors and offsets are to the right of each aircraft's own travel, and positions rise to the right of "
        "an aircraft whose speed is positive."
    )
    log_bound_method(sources, options.confidence, log)
    if sources.members:
        log.method("The pairs share each draw, and the bound is taken from the draws of their sum.")
