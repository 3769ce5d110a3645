"""Is an assumed model still conservative for these data?"""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from tailrisk import checks
from tailrisk.analyses.common.effective import effective_sample
from tailrisk.analyses.common.result import Log, Result, recording, source_of
from tailrisk.analyses.common.sampling import read_data
from tailrisk.analyses.common.source import Source, is_data, load_model_source
from tailrisk.analyses.judging.far_tail import SIGNIFICANCE
from tailrisk.analyses.longitudinal.signs import as_gains, named_like_a_loss
from tailrisk.analyses.monitor.criteria import Criterion, count_criteria
from tailrisk.analyses.monitor.options import MonitorOptions
from tailrisk.conventional import containment
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.conventional.containment import Counter, Sides
from tailrisk.data.sample import Sample
from tailrisk.data.units import dimension_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.specifications import CONDITIONS, NAME, Specification
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import mute_findings, warn
from tailrisk.findings.samples import DISTANCE_WITHIN_CLASS
from tailrisk.findings.tails import GATE_HIDES_COUNTS
from tailrisk.risk.verdict import worst
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.side import TAILS
from tailrisk.tails.fitting import fit_tails
from tailrisk.tails.loading import is_model_file, open_model
from tailrisk.tails.result import TailFit, far_tail_p_value

SHARES = 10.0 ** -np.arange(2, 7)
"""Counts are also taken where the model leaves these shares beyond."""
FOR_THE_SIDES = 0.2
"""The share of the chance of a false alarm that goes to the checks of each side on its own."""
CURVE_POINTS = 150


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorResult(Result):
    verdict: str
    """meets: shown to be conservative at every required distance; exceeds: shown not to be, somewhere."""
    containment: pd.DataFrame
    """At X and 2X, on either side."""
    counts: pd.DataFrame
    """Observed against expected at each distance. The verdict needs `meets` in the `required` rows,
    and no row that is `suspect`: too high on its own, though not once the number of checks is allowed for."""
    vouched_from: float | None
    vouched_to: float | None
    """Between these distances every check shows the assumption to be conservative; None if none does."""
    flights_needed: int | None
    """How many in all would settle an inconclusive verdict, at the shares seen; None if no number would."""
    gate: float | None
    """The on-route gate that made the sample. No larger error can be in it."""
    floor: float | None
    """The reporting floor, if it hides a distance at which the assumption had to be shown to hold."""
    max_shape: float | None
    """The limit on the shape of the far tail that is part of the assumption."""
    far_tail_p: float | None
    """Of the test that these data keep to it; None without a limit, or if they are too few to fit."""
    n: int
    largest_error: float
    accuracy: float
    unit: str
    confidence: float
    assumed: str
    source: str
    curve: pd.DataFrame

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict,)


@dataclass(frozen=True, kw_only=True, eq=False)
class CriteriaResult(Result):
    verdict: str
    """The worst of the criteria's."""
    criteria: pd.DataFrame
    """A row a criterion. `distance` and `up_to` are its limits, in `unit`."""
    flights_needed: int | None
    """How many in all would settle an inconclusive verdict, at the shares seen; None if no number would."""
    gate: float | None
    n: int
    unit: str
    confidence: float
    source: str

    @property
    def verdicts(self) -> tuple[str, ...]:
        return (self.verdict,)


def analyse(options: MonitorOptions) -> MonitorResult | CriteriaResult:
    if (options.assumed is None) == (not options.criterion):
        raise InputError(
            f"Give either a model, as in {spell('assumed', 'rnp4')}, or criteria, as in "
            f"{spell('criterion', '30=5.3e-4')}."
        )
    with recording("monitor", options) as log:
        if options.assumed is None:
            return _against_criteria(options, log)
        return _against_model(options.assumed, options, log)


def _against_criteria(options: MonitorOptions, log: Log) -> CriteriaResult:
    given = options.given()
    if unused := [
        name
        for name in ("accuracy", "distances", "rounded", "max_shape")
        if given.get(name, False) is not False
    ]:
        raise InputError(f"{spell(unused[0])} goes with {spell('assumed')}, not with criteria. Drop it.")
    sample = _read(options, log)
    unit, tally, gate = str(sample.unit), CensoredSample.of(sample), _gate(sample)
    file_unit = str(sample.origin.unit) if sample.origin else unit
    criteria = [Criterion.parse(text, unit, file_unit) for text in options.criterion]
    table = count_criteria(criteria, Counter(tally, options.tail))
    table = _judged(table.assign(checks=len(table)), tally.total, options.confidence).drop(columns="checks")
    if gate is not None and (cut := table["up_to"] > gate).any():
        table.loc[cut & (table["verdict"] != "exceeds"), ["verdict", "flights_needed"]] = [
            "inconclusive",
            np.nan,
        ]
        warn(GATE_HIDES_COUNTS, gate=gate)
    verdict, needed = str(worst(table["verdict"])), table["flights_needed"][table["verdict"] != "meets"]
    for each in criteria:
        log.setting(f"Largest share of errors of {each.label}", each.allowed)
    log.setting("Confidence", options.confidence, "", source_of(options, "confidence", "default"))
    log.method(
        "A criterion meets if the exact one-sided (Clopper-Pearson) upper bound of its share is within the limit. "
        "It exceeds if the count is too high by an exact binomial test, corrected for the number of criteria "
        "(Bonferroni). An error that rounding or the floor leaves in doubt counts against meets, and not for exceeds."
    )
    return CriteriaResult(
        verdict=verdict,
        criteria=table,
        flights_needed=int(needed.max()) if verdict == "inconclusive" and needed.notna().all() else None,
        gate=gate,
        n=tally.total,
        unit=unit,
        confidence=options.confidence,
        source=_name(sample),
        record=log.close(),
    )


def _against_model(text: str, options: MonitorOptions, log: Log) -> MonitorResult:
    if is_data(text):
        raise InputError(
            f"{spell('assumed')} takes a specification, a saved model or a model in words, and "
            f"{text} is none of these. To use last year's data, save their model with tailrisk "
            f"fit --out."
        )
    sample = _read(options, log)
    unit, tally = str(sample.unit), CensoredSample.of(sample)
    assumed = load_model_source(text, log, unit=unit, rounded=options.rounded)
    max_shape = assumed.max_shape if options.max_shape is None else options.max_shape
    assumed = assumed.assuming(max_shape)
    model, counter = assumed.model, Counter(tally, options.tail)
    if unit == "min" and any(named_like_a_loss(fit.origin) for fit in assumed.members):
        model = _model_of_gains(model, assumed, sample, options)
    named = Specification.parse(text) if NAME.fullmatch(text.strip()) else None
    accuracy = options.accuracy or (named.accuracy if named else _distance(model, 0.05))
    log.setting(
        "X",
        accuracy,
        unit,
        source_of(options, "accuracy", assumed.label if named else "95% of the model"),
    )
    required = [
        checks.positive(spell("distances"), each) for each in options.distances or (accuracy, 2 * accuracy)
    ]
    gate = _gate(sample)
    counts = _counts(counter, model, required, options.confidence)
    contained = _containment(Counter(tally, "both"), model, named, accuracy)
    contained = _judged(contained.assign(checks=counts["checks"].iloc[0]), tally.total, options.confidence)
    if gate is not None:
        _allow_for_gate(gate, counts, contained)
    deciding = counts["required"] | counts["suspect"] | (counts["verdict"] == "exceeds")
    verdict = worst(counts["verdict"][deciding])
    needed = counts["flights_needed"][deciding & (counts["verdict"] == "inconclusive")]
    unseen = min(required) < counter.nearest - tally.step / 2 - 1e-9
    blurred = verdict != "exceeds" and not unseen and _blurred(counter, model, required, options.confidence)
    settles = verdict == "inconclusive" and needed.notna().all() and not (unseen or blurred)
    verdict = worst([verdict, "inconclusive" if unseen or blurred else None])
    far_tail_p = None if max_shape is None else _far_tail_p(sample, model, max_shape, options, log)
    if far_tail_p is not None and far_tail_p < SIGNIFICANCE:
        verdict, settles = "exceeds", False
    vouched = _vouched(counts[counts["side"] == options.tail])
    _log_methods(options, log)
    return MonitorResult(
        verdict=str(verdict),
        containment=contained.drop(columns="checks"),
        counts=counts.drop(columns="checks"),
        vouched_from=min(vouched, default=None),
        vouched_to=max(vouched, default=None),
        flights_needed=int(needed.max()) if settles else None,
        gate=gate,
        max_shape=max_shape,
        far_tail_p=far_tail_p,
        floor=counter.nearest if unseen else None,
        n=tally.total,
        largest_error=counter.largest,
        accuracy=accuracy,
        unit=unit,
        confidence=options.confidence,
        assumed=assumed.label,
        source=_name(sample),
        curve=_curve(counter, model, 1.1 * counts["distance"].max(), options.confidence),
        record=log.close(),
    )


def _far_tail_p(
    sample: Sample, model: ErrorModel, max_shape: float, options: MonitorOptions, log: Log
) -> float | None:
    log.setting(
        "Largest shape of the far tail", max_shape, "", source_of(options, "max_shape", "the saved model")
    )
    log.method("The far tail of these data is tested against that limit, on its own and at the 5% level.")
    try:
        with mute_findings():
            fit = fit_tails(sample, core=None if sample.floor is None else model, rng=options.seed)
    except NotEnoughData:
        return None
    return far_tail_p_value([fit], max_shape, TAILS if options.tail == "both" else [options.tail])


def _blurred(counter: Counter, model: ErrorModel, required: list[float], confidence: float) -> bool:
    """Whether a required distance lies within an uneven class, whose count would be too high if it lay beyond."""
    for distance in required if counter.tally.classes else ():
        surely, maybe = counter.between(distance)
        bound = containment.clopper_pearson_upper(maybe, counter.tally.total, confidence)
        if surely != maybe and bound > counter.allowed(distance, model):
            warn(DISTANCE_WITHIN_CLASS, distance=distance, count=maybe - surely)
            return True
    return False


def _name(sample: Sample) -> str:
    return "the data" if sample.origin is None else PurePath(sample.origin.path).name


def _gate(sample: Sample) -> float | None:
    return sample.origin.gate_nm if sample.origin and sample.unit == "NM" else None


def _as_gains(sample: Sample, options: MonitorOptions) -> Sample:
    """The sign matters if losses are asked for, or if the model is of gains and need not be symmetric."""
    saved = (
        open_model(options.assumed).content if options.assumed and is_model_file(options.assumed) else None
    )
    of_gains = isinstance(saved, TailFit) and not named_like_a_loss(saved.origin)
    return as_gains(sample, options.holds) if options.holds or of_gains or options.tail == "lower" else sample


def _model_of_gains(
    model: ErrorModel, assumed: Source, sample: Sample, options: MonitorOptions
) -> ErrorModel:
    """For a model that was fitted to a column named like a loss."""
    if named_like_a_loss(sample.origin):
        return model
    if options.holds == "losses":
        return model.affine(-1.0)
    if options.holds is None:
        raise InputError(
            f"{assumed.label} was fitted to a column that is named like a loss, and these data are not. Save it "
            f"again with {spell('holds', 'losses')}; if both are of gains, add {spell('holds', 'gains')}."
        )
    return model


def _read(options: MonitorOptions, log: Log) -> Sample:
    """In NM or in minutes, as the data are distances or times."""
    assumed = options.assumed or ""
    sample = read_data(options.data, options, log, unit="NM" if NAME.fullmatch(assumed) else None)
    dimension = dimension_of(sample.unit or "")
    if dimension is None:
        raise InputError(
            f"The unit of {options.data} is not known to be a distance or a time. Set {spell('unit')} to NM, "
            "km, m, ft, min or s."
        )
    saved_in = open_model(assumed)[1] if assumed and is_model_file(assumed) else None
    if saved_in and dimension_of(saved_in) != dimension:
        raise InputError(
            f"{options.assumed} is a model in {saved_in}, but the data are in {sample.unit}. Choose another model."
        )
    if dimension == "time":
        sample = _as_gains(sample, options)
    elif options.holds:
        raise InputError(
            f"{spell('holds')} is for gains and losses of time, and these are distances. Drop it."
        )
    if not sample.absolute and sample.values.min() >= 0 and options.tail != "both":
        raise InputError(
            f"No value is negative, so the sides cannot be told apart. Drop {spell('tail')}, or add "
            f"{spell('side')}."
        )
    if sample.absolute and options.tail != "both":
        raise InputError(f"Absolute values have no side. Drop {spell('tail')}.")
    return effective_sample(sample.to_unit("NM" if dimension == "distance" else "min"), options, log).sample


def _distance(model: ErrorModel, share: float) -> float:
    """Where the model leaves `share` beyond on either side, to three digits."""
    size = Mixture([model, model.affine(-1)], [0.5, 0.5]).isf(share / 2)
    return float(f"{size:.3g}")


def _counts(counter: Counter, model: ErrorModel, required: list[float], confidence: float) -> pd.DataFrame:
    """Fixed distances can confirm the assumption. Those of the farthest errors, and single sides, only refute it."""
    scan = [each for share in SHARES if (each := _distance(model, share)) > min(required)]
    scan = [each for each in scan if not np.isclose(each, required, rtol=0.02, atol=0).any()]
    signed = counter.sides == "both" and not counter.tally.absolute and counter.tally.values[0] < 0
    sides: tuple[Sides, ...] = ("both", "lower", "upper") if signed else (counter.sides,)
    rows = []
    for side in sides:
        own = Counter(counter.tally, side)
        for fixed, distances in ((True, sorted(required + scan)), (False, own.farthest())):
            for distance in distances:
                needed = fixed and side == counter.sides and distance <= max(required)
                rows.append((side, *own.exactly(distance, model), fixed, needed))
    table = pd.DataFrame(rows, columns=["side", "distance", "observed", "allowed", "fixed", "required"])
    table = table.drop_duplicates(["side", "distance"]).sort_values(["side", "distance"], ignore_index=True)
    main = table["side"] == counter.sides
    spared = FOR_THE_SIDES * signed
    table["checks"] = np.where(main, main.sum() / (1 - spared), (~main).sum() / FOR_THE_SIDES)
    table = _judged(table.assign(at_most=table["observed"]), counter.tally.total, confidence)
    alone = table["p_alone"] < 1 - confidence
    return table.assign(suspect=main & alone & (table["verdict"] == "inconclusive")).drop(columns="at_most")


def _containment(
    counter: Counter, model: ErrorModel, named: Specification | None, accuracy: float
) -> pd.DataFrame:
    """What is allowed is the specification's own figure where it has one, and else the model's."""
    rows = []
    for condition, (multiple, outside) in CONDITIONS.items():
        distance = multiple * accuracy
        stated = named and named.accuracy == accuracy and (condition == "accuracy" or named.kind == "rnp")
        allowed = outside if stated else float(model.sf(distance) + model.cdf(-distance))
        rows.append(("X" if multiple == 1 else f"{multiple}X", distance, *counter.between(distance), allowed))
    return pd.DataFrame(rows, columns=["limit", "distance", "observed", "at_most", "allowed"])


def _judged(table: pd.DataFrame, total: int, confidence: float) -> pd.DataFrame:
    """Add the bounds and the verdict of each count. Where it is in doubt, each claim takes the less favourable."""
    found, each_side = [], (1 + confidence) / 2
    for row in table.itertuples():
        bound = containment.clopper_pearson_upper(row.at_most, total, confidence)
        p_alone = containment.binomial_tail(row.observed, total, row.allowed)
        p_value = min(1.0, row.checks * p_alone)
        verdict = (
            "exceeds" if p_value < 1 - confidence else "meets" if bound <= row.allowed else "inconclusive"
        )
        needed = containment.total_needed(row.at_most / total, row.allowed, confidence)
        found.append(
            {
                "expected": total * row.allowed,
                "share": row.observed / total,
                "share_low": containment.clopper_pearson_lower(row.observed, total, each_side),
                "share_high": containment.clopper_pearson_upper(row.at_most, total, each_side),
                "share_bound": bound,
                "p_alone": p_alone,
                "p_value": p_value,
                "verdict": verdict,
                "flights_needed": float(needed) if verdict == "inconclusive" else np.nan,
            }
        )
    return pd.concat([table, pd.DataFrame(found)], axis=1)


def _allow_for_gate(gate: float, *tables: pd.DataFrame) -> None:
    for table in tables:
        blind = (table["distance"] >= gate) & (table["verdict"] != "exceeds")
        table.loc[blind, ["verdict", "flights_needed"]] = ["inconclusive", np.nan]
    warn(GATE_HIDES_COUNTS, gate=gate)


def _vouched(counts: pd.DataFrame) -> list[float]:
    """The fixed distances, from the innermost, up to the first check that fails."""
    checked = counts[counts["fixed"] | (counts["verdict"] == "exceeds")]
    return list(checked["distance"][(checked["verdict"] == "meets").cummin()].tolist())


def _curve(counter: Counter, model: ErrorModel, reach: float, confidence: float) -> pd.DataFrame:
    rows = [counter.exactly(each, model) for each in np.linspace(0, reach, CURVE_POINTS)[1:].tolist()]
    table = pd.DataFrame(rows, columns=["distance", "observed", "allowed"]).drop_duplicates("distance")
    total = counter.tally.total
    bounds = [containment.clopper_pearson_upper(count, total, confidence) for count in table["observed"]]
    return table.assign(share=table["observed"] / total, share_bound=bounds).reset_index(drop=True)


def _log_methods(options: MonitorOptions, log: Log) -> None:
    log.setting("Confidence", options.confidence, "", source_of(options, "confidence", "default"))
    log.method(
        "Errors are counted beyond each distance from 0; no tail is fitted. A check meets if the exact one-sided "
        "(Clopper-Pearson) upper bound of the share is within what the assumption allows. Intervals are two-sided."
    )
    log.method(
        "A check exceeds if the count is too high by an exact binomial test, corrected for the number of checks "
        "(Bonferroni). These include the farthest errors, and each side on its own. A count that is too high only "
        "before the correction is suspect, and keeps the verdict from meets."
    )
    log.method(
        "For rounded values the counts are taken at the next edge of a bin, and with a floor no nearer than the "
        "floor. At X and 2X, an error that may lie on either side of the limit widens the interval."
    )
