"""Time and memory of whole commands, from start to report. Exits with 1 if a target is missed.

With the argument ``demo``, only the demo is measured.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import tailrisk

COMMAND = (sys.executable, "-m", "tailrisk")
IMPORTS = (sys.executable, "-c", "import pandas, scipy.stats, matplotlib.pyplot")

WRITE_SAMPLE = """
import sys, numpy, pandas
size, rng = int(sys.argv[1]), numpy.random.default_rng(0)
errors = rng.laplace(0, numpy.where(rng.random(size) < 0.009, 2.92, 0.6))
pandas.DataFrame({"xtk_nm": errors}).to_parquet(sys.argv[2])
"""


def run_once(command: Sequence[object]) -> tuple[float, float]:
    """The wall-clock seconds, and the peak memory in MB of the largest process."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(map(str, command))}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def measure(*arguments: object, repeats: int = 3) -> tuple[float, float]:
    """The median seconds and the peak memory of a tailrisk command."""
    seconds, memory = zip(*(run_once([*COMMAND, *arguments]) for _ in range(repeats)), strict=True)
    return statistics.median(seconds), max(memory)


def demo_ratio(folder: Path, repeats: int = 9) -> tuple[float, float]:
    """The demo's time over that of importing the usual libraries, and its memory.

    The two take turns, so that a change in the machine's speed touches both. The first turn only warms the caches.
    """
    turns = [(run_once(IMPORTS), run_once([*COMMAND, "demo", "--out", folder])) for _ in range(repeats + 1)][
        1:
    ]
    imports, demo = (statistics.median(seconds for seconds, _ in each) for each in zip(*turns, strict=True))
    print(f"imports {imports:.2f} s, demo {demo:.2f} s (medians of {repeats})")
    return demo / imports, max(memory for _, (_, memory) in turns)


def lateral(folder: Path, size: int) -> tuple[float, float]:
    data = folder / f"simulated_{size}.parquet"
    # In a process of its own: a child starts out with the peak memory of its parent.
    subprocess.run([sys.executable, "-c", WRITE_SAMPLE, str(size), data], check=True)
    return measure("lateral", data, "--spacing", "23,30,50", "--passing-same", 0.1, "--out", folder / "out")


def main() -> int:
    # As an installed package is, and as the libraries that it is compared with are.
    compileall.compile_dir(Path(tailrisk.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ratio, memory = demo_ratio(folder / "demo")
        figures = [("demo, times the imports", ratio, 2.0), ("demo, MB", memory, 400)]
        if sys.argv[1:] != ["demo"]:
            small, medium, large = (lateral(folder, size) for size in (100_000, 1_000_000, 10_000_000))
            figures += [
                ("--help, s", measure("--help", repeats=5)[0], 0.5),
                ("10 million values, s", large[0], 30),
                ("10 million values, MB", large[1], 2000),
                ("time for 1 million values over that for 100,000", medium[0] / small[0], 12),
                ("time for 10 million values over that for 1 million", large[0] / medium[0], 12),
            ]
    for label, value, limit in figures:
        print(f"{label}: {value:.3g} (at most {limit}){'' if value <= limit else ' MISSED'}")
    return int(any(value > limit for _, value, limit in figures))


if __name__ == "__main__":
    sys.exit(main())
