"""A table of traffic figures: which pair of routes is meant, and how firm its figures are."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.data.io.tables import Table
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.traffic import FEW_PASSINGS, TRAFFIC_UNDERCOUNTED
from tailrisk.spelling import spell
from tailrisk.tracks.columns import same_name
from tailrisk.wording import listing

WAYS = ("same", "opposite")
FIGURES = tuple(f"{kind}_{way}" for kind in ("passing", "occupancy") for way in WAYS)
FACTOR, CAUSE = "undercount_factor", "undercount_cause"
"""Columns: at most how many times too low a row's figures are (blank for no limit), and why."""
SAME_SPACING = 1.1
"""Spacings within this factor count as the same."""
_NUMBERS = ("spacing_nm", "window_nm", "count_same", "count_opposite", "flight_hours", "legs_lost", FACTOR)
_SPEEDS = ("speed_kt", "speed_difference_kt")
_FEW_PASSINGS = 10
_MOST_LISTED = 12

Row = Mapping[Hashable, Any]


def pairs_in(table: Table) -> pd.DataFrame:
    """A row for each pair of routes that has a figure. What the table does not give is blank."""
    pairs = pd.DataFrame(index=range(len(table)))
    for name in ("route", "other_route", CAUSE):
        pairs[name] = table.text(found) if (found := table.find(name)) else ""
    for name in (*FIGURES, *_NUMBERS, *_SPEEDS):
        pairs[name] = table.numbers(found) if (found := table.find(name)) else np.nan
        if found and name != "spacing_nm":
            table.refuse(found, (pairs[name] < 0).to_numpy(), "is negative. Correct it")
    if pairs[list(FIGURES)].isna().all(axis=None):
        raise InputError(
            f"{table.name} holds no traffic figures. It needs a column such as {', '.join(FIGURES)}."
        )
    if (counted := pairs[["occupancy_same", "occupancy_opposite"]].notna().any(axis=1)).any():
        wrong = (counted & ~(pairs.window_nm > 0)).to_numpy()
        table.refuse("window_nm", wrong, "is no window for the occupancy. Give its half-length in NM")
    return pairs.assign(spacing_nm=pairs.spacing_nm.abs()).dropna(subset=list(FIGURES), how="all")


def named_pair(pairs: pd.DataFrame, names: str, file: str) -> pd.DataFrame:
    """The rows of the two routes in `names`, in either order. A route's name may itself hold the separator."""
    wanted = same_name(names).replace(" ", "")
    spellings = [
        {f"{one}{mark}{two}".replace(" ", "") for one, two in (ends, ends[::-1]) for mark in ",-/"}
        for ends in zip(pairs.route.map(same_name), pairs.other_route.map(same_name), strict=True)
    ]
    chosen = pairs[[wanted in each for each in spellings]]
    if chosen.empty:
        known = [pair_names(row) for row in pairs.to_dict("records") if row["route"]]
        choices = (
            listing(map(repr, known[:_MOST_LISTED])) + " and more" * (len(known) > _MOST_LISTED)
            if known
            else ""
        )
        advice = f"Its pairs are {choices}." if known else "It needs the columns route and other_route."
        raise InputError(f"{file} has no row for {spell('pair', names)}. {advice}")
    return chosen


def nearest_pairs(pairs: pd.DataFrame, spacings: Sequence[float]) -> pd.DataFrame:
    """The rows that fit any of the spacings, or else the nearest to the narrowest; and those that state none."""
    stated = pairs.spacing_nm.to_numpy()
    if not len(spacings) or np.isnan(stated).all():
        return pairs
    fitting = (misfit(stated, np.array(spacings)[:, None]) <= SAME_SPACING).any(axis=0)
    if not fitting.any():
        nearest = stated[np.nanargmin(misfit(stated, min(spacings, key=abs)))]
        fitting = misfit(stated, nearest) <= SAME_SPACING
    return pairs[fitting | np.isnan(stated)]


def misfit(one: Any, other: Any) -> Any:
    """The larger of two spacings over the smaller."""
    one, other = (np.maximum(np.abs(each), 1e-6) for each in (one, other))
    return np.maximum(one / other, other / one)


def pair_names(row: Row) -> str:
    """The pair as the option names it."""
    return f"{row['route']},{row['other_route']}"


def pair_words(row: Row) -> str:
    return f"{row['route']} and {row['other_route']}" if row["route"] else "the routes"


def frequency_interval(count: float, hours: float) -> tuple[float, float]:
    """The exact 95% interval of a passing frequency, for a Poisson count (Garwood). A passing has two flights.

    >>> [round(end, 2) for end in frequency_interval(3, 2)]
    [0.62, 8.77]
    """
    from scipy.special import gammaincinv

    low = gammaincinv(count, 0.025) if count > 0 else 0.0
    return float(2 * low / hours), float(2 * gammaincinv(count + 1, 0.975) / hours)


def warn_of_few_passings(pairs: pd.DataFrame, ways: Sequence[str] = WAYS) -> None:
    """For each direction, warn of the first pair that has traffic but few passings."""
    for way in ways:
        busy = (pairs[f"occupancy_{way}"] > 0) | (pairs[f"passing_{way}"] > 0)
        few = pairs[busy & (pairs[f"count_{way}"] < _FEW_PASSINGS) & (pairs.flight_hours > 0)]
        for row in few[:1].to_dict("records"):
            count, hours = row[f"count_{way}"], row["flight_hours"]
            low, high = frequency_interval(count, hours)
            facts = {"count": count, "hours": hours, "low": low, "high": high}
            warn(FEW_PASSINGS, pair=pair_words(row), direction=way, **facts)


def warn_of_undercount(pairs: pd.DataFrame, shares: pd.Series | float = 1.0) -> None:
    """Warn of the pair whose losses could raise the figure most. `shares` are of the figure that is used."""
    ratios = (pairs[FACTOR] * shares).fillna(np.inf)[(pairs[CAUSE] != "") | (pairs[FACTOR] > 1)]
    if len(ratios) and ratios.max() > 1:
        (row,) = pairs.loc[[ratios.idxmax()]].to_dict("records")
        ratio = ratios.max() if ratios.max() < np.inf else None
        warn(TRAFFIC_UNDERCOUNTED, pair=pair_words(row), cause=row[CAUSE] or "flights were lost", ratio=ratio)
