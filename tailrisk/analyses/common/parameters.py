"""From options to the parameters of a collision risk model, each logged with its source."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from tailrisk import checks
from tailrisk.analyses.common.result import GIVEN, Log, source_of
from tailrisk.analyses.options.aircraft import AircraftOptions
from tailrisk.analyses.options.parallel_routes import RouteOptions
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.specifications import NAME
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.distributions.words import parse_model
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import AIRCRAFT_SIZE
from tailrisk.risk.aircraft import PRESETS, Aircraft
from tailrisk.risk.lateral.routes import WIDEST_SPACING, RareError, Route
from tailrisk.spelling import spell, spelled_as

ASSUMED = "assumed by default; no source"
OBSERVED = "observed in the data"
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


def aircraft_of(
    options: AircraftOptions,
    log: Log,
    *,
    default_preset: str,
    unused: Collection[str] = (),
    observed: Mapping[str, float] | None = None,
) -> Aircraft:
    """The preset's aircraft with the user's overrides. The target is logged with it; `unused` fields are not."""
    log.setting("Target level of safety", options.tls, "per flight hour", source_of(options, "tls", "ICAO"))
    preset = PRESETS[options.preset or default_preset]
    given = {name: value for name in _AIRCRAFT if (value := getattr(options, name)) is not None}
    measured = {name: value for name, value in (observed or {}).items() if name in _AIRCRAFT}
    aircraft = replace(preset.aircraft, **(measured | given))
    for name, (label, unit) in _AIRCRAFT.items():
        if name in unused:
            continue
        value = getattr(aircraft, name)
        log.setting(
            label, value, unit, GIVEN if name in given else OBSERVED if name in measured else preset.source
        )
        if unit == "NM" and value > LARGEST_AIRCRAFT:
            warn(AIRCRAFT_SIZE, name=name, size_nm=value, size_m=1852 * value)
    return aircraft


def route_of(errors: UncertainModel, options: RouteOptions, log: Log) -> Route:
    """A route with these errors, and the rare error and offset shares that the options add."""
    shares = None
    if options.slop == "worst":
        log.setting("Lateral offsets", "the worst of 0, 1 and 2 NM right, for every pair")
    elif options.slop is not None:
        shares = checks.weights(f"The shares of {spell('slop')}", options.slop).tolist()
        log.setting("Shares of flights 0, 1 and 2 NM right", shares)
    return Route(errors, _rare_error(errors.model, options, log), shares)


def _rare_error(own: ErrorModel, options: RouteOptions, log: Log) -> RareError | None:
    described = options.rare_model is not None or bool(options.wrong_track)
    if options.rare_share is None and not described:
        return None
    if options.rare_share is None or not described:
        raise InputError(
            f"A rare error needs its share of flights ({spell('rare_share')}) and what those flights do "
            f"({spell('rare_model')}, {spell('wrong_track')} or both)."
        )
    model = None if options.rare_model is None else rare_model_of(options, own, "NM")
    if options.wrong_track != "adjacent" and (options.wrong_track or 0) > WIDEST_SPACING:
        raise InputError(
            f"{spell('wrong_track')} is in NM, and no track is {options.wrong_track:,g} NM away. Convert it."
        )
    log.setting("Share of flights with a rare error", options.rare_share)
    log.setting("Errors of those flights", "the route's own" if model is None else model.describe())
    if options.wrong_track:
        unit = "" if options.wrong_track == "adjacent" else "NM"
        log.setting("Their wrong track, half on each side", options.wrong_track, unit)
    return RareError(options.rare_share, model, options.wrong_track or 0.0)


def rare_model_of(options: Any, own: ErrorModel | None, unit: str) -> ErrorModel:
    """The option `rare_model` in `unit`, which is also its own unless `rare_unit` says otherwise.

    It is refused if it could as well be in the unit that was stated for the `own` errors, or cannot be in `unit`.
    """
    model = parse_model(options.rare_model, rounded=getattr(options, "rounded", False))
    if NAME.search(options.rare_model):
        if unit_name(options.rare_unit or "NM") != "NM":
            raise InputError(f"A specification is always in NM. Drop {spell('rare_unit')}.")
        return model
    if options.rare_unit is not None:
        with spelled_as(unit="rare_unit"):
            return model.affine(convert(1.0, options.rare_unit, unit))
    stated, size = unit_name(getattr(options, "unit", None) or unit), _size(model)
    unclear = stated != unit and dimension_of(stated) == dimension_of(unit) and not options.release_1_methods
    if (unclear and (own is None or convert(size, stated, unit) > _size(own))) or size > WIDEST_SPACING / 4:
        other = stated if stated != unit else "m" if unit == "NM" else "s"
        raise InputError(
            f"It is not clear whether {spell('rare_model', options.rare_model)} is in {unit} or in {other}. Add "
            f"{spell('rare_unit', unit)} or {spell('rare_unit', other)}."
        )
    return model


def _size(model: ErrorModel) -> float:
    return float(abs(model.ppf([0.25, 0.75])).max())
