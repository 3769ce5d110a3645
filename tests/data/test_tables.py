import bz2
import datetime
import gzip
import hashlib
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailrisk.data.io import tables
from tailrisk.data.io.headers import header_unit
from tailrisk.data.io.tables import read_table, stream_table
from tailrisk.data.io.workbooks import extent
from tailrisk.errors import DataWarning, InputError
from tailrisk.tails.loading import is_model_file

VALUES = [0.5, -1.25, 1234.5, 0.0]
CLEAN = "flight,xtk_m\nA1,0.5\nB2,-1.25\nC3,1234.5\nD4,0\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("table.csv", text)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


FRAME = pd.read_csv(io.StringIO(CLEAN))
ROWS = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": ("Écarts latéraux\n\n" + CLEAN.replace("-", "–")).replace("\n", "\r\n").encode("cp1252"),
    "japanese": ("横方向偏位\n" + CLEAN.replace("-", "−")).encode("cp932"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "one column of decimal commas": "xtk_m\n0,5\n-1,25\n1234,5\n0\n",
    "title with commas": "Report, March, 2024\nUnit 4, north\n\n" + EUROPEAN,
    "details above": "Exported,2024-01-31\nFlights,4\n\n" + CLEAN,
    "comments": '# A "quote, and a comma\n' + CLEAN.replace("C3", "# checked\nC3"),
    "header as comment": "# " + CLEAN.replace(",", " "),
    "separator hint": "sep=;\n" + EUROPEAN,
    "empty rows": CLEAN.replace("C3", "\n,\n  \nC3") + ",\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "padded": CLEAN.replace(",", " , "),
    "aligned": CLEAN.replace(",", "     "),
    "aligned with commas": EUROPEAN.replace(";", "  "),
    "words": CLEAN.replace("xtk_m", "XTK (M)"),
    "header of two lines": CLEAN.replace("xtk_m", '"xtk\n(m)"'),
    "units row": CLEAN.replace("xtk_m", "xtk\n,m"),
    "group names": "Details,Values\n" + CLEAN,
    "units in cells": "flight,xtk\nA1,0.5 m\nB2,-1.25 m\nC3,1234.5m\nD4,0 metres\n",
    "one column with units": "XTK (m)\n0.5 m\n-1.25 m\n1234.5 m\n0 m\n",
    "one column under a title": "Route deviations (NM)\n\nxtk_m\n0.5\n-1.25\n1234.5\n0\n",
    "unicode minus": CLEAN.replace("-", "−"),
    "full width": CLEAN.replace("0.5", "\uff10\uff0e\uff15"),
    "brackets": CLEAN.replace("-1.25", "(1.25)"),
    "cell of two lines": CLEAN.replace("B2", '"B\n2"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode(), 5),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "parquet": FRAME.to_parquet(),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json array": FRAME.to_json(orient="records", indent=1),
    "json of mixed types": FRAME.to_json(orient="records", lines=True).replace("0.5", '"0.5"'),
    "workbook": workbook(notes=[["Read me"]], data=[["Title"], [], *([None, *row] for row in ROWS)]),
    "workbook with typed text": workbook(data=[*ROWS[:2], ["B2", "-1,25"], *ROWS[3:]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_numbers(saved, form):
    table = read_table(saved(FORMS[form]))
    name = table.find("xtk_m", "xtk")
    assert table.numbers(name).tolist() == VALUES
    assert table.unit(name) == "m"


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-1.25\n1234.5\n0",
        "0,5\n-1,25\n1234,5\n0\n",
        "A,0.5\nB,-1.25\nC,1234.5\nD,0",
        "[0.5,-1.25,1234.5,0]",
    ],
)
def test_without_a_header_the_first_row_is_data(saved, text):
    table = read_table(saved(text))
    assert table.numbers(table.names[-1]).tolist() == VALUES


@pytest.mark.parametrize(
    ("word", "encoding"), [("Écart", "cp1252"), ("偏位", "cp932"), ("Отклонение", "cp1251")]
)
def test_names_survive_code_pages(saved, word, encoding):
    path = saved(f"{word} (m)\n1\n2\n".encode(encoding))
    assert read_table(path, encoding=encoding).names == (f"{word} (m)",)
    if encoding != "cp1251":
        assert read_table(path).names == (f"{word} (m)",)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id;x\nA;1,234\nB;12\n", {"decimal": ","}, [1.234, 12]),
        ("id;x\nA;1.234\nB;12\n", {"decimal": ","}, [1234, 12]),
        ("x\n1,234\n2,500\n", {"decimal": "."}, [1234, 2500]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"delimiter": ","}, [5, 25]),
    ],
)
def test_an_ambiguous_mark_names_the_option_that_settles_it(saved, text, options, expected):
    def last_column(**settings):
        table = read_table(saved(text), **settings)
        return table.numbers(table.names[-1]).tolist()

    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        last_column()
    assert last_column(**options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nid,x\nA,1\n\nB,abc\nC,3\n", r"line 6, column 'x': 'abc' is not"),
        ("x\nabc\n1\n2\n3\n", r"line 2, column 'x': 'abc'"),
        ("id,x\nA,about 5\nB,1\nC,2\n", r"line 2, column 'x': 'about 5'"),
        ("x,id\n#DIV/0!,A\n1,B\n2,C\n", r"line 2, column 'x': '#DIV/0!'"),
        ("x\n1\ninf\n2\n", r"line 3, column 'x': 'inf'"),
        ("x\n1\n1e999\n2\n", r"line 3, column 'x': '1e999' is infinite"),
        ("id;x\nA;0,5\nB;0.25\nC;0,75\n", r"line 3, column 'x': '0.25' does not fit"),
        ("id,x\nA,1 m\nB,2 ft\n", r"line 3, column 'x': '2 ft'"),
        ("id,x\nA,1\nB,2,5\nC,3\n", "line 3 has 3 cells"),
        ('id,x\nA,1\n"B,2\nC,3\nD,4\n', "line 3 opens a quote"),
        ("id,y\nA,1\n", "no column 'x'.*'id', 'y'"),
        ("x,x\n1,2\n", "2 columns called 'x'"),
        ("x_m,x_ft\n1,2\n", "2 columns called 'x': 'x_m', 'x_ft'"),
        ("id,x\nA,1\nB,error\nC,3\nD,4\n", "line 3, column 'x': 'error'"),
        ("x\nerror\n1\n2\n3\n", "line 2, column 'x': 'error'.*header_line=2"),
        (workbook(data=[["x"], [1], ["#DIV/0!"], [2]]), "row 3, column 'x': '#DIV/0!'"),
        ('{"x": 1}\n{"x": \n', "line 2 is not a valid JSON"),
        (workbook(data=[["x"], [1], ["abc"], [2]]), "row 3, column 'x': 'abc'"),
        (workbook(a=[["x"], [1]], b=[["x"], [2]]), "'a', 'b'. Choose one with sheet="),
        ("", "is empty"),
        ("id,x\n", "no rows"),
        (bytes(range(256)), "not a table"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        (FRAME.to_parquet()[:-20], "damaged"),
        (pd.DataFrame({"x": ["1é"]}).to_parquet(compression=None).replace(b"1\xc3", b"1\xff"), "damaged"),
        (FORMS["workbook"][:-200], "damaged"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 60 else "binary",
)
def test_bad_input_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        table = read_table(saved(content))
        table.numbers(table.require("x"))


def test_missing_file_and_folder(saved, tmp_path):
    saved(CLEAN)
    with pytest.raises(InputError, match=r"no such file.*Did you mean 'table.csv'"):
        read_table(tmp_path / "tabel.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)


def test_sheets_are_chosen_by_name_or_number(saved):
    path = saved(workbook(March=[["x"], [1]], April=[["x"], [2]]))
    assert [read_table(path, sheet=sheet).numbers("x")[0] for sheet in ("april", 1)] == [2, 1]
    with pytest.raises(InputError, match="'March', 'April'"):
        read_table(path, sheet="May")


def test_huge_inputs_are_refused_before_they_fill_the_memory(saved, monkeypatch):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(buffer)
    with pytest.raises(InputError, match="stray cells"):
        read_table(saved(buffer.getvalue()))
    monkeypatch.setattr(extent, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_table(saved(FORMS["workbook"]))
    monkeypatch.setattr(tables, "MOST_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="Parquet"):
        read_table(saved(gzip.compress(b"1\n" * 1000)))


def test_standard_input_has_an_origin(monkeypatch):
    content = gzip.compress(f"# Simulated data: a test\n{CLEAN}".encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    origin = read_table("-").origin
    assert (origin.path, origin.sha256, origin.simulated) == ("-", hashlib.sha256(content).hexdigest(), True)


def test_a_labelled_totals_row_is_left_out_with_a_warning(saved):
    with pytest.warns(DataWarning, match="line 6 is labelled 'Total'"):
        table = read_table(saved(CLEAN + "Total,1233.75\n"))
    assert table.numbers("xtk_m").tolist() == VALUES
    assert len(table.origin.doubts) == 1


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("xtk_m", "m"),
        ("Deviation (ft)", "ft"),
        ("XTK [nmi]", "NM"),
        ("crossTrackNm", "NM"),
        ("Error in metres", "m"),
        ("xtk_nm_signed", "NM"),
        ("gain_loss_min", "min"),
        ("min_deviation", None),
        ("Deviation (signed)", None),
        ("m", None),
        ("rain_mm", "mm"),
        ("flow_m3s", "m3s"),
        ("speed_m_s", "m/s"),
        ("climb (ft/min)", "ft/min"),
        ("passings per hour", "1/h"),
    ],
)
def test_units_in_headers(name, unit):
    assert header_unit(name) == unit


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-01-31T08:15:00Z", "2024-02-01T00:00:00Z"),
        ("2024-01-31 13:45+05:30", "2024-01-31 19:00-05:00"),
        ("2024-01-31 08:15:00 UTC", "2024-02-01"),
        ("31/01/2024 08:15", "01/02/2024 00:00"),
        ("1/31/24 8:15 AM", "2/1/24 12:00 AM"),
        ("31.01.2024 08:15:00", "01.02.2024"),
        ("2024/1/31 8:15", "2024/2/1 0:00"),
        ("31 Jan 2024 08:15", "1-Feb-2024"),
        ("1706688900", "1706745600"),
        ("1706688900000", "1706745600000"),
        ("202401310815", "202402010000"),
        ("45322.34375", "45323"),
    ],
)
def test_spellings_of_times(saved, cells):
    times = read_table(saved("x,time\n" + "".join(f"1,{cell}\n" for cell in (*cells, "")))).times("time")
    assert times.tolist() == [datetime.datetime(2024, 1, 31, 8, 15), datetime.datetime(2024, 2, 1), None]


def test_times_of_day_join_their_date(saved):
    rows = "".join(f"2024-01-31,{cell}\n" for cell in ("0815", "815", "8:15", "08:15:00", "0815Z"))
    expected = {datetime.datetime(2024, 1, 31, 8, 15)}
    assert set(read_table(saved(f"Date,Time\n{rows}")).times("time").tolist()) == expected
    typed = workbook(data=[["Date", "Time"], [datetime.date(2024, 1, 31), datetime.time(8, 15)]])
    assert set(read_table(saved(typed)).times("time").tolist()) == expected
    with pytest.raises(InputError, match="line 7, column 'Time': '0875'"):
        read_table(saved(f"Date,Time\n{rows}2024-01-31,0875\n")).times("time")


def test_day_or_month_first_is_never_guessed(saved):
    path = saved("x,when\n1,01/02/2024\n2,03/02/2024\n")
    with pytest.raises(InputError, match=r"line 2.*time_format="):
        read_table(path).times("when")
    for order, month in (("day-first", 2), ("month-first", 1), ("%d/%m/%Y", 2)):
        assert read_table(path, time_format=order).times("when")[0].item().month == month
    with pytest.raises(InputError, match="line 3"):
        read_table(saved("x,when\n1,31/01/2024\n2,01/31/2024\n")).times("when")


@pytest.mark.parametrize("form", ["csv", "parquet", "jsonl"])
def test_batches_hold_every_row_and_know_their_lines(saved, monkeypatch, form):
    monkeypatch.setattr(tables, "BATCH_BYTES", 400)
    monkeypatch.setattr(tables, "BATCH_ROWS", 70)
    frame = pd.DataFrame(
        {"id": [f"a\n{n}" if n % 9 == 0 else "b" for n in range(300)], "x": np.arange(300.0)}
    )
    content = {
        "csv": frame.to_csv(index=False),
        "parquet": frame.to_parquet(row_group_size=45),
        "jsonl": "".join(json.dumps(row) + "\n" for row in frame.to_dict("records")),
    }[form]
    batches = [(each.numbers("x"), each.where(len(each) - 1)) for each in stream_table(saved(content))]
    assert len(batches) > 3
    assert np.concatenate([values for values, _ in batches]).tolist() == frame.x.tolist()
    assert batches[-1][1].endswith(" 335" if form == "csv" else " 300")


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("|", "."), (" ", ".")]),
)
def test_any_float_is_read_exactly(tmp_path_factory, values, marks):
    path = tmp_path_factory.getbasetemp() / "floats.csv"
    rows = [f"F{marks[0]}{value!r}".replace(".", marks[1]) for value in (*values, 0.5)]
    path.write_text("\n".join([f"id{marks[0]}x", *rows]))
    assert read_table(path).numbers("x").tolist() == [*values, 0.5]


@given(st.lists(st.sampled_from([*'01.,;\t\n\n "#-e:/{}[x\xe9', "xtk_m", "1,5", "2024-01-31"]), max_size=30))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "anything.csv"
    path.write_bytes("".join(pieces).encode("cp1252"))
    try:
        table = read_table(path)
        assert all(len(table.numbers(name)) == len(table) for name in table.names)
    except InputError as error:
        assert "anything.csv" in str(error)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values", "lists"])
def test_every_json_layout_of_pandas(saved, orient, indent):
    lists = json.dumps(FRAME.to_dict("list"), indent=indent)
    table = read_table(saved(lists if orient == "lists" else FRAME.to_json(orient=orient, indent=indent)))
    assert table.numbers("column 2" if orient == "values" else "xtk_m").tolist() == VALUES


def test_json_keeps_an_index_of_times(saved):
    times = pd.date_range("2024-03-01", periods=4, freq="h")
    for frame in (FRAME.set_axis(times), FRAME["xtk_m"].set_axis(times)):
        table = read_table(saved(frame.to_json(date_format="iso")))
        assert (table.times("time") == times).all()
        assert table.numbers(table.names[-1]).tolist() == VALUES


def test_an_indented_table_is_not_taken_for_a_saved_model(saved):
    assert not is_model_file(saved(FRAME.to_json(indent=2), "table.json"))
    assert is_model_file(saved('{\n  "model": {"kind": "lapl', "model.json"))
