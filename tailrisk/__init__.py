"""Extreme-value analysis of aircraft navigation errors, for collision risk models.

The names listed here are the public interface, and keep working in every later release. Each loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailrisk.version import __version__ as __version__

_HOMES = {
    "data.reading": ("read_sample",),
    "data.sample": ("Sample",),
    "distributions.base": ("ErrorModel",),
    "distributions.mixture": ("Mixture",),
    "distributions.pareto": ("Tail",),
    "distributions.simple": ("Gaussian", "Laplace"),
    "distributions.specifications": ("specification",),
    "distributions.spliced": ("Spliced",),
    "distributions.words": ("parse_model",),
    "errors": (
        "AssumptionWarning",
        "DataWarning",
        "DependenceWarning",
        "FitWarning",
        "InputError",
        "NotEnoughData",
        "TailriskWarning",
    ),
    "risk.bounds": ("lateral_overlap_bound", "separation_loss_bound"),
    "risk.loss": ("separation_loss",),
    "risk.overlap": ("lateral_overlap",),
    "tails.fit": ("TailFit",),
    "tails.fitting": ("fit_tails",),
    "tails.gpd": ("GPDFit", "fit_gpd", "fit_gpd_many"),
    "tails.saved": ("load_model",),
    "tails.stability": ("stability_scan",),
    "tails.thresholds": ("select_threshold",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'tailrisk' has no attribute {name!r}")
    return getattr(import_module(f"tailrisk.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
