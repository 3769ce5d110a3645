"""The Rice formula against Reich's, closed forms and simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special

import tailrisk as tr
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.encounter.geometry import Encounter, Flight
from tailrisk.risk.encounter.rice import encounter_probability
from tailrisk.risk.lateral.reich import risk_per_passing

AIRCRAFT = PRESETS["nopac"].aircraft
STEADY = replace(AIRCRAFT, cross_speed=0, vertical_speed=0, pz0=1)
SIMULATED = 500_000
RADIUS = AIRCRAFT.length
FOOT = 0.3048 / 1852
SKEWED = tr.Spliced(tr.Laplace(0.5, 0.3), tr.Tail(-3, 1e-3, 0.0, 1.0), tr.Tail(3, 2e-3, 0.2, 2.0))


def close_to(result, expected):
    """Within four standard errors of the integration, which must themselves be small."""
    assert result.relative_error <= 0.01
    return result.probability == pytest.approx(expected, rel=4 * result.relative_error + 5e-4, abs=0)


@pytest.mark.parametrize(
    ("model", "spacing", "opposite"),
    [
        (tr.Laplace(4 / 3), 30, False),
        (tr.specification("rnp4"), 30, True),
        (SKEWED, 30, True),
        (SKEWED, -30, True),
        (tr.fit_tails(tr.Laplace(0.8).rvs(3000), threshold=2).model, 20, False),
    ],
)
def test_one_passing_on_parallel_routes_is_reichs_formula(model, spacing, opposite):
    first = Flight(speed=480, cross=model, along=tr.Laplace(0.5))
    second = replace(first, speed=480 if opposite else 460)
    pair = Encounter(first=first, second=second, angle=180 * opposite, ahead=20, right=spacing)
    result = encounter_probability(pair, AIRCRAFT, duration=2 * pair.closest_time, shape="box")
    py = tr.lateral_overlap(model, spacing, AIRCRAFT.wingspan, opposite=opposite)
    assert close_to(result, py * risk_per_passing(AIRCRAFT, 960 if opposite else 20))


def test_equal_speeds_abreast_give_reichs_rate_for_the_whole_time():
    flight = Flight(speed=480, cross=tr.Laplace(1), along=tr.Laplace(2))
    result = encounter_probability(
        Encounter(first=flight, second=flight, right=15), AIRCRAFT, duration=30, shape="box"
    )
    px, py = tr.lateral_overlap(flight.along, 0, AIRCRAFT.length), tr.lateral_overlap(flight.cross, 15, 0.032)
    assert close_to(result, 0.5 * px * py * AIRCRAFT.pz0 * (20 / (2 * 0.032) + 1.5 / (2 * 0.01)))


def miss_weights(pair):
    """The planned miss distance, and what each of the four errors adds to it."""
    across = np.array([-pair.velocity[1], pair.velocity[0]]) / np.hypot(*pair.velocity)
    return pair.start @ across, pair.axes @ across


@pytest.mark.parametrize(("angle", "lag", "size"), [(90, 20, 1), (15, 12, 1), (160, 60, 1), (60, 0.2, 0.02)])
def test_a_gaussian_crossing_is_right_however_far_out(angle, lag, size):
    flight = Flight(speed=480, cross=tr.Gaussian(0.3 * size), along=tr.Gaussian(0.8 * size))
    pair = Encounter.crossing(flight, replace(flight, speed=450), angle=angle, distances=(100, 93.75 + lag))
    miss, weights = miss_weights(pair)
    sigma = size * np.hypot.reduce(weights * [0.8, 0.3, 0.8, 0.3])
    expected = special.ndtr((RADIUS - abs(miss)) / sigma) - special.ndtr((-RADIUS - abs(miss)) / sigma)
    assert expected < 1e-6
    assert close_to(encounter_probability(pair, STEADY, duration=2 * pair.closest_time), expected)


def test_a_heavy_tailed_crossing_finds_each_way_to_collide():
    flight = Flight(speed=480, cross=SKEWED, along=tr.Laplace(0.2))
    pair = Encounter.crossing(flight, flight, angle=90, distances=(3000, 3040))
    # At right angles and equal speeds they collide if 40 + a1 - a2 + c1 + c2 is within sqrt(2) radii of 0.
    along = np.linspace(-5, 5, 1001)
    density = (1 + np.abs(along) / 0.2) * np.exp(-np.abs(along) / 0.2) / 0.8
    overlap = tr.lateral_overlap(SKEWED, -40 + along, RADIUS * np.sqrt(2), opposite=True)
    result = encounter_probability(pair, STEADY, duration=2 * pair.closest_time)
    assert close_to(result, integrate.simpson(density * overlap, x=along))


def simulated_share(pair, aircraft, duration, shape, size=SIMULATED):
    """Fly each pair in a straight line, and see whether it enters the volume."""
    rng, paths = np.random.default_rng(1), []
    for flight, track in ((pair.first, 0.0), (pair.second, np.radians(pair.angle))):
        along, cross = flight.along.rvs(size, rng=rng), flight.cross.rvs(size, rng=rng)
        place = np.exp(1j * track) * (along + 1j * cross)
        pace = np.exp(1j * track) * (
            flight.speed / 60 + along * flight.along_growth + 1j * cross * flight.cross_growth
        )
        paths.append(np.array([place, pace, flight.vertical.rvs(size, rng=rng)]))
    place, pace, height = paths[1] - paths[0]
    place += pair.ahead + 1j * pair.right

    def slab(start, speed, half):
        return np.sort([(-half - start) / speed, (half - start) / speed], axis=0)

    spans = [slab(height.real + pair.above, pair.climb / 60 + 1e-30, aircraft.height)]
    if shape == "box":
        spans += [
            slab(place.real, pace.real, aircraft.length),
            slab(place.imag, pace.imag, aircraft.wingspan),
        ]
    else:
        turned = place * np.abs(pace) / pace
        spans.append(
            slab(turned.real, np.abs(pace), np.sqrt(np.maximum(aircraft.length**2 - turned.imag**2, 0)))
        )
    enters, leaves = np.max(spans, axis=0)[0], np.min(spans, axis=0)[1]
    return np.mean((enters < leaves) & (enters > 0) & (enters < duration))


@pytest.mark.parametrize(
    ("shape", "angle", "above", "climb", "duration"),
    [("cylinder", 70, 0, 0, 6), ("box", -120, 0, 0, 2.55), ("cylinder", 40, -600, 250, 6)],
)
def test_a_crossing_with_growing_errors_agrees_with_simulation(shape, angle, above, climb, duration):
    big = replace(STEADY, length=0.15, wingspan=0.1)
    first = Flight(
        speed=480,
        cross=tr.parse_model("0.7*laplace:0.1+0.3*gaussian:0.1@0.5"),
        along=tr.Laplace(0.1),
        vertical=tr.Laplace(30 * FOOT),
        along_growth=0.8,
    )
    second = replace(first, speed=440, cross=tr.Laplace(0.2, -0.1), along_growth=0.3, cross_growth=0.2)
    pair = Encounter.crossing(
        first, second, angle=angle, distances=(20, 19), above=above * FOOT, climb=climb * 60 * FOOT
    )
    share = simulated_share(pair, big, duration, shape)
    result = encounter_probability(pair, big, duration=duration, shape=shape)
    noise = np.hypot(1 / np.sqrt(share * SIMULATED), result.relative_error)
    assert noise < 0.01
    assert result.probability == pytest.approx(share, rel=4 * noise, abs=0)


def test_growth_alone_closes_a_gap_in_trail():
    flight = Flight(speed=480, cross=tr.Gaussian(0.05), along=tr.Gaussian(0.1), along_growth=0.5)
    pair = Encounter(first=flight, second=flight, ahead=20)
    caught = special.ndtr(-(20 - STEADY.length) / (0.1 * np.sqrt(2) * (1 + 0.5 * 30)))
    expected = caught * tr.lateral_overlap(flight.cross, 0, STEADY.wingspan)
    assert close_to(encounter_probability(pair, STEADY, duration=30, shape="box"), expected)


def test_a_difference_in_height_needs_vertical_errors():
    flight = Flight(speed=480, cross=tr.Laplace(1), along=tr.Laplace(1))
    with pytest.raises(tr.InputError, match="vertical errors of both"):
        encounter_probability(Encounter(first=flight, second=flight, above=0.1), AIRCRAFT, duration=5)
