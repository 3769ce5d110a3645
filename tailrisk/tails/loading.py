"""The schema of a model file, and reading any model or fit back."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, ValidationError

from tailrisk.data.classes import Classes
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.loading import SavedModel, SavedSpliced
from tailrisk.distributions.observed import FarValues
from tailrisk.distributions.saved import (
    FORMAT,
    FORMAT_VERSION,
    Saved,
    model_fields,
)
from tailrisk.errors import DependenceWarning, InputError
from tailrisk.files import PathLike
from tailrisk.findings.base import Finding, collect_findings, finding_types, mute_findings
from tailrisk.findings.dependence import SERIAL_DEPENDENCE
from tailrisk.memory import held
from tailrisk.tails.core import Core
from tailrisk.tails.exceedances.levels import FEWEST_EXCEEDANCES, excesses_over
from tailrisk.tails.exceedances.side import Side, TailName
from tailrisk.tails.far_clusters import FarCluster
from tailrisk.tails.gpd.fit import GPDFit
from tailrisk.tails.recombined import RecombinedFit
from tailrisk.tails.result import TailFit, scans_of
from tailrisk.tails.saved import FACTS
from tailrisk.tails.saved_origin import SavedFinding, SavedOrigin
from tailrisk.tails.thresholds.scan import ThresholdScan
from tailrisk.tails.warning_signs import check_saved_scans


class SavedCandidate(Saved):
    """The maximum-likelihood fit at one candidate threshold. Its level is measured as the values are."""

    level: float
    threshold: float
    shape: float = Field(ge=-1)
    scale: float = Field(gt=0)
    loglik: float


class SavedSide(Saved):
    """One tail as fitted. The values are the exceedances' distances outwards from the centre, ascending.

    For uneven classes they are the middles of those, whose edges are measured in the same way.
    """

    centre: float
    total: int = Field(gt=0)
    resolution: float = Field(ge=0)
    edges: list[float] | None = None
    floor: float | None
    method: str
    reason: str
    chosen: int = Field(ge=0)
    candidates: list[SavedCandidate]
    values: list[float]

    def build(self, tail: TailName, pooled: bool) -> ThresholdScan:
        classes = None if self.edges is None else Classes.of(self.edges)
        side = Side(
            np.sort(self.values), self.total, tail, self.resolution, self.floor, self.centre, pooled, classes
        )
        levels = np.array([each.level for each in self.candidates])
        if self.chosen >= levels.size or side.count(levels.max()) < FEWEST_EXCEEDANCES:
            raise InputError(f"the {tail} tail has lost candidates or values.")
        fits = tuple(
            GPDFit(
                **each.model_dump(exclude={"level"}),
                n_exceedances=side.count(each.level),
                rate=side.count(each.level) / side.total,
                tail=tail,
                total=side.total,
                resolution=side.resolution,
                excesses=excesses_over(side, each.level),
                edges=None if classes is None else classes.beyond(each.level).edges,
            )
            for each in self.candidates
        )
        return ThresholdScan(side, levels, fits, self.chosen, self.method, self.reason)


class SavedCore(Saved):
    """The counts between successive edges, led and followed by those beyond the outer edges."""

    edges: list[float] = Field(min_length=2)
    counts: list[float]

    def build(self) -> Core:
        if len(self.counts) != len(self.edges) + 1 or min(self.counts) < 0:
            raise InputError("the counts of the core do not match its edges.")
        return Core(np.array(self.edges), np.array(self.counts))


class SavedCluster(Saved):
    """A cluster far out in a tail, as a Laplace part of the model."""

    centre: float
    scale: float
    count: int
    share: float


class SavedFarValues(Saved):
    """The outermost of all reports on one side, as distances from its centre, and what each is worth."""

    distances: list[float]
    total: int = Field(gt=0)
    weight: float = Field(gt=0, le=1)

    def build(self) -> FarValues:
        return FarValues(np.sort(self.distances), self.total, self.weight)


class SavedFit(Saved):
    """What tailrisk needs to compute bounds. Evaluating the model needs none of it."""

    total: int = Field(gt=0)
    pooled: bool
    allow_end_point: bool
    extremal_index: float = Field(gt=0, le=1)
    seed: int = Field(ge=0)
    release: Literal[1, 2] = Field(1, description="The release whose methods give the bounds.")
    warnings: tuple[SavedFinding, ...]
    origin: SavedOrigin | None
    core: SavedCore
    humps: tuple[SavedCluster, ...] = ()
    far_values: tuple[SavedFarValues, SavedFarValues] | None = None
    estimate: SavedSpliced | None = Field(
        None, description="From the fit of several parts, without any cluster."
    )
    lower: SavedSide
    upper: SavedSide

    def build(self, unit: str | None) -> TailFit:
        scans = self.lower.build("lower", self.pooled), self.upper.build("upper", self.pooled)
        facts = {name: getattr(self, name) for name in FACTS}
        facts["warnings"] = tuple(each.build() for each in self.warnings)
        facts["origin"] = self.origin and self.origin.build()
        humps = tuple(FarCluster(each.centre, each.scale, each.count, each.share) for each in self.humps)
        facts["_far"] = self.far_values and tuple(each.build() for each in self.far_values)
        facts["_estimate"] = self.estimate and self.estimate.build()
        return TailFit(
            **facts, unit=unit, _scans=scans, _core=self.core.build(), _clusters=humps, _release=self.release
        )


class SavedGroup(Saved):
    """One of the groups that the model mixes."""

    name: str
    share: float = Field(gt=0, le=1)
    fit: SavedFit


class ModelFile(Saved):
    """A tailrisk error model: the distribution of one navigation error, in the given unit."""

    format: Literal["tailrisk-model"]
    format_version: Literal[1, 2]
    written_by: str = ""
    unit: str | None = None
    simulated: bool = False
    model: SavedModel
    fit: SavedFit | None = None
    groups: tuple[SavedGroup, ...] = ()
    max_shape: float | None = Field(
        None,
        ge=0,
        description="The limit on the shape of the far tail that was assumed. `model` is without it.",
    )


class Opened(NamedTuple):
    content: TailFit | ErrorModel
    unit: str | None
    simulated: bool
    max_shape: float | None = None


_FIT_AGAIN = "Fit the data again, allowing for their dependence."
_DAMAGED_MODEL = rb'\s*\{\r?\n\s*("(format|written_by|simulated|model|fit)"|\}|"?\w*$)'


def load_model(path: PathLike) -> TailFit | ErrorModel:
    """Open a model that `save` or ``--out`` wrote, in this release or any earlier one.

    Parameters
    ----------
    path
        The JSON file.

    Returns
    -------
    TailFit or ErrorModel
        A `TailFit`, with its bounds, if a fit was saved. Otherwise the error model alone.

    Examples
    --------
    >>> load_model("out/model.json").upper.shape  # doctest: +SKIP
    """
    return open_model(path).content


def is_model_file(path: PathLike) -> bool:
    """Whether a file is meant as a saved model, even a damaged one, rather than as data."""
    if memory := held(path):
        return memory.model is not None
    file = Path(path)
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            start = stream.read(4096).replace(b"\0", b"")
    except OSError:
        return False
    return (
        FORMAT.encode() in start
        or b'"format_version"' in start
        or (file.suffix.lower() == ".json" and re.match(_DAMAGED_MODEL, start) is not None)
    )


def open_model(path: PathLike) -> Opened:
    if (memory := held(path)) and isinstance(own := memory.model, TailFit):
        return Opened(own, own.unit, bool(own.origin and own.origin.simulated))
    if memory and memory.model is not None:
        return Opened(memory.model, None, False)
    document = _document(path)
    try:
        saved = ModelFile.model_validate(document)
        model = saved.model.build()
        fit = None if saved.fit is None else saved.fit.build(saved.unit)
        if fit is not None and not _alike(model_fields(fit.model), model_fields(model)):
            raise InputError('"model" no longer agrees with "fit". To use an edited model, delete "fit".')
        if saved.groups:
            fits = {each.name: each.fit.build(saved.unit) for each in saved.groups}
            stated, model = model, RecombinedFit(fits, {each.name: each.share for each in saved.groups})
            if not _alike(model_fields(model), model_fields(stated)):
                raise InputError(
                    '"model" no longer agrees with "groups". To use an edited model, delete "groups".'
                )
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(
            f"{path} is not a valid model: at {where}, {fault['msg'].lower()}. Save it again."
        ) from None
    except InputError as error:
        raise InputError(f"{path} is not a valid model: {error}") from None
    return Opened(fit or model, saved.unit, saved.simulated, saved.max_shape)


def _alike(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_alike(first[key], second[key]) for key in first)
    if isinstance(first, list) and any(isinstance(each, dict) for each in first):
        return len(first) == len(second) and all(map(_alike, first, second))
    if isinstance(first, str):
        return bool(first == second)
    return np.shape(first) == np.shape(second) and bool(np.allclose(first, second, rtol=1e-9, atol=0))


def _document(path: PathLike) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved model, or is damaged: {error}. Save it again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved model. Give a model.json that --out or save() wrote.")
    version = document.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer tailrisk; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade tailrisk to open it."
        )
    return document


def findings_of(fit: TailFit) -> list[Finding]:
    """The findings of a saved fit, with a code for each one that can withhold a verdict.

    Format version 1 stored no codes. Those about the tails are found again from the values and facts that it
    holds, and its only warning of the class `DependenceWarning` was of serial dependence.
    """
    if fit._release > 1 or any(each.code != "other" for each in fit.warnings):
        return list(fit.warnings)
    with mute_findings(), collect_findings() as found:
        check_saved_scans(scans_of(fit), fit.unit, fit.origin, allow_end_point=fit.allow_end_point)
    coded = {each.message: each for each in found if finding_types()[each.code].shortfall}
    stored = [
        replace(each, code=SERIAL_DEPENDENCE.code, bias="low", remedy=_FIT_AGAIN)
        if each.kind == DependenceWarning.__name__
        else each
        for each in fit.warnings
        if each.message not in coded
    ]
    return [*stored, *coded.values()]
