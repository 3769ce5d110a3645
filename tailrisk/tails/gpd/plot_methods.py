"""The methods by which a fit draws itself.

They reach the drawing code through the lazy public name `tailrisk.plots`, so fitting never imports it.
"""

from typing import TYPE_CHECKING, Any

import tailrisk

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PlotMethods:
    """The four plots of a tail."""

    def plot_stability(
        self: Any, quantity: str = "shape", *, unit: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot the fit against the threshold. See `tailrisk.plots.plot_stability`."""
        return tailrisk.plots.plot_stability(self, quantity, unit=unit, ax=ax)

    def plot_survival(self: Any, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plot the chance of an error beyond each position. See `tailrisk.plots.plot_survival`."""
        return tailrisk.plots.plot_survival(self, unit=unit, ax=ax)

    def plot_qq(self: Any, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plot the exceedances against the fitted quantiles. See `tailrisk.plots.plot_qq`."""
        return tailrisk.plots.plot_qq(self, unit=unit, ax=ax)

    def plot_density(self: Any, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plot the histogram of the exceedances and the fitted density. See `tailrisk.plots.plot_density`."""
        return tailrisk.plots.plot_density(self, unit=unit, ax=ax)
