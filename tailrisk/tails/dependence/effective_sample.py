"""Dependent reports, condensed to as many values as they are worth."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.rounding import find_lattice
from tailrisk.data.rows import subsample
from tailrisk.data.sample import Sample

FINEST = 100
"""The most quantiles to one independent observation."""
MOST_QUANTILES = 2_000_000


@dataclass(frozen=True, eq=False)
class EffectiveSample:
    """All the reports, with their weights and the number of independent observations that they are worth.

    `sample` holds that many evenly spaced quantiles of the reports. So it has their distribution, and a
    likelihood, test or interval that takes its values as independent has the right uncertainty.
    """

    reports: Sample
    size: float
    weights: FloatArray | None = field(default=None, repr=False)
    """Of each row, in flights; None if all count alike."""

    @property
    def is_whole(self) -> bool:
        """Whether the reports can be used as they are."""
        return self.weights is None and self.size >= self.reports.size

    @cached_property
    def sample(self) -> Sample:
        return self.condensed(self.size)

    def condensed(self, size: float) -> Sample:
        """The quantiles at the middles of `size` equal shares, in order of value and without times.

        The outermost share on each side is represented by its farthest report, so that no excursion is lost.

        >>> EffectiveSample(Sample(np.arange(20.0), resolution=0), 5).sample.values.tolist()
        [0.0, 5.0, 9.0, 13.0, 19.0]
        """
        if self.weights is None and size >= self.reports.size:
            return self.reports
        reports, size = self.reports, max(round(size), 2)
        order = np.argsort(reports.values, kind="stable")
        cumulative = (
            np.arange(1.0, order.size + 1) if self.weights is None else np.cumsum(self.weights[order])
        )
        rows = order[np.searchsorted(cumulative, (np.arange(size) + 0.5) * cumulative[-1] / size)]
        rows[[0, -1]] = order[[0, -1]]
        columns = {name: entries[rows] for name, entries in reports.columns.items() if name != "time"}
        step = find_lattice(reports).step
        return subsample(reports, rows, step=step, total=self._total_with(size), columns=columns)

    def detailed(self) -> tuple[Sample, float]:
        """Quantiles that are close enough to show brief excursions, and what each is worth in independent ones.

        They are the reports themselves, unless these differ in weight or are very many to a flight.
        """
        every = self.reports.size if self.weights is None else self.weights.sum() / self.weights.min()
        size = min(every, FINEST * self.size, max(self.reports.size, MOST_QUANTILES))
        sample = replace(self, reports=self.reports.replace(columns={})).condensed(size)
        return sample, min(self.size / sample.size, 1.0)

    def _total_with(self, size: int) -> int:
        """The total that keeps the share of observations above a floor. With weights, it counts flights."""
        reports = self.reports
        if reports.floor is None:
            return size
        reported = reports.size if self.weights is None else float(self.weights.sum())
        return max(round(reports.total * size / reported), size)
