"""The base of all options. One field is at once a flag, a study key and a line of the report."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WrapValidator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from tailrisk.errors import InputError
from tailrisk.memory import held

MOST_NUMBERS = 2000
REQUIRED: Any = ...


@dataclass(frozen=True)
class Flag:
    """How an option shows on the command line, and whether it names a file."""

    panel: str | None = None
    metavar: str | None = None
    argument: bool = False
    short: str | None = None
    path: bool = False


def option(
    default: Any,
    description: str,
    *,
    panel: str | None = None,
    metavar: str | None = None,
    argument: bool = False,
    short: str | None = None,
    path: bool = False,
    **limits: Any,
) -> Any:
    """Declare an option. `limits` are pydantic's, such as ``gt=0``.

    `path` marks text that may name a file, which a study then looks for beside itself.
    """
    info: Any = Field(default, description=description, **limits)
    info.metadata.append(Flag(panel, metavar, argument, short, path))
    return info


def flag_of(info: FieldInfo) -> Flag:
    return next((item for item in info.metadata if isinstance(item, Flag)), Flag())


class Options(BaseModel):
    """Frozen, validated options. A validator reports a fault by raising `ValueError` with a full sentence."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any], *, spell: Callable[[str], str] = str) -> Self:
        """Options from text or numbers. `spell` turns an option's name into the user's word for it."""
        from tailrisk.checks import suggestion

        for key in given:
            if key not in cls.model_fields:
                hint = suggestion(key, cls.model_fields) or f" The options are {', '.join(cls.model_fields)}."
                raise InputError(f"There is no option {key!r}.{hint}")
        try:
            return cls(**given)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0], cls, spell)) from None

    def given(self) -> dict[str, Any]:
        """The options that were set, as plain values."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def _explain(fault: ErrorDetails, options: type[Options], spell: Callable[[str], str]) -> str:
    message = fault["msg"].removeprefix("Value error, ")
    if not fault["loc"]:
        return message
    key = str(fault["loc"][0])
    name, description = spell(key), options.model_fields[key].description
    if fault["type"] == "missing":
        return f"{name} is needed. {description}"
    if fault["type"] == "value_error":
        return f"{name}: {message}"
    demand = message.replace("Input should", "must").split(", unable to")[0]
    return f"{name} {demand}, not {fault['input']}. {description}"


def _number(text: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(
            f"{text.strip()!r} is not a number. Write a list such as 23,30 or a range such as 26:30."
        )
    return number


def _range(text: str) -> list[float]:
    parts = [_number(part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    start, stop, step = (*parts, 1.0)[:3]
    if len(parts) > 3 or step <= 0 or stop < start:
        raise ValueError(f"{text!r} is not a range. Write it upwards, as FIRST:LAST or FIRST:LAST:STEP.")
    if len(parts) == 2 and not math.isclose(stop - start, round(stop - start)):
        raise ValueError(f"steps of 1 do not reach the end of {text!r}. Give a step, as FIRST:LAST:STEP.")
    steps = (stop - start) / step
    if steps >= MOST_NUMBERS:
        raise ValueError(f"{text!r} holds more than {MOST_NUMBERS:,} values. Take a longer step.")
    return [float(f"{start + index * step:.12g}") for index in range(int(steps + 1e-9) + 1)]


def parse_numbers(value: Any) -> Any:
    """Numbers from ``23,30``, ``26:30`` or ``26:30:0.5`` (ends included), one number, or a list of them."""
    if isinstance(value, str):
        value = [number for part in value.split(",") for number in _range(part)]
    numbers = tuple(value) if hasattr(value, "__iter__") else (value,)
    if not 0 < len(numbers) <= MOST_NUMBERS:
        raise ValueError(f"give from 1 to {MOST_NUMBERS:,} values, not {len(numbers):,}.")
    return numbers


def _path_text(value: Any, as_text: Callable[[Any], str]) -> str:
    """A path as text. A table, a sample, a fit or a model becomes text that carries it."""
    if memory := held(value):
        return memory
    if isinstance(value, str | os.PathLike | int | float):
        return as_text(os.fspath(value) if isinstance(value, os.PathLike) else value)
    from tailrisk.analyses.options.objects import in_memory

    return in_memory(value)


Numbers = Annotated[tuple[float, ...], BeforeValidator(parse_numbers)]
PathText = Annotated[str, WrapValidator(_path_text)]
Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)
]
"""An option that may be repeated."""
