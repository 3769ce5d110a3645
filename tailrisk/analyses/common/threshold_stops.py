"""The thresholds that a reader may try: both tails move outwards in step, through their candidates."""

from collections.abc import Sequence

import numpy as np

from tailrisk.tails.thresholds.scan import ThresholdScan

Stop = tuple[int, ...]
"""The place of each tail among its candidates."""


def in_step(scans: Sequence[ThresholdScan]) -> list[Stop]:
    """From the centre outwards, without any stop that leaves no room for a core."""
    steps = np.linspace(0, 1, max(len(scan.fits) for scan in scans)).tolist()
    stops = [tuple(round(step * (len(scan.fits) - 1)) for scan in scans) for step in steps]
    return [stop for stop in stops if (np.diff(thresholds_at(scans, stop)) > 0).all()]


def taken(scans: Sequence[ThresholdScan]) -> Stop:
    return tuple(scan.chosen for scan in scans)


def stops_of(scans: Sequence[ThresholdScan]) -> list[Stop]:
    """Those in step, and among them the thresholds that were taken, which need not be."""
    return sorted({*in_step(scans), taken(scans)}, key=lambda stop: (sum(stop), stop))


def thresholds_at(scans: Sequence[ThresholdScan], stop: Stop) -> list[float]:
    return [scan.fits[place].threshold for scan, place in zip(scans, stop, strict=True)]
