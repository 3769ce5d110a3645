"""A fitted error model, with the uncertainty that an assumption lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from tailrisk import checks
from tailrisk.data.sample import Origin, Sample
from tailrisk.data.units import convert, unit_name
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.draws import Draws, FitDraws, FixedDraws
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.observed import FarValues, Observed
from tailrisk.distributions.spliced import Spliced
from tailrisk.distributions.uncertain import FEWEST_DRAWS, UncertainModel, draws_needed
from tailrisk.errors import InputError
from tailrisk.files import PathLike, write_file
from tailrisk.findings.base import Finding
from tailrisk.findings.tails import GATE_CUTS_TAIL, TAIL_CUT_OFF
from tailrisk.tails.core import Core
from tailrisk.tails.exceedances.side import TAILS, Side, TailName, outwards
from tailrisk.tails.far_clusters import FarCluster
from tailrisk.tails.gpd.fit import GPDFit
from tailrisk.tails.gpd.plot_methods import PlotMethods
from tailrisk.tails.gpd.summary import tails_summary
from tailrisk.tails.joint_posterior import Recipe, draw_models
from tailrisk.tails.multipart.fit import MultipartFit
from tailrisk.tails.thresholds.scan import AUTO, ThresholdScan, tail_for_risk

if TYPE_CHECKING:
    import pandas as pd
    from pyextremes import EVA
    from scipy.stats.distributions import rv_frozen

MOST_DRAWS = 100_000
MOST_OBSERVED = 500
"""So many values of each tail set the floor of a bound. Nearer in, the model follows the counts."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TailFit(PlotMethods):
    """What `fit_tails` returns: a `GPDFit` for each side, and the error model that joins them to a core.

    `lower` and `upper` are the classical fits, each a single GPD above a threshold. `model` is the one to use for
    risk. It is a `Spliced` model or, if a tail holds a cluster such as flights on a wrong track, a `Mixture` of
    that and the cluster. By default it comes from a fit of up to three parts, and its tails are the far tails of
    that fit. With a given threshold or method they are the classical fits, and unless `allow_end_point` is set
    the exponential fit stands in for one of negative shape.
    """

    total: int
    """The number of observations."""
    unit: str | None
    pooled: bool
    """The two sides were folded into one and fitted together."""
    allow_end_point: bool
    extremal_index: float
    """The bounds count each observation as this share of an independent one."""
    seed: int
    warnings: tuple[Finding, ...]
    origin: Origin | None
    _scans: tuple[ThresholdScan, ThresholdScan]
    _core: Core
    _clusters: tuple[FarCluster, ...] = ()
    _sample: Sample | None = None
    _far: tuple[FarValues, FarValues] | None = None
    """The values that set the floor of a bound, where these are more than those fitted."""
    _release: int = 2
    """Whose methods it follows. A fit from a file of format version 1 keeps those of release 1."""
    _estimate: Spliced | None = None
    """The estimate from the parts as it was saved, so that a file keeps its numbers to the last digit."""
    _drawn: dict[int, FitDraws] = field(default_factory=dict, init=False)

    @property
    def lower(self) -> GPDFit:
        return self._scans[0].fit

    @property
    def upper(self) -> GPDFit:
        return self._scans[1].fit

    @property
    def model(self) -> ErrorModel:
        return self._with_clusters(self._spliced)

    @property
    def _spliced(self) -> Spliced:
        return self._multipart_model if is_multipart(self) else self._classical_model

    @cached_property
    def _multipart(self) -> MultipartFit:
        return MultipartFit(self._scans, self._core, self._clusters, self.extremal_index, self.seed)

    @cached_property
    def _multipart_model(self) -> Spliced:
        return self._estimate or self._multipart.model()

    @property
    def _classical_model(self) -> Spliced:
        lower, upper = (tail_for_risk(each.fit, allow_end_point=self.allow_end_point) for each in self._scans)
        return Spliced(self._core.between(lower.threshold, upper.threshold), lower, upper)

    def to_unit(self, unit: str) -> "TailFit":
        """The same fit in another unit."""
        if self.unit is None:
            raise InputError("The unit of the fit is not known. Give the Sample a unit, and fit it again.")
        factor = convert(1.0, self.unit, unit)
        if factor == 1:
            return self
        lower, upper = (scan.scaled(factor) for scan in self._scans)
        core = Core(factor * self._core.edges, self._core.counts)
        sample = None if self._sample is None else self._sample.to_unit(unit)
        clusters = tuple(
            replace(each, centre=factor * each.centre, scale=factor * each.scale) for each in self._clusters
        )
        far = self._far and tuple(replace(each, distances=factor * each.distances) for each in self._far)
        return replace(
            self,
            _far=cast(Any, far),
            _estimate=cast(Spliced | None, self._estimate and self._estimate.affine(factor)),
            unit=unit_name(unit),
            _scans=(lower, upper),
            _core=core,
            _clusters=clusters,
            _sample=sample,
        )

    def summary(self, *, confidence: float = 0.95) -> str:
        """Each tail's classical fit, the model for risk, the reasons and the warnings, as a page of text."""
        reasons = {str(scan.side.tail): scan.reason for scan in self._scans}
        return tails_summary(self, self._title(), self._spliced, reasons, confidence)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each tail, as fitted."""
        import pandas as pd

        names = ("tail", "threshold", "n_exceedances", "rate", "shape", "shape_se", "scale", "scale_se")
        return pd.DataFrame(
            [{name: getattr(fit, name) for name in names} for fit in (self.lower, self.upper)]
        )

    def draws(self, size: int = FEWEST_DRAWS, *, max_shape: float | None = None) -> "pd.DataFrame":
        """Posterior draws of each tail's threshold, rate, shape and scale. The default ones make the bounds.

        A draw describes the errors beyond its own two thresholds. With `max_shape`, no shape is above that.
        In a fit of several parts, at least a fifth of the draws are exponential, whatever the data. So read the
        shape and its interval from `lower`, `upper` or `model`, and not from these.
        """
        import pandas as pd

        size = checks.whole("The number of draws", size, least=100, most=MOST_DRAWS)
        drawn = self._draw(size, shape_limit(max_shape))
        columns = {}
        for name, side in zip(TAILS, (drawn.lower, drawn.upper), strict=True):
            columns[f"{name}_threshold"] = drawn.centre + outwards(name) * side.threshold
            columns |= {f"{name}_{each}": getattr(side, each) for each in ("rate", "shape", "scale")}
        return pd.DataFrame(columns)

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, from which `load_model` gives back the same fit and the same bounds."""
        from tailrisk.tails.saved import fit_json

        write_file(path, fit_json(self), inputs=[self.origin.path] if self.origin else [])

    def to_scipy(self) -> "rv_frozen":
        """`model` as a frozen scipy distribution."""
        return self.model.to_scipy()

    def to_pyextremes(self, tail: TailName = "upper") -> "EVA":
        """One tail as a fitted pyextremes `EVA`. The sample needs times: a Series with a time index will do."""
        from tailrisk.tails.dependence.declustering import to_eva

        if self._sample is None:
            raise InputError("A saved fit does not hold the timed data that an EVA needs. Fit them anew.")
        upper = checks.choice("tail", tail, ("upper", "lower")) == "upper"
        return to_eva(self._sample, self.upper if upper else self.lower)

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.to_frame().to_string(index=False, float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        from html import escape

        findings = "".join(f"<li>{escape(finding.message)}</li>" for finding in self.warnings)
        table = self.to_frame().to_html(index=False, float_format="{:.4g}".format)
        return f"<p><b>{escape(self._title())}</b></p>{table}<ul>{findings}</ul>"

    def _title(self) -> str:
        kind = "simulated observations" if self.origin and self.origin.simulated else "observations"
        unit = f" in {self.unit}" if self.unit else ""
        return f"TailFit of {self.total:,} {kind}{unit}, tails {'pooled' if self.pooled else 'fitted apart'}"

    # The rest is for this package, and may change.

    @cached_property
    def _observed(self) -> Observed:
        lower, upper = self._far or (_far_values(each.side, self.extremal_index) for each in self._scans)
        lower, upper = (replace(each, lenient=self._release == 1) for each in (lower, upper))
        sides = zip((upper if self.pooled else lower, upper), self._scans, strict=True)
        placed = [Observed.of(values, outwards(scan.side.tail), scan.side.centre) for values, scan in sides]
        return Observed.mix(placed, [1.0, 1.0])

    def _with_clusters(self, model: Spliced) -> ErrorModel:
        if not self._clusters:
            return model
        shares = [cluster.share for cluster in self._clusters]
        return Mixture([model, *(cluster.model for cluster in self._clusters)], [1 - sum(shares), *shares])

    def _draw(self, size: int, max_shape: float | None) -> FitDraws:
        """A limit on the shape is about the far tail, which only the fit of several parts tells from the bend."""
        if max_shape is not None or is_multipart(self):
            return self._multipart.draws(size, np.inf if max_shape is None else max_shape)
        if size in self._drawn:
            return self._drawn[size]
        recipe = Recipe(
            size=size,
            seed=self.seed,
            pooled=self.pooled,
            allow_end_point=self.allow_end_point,
            weight=self.extremal_index,
        )
        lower, upper = (scan.fits[scan.chosen :] for scan in self._scans)
        return self._drawn.setdefault(size, draw_models(self._core, lower, upper, recipe))


# What other packages need of a fit. These are functions, so that they stay out of its public interface.


def scans_of(fit: TailFit) -> tuple[ThresholdScan, ThresholdScan]:
    """The lower and the upper tail, each fitted at every candidate threshold."""
    return fit._scans


def core_of(fit: TailFit) -> Core:
    return fit._core


def sample_of(fit: TailFit) -> Sample | None:
    """None for a fit that was loaded from a file."""
    return fit._sample


def is_multipart(fit: TailFit) -> bool:
    """Whether the estimate and the default bound come from the fit of several parts, and not the classical one.

    Values that stop abruptly, as at a gate, keep the classical fit, since it does not follow them into the stop.
    """
    cut_off = any(each.code in (TAIL_CUT_OFF.code, GATE_CUTS_TAIL.code) for each in fit.warnings)
    return (
        all(scan.method == AUTO for scan in fit._scans)
        and not cut_off
        and fit._release > 1
        and not fit.allow_end_point
    )


def shape_limit(max_shape: float | None, *, exponential: bool = False) -> float | None:
    """The limit that a caller's two arguments state, checked."""
    limit = None if max_shape is None else checks.non_negative("max_shape", max_shape)
    if exponential and limit:
        raise InputError(
            f"exponential=True means max_shape=0, but max_shape is {limit:g}. Give only one of them."
        )
    return 0.0 if exponential else limit


def far_tail_p_value(fits: Sequence[TailFit], max_shape: float, tails: Sequence[TailName] = TAILS) -> float:
    """The p-value of the hypothesis that none of these far tails is heavier than `max_shape`.

    It rises with `max_shape`. Where several tails are tested apart, it has Bonferroni's correction.
    """
    p_values = [p for fit in fits for p in fit._multipart.p_values(max_shape, tails)]
    return min(1.0, len(p_values) * min(p_values))


def with_draws(fit: TailFit, confidence: float, *, max_shape: float | None = None) -> UncertainModel:
    """The model for risk, with the posterior draws that a bound of this confidence needs.

    With `max_shape`, both are those that hold if the far tails are no heavier than that.
    """
    if not isinstance(fit, TailFit):
        raise InputError(
            f"A bound needs a TailFit, not a {type(fit).__name__}: a model alone has no uncertainty. "
            "Pass the result of fit_tails, not its .model."
        )
    model = fit._spliced
    if max_shape is not None:
        model = fit._multipart_model
        lower, upper = (
            replace(tail, shape=min(tail.shape, max_shape)) for tail in (model.lower, model.upper)
        )
        model = Spliced(model.core, lower, upper)
    drawn = fit._draw(draws_needed(confidence), max_shape)
    clusters = [
        (each.share_bound(confidence, fit.extremal_index), FixedDraws(each.model)) for each in fit._clusters
    ]
    return UncertainModel(fit._with_clusters(model), Draws(((1.0, drawn), *clusters)), observed=fit._observed)


def with_far_values(fit: TailFit, reports: Sample, weight: float) -> TailFit:
    """A fit to fewer values that stand for these `reports`, with a floor from the reports themselves."""
    centre = fit._scans[1].side.centre if fit.pooled else None
    lower, upper = (_far_values(Side.of(reports, tail, pool_about=centre), weight) for tail in TAILS)
    return with_clusters(replace(fit, _far=(lower, upper)), fit._clusters)


def with_clusters(fit: TailFit, clusters: tuple[FarCluster, ...]) -> TailFit:
    """The fit with these clusters of its own values, described by the reports behind them if it has any."""
    if fit._far is not None:
        sides = [(scan.side, far) for scan, far in zip(fit._scans, fit._far, strict=True)]
        clusters = tuple(
            _as_reported(each, *sides[int(each.centre > fit.upper.threshold)]) for each in clusters
        )
    return replace(fit, _clusters=clusters)


def _as_reported(cluster: FarCluster, side: Side, far: FarValues) -> FarCluster:
    """A cluster of one fitted value may stand for a much briefer excursion, so the reports near it describe it."""
    reach = max(5 * cluster.scale, abs(cluster.centre) / 20)
    near = far.distances[np.abs(far.distances - side.level(cluster.centre)) <= reach]
    if cluster.count > 1 or not near.size:
        return cluster
    middle = float(np.median(near))
    scale = max(float(np.median(np.abs(near - middle)) / np.log(2)), cluster.scale)
    return FarCluster(side.threshold(middle), scale, 1, min(near.size / far.total, 1.5 * cluster.share))


def _far_values(side: Side, weight: float) -> FarValues:
    """Where many values are worth one observation, more are kept, so that a few flights cannot fill the list."""
    count = max(MOST_OBSERVED, round(MOST_OBSERVED / 10 / max(weight, 0.01)))
    return FarValues(side.spread_values()[-count:].copy(), side.total, weight)
