"""From options to E(s), under whichever minimum is asked about."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tailrisk import checks
from tailrisk.analyses.common.result import GIVEN, Log
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.longitudinal.pairs import SEPARATION_NAMES, Pairs, in_minutes
from tailrisk.arrays import FloatArray
from tailrisk.data.io.headers import key
from tailrisk.data.io.tables import Table, read_table
from tailrisk.data.suspects import warn_of_sentinels
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.longitudinal import (
    ALL_PAIRS_AT_MINIMUM,
    OBSERVED_MINIMUM_ASSUMED,
    PAIRS_BELOW_MINIMUM,
    SEPARATIONS_ASSUMED,
    SEPARATIONS_LEFT_OUT,
)
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.longitudinal.separations import (
    GammaSeparations,
    ObservedSeparations,
    Separations,
    share_closer,
)
from tailrisk.spelling import spell
from tailrisk.wording import number, percent

NAT_BUFFER = "gamma:6,1.5"
SHARES_SUM = 1e-3
"""How far from 1 the shares in a file may sum, for their rounding."""

_GAMMA = re.compile(r"(?i)\s*gamma\b(?![\w.\-/\\])\s*:?(.*)")
_COUNTS = re.compile(r"counts?|freq(uency)?|n|(n|no|num|number)?(of)?(aircraft)?pairs|number|weights?")
_SHARES = re.compile(r"shares?|proportions?|prob(ability)?|fractions?|p|e|es|ext?")


@dataclass(frozen=True)
class Planned:
    """E(s) under any minimum, and the observed table behind it if there is one."""

    under: Callable[[float], Separations]
    observed: Callable[[float], ObservedSeparations] | None = None


def planned_separations(options: LongitudinalOptions, pairs: Pairs | None, log: Log) -> Planned:
    text, source = _chosen(options, pairs)
    gamma = _GAMMA.fullmatch(text)
    if gamma or text == "minimum":
        unused = ["fit_gamma", "separation_counts", *(() if options.carry_over else ["observed_minimum"])]
        for name in filter(options.has, unused):
            raise InputError(f"{spell(name)} needs observed separations, not {text}. Give those, or drop it.")
    if options.sum_step is not None and not (gamma or options.fit_gamma):
        raise InputError(f"{spell('sum_step')} is for a Gamma buffer: a table is summed as it is. Drop it.")
    if gamma:
        buffer = _buffer(gamma[1], options.minimum)
        planned = Planned(lambda minimum: _summed(buffer.shifted(minimum), options))
    elif text == "minimum":
        planned = Planned(lambda minimum: ObservedSeparations([minimum]))
    else:
        table = _own(pairs) if text == "observed" else _from_file(text, options, log)
        planned = _placed(table, options, log)
        source = "observed, in the data" if text == "observed" else f"observed, in {text}"
        source += "; fitted by mean and variance" if options.fit_gamma else ""
    log.setting("Planned separations E(s)", planned.under(options.minimum).describe(), "", source)
    return planned


def _chosen(options: LongitudinalOptions, pairs: Pairs | None) -> tuple[str, str]:
    if options.separations is not None:
        return options.separations, GIVEN
    if pairs is not None and "separation" in pairs.names:
        return "observed", ""
    if options.preset == "nat":
        warn(SEPARATIONS_ASSUMED)
        return NAT_BUFFER, PRESETS["nat"].source
    warn(ALL_PAIRS_AT_MINIMUM)
    return "minimum", "the most cautious assumption; none was given"


def _buffer(numbers: str, minimum: float) -> GammaSeparations:
    parts = numbers.split(",")
    if len(parts) != 2:
        raise InputError(
            f"Write a Gamma buffer as gamma:SHAPE,SCALE, such as {NAT_BUFFER}. To fit one, use "
            f"{spell('fit_gamma', True)}."
        )
    shape, scale = (
        checks.positive(f"The {name} of a Gamma buffer", part)
        for name, part in zip(("shape", "scale"), parts, strict=True)
    )
    return GammaSeparations(minimum, shape, scale)


def _summed(buffer: GammaSeparations, options: LongitudinalOptions) -> Separations:
    return buffer if options.sum_step is None else buffer.summed(options.sum_step)


def _own(pairs: Pairs | None) -> ObservedSeparations:
    if pairs is None:
        raise InputError(
            f"{spell('separations', 'observed')} needs a data file as the source. Give a file or a Gamma "
            "buffer."
        )
    pairs = pairs.known("separation", "E(s)")
    return ObservedSeparations(pairs.fact("separation"), counts=pairs.sample.counts)


def _from_file(path: str, options: LongitudinalOptions, log: Log) -> ObservedSeparations:
    table = read_table(path)
    log.read(table.origin)
    numeric = [name for name in table.names if table.is_numeric(name)]
    weighing = [name for name in numeric if _COUNTS.fullmatch(key(name)) or _SHARES.fullmatch(key(name))]
    others = [name for name in numeric if name not in weighing and name != options.separation_counts]
    name = table.find(options.separation_column or "", *SEPARATION_NAMES)
    if name is None and (options.separation_column or len(others) != 1):
        raise InputError(
            f"Cannot tell which column of {table.name} holds the separations. Name one of {table.listing()} "
            f"with {spell('separation_column')}."
        )
    name = name or others[0]
    values = table.numbers(name)
    table.refuse(name, values < 0, "is negative. A separation is 0 or more")
    warn_of_sentinels(table, name, values)
    counts = _weights(table, name, weighing, options.separation_counts, log)
    known = ~np.isnan(values)
    if not known.all():
        warn(SEPARATIONS_LEFT_OUT, count=(~known).sum(), file=table.name)
    minutes = in_minutes(values[known], table, name, options.separation_unit)
    return ObservedSeparations(minutes, counts=None if counts is None else counts[known])


def _weights(table: Table, name: str, weighing: list[str], given: str | None, log: Log) -> FloatArray | None:
    """The counts or shares of a table of separations; None for one pair a row."""
    values = table.numbers(name)
    if given is None and not weighing:
        beside = [each for each in table.names if each != name and table.is_numeric(each)]
        if beside and (np.diff(values) > 0).all():
            raise InputError(
                f"{table.name} may be a frequency table. If {beside[0]!r} counts its pairs, add "
                f"{spell('separation_counts', beside[0])}; if each row is one pair, "
                f"{spell('separation_counts', 'none')}."
            )
    if given == "none" or not (given or weighing):
        return None
    column = table.require(given or weighing[0])
    counts = table.numbers(column)
    table.refuse(column, ~(counts >= 0) & ~np.isnan(values), "is no count or share. Give 0 or more")
    total = np.nansum(counts)
    whole = (np.nan_to_num(counts) % 1 == 0).all()
    if (_SHARES.fullmatch(key(column)) or not whole) and abs(total - 1) > SHARES_SUM:
        raise InputError(
            f"The shares in column {column!r} of {table.name} must sum to 1, but sum to {total:.6g}. Add the "
            "other pairs, or give whole counts."
        )
    log.method(f"In {table.name}, column {column!r} says how common each separation is.")
    return counts


def _placed(table: ObservedSeparations, options: LongitudinalOptions, log: Log) -> Planned:
    in_force = options.observed_minimum

    def observed(minimum: float) -> ObservedSeparations:
        if in_force is not None:
            moved = table.separations - in_force + minimum
        else:
            moved = np.maximum(table.separations - max(table.minimum - minimum, 0.0), minimum)
        return ObservedSeparations(moved, counts=table.shares, minimum=minimum)

    def fitted(minimum: float) -> Separations:
        moved = observed(minimum)
        return moved if moved.separations.size == 1 else _summed(moved.fit_gamma(), options)

    _explain_placing(table, options, log)
    return Planned(fitted if options.fit_gamma else observed, observed)


def _explain_placing(table: ObservedSeparations, options: LongitudinalOptions, log: Log) -> None:
    in_force, asked = options.observed_minimum, options.minimum
    closer = float(share_closer(table, np.array([(in_force or asked) - 1e-9]))[0])
    if in_force is not None:
        log.setting("Minimum in force when observed", in_force, "min")
        log.method("The observed separations are shifted by the change in the minimum.")
        if closer:
            warn(PAIRS_BELOW_MINIMUM, share=closer, minimum=in_force)
        return
    log.method(
        f"With no {spell('observed_minimum')}, the observed separations are shifted down until the closest "
        "pair is at the minimum, and never up: a pair that is closer than the minimum is put at it."
    )
    moved = (
        f"{percent(closer)} of the observed pairs are closer than {asked:g} min, down to {number(table.minimum)}. "
        "They are put at the minimum, and the rest stay where they are."
        if closer
        else f"The observed separations are shifted to put the closest, {number(table.minimum)} min, at the minimum."
    )
    warn(OBSERVED_MINIMUM_ASSUMED, shift=moved)
