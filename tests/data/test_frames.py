"""Tables in memory are read as files are."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tailrisk.data.io.frames import table_in_memory
from tailrisk.data.io.tables import read_table, stream_table
from tailrisk.errors import InputError


def test_a_frame_keeps_its_numbers_text_times_and_units():
    times = pd.date_range("2024-03-01 01:00", periods=3, freq="h", tz="Europe/Paris")
    frame = pd.DataFrame(
        {
            "xtk_m": [0.1, np.nan, -1e-300],
            "fleet": pd.Categorical(["A", None, "B"]),
            7: pd.array([1, None, 3]),
        },
        index=times,
    )
    table = read_table(frame)
    assert table.names == ("time", "xtk_m", "fleet", "7")
    np.testing.assert_array_equal(table.numbers("xtk_m"), frame["xtk_m"])
    np.testing.assert_array_equal(table.numbers("7"), [1, np.nan, 3])
    assert (table.unit("xtk_m"), list(table.text("fleet"))) == ("m", ["A", "", "B"])
    assert table.times("time")[0] == np.datetime64("2024-03-01T00:00")
    assert [len(each) for each in stream_table(frame)] == [3]


@pytest.mark.parametrize(
    "data",
    [
        [1.5, None, 3],
        np.array([[1.5], [np.nan], [3]]),
        np.ma.masked_equal([1.5, -9999, 3], -9999),
        pd.Series([1.5, None, "3"], index=[7, 8, 9]),
        {"error": [1.5, None, 3]},
        [{"error": 1.5}, {}, {"error": 3}],
        pa.table({"error": [1.5, None, 3]}),
    ],
)
def test_each_kind_of_column_is_read(data):
    table = read_table(data)
    assert table.names == ("error",)
    np.testing.assert_array_equal(table.numbers("error"), [1.5, np.nan, 3])


def test_a_wrong_cell_is_named():
    with pytest.raises(InputError, match=r"<DataFrame \w+>, row 2, column 'x': 'broken'"):
        read_table(pd.DataFrame({"x": [1, "broken", 2.5]})).numbers("x")


@pytest.mark.parametrize("data", [object(), np.zeros((2, 2, 2)), [[1], [1, 2]], pd.DataFrame(), []])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(InputError):
        read_table(data)


def test_the_name_follows_the_content_and_survives_the_trip_to_a_worker():
    held = table_in_memory([1.0, 2.0])
    assert held == table_in_memory([1.0, 2.0]) != table_in_memory([1.0, 3.0])
    sent = pickle.dumps(held)
    del held
    copy = pickle.loads(sent)
    assert list(read_table(str(copy)).numbers("error")) == [1, 2]
