"""Leaders and followers on one segment and level, and the separation that they gain or lose along it."""

import numpy as np
import pandas as pd

from tailrisk.tracks.timing.legs import REPEATED

_SAME_PATH = ["route", "segment", "entry_point", "exit_point"]


def find_pairs(legs: pd.DataFrame, *, min_separation: float, max_separation: float) -> pd.DataFrame:
    """Each leg with the next to enter its segment at its level, and the `reason` for rejecting them, or "".

    The gain is the time separation at the exit less that at the entry, in minutes. A flight that changes
    level or is excluded makes no pair, but still stands between others. An overtaking pair is kept.
    """
    entering = legs[(legs.reason != REPEATED) & legs.entry_time.notna() & legs.entry_level.notna()]
    leader, follower = successive(entering, [*_SAME_PATH, "entry_level"], "entry_time")
    initial = minutes(follower.entry_time - leader.entry_time)
    final = minutes(follower.exit_time - leader.exit_time)
    transits = [(each.exit_time - each.entry_time).where(each.reason == "") for each in (leader, follower)]
    faults = {
        "separation": ~within(initial, min_separation, max_separation),
        "same aircraft": (leader.aircraft == follower.aircraft)
        & (leader.aircraft != "")
        & (follower.entry_time > leader.exit_time),
        "unusable leg": (leader.reason != "") | (follower.reason != ""),
        "level change": leader.level_change | follower.level_change,
        "excluded": leader.excluded | follower.excluded,
        "aircraft between": _between_at_exit(legs[legs.reason == ""], leader, follower),
    }
    return pd.DataFrame(
        {
            **describe(leader, follower, follower.entry_time, leader.entry_level),
            "initial_separation_min": initial,
            "final_separation_min": final,
            "gain_loss_min": (final - initial).round(9),
            "relative_speed_kt": (3600 * (follower.length / transits[1] - leader.length / transits[0])).round(
                4
            ),
            "period_min": minutes(transits[1]),
            "reason": np.select(list(faults.values()), list(faults), ""),
        }
    )


def successive(flights: pd.DataFrame, keys: list[str], time: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Leaders and, row for row, the flights next behind them among those with the same `keys`."""
    ordered = flights.sort_values([*keys, time, "flight_id"])
    group = ordered.groupby(keys).ngroup().to_numpy()
    leads = np.flatnonzero(group[1:] == group[:-1])
    return ordered.iloc[leads].reset_index(drop=True), ordered.iloc[leads + 1].reset_index(drop=True)


def describe(
    leader: pd.DataFrame, follower: pd.DataFrame, time: pd.Series, feet: pd.Series
) -> dict[str, pd.Series]:
    """The columns that say which pair a row is."""
    return {
        "route": leader.route,
        "segment": leader.segment,
        "leader": leader.flight_id,
        "follower": follower.flight_id,
        "timestamp": time,
        "flight_level": (feet / 100).where(feet != 0),
    }


def minutes(seconds: pd.Series) -> pd.Series:
    return (seconds.round(3) / 60).round(9)


def within(separation: pd.Series, least: float, most: float) -> pd.Series:
    return separation.between(least, most) & (separation > 0)


def _between_at_exit(legs: pd.DataFrame, leader: pd.DataFrame, follower: pd.DataFrame) -> np.ndarray:
    """Whether a third aircraft leaves at the pair's level, after the leader and before the follower."""
    keys = [*_SAME_PATH, "exit_level"]
    exits = {key: np.sort(times.to_numpy()) for key, times in legs.groupby(keys).exit_time}
    between = np.zeros(len(leader), dtype=bool)
    for key, group in leader.groupby(keys):
        times, rows = exits.get(key, np.empty(0)), group.index.to_numpy()
        after_leader = np.searchsorted(times, group.exit_time, side="right")
        between[rows] = np.searchsorted(times, follower.exit_time[rows], side="left") > after_leader
    return between
