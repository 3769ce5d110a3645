"""Speed and memory of `tailrisk extract deviations` on a simulated archive of Parquet positions.

    python benchmarks/archive_scale.py [--rows 50000000] [--files 25] [--on-route 0.1] [--dask WORKERS]

The targets are 2 GB, and 2.5 million rows a second of processor time with a tenth of the flights on the route.
Rows are in order of time, so flights span files.
Every extracted deviation is checked against the simulated one. Needs Linux or macOS.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

REPORTS, SECONDS = 1000, 5
"""Each flight reports this often, this far apart, over 11 degrees of longitude."""
NM_PER_DEGREE = 59.705  # Of latitude, at the equator.
ROUTES = "route,from,to,from_lat,from_lon,to_lat,to_lon\nSIM,A,B,0,175,0,-175\n"


def traffic(rows, share):
    """Each flight's latitude, its starting longitude, and whether it flies the route."""
    rng, size = np.random.default_rng(0), rows // REPORTS
    on_route = rng.random(size) < share
    north = np.where(on_route, rng.laplace(0, 0.5, size) / NM_PER_DEGREE, rng.uniform(10, 60, size))
    return north, np.where(on_route, 174.5, rng.uniform(-180, 180, size)), on_route


def write_archive(folder, rows, files, share):
    north, west, _ = traffic(rows, share)
    names = pa.array([f"{number:06x}" for number in range(north.size)])
    ticks = np.arange(north.size + REPORTS)  # A flight starts at each.
    for number, part in enumerate(np.array_split(ticks, files)):
        writer = None
        for piece in np.array_split(part, part.size // 500 + 1):
            flight = piece[:, None] - np.arange(REPORTS)
            tick, step = np.nonzero((flight >= 0) & (flight < north.size))
            flight = flight[tick, step]
            wander = 1e-5 * np.sin(step * 0.37 + flight)  # About a metre, so that latitudes do not repeat.
            columns = {
                "time": 1_700_000_000 + SECONDS * piece[tick],
                "icao24": names.take(flight),
                "callsign": names.take(flight),
                "lat": north[flight] + wander,
                "lon": (west[flight] + 11 * step / REPORTS + 180) % 360 - 180,
                "baroaltitude": np.full(flight.size, 10668.0),
            }
            table = pa.table(columns)
            writer = writer or pq.ParquetWriter(folder / f"simulated-{number:03}.parquet", table.schema)
            writer.write_table(table)
        writer.close()


def extract(folder, *options):
    """The table, the rows a second of processor time, and the peak bytes of one run."""
    command = [sys.executable, "-c", "from tailrisk.cli.app import main; main()", "extract", "deviations"]
    command += [folder / "archive", "--routes", folder / "routes.csv", "-o", folder / "out.csv", "--json"]
    start = time.perf_counter()
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE) as process:
        summary = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    seconds, peak = time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    rows = summary["counts"]["read"]
    processor = usage.ru_utime + usage.ru_stime
    print(
        f"{rows:,} rows in {processor:.1f} s of processor time ({seconds:.1f} s in all): "
        f"{rows / processor / 1e6:.2f} million a second, peak {peak / 1e6:,.0f} MB"
    )
    return pd.read_csv(folder / "out.csv", dtype={"aircraft": str}), rows / processor, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--files", type=int, default=25)
    parser.add_argument("--on-route", type=float, default=0.1, help="the share of flights on the route")
    parser.add_argument("--dask", type=int, metavar="WORKERS", help="repeat on a local cluster")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "archive").mkdir()
        (folder / "routes.csv").write_text(ROUTES)
        # In a process of its own, since a child's peak memory starts from its parent's.
        arguments = folder / "archive", given.rows, given.files, given.on_route
        maker = multiprocessing.Process(target=write_archive, args=arguments)
        maker.start()
        maker.join()
        table, speed, peak = extract(folder)
        north, _, on_route = traffic(given.rows, given.on_route)
        truth = -NM_PER_DEGREE * north[[int(name, 16) for name in table.aircraft]]
        error = 1852 * np.abs(table.xtk_nm - truth).max()
        print(
            f"{len(table):,} deviations of {on_route.sum():,} flights on the route, all within {error:.1f} m"
        )
        quick = speed >= 2.5e6 or given.on_route > 0.1
        passed = quick and peak < 2e9 and len(table) == on_route.sum() and error < 2
        if given.dask:
            from distributed import LocalCluster

            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
            with LocalCluster(n_workers=given.dask, **local) as cluster:
                same = extract(folder, "--scheduler", cluster.scheduler_address)[0].equals(table)
            print(
                f"The cluster's result is {'identical' if same else 'DIFFERENT'}; CPU and peak are the client's"
            )
            passed &= same
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
