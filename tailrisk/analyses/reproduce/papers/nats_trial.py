"""NATS (2012), Longitudinal Collision Risk Estimates under the NAT RLongSM Operational Trial."""

from tailrisk.analyses.reproduce.papers.case import Paper, PublishedFigure
from tailrisk.distributions.words import parse_model
from tailrisk.risk.longitudinal.collision import closing_speed, longitudinal_overlap, longitudinal_risk
from tailrisk.risk.longitudinal.scaling import period_scaling
from tailrisk.risk.longitudinal.separations import GammaSeparations

PAPER = Paper("nats-trial", "NATS (2012), RLongSM trial")
MINIMUM, PERIOD = 5, 18
MIXTURE, STRESS = "0.89*laplace:0.11+0.11*laplace:0.27", "0.84*laplace:0.11+0.16*laplace:0.31"
_NO_DATA = "The 14,184 Shanwick pairs are not published."


def _risk(
    *,
    gains: str = MIXTURE,
    buffer: tuple[float, float] = (6, 1.5),
    delay: float = 4,
    py0: float = 0.6,
    pz0: float = 0.6,
) -> float:
    at_risk = PERIOD + delay
    separations = GammaSeparations(MINIMUM, *buffer)
    overlap = longitudinal_overlap(parse_model(gains), separations, factor=period_scaling(PERIOD, at_risk))
    closing = closing_speed(MINIMUM, at_risk)
    return longitudinal_risk(overlap, period=at_risk, closing_speed=closing, py0=py0, pz0=pz0, aircraft="nat")


def cases() -> list[PublishedFigure]:
    risks = [
        ("risk", "Baseline risk", "1.07e-12", _risk()),
        ("delay-9", "Table 5-1: a delay of 9 min", "3.96e-11", _risk(delay=9)),
        ("py0", "Table 5-1: Py(0) = 1", "1.79e-12", _risk(py0=1)),
        ("pz0", "Table 5-1: Pz(0) = 1", "1.79e-12", _risk(pz0=1)),
        ("gamma-5", "Table 5-1: a Gamma(5, 1.4) buffer", "7.87e-12", _risk(buffer=(5, 1.4))),
        ("gamma-2", "Table 5-1: a Gamma(2, 1) buffer", "1.92e-9", _risk(buffer=(2, 1))),
        ("stress", "Table 5-1: the 97.5% mixture", "2.15e-11", _risk(gains=STRESS)),
        ("laplace", "Table 5-1: one Laplace of scale 0.2", "1.07e-14", _risk(gains="laplace:0.2")),
    ]
    speeds = [
        (f"closing-{delay}", f"Table 4-1: closing speed with a delay of {delay} min (kt)", printed, speed)
        for delay, printed in ((4, "109.1"), (9, "88.9"))
        for speed in [closing_speed(MINIMUM, PERIOD + delay)]
    ]
    factor = period_scaling(PERIOD, PERIOD + 4)
    scales = [
        (f"scale-{scale}", f"Table 4-1: the scale {scale} over 22 min", printed, scale * factor)
        for scale, printed in ((0.11, "0.13"), (0.27, "0.33"), (0.31, "0.38"), (0.2, "0.24"))
    ]
    return [PAPER.matched(*each) for each in (*risks, *speeds, *scales)] + _unpublished(factor)


def _unpublished(factor: float) -> list[PublishedFigure]:
    ratio = (period_scaling(PERIOD, PERIOD + 4, autocorrelation=0.974) / factor) ** 2
    fits = [
        ("fit-laplace", "Section 4.2.1: the fitted Laplace scale", "0.12"),
        ("fit-mixture", "Section 4.2.1: the wider scale of the fitted mixture", "0.27"),
        ("fit-stress", "Section 4.2.2: its 97.5% point", "0.31"),
        ("bands", "Table 3-1: the variances by pseudo-delay", "0.027 to 0.038"),
    ]
    return [
        PAPER.unpublished(
            "autoregressive",
            "Section 3.4.2: the autoregressive factor on the variance",
            "0.95 to 0.99",
            computed=ratio,
            reason="Its inputs are not stated. This is for 18 to 22 min at an autocorrelation of 0.974.",
        ),
        *(PAPER.unpublished(*each, reason=_NO_DATA) for each in fits),
    ]
