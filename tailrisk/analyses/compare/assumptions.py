"""The error models that `compare` sets side by side, and what the data say of each."""

from dataclasses import dataclass

import pandas as pd

from tailrisk.analyses.common.diagnostics import GPD
from tailrisk.analyses.common.prospects import support_of
from tailrisk.analyses.common.source import Source
from tailrisk.conventional.count_tests import tail_counts, tail_test
from tailrisk.conventional.families import compare_conventional
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.specifications import CONDITIONS, Family, Specification
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.progress import announce
from tailrisk.wording import number, percent

EXPONENTIAL = "exponential tails"
_FAMILIES: tuple[Family, ...] = ("laplace", "gaussian")


@dataclass(frozen=True, eq=False)
class ComparedModel:
    name: str
    kind: str
    """specification, given, conventional (a distribution fitted to the whole sample) or tail."""
    errors: UncertainModel


def table_columns(specification: Specification, *, rounded: bool) -> dict[str, ErrorModel]:
    """The four readings of a specification in Fujita's Table 2, in its order, by distribution and condition."""
    models = {}
    for condition, (multiple, outside) in CONDITIONS.items():
        share = f"{percent(1 - outside)} within" if condition == "accuracy" else f"{number(outside)} beyond"
        for family in _FAMILIES:
            name = f"{family.title()}, {share} {multiple * specification.accuracy:g} NM"
            models[name] = specification.meeting(family, condition, rounded=rounded)
    return models


def assumptions_of(source: Source, confidence: float) -> list[ComparedModel]:
    """The conventional distributions, if the observations are at hand, and then the fitted tails."""
    if source.assumed is not None:
        return [ComparedModel(source.label, "given", source.uncertain(confidence))]
    announce("Fitting the conventional distributions")
    laws = [] if source.sample is None else compare_conventional(source.sample)
    return [
        *(
            ComparedModel(f"fitted {law.name}", "conventional", UncertainModel.assumed(law.model))
            for law in laws
        ),
        ComparedModel(f"fitted {EXPONENTIAL}", "tail", source.assuming(0).uncertain(confidence)),
        ComparedModel(f"fitted {GPD}", "tail", source.uncertain(confidence)),
    ]


def tests_of(assumptions: list[ComparedModel], source: Source | None) -> pd.DataFrame:
    """Whether the counts in the tail reject each model. Groups recombined in new shares have no sample to face."""
    names = pd.DataFrame({"model": [each.name for each in assumptions]})
    if source is None or (support := support_of(source)) is None:
        return names.assign(p_value=float("nan"), rejected=None, too_light=None)
    if source.sample is None:  # a saved fit, whose exceedances still test its own shape
        heavier = support.exponential_p < 0.05
        test = {"p_value": support.exponential_p, "rejected": heavier, "too_light": heavier}
        return names.merge(pd.DataFrame([{"model": f"fitted {EXPONENTIAL}", **test}]), how="left")
    tested = [each for each in assumptions if not (source.shares and each.kind == "tail")]
    counts = tail_counts(source.sample, {each.name: each.errors.model for each in tested})
    return names.merge(tail_test(counts), how="left")
