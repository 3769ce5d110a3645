"""The test of the symmetry that pooling the two tails assumes."""

from dataclasses import dataclass, replace

from scipy import special

from tailrisk.data.sample import Sample
from tailrisk.errors import InputError
from tailrisk.findings.base import mute_findings
from tailrisk.tails.exceedances.levels import bin_edge
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import fit_side

ASYMMETRIC = 0.05
"""A p-value below this rejects symmetry."""


@dataclass(frozen=True)
class Symmetry:
    centre: float
    distance: float
    n_lower: int
    n_upper: int
    p_value: float


def check_symmetry(sample: Sample, centre: float, distance: float) -> Symmetry | None:
    """The likelihood-ratio test that beyond `distance` both sides have one rate, shape and scale.

    Where a side is too thin to fit, only the counts are compared. None if the sides cannot be compared.
    """
    if sample.absolute:
        return None
    try:
        folded = Side.of(sample, pool_about=centre)
    except InputError:  # uneven classes that differ between the sides
        return None
    distance = bin_edge(folded, distance)
    sides = [Side.of(sample, "lower"), Side.of(sample, "upper")]
    sides = [replace(side, values=side.values - side.level(centre)) for side in sides]
    if classes := folded.classes:
        sides = [replace(side, values=classes.middles(side.values), classes=classes) for side in sides]
    lower, upper = (side.count(distance) for side in sides)
    count = lower + upper
    gain = sum(special.xlogy(each, 2 * each / max(count, 1)) for each in (lower, upper))
    try:
        with mute_findings():
            gain += sum(fit_side(side, distance).loglik for side in sides) - fit_side(folded, distance).loglik
        p_value = special.chdtrc(3, max(2 * gain, 0.0))
    except InputError:
        p_value = min(1.0, 2 * special.bdtr(min(lower, upper), count, 0.5))
    return Symmetry(centre, distance, lower, upper, float(p_value))
