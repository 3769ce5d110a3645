"""NATS (2012), Collision Risk Estimates under Reduced Longitudinal Separation Minimum Operations."""

from tailrisk.analyses.reproduce.papers.case import Paper, PublishedFigure
from tailrisk.distributions.simple import Laplace
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.longitudinal.collision import closing_speed, longitudinal_overlap, longitudinal_risk
from tailrisk.risk.longitudinal.scaling import autoregressive_scale
from tailrisk.risk.longitudinal.separations import GammaSeparations

PAPER = Paper("nats-baseline", "NATS (2012), RLongSM baseline")
MINIMUM, AT_RISK = 5, 18 + 9
PY0, PZ0 = 0.1172, 0.48


def cases() -> list[PublishedFigure]:
    scale, closing = autoregressive_scale(MINIMUM, AT_RISK, speed=480), closing_speed(MINIMUM, AT_RISK)
    overlap = longitudinal_overlap(Laplace(scale), GammaSeparations(MINIMUM, 2, 1))
    risk = longitudinal_risk(overlap, period=AT_RISK, closing_speed=closing, py0=PY0, pz0=PZ0, aircraft="nat")
    aircraft = PRESETS["nat"].aircraft
    bracket = aircraft.entry_speed(closing) / (2 * aircraft.length)
    figures = [
        ("closing", "Table 4-1: closing speed (kt)", "88.89", closing),
        (
            "passing",
            "Table 4-1: 2 length / (xdot T)",
            "0.00155",
            2 * aircraft.length / (closing * AT_RISK / 60),
        ),
        ("scale", "Table 4-1: the Laplace scale b (min)", "0.1998", scale),
        ("overlap", "Table 4-1: the overlap probability", "1.87e-13", overlap),
        ("risk", "Table 4-1: the risk", "5.23e-14", risk),
    ]
    return [
        *(PAPER.matched(*each) for each in figures),
        PAPER.matched(
            "bracket",
            "Table 4-1: the kinematic bracket, per hour",
            "1601.93",
            bracket,
            rel=1e-5,
            reason="Within 0.001%, which is what rounding the closing speed to 88.89 kt moves it by.",
        ),
        PAPER.unpublished(
            "speeds",
            "Figure 4-1: the risk at every observed speed",
            "below 1e-9",
            reason="The observed speeds and the plotted values are not given as numbers.",
        ),
    ]
