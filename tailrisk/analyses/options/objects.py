"""Objects given in place of a file: tables, samples, fits and error models."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from tailrisk.data.io.frames import VALUES, table_in_memory
from tailrisk.data.io.headers import header_unit, without_unit
from tailrisk.data.io.tables import Table
from tailrisk.data.sample import Origin, Sample
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.distributions.saved import CannotBeSaved, Saved, model_json
from tailrisk.distributions.scipy_bridge.model import is_scipy
from tailrisk.errors import InputError
from tailrisk.memory import InMemory
from tailrisk.tails.gpd.fit import GPDFit
from tailrisk.tails.result import TailFit
from tailrisk.tails.saved import fit_json
from tailrisk.tails.saved_origin import SavedOrigin

_SAMPLE_KEY = b"tailrisk.sample"


class SavedSample(Saved):
    """What a `Sample` knows beside its columns. It travels in the metadata of a Parquet file."""

    column: str
    counts: str | None
    unit: str | None
    absolute: bool
    floor: float | None
    total: int
    resolution: float | None
    edges: list[float] | None = None
    missing: int
    origin: SavedOrigin | None

    def options(self, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `sample_from`: those `given`, and the sample's own for the rest."""
        own = self.model_dump(exclude={"edges", "missing", "origin"}) | {"counts": self.counts or "none"}
        return own | {
            name: value for name, value in given.items() if value is not None and value is not False
        }

    def restored(self, sample: Sample) -> Sample:
        """The sample as read, with what was known of the file that it first came from."""
        origin, read = sample.origin, sample.origin
        if self.origin is not None and read is not None:
            first = self.origin.build()
            origin = replace(
                first,
                **{name: getattr(read, name) for name in ("path", "sha256", "column", "unit", "unit_source")},
                notes=(f"Read from {first.path}, SHA-256 {first.sha256}.", *first.notes),
                doubts=tuple({each.message: each for each in (*first.doubts, *read.doubts)}.values()),
            )
        return sample.replace(edges=self.edges, missing=self.missing, origin=origin)


def in_memory(value: Any) -> InMemory:
    """The file that an object stands for."""
    if isinstance(value, TailFit):
        return InMemory("TailFit", fit_json(value).encode(), ".json", value)
    if isinstance(value, ErrorModel) or is_scipy(value):
        return _model_in_memory(error_model("The source", value))
    shapes = getattr(value, "__geo_interface__", value)
    if isinstance(shapes, dict) and isinstance(shapes.get("type"), str):
        return InMemory("GeoJSON", json.dumps(shapes, default=str).encode(), ".geojson")
    if isinstance(value, GPDFit):
        raise InputError(
            "A GPDFit is one tail alone. Give the result of fit_tails, which has both and a core."
        )
    return _sample_in_memory(value) if isinstance(value, Sample) else table_in_memory(value)


def saved_sample(table: Table) -> SavedSample | None:
    """What the table knows of itself, if it was made from a `Sample`."""
    if _SAMPLE_KEY not in table.metadata:
        return None
    try:
        return SavedSample.model_validate_json(table.metadata[_SAMPLE_KEY])
    except ValueError:
        raise InputError(
            f"{table.name} holds a sample from a newer tailrisk, or is damaged. Upgrade, or save it again."
        ) from None


def _model_in_memory(model: ErrorModel) -> InMemory:
    try:
        return InMemory("model", model_json(model).encode(), ".json", model)
    except CannotBeSaved:
        return InMemory("model", f"{model.describe()} at {id(model)}".encode(), None, model)


def _sample_in_memory(sample: Sample) -> InMemory:
    column = _unused(_column_name(sample.origin, sample.unit), sample)
    counts = None if sample.counts is None else _unused("count", sample)
    frame = pd.DataFrame(
        {column: sample.values, **({counts: sample.counts} if counts else {}), **sample.columns}
    )
    saved = SavedSample(
        column=column,
        counts=counts,
        edges=None if sample.edges is None else sample.edges.tolist(),
        origin=None if sample.origin is None else SavedOrigin.of(sample.origin),
        **{
            name: getattr(sample, name)
            for name in ("unit", "absolute", "floor", "total", "resolution", "missing")
        },
    )
    return table_in_memory(frame, kind="Sample", metadata={_SAMPLE_KEY: saved.model_dump_json().encode()})


def _column_name(origin: Origin | None, unit: str | None) -> str:
    """The name is kept, as it can tell gains from losses, but not a unit that no longer holds."""
    if origin is None or origin.column is None:
        return VALUES
    if origin.negated:
        return "gain"
    return origin.column if header_unit(origin.column) in (None, unit) else without_unit(origin.column)


def _unused(name: str, sample: Sample) -> str:
    return _unused(f"own {name}", sample) if name in sample.columns else name
