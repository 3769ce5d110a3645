"""A question of spacing, answered in full for the errors of its two routes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.prospects import by_threshold, observations_needed, support_of
from tailrisk.analyses.common.verdicts import all_codes, basis_of
from tailrisk.analyses.lateral.question import OPPOSITE, SAME, SpacingQuestion
from tailrisk.arrays import FloatArray
from tailrisk.progress import announce
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.verdict import worst

CURVE_POINTS = 14


@dataclass(frozen=True, eq=False)
class SpacingAssessment:
    question: SpacingQuestion
    sources: JointSource
    pair_of: Callable[[JointSource], RoutePair]
    """The routes that have these errors, or others in their place."""
    spacings: FloatArray

    def rows(self, pair: RoutePair) -> pd.DataFrame:
        question, exponential, blocks = self.question, self.pair_of(self.sources.assuming(0)), []
        for start in range(0, self.spacings.size, 20):
            announce("Computing overlap and risk", start / self.spacings.size)
            some = self.spacings[start : start + 20]
            block = question.judged(pair, some)
            block["py_bound_exponential"] = question.bound(exponential, some, question.direction)
            block["risk_bound_exponential"] = question.bound(exponential, some, question.exposure)
            for name, way in (("same", SAME), ("opposite", OPPOSITE)):
                block[f"py_{name}"] = pair.risk(some, way)
                block[f"py_{name}_bound"] = question.bound(pair, some, way)
            block["flown_spacing_nm"] = [pair.flown_spacing(each, question.opposite) for each in some]
            blocks.append(block)
        rows, tls = pd.concat(blocks, ignore_index=True), question.rule.tls
        for name in ("same", "opposite"):
            overlap = rows[f"py_{name}_bound"].fillna(rows[f"py_{name}"])
            rows[f"max_passing_{name}"] = tls / (getattr(question.per_passing, name) * overlap)
        rows["max_traffic_factor"] = tls / rows["risk_bound"].fillna(rows["risk"])
        question.warn_of_cross_speed(rows)
        return rows

    def answers(self, pair: RoutePair) -> dict[str, Any]:
        """The fields that every result about a spacing has. `pair` is that of `sources`."""
        question, spacings, rows = self.question, self.spacings, self.rows(pair)
        announce("Searching for the smallest spacing that meets the target")
        minima = question.smallest_spacings(pair, spacings)
        still_open = rows["spacing_nm"][rows["verdict"] == "inconclusive"].tolist()
        open_spacing = max(still_open, key=abs, default=None)
        followed = np.unique([min(spacings, key=abs), open_spacing or max(spacings, key=abs)])
        far_end = next(filter(None, minima.values()), None)
        assuming = any(each.assumed or each.max_shape is not None for each in self.sources.each)
        return {
            "rows": rows,
            "verdict": worst(rows["verdict"]),
            "withheld_by": all_codes(rows["withheld_by"]),
            "basis": basis_of(bounded=pair.bounded, assuming=assuming),
            "tls": question.rule.tls,
            "confidence": question.confidence,
            **minima,
            "bounded": pair.bounded,
            "support": support_of(self.sources),
            "open_spacing_nm": open_spacing,
            "observations_needed": self._needed(rows, open_spacing),
            "curve": question.answer(pair, _curve_spacings(pair, spacings, far_end)),
            "by_threshold": by_threshold(
                self.sources,
                lambda other: question.answer(
                    pair if other is self.sources else self.pair_of(other), followed
                ),
            ),
        }

    def _needed(self, rows: pd.DataFrame, spacing: float | None) -> int | None:
        """More of the same data do nothing for a verdict that a finding withholds."""
        question, at = self.question, np.array([spacing])
        if spacing is None or rows["withheld_by"][rows["spacing_nm"] == spacing].iloc[0]:
            return None
        return observations_needed(
            self.sources,
            lambda grown: question.bound(self.pair_of(grown), at, question.exposure)[0],
            question.rule.tls,
        )


def _curve_spacings(pair: RoutePair, spacings: FloatArray, minimum: float | None) -> FloatArray:
    """From 0 to somewhat beyond those asked for, and to the smallest that meets the target if it is near."""
    asked = float(np.abs(spacings).max()) or 100 * pair.wingspan
    reach = 1.25 * max(asked, min(minimum or 0, 2.5 * asked))
    ends = (-reach if spacings.min() < 0 else 0.0, reach if spacings.max() >= 0 else 0.0)
    plain = pair.bounded and pair.first.rare is None
    # The curve of a plain model bends most near 0, and each point of a bound is costly.
    steps = np.linspace(0, 1, CURVE_POINTS) ** 1.5 if plain else np.linspace(0, 1, 5 * CURVE_POINTS)
    return np.unique(np.concatenate([np.outer(ends, steps).ravel() + 0.0, spacings]))
