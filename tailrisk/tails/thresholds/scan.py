"""One tail, fitted at every candidate threshold, with one of them chosen."""

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray, Seed
from tailrisk.data.classes import bins_around
from tailrisk.distributions.pareto import Tail, log_survival
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tails import NO_THRESHOLD_FITS
from tailrisk.tails.exceedances.levels import usable_level
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import GPDFit, binning_of, check_side_of_median, checked_excesses, remember_scan
from tailrisk.tails.thresholds.candidates import Candidate, candidate_levels, fit_candidates, fitted, named
from tailrisk.tails.thresholds.selection import ThresholdChoice, choose, usable_candidates

AUTO, GIVEN = "auto", "given"
ABRUPT = -0.5
"""Below this shape the density does not taper towards its end point."""


@dataclass(frozen=True, eq=False)
class ThresholdScan:
    side: Side
    """Only its values above the first level."""
    levels: FloatArray
    fits: tuple[GPDFit, ...]
    """One for each level, from the centre outwards."""
    chosen: int
    method: str
    reason: str
    discrepancies: tuple[float | None, ...] = ()
    """EQD's figure at each level, if that method has run."""

    def __post_init__(self) -> None:
        for fit in self.fits:
            remember_scan(fit, self.side, self.levels)

    @property
    def candidates(self) -> list[Candidate]:
        rows = zip_longest(self.levels.tolist(), self.fits, self.discrepancies)
        return [Candidate(level, fit.threshold, fit.n_exceedances, fit, known) for level, fit, known in rows]

    @property
    def fit(self) -> GPDFit:
        return self.fits[self.chosen]

    @property
    def thresholds(self) -> FloatArray:
        return np.array([fit.threshold for fit in self.fits])

    @property
    def largest(self) -> float:
        """The observation farthest out; of one in an open class, the edge that it is known to pass."""
        level = self.side.values[-1]
        return self.side.threshold(
            float(min(level, self.side.classes.edges[-1]) if self.side.classes else level)
        )

    def mirrored(self) -> "ThresholdScan":
        """The lower tail that goes with an upper one fitted to both sides at once."""
        side = replace(self.side, tail="lower")
        pairs = zip(self.fits, self.levels.tolist(), strict=True)
        fits = tuple(replace(fit, tail="lower", threshold=side.threshold(level)) for fit, level in pairs)
        return replace(self, side=side, fits=fits)

    def scaled(self, factor: float) -> "ThresholdScan":
        """The same fits in another unit."""
        old = self.side
        side = replace(
            old,
            values=factor * old.values,
            resolution=factor * old.resolution,
            floor=old.floor and factor * old.floor,
            centre=factor * old.centre,
            classes=old.classes and old.classes.affine(factor),
        )
        fits = tuple(
            replace(
                fit,
                threshold=factor * fit.threshold,
                scale=factor * fit.scale,
                loglik=fit.loglik - (0 if fit.resolution else fit.n_exceedances * np.log(factor)),
                resolution=side.resolution,
                excesses=factor * fit.excesses,
                edges=None if fit.edges is None else factor * fit.edges,
            )
            for fit in self.fits
        )
        return replace(self, side=side, levels=factor * self.levels, fits=fits, discrepancies=())


def tail_for_risk(fit: GPDFit, *, allow_end_point: bool) -> Tail:
    """The fit as a tail. A negative shape would make far errors impossible, so the exponential fit stands in."""
    if fit.shape < 0 and not allow_end_point:
        return Tail(fit.threshold, fit.rate, 0.0, fit.exponential_scale)
    return Tail(fit.threshold, fit.rate, fit.shape, fit.scale)


def scan_thresholds(
    side: Side, *, threshold: float | None, method: str = AUTO, rng: Seed = 0
) -> ThresholdScan:
    """Fit a side at its candidates and, if given, at `threshold`; otherwise `method` chooses."""
    eqd = None
    if threshold is None:
        candidates = usable_candidates(side, candidate_levels(side))
        choice = choose(candidates, "eqd" if method == AUTO else method, rng=rng)
        level, reason = _settle(side, candidates, choice, automatic=method == AUTO)
        eqd = choice.table.get("eqd")
    else:
        level = usable_level(side, side.level(threshold))
        candidates = fit_candidates(side, _levels_around(side, level))
        check_side_of_median(side, level)
        method, reason = GIVEN, "The threshold was given."
    checked_excesses(
        side, level
    )  # for its refusal or its findings, which those of the other candidates would drown
    fits = fitted(candidates)
    levels = np.array([candidates[index].level for index in fits])
    kept = replace(side, values=side.values[side.values.size - side.count(levels[0]) :].copy())
    known = () if eqd is None else tuple(None if np.isnan(each) else each for each in eqd[list(fits)])
    return ThresholdScan(
        kept, levels, tuple(fits.values()), int(np.abs(levels - level).argmin()), method, reason, known
    )


def _settle(
    side: Side, candidates: list[Candidate], choice: ThresholdChoice, *, automatic: bool
) -> tuple[float, str]:
    if choice.level is None:
        reason = f"{choice.reason} The outermost candidate is taken, as the least bad."
        warn(NO_THRESHOLD_FITS, tail=side.tail, reason=reason)
        return candidates[-1].level, reason
    if not automatic:
        return choice.level, choice.reason
    fits = fitted(candidates)
    onwards = [index for index in fits if candidates[index].level >= choice.level]
    taken = next((index for index in onwards if not too_light(fits[index])), onwards[-1])
    reason = choice.reason
    if taken != onwards[0]:
        reason += (
            " But the fit there expects too few of the largest errors that were seen, so the threshold was moved "
            f"out to {named(candidates[taken])}."
        )
    # Just short of a cap or a gate, even an exponential tail falls so fast that it is an end point in all but name.
    widest = max((index for index in fits if index <= taken), key=lambda index: fits[index].exponential_scale)
    if fits[taken].shape < ABRUPT and widest != taken:
        taken = widest
        reason += (
            " But the values stop abruptly there, as if cut off, so the threshold was moved in to "
            f"{named(candidates[taken])}, where the exponential fit is widest."
        )
    return candidates[taken].level, reason


def too_light(fit: GPDFit) -> bool:
    """Whether the largest errors are more than the tail would give, by binomial tests at 5% together.

    EQD weighs all quantiles alike, so it can favour a fit that is close in the bulk and too low far out.
    """
    tail = tail_for_risk(fit, allow_end_point=False)
    ranks = np.array([rank for rank in (1, 3, 10, 30) if 3 * rank <= fit.n_exceedances])
    reached, _ = bins_around(fit.excesses[-ranks], binning_of(fit))
    chances = np.exp(log_survival(reached, tail.shape, tail.scale))
    return bool(special.bdtrc(ranks - 1, fit.n_exceedances, chances).min() * ranks.size < 0.05)


def _levels_around(side: Side, level: float) -> FloatArray:
    """A given level, among those of the usual candidates that leave other exceedances."""
    try:
        usual = candidate_levels(side).tolist()
    except NotEnoughData:
        usual = []
    return np.sort([level, *(each for each in usual if side.count(each) != side.count(level))])
