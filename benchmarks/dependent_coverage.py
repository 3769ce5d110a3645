"""How often the 95% bound covers a true tail share of 0.3%, and a true Py of 1e-9, when the reports are dependent.

All data are simulated. Each design has a known distribution of the error at a random moment of flight. Prints a
Markdown table, and exits with 1 if a design is covered less than 90% of the time. About 5 minutes on one core.
"""

import argparse
import os
import sys
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from laws import TRUTH, WINGSPAN, Law, contaminated, laplace, single
from scipy import optimize, signal, special

import tailrisk as tr
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.common.source import source_from
from tailrisk.analyses.options.sample import TailOptions

FLIGHTS, REPORTS, INTERVAL = 2000, 20, 840
SHARE = 0.003
"""Within the data the bound is tight, so too small a design effect shows there first."""
REQUIRED = 0.9
"""Two standard errors below 95%, for 100 replicates."""
HEADER = (
    "| design | design effect | share: covers | if rows were independent | Py: covers (decades above) "
    "| with one report a flight |\n|---|" + "--:|" * 5
)
LAPLACE = single(laplace(1))
TWO_FLEETS = contaminated(laplace(1), 0.1, laplace(2.5))
EXCURSIONS = contaminated(laplace(0.5), 0.002, laplace(3))

Reports = tuple[np.ndarray, np.ndarray]
"""The errors, and the flight of each."""


def constant(rng: np.random.Generator) -> Reports:
    return TWO_FLEETS.sample(FLIGHTS, rng).repeat(REPORTS), np.arange(FLIGHTS).repeat(REPORTS)


def wandering(lengths: np.ndarray, rng: np.random.Generator) -> Reports:
    """Laplace errors from a Gaussian autoregression, with a correlation of 0.9 between neighbouring reports."""
    noise = rng.normal(size=(lengths.size, lengths.max()))
    noise[:, 1:] *= np.sqrt(1 - 0.9**2)
    scores = signal.lfilter([1], [1, -0.9], noise)[np.arange(lengths.max()) < lengths[:, None]]
    return -np.sign(scores) * np.log(2 * special.ndtr(-np.abs(scores))), np.arange(lengths.size).repeat(
        lengths
    )


def slowly_varying(rng: np.random.Generator) -> Reports:
    return wandering(np.full(FLIGHTS, REPORTS), rng)


def unequal(rng: np.random.Generator) -> Reports:
    return wandering(np.ceil(rng.lognormal(2.5, 1, FLIGHTS)).clip(max=400).astype(int), rng)


def brief_excursions(rng: np.random.Generator) -> Reports:
    errors = rng.laplace(0, 0.5, FLIGHTS).repeat(REPORTS)
    strays = rng.random(errors.size) < 0.002
    return np.where(strays, rng.laplace(0, 3, errors.size), errors), np.arange(FLIGHTS).repeat(REPORTS)


def long_flights_err_more(rng: np.random.Generator) -> Reports:
    """One flight in 37 is four times as long, and so makes a tenth of the time flown."""
    long = rng.random(FLIGHTS) < 1 / 37
    errors, flights = wandering(np.where(long, 4 * REPORTS, REPORTS), rng)
    return errors * np.where(long, 2.5, 1)[flights], flights


def independent(rng: np.random.Generator) -> Reports:
    return rng.laplace(size=5000), np.arange(5000)


@dataclass(frozen=True)
class Design:
    reports: Callable[[np.random.Generator], Reports]
    law: Law
    days: float | None = None
    """If given, the flights start at random within so many days, and only their times are known."""

    def sample(self, rng: np.random.Generator) -> tuple[tr.Sample, dict[str, Any]]:
        errors, flights = self.reports(rng)
        if self.days is None:
            return tr.Sample(errors, columns={"flight": flights}), {"flight": "flight"}
        places = np.arange(flights.size) - np.searchsorted(flights, flights)
        seconds = rng.uniform(0, self.days * 86_400, flights[-1] + 1)[flights] + INTERVAL * places
        order = np.argsort(seconds)
        return tr.Sample(errors[order], columns={"time": seconds[order].astype("datetime64[s]")}), {
            "time": "time"
        }


DESIGNS = {
    "constant within a flight": Design(constant, TWO_FLEETS),
    "slowly varying": Design(slowly_varying, LAPLACE),
    "brief excursions": Design(brief_excursions, EXCURSIONS),
    "flights of unequal length": Design(unequal, LAPLACE),
    "long flights err more": Design(long_flights_err_more, TWO_FLEETS),
    "constant, times only, 2 aircraft at once": Design(constant, TWO_FLEETS, days=180),
    "slowly varying, times only, 12 at once": Design(slowly_varying, LAPLACE, days=30),
    "busy independent traffic, times only": Design(independent, LAPLACE, days=2),
}


def replicate(design: Design, spacing: float, level: float, rng: np.random.Generator) -> list[float]:
    """The design effect; the bound on the share below `level`, and that for independent rows; the bound on Py, and
    that from one random report a flight."""
    sample, named = design.sample(rng)
    options = TailOptions(**named)
    with recording("lateral", options) as log:
        source = source_from(sample, options, log)
    assert source.fit is not None and source.dependence is not None
    count, thinned = np.count_nonzero(sample.values <= level), np.nan
    if "flight" in named:
        reports = np.bincount(sample.columns["flight"])
        one_each = tr.fit_tails(sample.values[np.cumsum(reports) - 1 - rng.integers(reports)])
        thinned = tr.lateral_overlap_bound(one_each, spacing, WINGSPAN)
    return [
        source.dependence.design_effect,
        tr.separation_loss_bound(source.fit, -level),
        special.betaincinv(count + 1, sample.size - count, 0.95),
        tr.lateral_overlap_bound(source.fit, spacing, WINGSPAN),
        thinned,
    ]


def row(name: str, design: Design, replicates: int) -> tuple[str, float]:
    """A line of the table, and the lower of its two coverages."""
    spacing, level = design.law.targets()[0], -optimize.brentq(lambda at: design.law.loss(at) - SHARE, 0, 100)
    generators = (np.random.default_rng([zlib.crc32(name.encode()), each]) for each in range(replicates))
    effects, share, naive, *overlaps = np.array(
        [replicate(design, spacing, level, rng) for rng in generators]
    ).T
    cells = [name, f"{np.median(effects):.1f}", *(f"{np.mean(each >= SHARE):.0%}" for each in (share, naive))]
    cells += [
        "" if np.isnan(each[0]) else f"{np.mean(each >= TRUTH):.0%} ({np.log10(np.median(each) / TRUTH):.1f})"
        for each in overlaps
    ]
    return f"| {' | '.join(cells)} |", float(min(np.mean(share >= SHARE), np.mean(overlaps[0] >= TRUTH)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    replicates, lowest = parser.parse_args().replicates, 1.0
    warnings.simplefilter("ignore", tr.TailriskWarning)
    print(HEADER)
    for name, design in DESIGNS.items():
        line, coverage = row(name, design, replicates)
        print(line, flush=True)
        lowest = min(lowest, coverage)
    print(f"\nLowest coverage: {lowest:.0%}, of {replicates} replicates; required: {REQUIRED:.0%}.")
    return int(lowest < REQUIRED)


if __name__ == "__main__":
    sys.exit(main())
