import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.words import looks_like_words


def test_specifications_meet_their_conditions_exactly():
    assert 2 * stats.norm.sf(8, scale=tr.specification("rnp4").sigma) == pytest.approx(1e-5, rel=1e-12, abs=0)
    assert 2 * stats.laplace.sf(2.5, scale=tr.specification("RNAV 2.5").scale) == pytest.approx(
        0.05, rel=1e-12
    )


def test_oceanic_rnp_10_is_rnav_10():
    assert tr.specification("rnp10") == tr.specification("rnav10")
    assert tr.specification("rnp10", rounded=True) == tr.Laplace(10 / 3)
    assert tr.specification("rnp4", rounded=True) == tr.Gaussian(4 / 2.23)


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("laplace:1.33", tr.Laplace(1.33)),
        (" Gaussian: 1e+0 @ -2", tr.Gaussian(1, -2)),
        (
            "0.89*laplace:0.11+0.11*laplace:0.27",
            tr.Mixture([tr.Laplace(0.11), tr.Laplace(0.27)], [0.89, 0.11]),
        ),
        (
            "0.9 * RNP 4 + 1e-1*rnav10",
            tr.Mixture([tr.specification("rnp4"), tr.specification("rnav10")], [0.9, 0.1]),
        ),
    ],
)
def test_models_in_words(text, model):
    assert looks_like_words(text)
    assert tr.parse_model(text) == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("laplace:-1", "scale must be above 0"),
        ("laplce:1", "Did you mean 'laplace'"),
        ("laplace:1+", "Cannot read"),
        ("laplace:1,5", "Cannot read"),
        ("laplace:1+laplace:2", "needs a weight"),
        ("0.5*laplace:1", "sum to 1"),
        ("laplace:print(1)", "Cannot read"),
        ("rnp0", "above 0"),
        ("", "Cannot read"),
    ],
)
def test_bad_words_are_explained(text, message):
    with pytest.raises(tr.InputError, match=message):
        tr.parse_model(text)


@pytest.mark.parametrize("text", ["rnp4.csv", "rnp4_flights.csv", "C:\\data\\a.csv", "data/laplace.csv", "-"])
def test_file_names_are_not_words(text):
    assert not looks_like_words(text)
