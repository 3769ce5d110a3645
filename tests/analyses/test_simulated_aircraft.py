"""The vertical and operational risks against collisions counted among simulated aircraft.

No formula of the package enters the counts. Each error is a sine wave with a Rayleigh amplitude, so it is
Gaussian, with the mean speed asked for. A collision is an entry of one aircraft's centre into the box round another.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr

LENGTH, SIZES, SPEEDS = 0.036, {"y": 0.032, "z": 0.010}, {"y": 20.0, "z": 1.5}
SIGMAS = {"y": 0.06, "z": 80 * 0.3048 / 1852}
"""Of one aircraft, in NM."""
CLOSING, DENSITY, PAIRS = 15.0, 0.002, 40_000
"""The speed difference in knots, and the aircraft per NM on each track and level."""
PASSINGS = 2 * DENSITY * CLOSING
"""Per flight hour, with a neighbour on each side."""


def wander(rng, axis, hours):
    """The difference of two aircraft's errors: a row a pair."""
    sigma = SIGMAS[axis] * np.sqrt(2)
    frequency = SPEEDS[axis] / (sigma * np.sqrt(2 / np.pi))
    cosine, sine = rng.normal(0, sigma, (2, PAIRS, 1)).astype(np.float32)
    return cosine * np.cos(frequency * hours) + sine * np.sin(frequency * hours)


def collisions(x, y, z):
    inside = (np.abs(x) < LENGTH) & (np.abs(y) < SIZES["y"]) & (np.abs(z) < SIZES["z"])
    return int((inside[:, 1:] & ~inside[:, :-1]).sum())


def passing_collisions(separation):
    """Of `PAIRS` passings."""
    rng, hours = np.random.default_rng(1), np.linspace(-1.02, 1.02, 150, dtype=np.float32) * LENGTH / CLOSING
    return collisions(CLOSING * hours, wander(rng, "y", hours), separation + wander(rng, "z", hours))


def assert_agrees(risk, accidents_per_collision, count):
    """Within four standard errors."""
    assert count > 1500 and risk == pytest.approx(
        accidents_per_collision * count, rel=4 / np.sqrt(count), abs=0
    )


def analysed(axis, minutes=0, crossed=0, **options):
    log = pd.DataFrame({"date": ["2024-05-01"], "duration_min": minutes, "crossed": crossed})
    options |= {"passing_same": PASSINGS, "speed_difference": CLOSING, "events": log, "flight_hours": 1}
    overlaps = {name: tr.lateral_overlap(tr.Gaussian(SIGMAS[name]), 0, SIZES[name]) for name in "yz"}
    if axis == "y":
        return tr.analyse(
            "lateral", source=f"gaussian:{SIGMAS['y']}", spacing=5, pz0=overlaps["z"], **options
        ).rows
    return tr.analyse("vertical", source="gaussian:80", py0=overlaps["y"], **options).rows


def test_technical_vertical_risk():
    """Each passing is seen from both aircraft, and each collision is two accidents."""
    risk = analysed("z", minutes=1, separation=150).risk_technical[0]
    assert_agrees(risk, PASSINGS / PAIRS, passing_collisions(150 * 0.3048 / 1852))


def test_an_hour_on_a_wrong_track_or_level():
    """Reich takes the density at the sides of the box to be its mean across the box. At the peak it is lower,
    so the formula is too high by a known few percent."""
    terms, edges = [], []
    for axis, size in SIZES.items():
        gap = stats.norm(0, SIGMAS[axis] * np.sqrt(2))
        terms.append(LENGTH / size * SPEEDS[axis] / CLOSING)
        edges.append(2 * size * gap.pdf(size) / (2 * gap.cdf(size) - 1))
    excess, count = (1 + sum(terms)) / (1 + np.dot(terms, edges)), passing_collisions(0.0)
    assert 1 < excess < 1.05
    for axis in "yz":
        risk = analysed(axis, minutes=60).risk_operational[0]
        assert_agrees(risk / excess, 2 * DENSITY * CLOSING / PAIRS, count)


@pytest.mark.parametrize(("axis", "speed"), [("y", 80.0), ("z", 10.0)])
def test_one_crossing(axis, speed):
    """The other aircraft is anywhere within `span` NM along the track. The crossing speed is the relative one."""
    rng, span, other = np.random.default_rng(2), 0.16, "z" if axis == "y" else "y"
    hours = np.linspace(-1.02, 1.02, 150, dtype=np.float32) * SIZES[axis] / speed
    x = rng.uniform(-span / 2, span / 2, (PAIRS, 1)).astype(np.float32) + CLOSING * hours
    count = collisions(x, **{axis: speed * hours, other: wander(rng, other, hours)})
    risk = analysed(axis, crossed=1, crossing_speed=speed).risk_operational[0]
    assert_agrees(risk, 2 * DENSITY * span / PAIRS, count)
