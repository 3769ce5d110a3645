"""The report of `tailrisk vertical`: that of `lateral` on the other axis, and Pz(0)."""

from dataclasses import replace

from tailrisk.analyses.vertical.run import VerticalResult
from tailrisk.output.page import Page
from tailrisk.output.views.lateral import spacing_page
from tailrisk.spelling import spell
from tailrisk.wording import number


def view(result: VerticalResult) -> Page:
    page = spacing_page(
        result,
        title=f"Vertical separation: {result.source}" + (f" with {result.aad}" if result.aad else ""),
        overlap=f"Pz is the vertical overlap probability; at one level, Pz(0) is {number(result.pz0)}.",
    )
    pz0 = number(result.pz0_bound or result.pz0)
    advice = (
        f"To use these height errors in a lateral or longitudinal risk, add {spell('pz0', float(pz0))} there"
    )
    return replace(
        page, advice=[*page.advice, advice + " (the upper bound of Pz(0))" * bool(result.pz0_bound) + "."]
    )
