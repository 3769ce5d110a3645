"""Groups in new shares give the same answer from a saved model as from their data."""

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr


def test_recombined_groups_keep_their_bound_when_saved(tmp_path, cli):
    rng, data, model = np.random.default_rng(4), tmp_path / "groups.csv", tmp_path / "model.json"
    errors = np.append(rng.laplace(0, 0.3, 3000), rng.laplace(0, 1.5, 2000))
    pd.DataFrame({"xtk_nm": errors, "fleet": ["A"] * 3000 + ["B"] * 2000}).to_csv(data, index=False)
    groups, table = ("--by", "fleet", "--shares", "A=0.3,B=0.7"), tmp_path / "py.csv"
    assert cli("export", data, *groups, "-o", model).status == 0
    bounds = []
    for source in ((data, *groups), (model,)):
        assert cli("export", *source, "--spacing", 30, "-o", table).status == 0
        bounds.append(pd.read_csv(table)["py_bound"][0])
    loaded = tr.load_model(model)
    assert isinstance(loaded, tr.Mixture)
    assert bounds == pytest.approx([tr.lateral_overlap_bound(loaded, 30, 0.032)] * 2, rel=1e-6, abs=0)
