"""Is this system of parallel routes safe?"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import aircraft_of, route_of
from tailrisk.analyses.common.prospects import Support, log_bound_method, observations_needed, support_of
from tailrisk.analyses.common.result import Log, Result, internal, recording
from tailrisk.analyses.common.source import (
    Source,
    is_data,
    load_model_source,
    load_source,
    refuse_data_options,
)
from tailrisk.analyses.system.options import SystemOptions
from tailrisk.analyses.system.route_table import read_routes
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import END_POINT_OR_UNDERFLOW, EQUATION_12, SOURCE_UNUSED, ZERO_PROBABILITY
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.system import PairRisk, Stream, pair_risks, total_bound
from tailrisk.risk.verdict import judge
from tailrisk.tails.saved import is_model_file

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
class SystemResult(Result):
    risk: float
    risk_bound: float | None
    verdict: str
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
    fit: Diagnostics | None
    errors: Source = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict,)

    def model_json(self) -> str:
        return self.errors.model_json()


@dataclass(frozen=True, eq=False)
class _Question:
    options: SystemOptions
    aircraft: Aircraft
    routes: pd.DataFrame
    log: Log

    def pairs(self, sources: Mapping[str, Source], *, exponential: bool = False) -> list[PairRisk]:
        options = self.options
        flown = {
            source: route_of(source.uncertain(options.confidence, exponential=exponential), options, self.log)
            for source in sources.values()
        }
        streams = [
            Stream(row.position_nm, row.level, row.flow_per_hour, row.speed_kt, flown[sources[row.model]])
            for row in self.routes.itertuples()
        ]
        return pair_risks(
            streams, self.aircraft, worst_slop=options.slop == "worst", as_printed=options.equation_12
        )

    def bound(self, sources: Mapping[str, Source], *, exponential: bool = False) -> float:
        return total_bound(self.pairs(sources, exponential=exponential), self.options.confidence)


def analyse(options: SystemOptions) -> SystemResult:
    with recording("system", options) as log:
        refuse_data_options(options, [options.source])
        aircraft = aircraft_of(options, log, default_preset="nopac", unused=["speed"])
        routes = read_routes(options.routes, log)
        sources = _sources(routes, options, log)
        question = _Question(options, aircraft, routes, log)
        pairs = question.pairs(sources)
        risk = float(sum(pair.risk for pair in pairs))
        bounded = any(pair.drawn is not None for pair in pairs)
        bound = total_bound(pairs, options.confidence) if bounded else None
        verdict = judge(risk, bound, options.tls)
        used = [sources[name] for name in routes["model"][routes["flow_per_hour"] > 0]]
        lead = next((each for each in (sources[""], *used) if each.members and each in used), sources[""])

        def bound_with(grown: Source) -> float:
            return question.bound({name: grown if each is lead else each for name, each in sources.items()})

        _check_answer(pairs, routes, options)
        _log_methods(lead, options, log)
        return SystemResult(
            risk=risk,
            risk_bound=bound,
            verdict=verdict,
            tls=options.tls,
            confidence=options.confidence,
            pairs=_pair_table(pairs, routes),
            routes=routes.assign(model=[sources[name].label for name in routes["model"]]),
            max_traffic_factor=options.tls / (bound or risk) if bound or risk else None,
            risk_bound_exponential=question.bound(sources, exponential=True) if bounded else None,
            observations_needed=observations_needed(lead, bound_with, options.tls)
            if verdict == "inconclusive"
            else None,
            source=sources[""].label,
            support=support_of(lead) if bounded else None,
            fit=diagnose(lead, options, log),
            errors=sources[""],
            record=log.close(),
        )


def _sources(routes: pd.DataFrame, options: SystemOptions, log: Log) -> dict[str, Source]:
    """By the text of the model column. Rows that name one file share its draws."""
    main = load_source(options.source, options, log, unit="NM")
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


def _check_answer(pairs: list[PairRisk], routes: pd.DataFrame, options: SystemOptions) -> None:
    if pairs and not any(pair.py for pair in pairs):
        warn(ZERO_PROBABILITY, quantity="The risk", where="", cause=END_POINT_OR_UNDERFLOW)
    if options.equation_12 and routes["position_nm"].nunique() > 2:
        warn(EQUATION_12)


def _log_methods(lead: Source, options: SystemOptions, log: Log) -> None:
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
    log_bound_method(lead, options.confidence, log)
    if lead.members:
        log.method("The pairs share each draw, and the bound is taken from the draws of their sum.")
