"""Tables that could be read as other numbers than their writer meant."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from data import workbook_files
from data.workbook_files import DIVISION, NOT_AVAILABLE

from tailrisk import read_sample
from tailrisk.data.durations import duration
from tailrisk.data.io.records import parquet
from tailrisk.data.io.tables import read_table, stream_table
from tailrisk.errors import DataWarning, InputError

ERRORS = np.random.default_rng(2).laplace(0, 1, 200).round(3)
BODY = "flight,xtk_nm\n" + "".join(f"F{index},{value}\n" for index, value in enumerate(ERRORS))


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "x\n" + "7\n-694\n" * 200 + "-1.852\n",
        "id,x\nA,12\nB,1.852\n",
        "x_m\n18.520\n1.852\n",
        "x\n7 m\n1.852 m\n",
    ],
)
def test_a_dot_that_may_separate_thousands_is_asked_about(saved, text):
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read_sample(saved(text))
    assert abs(read_sample(saved(text), decimal="comma").values[-1]) == 1852
    assert abs(read_sample(saved(text), decimal="point").values[-1]) == 1.852


@pytest.mark.parametrize(
    "text", ["x\n" + "7\n" * 300 + "0.5\n1.852\n", "lat,x\n47.25,7\n47.5,1.852\n", "x_nm\n10.125\n1.852\n"]
)
def test_a_proven_decimal_point_needs_no_option(saved, text):
    table = read_table(saved(text))
    assert table.numbers(table.names[-1])[-1] == 1.852


def test_quotes_that_the_shell_kept_are_dropped(saved):
    assert read_table(saved("a;x\n1;1,500\n"), decimal="','", delimiter="';'").numbers("x").tolist() == [1.5]


@pytest.mark.parametrize(
    "block",
    [
        "Mean,0.1\nMax,9.3\nMin,-5.9\nSD,1.4\n",
        "N,200\n",
        "Gewichtet,0.1\nMax,9.3\nMin,-5.9\n",
        "Std dev,1.4\nSample size,200\n95th percentile,3\nRMS (NM),1.4\n",
        "Mean,0.1\nStreuung,1.4\nMax:,9\nOutliers,2\n",
        ",\nSpread,1.4\nAverage,0.1\n",
        ",\nSummary,\nS.D.,1.4\n,\nP95,3\n95%,3\n",
        "".join(f"{each}th percentile,1\n" for each in range(5, 100, 5)),
    ],
)
def test_a_block_of_statistics_is_left_out_with_one_finding(saved, block):
    with pytest.warns(DataWarning):
        sample = read_sample(saved(BODY + block))
    assert sample.values.tolist() == ERRORS.tolist()
    assert [finding.code for finding in sample.origin.doubts] == ["summary-rows"]


@pytest.mark.parametrize("rows", ["N,1\nS,2\nN,3\n", "MAX12,1\nSD4,2\n", "MAX,1\nF7,2\nF8,3\n", ",\nF9,1\n"])
def test_observations_are_not_taken_for_statistics(saved, rows):
    assert len(read_sample(saved(BODY + rows))) == 200 + sum(len(row) > 1 for row in rows.split())


@pytest.mark.parametrize("closing", [[200], [ERRORS.mean(), ERRORS.max(), ERRORS.std(ddof=1)]])
def test_statistics_without_labels_are_named(saved, closing):
    with pytest.warns(DataWarning, match="ends in the .* line 202"):
        read_sample(saved("xtk_nm\n" + "".join(f"{value:.4f}\n" for value in (*ERRORS, *closing))))


def test_a_column_that_fills_every_row_hides_no_statistics(saved):
    text = (BODY + "Mean,0.1\nSD,1.4\n").replace("\n", ",survey\n")
    assert len(read_sample(saved(text))) == 200


@pytest.mark.parametrize("mark", ".,")
def test_counts_have_no_decimals(saved, mark):
    sample = read_sample(saved(f'x,count\n0,"19{mark}000"\n1,"1{mark}200"\n2,90\n'))
    assert sample.counts.tolist() == [19_000, 1200, 90]


def test_short_rows_have_a_code_of_their_own(saved):
    with pytest.warns(DataWarning):
        (finding,) = read_table(saved("a,b\n1,2\n3\n5,6\n")).origin.doubts
    assert (finding.code, finding.facts["line"]) == ("short-rows", 3)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("time", "2024-03-13 08:15 UTC+9"),
        ("time", "2024-03-13 08:15:00 GMT+0900"),
        ("time", "2024-03-13T04:45:00 (UTC+05:30)"),
        ("time", "12/03/2024 6:15 PM utc\u22125"),
        ("time", "Wed Mar 13 2024 08:15:00 GMT+0900 (Japan Standard Time)"),
        ("Time (UTC+9)", "2024-03-13 08:15"),
        ("Time (UTC+9)", "2024-03-12T23:15:00Z"),
        ("Time (UTC+9)", "1710285300"),
        ("time GMT-03:30", "2024-03-12 19:45"),
    ],
)
def test_a_zone_that_is_written_out_counts_eastwards(saved, header, cell):
    table = read_table(saved(f"x,{header}\n1,{cell}\n"), time_format="day-first")
    assert table.times(header)[0] == np.datetime64("2024-03-12T23:15")


@pytest.mark.parametrize("zone", ["UTC+5.5", "EST", "JST", "CET"])
def test_a_zone_that_is_not_plain_is_refused(saved, zone):
    with pytest.raises(InputError, match="not a date or time"):
        read_table(saved(f"x,time\n1,2024-03-13 08:15 {zone}\n")).times("time")


def test_a_two_digit_year_that_may_come_first_is_asked_about(saved):
    def days(dates, **options):
        table = read_table(
            saved("time,x\n" + "".join(f"{date} 08:15,1\n" for date in dates.split())), **options
        )
        return table.times("time").astype("M8[D]").astype(str).tolist()

    for dates in ("24/03/13 24/03/14", "24-03-13", "24.03.13 24.03.14", "23/12/31 24/01/01"):
        with pytest.raises(InputError, match="day-first or year-first"):
            days(dates)
    assert days("24/03/13 24/03/14", time_format="year-first") == ["2024-03-13", "2024-03-14"]
    assert days("13/03/24 14/03/24") == days("3/13/24 3/14/24") == ["2024-03-13", "2024-03-14"]
    assert days("99/03/13") == ["1999-03-13"]


@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "0,5h": 1800,
        "1.5 Hours": 5400,
        "PT0.5H": 1800,
        "P1DT1M": 86460,
        "1 days 00:01:00": 86460,
        "2m": 120,
    }.items(),
)
def test_lengths_of_time(text, seconds):
    assert duration("run", text).total_seconds() == seconds


@pytest.mark.parametrize(
    "text", ["P1M", "P1Y", "1M", "1 month", "1,000s", "1 5h", "1h30", "30", "-5min", "0s", "P"]
)
def test_unclear_lengths_of_time_are_refused(text):
    with pytest.raises(InputError, match="length of time"):
        duration("run", text)


@pytest.mark.parametrize("formulas", [False, True])
@pytest.mark.parametrize("build", [workbook_files.ods, workbook_files.xls, workbook_files.xlsb])
def test_error_cells_are_refused_in_every_kind_of_workbook(saved, build, formulas):
    with pytest.raises(InputError, match="row 3, column 'x': '#DIV/0!'"):
        read_table(saved(build([1.5, DIVISION, 2.5], formulas=formulas))).numbers("x")
    numbers = read_table(saved(build([1.5, NOT_AVAILABLE, 2.5], formulas=formulas))).numbers("x")
    np.testing.assert_array_equal(numbers, [1.5, np.nan, 2.5])


@pytest.mark.parametrize("strays", [["ZZ700000"], ["XFD1", "A900000"]])
def test_a_stray_cell_is_named(saved, strays):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["x"], [1], [2], [3]):
        book.active.append(row)
    for place in strays:
        book.active[place] = "x"
    book.save(buffer)
    with pytest.raises(InputError, match=f"cell at {strays[-1]}"):
        read_table(saved(buffer.getvalue()))


def test_a_stray_cell_is_named_in_opendocument(saved):
    gap = '<table:table-row table:number-rows-repeated="699996"><table:table-cell/></table:table-row>'
    cells = '<table:table-cell table:number-columns-repeated="701"/>'
    cells += '<table:table-cell office:value-type="float" office:value="1"/>'
    with pytest.raises(InputError, match="cell at ZZ700000"):
        read_table(
            saved(
                workbook_files.ods(
                    [1, 2], formulas=False, more=f"{gap}<table:table-row>{cells}</table:table-row>"
                )
            )
        )


def test_parquet_over_the_limit_is_refused_from_its_metadata(saved, monkeypatch):
    monkeypatch.setattr(parquet, "MOST_OBSERVATIONS", 199)
    path = saved(pd.DataFrame({"x": ERRORS}).to_parquet())
    with pytest.raises(InputError, match="200 rows; the limit is 199"):
        read_table(path)
    assert sum(map(len, stream_table(path))) == 200
