"""Envelopes are checked at random points, which the search never saw."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import tailrisk as tr
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.risk.envelope.targets import Errors
from tailrisk.risk.envelope.tightest import Envelope, tightest_laplace, tightest_mixture

WINGSPAN = 0.032
HEAVY = tr.Spliced(tr.Laplace(0.8), tr.Tail(-4, 4e-3, 0.2, 1.0), tr.Tail(5, 1e-3, 0.1, 2.9))
CASES = {
    "uneven heavy tails": (HEAVY, 6, 50),
    "a jump inside the range": (
        tr.Spliced(tr.Gaussian(1), *[tr.Tail(u, 1e-3, 0, 2) for u in (-7, 7)]),
        5,
        30,
    ),
    "gaussian": (tr.Gaussian(1.8), 8, 30),
    "offsets": (tr.parse_model("0.6*laplace:0.3+0.2*laplace:0.3@1+0.2*laplace:0.3@2"), 6, 20),
    "a narrow hump on the left": (tr.parse_model("0.999999*gaussian:0.05+1e-6*gaussian:0.05@-23.37"), 10, 40),
    "end points": (tr.Spliced(tr.Laplace(1), *[tr.Tail(u, 1e-3, -0.2, 2) for u in (-5, 5)]), 7, 25),
}


def envelope_of(model, start, end, components):
    errors = Errors(UncertainModel.assumed(model))
    targets = [*errors.tail_targets(start, end), errors.overlap_target(start, end, WINGSPAN)]
    if components == 1:
        return tightest_laplace(targets, WINGSPAN)
    py0 = errors.log_overlap(np.zeros(1), WINGSPAN)[0]
    return tightest_mixture(targets, WINGSPAN, log_py0=py0, components=components)


def assert_above(envelope, model, start, end):
    x = np.append(np.random.default_rng(1).uniform(start, end, 50_000), [start, end])
    laws = [(weight, stats.laplace(0, scale)) for weight, scale in zip(*vars(envelope).values(), strict=True)]
    assert (sum(w * law.pdf(x) for w, law in laws) >= np.maximum(model.pdf(x), model.pdf(-x))).all()
    assert (sum(w * law.sf(x) for w, law in laws) >= np.maximum(model.sf(x), model.cdf(-x))).all()
    spacings = np.append(x[-60:], np.clip(23.37, start, end))
    py = tr.lateral_overlap(envelope.model, spacings, WINGSPAN)
    for side, opposite in ((1, False), (1, True), (-1, True)):
        assert (py >= tr.lateral_overlap(model, side * spacings, WINGSPAN, opposite=opposite)).all()


@pytest.mark.parametrize("case", CASES)
def test_envelopes_stay_above_everywhere_and_a_mixture_keeps_py0(case):
    single, mixture = (envelope_of(*CASES[case], components) for components in (1, 3))
    for envelope in (single, mixture):
        assert_above(envelope, *CASES[case])
    py0 = tr.lateral_overlap(CASES[case][0], 0, WINGSPAN)
    assert py0 <= tr.lateral_overlap(mixture.model, 0, WINGSPAN) <= 1.5 * py0


@settings(max_examples=3)
@given(st.floats(0, 0.3), st.floats(0.5, 3), st.floats(1e-4, 1e-2), st.floats(20, 80))
def test_a_mixture_covers_any_spliced_model(shape, scale, rate, end):
    model = tr.Spliced(tr.Laplace(0.6), tr.Tail(-4, 1e-3, 0.0, 1.0), tr.Tail(3, rate, shape, scale))
    assert_above(envelope_of(model, 6, end, 3), model, 6, end)


def test_the_laplace_is_the_tightest():
    # This tail is heavier than exponential, so its survival at the far end decides.
    least = 50 / -np.log(2 * HEAVY.sf(50))
    assert least <= envelope_of(HEAVY, 6, 50, 1).scales[0] <= 1.001 * least


def test_a_mixture_recovers_a_mixture():
    model = tr.parse_model("0.99*laplace:0.6+0.01*laplace:3")
    x = np.linspace(3, 50, 200)
    assert envelope_of(model, 3, 50, 3).model.sf(x) == pytest.approx(model.sf(x), rel=0.1, abs=0)


def test_survival_and_density_alone_would_leave_py_too_low():
    model = tr.Gaussian(1.8)
    bare = tightest_laplace(Errors(UncertainModel.assumed(model)).tail_targets(8, 30), WINGSPAN)
    assert tr.lateral_overlap(bare.model, 8, WINGSPAN) < tr.lateral_overlap(model, 8, WINGSPAN) / 2

    def excess(scale):
        return np.log((1 + 8 / scale) * np.exp(-8 / scale) / (4 * scale)) - stats.norm.logpdf(
            8, 0, 1.8 * 2**0.5
        )

    assert envelope_of(model, 8, 30, 1).scales[0] == pytest.approx(optimize.brentq(excess, 0.5, 4), rel=0.01)


def test_no_laplace_law_covers_the_core_as_well_as_a_heavy_tail():
    assert envelope_of(HEAVY, 0.5, 50, 1) is None


def test_the_closed_form_of_py_agrees_with_quadrature():
    envelope = Envelope(np.array([0.9, 0.05, 0.05]), np.array([0.1, 2.0, 2.0 + 1e-12]))
    spacings = np.array([0, 0.01, WINGSPAN, 1, 30, 400])
    expected = tr.lateral_overlap(envelope.model, spacings, WINGSPAN)
    assert np.exp(envelope.log("overlap", spacings, WINGSPAN)) == pytest.approx(expected, rel=1e-7, abs=0)
