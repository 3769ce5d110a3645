"""The models of gain/loss that a run compares: plain, capped and regressed, under each distribution."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.source import Source, load_source, refuse_data_options, source_from
from tailrisk.analyses.judging.far_tail import rejection
from tailrisk.analyses.longitudinal.options import AUTOREGRESSIVE, LongitudinalOptions, RefinementOptions
from tailrisk.analyses.longitudinal.pairs import Pairs
from tailrisk.analyses.longitudinal.signs import refuse_unclear_sign
from tailrisk.arrays import FloatArray
from tailrisk.conventional.count_tests import tail_counts, tail_test
from tailrisk.conventional.dde import dde_posterior
from tailrisk.conventional.families import fit_conventional
from tailrisk.data.rounding import find_lattice
from tailrisk.data.sample import Sample
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.observed import NEAR
from tailrisk.errors import FitWarning, InputError, NotEnoughData
from tailrisk.findings.base import Finding, collect_findings, mute_findings, warn
from tailrisk.findings.longitudinal import CAP_DROPS_OVERLAP, CIRCULAR_REGRESSION
from tailrisk.findings.models import DISTRIBUTION_TOO_LIGHT, MAX_SHAPE_REJECTED
from tailrisk.risk.longitudinal.carry_over import (
    CARRY_OVERS,
    LEAST_SPREAD,
    SeparationRegression,
    regress_on_separation,
)
from tailrisk.risk.longitudinal.regression import FASTEST, Regression, SpeedRegression, regress_on_speed
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.side import TailName
from tailrisk.tails.result import TailFit, sample_of
from tailrisk.wording import number, percent

LAWS = {
    "gpd": "a generalized Pareto tail",
    "laplace": "Laplace by likelihood",
    "laplace-lsq": "Laplace by least squares",
    "mixture": "the Laplace mixture",
    "stress": "the mixture's 97.5% stress case",
}
ALL_PAIRS = "all pairs alike"
NEARLY_ALL = 0.9
"""A speed that explains more of the variance than this was probably worked out from the gains."""
_OF_PAIRS = (*RefinementOptions.model_fields, "delay_column", "delay_bands")


@dataclass(frozen=True, eq=False)
class Gains:
    """One model of gain/loss over the period, in minutes."""

    source: Source | None
    """None for the autoregressive variance model, whose scale depends on the question."""
    refinement: str = ALL_PAIRS
    """What the model is fitted to, in words."""
    regression: Regression | None = None
    loss_tail: TailName = "lower"
    findings: tuple[Finding, ...] = ()
    """Those that bear on this model: of its data, and of its fit."""

    @property
    def gain_tail(self) -> TailName:
        """It has no bearing on the risk."""
        return "upper" if self.loss_tail == "lower" else "lower"

    def minding(self, findings: Iterable[Finding]) -> "Gains":
        return replace(self, findings=(*self.findings, *findings))

    def assuming(self, max_shape: float | None) -> "Gains":
        """The model under another limit on the shape, with the finding if the data reject that."""
        if self.source is None:
            return self
        kept = tuple(each for each in self.findings if each.code != MAX_SHAPE_REJECTED.code)
        limited = replace(self, source=self.source.assuming(max_shape), findings=kept)
        return limited.minding(rejection(self.fits, max_shape, [self.loss_tail]))

    @property
    def fits(self) -> list[TailFit]:
        return [] if self.source is None else self.source.members

    @property
    def bounded(self) -> bool:
        return self.source is not None and bool(self.source.members)

    @property
    def sample(self) -> Sample | None:
        return None if self.source is None else self.source.sample

    def under(self, law: str, seed: int) -> dict[str, "Gains"]:
        """This model with another distribution fitted to the same values, and any that comes with that one."""
        if law == "gpd" or self.source is None or self.sample is None:
            return {law: self}
        sample, shares = self.sample, self.source.shares
        if law == "laplace" and self.regression is not None:  # its one scale is not misled by bunching
            sample = sample.replace(values=self.regression.residuals)
        if shares:
            groups = [_laws(sample_of(member) or sample, law, seed) for member in self.source.members]
            weights = list(shares.values())
            models: dict[str, ErrorModel] = {
                name: Mixture([group[name] for group in groups], weights) for name in groups[0]
            }
        else:
            models = _laws(sample, law, seed)
        plain = replace(self.source, fit=None, groups={}, shares={}, max_shape=None)
        of_data = tuple(each for each in self.findings if not self.is_of_fit(each))
        light = tail_test(tail_counts(self.sample, models)).set_index("model")["too_light"]
        return {
            name: replace(self, source=replace(plain, assumed=model), findings=of_data).minding(
                [DISTRIBUTION_TOO_LIGHT.of(name=LAWS[name])] if light[name] else []
            )
            for name, model in models.items()
        }

    def is_of_fit(self, finding: Finding) -> bool:
        """Whether a finding is about the fitted tails, and so says nothing of another distribution."""
        codes = {each.code for fit in self.fits for each in fit.warnings if each.kind == FitWarning.__name__}
        return finding.code in {*codes, MAX_SHAPE_REJECTED.code}


def _laws(sample: Sample, law: str, seed: int) -> dict[str, ErrorModel]:
    if law not in ("mixture", "stress"):
        return {law: fit_conventional(sample, law.replace("-", "_")).model}
    posterior = dde_posterior(sample, rng=seed)
    return {"mixture": posterior.median_model, "stress": posterior.stress_model}


def assumed_gains(options: LongitudinalOptions, log: Log) -> Gains:
    """The model that SOURCE names, where it is no file of data."""
    refuse_data_options(options, [])
    for name in options.given():
        if name in _OF_PAIRS or (name == "law" and options.law != "gpd"):
            raise InputError(f"{spell(name)} applies to a data file, and the source is a model. Drop it.")
    if options.source == AUTOREGRESSIVE:
        for name in {"unit", "scaling"} & options.given().keys():
            raise InputError(f"The autoregressive model gives its own scale. Drop {spell(name)}.")
        log.method(
            "Gain/loss over the at-risk period is Laplace, with the variance of the autoregressive model of NATS "
            "(2012), RLongSM baseline, equation 3-3, at the minimum. Its constants are for the North Atlantic."
        )
        return Gains(None)
    with collect_findings() as findings:
        source = load_source(options.source, options, log, unit="min")
    for fit in source.members:
        refuse_unclear_sign(fit.origin, options.holds)
    return (
        Gains(source, loss_tail="upper" if options.holds == "losses" else "lower")
        .minding(findings)
        .assuming(options.max_shape)
    )


def fitted_gains(pairs: Pairs, options: LongitudinalOptions, log: Log) -> list[Gains]:
    """The model of all pairs, then each refinement that is asked for. The last is the one to judge."""
    if options.holds == "losses" and options.threshold is not None and len(options.threshold) == 2:
        options = options.model_copy(update={"threshold": tuple(-each for each in options.threshold[::-1])})
    regressed = options.regress_speed or options.carry_over is not None
    if (regressed or options.max_separation) and (options.floor or options.absolute):
        raise InputError(
            f"A cap or a regression needs every pair, with its sign. Drop {spell('floor')} or "
            f"{spell('absolute', True)}."
        )
    steps, dropped = [(pairs, ALL_PAIRS)], list[Finding]()
    if options.max_separation is not None:
        with collect_findings() as dropped:
            near = _capped(pairs, options.max_separation, options.minimum, log)
        steps.append((near, f"pairs up to {options.max_separation:g} min apart"))
    pairs, words = steps[-1]
    models = []
    for some, refinement in steps if regressed else steps[:-1]:
        with mute_findings(), collect_findings() as findings:
            plain = Gains(source_from(some.sample, options, replace(log, settings=[])), refinement)
        models.append(plain.minding(findings))
    with collect_findings() as findings:
        if regressed:
            refine = _on_speed if options.regress_speed else _on_separation
            last = refine(pairs, words.removesuffix(" alike"), options, log)
        else:
            last = [Gains(source_from(pairs.sample, options, log), words)]
    return [
        each.minding([*pairs.findings, *(() if each.refinement == ALL_PAIRS else dropped)]).assuming(
            options.max_shape
        )
        for each in (*models, *(each.minding(findings) for each in last))
    ]


def _capped(pairs: Pairs, cap: float, minimum: float, log: Log) -> Pairs:
    """A pair of unknown separation stays, since it may hold a large loss."""
    far = pairs.fact("separation") > cap + 1e-9
    if far.all():
        raise NotEnoughData(f"No pair starts {cap:g} min apart or less. Raise {spell('max_separation')}.")
    separations, losses = pairs.fact("separation"), -pairs.sample.values
    planned = separations - max(np.nanmin(separations) - minimum, 0.0)
    for row in np.flatnonzero(far & ((1 + NEAR) * losses >= planned))[:1]:
        warn(CAP_DROPS_OVERLAP, separation=separations[row], loss=losses[row])
    near = pairs.where(~far)
    log.method(
        f"Gain/loss is fitted to the {near.sample.size:,} of {pairs.sample.size:,} pairs that are not known to "
        f"start more than {cap:g} min apart (Mori). The cap does not change E(s)."
    )
    return near


def _on_speed(pairs: Pairs, words: str, options: LongitudinalOptions, log: Log) -> list[Gains]:
    pairs = pairs.known("speed", "the regression").written_out()
    if pairs.sample.edges is not None:
        raise InputError("A regression needs the gain of each pair, and these are in uneven classes.")
    line = regress_on_speed(pairs.sample.values, pairs.fact("speed"))
    _check_speed(line, pairs.names["speed"])
    log.method(
        "Gain/loss is regressed on relative speed by least squares, the tail is fitted to the residuals, and Q(s) "
        f"is mixed again over the observed speeds (Mori). An exponential tail stands in for the {FASTEST} speeds "
        "that lose the most. The bound allows for the slope's error, but takes the speeds as known and as "
        "independent of the residual and of the separation."
    )
    source = _residual_source(pairs.sample, line.residuals, options, log)
    return [Gains(source, f"{words}, regressed on relative speed", line)]


def _check_speed(line: SpeedRegression, column: str) -> None:
    if line.r_squared > NEARLY_ALL:
        warn(CIRCULAR_REGRESSION, column=column, r_squared=line.r_squared)


def _on_separation(pairs: Pairs, words: str, options: LongitudinalOptions, log: Log) -> list[Gains]:
    pairs = pairs.known("separation", "the regression").written_out()
    lines = regress_on_separation(
        pairs.sample.values,
        pairs.fact("separation"),
        breaks=options.breaks or (),
        observed_minimum=options.observed_minimum,
        rng=options.seed,
    )
    _log_lines(lines, log)
    source = _residual_source(pairs.sample, lines.residuals, options, log)
    return [
        Gains(source, f"{words} by initial separation, with {way} carry-over", replace(lines, carry_over=way))
        for way in sorted(CARRY_OVERS, key=lambda way: way == options.carry_over)
    ]


def _log_lines(lines: SeparationRegression, log: Log) -> None:
    log.method(
        "The mean and spread of gain/loss are piecewise linear in the initial separation, and the tail is fitted "
        "to the standardised residuals (NOPAC assessment, section 4). "
        "Pessimistic carry-over gives a pair the distribution "
        f"of those that were as far above {number(lines.observed_minimum)} min; optimistic extends the first line. "
        f"The spread is held at {percent(LEAST_SPREAD)} of that of all pairs or more. The bound allows for the "
        "lines' errors."
    )


def _residual_source(sample: Sample, residuals: FloatArray, options: LongitudinalOptions, log: Log) -> Source:
    """Residuals of rounded gains bunch, which no tail fits. Spreading them out can only widen the tail."""
    if step := find_lattice(sample).step:
        residuals = residuals + step * np.random.default_rng(options.seed).uniform(-0.5, 0.5, residuals.size)
        log.method(
            "The gains are rounded, so each residual is spread at random over one step, "
            "except for the Laplace fit by likelihood."
        )
    return source_from(sample.replace(values=residuals, resolution=0.0), options, log)
