"""Options of `tailrisk vertical`."""

from typing import ClassVar

from tailrisk.analyses.events.options import EventOptions
from tailrisk.analyses.options.aircraft import AIRCRAFT, AircraftOptions
from tailrisk.analyses.options.base import REQUIRED, Numbers, PathText, option
from tailrisk.analyses.options.parallel_routes import TrafficOptions
from tailrisk.analyses.options.sample import TailOptions

AAD = "Deviation from the assigned altitude"


class VerticalOptions(EventOptions, TailOptions, AircraftOptions, TrafficOptions):
    """Judge the separation of flight levels: Pz(Sz), Pz(0), the collision risk and their upper bounds.

    The traffic is that between adjacent levels of one route.

    Example: tailrisk vertical tve.csv --separation 1000 --py0 0.1 --passing-opposite 0.2
    """

    # Pz(0) is a result here, and the tables of `extract traffic` count passings between routes.
    pz0: ClassVar[None] = None  # type: ignore[assignment, misc]
    traffic: ClassVar[None] = None  # type: ignore[assignment, misc]
    pair: ClassVar[None] = None  # type: ignore[assignment, misc, unused-ignore]

    source: PathText = option(
        REQUIRED,
        "The total vertical error or, with --aad, the altimetry error: a data file, a saved model, or a model in "
        "words, in feet unless --unit says otherwise (laplace:58, 0.9*gaussian:40+0.1*laplace:50@20).",
        argument=True,
        path=True,
    )
    separation: Numbers = option((1000.0,), "Vertical separations in feet: 1000 or 500,1000 or 500:2000:250.")
    py0: float | None = option(
        None,
        "Py(0), the probability of lateral overlap on one route. Needed with traffic.",
        panel=AIRCRAFT,
        gt=0,
        le=1,
    )
    tls_technical: float = option(
        2.5e-9, "The target for the technical risk alone; --tls is that for the total.", gt=0, lt=1
    )
    aad: PathText | None = option(
        None,
        "These deviations, which are added to the altimetry error: a data file, a saved model or a model in words.",
        panel=AAD,
        metavar="SOURCE",
        path=True,
    )
    aad_column: str | None = option(None, "Their column.", panel=AAD, metavar="NAME")
    aad_unit: str | None = option(None, "Their unit, if not stated: ft or m.", panel=AAD, metavar="UNIT")
    aad_sheet: str | None = option(None, "Their sheet.", panel=AAD, metavar="NAME")
