"""Groups in new shares give the same answer from a saved model as from their data."""

import numpy as np
import pandas as pd
import pytest

import tailrisk as tr


def test_recombined_groups_keep_their_bound_when_saved(tmp_path, cli):
    rng, data, model = np.random.default_rng(4), tmp_path / "groups.csv", tmp_path / "model.json"
    errors = np.append(rng.laplace(0, 0.3, 3000), rng.laplace(0, 1.5, 2000))
    pd.DataFrame({"xtk_nm": errors, "fleet": ["A"] * 3000 + ["B"] * 2000}).to_csv(data, index=False)
    groups, question = ("--by", "fleet", "--shares", "A=0.3,B=0.7"), ("--spacing", 30, "--passing-same", 0.1)
    assert cli("export", data, *groups, "-o", model).status == 0
    (direct,) = cli("lateral", data, *groups, *question, "--json").json["rows"]
    (saved,) = cli("lateral", model, *question, "--json").json["rows"]
    assert saved["verdict"] == direct["verdict"] != "meets"
    assert saved["py_bound"] == pytest.approx(direct["py_bound"], rel=1e-6, abs=0)
    loaded = tr.load_model(model)
    assert isinstance(loaded, tr.Mixture)
    assert tr.lateral_overlap_bound(loaded, 30, 0.032) == pytest.approx(direct["py_bound"], rel=1e-6, abs=0)
