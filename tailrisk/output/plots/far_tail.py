"""The plot of a bound against the limit that is assumed on the shape of the far tail."""

from typing import TYPE_CHECKING

import numpy as np

from tailrisk.analyses.judging.far_tail import FarTail
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.style import BLUE, GREY, INK, RED, axes_or_new, log_axis, target_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_far_tail(far_tail: FarTail, tls: float, *, ax: "Axes | None" = None) -> "Axes":
    ax, curve = axes_or_new(ax), far_tail.curve
    judged = bool(curve["risk_bound"].notna().any())
    column = "risk_bound" if judged else "probability_bound"
    bounds, unlimited = curve[column].astype(float), far_tail.assumptions[column].iloc[0]
    widest = float(curve["max_shape"].max())
    if far_tail.rejected_below:
        rejected = min(far_tail.rejected_below, widest)
        ax.axvspan(0, rejected, color=RED, alpha=0.12, linewidth=0, label="rejected by the data")
    ax.plot(curve["max_shape"], bounds.where(bounds > 0), "o-", color=BLUE, label="bound under the limit")
    ax.axhline(unlimited, color=GREY, linestyle="-.", label="bound with no limit")
    if judged:
        target_line(ax, tls)
    if far_tail.heaviest_shape is not None and far_tail.heaviest_shape <= widest:
        label = "heaviest shape within the target"
        ax.axvline(far_tail.heaviest_shape, color=INK, linestyle="--", linewidth=0.8, label=label)
    log_axis(ax, np.append(bounds, [unlimited, tls if judged else np.nan]), decades=24)
    ax.set(xlabel="largest shape assumed (0 is exponential)", ylabel=RISK_LABEL if judged else "probability")
    ax.legend()
    return ax
