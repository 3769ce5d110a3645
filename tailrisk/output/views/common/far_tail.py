"""What every report of a bounded risk says of the assumptions about the far tail."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.judging.far_tail import FarTail
from tailrisk.deferred import when_read
from tailrisk.output.page import Block, Figure, ReportTable, Section, titled
from tailrisk.output.plots.far_tail import plot_far_tail
from tailrisk.output.views.common.columns import filled
from tailrisk.spelling import spell
from tailrisk.wording import number, rough

TITLE = "Assumptions about the far tail"
EXPONENTIAL = "is exponential or lighter, as ICAO's convention has it"


def assumption(max_shape: float) -> str:
    """What follows "the far tail"."""
    return "is exponential or lighter" if max_shape == 0 else f"has a shape of {max_shape:g} or less"


def is_limited(far_tail: FarTail | None) -> bool:
    """A limit applies to the fit of several parts, so no threshold then moves the answer."""
    return far_tail is not None and far_tail.max_shape is not None


def opening(far_tail: FarTail | None, otherwise: str = "The") -> str:
    """The first words of an answer, up to "collision risk"."""
    if far_tail is None or far_tail.max_shape is None:
        return otherwise
    return f"Assuming that the far tail of the errors {assumption(far_tail.max_shape)}, the"


def other_end(far_tail: FarTail | None, tls: float, size: Callable[[float], str] | None = None) -> list[str]:
    """For the answer: the ends that its own verdict does not rest on. `size` writes a spacing or a minimum."""
    if far_tail is None or far_tail.assumptions["verdict"].isna().all():
        return []
    unlimited, *_, exponential = far_tail.assumptions.itertuples()
    if unlimited.withheld_by and pd.isna(unlimited.smallest) and far_tail.max_shape is None:
        return []
    test = "the data reject that" if exponential.rejected else "the data neither reject nor prove that"
    if_exponential = f"the far tail {EXPONENTIAL} ({test}), {_result(exponential, far_tail, tls, size)}"
    if far_tail.max_shape is None:
        return [f"This sets no limit on how heavy the far tail of the errors may be. If {if_exponential}."]
    sentence = f"With no limit on the far tail, {_result(unlimited, far_tail, tls, size)}."
    return [f"{sentence} If {if_exponential}." if far_tail.max_shape else sentence]


def _result(row: Any, far_tail: FarTail, tls: float, size: Callable[[float], str] | None) -> str:
    if size is not None and pd.notna(row.smallest):
        return f"the target is met from {size(row.smallest)}" if row.smallest else "the target is always met"
    where = f" at {far_tail.case}" if far_tail.case else ""
    side = "within" if row.risk_bound <= tls else "above"
    return f"the bound{where} is {rough(row.risk_bound, tls)}, {side} the target"


def caveats(far_tail: FarTail | None) -> list[str]:
    if far_tail is None or far_tail.max_shape is None:
        return []
    return [
        f"The bound holds only if the far tail {assumption(far_tail.max_shape)}. No sample can prove that, and "
        "its test misses many heavier tails, so it must be justified and monitored. Even then, the bound can "
        "be too low if the widest kind of error is rarer than about 1 in 500, or occurs only a few times in "
        "the sample."
    ]


def advice(far_tail: FarTail | None) -> list[str]:
    """Where an assumption that the data do not reject would decide the verdict."""
    if far_tail is None or far_tail.max_shape is not None:
        return []
    unlimited, *_, exponential = far_tail.assumptions["verdict"]
    if unlimited == "meets" or exponential != "meets":
        return []
    return [f"If you can justify an exponential far tail, {spell('max_shape', 0)} bases the verdict on it."]


def sections(
    far_tail: FarTail | None, tls: float, smallest: str = "", probability: str = ""
) -> list[Section]:
    """`smallest` and `probability` are the headings of those columns."""
    if far_tail is None:
        return []
    return [Section(TITLE, when_read(partial(_blocks, far_tail, tls, smallest, probability)))]


def _blocks(far_tail: FarTail, tls: float, smallest: str, probability: str) -> list[Block]:
    table = far_tail.assumptions
    judged, where = table["verdict"].notna().any(), f" at {far_tail.case}" if far_tail.case else ""
    names = [_name(each, far_tail.max_shape) for each in table["max_shape"]]
    headings = {"assumption": "Far tail"}
    headings |= {"risk_bound": "Risk bound"} if judged else {"probability_bound": f"{probability} bound"}
    headings |= {"outcome": "If it holds", "smallest": smallest, "p_value": "Test p", "rejected": "Rejected"}
    shown = table.assign(assumption=names, outcome=table["verdict"])
    curve = far_tail.curve.drop(columns=["verdict", "withheld_by"])
    return [
        "The risk comes from errors larger than nearly all of those seen, so it depends on the shape of the far "
        "tail: 0 is exponential, and a larger shape is heavier. By default the data alone limit it. "
        f"{spell('max_shape')} bases the verdict on a stated limit.",
        ReportTable("far_tail", f"The bound{where} under each assumption.", shown, filled(shown, headings)),
        " ".join([*_heaviest(far_tail, where, tls), *_why_alike(table), _rejected(far_tail.rejected_below)]),
        Figure(
            "far_tail",
            f"The bound{where} against the largest shape that is assumed.",
            [titled("", partial(plot_far_tail, far_tail, tls))],
            [ReportTable("far_tail_curve", "Against the limit.", curve, filled(curve, _CURVE))],
            height=3.0,
            plain=True,
        ),
    ]


_CURVE = {"max_shape": "Largest shape", "probability_bound": "Probability bound", "risk_bound": "Risk bound"}


def _name(shape: float, taken: float | None) -> str:
    if pd.isna(shape):
        return "No limit" + " (taken)" * (taken is None)
    return ("Exponential" if shape == 0 else f"Shape {shape:g} or less") + " (taken)" * (shape == taken)


def _heaviest(far_tail: FarTail, where: str, tls: float) -> list[str]:
    unlimited, heaviest = far_tail.assumptions["risk_bound"].iloc[0], far_tail.heaviest_shape
    if pd.isna(unlimited):
        return []
    if unlimited <= tls:
        return [f"The bound{where} is within the target with no limit at all."]
    if heaviest is None:
        return [f"The bound{where} is above the target even for an exponential tail."]
    return [f"The heaviest shape for which the bound{where} is within the target is {number(heaviest)}."]


def _why_alike(table: pd.DataFrame) -> list[str]:
    unlimited, *_, exponential = table["risk_bound"].fillna(table["probability_bound"])
    if not exponential > unlimited / 2:
        return []
    return [
        "A limit gains little or nothing here. Even with an exponential tail, the bound allows for the largest "
        "errors seen, and for a wider kind of error that is too rare to show in the sample."
    ]


def _rejected(below: float) -> str:
    if below:
        return f"A test of the far tail alone, at the 5% level, rejects every limit below {number(below)}."
    return (
        "A test of the far tail alone, at the 5% level, rejects no limit, not even an exponential tail. That "
        "does not prove one: a few wider parts can imitate a heavy tail as far as the data reach."
    )
