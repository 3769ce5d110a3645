"""From a file and options to a sample, and from a sample to a fit."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from tailrisk.analyses.common.result import Log, source_of
from tailrisk.analyses.options.objects import saved_sample
from tailrisk.analyses.options.sample import SampleOptions, TailOptions
from tailrisk.data.io.reading import sample_from
from tailrisk.data.io.tables import Table, read_table
from tailrisk.data.sample import Sample
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.specifications import NAME
from tailrisk.distributions.words import parse_model
from tailrisk.errors import InputError
from tailrisk.findings.base import mute_findings, warn
from tailrisk.findings.dependence import REPEATED_FLIGHTS
from tailrisk.progress import announce
from tailrisk.spelling import spell
from tailrisk.tails.dependence.flights import one_per_flight
from tailrisk.tails.fitting import fit_tails
from tailrisk.tails.result import TailFit

REPEATED = 1.2
"""So many rows a flight, on average, call for a warning."""
_OF_SAMPLE = ("column", "unit", "counts", "side", "absolute", "floor", "total", "resolution")


def read_data(
    path: str | Table, options: SampleOptions, log: Log, *, unit: str | None, columns: Iterable[str] = ()
) -> Sample:
    """The sample that the options describe, in `unit` (None keeps the file's), with any other `columns`."""
    announce("Reading the data")
    table = path if isinstance(path, Table) else read_table(path, **options.reading())
    wanted = (*columns, options.flight, getattr(options, "by", None))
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
    log.read(sample.origin)
    log.setting("Seed", options.seed, "", source_of(options, "seed", "default"))
    if options.flight is not None:
        sample, summary = one_per_flight(sample, options.flight, rng=options.seed)
        log.method(summary.note)
    elif sample.counts is None and getattr(options, "time", None) is None:
        _check_repeated_flights(table)
    return sample if unit is None else sample.to_unit(unit)


def _check_repeated_flights(table: Table) -> None:
    column = table.find("flight_id", "flight")
    if column is None:
        return
    codes, labels = table.labels(column)
    named = np.bincount(codes, minlength=labels.size)[labels != ""]
    if named.size and named.sum() > REPEATED * named.size:
        warn(REPEATED_FLIGHTS, column=column, flights=named.size, rows=named.sum())


def file_unit_factor(sample: Sample) -> float:
    """What turns a number in the file's unit, such as a threshold, into the sample's."""
    if sample.origin is None or sample.origin.unit in (None, sample.unit):
        return 1.0
    return convert(1.0, str(sample.origin.unit), str(sample.unit))


def fit_sample(sample: Sample, options: TailOptions, log: Log, *, stream: int = 0) -> TailFit:
    """Fit both tails as the options say. Fits that are combined each take a `stream` of their own."""
    if options.time is None and {"run", "block"} & options.given().keys():
        raise InputError(
            f"{spell('run')} and {spell('block')} work on a time series. Name its column of times with "
            f"{spell('time')}."
        )
    factor = file_unit_factor(sample)
    fit = partial(
        fit_tails,
        sample,
        threshold=None if options.threshold is None else [factor * each for each in options.threshold],
        method=options.method,
        pooled=options.pooled,
        core=_assumed_core(sample, options, log),
        allow_end_point=options.allow_end_point,
        rng=options.seed + stream,
    )
    if options.time is None:
        return fit()
    with mute_findings():
        unweighted = fit()
    return fit(extremal_index=_clusters_per_exceedance(unweighted, sample, options.run, log))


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
    log.setting("Errors below the floor", core.describe(), "", f"assumed: {spell('core', options.core)}")
    return core


def _clusters_per_exceedance(fit: TailFit, sample: Sample, run: str, log: Log) -> float:
    from tailrisk.tails.dependence.declustering import decluster

    if fit.pooled and not sample.absolute:
        raise InputError(
            f"Declustering works on one side at a time. Drop {spell('pooled', True)}, or {spell('time')}."
        )
    sides = (fit.upper,) if fit.pooled else (fit.lower, fit.upper)
    runs = [decluster(sample, side.threshold, tail=side.tail, run=run) for side in sides]
    index = min(each.n_clusters / each.n_exceedances for each in runs)
    log.setting("Clusters per exceedance", round(index, 4), "", f"runs declustering, {run} apart")
    log.method(
        "The tails are fitted to every exceedance, since risk depends on the time spent off track. The bounds "
        "count each cluster of exceedances as one observation."
    )
    return index
