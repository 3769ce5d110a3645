"""What `lateral` adds for data from `tailrisk extract`: observed speeds, and the risk against the gate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.source import Source, source_from
from tailrisk.analyses.common.traffic import fitting_pairs
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.data.extracted import ExtractedSample
from tailrisk.data.rounding import find_lattice
from tailrisk.data.rows import subsample
from tailrisk.errors import InputError
from tailrisk.findings.base import mute_findings, warn
from tailrisk.findings.traffic import GATE_NOT_NARROWER, RISK_NOT_CREDIBLE, SPEED_NOT_OBSERVED
from tailrisk.progress import announce
from tailrisk.spelling import spell

NOT_CREDIBLE = 5e-6
"""Per flight hour: a thousand times ICAO's target."""
_ENDS = ["xtk_entry_nm", "xtk_exit_nm"]
_SPEED_NAMES = {"cross_speed": "speed across track", "speed_difference": "speed difference"}


def extraction_of(source: Source) -> ExtractedSample | None:
    origin = source.sample and source.sample.origin
    return origin.extraction if origin else None


def observed_speeds(
    options: LateralOptions, sources: Callable[[], JointSource], log: Log
) -> dict[str, float]:
    """The speeds that the data give, by the name of their option, where these are asked for and not stated."""
    if not options.observed_speeds:
        return {}
    extractions = filter(None, map(extraction_of, sources().distinct))
    speeds = {
        "cross_speed": pd.Series([each.relative_cross_speed() for each in extractions], dtype=float).max()
    }
    same_direction = bool(options.passing_same or options.occupancy_same)
    if options.traffic is not None:
        pairs = fitting_pairs(options, log)
        hours = pairs.flight_hours.fillna(1.0)
        for name, weights in (("speed", hours), ("speed_difference", hours * pairs.occupancy_same)):
            weights = weights.where(pairs[f"{name}_kt"].notna(), 0.0)
            speeds[name] = (weights * pairs[f"{name}_kt"]).sum() / (weights.sum() or np.nan)
        same_direction = bool((pairs[["passing_same", "occupancy_same"]] > 0).any(axis=None))
    found = {name: float(f"{speed:.3g}") for name, speed in speeds.items() if speed > 0}
    if not found:
        raise InputError(
            f"{spell('observed_speeds', True)} needs deviations or traffic from tailrisk extract that hold speeds, "
            "and these have none. Extract them again, or drop it."
        )
    stated = options.given()
    for name, words in _SPEED_NAMES.items():
        if same_direction and name not in found and name not in stated:
            warn(SPEED_NOT_OBSERVED, speed=words, option=spell(name))
    return {name: speed for name, speed in found.items() if name not in stated}


def by_gate(
    options: LateralOptions, sources: JointSource, answer: Callable[[JointSource], pd.DataFrame], log: Log
) -> pd.DataFrame | None:
    """The answer if the deviations had been extracted with each of the narrower gates, and with their own."""
    if options.gates is None:
        return None
    extracted = {each: found for each in sources.distinct if (found := extraction_of(each))}
    if not extracted or any(not set(_ENDS) <= set(each.passes) for each in extracted.values()):
        raise InputError(
            f"{spell('gates')} needs a table from tailrisk extract deviations, with its columns "
            f"{' and '.join(_ENDS)}. Give one, or drop it."
        )
    own = max(each.passes.gate_nm.max() for each in extracted.values())
    if wider := [gate for gate in options.gates if gate > own]:
        warn(GATE_NOT_NARROWER, asked=max(wider), gate=own)
    gates, tables = sorted({own, *(gate for gate in options.gates if gate < own)}), []
    for done, gate in enumerate(gates):
        announce("Fitting the sample of each gate", done / len(gates))
        inside = {each: found.passes[_ENDS].abs().max(axis=1) <= gate for each, found in extracted.items()}
        try:
            narrowed = {
                each: _refitted(each, rows, options, log, stream)
                for stream, (each, rows) in enumerate(inside.items())
                if gate < own
            }
            table = answer(JointSource(tuple(narrowed.get(each, each) for each in sources.each)))
        except InputError:  # Too few passes to fit: the row shows how few.
            table = pd.DataFrame({"spacing_nm": options.spacing})
        table.insert(0, "passes", sum(int(rows.sum()) for rows in inside.values()))
        table.insert(0, "gate_nm", gate)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)[tables[-1].columns]


def warn_if_not_credible(rows: pd.DataFrame, sources: JointSource) -> None:
    """Warn if errors that were observed give a risk too high to believe, even at the widest spacing asked."""
    widest = rows.loc[rows["spacing_nm"].abs().idxmax()]
    if sources.members and widest["risk"] > NOT_CREDIBLE:
        warn(RISK_NOT_CREDIBLE, risk=widest["risk"], spacing=abs(widest["spacing_nm"]))


def _refitted(source: Source, inside: pd.Series, options: LateralOptions, log: Log, stream: int) -> Source:
    reports = source.dependence.effective.reports if source.dependence else None
    if reports is None or reports.values.size != len(inside):
        raise InputError("The sample no longer has a value for each pass.")
    step = find_lattice(reports).step
    sample = subsample(reports, np.flatnonzero(inside), step=step, total=None, missing=0)
    with mute_findings():
        fitted = source_from(sample, options, replace(log, settings=[], methods=[]), stream=stream)
    return fitted.assuming(source.max_shape)
