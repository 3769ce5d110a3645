"""From options to the parameters of a collision risk model, each logged with its source."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tailrisk import checks
from tailrisk.analyses.common.result import GIVEN, Log, source_of
from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.parallel_routes import RouteOptions, TrafficOptions
from tailrisk.data.io.tables import read_table
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.distributions.words import parse_model
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import AIRCRAFT_SIZE
from tailrisk.risk.aircraft import PRESETS, Aircraft
from tailrisk.risk.lateral.reich import Exposure, risk_per_occupancy, risk_per_passing
from tailrisk.risk.lateral.routes import RareError, Route
from tailrisk.spelling import spell

ASSUMED = "assumed by default; no source"
LARGEST_AIRCRAFT = 0.1
"""In NM. A larger size is more likely in metres or feet."""

_AIRCRAFT = {
    "wingspan": ("Wingspan", "NM"),
    "length": ("Length", "NM"),
    "height": ("Height", "NM"),
    "speed": ("Speed", "kt"),
    "cross_speed": ("Relative speed across track", "kt"),
    "vertical_speed": ("Relative vertical speed", "kt"),
    "pz0": ("Vertical overlap Pz(0)", ""),
}
_TRAFFIC = ("passing_same", "passing_opposite", "occupancy_same", "occupancy_opposite")


def aircraft_of(
    options: AircraftOptions, log: Log, *, default_preset: str, unused: Collection[str] = ()
) -> Aircraft:
    """The preset's aircraft with the user's overrides. The target is logged with it; `unused` fields are not."""
    log.setting("Target level of safety", options.tls, "per flight hour", source_of(options, "tls", "ICAO"))
    preset = PRESETS[options.preset or default_preset]
    given = {name: value for name in _AIRCRAFT if (value := getattr(options, name)) is not None}
    aircraft = replace(preset.aircraft, **given)
    for name, (label, unit) in _AIRCRAFT.items():
        if name in unused:
            continue
        value = getattr(aircraft, name)
        log.setting(label, value, unit, GIVEN if name in given else preset.source)
        if unit == "NM" and value > LARGEST_AIRCRAFT:
            warn(AIRCRAFT_SIZE, name=name, size_nm=value, size_m=1852 * value)
    return aircraft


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


def route_of(errors: UncertainModel, options: RouteOptions, log: Log) -> Route:
    """A route with these errors, and the rare error and offset shares that the options add."""
    shares = None
    if options.slop == "worst":
        log.setting("Lateral offsets", "the worst of 0, 1 and 2 NM right, for every pair")
    elif options.slop is not None:
        shares = checks.weights(f"The shares of {spell('slop')}", options.slop).tolist()
        log.setting("Shares of flights 0, 1 and 2 NM right", shares)
    return Route(errors, _rare_error(options, log), shares)


def _rare_error(options: RouteOptions, log: Log) -> RareError | None:
    described = options.rare_model is not None or bool(options.wrong_track)
    if options.rare_share is None and not described:
        return None
    if options.rare_share is None or not described:
        raise InputError(
            f"A rare error needs its share of flights ({spell('rare_share')}) and what those flights do "
            f"({spell('rare_model')}, {spell('wrong_track')} or both)."
        )
    model = None if options.rare_model is None else parse_model(options.rare_model, rounded=options.rounded)
    log.setting("Share of flights with a rare error", options.rare_share)
    log.setting("Errors of those flights", "the route's own" if model is None else model.describe())
    if options.wrong_track:
        unit = "" if options.wrong_track == "adjacent" else "NM"
        log.setting("Their wrong track, half on each side", options.wrong_track, unit)
    return RareError(options.rare_share, model, options.wrong_track or 0.0)
