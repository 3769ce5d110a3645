import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tailrisk.data.io.tables import read_table
from tailrisk.data.io.writing import SUFFIXES, csv_text, table_bytes, workbook_bytes
from tailrisk.errors import InputError

TEXTS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "{=1+1}", "<r>x</r>", "http://example.org"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_tables_are_read_back(tmp_path, suffix):
    frame = pd.DataFrame(
        {
            "name": ["é,1", "B", "C", "D"],
            "p": [1e-300, -1 / 3, 0.1 + 0.2, np.nan],
            "at": pd.to_datetime([0, 1500, None, 86_400_000], unit="ms", utc=True),
        }
    )
    path = tmp_path / f"table{suffix}"
    path.write_bytes(table_bytes(frame, suffix))
    table = read_table(path)
    np.testing.assert_allclose(table.numbers("p"), frame.p, rtol=1e-15 if suffix == ".xlsx" else 0, atol=0)
    np.testing.assert_array_equal(table.times("at"), frame["at"].to_numpy("datetime64[us]"))
    assert table.text("name").tolist() == frame.name.tolist()
    assert table_bytes(frame, suffix) == path.read_bytes()


def test_text_is_never_a_formula_in_csv():
    rows = list(csv.reader(io.StringIO(csv_text(pd.DataFrame({"=name": TEXTS[:5], "x": -1.5})))))
    assert rows == [["'=name", "x"], *([f"'{text}", "-1.5"] for text in TEXTS[:5])]


def test_text_is_never_a_formula_in_a_workbook():
    frame = pd.DataFrame({"=name": TEXTS})
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"a/b": frame, "A_B": frame})))
    assert book.sheetnames == ["a_b", "A_B 2"]
    cells = [(cell.value, cell.data_type, cell.hyperlink) for cell in book.active["A"]]
    assert cells == [(text, "s", None) for text in ("=name", *TEXTS)]


def test_an_unknown_suffix_is_refused():
    with pytest.raises(InputError, match=r"\.parquet"):
        table_bytes(pd.DataFrame(), ".doc")
