"""A model as a mixture of Laplace and Gaussian distributions: itself if it is one, and otherwise its envelope."""

from dataclasses import dataclass, replace

import numpy as np

from tailrisk.analyses.common.source import Source
from tailrisk.analyses.export.options import ExportOptions
from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import parts_of
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.exports import ENVELOPE_OF_ESTIMATE, ENVELOPE_PY0
from tailrisk.risk.envelope.targets import Errors
from tailrisk.risk.envelope.tightest import Envelope, tightest_laplace, tightest_mixture
from tailrisk.risk.overlap import lateral_overlap
from tailrisk.spelling import spell
from tailrisk.wording import number

DEFAULT_RANGE = (1e-3, 1e-9)
"""The probabilities of passing the two ends."""
FARTHEST = 100
"""An envelope is followed to so many times the end of its range."""


@dataclass(frozen=True)
class OffsetMixture:
    """One mixture of centred distributions, flown at each of several offsets. Both mappings hold weights."""

    laws: dict[Laplace | Gaussian, float]
    offsets: dict[float, float]


@dataclass(frozen=True, kw_only=True)
class Cover:
    """An envelope, and how far it can be trusted."""

    weights: tuple[float, ...]
    scales: tuple[float, ...]
    words: str
    range: tuple[float, float]
    above: str
    """estimate or bound."""
    confidence: float | None
    largest_ratio: float
    """Of the envelope's survival to that of the heavier side, within the range."""
    falls_below_at: float | None
    """The first size beyond the range at which its survival is too low; None if there is none in sight."""
    py0: float | None
    model_py0: float | None


def offset_mixture(model: ErrorModel) -> OffsetMixture | None:
    """The model in that form, if it has it exactly."""
    joint: dict[tuple[Laplace | Gaussian, float], float] = {}
    for weight, part in parts_of(model):
        if not isinstance(part, Laplace | Gaussian):
            return None
        key = (replace(part, loc=0.0), part.loc)
        joint[key] = joint.get(key, 0.0) + weight
    mixture = OffsetMixture({}, {})
    for (law, offset), weight in joint.items():
        mixture.laws[law] = mixture.laws.get(law, 0.0) + weight
        mixture.offsets[offset] = mixture.offsets.get(offset, 0.0) + weight
    table = [[joint.get((law, offset), 0.0) for offset in mixture.offsets] for law in mixture.laws]
    product = np.outer(list(mixture.laws.values()), list(mixture.offsets.values()))
    return mixture if np.allclose(table, product, rtol=1e-9, atol=0) else None


def cover(source: Source, options: ExportOptions, *, components: int, wingspan: float | None) -> Cover:
    """The envelope of `components` parts at most. `wingspan` is in the model's unit; None if Py has no sense."""
    errors = Errors(source.uncertain(options.confidence), options.confidence if options.bound else None)
    for start, end in [options.range] if options.range else _default_ranges(source.model):
        if envelope := _itself(source.model, components) or _search(errors, start, end, components, wingspan):
            break
    else:
        kind, remedy = ("law", "a mixture") if components == 1 else ("mixture", f"more {spell('components')}")
        raise InputError(
            f"Found no Laplace {kind} that stays above the model from {number(start)} to {number(end)}: what "
            f"is wide enough for the far end is too low at the near end. Start {spell('range')} farther out, "
            f"end it sooner, or try {remedy}."
        )
    within, beyond = np.geomspace(start, end, 200), np.geomspace(end, FARTHEST * end, 500)
    too_low = beyond[_log_ratios(envelope, errors, beyond) < -1e-9]
    weights, scales = tuple(envelope.weights.tolist()), tuple(envelope.scales.tolist())
    terms = [f"{weight!r}*laplace:{scale!r}" for weight, scale in zip(weights, scales, strict=True)]
    result = Cover(
        weights=weights,
        scales=scales,
        words="+".join(terms) if len(terms) > 1 else f"laplace:{scales[0]!r}",
        range=(start, end),
        above="bound" if options.bound else "estimate",
        confidence=errors.confidence,
        largest_ratio=float(np.exp(min(_log_ratios(envelope, errors, within).max(), 700))),
        falls_below_at=float(too_low[0]) if too_low.size else None,
        py0=wingspan and float(lateral_overlap(envelope.model, 0, wingspan)),
        model_py0=wingspan and float(lateral_overlap(source.model, 0, wingspan)),
    )
    _check_answer(result, source)
    return result


def _default_ranges(model: ErrorModel) -> list[tuple[float, float]]:
    """To try in turn: offsets make a core so wide that an envelope can only start farther out."""
    near, far = (max(model.isf(share), -model.ppf(share)) for share in DEFAULT_RANGE)
    starts = (near * 1.5**step for step in range(4))
    return [(float(f"{start:.3g}"), float(f"{max(far, 2 * start):.3g}")) for start in starts]


def _itself(model: ErrorModel, components: int) -> Envelope | None:
    mixture = offset_mixture(model)
    if mixture is None or list(mixture.offsets) != [0.0] or len(mixture.laws) > components:
        return None
    scales = [law.scale for law in mixture.laws if isinstance(law, Laplace)]
    if len(scales) < len(mixture.laws):
        return None
    return Envelope(np.array(list(mixture.laws.values())), np.array(scales))


def _search(
    errors: Errors, start: float, end: float, components: int, wingspan: float | None
) -> Envelope | None:
    model, targets = errors.uncertain.model, errors.tail_targets(start, end)
    if not np.isfinite(targets[0].logs[1]):
        raise InputError(
            f"The model ends before {number(start)}, where the range starts. Lower {spell('range')}."
        )
    if wingspan is None:
        # A narrow window still settles the core of a mixture, as Py(0) does for lateral errors.
        wingspan = float(model.isf(0.25) - model.ppf(0.25)) / 100
    else:
        targets.append(errors.overlap_target(start, end, wingspan))
    if components == 1:
        return tightest_laplace(targets, wingspan)
    log_py0 = float(errors.log_overlap(np.zeros(1), wingspan)[0])
    mixture = tightest_mixture(targets, wingspan, log_py0=log_py0, components=components)
    return mixture or tightest_laplace(targets, wingspan)


def _log_ratios(envelope: Envelope, errors: Errors, distances: FloatArray) -> FloatArray:
    return np.asarray(envelope.model.logsf(distances) - errors.log_survival(distances))


def _check_answer(result: Cover, source: Source) -> None:
    if result.py0 and result.model_py0 and result.py0 < result.model_py0 * (1 - 1e-6):
        warn(ENVELOPE_PY0, py0=result.py0, model_py0=result.model_py0)
    if source.members and result.confidence is None:
        warn(ENVELOPE_OF_ESTIMATE)
