"""The warnings that a sample or a fitted tail deserves."""

from collections.abc import Sequence

import numpy as np

from tailrisk.data.sample import Sample
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.pareto import log_survival
from tailrisk.errors import DataWarning, FitWarning, warn
from tailrisk.tails.dependence.serial import check_serial
from tailrisk.tails.humps import Hump
from tailrisk.tails.symmetry import ASYMMETRIC, check_symmetry
from tailrisk.tails.thresholds.scan import ABRUPT, ThresholdScan, tail_for_risk
from tailrisk.wording import listing, number, percent

SMALL_SAMPLE = 2000
"""The smallest sample for which the bound's coverage has been measured."""
FEW_EXCEEDANCES = 30
FAR_OUT = 2.5
"""An excess stands apart if it is this many times the fifth largest, and the bulk would not explain it."""


def check_sample(sample: Sample, resolution: float, *, dependence_allowed_for: bool = False) -> None:
    if sample.total < SMALL_SAMPLE:
        warn(
            FitWarning,
            f"Only {sample.total:,} observations: they say next to nothing of errors rarer than about 1 in "
            f"{sample.total // 3:,}, and the bound's coverage is measured only from {SMALL_SAMPLE:,} upwards.",
        )
    if resolution and sample.resolution is None:
        warn(
            DataWarning,
            f"The values are rounded to steps of {_quantity(resolution, sample)}, so each is fitted as an "
            "interval. State --resolution to confirm the step, or --resolution 0 if they are exact.",
        )
    if resolution and dimension_of(sample.unit or "") == "distance":
        _check_coarse_core(sample, resolution)
    if not dependence_allowed_for:
        check_serial(sample)


def _check_coarse_core(sample: Sample, resolution: float) -> None:
    _, bins = np.unique(np.round((sample.values - sample.values[0]) / resolution), return_inverse=True)
    fullest = np.bincount(bins, sample.counts).max() / sample.total
    if fullest > 0.5:
        warn(
            DataWarning,
            f"One step of {_quantity(resolution, sample)} holds {percent(fullest)} of the values, and the model "
            "spreads them evenly over it. Py(0), and any longitudinal risk that uses it, may be many times too "
            "low: take Py(0) from finer data.",
        )


def check_humps(humps: Sequence[Hump], sample: Sample) -> None:
    if humps:
        places = listing(f"{hump.count:,} around {_quantity(hump.centre, sample)}" for hump in humps)
        warn(
            FitWarning,
            f"Some errors stand apart: {places}. No falling tail describes "
            "that, so the model has a part added for them. Check that they are real. If they are flights on the "
            "next route, they move with the spacing: model that with --wrong-track adjacent.",
        )


def check_pooling(sample: Sample, scan: ThresholdScan) -> None:
    symmetry = check_symmetry(sample, scan.side.centre, float(scan.levels[scan.chosen]))
    if symmetry is not None and symmetry.p_value < ASYMMETRIC:
        warn(
            FitWarning,
            f"The tails were pooled, but they differ (p = {symmetry.p_value:.2g}), so the heavier one is "
            "understated. Drop --pooled.",
        )


def tail_name(scan: ThresholdScan) -> str:
    return "pooled tail" if scan.side.pooled else f"{scan.side.tail} tail"


def check_tail(scan: ThresholdScan, sample: Sample, *, allow_end_point: bool) -> None:
    fit, name = scan.fit, tail_name(scan)
    if fit.n_exceedances < FEW_EXCEEDANCES:
        warn(
            FitWarning, f"The {name} rests on {fit.n_exceedances} exceedances, so its shape is barely known."
        )
    if fit.shape < 0:
        end = _quantity(scan.side.threshold(scan.levels[scan.chosen] - fit.scale / fit.shape), sample)
        outcome = (
            "As you asked, errors beyond it count as impossible, which can make the risk far too low."
            if allow_end_point
            else "A sample cannot prove such a limit, so the exponential fit is used for risk."
        )
        warn(
            FitWarning, f"The {name}'s fitted shape, {number(fit.shape, 2)}, puts an end at {end}. {outcome}"
        )
    _check_cut(scan, sample)
    _check_outliers(scan, sample)
    _check_gate(scan, sample)


def _check_cut(scan: ThresholdScan, sample: Sample) -> None:
    """Warn of values that pile up at their largest, or whose density is still high there."""
    fit, values = scan.fit, scan.side.values
    at_largest, at_next = np.unique(values, return_counts=True)[1][:-3:-1]
    piled = at_largest >= 5 and at_largest > 3 * at_next
    if piled or (fit.shape < ABRUPT and fit.n_exceedances >= FEW_EXCEEDANCES):
        warn(
            DataWarning,
            f"The {tail_name(scan)} stops abruptly at {_quantity(scan.largest, sample)}. If larger errors were "
            "capped or filtered out, the risk and its bound are too low: fit the values as they were measured.",
        )


def _check_outliers(scan: ThresholdScan, sample: Sample) -> None:
    excesses = scan.fit.excesses
    once_in_a_thousand_samples = np.median(excesses) * np.log2(1000 * excesses.size)
    count = int((excesses > max(FAR_OUT * excesses[-5], once_in_a_thousand_samples)).sum())
    if count and excesses[-count] > 1.5 * excesses[-count - 1]:
        far, rest = np.split([scan.side.threshold(level) for level in scan.side.values[::-1][:5]], [count])
        values = "1 value" if count == 1 else f"{count} values"
        warn(
            FitWarning,
            f"The {tail_name(scan)} hangs on {values} far beyond the rest: {listing(map(number, far))}, "
            f"against {_quantity(rest[0], sample)} for the next. Such values are kept, since they are the "
            "subject; check that they are real.",
        )


def _check_gate(scan: ThresholdScan, sample: Sample) -> None:
    """Warn where the rule that decided who is on the route has cut off errors that the fit expects."""
    if (
        sample.origin is None
        or sample.origin.gate_nm is None
        or dimension_of(sample.unit or "") != "distance"
    ):
        return
    gate = convert(sample.origin.gate_nm, "NM", str(sample.unit))
    tail = tail_for_risk(scan.fit, allow_end_point=False)
    room = max(gate - abs(tail.threshold), 0.0)
    expected = scan.fit.n_exceedances * float(np.exp(log_survival(room, tail.shape, tail.scale)))
    if expected > 0.1 or abs(scan.largest) > 0.8 * gate:
        warn(
            DataWarning,
            f"The on-route gate of {number(sample.origin.gate_nm)} NM cuts into the {tail_name(scan)}: values "
            f"reach {_quantity(scan.largest, sample)}, and the fit expects {number(expected, 2)} beyond the "
            "gate. The risk may be too low. Extract again with a wider gate, and compare.",
        )


def _quantity(value: float, sample: Sample) -> str:
    return f"{number(value)} {sample.unit or ''}".strip()
