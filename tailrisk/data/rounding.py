"""Whether values were rounded, and to what step."""

import math
from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.sample import Sample, classes_of
from tailrisk.errors import InputError

FINEST = 1 / 50
"""The finest step that is reported, as a share of the tail's scale. It moves a fitted scale by 1% at most."""
NOISE = 1e-3
"""Values closer than this share of the tail's scale differ by arithmetic alone."""
GLANCE = 20_000
"""So many values are enough to see that a large sample is not coarse."""
STATED_SLACK = 0.22
"""How far, in steps, a value may lie off a stated lattice. Seconds as minutes with two decimals need 0.2."""
USUAL_UNITS = (1.0, 1 / 60, 1 / 3600, 1 / 1852, 0.3048 / 1852, 0.3048, 1 / 0.3048, 1852.0)


@dataclass(frozen=True)
class Lattice:
    """The step to which values were rounded (0 for exact values), and whether it was found from the data."""

    step: float
    detected: bool


def find_lattice(sample: Sample) -> Lattice:
    """The sample's stated resolution, checked against its values; without one, the step that they show.

    A step is detected when values repeat, all lie on one lattice (whatever its origin, and allowing for
    the digits lost in writing them), and the step is at least a fiftieth of the scale of the tails.
    Uneven classes have no step: see `intervals_of`.

    >>> find_lattice(Sample([0.5, 1.5, 2.5, 4.5], counts=[40, 20, 9, 2]))
    Lattice(step=1.0, detected=True)
    """
    if sample.edges is not None:
        return Lattice(0.0, detected=False)
    if sample.resolution is None:
        step = _coarse_step(sample)
        return Lattice(step, detected=step > 0)
    if sample.resolution == 0:
        return Lattice(0.0, detected=False)
    return Lattice(_stated_step(np.unique(sample.values), sample.resolution), detected=False)


def intervals_of(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """The limits between which each of `sample.values` truly lies: equal if it is exact, infinite if open.

    >>> intervals_of(Sample.from_classes([0, 1, 5, np.inf], [90, 9, 1]))
    (array([0., 1., 5.]), array([ 1.,  5., inf]))
    """
    if classes := classes_of(sample):
        return classes.bounds(sample.values)
    half = find_lattice(sample).step / 2
    return np.maximum(sample.values - half, 0.0 if sample.absolute else -np.inf), sample.values + half


def lattice_step(distinct: FloatArray, *, noise: float, finest: float = 0.0) -> float:
    """The widest step, of at least `finest`, that ascending values lie on; 0 if there is none."""
    points = distinct[np.diff(distinct, prepend=-np.inf) > noise]
    if points.size < 3:
        return 0.0
    # Among few values, a loose match or a step narrower than every gap could arise by chance.
    slack = 0.12 if points.size >= 20 else 0.04 if points.size >= 6 else 0.002
    gaps = np.sort(np.diff(points))  # so that mirrored values give the same step to the last digit
    for parts in range(1, 6):
        guess = gaps.min() / parts
        if guess < 0.75 * finest:
            break
        step = _refined(gaps, guess)
        if step >= finest and _misfit(distinct, step) <= slack:
            return _tidied(points, step)
    return 0.0


def lattice_phase(values: FloatArray, step: float) -> float:
    """The lattice's offset from 0, in steps, between -0.5 and 0.5: the circular mean of the remainders."""
    angles = 2 * np.pi * (values / step - np.rint(values / step))
    return float(np.arctan2(np.sin(angles).sum(), np.cos(angles).sum()) / (2 * np.pi))


def _coarse_step(sample: Sample) -> float:
    if sample.counts is None:
        glance = np.sort(sample.values[:: max(1, sample.values.size // GLANCE)])
        if np.count_nonzero(glance[1:] == glance[:-1]) < (2 if glance.size < GLANCE else GLANCE // 2):
            return 0.0
        distinct, counts = np.unique(sample.values, return_counts=True)
    else:
        distinct, position = np.unique(sample.values, return_inverse=True)
        counts = np.bincount(position, weights=sample.counts).astype(np.int64)
    if distinct.size < 3 or counts.sum() - distinct.size < 2:
        return 0.0
    scale = _tail_scale(distinct, counts)
    step = lattice_step(distinct, noise=NOISE * scale, finest=FINEST * scale)
    return 0.0 if step and _due_to_strays(distinct, counts, step) else step


def _due_to_strays(distinct: FloatArray, counts: IntArray, step: float) -> bool:
    """Whether nearly all values keep to a wider lattice, as with one 2.5 among whole minutes."""
    places, position = np.unique(np.rint((distinct - distinct[0]) / step), return_inverse=True)
    tally = np.bincount(position, weights=counts)
    commonest = places[np.argsort(-tally, kind="stable")[:6]]
    wider = math.gcd(*(int(place - commonest[0]) for place in commonest))
    return bool(wider > 1 and tally[(places - commonest[0]) % wider != 0].sum() < tally.sum() / 20)


def _tail_scale(distinct: FloatArray, counts: IntArray) -> float:
    """The scale of an exponential tail with the same median excess, where that is smallest."""
    centre = (_quantile(distinct, counts, 0.5) + _quantile(distinct[::-1], counts[::-1], 0.5)) / 2
    order = np.argsort(np.abs(distinct - centre), kind="stable")
    distances, counts = np.abs(distinct - centre)[order], counts[order]
    medians = []
    for share in (0.75, 0.95):
        level = _quantile(distances, counts, share)
        beyond = distances > level * (1 + NOISE)
        if beyond.any():
            medians.append(_quantile(distances[beyond], counts[beyond], 0.5) - level)
    return min(medians, default=float(distances[-1])) / np.log(2)


def _quantile(ordered: FloatArray, counts: IntArray, share: float) -> float:
    cumulative = np.cumsum(counts)
    return float(ordered[np.searchsorted(cumulative, share * cumulative[-1])])


def _refined(gaps: FloatArray, step: float) -> float:
    """Sharpen a rough step on ever wider gaps, so that no gap is miscounted."""
    for reach in (1.5 * gaps.min(), 4 * gaps.min(), 30 * gaps.min(), np.inf):
        near = gaps[gaps <= reach]
        step = float(near.sum() / max(np.rint(near / step).sum(), 1))
    return step


def _misfit(values: FloatArray, step: float) -> float:
    """The largest distance of a value from the lattice, in steps."""
    return float(_distances(values, step).max())


def _distances(values: FloatArray, step: float) -> FloatArray:
    places = values / step - lattice_phase(values, step)
    return np.abs(places - np.rint(places))


def _tidied(points: FloatArray, step: float) -> float:
    """A round number of a usual unit, if that fits as well as the measured step."""
    allowed = 1.05 * _misfit(points, step) + 1e-9
    for digits in (1, 2):
        for unit in USUAL_UNITS:
            tidy = float(f"{step / unit:.{digits}g}") * unit
            if abs(tidy / step - 1) < 0.01 and _misfit(points, tidy) <= allowed:
                return tidy
    return step


def _stated_step(distinct: FloatArray, step: float) -> float:
    if _misfit(distinct, step) <= 1e-6:
        return step
    shown = lattice_step(distinct, noise=NOISE * step)
    if abs(shown / step - 1) < 0.005:  # such as 0.0167 for a sixtieth
        return shown
    if _misfit(distinct, step) <= STATED_SLACK:
        return step
    stray = distinct[_distances(distinct, step).argmax()]
    raise InputError(
        f"The resolution is given as {step:g}, but not all values are whole steps apart: see {stray:.10g}. "
        "Correct such values, or state the step they were rounded to (0 for exact values). "
        "Write the uneven classes of a frequency table as ranges, such as 5-10."
    )
