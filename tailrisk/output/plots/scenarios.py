"""Plots that set the scenarios of a study side by side."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tailrisk.output.style import BLUE, DASHES, GREY, RED, SERIES, axes_or_new, log_axis, target_line
from tailrisk.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DECADES = 24


def plot_answers(rows: pd.DataFrame, column: str, *, label: str, ax: "Axes | None" = None) -> "Axes":
    """A line for each row: a dot at `column`, a bar to `column`_bound and, for a risk, the target."""
    ax = axes_or_new(ax)
    places = _label_rows(ax, rows["scenario"], rows["case"])
    estimate, bound = rows[column].to_numpy(), rows[f"{column}_bound"].to_numpy()
    targets = rows["tls"].to_numpy() if column == "risk" else np.empty(0)
    log_axis(ax, np.concatenate([estimate, bound, targets]), decades=DECADES, axis="x")
    edge = ax.get_xlim()[0]
    if np.isfinite(bound).any():
        ax.hlines(places, np.maximum(estimate, edge), bound, color=BLUE, alpha=0.35, linewidth=3)
        ax.plot(bound, places, "o", color=BLUE, mfc="white", markersize=5, label="upper bound")
    ax.plot(np.where(estimate >= edge, estimate, np.nan), places, "o", color=BLUE, ms=5, label="estimate")
    if (off := estimate < edge).any():
        ax.plot(
            np.full(off.sum(), edge), places[off], "<", color=BLUE, ms=6, clip_on=False, label="off the scale"
        )
    if np.unique(targets).size == 1:
        ax.axvline(targets[0], color=RED, linestyle=":", label="target level of safety")
    elif targets.size:
        ax.plot(targets, places, "|", color=RED, markersize=12, mew=1.6, label="target level of safety")
    ax.set_xlabel(label)
    ax.legend()
    return ax


def plot_curves(rows: pd.DataFrame, column: str, *, label: str, ax: "Axes | None" = None) -> "Axes":
    """`column` against the spacing, a curve for each scenario, shaded up to its bound."""
    ax = axes_or_new(ax)
    for index, (name, own) in enumerate(rows.groupby("scenario", sort=False)):
        own, colour = own.sort_values("spacing_nm"), SERIES[index % len(SERIES)]
        ax.fill_between(
            own["spacing_nm"], own[column], own[f"{column}_bound"], color=colour, alpha=0.13, lw=0
        )
        # matplotlib leaves out of its legend a label that starts with an underscore.
        style: dict[str, Any] = {
            "color": colour,
            "linestyle": DASHES[index % len(DASHES)],
            "label": f" {_wrapped(name)}",
        }
        ax.plot(own["spacing_nm"], own[column].where(own[column] > 0), marker="o", **style)
    targets = rows["tls"].unique() if column == "risk" else np.empty(0)
    for tls in targets:
        target_line(ax, tls)
        if targets.size > 1:
            ax.lines[-1].set_label(f"target {number(tls)}")
    log_axis(ax, np.concatenate([rows[column], rows[f"{column}_bound"], targets]), decades=DECADES)
    ax.set(xlabel="spacing (NM)", ylabel=label)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_shapes(tails: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """The shape of each fitted tail, with its interval."""
    ax = axes_or_new(ax)
    places = _label_rows(ax, tails["scenario"], tails["tail"])
    ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8)
    ax.plot(tails["shape"], places, "o", color=BLUE, markersize=5)
    low, high = (tails[name].clip(-1, tails["shape"].max() + 2) for name in ("shape_low", "shape_high"))
    ax.hlines(places, low, high, color=BLUE, alpha=0.35, linewidth=3)
    ax.set_xlabel("shape (0 is exponential; above is heavier)")
    return ax


def _wrapped(name: str) -> str:
    return "\n".join(textwrap.wrap(name, 52, max_lines=2, placeholder="…"))


def _label_rows(ax: "Axes", scenarios: pd.Series, cases: pd.Series) -> np.ndarray:
    """Rows from the top down, with a rule between scenarios. A case that all share goes unsaid."""
    places, varied = np.arange(len(scenarios)), cases.nunique(dropna=False) > 1
    labels = [
        _wrapped(f"{name}: {case}" if varied and case else name)
        for name, case in zip(scenarios, cases, strict=True)
    ]
    ax.set_yticks(places, labels)
    ax.set_ylim(places.size - 0.5, -0.5)
    ax.grid(False, axis="y")
    for place in places[1:][scenarios.to_numpy()[1:] != scenarios.to_numpy()[:-1]]:
        ax.axhline(place - 0.5, color=GREY, linewidth=0.4)
    return places
