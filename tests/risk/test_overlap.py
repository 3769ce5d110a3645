import json

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrisk as tr
from tailrisk.risk.overlap import log_convolution, log_lateral_overlap

WINGSPAN = 0.032


def between(survival, spacing, wingspan):
    with mp.workdps(400):
        return survival(mp.mpf(spacing) - wingspan) - survival(mp.mpf(spacing) + wingspan)


def laplace_overlap(spacing, wingspan, first, second):
    """From the closed-form survival of the difference of two Laplace errors."""
    a, b = mp.mpf(first), mp.mpf(second)

    def survival(x):
        if x < 0:
            return 1 - survival(-x)
        if a == b:
            return (2 + x / a) * mp.exp(-x / a) / 4
        return (a**2 * mp.exp(-x / a) - b**2 * mp.exp(-x / b)) / (2 * (a**2 - b**2))

    return between(survival, spacing, wingspan)


def gaussian_overlap(spacing, wingspan, first, second):
    return between(
        lambda x: mp.erfc(x / mp.sqrt(2 * (mp.mpf(first) ** 2 + second**2))) / 2, spacing, wingspan
    )


@given(
    reach=st.floats(0, 1),
    wingspan=st.sampled_from([1e-7, 0.006, WINGSPAN, 3.0]),
    first=st.sampled_from([0.002, 0.3, 4 / 3, 50]),
    ratio=st.sampled_from([1, 0.9, 0.01]),
)
def test_closed_forms_hold_down_to_1e_250(reach, wingspan, first, ratio):
    for law, exact, scales in ((tr.Laplace, laplace_overlap, 560), (tr.Gaussian, gaussian_overlap, 33)):
        spacing = reach * scales * first
        expected = float(exact(spacing, wingspan, first, first * ratio))
        for one, two in ((first, first * ratio), (first * ratio, first)):
            computed = tr.lateral_overlap(law(one), spacing, wingspan, other=law(two))
            assert computed == pytest.approx(expected, rel=1e-6, abs=0)


def test_log_overlap_goes_on_where_the_number_underflows():
    expected = float(mp.log(gaussian_overlap(30, WINGSPAN, 0.45, 0.45)))
    assert expected < -1000
    assert log_lateral_overlap(tr.Gaussian(0.45), 30, WINGSPAN) == pytest.approx(expected, rel=1e-9)


def test_convolution_is_fujitas():
    spacings, scale = np.array([0.0, 5, 30]), 4 / 3
    expected = (1 + spacings / scale) * np.exp(-spacings / scale) / (4 * scale)
    assert np.exp(log_convolution(tr.Laplace(scale), spacings)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_reference_values_by_30_digit_quadrature(shared):
    for case in json.loads((shared / "reference" / "overlap.json").read_text()):
        tails = tr.Tail(**case["lower"]), tr.Tail(**case["upper"])
        model = tr.Spliced(tr.Laplace(case["core_laplace_scale"]), *tails)
        computed = tr.lateral_overlap(model, case["spacing"], case["wingspan"], opposite=case["opposite"])
        assert computed == pytest.approx(case["py"], rel=1e-9, abs=0)


def test_unequal_tails_depend_on_direction_and_side():
    model = tr.Spliced(tr.Laplace(0.3), tr.Tail(-1, 0.02, 0.05, 0.4), tr.Tail(1.5, 0.005, 0.2, 0.9))
    computed = tr.lateral_overlap(model, [23, -23], WINGSPAN, opposite=True)
    assert computed == pytest.approx([1.9273010790059327e-08, 5.9753744119537236e-15], rel=1e-9, abs=0)
    assert tr.lateral_overlap(model, -23, WINGSPAN) == pytest.approx(9.618742821360964e-09, rel=1e-9, abs=0)


def test_offsets_are_to_the_right_of_each_aircrafts_travel():
    right, centred = tr.Laplace(1, loc=2), tr.Laplace(1)
    for other, opposite, gap in ((right, False, 30), (centred, False, 28), (right, True, 26)):
        computed = tr.lateral_overlap(right, 30, WINGSPAN, other=other, opposite=opposite)
        assert computed == pytest.approx(float(laplace_overlap(gap, WINGSPAN, 1, 1)), rel=1e-8, abs=0)


def test_a_narrow_component_far_off_track_is_found():
    model = tr.Mixture([tr.Gaussian(0.01), tr.Gaussian(0.01, loc=60)], [1 - 1e-9, 1e-9])
    expected = 1e-9 * float(gaussian_overlap(0.01, WINGSPAN, 0.01, 0.01))
    assert tr.lateral_overlap(model, 60.01, WINGSPAN) == pytest.approx(expected, rel=1e-7, abs=0)


def test_very_heavy_tails_agree_with_simulation():
    model = tr.Spliced(tr.Gaussian(1), tr.Tail(-1, 0.2, 1.5, 1), tr.Tail(2, 0.1, -0.9, 3))
    first, second = model.rvs((2, 400_000), rng=3)
    share = np.mean(np.abs(-6 - second - first) < 1)
    assert tr.lateral_overlap(model, -6, 1, opposite=True) == pytest.approx(
        share, abs=4 * np.sqrt(share / 400_000)
    )


def test_bad_arguments_are_named():
    with pytest.raises(tr.InputError, match="wingspan must be above 0"):
        tr.lateral_overlap(tr.Laplace(1), 30, -1)
    with pytest.raises(tr.InputError, match="spacing must hold finite"):
        tr.lateral_overlap(tr.Laplace(1), [30, np.nan], WINGSPAN)
