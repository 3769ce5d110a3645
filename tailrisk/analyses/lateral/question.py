"""Everything of a risk between parallel routes but their errors, so that it can be asked of many."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.cross_speed import STRAYING_SPEED, CrossSpeed, turning_speed
from tailrisk.analyses.common.parameters import aircraft_of
from tailrisk.analyses.common.result import Case, Log
from tailrisk.analyses.common.traffic import exposure_of, exposure_per_passing
from tailrisk.analyses.common.verdicts import rule_of
from tailrisk.analyses.lateral.options import SpacingOptions
from tailrisk.arrays import FloatArray
from tailrisk.distributions.uncertain import upper_bound
from tailrisk.risk.lateral.reich import Exposure
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.verdict import Judgement, Rule
from tailrisk.wording import number

SAME, OPPOSITE = Exposure(same=1.0), Exposure(opposite=1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class SpacingQuestion:
    size: float
    """Of an aircraft, in the direction of the spacing."""
    exposure: Exposure | None
    """None without traffic, when there is an overlap probability but no risk."""
    per_passing: Exposure
    opposite: bool
    """The direction of the traffic whose overlap probability is shown."""
    confidence: float
    rule: Rule
    cross_speed: CrossSpeed | None = None
    """None where no verdict hangs on it."""
    speed_difference: float = 0.0
    minimum_at_default_speed: bool = False
    """As in a study of format version 1, the smallest spacing takes the speed across track as it stands."""

    @property
    def direction(self) -> Exposure:
        return OPPOSITE if self.opposite else SAME

    def bound(self, pair: RoutePair, spacings: FloatArray, exposure: Exposure | None) -> FloatArray:
        if exposure is None:
            return np.full(len(spacings), np.nan)
        return pair.risk_bound(spacings, exposure, self.confidence)

    def answer(self, pair: RoutePair, spacings: FloatArray, *, bounded: bool = True) -> pd.DataFrame:
        """The overlap probability and the risk at each spacing, with their bounds."""
        return pd.DataFrame(
            {
                "spacing_nm": spacings,
                "py": pair.risk(spacings, self.direction),
                "py_bound": self.bound(pair, spacings, self.direction if bounded else None),
                "risk": np.nan if self.exposure is None else pair.risk(spacings, self.exposure),
                "risk_bound": self.bound(pair, spacings, self.exposure if bounded else None),
            }
        )

    def judged(self, pair: RoutePair, spacings: FloatArray) -> pd.DataFrame:
        """`answer`, with each verdict and the codes that withheld it."""
        table = self.answer(pair, spacings)
        if self.exposure is None:
            return table.assign(verdict=None, withheld_by=[()] * len(table), turning_cross_speed_kt=np.nan)
        judgements, speeds = zip(*(self._judge(pair, row) for row in table.itertuples()), strict=True)
        return table.assign(
            verdict=pd.Series([each.verdict for each in judgements], dtype=object),
            withheld_by=pd.Series([each.withheld_by for each in judgements], dtype=object),
            turning_cross_speed_kt=np.array(speeds, dtype=float),
        )

    def warn_of_cross_speed(self, rows: pd.DataFrame) -> None:
        for row in rows.itertuples() if self.cross_speed else ():
            assert self.cross_speed is not None
            judgement = Judgement(row.verdict, row.withheld_by)
            if self.cross_speed.warn_if_decisive(judgement, row.turning_cross_speed_kt):
                return

    def smallest_spacing(self, pair: RoutePair, spacings: Sequence[float] | FloatArray) -> float | None:
        """From here outwards every verdict is meets, on the side or sides of `spacings`."""
        if self.exposure is None or not self.rule.target:
            return None
        doubted = self.cross_speed is not None and self.cross_speed.in_doubt(self.rule)
        exposure = (
            self._exposure_at(STRAYING_SPEED)
            if doubted and not self.minimum_at_default_speed
            else self.exposure
        )
        return pair.smallest_spacing(
            exposure, self.rule.target, confidence=self.confidence, sides=_sides(spacings)
        )

    def smallest_spacings(self, pair: RoutePair, spacings: FloatArray) -> dict[str, float | None]:
        """By the verdict; by the verdict if no finding withheld it; and by the estimate alone."""
        minimum = if_accepted = estimated = self.smallest_spacing(pair, spacings)
        if self.exposure is not None:
            search = partial(pair.smallest_spacing, self.exposure, self.rule.tls, sides=_sides(spacings))
            if_accepted = estimated = search()
            if pair.bounded:
                free = self.rule.target == self.rule.tls
                free &= self.cross_speed is None or not self.cross_speed.in_doubt(self.rule)
                if_accepted = minimum if free else search(confidence=self.confidence)
        return {
            "minimum_spacing_nm": minimum,
            "minimum_spacing_if_accepted_nm": if_accepted,
            "minimum_spacing_estimate_nm": estimated,
        }

    def under(self, rule: Rule) -> "SpacingQuestion":
        return replace(self, rule=rule)

    def _judge(self, pair: RoutePair, row: Any) -> tuple[Judgement, float | None]:
        bound = row.risk_bound if pair.bounded else None
        if self.cross_speed is None:
            return self.rule.judge(row.risk, bound, row.spacing_nm), None
        assert self.exposure is not None
        at = np.array([row.spacing_nm])
        shown = {self.opposite: row.py}
        overlaps = {
            way: shown[way] if way in shown else pair.overlap(at, way)[0]
            for way in self.exposure.by_direction()
        }

        @cache
        def risk_at(speed: float) -> float:
            exposure = self._exposure_at(speed)
            risk = float(sum(factor * overlaps[way] for way, factor in exposure.by_direction().items()))
            if not pair.bounded:
                return risk
            return float(upper_bound(pair.risk_draws(row.spacing_nm, exposure), risk, self.confidence))

        rule = self.cross_speed.weighed(self.rule, risk_at)
        return rule.judge(row.risk, bound, row.spacing_nm), turning_speed(risk_at, rule.tls)

    def _exposure_at(self, speed: float) -> Exposure:
        assert self.exposure is not None and self.cross_speed is not None
        factor = partial(self.cross_speed.risk_factor, speed)
        return Exposure(
            self.exposure.same * factor(self.speed_difference),
            self.exposure.opposite * factor(2 * self.cross_speed.aircraft.speed),
        )


def _sides(spacings: Sequence[float] | FloatArray) -> list[int]:
    return sorted({-1 if spacing < 0 else 1 for spacing in spacings})


def question_of(options: SpacingOptions, log: Log) -> SpacingQuestion:
    aircraft = aircraft_of(options, log, default_preset="nopac")
    exposure = exposure_of(options, aircraft, log)
    same_direction = exposure is not None and exposure.same > 0
    return SpacingQuestion(
        size=aircraft.wingspan,
        exposure=exposure,
        per_passing=exposure_per_passing(aircraft, options),
        opposite=options.opposite or (exposure is not None and not same_direction),
        confidence=options.confidence,
        rule=rule_of(log, options.tls, "NM"),
        cross_speed=CrossSpeed(aircraft, options.cross_speed is not None) if same_direction else None,
        speed_difference=options.speed_difference,
        minimum_at_default_speed=options.release_1_methods,
    )


def spacing_cases(rows: pd.DataFrame) -> list[Case]:
    """Rows from `SpacingQuestion.judged`, as a study lists them."""
    return [
        Case(
            case=", ".join(filter(None, (row.get("model"), f"{number(row['spacing_nm'], 6)} NM"))),
            probability=row["py"],
            probability_bound=row["py_bound"],
            **{name: row[name] for name in ("spacing_nm", "risk", "risk_bound", "verdict", "withheld_by")},
        )
        for row in rows.to_dict("records")
    ]
