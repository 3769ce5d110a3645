"""The analyses that a command or a study can name.

Analysis NAME has `NameOptions` in `NAME/options.py` and `analyse(options)` in `NAME/run.py`. Both load on demand.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tailrisk.analyses.common.result import Result
    from tailrisk.analyses.options.base import Options

QUESTIONS = {
    "fit": "Where does the tail start, and what shape has it?",
    "lateral": "Is this route spacing safe?",
    "longitudinal": "Is this time separation safe?",
    "vertical": "Is this vertical separation safe?",
    "compare": "How much does the assumed shape matter?",
    "monitor": "Is an assumed model still conservative for these data?",
    "system": "Is this system of parallel routes safe?",
    "encounter": "How likely is a collision in one encounter?",
    "reproduce": "Does tailrisk agree with the published figures?",
}
EXTRACTIONS = {
    "extract routes": ("routes", "FindRoutesOptions"),
    "extract deviations": ("passes", "DeviationsOptions"),
    "extract passings": ("passes", "PassingsOptions"),
    "extract pairs": ("pairs", "PairsOptions"),
    "extract traffic": ("traffic", "ExtractTrafficOptions"),
}
"""Commands that make a table: for each, its module in `extract/` and its class in `extract/options.py`."""


def options_class(name: str) -> "type[Options]":
    folder, kind = (
        ("extract", EXTRACTIONS[name][1]) if name in EXTRACTIONS else (name, f"{name.title()}Options")
    )
    options: type[Options] = getattr(import_module(f"tailrisk.analyses.{folder}.options"), kind)
    return options


def run_analysis(name: str, options: "Options") -> "Result":
    module, function = f"{name}.run", "analyse"
    if name in EXTRACTIONS:
        module, function = f"extract.{EXTRACTIONS[name][0]}", name.replace(" ", "_")
    result: Result = getattr(import_module(f"tailrisk.analyses.{module}"), function)(options)
    return result
