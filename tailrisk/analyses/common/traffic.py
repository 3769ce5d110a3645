"""The traffic between parallel routes, from options or from a table."""

import numpy as np

from tailrisk import checks
from tailrisk.analyses.common.parameters import ASSUMED
from tailrisk.analyses.common.result import GIVEN, Log, source_of
from tailrisk.analyses.options.parallel_routes import TrafficOptions
from tailrisk.data.io.tables import read_table
from tailrisk.errors import InputError
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.lateral.reich import Exposure, risk_per_occupancy, risk_per_passing
from tailrisk.spelling import spell

_TRAFFIC = ("passing_same", "passing_opposite", "occupancy_same", "occupancy_opposite")


def exposure_per_passing(aircraft: Aircraft, options: TrafficOptions) -> Exposure:
    """The exposure of one passing a flight hour in each direction."""
    speeds = (options.speed_difference, 2 * aircraft.speed)
    return Exposure(*(risk_per_passing(aircraft, speed) for speed in speeds))


def exposure_of(options: TrafficOptions, aircraft: Aircraft, log: Log) -> Exposure | None:
    """What the traffic makes of Py; None if no traffic is given, since none is invented."""
    difference = source_of(options, "speed_difference", ASSUMED)
    log.setting("Speed difference, same direction", options.speed_difference, "kt", difference)
    figures, source = _traffic_figures(options, log)
    if not any(name in figures for name in _TRAFFIC):
        return None
    factors = []
    for way, speed in (("same", options.speed_difference), ("opposite", 2 * aircraft.speed)):
        passing, occupancy = figures.get(f"passing_{way}"), figures.get(f"occupancy_{way}")
        readings = [0.0]
        if passing is not None:
            log.setting(f"Passing frequency, {way} direction", passing, "per flight hour", source)
            readings.append(passing * risk_per_passing(aircraft, speed))
        if occupancy is not None:
            log.setting(f"Occupancy, {way} direction", occupancy, "", source)
            log.setting("Half-length of the occupancy window", figures["window"], "NM", source)
            readings.append(occupancy * risk_per_occupancy(aircraft, speed, figures["window"]))
        if passing is None and occupancy is None:
            log.setting(f"Traffic, {way} direction", 0, "", "none was given")
        factors.append(max(readings))
    if not any(factors):
        raise InputError(
            "The traffic is 0, so there is no risk to judge. Give a figure above 0, or leave it out."
        )
    return Exposure(*factors)


def _traffic_figures(options: TrafficOptions, log: Log) -> tuple[dict[str, float], str]:
    figures = {name: value for name in (*_TRAFFIC, "window") if (value := getattr(options, name)) is not None}
    if options.traffic is not None:
        if figures:
            raise InputError(
                f"Give the traffic by {spell('traffic')} or by {spell(next(iter(figures)))}, not both."
            )
        return _traffic_table(options.traffic, log), f"the highest in {options.traffic}"
    for way in ("same", "opposite"):
        if {f"passing_{way}", f"occupancy_{way}"} <= figures.keys():
            raise InputError(
                f"{spell(f'passing_{way}')} and {spell(f'occupancy_{way}')} count the same traffic. Give one of them."
            )
    if any(name.startswith("occupancy") for name in figures) != ("window" in figures):
        raise InputError(
            f"An occupancy and {spell('window')}, the half-length in NM it was counted over, go together."
        )
    return figures, GIVEN


def _traffic_table(path: str, log: Log) -> dict[str, float]:
    table = read_table(path)
    log.read(table.origin)
    columns = {name: table.numbers(found) for name in _TRAFFIC if (found := table.find(name))}
    figures = {
        name: checks.non_negative(f"{name} in {path}", np.nanmax(values))
        for name, values in columns.items()
        if np.isfinite(values).any()
    }
    if not figures:
        raise InputError(f"{path} holds no traffic figures. It needs a column such as {', '.join(_TRAFFIC)}.")
    if any(name.startswith("occupancy") for name in figures):
        figures["window"] = checks.positive(f"window_nm in {path}", table.numbers("window_nm").min())
    log.method(
        "Where the traffic table gives both passings and occupancy, the one with the higher risk is used."
    )
    return figures
