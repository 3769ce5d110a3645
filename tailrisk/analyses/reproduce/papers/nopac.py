"""The assessment of a 10-minute minimum, without Mach number technique, on the North Pacific routes."""

import math

from tailrisk.analyses.reproduce.papers.case import Paper, PublishedFigure
from tailrisk.distributions.simple import Laplace
from tailrisk.risk.longitudinal.collision import closing_speed, longitudinal_overlap, longitudinal_risk
from tailrisk.risk.longitudinal.scaling import period_scaling
from tailrisk.risk.longitudinal.separations import ObservedSeparations

PAPER = Paper("nopac", "NOPAC 10-minute assessment")
MINIMUM, SEGMENT, PY0 = 10, 82.5, 0.088
MEAN, SPREAD = 0.04178, 2.141
HALF_MEAN, HALF_SPREAD = 0.02029, 1.071
"""As section 5.6 prints them, and as its risk uses them."""
PAIRS, TOTAL = {15: 37, 16: 114, 17: 212, 18: 287, 19: 353, 20: 411, 59: 196, 60: 165}, 13_352
"""The rows of Table 4 that are printed."""
_SHARES = ("0.002771", "0.008538", "0.015878", "0.021495", "0.026438", "0.030782", "0.014679", "0.012358")


def _separations() -> ObservedSeparations:
    """The pairs of the missing rows, 21 to 58 min, are put at 58, where they add nothing to the risk."""
    rows = PAIRS | {58: TOTAL - sum(PAIRS.values())}
    return ObservedSeparations(list(rows), counts=list(rows.values()))


def cases() -> list[PublishedFigure]:
    half, table = SEGMENT / 2, _separations()
    factor = period_scaling(SEGMENT, half)
    whole_speed, half_speed = (closing_speed(MINIMUM, time, convention="nopac") for time in (SEGMENT, half))
    gains = Laplace(SPREAD / math.sqrt(2), loc=MEAN)
    overlap = longitudinal_overlap(Laplace(HALF_SPREAD / math.sqrt(2), loc=HALF_MEAN), table.shifted(MINIMUM))
    risk = longitudinal_risk(overlap, period=half, closing_speed=half_speed, py0=PY0, aircraft="nopac")
    shares = dict(zip(table.separations, table.shares, strict=True))
    return [
        PAPER.matched("closing", "Table 3: closing speed (kt)", "66.2", whole_speed),
        PAPER.matched("closing-half", "Table 6: closing speed on half the segment (kt)", "153.6", half_speed),
        *(
            PAPER.matched(f"share-{minutes}", f"Table 4: E({minutes})", printed, shares[minutes])
            for minutes, printed in zip(PAIRS, _SHARES, strict=True)
        ),
        PAPER.misprint(
            "mean-half",
            "Section 5.6: the mean gain on half the segment (min)",
            "0.02029",
            gains.affine(factor).mean(),
            corrected="0.02089",
            reason="Half of 0.04178 is 0.02089.",
        ),
        PAPER.matched(
            "spread-half", "Section 5.6: its standard deviation", "1.071", gains.affine(factor).std()
        ),
        PAPER.matched(
            "risk-half",
            "Table 7: the risk on half the segment, all routes",
            "9.89e-10",
            risk,
            rel=0.005,
            reason="Within 0.5%: the rows of Table 4 from 21 to 58 min are not printed, and would add a little.",
        ),
        *_unpublished(),
    ]


def _unpublished() -> list[PublishedFigure]:
    lines = "The fitted lines (equations 9 to 14) and the pairs behind them are not available."
    routes = "The route's mean and standard deviation (equations 22 to 25) are not available."
    return [
        PAPER.unpublished("pessimistic", "Table 5: pessimistic carry-over", "1.15e-7", reason=lines),
        PAPER.unpublished("optimistic", "Table 5: optimistic carry-over", "2.42e-8", reason=lines),
        PAPER.unpublished("a590", "Table 7: route A590", "9.89e-10", reason=routes),
        PAPER.unpublished("r220", "Table 7: route R220", "1.93e-9", reason=routes),
        PAPER.unpublished(
            "chi-square",
            "Section 3.6: the test of independence",
            "p < 0.05",
            reason="The pairs are not published.",
        ),
    ]
