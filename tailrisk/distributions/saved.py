"""Writing an error model. A change that an older release cannot read needs a new format version."""

import json
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from tailrisk.errors import InputError
from tailrisk.version import __version__

if TYPE_CHECKING:
    from tailrisk.distributions.base import ErrorModel

FORMAT = "tailrisk-model"
FORMAT_VERSION = 2


class CannotBeSaved(InputError):
    """The model is the user's own code, which no file can hold."""


class Saved(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


def model_fields(model: "ErrorModel") -> dict[str, Any]:
    """The `model` entry of a saved file. `loading` has its schema."""
    if (fields := model._saved_fields()) is None:
        raise CannotBeSaved(
            f"The model ({model.describe()}) cannot be saved. Build it from tailrisk's own classes, or from "
            "frozen distributions that have a name in scipy.stats."
        )
    return fields


def model_json(
    model: "ErrorModel", *, unit: str | None = None, simulated: bool = False, **fitted: Any
) -> str:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"tailrisk {__version__}",
        "unit": unit,
        "simulated": simulated,
        "model": model_fields(model),
        **fitted,
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
