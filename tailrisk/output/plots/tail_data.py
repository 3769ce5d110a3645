"""What the tail plots draw, from each thing that a user may hand them."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from tailrisk.analyses.common.tail_summary import TailSummary, density_table, observed_table, survival_table
from tailrisk.distributions.pareto import excess_at, log_density, log_survival
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.tails.exceedances.side import TailName, outwards
from tailrisk.tails.gpd.fit import GPDFit, scanned_with
from tailrisk.tails.result import TailFit, with_draws
from tailrisk.tails.thresholds.candidates import candidate_levels, fit_candidates, scan_levels
from tailrisk.tails.thresholds.stability import COLUMNS, stability_table

Plottable: TypeAlias = TailFit | GPDFit | TailSummary | pd.DataFrame
CONFIDENCE = 0.95


@dataclass(frozen=True)
class FittedTail:
    """The tables of a `TailSummary` for a bare fit. Each is made only if a plot asks for it."""

    fit: GPDFit
    whole: TailFit | None = None

    @property
    def threshold(self) -> float:
        return self.fit.threshold

    @property
    def rate(self) -> float:
        return self.fit.rate

    @property
    def observed(self) -> pd.DataFrame:
        return observed_table(self.fit, outwards(self.fit.tail), {})

    @property
    def density(self) -> pd.DataFrame:
        return density_table(self.fit, outwards(self.fit.tail), {})

    @property
    def survival(self) -> pd.DataFrame:
        uncertain = None if self.whole is None else with_draws(self.whole, CONFIDENCE)
        return survival_table(self.fit, outwards(self.fit.tail), {}, uncertain, CONFIDENCE)

    @property
    def stability(self) -> pd.DataFrame:
        """At the candidates that the fit was chosen among and beyond, or else from its threshold outwards."""
        side, levels = scanned_with(self.fit)
        if len(levels) == 1:
            try:
                levels = np.append(levels, candidate_levels(replace(side, floor=levels[0])))
            except NotEnoughData:
                levels = levels[:1]
        else:
            levels = scan_levels(side, np.asarray(levels))
        return stability_table(fit_candidates(side, levels), 0, CONFIDENCE, np.random.default_rng(0))


def tails_of(given: object) -> list[TailSummary | FittedTail]:
    if isinstance(given, TailFit):
        return [FittedTail(side, given) for side in (given.lower, given.upper)]
    if isinstance(given, GPDFit):
        return [FittedTail(given)]
    if isinstance(given, TailSummary):
        return [given]
    held = getattr(given, "fit", None) or given
    summaries = [getattr(held, name, None) for name in ("lower", "upper")]
    if found := [each for each in summaries if isinstance(each, TailSummary)]:
        return list(found)
    raise InputError(
        f"This {type(given).__name__} holds no fitted tail to plot. Give the result of fit_tails, fit_gpd or "
        "stability_scan, or of an analysis of data."
    )


@dataclass(frozen=True)
class ScannedTail:
    """The rows of `stability_scan` that have a fit. Each threshold is also an observed point of the tail."""

    table: pd.DataFrame
    tail: TailName

    @classmethod
    def of(cls, table: pd.DataFrame) -> "ScannedTail":
        if missing := [name for name in ("threshold", "n_exceedances", *COLUMNS) if name not in table]:
            raise InputError(f"This table has no column {missing[0]!r}. Give the result of stability_scan.")
        table = table.dropna(subset="shape").sort_values("n_exceedances", ascending=False)
        if table.empty:
            raise NotEnoughData("No candidate has a fit to plot. Scan thresholds nearer the centre.")
        # The modified scale is scale - shape * threshold, with the threshold's sign turned in the lower tail.
        turned = (table["scale"] - table["modified_scale"]) * table["shape"] * table["threshold"]
        return cls(table, "lower" if turned.sum() < 0 else "upper")

    def curves(self) -> list[pd.DataFrame]:
        """For each candidate, its survival function and its density, from its threshold outwards."""
        sign, last = outwards(self.tail), self.table.iloc[-1]
        end = last["threshold"] + sign * 10 * last["mean_excess"]
        curves = []
        for row in self.table.itertuples():
            excess = np.linspace(0, abs(end - row.threshold), 60)
            logs = {"survival": log_survival, "density": log_density}
            chances = {
                name: row.rate * np.exp(log(excess, row.shape, row.scale)) for name, log in logs.items()
            }
            curves.append(pd.DataFrame({"x": row.threshold + sign * excess, **chances}))
        return curves

    def quantiles(self) -> list[pd.DataFrame]:
        """For each candidate, where its fit puts the thresholds farther out, given their rates."""
        tables = []
        for place, row in enumerate(self.table.itertuples()):
            outer = self.table.iloc[place:]
            excess = excess_at(np.log(outer["rate"].to_numpy() / row.rate), row.shape, row.scale)
            tables.append(outer.assign(fitted=row.threshold + outwards(self.tail) * excess))
        return tables
