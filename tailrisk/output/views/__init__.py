"""From a result to its page. Command NAME has `view(result)` in `NAME.py`; the folders hold their parts."""

from dataclasses import replace
from importlib import import_module

from tailrisk.analyses.catalogue import EXTRACTIONS
from tailrisk.analyses.common.result import Result
from tailrisk.analyses.options.accepting import AcceptOptions
from tailrisk.errors import InputError
from tailrisk.output.page import Page
from tailrisk.output.views.data.samples import data_sections, data_sentences


def page_of(result: Result) -> Page:
    """The page of a result: the view of its command, with an account of its data."""
    page, record = view_of(result), result.record
    return replace(page, data=[*data_sentences(record), *page.data], data_sections=data_sections(record))


def view_of(result: Result) -> Page:
    """The view of a result's command, with what every result says of its verdict in the same way."""
    record = result.record
    if record.command in EXTRACTIONS:
        raise InputError("An extraction has no report. Pass its .table to an analysis.")
    page: Page = import_module(f"tailrisk.output.views.{record.command}").view(result)
    reasons = record.options.reasons_by_code() if isinstance(record.options, AcceptOptions) else {}
    accepted = {each: reasons[each.code] for each in record.warnings if each.code in reasons}
    return replace(
        page, accepted=page.accepted or accepted, basis=page.basis or getattr(result, "basis", None)
    )
