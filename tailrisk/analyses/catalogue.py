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
    "compare": "How much does the assumed shape matter?",
    "monitor": "Is an assumed model still conservative for these data?",
    "system": "Is this system of parallel routes safe?",
    "encounter": "How likely is a collision in one encounter?",
    "reproduce": "Does tailrisk agree with the published figures?",
}


def options_class(name: str) -> "type[Options]":
    options: type[Options] = getattr(
        import_module(f"tailrisk.analyses.{name}.options"), f"{name.title()}Options"
    )
    return options


def run_analysis(name: str, options: "Options") -> "Result":
    result: Result = import_module(f"tailrisk.analyses.{name}.run").analyse(options)
    return result
