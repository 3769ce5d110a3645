"""Fujita (2009), Frequency of Rare Event Occurrences: Table 2, the offset example and the tail fit."""

import numpy as np

from tailrisk.analyses.compare.assumptions import table_columns
from tailrisk.analyses.reproduce.papers.case import Paper, PublishedFigure
from tailrisk.distributions.specifications import Specification
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.lateral.routes import Route, RoutePair
from tailrisk.risk.overlap import log_convolution

PAPER = Paper("fujita", "Fujita (2009), Frequency of Rare Event Occurrences")
RNP4 = Specification("rnp", 4.0)

_TABLE_2 = {
    26: ("1.31e-8", "3.30e-19", "6.86e-17", "2.43e-24"),
    27: ("6.40e-9", "1.37e-20", "1.53e-18", "3.95e-26"),
    28: ("3.13e-9", "5.05e-22", "3.41e-18", "5.45e-28"),
    29: ("1.53e-9", "1.65e-23", "7.58e-19", "6.56e-30"),
    30: ("7.45e-10", "4.77e-25", "1.68e-19", "6.70e-32"),
}
_SCALES = (
    "",
    "The paper gives no sigma for this column; X/1.96 is inferred.",
    "The paper gives no scale for this column; X/6.15 is inferred.",
    "",
)
_MISPRINTS = {
    "1.53e-18": (
        "1.53e-17",
        "The exponent is misprinted. The column falls 4.5-fold with each mile, yet as printed the value at 27 NM "
        "is below that at 28 NM.",
    ),
    "5.45e-28": (
        "5.50e-28",
        "The digits are misprinted. Sigma = X/2.23 gives the other four cells of the column, and 5.50e-28 here.",
    ),
}
_OFFSETS = (
    ("same", "the same direction", 30, False, "28"),
    ("opposite-left", "opposite directions, each with the other on its left", -30, True, "30"),
    ("opposite-right", "opposite directions, each with the other on its right", 30, True, "26"),
)
_FIT = (
    ("exceedances", "Exceedances of 5 NM", "44"),
    ("rate", "Their share of the sample, in per cent", "0.186"),
    ("shape", "Generalized Pareto shape (95% interval -0.518 to 0.480)", "-0.103"),
    ("scale", "Generalized Pareto scale in NM (standard error 0.765)", "2.92"),
)


def cases() -> list[PublishedFigure]:
    return [*_table_2(), *_offsets(), *_fit()]


def _table_2() -> list[PublishedFigure]:
    found = []
    for column, (title, model) in enumerate(table_columns(RNP4, rounded=True).items()):
        values = np.exp(log_convolution(model, list(_TABLE_2)))
        for (spacing, row), value in zip(_TABLE_2.items(), values, strict=True):
            name = f"table2-column{column + 1}-{spacing}nm"
            what = f"Table 2: convolution at {spacing} NM, {title}"
            if row[column] in _MISPRINTS:
                corrected, reason = _MISPRINTS[row[column]]
                found.append(
                    PAPER.misprint(name, what, row[column], value, corrected=corrected, reason=reason)
                )
            else:
                found.append(PAPER.matched(name, what, row[column], value, reason=_SCALES[column]))
    return found


def _offsets() -> list[PublishedFigure]:
    route = Route(UncertainModel.assumed(RNP4.model()))
    pair = RoutePair(route, route, PRESETS["nopac"].aircraft.wingspan, worst_slop=True)
    return [
        PAPER.matched(
            f"slop-{name}",
            f"Figure 3: 30 NM after the worst offsets, {layout}",
            published,
            abs(pair.flown_spacing(spacing, opposite)),
        )
        for name, layout, spacing, opposite, published in _OFFSETS
    ]


def _fit() -> list[PublishedFigure]:
    reason = "It rests on a year of radar data from NOPAC route R220, which is not published."
    return [
        PAPER.unpublished(f"gpd-{name}", f"Section 4.2: {what}", published, reason=reason)
        for name, what, published in _FIT
    ]
