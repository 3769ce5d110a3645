import warnings

import numpy as np
import pytest

from tailrisk.data.io.reading import read_sample
from tailrisk.errors import DataWarning, InputError


@pytest.fixture
def read(tmp_path):
    def read(text, name="errors.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_sample(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("text", "options", "column"),
    [
        ("flight,error\nA,1\nB,-2\n", {}, "error"),
        (",error\n0,1\n1,-2\n", {}, "error"),
        ("altitude,XTK (NM),xtk_from_nm\n5,1,7\n6,-2,8\n", {}, "XTK (NM)"),
        ("xtk_nm,gain_loss_min\n5,1\n6,-2\n", {"expect": "time"}, "gain_loss_min"),
        ("a,Cross Track\n5,1\n6,-2\n", {"column": "cross_track"}, "Cross Track"),
        ("5,1.0\n6,-2.0\n", {"column": "2"}, "column 2"),
        ("speed,error\n5,1\n6,-2\n", {"columns": ["speed"]}, "error"),
    ],
)
def test_the_column_is_found(read, text, options, column):
    sample = read(text, **options)
    assert (sample.origin.column, sample.values.tolist()) == (column, [1, -2])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n3,4\n", {}, "several numeric columns: 'a', 'b'"),
        ("a,b\n1,2\noops,4\n5,6\n", {}, "several numeric columns"),
        ("xtk_m,altitude\n2L,350\n3R,370\n", {}, "several numeric columns"),
        ("class,count\nsmall,50\nlarge,7\n", {}, "counts but no column of numbers"),
        ("a,b\nx,y\n", {}, "no column of numbers"),
        ("error\n1\n", {"expect": "distance"}, "Set unit= to NM"),
        ("xtk_m\n1\n", {"unit": "ft"}, "unit= says ft, but the header says"),
        ("rain_mm\n1\n", {"expect": "distance"}, "in mm"),
        ("speed_m_s\n1\n", {"expect": "time"}, "in m/s"),
        ("gain_loss_min\n1\n", {"expect": "distance"}, "a distance is needed"),
        ("error,unit\n1,m\n2,ft\n", {}, "mixes the units ft, m"),
        ("x,count\n1,5\n0,7\n1,2\n", {}, "counts='none'"),
        ("x,flights\n0,7\n1,2\n", {}, "counts='flights'"),
        ("x,count\n0,7.5\n1,2\n", {}, "line 2.*is no count"),
        ("x,count\n0,\n1,2\n", {}, "line 2.*is blank"),
        ("x,side\n1,L\n2,up\n", {"side": "side"}, "line 3.*neither left nor right"),
        ("x,side\n-1,R\n", {"side": "side"}, "its side is right"),
        ("x,side\n1,R\n", {"side": "side", "absolute": True}, "Drop one"),
    ],
)
def test_nothing_is_guessed(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_origin_says_how_the_unit_became_known(read):
    sample = read("Deviation (m)\n-1852\n926\n")
    assert sample.to_unit("NM").values.tolist() == [-1, 0.5]
    assert (sample.origin.unit, sample.origin.unit_source) == ("m", "the header")
    assert read("x\n1\n", unit="feet").origin.unit_source == "--unit"
    assert read("x\n1\n").unit is None
    with pytest.warns(DataWarning, match="given as min"):
        assert read("gain_m\n1\n", unit="min").unit == "min"


@pytest.mark.parametrize("text", ["id,x\nA,1\nB,\nC,NA\n,\nD,2\n", "x\n1\n\nNaN\n2\n\n\n"])
def test_blank_cells_are_counted_and_in_no_total(read, text):
    sample = read(text)
    assert (sample.values.tolist(), sample.missing, sample.total) == ([1, 2], 2, 2)


def test_frequency_tables(read):
    text = "Gain (min);Frequency\n-1;10\n0;80\n1;10\nTotal;100\n"
    assert read(text).counts.tolist() == [10, 80, 10]
    assert read(text, counts="none").total == 3
    assert read("x,seen\n0,7\n1,2\n", counts="seen").total == 9
    with pytest.warns(DataWarning, match="even steps.*'column 2'"):
        assert read("-1;5\n0;70\n1;6\n2;1\n", column="1").total == 4


def test_sides(read):
    sample = read("size_nm,side\n1,L\n2,right\n0,\n3,左\n", side="Side")
    assert sample.values.tolist() == [-1, 2, 0, -3]
    with pytest.warns(DataWarning, match="absolute=True"):
        read("size_nm\n1\n2\n", expect="distance")


def test_companions_stay_in_step_with_the_values(read):
    text = "xtk_nm,Route,speed,at\n1,A,480,2024-01-31\n,B,470,2024-02-01\n2,7,,2024-02-02\n"
    kept = read(text, columns=["route", "speed"], time="at").columns
    assert kept["route"].tolist() == ["A", "7"]
    np.testing.assert_array_equal(kept["speed"], [480, np.nan])
    assert kept["time"].astype("datetime64[D]").astype(str).tolist() == ["2024-01-31", "2024-02-02"]


@pytest.mark.parametrize(
    ("last", "message"),
    [(-9999, "code for a missing"), (999.9, "code for a missing"), (8.25, "sum of those")],
)
def test_suspect_values_are_kept_with_a_finding(read, last, message):
    with pytest.warns(DataWarning, match=message):
        sample = read(f"x\n1.5\n-0.25\n2\n3\n2\n{last}\n")
    assert sample.values[-1] == last
    assert message in sample.origin.doubts[0].message


def test_large_values_raise_no_finding(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read("x_m\n-80\n99\n950\n999\n1200\n74080\n").size == 6


def test_labels_travel_with_the_file(read):
    assert read("x\n1\n", name="simulated_errors.csv").origin.simulated
    assert not read("# Observed, not simulated\nx\n1\n").origin.simulated
    origin = read("x,gate_nm,extract_rule,simulated\n1,5,A rule.,True\n2,4,A rule.,True\n").origin
    assert (origin.column, origin.gate_nm, origin.notes, origin.simulated) == ("x", 4, ("A rule.",), True)
