"""The warnings that a sample or a fitted tail deserves."""

from collections.abc import Sequence

import numpy as np

from tailrisk.data.classes import Classes, bins_around
from tailrisk.data.sample import Origin, Sample, classes_of
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.pareto import log_survival
from tailrisk.findings.base import warn
from tailrisk.findings.samples import OPEN_CLASS
from tailrisk.findings.tails import (
    COARSE_CORE,
    END_POINT_KEPT,
    END_POINT_REPLACED,
    FAR_CLUSTER,
    FAR_VALUES,
    FEW_EXCEEDANCES,
    GATE_CUTS_TAIL,
    POOLED_TAILS_DIFFER,
    ROUNDED_VALUES,
    SMALL_SAMPLE,
    TAIL_CUT_OFF,
)
from tailrisk.findings.tracks import GATE_CUTS_DIRECTS, TAIL_OF_DIRECTS
from tailrisk.tails.dependence.serial import check_serial
from tailrisk.tails.exceedances.side import outwards
from tailrisk.tails.exceedances.truncation import stops_abruptly
from tailrisk.tails.far_clusters import FarCluster
from tailrisk.tails.symmetry import ASYMMETRIC, check_symmetry
from tailrisk.tails.thresholds.scan import ABRUPT, ThresholdScan, tail_for_risk
from tailrisk.wording import listing, number

MEASURED_FROM = 2000
"""The smallest sample for which the bound's coverage has been measured."""
FEW = 30
WIDE_CLASS = 2.0
"""The ratio of the edges of an outermost class from which it counts as open."""
NEAR = 0.8
"""A value is near a limit from this share of it."""
FAR_OUT = 2.5
"""An excess stands apart if it is this many times the fifth largest, and the bulk would not explain it."""


def check_sample(sample: Sample, resolution: float, *, dependence_allowed_for: bool = False) -> None:
    if sample.total < MEASURED_FROM:
        warn(SMALL_SAMPLE, total=sample.total, rarest=sample.total // 3, measured_from=MEASURED_FROM)
    if classes := classes_of(sample):
        _check_outer_classes(sample, classes)
    elif resolution and sample.resolution is None:
        warn(ROUNDED_VALUES, unit=sample.unit, step=resolution)
    if resolution and dimension_of(sample.unit or "") == "distance":
        _check_coarse_core(sample, resolution)
    if not classes:
        _check_common_limit(sample, resolution, sample.total)
    if not dependence_allowed_for:
        check_serial(sample)


def _check_coarse_core(sample: Sample, resolution: float) -> None:
    classes = classes_of(sample)
    places = sample.values if classes else np.round((sample.values - sample.values[0]) / resolution)
    distinct, bins = np.unique(places, return_inverse=True)
    shares = np.bincount(bins, sample.counts) / sample.total
    if shares.max() > 0.5:
        _, width = bins_around(distinct[shares.argmax()], classes or resolution)
        warn(COARSE_CORE, unit=sample.unit, step=width, share=shares.max())


def _check_outer_classes(sample: Sample, classes: Classes) -> None:
    """Warn of values in an open class, or in a closed one so wide that it says little more."""
    for middle in dict.fromkeys((float(sample.values.min()), float(sample.values.max()))):
        low, high = map(float, classes.bounds(middle))
        near, far = sorted((abs(low), abs(high)))
        if np.isinf(far) or (low * high > 0 and far > WIDE_CLASS * near):
            label = (
                f"over {low:g}"
                if np.isinf(high)
                else f"under {high:g}"
                if np.isinf(low)
                else f"{low:g} to {high:g}"
            )
            count = np.bincount(sample.values == middle, sample.counts)[1]
            warn(
                OPEN_CLASS,
                tail="pooled" if sample.absolute else "lower" if -low > high else "upper",
                label=f"{label} {sample.unit or ''}".strip(),
                count=int(count),
                edge=near,
                unit=sample.unit,
            )


def check_clusters(clusters: Sequence[FarCluster], sample: Sample) -> None:
    if clusters:
        places = listing(
            f"{cluster.count:,} around {_quantity(cluster.centre, sample)}" for cluster in clusters
        )
        warn(FAR_CLUSTER, places=places)


def check_pooling(sample: Sample, scan: ThresholdScan) -> None:
    symmetry = check_symmetry(sample, scan.side.centre, float(scan.levels[scan.chosen]))
    if symmetry is not None and symmetry.p_value < ASYMMETRIC:
        warn(POOLED_TAILS_DIFFER, p_value=symmetry.p_value)


def tail_name(scan: ThresholdScan) -> str:
    return "pooled" if scan.side.pooled else scan.side.tail


def check_tail(
    scan: ThresholdScan, sample: Sample, *, allow_end_point: bool, clusters: Sequence[FarCluster] = ()
) -> None:
    fit, name = scan.fit, tail_name(scan)
    if fit.n_exceedances < FEW:
        warn(FEW_EXCEEDANCES, tail=name, count=fit.n_exceedances)
    if fit.shape < 0:
        end = scan.side.threshold(scan.levels[scan.chosen] - fit.scale / fit.shape)
        warn(
            END_POINT_KEPT if allow_end_point else END_POINT_REPLACED,
            tail=name,
            shape=fit.shape,
            end=end,
            unit=sample.unit,
        )
    _check_cut(scan, sample)
    clustered = any(scan.side.level(each.centre) > scan.levels[scan.chosen] for each in clusters)
    if not clustered and not scan.side.classes:
        _check_outliers(scan, sample)
    _check_gate(scan, sample)


def _check_cut(scan: ThresholdScan, sample: Sample) -> None:
    """Warn of values that pile up at their largest, or whose density is still high there."""
    fit, values = scan.fit, scan.side.values
    at_largest, at_next = np.unique(values, return_counts=True)[1][:-3:-1]
    piled = at_largest >= 5 and at_largest > 3 * at_next and not scan.side.classes
    sizes = values + outwards(scan.side.tail) * scan.side.centre
    dense = not scan.side.classes and stops_abruptly(sizes, scan.side.total, scan.side.resolution)
    if piled or dense or (fit.shape < ABRUPT and fit.n_exceedances >= FEW):
        _warn_of_cut(tail_name(scan), scan.largest, sample)


def _check_common_limit(sample: Sample, resolution: float, total: int) -> None:
    """A limit on the size of errors can show in both sides together, and in neither alone."""
    values = sample.observations()
    if not sample.absolute and stops_abruptly(np.abs(values), total, resolution):
        ends = {"lower": float(values.min()), "upper": float(values.max())}
        for tail, end in ends.items():
            if abs(end) > NEAR * max(map(abs, ends.values())):
                _warn_of_cut(tail, end, sample)


def _warn_of_cut(tail: str, largest: float, sample: Sample) -> None:
    """A cut at a stated gate has a finding of its own."""
    gate = sample.origin and dimension_of(sample.unit or "") == "distance" and sample.origin.gate_nm
    if not (gate and NEAR < abs(largest) / convert(gate, "NM", str(sample.unit)) <= 1):
        warn(TAIL_CUT_OFF, tail=tail, unit=sample.unit, largest=largest)


def check_saved_scans(
    scans: Sequence[ThresholdScan], unit: str | None, origin: Origin | None, *, allow_end_point: bool
) -> None:
    """The checks of the tails, made on the values that a saved fit holds."""
    distinct = scans[-1:] if scans[-1].side.pooled else scans
    values = [scan.side.centre + outwards(scan.side.tail) * scan.side.values for scan in distinct]
    held = Sample(np.concatenate(values), unit=unit, origin=origin)
    for scan in distinct:
        check_tail(scan, held, allow_end_point=allow_end_point)
    if len(distinct) == 2:
        _check_common_limit(held, scans[-1].side.resolution, scans[-1].side.total)


def _check_outliers(scan: ThresholdScan, sample: Sample) -> None:
    excesses = scan.fit.excesses
    once_in_a_thousand_samples = np.median(excesses) * np.log2(1000 * excesses.size)
    count = int((excesses > max(FAR_OUT * excesses[-5], once_in_a_thousand_samples)).sum())
    if count and excesses[-count] > 1.5 * excesses[-count - 1]:
        far, rest = np.split([scan.side.threshold(level) for level in scan.side.values[::-1][:5]], [count])
        values = "1 value" if count == 1 else f"{count} values"
        warn(
            FAR_VALUES,
            tail=tail_name(scan),
            values=values,
            far=listing(map(number, far)),
            unit=sample.unit,
            next=rest[0],
        )


def _check_gate(scan: ThresholdScan, sample: Sample) -> None:
    """Warn where the rule that decided who is on the route has cut off errors that the fit expects."""
    origin = sample.origin
    if origin is None or origin.gate_nm is None or dimension_of(sample.unit or "") != "distance":
        return
    per_nm = convert(1.0, "NM", str(sample.unit))
    largest = abs(scan.largest) / per_nm
    gates, shares, reached = np.array([origin.gate_nm]), np.ones(1), np.array([largest])
    if origin.extraction is not None:
        gates, shares, reached = origin.extraction.gates(0 if scan.side.pooled else outwards(scan.side.tail))
    tail = tail_for_risk(scan.fit, allow_end_point=False)
    room = np.maximum(gates * per_nm - abs(tail.threshold), 0.0)
    expected = scan.fit.n_exceedances * shares * np.exp(log_survival(room, tail.shape, tail.scale))
    near = np.minimum(reached, largest) > NEAR * gates
    if expected.sum() > 0.1 or near.any():
        directs = any(each.code == TAIL_OF_DIRECTS.code for each in origin.doubts)
        warn(
            GATE_CUTS_DIRECTS if directs else GATE_CUTS_TAIL,
            gate=gates[expected.argmax()],
            edge=per_nm * gates[near | (expected >= 0.1 * expected.max())].min(),
            tail=tail_name(scan),
            unit=sample.unit,
            largest=scan.largest,
            expected=expected.sum(),
        )


def _quantity(value: float, sample: Sample) -> str:
    return f"{number(value)} {sample.unit or ''}".strip()
