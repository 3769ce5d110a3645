"""How often the 95% bounds cover a true Py and Q of 2.5e-8 and of 1e-9, how wide they are, and the estimate's error.

Writes every figure to coverage.md beside this script, prints the targets, and exits with 1 if one is missed.
Each replicate of all the distributions takes about 20 s of processor time.
"""

import argparse
import os
import sys
import time
import warnings
import zlib
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from laws import HELD_OUT, LAWS, REFERENCE, TRUTH, UNCOVERABLE, WINGSPAN

import tailrisk as tr
from tailrisk.tails.release_1 import as_release_1
from tailrisk.tails.result import far_tail_p_value

SMALL, LARGE = 2000, 24_000
LEVELS = np.array([2.5e-8, TRUTH])
GROUPS = {"Used in the design": LAWS, "Held out": HELD_OUT, "Hidden tails": UNCOVERABLE}
EVERY = LAWS | HELD_OUT | UNCOVERABLE
DEMO = next(iter(REFERENCE))
LEGEND = """\
Written by `python benchmarks/coverage.py`, from {replicates} simulated samples in each row.

- **Covers:** the percentage of samples whose bound is at or above the truth, for Py at 2.5e-8, Py at 1e-9, Q at 2.5e-8
  and Q at 1e-9. Its standard error is {error:.1f} points at 95%.
- **Ratio:** the median spacing that the bound allows for a Py of 2.5e-8, over the true spacing. Ratios and
  errors come from every third sample.
- **Error:** the median absolute error of the estimate of that Py, in decades.
- **Single fit:** the classical fit to the same samples, at its automatic threshold.
- **Rejected:** the percentage of samples whose test rejects an exponential far tail at the 5% level.

The exponential bound is left out where the far tail is heavier than exponential.
"""
HEADER = (
    "| Distribution | n | Covers | Ratio | Single fit's ratio | Error | Single fit's error "
    "| Exponential: covers | Its ratio | Rejected |\n|---|" + "--:|" * 9
)

Figures = dict[str, np.ndarray]


@cache
def targets(name: str) -> np.ndarray:
    """The spacings, and the separations, at which the truth is each of `LEVELS`."""
    with np.errstate(over="ignore"):
        return np.array([EVERY[name].targets(level) for level in LEVELS]).T


def spacing_ratio(fit: tr.TailFit, true: float, guess: float, first: float, max_shape: float | None) -> float:
    """By the secant method in logs, from the bound `first` at the true spacing. It is good to about 1%."""
    ratios, misses = [0.0, np.log(guess)], [np.log(first / LEVELS[0])]
    for _ in range(6):
        bound = tr.lateral_overlap_bound(fit, true * np.exp(ratios[-1]), WINGSPAN, max_shape=max_shape)
        misses.append(np.log(bound / LEVELS[0]))
        slope = min((misses[-1] - misses[-2]) / (ratios[-1] - ratios[-2]), -0.5)
        ratios.append(ratios[-1] - np.clip(misses[-1] / slope, -0.7, 0.7))
        if abs(ratios[-1] - ratios[-2]) < 0.04:
            break
    return float(np.exp(ratios[-1]))


def measure(case: tuple[str, int, int], *, widths: bool = True) -> dict[str, object]:
    """The figures of one sample. Widths are costly, so they are measured in every third large sample alone."""
    name, size, replicate = case
    warnings.simplefilter("ignore", tr.TailriskWarning)
    widths &= size == LARGE and replicate % 3 == 0
    law, (spacings, separations) = EVERY[name], targets(name)
    fit = tr.fit_tails(law.sample(size, np.random.default_rng([zlib.crc32(name.encode()), size, replicate])))
    figures: dict[str, object] = {"rejected": far_tail_p_value([fit], 0.0) < 0.05}
    for prefix, max_shape in (("", None), ("exponential ", 0.0))[: 1 if law.heavy else 2]:
        overlaps = tr.lateral_overlap_bound(fit, spacings, WINGSPAN, max_shape=max_shape)
        losses = tr.separation_loss_bound(fit, separations, max_shape=max_shape)
        figures[f"{prefix}covers"] = np.append(overlaps >= LEVELS, losses >= LEVELS)
        if widths:
            figures[f"{prefix}ratio"] = spacing_ratio(fit, spacings[0], 1.5, overlaps[0], max_shape)
    if widths:
        single = as_release_1(fit)
        first = tr.lateral_overlap_bound(single, spacings[0], WINGSPAN)
        figures["single ratio"] = spacing_ratio(single, spacings[0], 1.7, first, None)
        for key, each in (("error", fit), ("single error", single)):
            figures[key] = abs(np.log10(tr.lateral_overlap(each.model, spacings[0], WINGSPAN) / LEVELS[0]))
    return figures


def summarised(samples: list[dict[str, object]]) -> Figures:
    """Percentages of what is true or false, and medians of the rest."""
    columns = {key: np.array([each[key] for each in samples if key in each]) for key in samples[0]}
    return {
        key: 100 * each.mean(axis=0) if each.dtype == bool else np.median(each)
        for key, each in columns.items()
    }


def table_row(name: str, size: int, figures: Figures) -> str:
    def shown(key: str) -> str:
        style = "{:.0f}" if key.endswith(("covers", "rejected")) else "{:.2f}"
        return " / ".join(map(style.format, np.ravel(figures.get(key, []))))

    keys = (
        "covers",
        "ratio",
        "single ratio",
        "error",
        "single error",
        "exponential covers",
        "exponential ratio",
    )
    return f"| {name} | {size:,} | {' | '.join(map(shown, (*keys, 'rejected')))} |"


def checked_targets(cells: dict[tuple[str, int], Figures]) -> list[tuple[str, float, float, bool]]:
    """What each target measures, the figure, its limit, and whether it is met."""
    required = [each for (name, _), each in cells.items() if name not in UNCOVERABLE]
    light = [each for each in required if "exponential covers" in each]
    large = [each for each in required if "ratio" in each]
    reference = [cells[name, LARGE] for name in REFERENCE]
    at_least = {
        "Default bound: lowest coverage, %": (min(each["covers"].min() for each in required), 93),
        "Exponential bound: lowest coverage, %": (
            min(each["exponential covers"].min() for each in light),
            93,
        ),
    }
    exponential_ratios = [each["exponential ratio"] for each in light if "ratio" in each]
    at_most = {
        "Default bound: highest ratio of a reference distribution": (
            max(each["ratio"] for each in reference),
            2.1,
        ),
        "Default bound: highest ratio over the single fit's": (
            max(each["ratio"] / each["single ratio"] for each in large),
            1.05,
        ),
        "Exponential bound: median of the ratios": (np.median(exponential_ratios), 1.5),
        "Exponential bound: ratio of the demo's distribution": (
            cells[DEMO, LARGE]["exponential ratio"],
            1.35,
        ),
        "Test: most rejections of a true exponential tail, %": (max(each["rejected"] for each in light), 7),
        "Estimate: mean error of the reference distributions": (
            np.mean([each["error"] for each in reference]),
            0.45,
        ),
        "Estimate: largest error of these": (max(each["error"] for each in reference), 0.8),
    }
    return [
        (what, float(value), limit, bool(sign * value >= sign * limit))
        for sign, limits in ((1, at_least), (-1, at_most))
        for what, (value, limit) in limits.items()
    ]


def write_report(path: Path, samples: dict[tuple[str, int], list[dict[str, object]]]) -> tuple[str, bool]:
    """The table of targets, and whether all are met."""
    cells = {key: summarised(each) for key, each in samples.items()}
    checked, replicates = checked_targets(cells), len(samples[DEMO, LARGE])
    verdicts = "| Target | Measured | Limit | |\n|---|--:|--:|---|\n" + "\n".join(
        f"| {what} | {value:.3g} | {limit:g} | {'met' if met else 'MISSED'} |"
        for what, value, limit, met in checked
    )
    legend = LEGEND.format(replicates=replicates, error=100 * np.sqrt(0.05 * 0.95 / replicates))
    sections = [
        f"# Coverage of the bounds\n\n{legend}",
        f"## Targets\n\nThe hidden tails are left out.\n\n{verdicts}\n",
    ]
    for group, laws in GROUPS.items():
        rows = "\n".join(table_row(name, size, cells[name, size]) for name in laws for size in (SMALL, LARGE))
        sections.append(f"## {group}\n\n{HEADER}\n{rows}\n")
    path.write_text("\n".join(sections), encoding="utf-8")
    return verdicts, all(met for *_, met in checked)


def print_coverage(name: str, size: int, replicates: int, pool: ProcessPoolExecutor) -> None:
    """One row without its widths, for a closer look at a case near the limit."""
    samples = pool.map(partial(measure, widths=False), [(name, size, each) for each in range(replicates)])
    print(table_row(name, size, summarised(list(samples))), flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=300)
    parser.add_argument("--minutes", type=float, default=np.inf, help="start no replicate after so long")
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--only", nargs=2, action="append", metavar=("NAME", "N"), help="print this row alone"
    )
    parser.add_argument("--output", type=Path, default=Path(__file__).with_suffix(".md"))
    options, start = parser.parse_args(), time.monotonic()
    keys = [(name, size) for name in EVERY for size in (SMALL, LARGE)]
    samples = defaultdict(list)
    with ProcessPoolExecutor(options.workers) as pool:
        if options.only:
            for name, size in options.only:
                print_coverage(name, int(size), options.replicates, pool)
            return 0
        for replicate in range(options.replicates):
            for key, figures in zip(
                keys, pool.map(measure, [(*key, replicate) for key in keys]), strict=True
            ):
                samples[key].append(figures)
            verdicts, met = write_report(options.output, samples)
            if time.monotonic() - start > 60 * options.minutes:
                break
    print(f"{replicate + 1} replicates\n\n{verdicts}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
