"""The time from each simulated gain/loss file to its report. Exits 1 if one takes over 5 s.

Times are processor times of the whole command, the best of three runs. The refined runs have no target.
"""

import os
import subprocess
import sys
import tempfile

from tailrisk.data.shipped import dataset_path

TARGET = 5.0
NAT = [str(dataset_path("nat_gain_loss_simulated.csv")), "--preset", "nat", "--minimum", "5"]
NOPAC = [str(dataset_path("nopac_gain_loss_simulated.csv")), "--preset", "nopac", "--minimum", "10"]
RUNS = {
    "NAT": (NAT, TARGET),
    "NOPAC": (NOPAC, TARGET),
    "NOPAC, capped and regressed on speed": ([*NOPAC, "--regress-speed", "--max-separation", "30"], None),
    "NOPAC, carried over": ([*NOPAC, "--carry-over", "pessimistic", "--breaks", "18,30"], None),
}


def processor_time(arguments):
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        command = [sys.executable, "-m", "tailrisk", "longitudinal", *arguments, "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    missed = False
    for name, (arguments, target) in RUNS.items():
        seconds = min(processor_time(arguments) for _ in range(3))
        slow = target is not None and seconds > target
        missed |= slow
        print(f"{name:40} {seconds:5.2f} s  {'' if target is None else 'MISS' if slow else 'ok'}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
