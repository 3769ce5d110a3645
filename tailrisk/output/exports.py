"""An export as the content of a file, and as sentences that say what it holds."""

import json
import textwrap

import pandas as pd

from tailrisk.analyses.common.result import plain
from tailrisk.analyses.export.envelope import FARTHEST, Cover, OffsetMixture
from tailrisk.analyses.export.run import Export
from tailrisk.data.io.writing import csv_text, workbook_bytes
from tailrisk.distributions.saved import FORMAT_VERSION
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.tails.loading import ModelFile
from tailrisk.wording import cell, number, percent

ENVELOPE_FORMAT, ENVELOPE_VERSION = "tailrisk-envelope", 1

_MEANINGS = {
    "density": "For each error x: the density pdf, cdf = P(error <= x) and sf = P(error > x), with natural logs.",
    "py": "Py for routes flown in the same direction and in opposite directions, with natural logs. The second "
    "route lies to the right of the first, or to the left at a negative spacing.",
    "q": "Q(s) = P(gain <= -s), with its natural log, over the period that the model describes.",
    "draws": "Each row is a posterior draw of both generalized Pareto tails.",
    "json": f"The model, in format version {FORMAT_VERSION}.",
    "fujita": "The mixture is the model itself, so it holds at every distance.",
}


def schema_json() -> str:
    """The JSON Schema of a saved model."""
    schema = ModelFile.model_json_schema()
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(head | schema | {"title": "tailrisk-model"}, indent=1, sort_keys=True) + "\n"


def export_content(result: Export, container: str) -> str | bytes:
    """`container` is csv or xlsx for a table; anything else gives the export's own form of text."""
    if container in ("csv", "xlsx"):
        table = _frame(result).assign(data="simulated") if result.errors.simulated else _frame(result)
        if container == "csv":
            return csv_text(table)
        return workbook_bytes({result.content: table, "notes": pd.DataFrame({"note": _notes(result)})})
    if result.content == "fujita":
        return _key_values(result)
    if result.cover is None:
        return result.errors.model_json()
    head = {"format": ENVELOPE_FORMAT, "format_version": ENVELOPE_VERSION, "unit": result.errors.unit}
    document = head | {"simulated": result.errors.simulated} | plain(result.cover) | {"notes": _notes(result)}
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def sentences(result: Export) -> list[str]:
    source = result.errors
    unit = f"in {source.unit}" if source.unit else "with no unit stated"
    opening = f"{source.label}{' (SIMULATED DATA)' * source.simulated}, {unit}."
    if source.max_shape is not None:
        limit = f"the shape of the far tail is {source.max_shape:g} or less"
        recorded = f" It records the assumption that {limit}, but its model is without that limit."
        opening += recorded if result.content == "json" else f" The figures hold only if {limit}."
    if result.cover is not None:
        return [opening, *_cover_sentences(result.cover, f" {source.unit}" if source.unit else "")]
    bounded = result.table is not None and "confidence" in result.table
    return [
        opening,
        _MEANINGS[result.content],
        *["Each bound is one-sided, and holds for its own row."] * bounded,
    ]


def _notes(result: Export) -> list[str]:
    """All that must travel with the numbers."""
    record = result.record
    return [
        *sentences(result),
        *(f"Warning: {finding.message}" for finding in record.warnings),
        *(
            f"{each.name}: {f'{cell(each.value)} {each.unit}'.strip()} ({each.source})."
            for each in record.settings
        ),
        *(f"Read from {origin.path}, SHA-256 {origin.sha256}." for origin in record.inputs),
        f"Written by tailrisk {record.version}.",
    ]


def _cover_sentences(cover: Cover, unit: str) -> list[str]:
    start, end = (f"{number(each, 6)}{unit}" for each in cover.range)
    target = "estimate" if cover.confidence is None else f"{percent(cover.confidence)} upper bound"
    overlap = ", and so is its Py at every spacing in that range" * (cover.py0 is not None)
    if cover.falls_below_at is None:
        beyond = f"its survival stays above as far as it was followed, to {number(FARTHEST * cover.range[1])}{unit}"
    else:
        beyond = f"it understates the risk: its survival falls too low at about {number(cover.falls_below_at)}{unit}"
    words = [
        f"Envelope: {cover.words}",
        f"From {start} to {end} on both sides, its survival and density are at or above the {target}{overlap}. "
        f"Its survival there is at most {number(cover.largest_ratio)} times that of the heavier side.",
        f"Nothing is promised nearer than {start} or beyond {end}. Beyond, {beyond}.",
    ]
    if cover.py0 is not None and cover.model_py0 is not None:
        words.append(
            f"Py(0) is {number(cover.py0)} for the envelope and {number(cover.model_py0)} for the model."
        )
    return words


def _frame(result: Export) -> pd.DataFrame:
    cover = result.cover
    if cover is None:
        return result.table
    columns: dict[str, object] = {"weight": cover.weights, "scale": cover.scales, "unit": result.errors.unit}
    columns |= {"range_from": cover.range[0], "range_to": cover.range[1], "above": cover.above}
    return pd.DataFrame(columns | {"confidence": cover.confidence}).dropna(axis="columns")


def _key_values(result: Export) -> str:
    """A Java properties file, as the mixture estimator of Fujita (2013) reads it."""
    mixture, cover = result.mixture, result.cover
    if cover is not None:
        mixture = OffsetMixture(dict(zip(map(Laplace, cover.scales), cover.weights, strict=True)), {0.0: 1.0})
    assert mixture is not None
    groups = {
        ("m", "pi_N", "sigma"): [
            (w, law.sigma) for law, w in mixture.laws.items() if isinstance(law, Gaussian)
        ],
        ("n", "pi_DE", "lambda"): [
            (w, law.scale) for law, w in mixture.laws.items() if isinstance(law, Laplace)
        ],
        ("L", "omega", "offset"): [(weight, offset) for offset, weight in mixture.offsets.items()],
    }
    comments = (line for note in _notes(result) for line in textwrap.wrap(note, 110, break_long_words=False))
    lines = [f"# {line}".encode("ascii", "replace").decode() for line in comments]
    for (count, weight_key, value_key), pairs in groups.items():
        lines.append(f"{count}={len(pairs)}")
        for index, (weight, value) in enumerate(pairs, start=1):
            lines += [f"{weight_key}{index}={weight!r}", f"{value_key}{index}={value!r}"]
    return "\n".join(lines) + "\n"
