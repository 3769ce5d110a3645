"""Flights that come into a corridor but do not cross its measuring line. They too are accounted for."""

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray
from tailrisk.data.extracted import UNCLEAR
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import INSET, OnRouteRule
from tailrisk.tracks.screening import run_starts

ALTITUDE, CROSSING, INCOMPLETE = "altitude", "crossing", "incomplete"
MUCH_OF_A_SEGMENT = 0.25


def partial_passes(
    flights: Trajectories, among: BoolArray, segment: Segment, rule: OnRouteRule
) -> list[pd.DataFrame]:
    """A table, or none, of those flights `among` all that have a position in the segment's corridor.

    Each row describes the position that is furthest from the route, and the share of the segment `covered`.
    """
    middle, corridor = segment.line(0.5), rule.corridor_of(segment)
    flights = flights.around(segment.centre, segment.length / 2 + corridor, among=among)
    along, right = middle.ahead(flights.points), middle.right(flights.points)
    rows = np.flatnonzero((np.abs(along) <= segment.length / 2) & (np.abs(right) <= corridor))
    if rows.size == 0:
        return []
    starts = run_starts(flights.flight[rows])
    first, last = rows[starts], rows[np.roll(starts, -1)]
    furthest = rows[np.lexsort((-np.abs(right[rows]), flights.flight[rows]))][starts]
    begins, ends = np.r_[True, ~flights.joined][first], np.r_[~flights.joined, True][last]
    before, after = first - 1 + begins, last + 1 - ends
    faults = {
        ALTITUDE: rule.outside_altitudes(flights.altitude[furthest]),
        "lone position": before == after,
        CROSSING: rule.too_steep(right[after] - right[before], along[after] - along[before]),
    }
    reason = np.select(list(faults.values()), list(faults), INCOMPLETE)
    covered = np.abs(along[last] - along[first]) / segment.length
    nearest = np.minimum(np.abs(right[first]), np.abs(right[last]))
    lost = (reason == INCOMPLETE) & (begins | ends) & (nearest <= rule.gate_of(segment)) & (covered >= INSET)
    facts = {name: getattr(flights, name)[furthest] for name in ("time", "altitude", "latitude", "longitude")}
    frame = pd.DataFrame(
        {
            "flight": flights.flight[first],
            "route": segment.route,
            "segment": segment.name,
            **facts,
            "offset": right[furthest],
            "level_change": False,
            "pass_class": UNCLEAR,
            "joins": flights.time[first],
            "leaves": flights.time[last],
            "on_route": False,
            # Where both directions are listed, the one flown must come first.
            "miss": nearest + 1e-6 * (along[after] < along[before]),
            "lost": lost,
            "reason": reason,
            "covered": covered,
        }
    )
    return [frame]


def worth_listing(passes: pd.DataFrame) -> pd.DataFrame:
    """All whole passes, the partial ones that lose much of a segment, and one row for any other flight."""
    partial = passes.covered.notna()
    if not partial.any():
        return passes
    ranked = passes[partial].sort_values(["lost", "miss"], ascending=[False, True], kind="stable")
    ranked = ranked.drop_duplicates(["flight", "joins", "leaves"])
    alone = ~ranked.flight.isin(passes.flight[~partial]) & ~ranked.flight.duplicated()
    return pd.concat([passes[~partial], ranked[alone | ranked.lost & (ranked.covered >= MUCH_OF_A_SEGMENT)]])
