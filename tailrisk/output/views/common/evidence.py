"""Sentences on how much the evidence supports, shared by every report of a risk."""

from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.prospects import GROWTHS, Support, support_of
from tailrisk.wording import listing, number, rough

ASSUMPTION = (
    "The error model is assumed, not fitted, so there is no upper bound and each verdict holds only under this "
    "assumption. The assumed shape of the tail can move the risk by many decades."
)


def unseen_errors(support: Support, remedy: str = "") -> str:
    return (
        f"No bound covers a kind of error that is absent from the sample. With {support.n:,} observations, one "
        f"rarer than about 1 in {rough(1 / support.rarest_share)} may well be absent. {remedy}"
    ).strip()


def reach(support: Support, distance: float, unit: str) -> str:
    """How far beyond the data an answer about `distance` lies."""
    largest, asked = f"{number(support.largest_error)} {unit}", f"{number(distance)} {unit}"
    if distance <= support.largest_error:
        return (
            f"The largest error seen is {largest}, so errors the size of {asked} are in the data themselves."
        )
    times = number(distance / support.largest_error, 2)
    return f"The largest error seen is {largest}; {asked} is {times} times that, so the answer is an extrapolation."


def limits_of(sources: JointSource, distance: float, unit: str) -> list[str]:
    """What the errors of each route, fitted or assumed, cannot show about `distance`."""
    if not sources.members:
        return [ASSUMPTION]
    supports = {each: support for each in sources.distinct if (support := support_of(each))}
    caveats = [
        f"{source.label}: " * (len(supports) > 1) + sentence
        for source, support in supports.items()
        for sentence in (reach(support, distance, unit), unseen_errors(support))
    ]
    for source in supports:
        gates = [fit.origin.gate_nm for fit in source.members if fit.origin and fit.origin.gate_nm]
        if gates and unit == "NM" and min(gates) < distance:
            caveats.append(
                f"The on-route gate, {number(min(gates))} NM at its narrowest, keeps flights on a wrong track out "
                f"of {source.label}. Such flights need an assessment of their own."
            )
    if assumed := [each.label for each in sources.distinct if each.assumed]:
        caveats.append(
            f"Some of the errors are assumed: {listing(assumed)}. The bound allows only for the uncertainty of "
            "the others, and the assumed shape can move the risk by many decades."
        )
    return caveats


def observations(sources: JointSource) -> str:
    """Such as ", from 24,000 observations"; empty for assumed models."""
    sizes = [f"{sum(fit.total for fit in each.members):,}" for each in sources.distinct if each.members]
    return f", from {listing(sizes)} observations" if sizes else ""


def more_data(support: Support, needed: int | None) -> str:
    if needed is None:
        return (
            f"No realistic number of observations would settle it: even {GROWTHS[-1]:,} times the sample, in line "
            "with the present fit, would leave the bound above the target."
        )
    return f"About {needed:,} observations in all would settle it, if they were in line with the present fit."
