"""The report's figures, for your own matplotlib axes. Each function takes `ax=` and returns the axes."""

from tailrisk.output.plots.compare import plot_comparison
from tailrisk.output.plots.encounter import plot_collision_rate, plot_tracks
from tailrisk.output.plots.lateral import plot_spacing
from tailrisk.output.plots.longitudinal import (
    plot_minimum,
    plot_separation_loss,
    plot_separations,
    plot_tornado,
)
from tailrisk.output.plots.monitor import plot_monitoring
from tailrisk.output.plots.routes import plot_routes
from tailrisk.output.plots.system import plot_shares
from tailrisk.output.plots.tails import plot_density, plot_qq, plot_stability, plot_survival

__all__ = [
    "plot_collision_rate",
    "plot_comparison",
    "plot_density",
    "plot_minimum",
    "plot_monitoring",
    "plot_qq",
    "plot_routes",
    "plot_separation_loss",
    "plot_separations",
    "plot_shares",
    "plot_spacing",
    "plot_stability",
    "plot_survival",
    "plot_tornado",
    "plot_tracks",
]
