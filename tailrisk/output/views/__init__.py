"""From a result to its page. Command NAME has `view(result)` in `NAME.py`; the folders hold their parts."""

from importlib import import_module

from tailrisk.analyses.common.result import Result
from tailrisk.output.page import Page


def page_of(result: Result) -> Page:
    page: Page = import_module(f"tailrisk.output.views.{result.record.command}").view(result)
    return page
