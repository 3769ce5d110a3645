import pytest

import tailrisk as tr


def system(tmp_path, speeds, header="direction", cells=("", "")):
    path = tmp_path / "routes.csv"
    rows = [f"{30 * index},350,2,{speeds[index]},{cells[index]}\n" for index in (0, 1)]
    path.write_text(f"position_nm,level,flow_per_hour,speed_kt,{header}\n" + "".join(rows))
    return tr.analyse("system", source="laplace:2", routes=str(path))


@pytest.mark.parametrize(
    ("header", "cells", "speeds"),
    [
        ("direction", ("E", "W"), (480, 480)),
        ("Dir.", ("Northbound", "SB"), (480, 480)),
        ("Course (deg)", ("075", "262"), (480, 480)),
        ("sense", ("+", "-"), (480, 480)),
        ("traffic", ("westbound", "eastbound"), (480, 480)),
        ("direction", ("W", "E"), (480, -480)),
    ],
)
def test_a_column_of_directions_is_as_good_as_signed_speeds(tmp_path, header, cells, speeds):
    assert system(tmp_path, speeds, header, cells).risk == system(tmp_path, (480, -480), "notes").risk


def test_one_direction_changes_nothing(tmp_path):
    assert (
        system(tmp_path, (480, 480), cells=("E", "east")).risk == system(tmp_path, (480, 480), "notes").risk
    )


@pytest.mark.parametrize(
    ("cells", "speeds"),
    [(cells, (480, 480)) for cells in (("E", "N"), ("E", ""), ("both", "both"), ("1", "2"), ("up", "over"))]
    + [(("E", "E"), (480, -480))],
)
def test_unclear_directions_are_refused(tmp_path, cells, speeds):
    with pytest.raises(tr.InputError, match="column 'direction'"):
        system(tmp_path, speeds, cells=cells)


def test_another_column_is_not_ignored_in_silence(tmp_path):
    with pytest.warns(tr.DataWarning, match="not used: 'stream'"):
        system(tmp_path, (480, 480), "stream", ("a", "b"))
