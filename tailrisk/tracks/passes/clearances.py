"""A list of flights that were cleared to leave their route, and the passes that it covers."""

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.tables import Table
from tailrisk.data.io.times import DAY, to_seconds
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import CLEARANCE_OF_MANY, CLEARANCES_UNUSED
from tailrisk.tracks import columns
from tailrisk.tracks.columns import Roles, same_name

ALIASES: columns.Aliases = {
    "flight": (*columns.FLIGHT, *columns.CALLSIGN, *columns.AIRCRAFT),
    "segment": columns.SEGMENT,
    "start": ("start", "start time", "from time"),
    "end": ("end", "end time", "to time", "until"),
    "date": ("date", "day", "flight date", "timestamp", "time"),
}


def clearances_from(table: Table) -> pd.DataFrame:
    """A row for each clearance: the `name` of its flight, its `segment` or "", and its `start` and `end`."""
    roles = Roles(table, ALIASES)
    if "flight" not in roles and len(table.names) > 1:
        raise InputError(
            f"{table.name} needs a column flight, callsign or icao24. Its columns are {table.listing()}. Rename one."
        )
    column = roles.found.get("flight", table.names[0])
    names = table.text(column)
    table.refuse(column, names == "", "names no flight. Fill it in")

    def seconds(role: str) -> FloatArray:
        return to_seconds(table.times(roles[role])) if role in roles else np.full(len(table), np.nan)

    midnight, start, end = seconds("date") // DAY * DAY, seconds("start"), seconds("end")
    if "end" in roles and table.is_clock(roles["end"]):
        end = np.where(end < start, end + DAY, end)
    if "end" in roles:
        table.refuse(roles["end"], end < start, "is before the start. Correct it")
    clearances = {
        "name": [same_name(name) for name in names],
        "segment": [same_name(name) for name in roles.text("segment")],
        "start": np.where(np.isnan(start), midnight, start),
        "end": np.where(np.isnan(end), midnight + DAY, end),
    }
    return pd.DataFrame(clearances).fillna({"start": -np.inf, "end": np.inf})


def cleared(passes: pd.DataFrame, clearances: pd.DataFrame, file: str) -> BoolArray:
    """Which passes the clearances cover. A flight is named by its identifier, its callsign or its address."""
    names = pd.concat([passes.flight_id, passes.callsign, passes.aircraft]).map(same_name).rename("name")
    found = clearances.reset_index(names="clearance").merge(names.reset_index().drop_duplicates())
    own = passes.loc[found["index"]].set_index(found.index)
    covered = own.time.between(found.start, found.end)
    covered &= (found.segment == "") | (found.segment == own.segment.map(same_name))
    found = found.assign(flight=own.flight_id.str.replace(r"~pass\d+$", "", regex=True))[covered]
    if len(unused := clearances.drop(found.clearance.unique())):
        warn(CLEARANCES_UNUSED, count=len(unused), file=file, example=unused.name.iloc[0])
    flights = found.groupby(["clearance", "name"]).flight.nunique()
    if len(flights) and flights.max() > 1:
        warn(CLEARANCE_OF_MANY, name=flights.idxmax()[1], count=flights.max(), file=file)
    return passes.index.isin(found["index"])
