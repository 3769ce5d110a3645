"""What does another collision risk tool need of this model?"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tailrisk.analyses.common.parameters import LARGEST_AIRCRAFT
from tailrisk.analyses.common.result import Log, Result, internal, recording
from tailrisk.analyses.common.sampling import read_data
from tailrisk.analyses.common.source import (
    Source,
    is_data,
    load_source,
    refuse_data_options,
    saved_fits,
    source_from,
)
from tailrisk.analyses.export import tables
from tailrisk.analyses.export.envelope import Cover, OffsetMixture, cover, offset_mixture
from tailrisk.analyses.export.options import ExportOptions, Format, TableName
from tailrisk.analyses.judging.far_tail import check_limit
from tailrisk.analyses.longitudinal.signs import as_gains, refuse_unclear_sign
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.distributions.specifications import NAME
from tailrisk.distributions.words import parse_model
from tailrisk.errors import InputError
from tailrisk.files import readable
from tailrisk.findings.base import warn
from tailrisk.findings.exports import ENVELOPE_IN_PLACE, EXPORT_WITHOUT_UNIT
from tailrisk.findings.risk import AIRCRAFT_SIZE
from tailrisk.risk.aircraft import PRESETS
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.side import TAILS, TailName
from tailrisk.tails.loading import is_model_file, open_model
from tailrisk.tails.recombined import RecombinedFit
from tailrisk.tails.result import TailFit

_TABLE_OPTIONS: dict[str, TableName] = {"at": "density", "spacing": "py", "separation": "q", "draws": "draws"}
_ENVELOPES = ("laplace", "laplace-mixture", "fujita")
_USED_BY = {
    **{name: (table,) for name, table in _TABLE_OPTIONS.items()},
    "table": tuple(_TABLE_OPTIONS.values()),
    "wingspan": ("py", *_ENVELOPES),
    "range": _ENVELOPES,
    "bound": _ENVELOPES,
    "components": _ENVELOPES[1:],
}
_UNIT_OF_TABLE = {"py": "NM", "q": "min"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Export(Result):
    """A table, an envelope, an exact mixture or, with none of these, the model itself."""

    content: str
    """The name of the table, or else the format."""
    table: pd.DataFrame | None
    cover: Cover | None
    mixture: OffsetMixture | None = internal()
    errors: Source = internal()


def export(options: ExportOptions, file_format: Format) -> Export:
    content = _content(options, file_format)
    with recording("export", options) as log:
        source = _source(options, _unit_wanted(options, content), log).assuming(options.max_shape)
        tails = [_loss_tail(source, options)] if content == "q" else TAILS
        check_limit(source.members, options.max_shape, log, tails)
        if options.holds and (
            dimension_of(source.unit or "min") != "time" or (source.sample is None and content != "q")
        ):
            raise InputError(f"{spell('holds')} is for a data file of times, or for the table of Q. Drop it.")
        if options.bound and not source.members:
            raise InputError(
                f"{source.label} is assumed, so it has no bound. Drop {spell('bound', True)}, or give a fit."
            )
        mixture = offset_mixture(source.model) if content == "fujita" else None
        envelope = None
        if content in _ENVELOPES and mixture is None:
            components = 1 if content == "laplace" else options.components
            envelope = cover(source, options, components=components, wingspan=_wingspan(options, source, log))
        if content == "fujita" and envelope is not None:
            warn(ENVELOPE_IN_PLACE, source=source.label)
        table = _table(content, source, options, log)
        if table is not None and source.max_shape is not None:
            table["max_shape"] = source.max_shape
        return Export(
            content=content, table=table, cover=envelope, mixture=mixture, errors=source, record=log.close()
        )


def _content(options: ExportOptions, file_format: Format) -> str:
    """What is to be written. An option that it would ignore is refused."""
    given, content = options.given(), str(file_format)
    if file_format in ("csv", "xlsx"):
        implied = (table for name, table in _TABLE_OPTIONS.items() if name in given)
        content = options.table or next(implied, "density")
    for name, users in _USED_BY.items():
        if name in given and content not in users:
            kind = spell("table") if content in _TABLE_OPTIONS.values() else spell("format")
            raise InputError(f"{spell(name)} has no effect on {kind} {content}. Drop one of them.")
    return content


def _unit_wanted(options: ExportOptions, content: str) -> str | None:
    asked, fixed = options.to_unit and unit_name(options.to_unit), _UNIT_OF_TABLE.get(content)
    if asked and fixed and asked != fixed:
        raise InputError(f"{spell('table', content)} is always in {fixed}. Drop {spell('to_unit')}.")
    return asked or fixed


def _source(options: ExportOptions, unit: str | None, log: Log) -> Source:
    """The model in `unit`, or else in its own, which may be unknown."""
    text = options.source
    if text is None:
        raise InputError("MODEL is needed: a model.json, a data file, or words such as rnp4 or laplace:1.33.")
    refuse_data_options(options, [text])
    if is_data(text):
        sample = read_data(text, options, log, unit=unit)
        return source_from(as_gains(sample, options.holds) if options.holds else sample, options, log)
    saved = open_model(text) if is_model_file(text) else None
    own = saved.unit if saved else "NM" if NAME.search(text) else None
    own = own or (options.unit and unit_name(options.unit))
    if options.to_unit and not own:
        raise InputError(f"The unit of {text} is not known, so it cannot be converted. Set {spell('unit')}.")
    if unit or (own and dimension_of(own)):
        return load_source(text, options, log, unit=unit or str(own))
    if saved is None:
        return Source(text, own, assumed=parse_model(text))
    label, content = readable(Path(text).name), saved.content
    if isinstance(content, TailFit | RecombinedFit):
        return saved_fits(label, content, own, simulated=saved.simulated)
    return Source(label, own, assumed=content, simulated=saved.simulated)


def _wingspan(options: ExportOptions, source: Source, log: Log) -> float | None:
    """In the model's unit, which is taken as NM if it has none. None if the errors are not distances."""
    if dimension_of(source.unit or "NM") != "distance":
        if options.wingspan is not None:
            raise InputError(
                f"The errors are in {source.unit}, so they have no Py. Drop {spell('wingspan')}."
            )
        return None
    if source.unit is None:
        warn(EXPORT_WITHOUT_UNIT, source=source.label)
    preset = PRESETS["nopac"]
    wingspan = options.wingspan or preset.aircraft.wingspan
    log.setting("Wingspan", wingspan, "NM", "given" if options.wingspan else preset.source)
    if wingspan > LARGEST_AIRCRAFT:
        warn(AIRCRAFT_SIZE, name="wingspan", size_nm=wingspan, size_m=1852 * wingspan)
    return convert(wingspan, "NM", source.unit or "NM")


def _loss_tail(source: Source, options: ExportOptions) -> TailName:
    """The upper one, if the model is still one of losses. Data were turned into gains as they were read."""
    if source.sample is not None and (options.holds or source.sample.absolute):
        return "lower"
    for fit in source.members:
        refuse_unclear_sign(fit.origin, options.holds)
    return "upper" if options.holds == "losses" else "lower"


def _table(content: str, source: Source, options: ExportOptions, log: Log) -> pd.DataFrame | None:
    confidence = options.confidence
    match content:
        case "density":
            return tables.density_table(source, options.at, confidence)
        case "py":
            spacings = np.array(options.spacing or np.arange(61.0))
            return tables.py_table(source, spacings, _wingspan(options, source, log) or 0, confidence)
        case "q":
            separations = np.array(options.separation or np.arange(41) / 2)
            return tables.q_table(
                source, separations, confidence, of_losses=_loss_tail(source, options) == "upper"
            )
        case "draws":
            return tables.draws_table(source, options.draws, confidence)
    return None
