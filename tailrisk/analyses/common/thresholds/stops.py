"""The thresholds that a reader may try: both tails move outwards in step, through their candidates."""

from collections.abc import Sequence

import numpy as np

from tailrisk.tails.thresholds.scan import ThresholdScan

Stop = tuple[int, ...]
"""The place of each tail among its candidates."""


def stops_of(scans: Sequence[ThresholdScan]) -> list[Stop]:
    """From the centre outwards, without any that leaves no room for a core.

    The two tails are chosen apart, so the thresholds taken need not be in step. They replace their near copies.
    """
    own, steps = taken(scans), np.linspace(0, 1, max(len(scan.fits) for scan in scans)).tolist()
    in_step = [tuple(round(step * (len(scan.fits) - 1)) for scan in scans) for step in steps]
    others = [
        stop
        for stop in in_step
        if (np.diff(thresholds_at(scans, stop)) > 0).all() and np.not_equal(stop, own).all()
    ]
    return sorted([*others, own], key=lambda stop: stop[::-1])


def taken(scans: Sequence[ThresholdScan]) -> Stop:
    return tuple(scan.chosen for scan in scans)


def thresholds_at(scans: Sequence[ThresholdScan], stop: Stop) -> list[float]:
    return [scan.fits[place].threshold for scan, place in zip(scans, stop, strict=True)]


def as_option(scans: Sequence[ThresholdScan], stop: Stop, factor: float) -> list[float]:
    """The value of the option `threshold`, in a unit `factor` times the fit's. Eight digits are as good as all."""
    values = sorted(float(f"{factor * each:.8g}") + 0.0 for each in thresholds_at(scans, stop))
    return values[1:] if len(values) == 2 and values[0] == -values[1] else values
