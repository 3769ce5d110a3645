"""How much does the assumed shape matter?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import route_of
from tailrisk.analyses.common.prospects import Support, log_bound_method, support_of
from tailrisk.analyses.common.result import Log, ResultCase, internal, recording, stacked
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options
from tailrisk.analyses.compare.assumptions import ComparedModel, assumptions_of, table_columns, tests_of
from tailrisk.analyses.compare.options import CompareOptions
from tailrisk.analyses.judging.far_tail import check_limit, rule_under
from tailrisk.analyses.judging.verdicts import JudgedResult, all_codes, basis_of
from tailrisk.analyses.lateral.question import SpacingQuestion, question_of, spacing_cases
from tailrisk.analyses.lateral.warning_signs import check_spread
from tailrisk.arrays import FloatArray
from tailrisk.distributions.specifications import Specification
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.findings.base import collect_findings, warn
from tailrisk.findings.models import DISTRIBUTION_TOO_LIGHT
from tailrisk.findings.risk import ZERO_PROBABILITY
from tailrisk.progress import announce
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.overlap import log_convolution, log_lateral_overlap
from tailrisk.wording import listing, number

CURVE_POINTS, BOUND_EVERY = 61, 5


@dataclass(frozen=True, kw_only=True, eq=False)
class CompareResult(JudgedResult):
    rows: pd.DataFrame
    """One for each model and spacing. `log10_py` stays finite where `py` underflows."""
    models: pd.DataFrame
    """Each model's parameters, its smallest safe spacing, and whether the data reject it."""
    spread: pd.DataFrame
    """At each spacing, the models with the highest and the lowest Py, and the decades between them."""
    tls: float
    confidence: float
    direction: str
    """Of `convolution`, `py` and `py_bound`: same or opposite."""
    specification: str | None
    source: str | None
    support: Support | None
    curve: pd.DataFrame
    fit: Diagnostics | None
    errors: Source | None = internal()

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(verdict or "none" for verdict in self.rows["verdict"])

    def as_cases(self) -> list[ResultCase]:
        return spacing_cases(self.rows)

    def model_json(self) -> str | None:
        return None if self.errors is None else self.errors.model_json()


def analyse(options: CompareOptions) -> CompareResult:
    with recording("compare", options) as log:
        refuse_data_options(options, [options.data])
        question = question_of(options, log)
        specification = None if options.spec is None else Specification.parse(options.spec)
        assumptions = [] if specification is None else _specified(specification, options.rounded, log)
        with collect_findings() as of_data:
            source = None if options.data is None else load_source(options.data, options, log, unit="NM")
            check_limit([] if source is None else source.members, options.max_shape, log)
            if source is not None:
                check_spread([source.model], np.abs(options.spacing).max())
        assumptions += [] if source is None else assumptions_of(source, options.confidence)
        tests, spacings = tests_of(assumptions, source), np.array(options.spacing)
        too_light = set(tests["model"][tests["too_light"].eq(True)])
        grid = _curve_spacings(spacings)
        rows, curves, models = {}, {}, []
        for place, each in enumerate(assumptions):
            announce("Computing overlap and risk", place / len(assumptions))
            route = route_of(each.errors, options, log)
            pair = RoutePair(route, route, question.size, worst_slop=options.slop == "worst")
            rule = question.rule.without(of_data if each.kind == "specification" else ())
            if each is not assumptions[-1]:
                rule = rule_under(rule, [], None)
            if each.name in too_light and each is not assumptions[-1]:
                rule = rule.minding([DISTRIBUTION_TOO_LIGHT.of(name=each.name)])
            asked = question.under(rule)
            basis = basis_of(
                bounded=pair.bounded, assuming=each is not assumptions[-1] or options.max_shape is not None
            )
            rows[each.name] = _rows(asked, pair, spacings).assign(basis=basis)
            curves[each.name] = _curve(question, pair, grid, banded=each is assumptions[-1])
            facts = {"model": each.name, "kind": each.kind, "parameters": each.errors.model.describe()}
            models.append(facts | asked.smallest_spacings(pair, spacings))
        table = stacked(rows, "model")
        table["decades_below"] = table.groupby("spacing_nm")["log10_py"].transform("max") - table["log10_py"]
        question.warn_of_cross_speed(table)
        _check_zeros(table)
        _check_too_light(table, too_light - {assumptions[-1].name}, options.tls)
        _log_methods(source, options, log)
        return CompareResult(
            rows=table,
            withheld_by=all_codes(table["withheld_by"]),
            basis=basis if len(assumptions) == 1 else "assumed model",
            models=pd.DataFrame(models).merge(tests),
            spread=_spread(table),
            tls=options.tls,
            confidence=options.confidence,
            direction="opposite" if question.opposite else "same",
            specification=None if specification is None else specification.name,
            source=None if source is None else source.label,
            support=None if source is None else support_of(source),
            curve=stacked(curves, "model"),
            fit=None if source is None else diagnose(source, options, log),
            errors=source,
            record=log.close(),
        )


def _rows(question: SpacingQuestion, pair: RoutePair, spacings: FloatArray) -> pd.DataFrame:
    table = _with_logs(question.judged(pair, spacings), pair, question.opposite)
    per_passing = question.per_passing.opposite if question.opposite else question.per_passing.same
    table["max_passing"] = question.rule.tls / (per_passing * table["py_bound"].fillna(table["py"]))
    return table


def _curve(question: SpacingQuestion, pair: RoutePair, grid: FloatArray, *, banded: bool) -> pd.DataFrame:
    """Bounds are costly, so only the `banded` curve has any, and only at some of its points."""
    table = question.answer(pair, grid, bounded=False)
    if banded:
        for name, exposure in (("py_bound", question.direction), ("risk_bound", question.exposure)):
            table.loc[::BOUND_EVERY, name] = question.bound(pair, grid[::BOUND_EVERY], exposure)
    return _with_logs(table, pair, question.opposite)


def _check_too_light(rows: pd.DataFrame, too_light: set[str], tls: float) -> None:
    """Name the models that meet the target only because they miss errors that were seen."""
    within = rows["model"][rows["risk_bound"].fillna(rows["risk"]) <= tls].unique()
    if names := [name for name in within if name in too_light]:
        warn(DISTRIBUTION_TOO_LIGHT, name=listing((f"“{name}”" for name in names), "or"))


def _specified(specification: Specification, rounded: bool, log: Log) -> list[ComparedModel]:
    origin = f"assumed; {'rounded scale of Fujita (2009)' if rounded else 'scale solved exactly'}"
    models = table_columns(specification, rounded=rounded)
    for name, model in models.items():
        log.setting(f"Error model {name}", model.describe(), "", origin)
    return [
        ComparedModel(name, "specification", UncertainModel.assumed(model)) for name, model in models.items()
    ]


def _with_logs(table: pd.DataFrame, pair: RoutePair, opposite: bool) -> pd.DataFrame:
    """Add the convolution, and the logarithm of Py, which stays finite where Py underflows."""
    spacings, blocks = table["spacing_nm"].to_numpy(), []
    for block in np.array_split(spacings, len(spacings) if pair.first.follows_spacing else 1):
        model = pair.first.at(float(block[0])).model
        flown = [pair.flown_spacing(spacing, opposite) for spacing in block.tolist()]
        overlap = log_lateral_overlap(model, flown, pair.wingspan, opposite=opposite)
        blocks.append([log_convolution(model, flown, opposite=opposite), overlap])
    log_c, log_py = np.concatenate(blocks, axis=1)
    table.insert(1, "convolution", np.exp(log_c))
    return table.assign(log10_py=log_py / np.log(10))


def _curve_spacings(spacings: FloatArray) -> FloatArray:
    reach = 1.25 * (float(np.abs(spacings).max()) or 1.0)
    return np.linspace(-reach if spacings.min() < 0 else 0, reach if spacings.max() >= 0 else 0, CURVE_POINTS)


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    found = []
    for spacing, these in rows.groupby("spacing_nm", sort=False):
        highest, lowest = (these.iloc[pick(these["log10_py"].to_numpy())] for pick in (np.argmax, np.argmin))
        found.append((spacing, highest["model"], lowest["model"], lowest["decades_below"]))
    return pd.DataFrame(found, columns=["spacing_nm", "highest", "lowest", "decades"])


def _check_zeros(rows: pd.DataFrame) -> None:
    for row in rows[rows["py"] == 0].head(1).itertuples():
        cause = (
            f"it is about 1e{row.log10_py:.0f}, too small a number to hold"
            if np.isfinite(row.log10_py)
            else "the model has an end point"
        )
        warn(
            ZERO_PROBABILITY,
            quantity="Py",
            where=f" at {number(row.spacing_nm)} NM ({row.model})",
            cause=cause,
        )


def _log_methods(source: Source | None, options: CompareOptions, log: Log) -> None:
    log.method(
        "The convolution is the density of the lateral gap at 0, as in Table 2 of Fujita (2009), and Py the "
        "probability that the gap is within a wingspan. Risk is Reich's formula (his equation 4). Both aircraft "
        "follow the same model, independently."
    )
    if source is None:
        return
    if source.sample is not None:
        log.method(
            "A model is rejected if the counts beyond the 1000th to the farthest observation differ from what it "
            "expects (exact binomial tests at 5% in all). Offsets and rare errors are added after this test."
        )
    log_bound_method(source, options.confidence, log)
