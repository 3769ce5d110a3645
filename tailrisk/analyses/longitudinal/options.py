"""Options of `tailrisk longitudinal`."""

from typing import Literal, Self

from pydantic import model_validator

from tailrisk.analyses.options.aircraft import AIRCRAFT, AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, Numbers, Options, PathText, Texts, option
from tailrisk.analyses.options.sample import TAILS, SignOptions, TailOptions
from tailrisk.spelling import spell

AUTOREGRESSIVE = "autoregressive"
LONGEST = 1440.0
"""In minutes. No period or separation is longer than a day."""

SEPARATIONS, TIME = "Planned separations, E(s)", "The at-risk period"
OVERLAP, PAIRS = "Speeds and lateral overlap", "What gain/loss depends on"
WHAT_IF = "Sensitivity and rare errors"

Law = Literal["gpd", "laplace", "laplace-lsq", "mixture", "stress"]


class SeparationOptions(Options):
    separations: PathText | None = option(
        None,
        "gamma:SHAPE,SCALE for the buffer above the minimum; a file of separations; observed, for the data's "
        "own; or minimum, for every pair at the minimum. By default observed, else the preset's, else minimum.",
        panel=SEPARATIONS,
        metavar="WHAT",
        path=True,
    )
    observed_minimum: float | None = option(
        None,
        "The minimum in force when the separations were observed, in minutes. They are shifted to --minimum.",
        panel=SEPARATIONS,
        gt=0,
        le=LONGEST,
    )
    fit_gamma: bool = option(False, "Fit a Gamma buffer to the observed separations.", panel=SEPARATIONS)
    sum_step: float | None = option(
        None, "Sum a Gamma buffer in steps of so many minutes, and do not integrate.", panel=SEPARATIONS, gt=0
    )
    separation_column: str | None = option(
        None, "The column of separations, if not initial_separation_min.", panel=SEPARATIONS, metavar="NAME"
    )
    separation_unit: Literal["min", "s", "h"] | None = option(
        None, "Its unit, if the header does not say: min, s or h.", panel=SEPARATIONS, metavar="UNIT"
    )
    separation_counts: str | None = option(
        None, "The column of counts or shares in a file of separations.", panel=SEPARATIONS, metavar="NAME"
    )


class PeriodOptions(Options):
    period: float | None = option(
        None,
        "The minutes over which SOURCE describes gain/loss. By default the data's period_min, else the preset's.",
        panel=TIME,
        gt=0,
        le=LONGEST,
    )
    new_period: float | None = option(
        None, "The reporting period to judge, in minutes, if not --period.", panel=TIME, gt=0, le=LONGEST
    )
    delay: float | None = option(
        None,
        "The conflict resolution delay, in minutes. By default the preset's.",
        panel=TIME,
        ge=0,
        le=LONGEST,
    )
    scaling: Literal["linear", "autoregressive", "none"] = option(
        "linear", "How gain/loss grows with the period: linear, autoregressive or none.", panel=TIME
    )
    autocorrelation: float | None = option(
        None, "For autoregressive scaling, from minute to minute. By default 0.974.", panel=TIME, ge=0, le=1
    )
    delay_column: str | None = option(
        None, "The column of pseudo-delays, if not pseudo_delay_min.", panel=TIME, metavar="NAME"
    )
    delay_bands: Numbers = option((5, 10, 15), "The minutes that divide its bands of variance.", panel=TIME)


class OverlapOptions(Options):
    py0: float | None = option(
        None, "Py(0), the probability of lateral overlap on one route.", panel=OVERLAP, gt=0, le=1
    )
    lateral: PathText | None = option(
        None,
        "Compute Py(0) from these lateral errors: data or a model.",
        panel=OVERLAP,
        metavar="SOURCE",
        path=True,
    )
    lateral_column: str | None = option(None, "Their column.", panel=OVERLAP, metavar="NAME")
    lateral_unit: str | None = option(None, "Their unit: NM, km, m or ft.", panel=OVERLAP, metavar="UNIT")
    convention: Literal["nat", "nopac"] | None = option(
        None,
        "The closing speed is minimum x speed / T (nat) or minimum x speed / (T - minimum) (nopac).",
        panel=OVERLAP,
    )
    closing_speed: float | None = option(None, "Or the closing speed itself, in knots.", panel=OVERLAP, gt=0)
    speeds: Numbers | None = option(
        None, "Also give the risk at these ground speeds, in knots: 420:560:20.", panel=OVERLAP
    )
    speed_shares: Numbers | None = option(
        None, "The share of flights at each of --speeds. The risk is then weighted over them.", panel=OVERLAP
    )


class RefinementOptions(Options):
    max_separation: float | None = option(
        None, "Fit gain/loss only to pairs that start this many minutes apart or less.", panel=PAIRS, gt=0
    )
    regress_speed: bool = option(
        False, "Regress gain/loss on relative speed, fit the residuals, and mix them again.", panel=PAIRS
    )
    speed_column: str | None = option(
        None, "The column of relative speeds, if not relative_speed_kt.", panel=PAIRS, metavar="NAME"
    )
    carry_over: Literal["pessimistic", "optimistic"] | None = option(
        None,
        "Fit mean and spread as lines in the initial separation, and carry them to the new minimum: "
        "pessimistic (shifted) or optimistic (extended).",
        panel=PAIRS,
    )
    breaks: Numbers | None = option(
        None, "With --carry-over, the last separation of each piece but the final one: 18,30.", panel=PAIRS
    )
    test_dependence: bool = option(
        False, "Test gain/loss, and its abnormal values, against the initial separation.", panel=PAIRS
    )
    abnormal: float | None = option(
        None, "Gain/loss beyond this many minutes is abnormal. By default the outer 0.2%.", panel=PAIRS, gt=0
    )


class WhatIfOptions(Options):
    sensitivity: bool = option(False, "Try the variations of the NATS trial, one at a time.", panel=WHAT_IF)
    vary: Texts = option(
        (),
        "Try any option at other values: delay=2,9 or separations=gamma:2,1 or source=laplace:0.2. Repeatable.",
        panel=WHAT_IF,
        metavar="NAME=VALUE",
    )
    rare_share: float | None = option(
        None, "The share of pairs that make a rare operational error.", panel=WHAT_IF, ge=0, le=1
    )
    rare_model: str | None = option(
        None, "Their gains over the period, in minutes, such as laplace:2.", panel=WHAT_IF, metavar="MODEL"
    )
    rare_unit: str | None = option(
        None, "The unit of --rare-model, if it is not minutes.", panel=WHAT_IF, metavar="UNIT"
    )


_NEEDS = {
    "rare_unit": "rare_model",
    "lateral_column": "lateral",
    "lateral_unit": "lateral",
    "speed_shares": "speeds",
    "speed_column": "regress_speed",
    "breaks": "carry_over",
    "rare_share": "rare_model",
    "rare_model": "rare_share",
}
RIVALS = (
    ("py0", "lateral"),
    ("convention", "closing_speed"),
    ("regress_speed", "carry_over"),
    ("speed", "speed_shares"),
    ("speeds", "closing_speed"),
)
"""Pairs of options that exclude each other."""


class LongitudinalOptions(
    SignOptions,
    TailOptions,
    WhatIfOptions,
    RefinementOptions,
    OverlapOptions,
    PeriodOptions,
    SeparationOptions,
    AircraftOptions,
):
    """Judge a minimum time separation: Q(s), the overlap probability, the collision risk and its upper bound.

    Example: tailrisk longitudinal gain_loss.csv --minimum 5 --period 18 --delay 4 --out out/
    """

    source: PathText = option(
        REQUIRED,
        "Gain/loss: a data file, a saved model, a model in words (laplace:0.2, "
        "0.89*laplace:0.11+0.11*laplace:0.27), or autoregressive for the North Atlantic variance model.",
        argument=True,
        path=True,
    )
    minimum: float = option(REQUIRED, "The minimum separation to judge, in minutes.", ge=0.001, le=LONGEST)
    preset: Literal["nat", "nopac"] | None = option(
        None,
        "Take what is not given from the nat or the nopac papers. By default nat, less its E(s).",
        panel=AIRCRAFT,
    )
    law: Law = option(
        "gpd",
        "The distribution that the verdict rests on: gpd, laplace, laplace-lsq, mixture or stress.",
        panel=TAILS,
    )

    def has(self, name: str) -> bool:
        """Whether an option without a default value is set."""
        value = getattr(self, name)
        return value is not None and value is not False

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for name, needed in _NEEDS.items():
            if self.has(name) and not self.has(needed):
                raise ValueError(f"{spell(name)} needs {spell(needed)}. Add that, or drop it.")
        for one, other in RIVALS:
            if self.has(one) and self.has(other):
                raise ValueError(f"Give {spell(one)} or {spell(other)}, not both.")
        if self.has("autocorrelation") and self.scaling != "autoregressive":
            raise ValueError(
                f"{spell('autocorrelation')} needs {spell('scaling', 'autoregressive')}. Add that, or drop it."
            )
        if self.speed_shares and len(self.speed_shares) != len(self.speeds or ()):
            raise ValueError(f"Give one of {spell('speed_shares')} for each of {spell('speeds')}.")
        if min(self.speeds or (1,)) <= 0:
            raise ValueError(f"Each of {spell('speeds')} must be above 0 knots.")
        return self
