"""Objects in memory give the answers of the files that they stand for, and a folder that repeats them."""

import gc

import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.common.sampling import read_data
from tailrisk.analyses.fit.options import FitOptions

VALUES = tr.Laplace(0.8).rvs(600, rng=3)


def lateral(source, **options):
    return tr.analyse("lateral", source=source, spacing=[12], **options)


def read(data, **options):
    """The sample that an analysis makes of the data."""
    chosen = FitOptions.parse({"data": data, **options})
    with recording("fit", chosen) as log:
        return read_data(chosen.data, chosen, log, unit=None)


@pytest.fixture(scope="module")
def fit():
    return tr.fit_tails(tr.Sample(VALUES, unit="NM"), threshold=2)


def test_every_kind_of_data_gives_the_same_values():
    frame = pd.DataFrame({"xtk_nm": VALUES, "fleet": "A"})
    for data in (VALUES, frame["xtk_nm"], frame, tr.Sample(VALUES)):
        assert read(data).values.tolist() == VALUES.tolist()


def test_data_and_their_fit_give_the_same_bound(fit):
    bound = tr.lateral_overlap_bound(fit, 12, 0.032)
    for result in (
        lateral(VALUES, unit="NM", threshold=2, wingspan=0.032),
        lateral(fit.to_unit("m"), wingspan=0.032),
    ):
        assert result.rows["py_bound"][0] == pytest.approx(bound, rel=1e-6, abs=0)


def test_a_unit_is_never_guessed():
    with pytest.raises(tr.InputError, match="unit"):
        lateral(VALUES)
    with pytest.raises(tr.InputError, match="in NM"):
        lateral(pd.Series(VALUES, name="xtk_nm"), unit="m")


def test_a_sample_keeps_how_it_was_collected():
    facts = {"floor": 1, "total": 50_000, "absolute": True, "resolution": 0.5, "unit": "NM", "missing": 3}
    sample = read(
        tr.Sample([1, 1.5, 4], counts=[30, 9, 1], columns={"fleet": ["A", "B", "A"]}, **facts), by="fleet"
    )
    assert {name: getattr(sample, name) for name in facts} == facts
    assert (sample.counts.tolist(), sample.columns["fleet"].tolist()) == ([30, 9, 1], ["A", "B", "A"])


def test_a_sample_from_a_file_stays_simulated_and_keeps_its_gate(tmp_path):
    pd.DataFrame({"xtk_m": VALUES * 1852, "gate_nm": 9}).to_csv(tmp_path / "simulated.csv", index=False)
    origin = read(tr.read_sample(tmp_path / "simulated.csv", column="xtk_m").to_unit("NM")).origin
    assert (origin.simulated, origin.gate_nm, origin.unit) == (True, 9, "NM")


def test_each_route_takes_its_own_model():
    result = lateral(stats.t(5, scale=0.5), other=tr.Laplace(1), unit="NM", wingspan=0.032)
    expected = tr.lateral_overlap(stats.t(5, scale=0.5), 12, 0.032, other=tr.Laplace(1))
    assert result.rows["py"][0] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_part_of_a_fit_does_not_pass_for_the_whole(fit):
    assert "model-without-bound" in [each.code for each in lateral(fit.model, unit="NM").record.warnings]
    with pytest.raises(tr.InputError, match="one tail"):
        lateral(fit.upper)


def test_the_folder_repeats_the_run_after_the_objects_are_gone(tmp_path):
    values = VALUES.copy()
    result = tr.analyse("monitor", data=tr.Sample(values, unit="NM"), assumed=stats.logistic(scale=0.6))
    values[:] = 0
    gc.collect()
    tr.write_report(result, tmp_path / "first")
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    again = tr.run_study(moved / "study.toml").tables()
    assert again
    for name, table in result.tables().items():
        pd.testing.assert_frame_equal(again[name], table, check_exact=True)


def test_a_model_that_no_file_can_hold_gives_a_report_that_says_so(tmp_path):
    tr.write_report(lateral(stats.Normal(sigma=2), unit="NM"), tmp_path)
    with pytest.raises(tr.InputError, match="defined in Python"):
        tr.run_study(tmp_path / "study.toml")
