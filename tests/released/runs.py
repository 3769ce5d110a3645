"""Small runs that between them give every kind of result, through the public interface alone."""

import contextlib
import io
import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import tailrisk as tr
from tailrisk.cli.app import main

ROUTES = tr.dataset_path("simulated_routes.csv")
POSITIONS = tr.dataset_path("simulated_positions.csv.gz")
TRAFFIC = tr.dataset_path("simulated_traffic_sample.csv")
SYSTEM = tr.dataset_path("route_system_made_up.csv")

QUICKEST = {
    "fit": {"data": "errors.csv", "threshold": 2, "tail": "upper"},
    "lateral": {"source": "rnp4", "spacing": 30, "passing_same": 0.1},
    "longitudinal": {"source": "laplace:0.2", "minimum": 5, "preset": "nat", "separations": "gamma:6,1.5"},
    "compare": {"spec": "rnp4", "spacing": 30, "passing_same": 0.1},
    "monitor": {"data": "errors.csv", "assumed": "rnp4"},
    "system": {"source": "rnp4", "routes": str(SYSTEM)},
    "encounter": {"source": "laplace:0.5", "angle": 90, "distances": [40, 42], "encounters": 0.1},
    "reproduce": {"paper": "nats-trial"},
}
"""The options of a quick run of each analysis."""

_PAIRS = {"source": "pairs.csv", "column": "gain_loss_min", "preset": "nat", "minimum": 5, "threshold": 0.4}
ANALYSES = QUICKEST | {
    "fit groups": {"data": "errors.csv", "threshold": 2, "by": "fleet", "flight": "flight", "offsets": True},
    "fit runs": {"data": "errors.csv", "time": "time", "run": "10min", "tail": "upper"},
    "fit blocks": {"data": "errors.csv", "threshold": 2, "time": "time", "block": "1d", "tail": "upper"},
    "lateral data": QUICKEST["lateral"] | {"source": "errors.csv", "threshold": 2, "spacing": 22},
    "lateral offsets": QUICKEST["lateral"]
    | {"other": "rnp2", "slop": "worst", "rare_share": 1e-5, "wrong_track": 30},
    "longitudinal data": _PAIRS
    | {"regress_speed": True, "test_dependence": True, "fit_gamma": True, "abnormal": 1},
    "longitudinal carried": _PAIRS
    | {"carry_over": "pessimistic", "observed_minimum": 5, "law": "laplace", "delay_column": "delay_min"},
    "longitudinal varied": QUICKEST["longitudinal"]
    | {"source": "autoregressive", "sensitivity": True, "speeds": [20, 60], "speed_shares": [0.5, 0.5]},
    "compare data": QUICKEST["compare"] | {"data": "fit.json"},
}
"""Each name begins with that of its analysis."""

COMMANDS = {
    "extract deviations": ["positions.csv", "--routes", ROUTES, "--json"],
    "extract passings": ["positions.csv", "--routes", ROUTES, "--json"],
    "extract pairs": [TRAFFIC, "--routes", ROUTES, "--json"],
    "extract traffic": [TRAFFIC, "--routes", ROUTES, "--json"],
    "export --format json": ["rnp4"],
    "export --format laplace": ["rnp4"],
    "export --format laplace-mixture": ["fit.json", "--range", "5,40"],
}

_STUDY = """format_version = 1
analysis = "lateral"
options = {spacing = 30, passing_same = 0.1}
scenarios = [{name = "Assumed", source = "rnp4"}, {name = "Closer", source = "rnp4", spacing = 20}]
"""


def write_inputs(folder):
    rng, size = np.random.default_rng(1), 1500
    errors = {
        "xtk_nm": rng.laplace(size=size).round(4),
        "fleet": np.repeat(["A", "B"], size // 2),
        "flight": np.arange(size) * 9 // 10,
        "time": pd.date_range("2024-01-01", periods=size, freq="h"),
    }
    pairs = {
        "gain_loss_min": rng.laplace(0, 0.2, size).round(4),
        "initial_separation_min": (5 + rng.gamma(6, 1.5, size)).round(2),
        "delay_min": rng.uniform(0, 18, size).round(1),
        "relative_speed_kt": rng.normal(0, 5, size).round(1),
    }
    for name, columns in (("errors.csv", errors), ("pairs.csv", pairs)):
        pd.DataFrame(columns).assign(simulated="yes").to_csv(folder / name, index=False)
    pd.read_csv(POSITIONS, comment="#", nrows=3000).to_csv(folder / "positions.csv", index=False)
    (folder / "study.toml").write_text(_STUDY)


def column_for(options):
    return {"column": "xtk_nm"} if "errors.csv" in options.values() else {}


def printed_json(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            assert stop.code == 0, arguments
    return json.loads(out.getvalue())


def returned_objects():
    """What the public functions return, by name. The working directory must hold the inputs."""
    sample, pairs = tr.read_sample("errors.csv", column="xtk_nm"), pd.read_csv("pairs.csv")
    fit, gpd = tr.fit_tails(sample, threshold=2), tr.fit_gpd(sample, 2)
    fit.save("fit.json")
    gains = pairs.gain_loss_min
    objects = {
        "Sample": sample,
        "fit_tails": fit,
        "draws": fit.draws(),
        "to_frame": fit.to_frame(),
        "fit_gpd": gpd,
        "interval": gpd.interval("shape"),
        "exponential_test": gpd.exponential_test(),
        "goodness_of_fit": gpd.goodness_of_fit(),
        "fit_gpd_many": tr.fit_gpd_many([gpd.excesses]),
        "select_threshold": tr.select_threshold(sample, candidates=[1, 2], resamples=20),
        "stability_scan": tr.stability_scan(sample, candidates=[1, 2]),
        "fit_conventional": tr.fit_conventional(sample, "laplace"),
        "regress_on_speed": tr.regress_on_speed(gains, pairs.relative_speed_kt),
        "regress_on_separation": tr.regress_on_separation(gains, pairs.initial_separation_min),
        "Laplace": tr.Laplace(1),
        "Gaussian": tr.Gaussian(1),
        "Mixture": tr.parse_model("0.5*laplace:1+0.5*gaussian:1"),
        "Tail": tr.Tail(4, 1e-3, 0, 1),
        "Spliced": tr.Spliced(tr.Gaussian(1), tr.Tail(-4, 1e-3, 0, 1), tr.Tail(4, 1e-3, 0, 1)),
        "GammaSeparations": tr.GammaSeparations(5, 6, 1.5),
        "ObservedSeparations": tr.ObservedSeparations([5, 6, 7]),
        "run": tr.run_study("study.toml"),
    }
    for name, options in ANALYSES.items():
        objects[name] = tr.analyse(name.split()[0], **options, **column_for(options))
    return objects


def documents(objects):
    """The JSON of every command, and of saved models."""
    found = {name: json.loads(objects[name].to_json()) for name in (*ANALYSES, "run")}
    found |= {name: printed_json(*name.split(), *arguments) for name, arguments in COMMANDS.items()}
    found["lateral --json"] = printed_json("lateral", "rnp4", "--spacing", 30, "--json")
    for name in ("fit_tails", "Mixture", "Spliced"):
        objects[name].save("saved.json")
        found[f"saved {name}"] = json.loads(Path("saved.json").read_text())
    return found


def worked_study(path):
    """The result of a study that reads no file beside it. Copies of a study share one run."""
    return _first_run(_FIRST_COPY.setdefault(path.read_bytes(), path))


_FIRST_COPY = {}
_first_run = cache(tr.run_study)
