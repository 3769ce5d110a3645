"""Samples that are cut off, and signs and units that could be taken two ways."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.tails.exceedances.truncation import empty_middle, stops_abruptly
from tailrisk.tails.loading import findings_of


def codes(findings):
    return {each.code for each in findings}


def mixed(rng, size=24_000):
    return np.where(rng.random(size) < 0.03, rng.laplace(0, 5, size), rng.laplace(0, 0.3, size))


class TestTruncation:
    @pytest.mark.parametrize(
        "distribution", [stats.norm(), stats.laplace(), stats.t(4)], ids=lambda each: each.dist.name
    )
    @pytest.mark.parametrize("step", [0, 0.25])
    def test_whole_samples_are_seldom_taken_for_cut_ones(self, distribution, step):
        samples = distribution.rvs((200, 2000), random_state=0)
        samples = np.round(samples / step) * step if step else samples
        assert np.mean([stops_abruptly(np.abs(each), each.size, step) for each in samples]) <= 0.03
        assert not any(empty_middle(each + bias, step) for each in samples[:50] for bias in (0, 50))

    @pytest.mark.parametrize("limit", [3, 4.3, 10])
    def test_a_cut_through_a_wider_part_shows(self, limit):
        rng = np.random.default_rng(0)
        samples = [np.abs(mixed(rng)) for _ in range(20)]
        assert sum(stops_abruptly(each[each < limit], each.size) for each in samples) >= 19

    def test_a_far_cluster_is_no_cut(self):
        rng = np.random.default_rng(0)
        sizes = np.abs(np.append(rng.laplace(0, 0.3, 20_000), rng.laplace(30, 0.3, 20)))
        assert not stops_abruptly(sizes, sizes.size)

    def test_a_fit_finds_a_cut_without_being_told_of_a_gate(self):
        errors = mixed(np.random.default_rng(1))
        assert "tail-cut-off" in codes(tr.fit_tails(errors[abs(errors) < 3], threshold=1).warnings)

    @pytest.mark.parametrize("step", [None, 1])
    def test_only_the_large_errors_need_their_floor_and_total(self, step):
        errors = np.random.default_rng(0).laplace(0, 2, 50_000)
        errors = errors.round() if step else errors
        with pytest.raises(tr.InputError, match=r"smaller than 10.*floor=.*total="):
            tr.analyse("lateral", source=errors[abs(errors) >= 10], unit="NM", spacing=10)


def test_a_version_1_model_is_judged_by_what_it_holds_and_not_by_its_words(tmp_path):
    errors = np.random.default_rng(0).laplace(0, 0.5, 3000)
    pd.DataFrame({"xtk_nm": errors[abs(errors) < 3], "gate_nm": 3}).to_csv(
        tmp_path / "gated.csv", index=False
    )
    tr.fit_tails(tr.read_sample(tmp_path / "gated.csv"), threshold=0.5).save(tmp_path / "model.json")
    document = json.loads((tmp_path / "model.json").read_text())
    document["fit"] |= {"release": 1, "warnings": [{"kind": "DependenceWarning", "message": "Any words."}]}
    (tmp_path / "model.json").write_text(json.dumps(document | {"format_version": 1}))
    found = findings_of(tr.load_model(tmp_path / "model.json"))
    assert codes(found) == {"serial-dependence", "gate-cuts-tail"}


class TestLosses:
    @pytest.fixture
    def losses(self, tmp_path):
        rng = np.random.default_rng(1)
        values = np.where(rng.random(4000) < 0.5, -rng.exponential(0.15, 4000), rng.exponential(0.6, 4000))
        pd.DataFrame({"loss_min": values}).to_csv(tmp_path / "losses.csv", index=False)
        return tmp_path / "losses.csv"

    def test_monitor_asks_and_then_counts_the_right_side(self, losses):
        given = {"data": losses, "assumed": "laplace:0.3", "tail": "lower"}
        with pytest.raises(tr.InputError, match="named like a loss"):
            tr.analyse("monitor", **given)
        assert tr.analyse("monitor", **given, holds="losses").verdict == "exceeds"

    def test_export_asks_and_then_gives_q_of_the_losses(self, cli, losses, tmp_path):
        saved, table = tmp_path / "model.json", tmp_path / "q.csv"
        tr.fit_tails(tr.read_sample(losses), threshold=0.1).save(saved)
        for source in ([losses, "--threshold", 0.1], [saved]):
            command = ("export", *source, "--separation", 2, "-o", table)
            assert "named like a loss" in cli(*command).err
            assert cli(*command, "--holds", "losses").status == 0
            assert pd.read_csv(table).q[0] == pytest.approx(0.5 * np.exp(-2 / 0.6), rel=0.25)


class TestUnits:
    GIVEN = {"spacing": 30, "passing_same": 1, "rare_share": 1e-4}  # noqa: RUF012

    @pytest.mark.parametrize(("unit", "size"), [("m", 1852), ("km", 1.852)])
    def test_a_rare_model_in_the_unit_of_the_source_is_not_read_in_nm(self, unit, size):
        given = self.GIVEN | {
            "source": f"laplace:{0.3 * size}",
            "unit": unit,
            "rare_model": f"laplace:{10 * size}",
        }
        with pytest.raises(tr.InputError, match=f"in NM or in {unit}"):
            tr.analyse("lateral", **given)
        in_nm = tr.analyse("lateral", source="laplace:0.3", rare_model="laplace:10", **self.GIVEN)
        risk = tr.analyse("lateral", **given, rare_unit=unit).rows["risk"][0]
        assert risk == pytest.approx(in_nm.rows["risk"][0], rel=1e-6, abs=0)

    def test_errors_so_wide_that_they_seldom_overlap_do_not_meet(self):
        result = tr.analyse(
            "lateral", source="laplace:0.3", other="laplace:18520", spacing=30, passing_opposite=1e-3
        )
        assert result.withheld_by == ("errors-wider-than-spacing",)
