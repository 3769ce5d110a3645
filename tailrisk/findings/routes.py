"""Findings about routes that were found in the positions."""

from tailrisk.errors import AssumptionWarning, DataWarning
from tailrisk.findings.base import FindingType

ROUTES_FROM_TRAFFIC = FindingType(
    "routes-from-traffic",
    AssumptionWarning,
    "Each line is the middle of its traffic, not a published route. An offset that most flights share will not "
    "show as a deviation, and a wrong track or a direct routing that many fly is listed as a route.",
    "Check the table against the charts, and use published waypoints where you have them.",
    bias="low",
)
FEW_FLIGHTS_ON_ROUTES = FindingType(
    "few-flights-on-routes",
    DataWarning,
    "Only {following:,} of {flights:,} flights keep within {width:g} NM of a listed segment.",
    "If the picture shows flows that are missing, raise {--width} or lower {--min-flights}.",
)
