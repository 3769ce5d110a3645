"""The few routes of a large file that concern the data: by name, or by where the data lie."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from tailrisk import checks
from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.errors import InputError
from tailrisk.tracks.columns import same_name
from tailrisk.tracks.geodesy import cartesian
from tailrisk.tracks.routes import Segment

NEAR = 10.0
"""A segment is in the area of the data if a position lies within about so many NM of it."""


def names_matching(patterns: Iterable[str], names: Iterable[str], file: str) -> set[str]:
    """The names that the patterns match, in any case. Each pattern must match one."""
    known, found = set(names), set[str]()
    for pattern in patterns:
        matched = {name for name in known if fnmatchcase(name.upper(), pattern.upper().replace("[", "[[]"))}
        if not matched:
            hint = checks.suggestion(pattern, sorted(known)) or " Check its name."
            raise InputError(f"{file} has no route {pattern!r}.{hint}")
        found |= matched
    return found


def near_positions(segments: Sequence[Segment], places: FloatArray) -> BoolArray:
    """Which segments pass near any of some Earth-centred points."""
    from scipy.spatial import KDTree

    ends = np.array([each.ends for each in segments]).reshape(-1, 4).T
    start, end = cartesian(*ends[:2]).T, cartesian(*ends[2:]).T
    along = np.linspace(start, end, 9)
    along *= np.linalg.norm(start, axis=1)[:, None] / np.linalg.norm(along, axis=2)[..., None]
    reach = np.hypot(NEAR, np.linalg.norm(end - start, axis=1) / 16)
    distances = KDTree(places.T).query(along, distance_upper_bound=1.01 * reach.max(initial=NEAR))[0]
    return np.asarray(distances.min(axis=0) <= reach)


def through_waypoints(
    segments: Sequence[Segment], routes: Sequence[Sequence[str]], names: Iterable[str]
) -> BoolArray:
    """Which segments touch a named waypoint, on a route that passes two or more. Each is on its `routes`."""
    wanted = set(map(same_name, names))
    touched = [{same_name(each.start.name), same_name(each.end.name)} & wanted for each in segments]
    passed: dict[str, set[str]] = defaultdict(set)
    for points, own in zip(touched, routes, strict=True):
        for route in own:
            passed[route] |= points
    rows = zip(touched, routes, strict=True)
    return np.array([bool(points) and any(len(passed[each]) > 1 for each in own) for points, own in rows])


def main_names(routes: Sequence[Sequence[str]]) -> list[str]:
    """One name for each segment that routes share: that of the route with the most segments here."""
    sizes = Counter(name for own in routes for name in own)
    return [max(own, key=lambda name: sizes[name]) for own in routes]
