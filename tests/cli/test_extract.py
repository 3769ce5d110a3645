import gzip
import io
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from tailrisk.data.io.reading import read_sample

DATASETS = Path(__file__).resolve().parents[2] / "datasets"
POSITIONS, ROUTES = DATASETS / "simulated_positions.csv.gz", DATASETS / "simulated_routes.csv"
SAMPLE = DATASETS / "simulated_traffic_sample.csv"


def test_deviations_follow_the_true_law_and_carry_their_rule(cli, tmp_path):
    summary = cli(
        "extract", "deviations", POSITIONS, "--routes", ROUTES, "-o", tmp_path / "d.csv", "--json"
    ).json
    assert (summary["n_kept"], summary["simulated"], summary["counts"]["wild"]) == (2194, True, 20)
    assert pd.read_csv(tmp_path / "d.rejected.csv").flight_id.nunique() == 6
    sample = read_sample(tmp_path / "d.csv", expect="distance")
    assert (sample.origin.simulated, sample.origin.gate_nm) == (True, 10)
    assert sample.origin.notes[0].startswith("On route: within 10 NM")

    def law(x):
        return 0.95 * stats.laplace.cdf(x, scale=0.15) + 0.05 * stats.laplace.cdf(x, scale=0.8)

    assert stats.kstest(sample.values, law).pvalue > 0.01


@pytest.mark.parametrize(("command", "column"), [("pairs", "gain_loss_min"), ("traffic", "occupancy_same")])
def test_without_an_output_the_table_takes_stdout(cli, command, column):
    outcome = cli("extract", command, SAMPLE, "--routes", ROUTES)
    table = pd.read_csv(io.StringIO(outcome.out))
    assert table[column].notna().all() and table.simulated.all()
    assert "SIMULATED" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "sample.csv"], "is an input"),
        (["-o", "old.csv", "--rejected", "sample.csv"], "is an input"),
        (["-o", "old.csv", "--rejected", "old.csv"], "same file"),
        (["-o", "old.doc"], "no known format"),
        (["-o", "old.csv", "--map", "level"], "ROLE=COLUMN"),
        (["-o", "old.csv", "--map", "levl=Route"], "Did you mean 'level'"),
        (["-o", "old.csv", "--max-separation", "1"], "were rejected (separation"),
        (["-o", "old.csv", "--max-separation", "-1"], "--max-separation must"),
    ],
)
def test_bad_input_leaves_every_file_whole(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLE, "sample.csv")
    Path("old.csv").write_text("earlier")
    outcome = cli("extract", "pairs", "sample.csv", *options)
    assert outcome.status == 2
    assert message in outcome.err
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files == {"old.csv": b"earlier", "sample.csv": SAMPLE.read_bytes()}


def test_the_example_files_come_from_their_generator(tmp_path):
    runpy.run_path(str(DATASETS / "simulate_tracks.py"))["main"](tmp_path)
    assert gzip.decompress((tmp_path / POSITIONS.name).read_bytes()) == gzip.decompress(
        POSITIONS.read_bytes()
    )
    assert all((tmp_path / path.name).read_bytes() == path.read_bytes() for path in (ROUTES, SAMPLE))


def test_real_approaches_agree_with_an_independent_derivation(cli, shared, tmp_path):
    folder = shared / "data" / "kbtp_final"

    def beside(reference, keys, *arguments):
        assert cli("extract", *arguments, "-o", tmp_path / "out.csv").status == 0
        theirs = pd.read_csv(folder / reference)
        both = theirs.merge(pd.read_csv(tmp_path / "out.csv"), on=keys)
        assert len(both) == len(theirs)
        return both

    tracks = folder / "trajectories.csv.gz", "--routes", folder / "routes.csv"
    both = beside("deviations.csv", ["flight_id", "segment"], "deviations", *tracks)
    assert (both.xtk_nm_x - both.xtk_nm_y).abs().max() < 0.05 / 1852
    both = beside("passings.csv", ["flight_id", "waypoint"], "passings", *tracks)
    assert (
        pd.to_datetime(both.timestamp_x) - pd.to_datetime(both.timestamp_y)
    ).abs().max().total_seconds() < 0.06
    # The reference times are rounded to 0.1 s, and a gain is made of four.
    both = beside("gain_loss.csv", ["leader", "follower"], "pairs", folder / "passings.csv")
    assert (both.gain_loss_s - 60 * both.gain_loss_min_y).abs().max() < 0.25
