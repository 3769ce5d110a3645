"""Geometry on the WGS84 ellipsoid. Angles are in degrees and distances in NM."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk.arrays import FloatArray

METRES = 1852.0
RADIUS = 6_371_008.8 / METRES
_EQUATORIAL_RADIUS = 6_378_137.0 / METRES
_ECCENTRICITY_SQUARED = 6.69437999014e-3


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _arrays(*values: ArrayLike) -> list[Any]:
    """Arguments for pyproj, which broadcasts nothing and takes an array of one number for a scalar."""
    arrays = np.broadcast_arrays(*values)
    return [array.tolist() if array.size == 1 else np.array(array, dtype=float) for array in arrays]


def course_and_distance(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """The initial course and the length of the geodesic between two points."""
    course, _, metres = _ellipsoid().inv(*_arrays(longitude, latitude, to_longitude, to_latitude))
    return np.asarray(course), np.asarray(metres) / METRES


def travel(
    latitude: ArrayLike, longitude: ArrayLike, course: ArrayLike, distance: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The latitude, longitude and course after following a geodesic."""
    east, north, back = _ellipsoid().fwd(*_arrays(longitude, latitude, course, np.multiply(distance, METRES)))
    return np.asarray(north), np.asarray(east), (np.asarray(back) + 180) % 360


def cartesian(latitude: ArrayLike, longitude: ArrayLike) -> FloatArray:
    """Earth-centred coordinates of points on the surface, as three rows."""
    north, east = np.radians(latitude), np.radians(longitude)
    sine = np.sin(north)
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    ring = radius * np.cos(north)
    return np.array([ring * np.cos(east), ring * np.sin(east), radius * (1 - _ECCENTRICITY_SQUARED) * sine])


def geodetic(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The latitude and longitude of the surface in the direction of Earth-centred points, given as three rows."""
    x, y, z = points
    return np.degrees(np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y))), np.degrees(
        np.arctan2(y, x)
    )


@dataclass(frozen=True)
class Line:
    """The line square to a route at one of its points."""

    latitude: float
    longitude: float
    course: float

    def ahead(self, points: FloatArray) -> FloatArray:
        """How far Earth-centred points lie past the line's vertical plane."""
        return self._towards(self.course, points)

    def right(self, points: FloatArray) -> FloatArray:
        """How far Earth-centred points lie to the right of the route. It is quick, and less exact than `offset`."""
        return self._towards(self.course + 90, points)

    def _towards(self, bearing: float, points: FloatArray) -> FloatArray:
        north, east, course = np.radians([self.latitude, self.longitude, bearing])
        northward = np.array([-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)])
        eastward = np.array([-np.sin(east), np.cos(east), 0])
        forward = np.cos(course) * northward + np.sin(course) * eastward
        # Not a matrix product, whose last digit can depend on how many points there are.
        return sum(map(np.multiply, forward, points)) - forward @ cartesian(self.latitude, self.longitude)

    def offset(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Distances along the route and to its right. The second is exact for points on the line."""
        course, distance = course_and_distance(self.latitude, self.longitude, latitude, longitude)
        angle, arc = np.radians(course - self.course), distance / RADIUS
        along = np.arctan2(np.sin(arc) * np.cos(angle), np.cos(arc))
        return RADIUS * along, RADIUS * np.arcsin(np.sin(arc) * np.sin(angle))
