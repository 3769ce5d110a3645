"""How far an answer from data can be trusted, and what would settle it. Shared by every kind of risk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.source import Source
from tailrisk.distributions.uncertain import draws_needed
from tailrisk.errors import InputError
from tailrisk.progress import announce
from tailrisk.tails.exceedances.side import TailName
from tailrisk.tails.projection import projected
from tailrisk.tails.result import far_tail_p_value, is_multipart, scans_of
from tailrisk.wording import percent

GROWTHS = (2, 3, 5, 10, 30, 100, 1000, 10_000)
MARGIN = 2
"""For several parts, a forecast aims at the target over this: real scatter leaves room for a wider part."""
BOTH: tuple[TailName, ...] = ("lower", "upper")
Fitted = TypeVar("Fitted", Source, JointSource)


@dataclass(frozen=True)
class Support:
    """What the sample can support."""

    n: int
    largest_error: float
    """The size of the observation farthest out, in the tails that matter."""
    rarest_share: float
    """3/n: a kind of error rarer than this may well be absent from the sample."""
    exponential_p: float
    """The p-value of an exponential far tail against a heavier one, corrected for the number of tails."""


def support_of(source: Source | JointSource, tails: Sequence[TailName] = BOTH) -> Support | None:
    """None for an assumed model. Of several fits, the smallest sets the limit."""
    if not source.members:
        return None
    scans = [scan for fit in source.members for scan in scans_of(fit) if scan.side.tail in tails]
    size = min(fit.total for fit in source.members)
    largest = max(abs(scan.largest) for scan in scans)
    return Support(size, largest, 3 / size, far_tail_p_value(source.members, 0.0, tails))


def observations_needed(source: Fitted, bound: Callable[[Fitted], float], tls: float) -> int | None:
    """About how many observations in all would bring the bound within the target, if they agreed with the fit.

    None if even `GROWTHS[-1]` times the sample would not.
    """
    announce("Estimating how much data would settle it")

    def bound_after(growth: int) -> float:
        try:
            return bound(source.refitted(lambda fit: projected(fit, growth)))
        except InputError:  # a tail with an end point can leave too few distinct values to fit
            return np.inf

    limit = max(bound_after(GROWTHS[-1]), 1e-300)
    if limit > tls:
        return None
    # Real data scatter about the fit, so their bound has farther to fall than that of ideal data of their size.
    real, ideal = (np.log(max(each / limit, 1.001)) for each in (bound(source), bound_after(1)))
    aim = max(tls / MARGIN, limit) if any(map(is_multipart, source.members)) else tls
    allowed = limit * (aim / limit) ** min(ideal / real, 1.0)
    low, high = -1, len(GROWTHS) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if bound_after(GROWTHS[middle]) <= allowed else (middle, high)
    return int(float(f"{GROWTHS[high] * sum(fit.total for fit in source.members):.2g}"))


def log_bound_method(source: Source | JointSource, confidence: float, log: Log) -> None:
    if not source.members:
        return
    fit = source.members[0]
    log.setting("Confidence of the upper bound", confidence, "", "one-sided")
    in_parts = (
        "takes the exceedances as a mixture of up to three parts, of which the outermost is generalized Pareto, with "
        "priors that were calibrated by simulation. Rates and core come from a Dirichlet posterior."
    )
    if is_multipart(fit):
        draws = f"Each draw {in_parts} The estimate is the median of the draws."
    else:
        negative = (
            "Negative shapes are kept."
            if fit.allow_end_point
            else "In the estimate and in each draw, an exponential tail stands in for one of negative shape."
        )
        draws = (
            "Each draw takes the chosen threshold or one farther out, then a shape and scale (flat priors on shape "
            f"above -1 and on log scale), and rates and core from a Dirichlet posterior. {negative} Under a limit on "
            f"the shape, such as an exponential tail, each draw instead {in_parts}"
        )
    log.method(
        f"The upper bound is the {percent(confidence)} point of {draws_needed(confidence):,} posterior draws, and "
        f"never below the estimate. {draws}"
    )
