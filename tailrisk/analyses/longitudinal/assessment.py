"""A longitudinal question with its models, and the same with one option changed."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tailrisk import checks
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.source import is_data
from tailrisk.analyses.judging.far_tail import check_limit
from tailrisk.analyses.longitudinal.gains import Gains, assumed_gains, fitted_gains
from tailrisk.analyses.longitudinal.options import (
    AUTOREGRESSIVE,
    RIVALS,
    LongitudinalOptions,
    RefinementOptions,
    SeparationOptions,
)
from tailrisk.analyses.longitudinal.pairs import Pairs, read_pairs
from tailrisk.analyses.longitudinal.parameters import question_of
from tailrisk.analyses.longitudinal.question import MinimumAnswer, Question
from tailrisk.analyses.longitudinal.separations import Planned, planned_separations
from tailrisk.analyses.options.reading import ReadingOptions
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.data.io.tables import read_table
from tailrisk.errors import FitWarning, InputError
from tailrisk.findings.base import Finding, mute_findings, warn_again
from tailrisk.findings.longitudinal import (
    CARRY_OVER_MINIMUM_ASSUMED,
    GAMMA_BUFFER_TOO_LIGHT,
    OPTIMISTIC_IS_HIGHER,
)
from tailrisk.progress import announce
from tailrisk.spelling import flag_name, spell

TRIAL_VARIATIONS = ("delay=9", "py0=1", "pz0=1", "separations=gamma:5,1.4", "separations=gamma:2,1")
"""Those of Table 5-1 in NATS (2012) on the RLongSM trial, but for the distributions, which need data."""
MOST_VARIATIONS = 60
WORTH_A_WARNING = 2.0
"""How much riskier the observed separations must be than the Gamma buffer fitted to them."""

_OF_DATA = {*TailOptions.model_fields, *RefinementOptions.model_fields, "holds"} - {"confidence", "accept"}
_OF_GAINS = _OF_DATA | {"source", "observed_minimum", "separation_column", "separation_unit"}
_WITH = {"lateral": ("lateral_column", "lateral_unit"), "speed_shares": (), "speeds": ("speed_shares",)}
_WITH |= {"carry_over": ("breaks",), "regress_speed": ("speed_column",)}


@dataclass(frozen=True, eq=False)
class Assessment:
    question: Question
    pairs: Pairs | None
    models: list[Gains]
    """From the plainest to the most refined, each with generalized Pareto tails if it is fitted."""
    judged: Gains
    """The last of them, under the distribution that was asked for."""


def assessment_of(options: LongitudinalOptions, log: Log) -> Assessment:
    pairs = _pairs(options, log)
    question = question_of(options, pairs, planned_separations(options, pairs, log), log)
    with mute_findings():
        models = [assumed_gains(options, log)] if pairs is None else fitted_gains(pairs, options, log)
    models[-1] = models[-1].minding(_carry_over_findings(question, models))
    judged = models[-1].under(options.law, options.seed)[options.law]
    check_limit(judged.fits, options.max_shape, log, [judged.loss_tail])
    question = _with_gamma_checked(question, judged)
    for finding in dict.fromkeys((*judged.findings, *question.rule_for(judged).findings)):
        if not (finding.tail == judged.gain_tail and finding.kind == FitWarning.__name__):
            warn_again(finding)
    return Assessment(question, pairs, models, judged)


def _carry_over_findings(question: Question, models: list[Gains]) -> list[Finding]:
    if question.options.carry_over != "pessimistic":
        return []
    findings = [CARRY_OVER_MINIMUM_ASSUMED.of()] if question.options.observed_minimum is None else []
    optimistic, pessimistic = (question.answer(each, bounded=False).risk for each in models[-2:])
    if optimistic > pessimistic:
        ratio = _ratio(optimistic, pessimistic)
        findings.append(OPTIMISTIC_IS_HIGHER.of(optimistic=optimistic, pessimistic=pessimistic, ratio=ratio))
    return findings


def _with_gamma_checked(question: Question, gains: Gains) -> Question:
    if not question.options.fit_gamma or question.planned.observed is None:
        return question
    tabled = replace(question, planned=Planned(question.planned.observed))
    risk, observed = (each.answer(gains, bounded=False).risk for each in (question, tabled))
    if observed <= max(risk, min(WORTH_A_WARNING * risk, question.rule.tls)):
        return question
    finding = GAMMA_BUFFER_TOO_LIGHT.of(observed_risk=observed, risk=risk, ratio=_ratio(observed, risk))
    return replace(question, rule=question.rule.minding([finding]))


def _ratio(higher: float, lower: float) -> float | None:
    return higher / lower if lower else None


def _pairs(options: LongitudinalOptions, log: Log, read: Pairs | None = None) -> Pairs | None:
    if options.source == AUTOREGRESSIVE or not is_data(options.source):
        return None
    return read_pairs(read.table if read else read_table(options.source, **options.reading()), options, log)


def sensitivity_table(study: Assessment, baseline: MinimumAnswer, log: Log) -> pd.DataFrame | None:
    """The answer with each option in turn at another value, and all else as it was."""
    options = study.question.options
    laws = ("law=stress", "law=laplace") if study.pairs else ()
    texts = (*((*TRIAL_VARIATIONS, *laws) if options.sensitivity else ()), *options.vary)
    variations = list(dict.fromkeys(each for text in texts for each in _variations(text)))
    if len(variations) > MOST_VARIATIONS:
        raise InputError(
            f"{spell('vary')} makes {len(variations):,} variations. Ask for {MOST_VARIATIONS} at most."
        )
    rows = []
    for place, (name, value) in enumerate(variations):
        announce("Varying one option at a time", place / len(variations))
        try:
            with mute_findings():
                answer = _varied(study, name, value, replace(log, settings=[], methods=[]))
        except InputError as error:
            raise type(error)(f"In the variation {name}={value}: {error}") from None
        ratio = answer.risk / baseline.risk if baseline.risk else None
        rows.append({"parameter": name, "value": value, **answer._asdict(), "ratio": ratio})
    return pd.DataFrame(rows) if rows else None


def _variations(text: str) -> list[tuple[str, str]]:
    """An option that takes one number may be given several."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not value:
        raise InputError(f"Cannot read {spell('vary', text)}. Write NAME=VALUE, such as delay=9.")
    names = [each for each in LongitudinalOptions.model_fields if each not in ("vary", "sensitivity")]
    name = name.lstrip("-").replace("-", "_")
    if name not in names:
        raise InputError(
            f"{spell('vary')} names no option {name!r}.{checks.suggestion(name, names)} See --help."
        )
    single = LongitudinalOptions.model_fields[name].annotation in (float, float | None, int, int | None)
    return [(name, each.strip()) for each in (value.split(",") if single else [value])]


def _varied(study: Assessment, name: str, value: str, log: Log) -> MinimumAnswer:
    options = _changed(study.question.options, name, value)
    pairs, model = study.pairs, study.models[-1]
    if name in _OF_GAINS:
        same_file = name != "source" and name not in ReadingOptions.model_fields
        own = _pairs(options, log, pairs if same_file else None)
        model = assumed_gains(options, log) if own is None else fitted_gains(own, options, log)[-1]
        pairs = pairs if name == "source" else own
    planned = study.question.planned
    if name in SeparationOptions.model_fields:
        planned = planned_separations(options, pairs, log)
    same_law = model is study.models[-1] and options.law == study.question.options.law
    judged = study.judged if same_law else model.under(options.law, options.seed)[options.law]
    if name == "law" and model.sample is None:
        raise InputError(
            "A distribution is fitted to a data file, and the source is a model. Vary the source instead."
        )
    return _with_gamma_checked(question_of(options, pairs, planned, log), judged).answer(judged)


def _changed(options: LongitudinalOptions, name: str, value: str) -> LongitudinalOptions:
    """The options with one value changed, less those that the change leaves without a meaning."""
    rivals = {other for pair in RIVALS if name in pair for other in pair if other != name}
    dropped = rivals | {each for rival in rivals for each in _WITH.get(rival, ())}
    if name == "separations":
        dropped |= {"fit_gamma", "sum_step", "separation_counts"}
        dropped |= (
            {"observed_minimum"}
            if value.startswith(("gamma:", "minimum")) and not options.carry_over
            else set()
        )
    if name == "source" and (value == AUTOREGRESSIVE or not is_data(value)):
        dropped |= _OF_DATA - {"seed"} | {"law", "delay_column", "delay_bands"}
        dropped |= {"scaling", "autocorrelation"} if value == AUTOREGRESSIVE else set()
    if name == "scaling" and value != "autoregressive":
        dropped.add("autocorrelation")
    kept: dict[str, Any] = {key: each for key, each in options.given().items() if key not in dropped}
    return LongitudinalOptions.parse(kept | {name: value}, spell=flag_name)
