"""Commands made from options classes, so that each flag is declared once."""

import inspect
import types
import typing
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, TypeVar

import typer
from pydantic.fields import FieldInfo

from tailrisk.analyses.options.base import Options, flag_of
from tailrisk.spelling import flag_name

OTHERS = "Other options"

Chosen = TypeVar("Chosen", bound=Options)


def command_for(
    options: type[Chosen], action: Callable[..., None], leading: Sequence[str] = ()
) -> Callable[..., None]:
    """A Typer command with a flag for each field of `options`, which calls ``action(parsed, **others)``.

    The keyword-only parameters of `action` are Typer parameters of its own, such as ``--json``.
    Values pass through Typer as text, so a flag and a study key are checked by the same code.
    If any fields are `leading`, the help opens with these alone.
    """
    fields = options.model_fields
    own = [each for each in inspect.signature(action).parameters.values() if each.kind is each.KEYWORD_ONLY]

    def spell(name: str) -> str:
        flag = flag_of(fields[name])
        return (flag.metavar or name.upper()) if flag.argument else flag_name(name)

    def command(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in fields}
        chosen = {name: value for name, value in given.items() if value is not None and value != []}
        # A list of numbers may be given in several goes; keeping only the last could drop a spacing unseen.
        chosen |= {name: ",".join(chosen[name]) for name in chosen if _items(fields[name]) is float}
        action(options.parse(chosen, spell=spell), **arguments)

    def panel(name: str) -> str | None:
        first = name in leading or fields[name].is_required()
        return None if leading and first else flag_of(fields[name]).panel or (OTHERS if leading else None)

    names = dict.fromkeys([*(name for name in fields if fields[name].is_required()), *leading, *fields])
    parameters = [_parameter(name, fields[name], panel(name)) for name in names]
    place = sum(panel(name) is None for name in names) if leading else len(names)
    parameters[place:place] = own
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__doc__ = options.__doc__
    return command


def _bare(annotation: Any) -> Any:
    """A field's type without `| None` and without `Annotated`."""
    if typing.get_origin(annotation) in (Annotated, typing.Union, types.UnionType):
        return _bare(typing.get_args(annotation)[0])
    return annotation


def _items(info: FieldInfo) -> Any:
    """The type of the items of a field that holds several; otherwise None."""
    kind = _bare(info.annotation)
    return _bare(typing.get_args(kind)[0]) if typing.get_origin(kind) is tuple else None


def _parameter(name: str, info: FieldInfo, panel: str | None) -> inspect.Parameter:
    flag, kind = flag_of(info), _bare(info.annotation)
    received: Any = bool if kind is bool else list[str] if _items(info) in (str, float) else str
    shown = kind is not bool and not info.is_required() and info.default not in (None, ())
    settings: dict[str, Any] = {
        "help": f"{info.description}" + (f" Default: {_default_text(info.default)}." if shown else ""),
        "show_default": False,
        "rich_help_panel": panel,
    }
    if kind is not bool:
        settings["metavar"] = flag.metavar or (name.upper() if flag.argument else _metavar(kind))
    if flag.argument:
        declared = typer.Argument(**settings)
    else:
        switch = flag_name(name) + (f"/--no-{flag_name(name)[2:]}" if info.default is True else "")
        declared = typer.Option(switch, *([flag.short] if flag.short else []), **settings)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[received | None, declared]
    )


def _default_text(default: Any) -> str:
    return ",".join(map(str, default)) if isinstance(default, tuple) else str(default)


def _metavar(kind: Any) -> str:
    if typing.get_origin(kind) is Literal:
        return "CHOICE"
    return {float: "X", int: "N", str: "TEXT"}.get(kind, "LIST")
