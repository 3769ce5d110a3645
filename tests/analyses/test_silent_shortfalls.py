"""Ways in which a risk could come out too low. Each gives the right value, a refusal or a warning."""

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr

PLANNED = ("--minimum", 5, "--period", 18, "--separations", "gamma:6,1.5")


@pytest.fixture
def saved(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return save


def messages(result):
    return " ".join(doubt["message"] for doubt in result["warnings"])


def test_a_model_of_losses_is_not_flipped_twice(cli, saved, tmp_path):
    data = saved(loss_min=tr.Laplace(0.3).rvs(1000))
    model = tr.analyse("longitudinal", source=data, holds="losses", minimum=5).model_json()
    (tmp_path / "model.json").write_text(model)
    outcome = cli("longitudinal", tmp_path / "model.json", "--holds", "losses", *PLANNED)
    assert outcome.status == 2
    assert "Drop --holds losses" in outcome.err


def test_a_conventional_law_follows_new_shares(cli, saved):
    wide = tr.Laplace(0.6).rvs(1000)
    data = saved(
        gain_min=np.append(tr.Laplace(0.15).rvs(4000, rng=1), wide), fleet=["A"] * 4000 + ["B"] * 1000
    )
    result = cli(
        "longitudinal", data, "--by", "fleet", "--shares", "A=0,B=1", "--law", "laplace", *PLANNED, "--json"
    )
    alone = f"laplace:{np.abs(wide - np.median(wide)).mean()}@{np.median(wide)}"
    expected = cli("longitudinal", alone, *PLANNED, "--json").json["risk"]
    assert result.json["risk"] == pytest.approx(expected, rel=0.02, abs=0)


def test_pessimistic_carry_over_asks_for_the_minimum_in_force(cli):
    data = tr.dataset_path("nopac_gain_loss_simulated.csv")
    flags = (
        "--preset",
        "nopac",
        "--minimum",
        10,
        "--separations",
        "gamma:6,1.5",
        "--carry-over",
        "pessimistic",
    )
    assert "One stray pair" in messages(cli("longitudinal", data, *flags, "--json").json)


def test_an_excursion_in_a_long_flight_is_kept(cli, saved):
    errors = np.append(tr.Laplace(0.3).rvs(49_999), 30)
    data = saved(xtk_nm=errors, flight=np.minimum(np.arange(errors.size), 999))
    assert cli("fit", data, "--flight", "flight", "--json").json["upper"]["largest"] == 30


def test_a_core_inside_one_step_is_doubted():
    errors = tr.Mixture([tr.Laplace(0.03), tr.Laplace(2)], [0.9, 0.1]).rvs(10_000)
    with pytest.warns(tr.DataWarning, match=r"Py\(0\)"):
        tr.fit_tails(tr.Sample(np.round(errors), unit="NM"))


def test_pooling_unequal_tails_is_doubted_in_the_fit_itself():
    errors = tr.Laplace(1).rvs(5000)
    fit = tr.fit_tails(np.where(errors > 0, 2 * errors, errors), pooled=True)
    assert any("pooled, but they differ" in doubt.message for doubt in fit.warnings)


def test_a_fitted_model_without_its_uncertainty_is_doubted(cli, tmp_path):
    tr.fit_tails(tr.Laplace(1).rvs(1000)).model.save(tmp_path / "model.json", unit="NM")
    assert "without its uncertainty" in messages(
        cli("lateral", tmp_path / "model.json", "--spacing", 30, "--json").json
    )


def test_a_saved_model_keeps_the_period_of_its_data(cli, saved, tmp_path):
    data = saved(gain_loss_min=tr.Laplace(0.1).rvs(1000), period_min=5)
    tr.fit_tails(tr.read_sample(data)).save(tmp_path / "model.json")
    direct, again = (
        tr.analyse("longitudinal", source=each, minimum=6) for each in (data, tmp_path / "model.json")
    )
    assert (again.period_min, again.risk_bound) == (5, direct.risk_bound)


def test_an_assumed_route_is_named_beside_a_fitted_one(cli, saved):
    outcome = cli(
        "lateral",
        saved(xtk_nm=tr.Laplace(0.3).rvs(500)),
        "--other",
        "rnp4",
        "--spacing",
        30,
        "--passing-same",
        1,
    )
    assert "Under this assumption (RNP 4: Gaussian, sigma 1.81)" in outcome.out


def test_a_saved_fit_still_rejects_an_exponential_tail(tmp_path):
    tr.fit_tails(tr.Sample(np.random.default_rng(0).standard_t(1, 3000), unit="NM")).save(
        tmp_path / "model.json"
    )
    models = tr.analyse("compare", data=tmp_path / "model.json", spacing=30).models.set_index("model")
    assert models["too_light"]["fitted exponential tails"]


def test_shuffled_repeats_of_flights_are_noticed(cli, saved):
    order = np.random.default_rng(0).permutation(2000) // 2
    data = saved(xtk_nm=tr.Laplace(1).rvs(1000)[order], flight_id=order)
    assert "1,000 flights in 2,000 rows" in messages(cli("fit", data, "--json").json)


def test_a_spacing_given_twice_is_not_dropped(cli):
    outcome = cli(
        "lateral", "rnp4", "--spacing", 10, "--spacing", 40, "--passing-same", 0.1, "--check", "--json"
    )
    assert outcome.status == 1
    assert outcome.out.count('"verdict": "exceeds"') == 2
