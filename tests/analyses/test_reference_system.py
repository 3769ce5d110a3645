"""A study's reference system: ratios of risks, and their bounds."""

import numpy as np
import pytest

import tailrisk as tr

HEAD = 'format_version = 2\nanalysis = "lateral"\nreference_system = "Today"\n'
OPTIONS = "[options]\nspacing = 20\npassing_same = 0.1\ncross_speed = 20\n"


def study(folder, source, **scenarios):
    text = HEAD + OPTIONS + f'source = "{source}"\n[[scenarios]]\nname = "Today"\n'
    text += "".join(f'[[scenarios]]\nname = "{name}"\n{lines}\n' for name, lines in scenarios.items())
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def test_assumed_models_give_the_closed_form_and_no_bound(tmp_path):
    result = tr.run_study(study(tmp_path, "laplace:2", closer="spacing = 18", quieter="passing_same = 0.05"))
    today, closer, quieter = result.rows.itertuples()
    assert closer.risk_ratio == pytest.approx(np.e * (1 + 9) / (1 + 10), rel=1e-4)
    assert quieter.risk_ratio == pytest.approx(0.5) and np.isnan(today.risk_ratio)
    assert result.rows["risk_ratio_bound"].isna().all()
    assert (closer.ratio_verdict, quieter.ratio_verdict) == ("exceeds", "meets")


def test_one_fit_cancels_draw_by_draw_and_two_fits_do_not(tmp_path):
    for name, seed in (("a", 0), ("b", 1)):
        sample = tr.Sample(tr.Laplace(1).rvs(2000, rng=seed), unit="NM")
        tr.fit_tails(sample, threshold=2).save(tmp_path / f"{name}.json")
    (tmp_path / "routes.csv").write_text(
        "position_nm,level,flow_per_hour,speed_kt\n0,350,2,480\n20,350,2,480\n"
    )
    path = study(tmp_path, "a.json", lower="pz0 = 0.45", other='source = "b.json"')
    options = '[options]\nroutes = "routes.csv"\npz0 = 0.5\ntls = 0.1\n'
    path.write_text(path.read_text().replace(OPTIONS, options).replace('"lateral"', '"system"'))
    _, lower, other = tr.run_study(path).rows.itertuples()
    assert (lower.risk_ratio, lower.risk_ratio_bound) == pytest.approx((0.9, 0.9))
    assert lower.ratio_verdict == "meets"
    # The true ratio is 1, but two samples of this size cannot show it to within a decade.
    assert other.risk_ratio_bound > 10 and other.ratio_verdict != "meets"


def test_the_bound_covers_the_ratio_of_a_closer_spacing_where_the_tail_is_exponential(tmp_path):
    """A heavy tail makes the spacing matter less, so the draws with no limit alone would be too kind."""
    tr.fit_tails(tr.Sample(tr.Laplace(1).rvs(24_000), unit="NM")).save(tmp_path / "a.json")
    _, closer = tr.run_study(study(tmp_path, "a.json", closer="spacing = 16")).rows.itertuples()
    assert closer.risk_ratio_bound > np.exp(20 - 16) * (1 + 16) / (1 + 20)


def test_an_encounter_has_a_bound_on_its_ratio(tmp_path):
    tr.fit_tails(tr.Sample(tr.Laplace(1).rvs(2000), unit="NM")).save(tmp_path / "a.json")
    path = study(tmp_path, "a.json", rarer="encounters = 0.05")
    options = "[options]\nangle = 90\ndistances = [20, 30]\nencounters = 0.1\n"
    path.write_text(path.read_text().replace(OPTIONS, options).replace('"lateral"', '"encounter"'))
    _, rarer = tr.run_study(path).rows.itertuples()
    assert (rarer.risk_ratio, rarer.risk_ratio_bound) == pytest.approx((0.5, 0.5))


def test_it_is_in_the_answer_and_in_the_study_that_repeats_it(cli, tmp_path):
    outcome = cli(
        "run", study(tmp_path, "laplace:2", quieter="passing_same = 0.05"), "--out", tmp_path / "out"
    )
    assert "0.5 times that of the reference system" in outcome.out
    assert 'reference_system = "Today"' in (tmp_path / "out" / "study.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('reference_system = "Today"', 'reference_system = "Todya"', "Today"),
        ("passing_same = 0.1\n", "", "no risk above 0"),
        ('name = "Today"\n', 'name = "Today"\nspacing = [25, 30]\n', "none is 20 NM"),
    ],
)
def test_a_reference_that_cannot_serve_is_refused(tmp_path, old, new, message):
    path = study(tmp_path, "laplace:2", quieter="passing_same = 0.05")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(tr.InputError, match=message):
        tr.run_study(path)
