"""Where errors come from: a data file, a saved model, a specification or a model in words."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from tailrisk import checks
from tailrisk.analyses.common.effective import Dependence, assess_dependence
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.sampling import fit_sample, read_data
from tailrisk.analyses.options.base import Options
from tailrisk.analyses.options.sample import TailOptions, data_only
from tailrisk.data.io.byte_stream import ByteStream
from tailrisk.data.sample import Origin, Sample
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.numerics import parts_of
from tailrisk.distributions.saved import model_json
from tailrisk.distributions.specifications import NAME, Specification
from tailrisk.distributions.spliced import Spliced
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.distributions.words import looks_like_words, parse_model
from tailrisk.errors import InputError
from tailrisk.files import readable
from tailrisk.findings.base import mute_findings, warn, warn_again
from tailrisk.findings.models import (
    GROUP_LEFT_OUT,
    MAX_SHAPE_NOT_APPLIED,
    MODEL_WITHOUT_BOUND,
    MODEL_WITHOUT_UNIT,
)
from tailrisk.spelling import spell
from tailrisk.tails.groups.comparison import split_groups
from tailrisk.tails.loading import findings_of, is_model_file, open_model
from tailrisk.tails.recombined import RecombinedFit
from tailrisk.tails.result import TailFit, sample_of, with_draws
from tailrisk.tails.saved import fit_json, recombined_json


@dataclass(frozen=True, eq=False)
class Source:
    """An error model in the unit of an analysis. It has a `fit`, and so a bound, or else it is `assumed`."""

    label: str
    unit: str | None
    assumed: ErrorModel | None = None
    fit: TailFit | None = None
    sample: Sample | None = None
    """The values that were fitted. For dependent reports it is their effective sample."""
    dependence: Dependence | None = None
    groups: Mapping[str, TailFit] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)
    """If any are given, the model is this mixture of the groups' fits rather than `fit`."""
    simulated: bool = False
    max_shape: float | None = None
    """The far tail of each fit is assumed to be no heavier than this."""

    @property
    def members(self) -> list[TailFit]:
        """The fits that the model is made of."""
        if self.shares:
            return [self.groups[name] for name in self.shares]
        return [] if self.fit is None else [self.fit]

    @property
    def origin(self) -> Origin | None:
        """Of the data that were fitted."""
        return next((each.origin for each in self.members), None)

    @property
    def model(self) -> ErrorModel:
        if self.assumed is not None:
            return self.assumed
        if self.max_shape is not None:
            return self.uncertain(0.95).model
        models = [member.model for member in self.members]
        return Mixture(models, list(self.shares.values())) if self.shares else models[0]

    def uncertain(self, confidence: float) -> UncertainModel:
        """The model with its draws, under the limit on the shape if there is one."""
        if self.assumed is not None:
            return UncertainModel.assumed(self.assumed)
        members = [with_draws(member, confidence, max_shape=self.max_shape) for member in self.members]
        return UncertainModel.mix(members, list(self.shares.values())) if self.shares else members[0]

    def refitted(self, change: Callable[[TailFit], TailFit]) -> "Source":
        """This source with each of its member fits changed."""
        if self.shares:
            return replace(self, groups={name: change(self.groups[name]) for name in self.shares})
        return self if self.fit is None else replace(self, fit=change(self.fit))

    def assuming(self, max_shape: float | None) -> "Source":
        return replace(self, max_shape=max_shape) if self.members else self

    def model_json(self) -> str:
        assumed = {} if self.max_shape is None else {"max_shape": self.max_shape}
        if self.shares:
            return recombined_json(RecombinedFit(self.groups, self.shares), **assumed)
        if self.fit is not None:
            return fit_json(self.fit, **assumed)
        return model_json(self.model, unit=self.unit, simulated=self.simulated)


def is_data(text: str) -> bool:
    """Whether SOURCE names a file of observations."""
    return not _in_words(text) and not is_model_file(text)


def _in_words(text: str) -> bool:
    return looks_like_words(text) and not Path(text[:250]).is_file()


def refuse_data_options(options: Options, texts: Iterable[str | None]) -> None:
    """Raise if options were set that only a data file could use, and none of the sources is one."""
    unused = data_only(options)
    if unused and not any(is_data(text) for text in texts if text is not None):
        raise InputError(f"{spell(unused[0])} applies to a data file, and the source is a model. Drop it.")


def load_source(text: str, options: TailOptions, log: Log, *, unit: str, stream: int = 0) -> Source:
    """The errors that SOURCE stands for, in `unit`. Each data file of one analysis takes its own `stream`."""
    if is_data(text):
        return source_from(read_data(text, options, log, unit=unit), options, log, stream=stream)
    # With a data file elsewhere in the run, --unit describes that file.
    others = [getattr(options, name, None) for name in ("source", "other", "data")]
    stated = None if any(is_data(each) for each in others if each) else options.unit
    source = load_model_source(
        text, log, unit=unit, stated=stated, rounded=getattr(options, "rounded", False)
    )
    if options.max_shape is None and source.max_shape is not None:
        warn(MAX_SHAPE_NOT_APPLIED, path=source.label, shape=source.max_shape)
    return source.assuming(options.max_shape)


def load_model_source(
    text: str, log: Log, *, unit: str, stated: str | None = None, rounded: bool = False
) -> Source:
    """A model in words or a saved one, in `unit`. `stated` is its unit, if it has none of its own."""
    if not _in_words(text):
        return _saved(text, log, unit, stated)
    model, label, origin = parse_model(text, rounded=rounded), text, "assumed"
    if NAME.search(text):
        if unit != "NM":
            raise InputError(
                f"{text} specifies lateral errors in NM, not {unit}. Give data, or a distribution with a scale."
            )
        if unit_name(stated or "NM") != "NM":
            raise InputError(f"A specification such as {text} is always in NM. Drop {spell('unit')}.")
        origin += f"; {'rounded scales of Fujita (2009)' if rounded else 'scales solved exactly'}"
        label = Specification.parse(text).name if NAME.fullmatch(text) else text
    model = model.affine(convert(1.0, stated or unit, unit))
    log.setting(f"Error model {label}, in {unit}", model.describe(), "", origin)
    return Source(label, unit, assumed=model)


def _saved(path: str, log: Log, unit: str, stated: str | None) -> Source:
    content, saved_unit, simulated, max_shape = open_model(path)
    if saved_unit and stated and unit_name(stated) != unit_name(saved_unit):
        raise InputError(
            f"{path} was saved in {saved_unit}, but {spell('unit')} says {stated}. Drop {spell('unit')}."
        )
    if saved_unit and saved_unit != unit and dimension_of(saved_unit) != dimension_of(unit):
        raise InputError(
            f"{path} holds errors in {saved_unit}, but this needs a {dimension_of(unit)}. Give a model of "
            f"{'lateral errors' if dimension_of(unit) == 'distance' else 'gain/loss'}."
        )
    own = saved_unit or stated or unit
    how = "the saved model" if saved_unit else "--unit" if stated else "an assumption"
    if not saved_unit and not stated:
        warn(MODEL_WITHOUT_UNIT, path=path, unit=unit)
    digest, label = ByteStream(path).sha256(), readable(Path(path).name)
    origin = Origin(path, digest, unit=own, unit_source=how, simulated=simulated)
    if not isinstance(content, TailFit | RecombinedFit):
        log.read(origin)
        basis = "fitted, without its uncertainty" if _was_fitted(content) else "assumed"
        if _was_fitted(content):
            warn(MODEL_WITHOUT_BOUND, path=path)
        model = content.affine(convert(1.0, own, unit))
        log.setting(f"Error model {label}, in {unit}", model.describe(), "", basis)
        return Source(label, unit, assumed=model, simulated=simulated)
    source = saved_fits(label, content, own, simulated=simulated)
    first = source.members[0]
    data = first.origin
    notes = () if data is None else (f"Fitted to {data.path}, SHA-256 {data.sha256}.", *data.notes)
    log.read(replace(origin, notes=notes))
    log.setting("Seed", first.seed, "", "the saved model")
    for name, share in source.shares.items():
        log.setting(f"Share of group {name}", share, "", "the saved model")
    return replace(source.refitted(lambda fit: fit.to_unit(unit)), unit=unit, max_shape=max_shape)


def saved_fits(label: str, content: TailFit | RecombinedFit, unit: str | None, *, simulated: bool) -> Source:
    """A saved fit, or saved groups, as a source in their own `unit`. Their findings are raised again."""
    if isinstance(content, TailFit):
        for finding in findings_of(content):
            warn_again(finding)
        return Source(label, unit, fit=replace(content, unit=unit), simulated=simulated)
    for name, fit in content.fits.items():
        for finding in findings_of(fit):
            warn_again(finding.about(f"Group {name}"))
    groups = {name: replace(fit, unit=unit) for name, fit in content.fits.items()}
    return Source(label, unit, groups=groups, shares=content.shares, simulated=simulated)


def _was_fitted(model: ErrorModel) -> bool:
    """Only a fit makes a histogram."""
    return any(
        isinstance(part.core if isinstance(part, Spliced) else part, Histogram) for _, part in parts_of(model)
    )


def source_from(sample: Sample, options: TailOptions, log: Log, *, stream: int = 0) -> Source:
    """Fit a sample, and its groups if the options name any."""
    dependence = assess_dependence(sample, options)
    fit = fit_sample(sample, options, log, stream=1000 * stream, dependence=dependence)
    label = "the data" if sample.origin is None else Path(sample.origin.path).name
    source = Source(
        label,
        sample.unit,
        fit=fit,
        sample=sample_of(fit),
        dependence=dependence,
        max_shape=options.max_shape,
        simulated=bool(fit.origin and fit.origin.simulated),
    )
    if options.by is None:
        if options.shares is not None:
            raise InputError(f"{spell('shares')} recombines groups. Name their column with {spell('by')}.")
        return source
    samples = split_groups(sample, options.by)
    shares = _shares(options.shares, samples, log)
    groups = {}
    for place, (name, group) in enumerate(samples.items(), start=1):
        try:
            with mute_findings():
                groups[name] = fit_sample(
                    group, options, replace(log, settings=[], methods=[]), stream=1000 * stream + place
                )
        except InputError as error:
            if name in shares:
                raise type(error)(f"Group {name!r} cannot be fitted. {error}") from None
        for finding in groups[name].warnings if name in shares else ():
            warn_again(finding.about(f"Group {name}"))
    return replace(source, groups=groups, shares=shares)


def _shares(text: str | None, groups: Mapping[str, Sample], log: Log) -> dict[str, float]:
    if text is None:
        return {}
    shares: dict[str, float] = {}
    for part in text.split(","):
        name, equals, share = (each.strip() for each in part.rpartition("="))
        if not equals or name in shares:
            raise InputError(f"Cannot read {spell('shares', text)}. Name each group once, as in A=0.7,B=0.3.")
        shares[checks.choice(f"A group in {spell('shares')}", name, groups)] = checks.probability(
            f"The share of {name}", share
        )
    weights = checks.weights(spell("shares"), list(shares.values()))
    for name in groups:
        log.setting(f"Share of group {name}", shares.get(name, 0.0))
        if name not in shares:
            warn(GROUP_LEFT_OUT, group=name)
    return {name: weight for name, weight in zip(shares, weights.tolist(), strict=True) if weight}
