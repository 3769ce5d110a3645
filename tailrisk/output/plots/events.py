"""Plots of a log of large deviations, as a monitoring agency's annual report shows them."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.style import BLUE, GREY, INK, axes_or_new, target_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 8
MOST_TICKS = 7
HEADROOM = 4
"""The scale ends at this many times the highest risk or the target, so that a high bound leaves the bars legible."""


def plot_rolling(rolling: pd.DataFrame, tls: float, *, ax: "Axes | None" = None) -> "Axes":
    """The technical and the operational risk of each 12 months, stacked, with the bound on their sum."""
    ax, x = axes_or_new(ax), np.arange(len(rolling))
    ax.bar(x, rolling["risk_technical"], color=GREY, label="technical")
    ax.bar(x, rolling["risk_operational"], bottom=rolling["risk_technical"], color=BLUE, label="operational")
    bound = rolling["risk_bound"].to_numpy()
    top = min(max(bound.max(), tls), HEADROOM * max(rolling["risk"].max(), tls))
    if (shown := bound <= top).any():
        ax.plot(x[shown], bound[shown], "_", color=INK, ms=12, mew=1.4, label="upper bound of the total")
    if not shown.all():
        ax.plot(x[~shown], np.full(x.size, top)[~shown], "^", color=INK, label="bound above the scale")
    target_line(ax, tls)
    ticks = x[::-1][:: -(-x.size // MOST_TICKS)]
    ax.set_xticks(ticks, rolling["month"].to_numpy()[ticks])
    ax.set(xlabel="the 12 months to the end of", ylabel=RISK_LABEL, ylim=(0, 1.05 * top))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:.3g}".replace("e-0", "e-"))
    ax.grid(axis="x", visible=False)
    ax.legend()
    return ax


def plot_event_shares(shares: pd.Series, *, ax: "Axes | None" = None) -> "Axes":
    """A bar for each of the largest shares, which come first, and one for all the others."""
    ax, shown = axes_or_new(ax), MOST_BARS if len(shares) <= MOST_BARS else MOST_BARS - 1
    labels = [
        "\n".join(textwrap.wrap(str(each), 18, max_lines=2, placeholder="…")) for each in shares.index[:shown]
    ]
    values, colours = list(100 * shares.iloc[:shown]), [BLUE] * len(labels)
    if len(others := shares.iloc[shown:]):
        labels, values, colours = (
            [*labels, f"{len(others):,} others"],
            [*values, 100 * others.sum()],
            [*colours, GREY],
        )
    ax.barh(range(len(values)), values, color=colours, tick_label=labels)
    ax.set(xlabel="share (%)", ylim=(MOST_BARS - 0.4, -0.6))
    ax.grid(axis="y", visible=False)
    return ax
