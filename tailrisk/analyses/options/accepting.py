"""The option by which an analyst takes responsibility for a finding."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from tailrisk.analyses.options.base import Options, option

VERDICT = "The verdict"


def _entries(value: Any) -> list[tuple[str, str]]:
    """Each code with its reason: from text, a table of reasons by code, or a list of either."""
    if isinstance(value, str):
        codes, *reason = re.split("[:=]", value, maxsplit=1)
        return [(code.strip(), "".join(reason)) for code in codes.split(",")]
    if isinstance(value, list | tuple | set):
        return [entry for item in value for entry in _entries(item)]
    if isinstance(value, Mapping) and all(isinstance(each, str) for each in value.values()):
        if "code" in value and value.keys() <= {"code", "reason"}:
            return [(value["code"], value.get("reason", ""))]
        return list(value.items())
    raise ValueError(f'give the code of a warning, or "CODE: your reason", not {value!r}.')


def _acceptances(value: Any) -> tuple[str, ...]:
    from tailrisk.checks import suggestion
    from tailrisk.findings.base import finding_types

    reasons: dict[str, str] = {}
    for code, reason in _entries(value):
        if code not in finding_types():
            hint = suggestion(code, finding_types()) or " A withheld verdict names its codes, in withheld_by."
            raise ValueError(f"no warning has the code {code!r}.{hint}")
        reasons[code] = " ".join(reason.split()) or reasons.get(code, "")
    return tuple(f"{code}: {reason}" if reason else code for code, reason in reasons.items())


class AcceptOptions(Options):
    accept: Annotated[tuple[str, ...], BeforeValidator(_acceptances)] = option(
        (),
        "The code of a warning that you have looked into, so that it no longer withholds a verdict. Write "
        '"CODE: your reason" to have the reason in the report. May be repeated.',
        panel=VERDICT,
        metavar="CODE",
    )

    def reasons_by_code(self) -> dict[str, str | None]:
        return {code: reason.strip() or None for code, reason in _entries(self.accept)}
