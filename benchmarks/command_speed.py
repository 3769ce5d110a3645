"""Time and memory of whole commands, from start to report. Exits with 1 if a target is missed."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = Path(sys.executable).with_name("tailrisk")

WRITE_SAMPLE = """
import sys, numpy, pandas
size, rng = int(sys.argv[1]), numpy.random.default_rng(0)
errors = rng.laplace(0, numpy.where(rng.random(size) < 0.009, 2.92, 0.6))
pandas.DataFrame({"xtk_nm": errors}).to_parquet(sys.argv[2])
"""


def measure(*arguments: object, repeats: int = 3) -> tuple[float, float]:
    """The median wall-clock seconds, and the peak memory in MB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            [COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"tailrisk {arguments[0]} failed")
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return sorted(runs)[repeats // 2][0], max(memory for _, memory in runs)


def lateral(folder: Path, size: int) -> tuple[float, float]:
    data = folder / f"simulated_{size}.parquet"
    # In a process of its own: a child starts out with the peak memory of its parent.
    subprocess.run([sys.executable, "-c", WRITE_SAMPLE, str(size), data], check=True)
    return measure("lateral", data, "--spacing", "23,30,50", "--passing-same", 0.1, "--out", folder / "out")


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        demo = measure("demo", "--out", folder / "demo", repeats=5)
        small, medium, large = (lateral(folder, size) for size in (100_000, 1_000_000, 10_000_000))
    figures = [
        ("--help, s", measure("--help", repeats=5)[0], 0.5),
        ("demo, s", demo[0], 5),
        ("demo, MB", demo[1], 400),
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
