"""The table that describes a route system: a row for each route and level."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import Log
from tailrisk.analyses.system.directions import direction_column, signed_speeds
from tailrisk.arrays import FloatArray
from tailrisk.data.io.headers import key
from tailrisk.data.io.tables import Table, read_table
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.words import looks_like_words
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.risk import UNUSUAL_SPEED
from tailrisk.findings.samples import COLUMNS_IGNORED
from tailrisk.tracks import columns

MOST_ROWS = 2000
USUAL_SPEEDS = (60, 800)
"""In knots. A speed outside them is more likely a Mach number, or in another unit."""

_ALIASES = {
    "position_nm": ("position_nm", "position", "lateral position", "offset", "y"),
    "level": (*columns.LEVEL, "altitude"),
    "flow_per_hour": ("flow_per_hour", "flow", "flow rate", "flow rate per hour", "flights per hour", "rate"),
    "speed_kt": ("speed_kt", "speed", "ground speed", "velocity"),
}
_NAMES = (*columns.ROUTE, "name", "track")
_MODELS = ("model", "error model", "errors", "specification", "spec")
_NO_BEARING = re.compile(r"simulated|notes?|comments?|remarks?|source|column1|unnamed0|index")
_FLOW_FACTORS = {None: 1.0, "1/h": 1.0, "1/min": 60.0}
_SPEED_FACTORS: dict[str | None, float] = {None: 1.0, "kt": 1.0, "kts": 1.0, "knots": 1.0, "nm/h": 1.0}
_SPEED_FACTORS |= {"km/h": 1 / 1.852, "kmh": 1 / 1.852, "m/s": 3.6 / 1.852, "mps": 3.6 / 1.852}


def read_routes(path: str, log: Log) -> pd.DataFrame:
    """The columns `route`, `position_nm`, `level` (a flight level), `flow_per_hour`, `speed_kt` and `model`."""
    table = read_table(path)
    log.read(table.origin)
    if len(table) > MOST_ROWS:
        raise InputError(f"{table.name} has over {MOST_ROWS:,} rows. Give one for each route and level.")
    position, level, flow, speed = (_column(table, role) for role in _ALIASES)
    positions = convert(table.numbers(position), table.unit(position) or "NM", "NM")
    table.refuse(
        position, np.isnan(positions), "is no position. Give the route's place across the system, in NM"
    )
    flows, speeds = _in_units(table, flow, _FLOW_FACTORS), _in_units(table, speed, _SPEED_FACTORS)
    table.refuse(flow, ~(flows >= 0), "is no flow rate. Give aircraft an hour, and 0 for an empty level")
    table.refuse(
        speed, (flows > 0) & ~(np.abs(speeds) > 0), "is no speed. Give knots, negative for the other way"
    )
    used = {position, level, flow, speed, table.find(*_NAMES), table.find(*_MODELS)}
    others = [name for name in table.names if name not in used]
    if direction := direction_column(table, others):
        speeds = signed_speeds(table, direction, speeds, flows > 0)
        log.method(f"Column {direction!r} says which routes and levels carry traffic the other way.")
    elif not (speeds < 0).any() and (
        unused := [name for name in others if not _NO_BEARING.fullmatch(key(name))]
    ):
        warn(COLUMNS_IGNORED, file=table.name, columns=table.listing(unused))
    routes = pd.DataFrame({"position_nm": positions, "level": _levels(table, level)})
    table.refuse(
        position,
        routes.duplicated().to_numpy(),
        "is given twice at this level. Merge the rows: one route holds one stream of traffic at each level",
    )
    sizes = np.abs(speeds[flows > 0])
    if (odd := sizes[(sizes < USUAL_SPEEDS[0]) | (sizes > USUAL_SPEEDS[1])]).size:
        warn(UNUSUAL_SPEED, file=table.name, speed=odd[0])
    routes.insert(0, "route", _names(table, positions))
    routes = routes.assign(flow_per_hour=flows, speed_kt=speeds, model=_models(table, Path(path).parent))
    return routes.sort_values(["position_nm", "level"], ignore_index=True)


def _column(table: Table, role: str) -> str:
    found = table.find(*_ALIASES[role])
    if found is None:
        raise InputError(
            f"{table.name} has no column {role}. A table of routes needs {', '.join(_ALIASES)}; its columns are "
            f"{table.listing()}."
        )
    return table.require(found)


def _in_units(table: Table, name: str, factors: dict[str | None, float]) -> FloatArray:
    """A bracket in the header may hold a unit that the reader does not know, such as "per day"."""
    unit, bracket = table.unit(name), re.search(r"[(\[](.+)[)\]]", name)
    unit = unit.lower() if unit else bracket[1].lower() if bracket else None
    if factors is _FLOW_FACTORS and unit and re.fullmatch(r"(h|.*(/|per )(h|hr|hour))", unit):
        unit = None
    if unit not in factors:
        wanted = "aircraft an hour" if factors is _FLOW_FACTORS else "knots"
        raise InputError(f"Column {name!r} of {table.name} is in {unit}. Give it in {wanted}.")
    return table.numbers(name) * factors[unit]


def _levels(table: Table, name: str) -> FloatArray:
    """FL350, 350 and 35000 are one level: told apart, their traffic would never meet."""
    unit = table.unit(name) or ""
    feet = columns.feet(table, name, unit if dimension_of(unit) == "distance" else "FL")
    table.refuse(name, np.isnan(feet), "is no level. Give one such as FL350")
    return np.round(feet / 100)


def _names(table: Table, positions: FloatArray) -> list[str]:
    """A route is known by its position. One without a name is called after that."""
    column = table.find(*_NAMES)
    names: dict[float, str] = {}
    if column is not None:
        given = list(zip(positions.tolist(), table.text(column), strict=True))
        places = {name: position for position, name in given[::-1] if name}
        names = {position: name for position, name in given[::-1] if name}
        wrong = [
            bool(name) and (places[name], names[position]) != (position, name) for position, name in given
        ]
        table.refuse(
            column,
            np.array(wrong),
            "does not match an earlier row. Give each route one name and one position",
        )
    return [names.get(position, f"{position:g} NM") for position in positions.tolist()]


def _models(table: Table, folder: Path) -> list[str]:
    """Blank stands for SOURCE. A saved model is looked for beside the table."""
    column = table.find(*_MODELS)
    texts = [""] * len(table) if column is None else table.text(column)
    return [text if not text or looks_like_words(text) else str(folder / text) for text in texts]
