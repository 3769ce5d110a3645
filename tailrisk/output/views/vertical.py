"""The report of `tailrisk vertical`: that of `lateral` on the other axis, and Pz(0)."""

from dataclasses import replace

from tailrisk.analyses.vertical.run import VerticalResult
from tailrisk.output.page import Page
from tailrisk.output.views.lateral import spacing_page
from tailrisk.spelling import spell
from tailrisk.wording import number


def view(result: VerticalResult) -> Page:
    sources = result.source + (f" with {result.aad}" if result.aad else "")
    page = spacing_page(
        result,
        title=f"Vertical separation: {sources}",
        overlap=f"Pz is the vertical overlap probability; at one level, Pz(0) is {number(result.pz0)}.",
    )
    pz0 = spell("pz0", float(number(result.pz0_bound or result.pz0)))
    advice = f"To use {sources} in a lateral or longitudinal risk, add {pz0} there"
    advice += " (the upper bound of Pz(0))." if result.pz0_bound else "."
    return replace(page, advice=[*page.advice, advice])
