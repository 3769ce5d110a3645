"""Sentences on how much the evidence supports, shared by every report of a risk."""

from tailrisk.analyses.common.prospects import GROWTHS, Support
from tailrisk.wording import number

HEAVIER = 0.05

ASSUMPTION = (
    "The error model is assumed, not fitted, so there is no upper bound and each verdict holds only under this "
    "assumption. The assumed shape of the tail can move the risk by many decades."
)


def unseen_errors(support: Support, remedy: str) -> str:
    return (
        f"No bound covers a kind of error that is absent from the sample. With {support.n:,} observations, one "
        f"rarer than about 1 in {round(1 / support.rarest_share):,} may well be absent. {remedy}"
    )


def reach(support: Support, distance: float, unit: str) -> str:
    """How far beyond the data an answer about `distance` lies."""
    largest, asked = f"{number(support.largest_error)} {unit}", f"{number(distance)} {unit}"
    if distance <= support.largest_error:
        return (
            f"The largest error seen is {largest}, so errors the size of {asked} are in the data themselves."
        )
    times = number(distance / support.largest_error, 2)
    return f"The largest error seen is {largest}; {asked} is {times} times that, so the answer is an extrapolation."


def if_exponential(support: Support, bound: float, tls: float) -> str:
    outcome = "which meets the target" if bound <= tls else "which still misses the target"
    evidence = (
        "The data reject that assumption in favour of a heavier tail"
        if support.exponential_p < HEAVIER
        else "The data do not reject that assumption, which is not to say that they prove it"
    )
    return (
        f"If the tail is exponential, as ICAO's convention has it, the bound is {number(bound)}, {outcome}. "
        f"{evidence} (p = {number(support.exponential_p, 2)})."
    )


def more_data(support: Support, needed: int | None) -> str:
    if needed is None:
        return (
            f"No realistic number of observations would settle it: even {GROWTHS[-1]:,} times the sample, bearing "
            "out the present fit, would leave the bound above the target."
        )
    return f"About {needed:,} observations in all would settle it, if they bore out the present fit."
