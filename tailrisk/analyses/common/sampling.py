"""From a file and options to a sample, and from a sample to a fit."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from tailrisk.analyses.common.dependent_fit import fit_dependent
from tailrisk.analyses.common.effective import (
    Dependence,
    assess_dependence,
    flight_columns,
    thinned_as_released,
)
from tailrisk.analyses.common.result import Log, source_of
from tailrisk.analyses.options.objects import saved_sample
from tailrisk.analyses.options.sample import SampleOptions, TailOptions
from tailrisk.data.account import account_of
from tailrisk.data.io.reading import sample_from
from tailrisk.data.io.tables import Table, read_table
from tailrisk.data.rounding import find_lattice
from tailrisk.data.sample import Sample
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.specifications import NAME
from tailrisk.distributions.words import parse_model
from tailrisk.errors import InputError
from tailrisk.findings.base import warn_again
from tailrisk.findings.samples import ONLY_LARGE_ERRORS
from tailrisk.progress import announce
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.truncation import empty_middle
from tailrisk.tails.fitting import fit_tails
from tailrisk.tails.result import TailFit

_OF_SAMPLE = ("column", "unit", "counts", "side", "absolute", "floor", "total", "resolution")


def read_data(
    path: str | Table, options: SampleOptions, log: Log, *, unit: str | None, columns: Iterable[str] = ()
) -> Sample:
    """The sample that the options describe, in `unit` (None keeps the file's), with any other `columns`.

    It holds every report. Whatever takes its values as independent needs `effective_sample` first.
    """
    announce("Reading the data")
    table = path if isinstance(path, Table) else read_table(path, **options.reading())
    wanted = (*columns, *flight_columns(table, options), getattr(options, "by", None))
    given = {name: getattr(options, name) for name in _OF_SAMPLE}
    saved = saved_sample(table)
    sample = sample_from(
        table,
        **(given if saved is None else saved.options(given)),
        columns=[name for name in wanted if name is not None],
        time=getattr(options, "time", None),
        expect=None if unit is None else dimension_of(unit),
    )
    if saved is not None:
        sample = saved.restored(sample)
    account = account_of(sample, table, flight=options.flight, time=getattr(options, "time", None))
    log.read(sample.origin and replace(sample.origin, account=account))
    log.setting("Seed", options.seed, "", source_of(options, "seed", "default"))
    _check_whole(sample, options, needed=unit is not None)
    sample = thinned_as_released(sample, options, log)
    return sample if unit is None else sample.to_unit(unit)


def _check_whole(sample: Sample, options: SampleOptions, *, needed: bool) -> None:
    """Warn of a sample that lacks its small errors, or refuse it where a probability is `needed`."""
    if sample.floor is not None or sample.edges is not None:
        return
    if np.abs(sample.values).min() < 0.01 * np.abs(sample.values).mean():
        return
    if (smallest := empty_middle(sample.observations(), find_lattice(sample).step)) is None:
        return
    finding = ONLY_LARGE_ERRORS.of(smallest=smallest, unit=sample.unit)
    if needed and finding.code not in options.reasons_by_code():
        raise InputError(
            f"{finding.message} If these are all the flights, add {spell('accept', finding.code)}."
        )
    warn_again(finding)


def file_unit_factor(sample: Sample) -> float:
    """What turns a number in the file's unit, such as a threshold, into the sample's."""
    if sample.origin is None or sample.origin.unit in (None, sample.unit):
        return 1.0
    return convert(1.0, str(sample.origin.unit), str(sample.unit))


def fit_sample(
    sample: Sample, options: TailOptions, log: Log, *, stream: int = 0, dependence: Dependence | None = None
) -> TailFit:
    """Fit both tails as the options say. Fits that are combined each take a `stream` of their own."""
    if options.time is None and {"run", "block"} & options.given().keys():
        raise InputError(
            f"{spell('run')} and {spell('block')} work on a time series. Name its column of times with "
            f"{spell('time')}."
        )
    factor = file_unit_factor(sample)
    fit = partial(
        fit_tails,
        threshold=None if options.threshold is None else [factor * each for each in options.threshold],
        method=options.method,
        pooled=options.pooled,
        core=_assumed_core(sample, options, log),
        allow_end_point=options.allow_end_point,
        rng=options.seed + stream,
    )
    return fit_dependent(fit, dependence or assess_dependence(sample, options), options, log)


def _assumed_core(sample: Sample, options: TailOptions, log: Log) -> ErrorModel | None:
    """A specification is in NM; a scale in words is in the file's unit, as the floor is."""
    if options.core is None:
        return None
    core = parse_model(options.core, rounded=getattr(options, "rounded", False))
    if not NAME.search(options.core):
        core = core.affine(file_unit_factor(sample))
    elif dimension_of(sample.unit or "") == "distance":
        core = core.affine(convert(1.0, "NM", str(sample.unit)))
    else:
        raise InputError(
            f"{spell('core', options.core)} is in NM, so the data need a unit of distance. Set {spell('unit')}."
        )
    log.setting("Errors below the floor", core.describe(), "", "assumed by the analyst")
    return core
