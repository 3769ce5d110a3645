"""Everything of a risk between parallel routes or levels but their errors, so that it can be asked of many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.parameters import aircraft_of
from tailrisk.analyses.common.result import Log, ResultCase
from tailrisk.analyses.common.traffic import CountedTraffic, exposure_per_passing, traffic_of
from tailrisk.analyses.events.assessment import EventLog, OperationalRisk, operational_risk
from tailrisk.analyses.judging.cross_speed import STRAYING_SPEED, CrossSpeed, turning_speed
from tailrisk.analyses.judging.verdicts import all_codes, rule_of
from tailrisk.analyses.lateral.axis import LATERAL, Axis
from tailrisk.analyses.lateral.options import SpacingOptions
from tailrisk.arrays import FloatArray
from tailrisk.data.units import convert
from tailrisk.distributions.uncertain import upper_bound
from tailrisk.errors import InputError
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.reich import Exposure
from tailrisk.risk.lateral.routes import RoutePair
from tailrisk.risk.operational import crossing_hours
from tailrisk.risk.verdict import Judgement, Rule, worst
from tailrisk.spelling import spell

SAME, OPPOSITE = Exposure(same=1.0), Exposure(opposite=1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class SpacingQuestion:
    axis: Axis = LATERAL
    aircraft: Aircraft
    """With its wingspan in the direction of the spacing."""
    exposure: Exposure | None
    """None without traffic, when there is an overlap probability but no risk."""
    counted: tuple[CountedTraffic, ...] = ()
    """The rows of a traffic table that `exposure` comes from."""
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
    operational: OperationalRisk | None = None
    """From a log of events. It is the same at every spacing, and the rule then judges the total."""
    technical_tls: float | None = None
    """A further target, for the technical risk alone."""

    @property
    def size(self) -> float:
        """Of an aircraft, in the direction and the unit of the spacing."""
        return convert(self.aircraft.wingspan, "NM", self.axis.unit)

    @property
    def direction(self) -> Exposure:
        return OPPOSITE if self.opposite else SAME

    def bound(self, pair: RoutePair, spacings: FloatArray, exposure: Exposure | None) -> FloatArray:
        if exposure is None:
            return np.full(len(spacings), np.nan)
        return pair.risk_bound(spacings, exposure, self.confidence)

    def with_events(self, events: EventLog | None, pair: RoutePair) -> "SpacingQuestion":
        """Add the operational risk of a log. An aircraft on a wrong track or level has the errors of `pair`."""
        if events is None:
            return self
        if self.exposure is None:
            raise InputError(
                f"The risk of the events depends on the traffic. Add {spell('passing_same')} or "
                f"{spell('passing_opposite')}."
            )
        speed, zero = events.options.wrong_path_speed, np.zeros(1)
        staying = self.exposure if speed is None else self._exposure_at(speed)
        per_hour = pair.risk(zero, staying)[0]

        def per_crossing(speed: float) -> float:
            return sum(self._exposure_at(speed).by_direction().values()) * crossing_hours(
                self.aircraft.wingspan, speed
            )

        most = np.fmax(self.bound(pair, zero, staying)[0], per_hour)
        return replace(
            self, operational=operational_risk(events, (per_hour, most), per_crossing, self.confidence)
        )

    def with_operational(self, bound: Any, estimate: Any) -> Any:
        """The bound on the total, from that on the technical risk or, where it has none, its estimate."""
        if self.operational is None:
            return bound
        return np.where(np.isnan(bound), estimate, bound) + self.operational.risk_bound

    def technical_room(self, rule: Rule | None = None, *, bounded: bool = True) -> float:
        """What the technical risk must be within: to meet a `rule`, or else for the figures alone."""
        tls, share = self.rule.tls, 1.0 if rule is None else rule.target / rule.tls
        taken = 0.0
        if self.operational is not None:
            taken = self.operational.risk_bound if bounded else self.operational.risk
        return max(min(share * tls - taken, share * (self.technical_tls or tls)), 0.0)

    def answer(self, pair: RoutePair, spacings: FloatArray, *, bounded: bool = True) -> pd.DataFrame:
        """The overlap probability and the risk at each spacing, with their bounds."""
        risk = np.nan if self.exposure is None else pair.risk(spacings, self.exposure)
        bound = self.bound(pair, spacings, self.exposure if bounded else None)
        table = pd.DataFrame(
            {
                self.axis.key(): spacings,
                self.axis.overlap: pair.risk(spacings, self.direction),
                f"{self.axis.overlap}_bound": self.bound(pair, spacings, self.direction if bounded else None),
                "risk": risk,
                "risk_bound": bound,
            }
        )
        if self.operational is None:
            return table
        return table.assign(
            risk=risk + self.operational.risk,
            risk_bound=self.with_operational(bound, risk) if bounded else np.nan,
            risk_technical=risk,
            risk_technical_bound=bound,
            risk_operational=self.operational.risk,
            risk_operational_bound=self.operational.risk_bound,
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

    def smallest_spacing(
        self, pair: RoutePair, spacings: Sequence[float] | FloatArray, safe_from: float | None = None
    ) -> float | None:
        """From here outwards every verdict is meets, on the side or sides of `spacings`."""
        if self.exposure is None or not (room := self.technical_room(self.rule)):
            return None
        doubted = self.cross_speed is not None and self.cross_speed.in_doubt(self.rule)
        exposure = (
            self._exposure_at(STRAYING_SPEED)
            if doubted and not self.minimum_at_default_speed
            else self.exposure
        )
        return pair.smallest_spacing(
            exposure, room, confidence=self.confidence, sides=_sides(spacings), safe_from=safe_from
        )

    def smallest_spacings(self, pair: RoutePair, spacings: FloatArray) -> dict[str, float | None]:
        """By the verdict; by the verdict if no finding withheld it; and by the estimate alone."""
        minimum = if_accepted = estimated = self.smallest_spacing(pair, spacings)
        if self.exposure is not None:
            search = partial(pair.smallest_spacing, self.exposure, sides=_sides(spacings))
            room, estimate_room = self.technical_room(), self.technical_room(bounded=False)
            if_accepted = estimated = search(estimate_room) if estimate_room else None
            if pair.bounded or self.operational:
                free = self.rule.target == self.rule.tls
                free &= self.cross_speed is None or not self.cross_speed.in_doubt(self.rule)
                if_accepted = minimum if free or not room else search(room, confidence=self.confidence)
        return {
            self.axis.key("minimum_{}"): minimum,
            self.axis.key("minimum_{}_if_accepted"): if_accepted,
            self.axis.key("minimum_{}_estimate"): estimated,
        }

    def under(self, rule: Rule) -> "SpacingQuestion":
        return replace(self, rule=rule)

    def _judge(self, pair: RoutePair, row: Any) -> tuple[Judgement, float | None]:
        if self.cross_speed is None:
            return self._by(self.rule, row, pair.bounded), None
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
            if pair.bounded:
                risk = float(upper_bound(pair.risk_draws(row.spacing_nm, exposure), risk, self.confidence))
            return float(self.with_operational(risk, risk))

        rule = self.cross_speed.weighed(self.rule, risk_at)
        return self._by(rule, row, pair.bounded), turning_speed(risk_at, rule.tls)

    def _by(self, rule: Rule, row: Any, bounded: bool) -> Judgement:
        """The worse of the verdicts on the total and, if it has a target, on the technical risk."""
        spacing = getattr(row, self.axis.key())
        if self.operational is None:
            return rule.judge(row.risk, row.risk_bound if bounded else None, spacing)
        both = [rule.judge(row.risk, row.risk_bound, spacing)]
        if self.technical_tls is not None:
            bound = row.risk_technical_bound if bounded else None
            both.append(replace(rule, tls=self.technical_tls).judge(row.risk_technical, bound, spacing))
        missed = any(each.verdict != "meets" and not each.withheld_by for each in both)
        codes = () if missed else all_codes(each.withheld_by for each in both)
        return Judgement(str(worst(each.verdict for each in both)), codes)

    def _exposure_at(self, speed: float) -> Exposure:
        assert self.exposure is not None
        factor = partial(CrossSpeed(self.aircraft, stated=True).risk_factor, speed)
        return Exposure(
            self.exposure.same * factor(self.speed_difference),
            self.exposure.opposite * factor(2 * self.aircraft.speed),
        )


def _sides(spacings: Sequence[float] | FloatArray) -> list[int]:
    return sorted({-1 if spacing < 0 else 1 for spacing in spacings})


def question_of(
    options: SpacingOptions, log: Log, observed: Mapping[str, float] | None = None
) -> SpacingQuestion:
    """`observed` holds speeds, by the name of their option, that replace the defaults."""
    if observed and "speed_difference" in observed:
        options = options.model_copy(update={"speed_difference": observed["speed_difference"]})
    aircraft = aircraft_of(options, log, default_preset="nopac", observed=observed)
    traffic = traffic_of(options, aircraft, log, observed=observed or ())
    exposure = traffic.exposure
    same_direction = exposure is not None and exposure.same > 0
    return SpacingQuestion(
        aircraft=aircraft,
        exposure=exposure,
        counted=traffic.counted,
        per_passing=exposure_per_passing(aircraft, options),
        opposite=options.opposite or (exposure is not None and not same_direction),
        confidence=options.confidence,
        rule=rule_of(log, options.tls, "NM"),
        cross_speed=CrossSpeed(aircraft, options.cross_speed is not None) if same_direction else None,
        speed_difference=options.speed_difference,
        minimum_at_default_speed=options.release_1_methods,
    )


def spacing_cases(rows: pd.DataFrame, axis: Axis = LATERAL) -> list[ResultCase]:
    """Rows from `SpacingQuestion.judged`, as a study lists them."""
    return [
        ResultCase(
            case=", ".join(filter(None, (row.get("model"), axis.distance(row[axis.key()])))),
            probability=row[axis.overlap],
            probability_bound=row[f"{axis.overlap}_bound"],
            spacing_nm=row.get("spacing_nm"),
            **{name: row[name] for name in ("risk", "risk_bound", "verdict", "withheld_by")},
        )
        for row in rows.to_dict("records")
    ]
