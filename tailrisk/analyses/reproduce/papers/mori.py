"""Mori, Safety Analysis for Reduction of Longitudinal Time Separation Minima on Oceanic Routes."""

from tailrisk.analyses.reproduce.papers.case import Paper, PublishedFigure
from tailrisk.tails.groups.association import abnormal_test

PAPER = Paper("mori", "Mori, time separation on oceanic routes")
COUNTS = {
    "A": ((0, 0, 1, 1, 2), (526, 1358, 1187, 972, 761)),
    "B": ((0, 0, 4, 2, 2), (506, 1262, 1115, 862, 722)),
}
"""Abnormal values and pairs of each airspace, up to 20, 30, 40, 50 and 60 min apart."""
_RISKS = {
    "conventional": ("the conventional method", "4.977e-8", "2.688e-8"),
    "speed": ("regressed on relative speed", "1.949e-8", "5.462e-9"),
    "capped": ("regressed, and capped at 30 min", "2.394e-9", "1.425e-10"),
}


def cases() -> list[PublishedFigure]:
    risks = [
        PAPER.unpublished(
            f"{name}-{airspace.lower()}",
            f"Risk in airspace {airspace}, {words}",
            printed,
            reason="The pairs and the fitted distributions are not published.",
        )
        for name, (words, *figures) in _RISKS.items()
        for airspace, printed in zip(COUNTS, figures, strict=True)
    ]
    tests = [
        PAPER.unpublished(
            f"abnormal-{airspace.lower()}",
            f"The binomial test of abnormal values in airspace {airspace}",
            "no p-value",
            computed=abnormal_test(*([sum(row[:2]), sum(row[2:])] for row in counts)),
            reason="The slides give no p-value. This one is from their counts, one-sided, split at 30 min. "
            "Only airspace B is significant at 5%.",
        )
        for airspace, counts in COUNTS.items()
    ]
    return risks + tests
