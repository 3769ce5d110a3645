"""How much does the assumed shape matter?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.parameters import aircraft_of, route_of
from tailrisk.analyses.common.prospects import Support, log_bound_method, support_of
from tailrisk.analyses.common.result import Log, Result, internal, recording, stacked
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options
from tailrisk.analyses.common.traffic import exposure_of, exposure_per_passing
from tailrisk.analyses.compare.assumptions import Assumption, assumptions_of, table_columns, tests_of
from tailrisk.analyses.compare.options import CompareOptions
from tailrisk.arrays import FloatArray
from tailrisk.distributions.specifications import Specification
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.findings.base import warn
from tailrisk.findings.risk import ZERO_PROBABILITY
from tailrisk.progress import announce
from tailrisk.risk.lateral.reich import Exposure
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.overlap import log_convolution, log_lateral_overlap
from tailrisk.risk.verdict import judge
from tailrisk.wording import number

CURVE_POINTS, BOUND_EVERY = 61, 5


@dataclass(frozen=True, kw_only=True, eq=False)
class CompareResult(Result):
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

    def model_json(self) -> str | None:
        return None if self.errors is None else self.errors.model_json()


@dataclass(frozen=True)
class _Question:
    options: CompareOptions
    exposure: Exposure | None
    per_passing: Exposure

    @property
    def opposite(self) -> bool:
        return self.options.opposite or (self.exposure is not None and not self.exposure.same)

    def answer(self, pair: RoutePair, spacings: FloatArray, bounded: FloatArray) -> pd.DataFrame:
        """The estimates at each spacing, and the bounds at those of them that are `bounded`."""
        log_c, log_py = _logs(pair, spacings, self.opposite)
        table = pd.DataFrame({"spacing_nm": spacings, "convolution": np.exp(log_c), "py": np.exp(log_py)})
        table["risk"] = np.nan if self.exposure is None else pair.risk(spacings, self.exposure)
        table["log10_py"] = log_py / np.log(10)
        direction = Exposure(opposite=1.0) if self.opposite else Exposure(same=1.0)
        chosen = np.isin(spacings, bounded)
        for name, exposure in (("py_bound", direction), ("risk_bound", self.exposure)):
            table[name] = np.nan
            if exposure is not None and chosen.any():
                table.loc[chosen, name] = pair.risk_bound(spacings[chosen], exposure, self.options.confidence)
        return table

    def rows(self, pair: RoutePair) -> pd.DataFrame:
        spacings, tls = np.array(self.options.spacing), self.options.tls
        table = self.answer(pair, spacings, spacings)
        verdicts = [
            None if self.exposure is None else judge(risk, bound if pair.bounded else None, tls)
            for risk, bound in zip(table["risk"], table["risk_bound"], strict=True)
        ]
        table["verdict"] = pd.Series(verdicts, dtype=object)
        per_passing = self.per_passing.opposite if self.opposite else self.per_passing.same
        table["max_passing"] = tls / (per_passing * table["py_bound"].fillna(table["py"]))
        return table

    def minimum_spacings(self, pair: RoutePair) -> dict[str, float | None]:
        names = ("minimum_spacing_nm", "minimum_spacing_estimate_nm")
        if self.exposure is None:
            return dict.fromkeys(names)
        sides = sorted({-1 if spacing < 0 else 1 for spacing in self.options.spacing})
        return {
            name: pair.smallest_spacing(self.exposure, self.options.tls, confidence=confidence, sides=sides)
            for name, confidence in zip(names, (self.options.confidence, None), strict=True)
        }


def analyse(options: CompareOptions) -> CompareResult:
    with recording("compare", options) as log:
        refuse_data_options(options, [options.data])
        aircraft = aircraft_of(options, log, default_preset="nopac")
        question = _Question(
            options, exposure_of(options, aircraft, log), exposure_per_passing(aircraft, options)
        )
        specification = None if options.spec is None else Specification.parse(options.spec)
        assumptions = [] if specification is None else _specified(specification, options.rounded, log)
        source = None if options.data is None else load_source(options.data, options, log, unit="NM")
        assumptions += [] if source is None else assumptions_of(source, options.confidence)
        spacings = np.array(options.spacing)
        grid = _curve_spacings(spacings)
        rows, curves, models = {}, {}, []
        for place, each in enumerate(assumptions):
            announce("Computing overlap and risk", place / len(assumptions))
            route = route_of(each.errors, options, log)
            pair = RoutePair(route, route, aircraft.wingspan, worst_slop=options.slop == "worst")
            rows[each.name] = question.rows(pair)
            banded = grid[::BOUND_EVERY] if each is assumptions[-1] else grid[:0]
            curves[each.name] = question.answer(pair, grid, banded)
            facts = {"model": each.name, "kind": each.kind, "parameters": each.errors.model.describe()}
            models.append(facts | question.minimum_spacings(pair))
        table = stacked(rows, "model")
        table["decades_below"] = table.groupby("spacing_nm")["log10_py"].transform("max") - table["log10_py"]
        _check_zeros(table)
        _log_methods(source, options, log)
        return CompareResult(
            rows=table,
            models=pd.DataFrame(models).merge(tests_of(assumptions, source)),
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


def _specified(specification: Specification, rounded: bool, log: Log) -> list[Assumption]:
    origin = f"assumed; {'rounded scale of Fujita (2009)' if rounded else 'scale solved exactly'}"
    models = table_columns(specification, rounded=rounded)
    for name, model in models.items():
        log.setting(f"Error model {name}", model.describe(), "", origin)
    return [
        Assumption(name, "specification", UncertainModel.assumed(model)) for name, model in models.items()
    ]


def _logs(pair: RoutePair, spacings: FloatArray, opposite: bool) -> FloatArray:
    """The logs of the convolution and of Py."""
    blocks = []
    for block in np.array_split(spacings, len(spacings) if pair.first.follows_spacing else 1):
        model = pair.first.at(float(block[0])).model
        flown = [pair.flown_spacing(spacing, opposite) for spacing in block.tolist()]
        overlap = log_lateral_overlap(model, flown, pair.wingspan, opposite=opposite)
        blocks.append([log_convolution(model, flown, opposite=opposite), overlap])
    return np.concatenate(blocks, axis=1)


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
