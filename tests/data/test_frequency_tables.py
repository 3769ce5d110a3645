from itertools import pairwise

import numpy as np
import pytest

from tailrisk import InputError, Sample, read_sample
from tailrisk.data.rounding import intervals_of

INF = np.inf


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_sample(tmp_path / "table.csv", **options)

    return read_text


def table(labels):
    return "Deviation (NM);Count\n" + "".join(
        f"{label};{9 - row}\n" for row, label in enumerate(labels.split("|"))
    )


def limits(sample):
    return list(zip(*(each.tolist() for each in intervals_of(sample)), strict=True))


@pytest.mark.parametrize(
    "labels",
    [
        "0-1|1-3|3-15|>15",
        "0 \u2013 1|1 to 3|3..15|15+",
        "0-|1-|3-|15-",
        "0-|1-|3-|15+",
        "<1|1 - <3|3 - <15|≥ 15",
        "[0, 1)|[1, 3)|[3, 15)|[15, inf)",
        "(0,1]|(1,3]|(3,15]|over 15",
        "up to 1 NM|1-3 NM|3 NM to 15 NM|15 NM or more",
        "0 ≤ x < 1|1 ≤ x < 3|3 ≤ x < 15|x ≥ 15",
        "1未満|1以上3未満|3\uff5e15|15以上",
        "0,0-1,0|1,0-3,0|3,0-15,0|more than 15,0",
    ],
)
def test_classes_as_people_print_them(read, labels):
    sample = read(table(labels), absolute=True)
    assert limits(sample) == [(0, 1), (1, 3), (3, 15), (15, INF)]
    assert (sample.counts.tolist(), sample.unit) == ([9, 8, 7, 6], "NM")


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ("< -5|-5 to -1|-1-1|1 - 5", [-INF, -5, -1, 1, 5]),
        ("-9--5|-5 - -1|-1 to 1|1+", [-9, -5, -1, 1, INF]),
        ("<=-2|-1|0|1|2-4|5+", [-INF, -1.5, -0.5, 0.5, 1.5, 4.5, INF]),
        ("<-1|-1|0|1|>1", [-INF, -1.5, -0.5, 0.5, 1.5, INF]),
        ("1-4|5-9|10-15|15+", [0.5, 4.5, 9.5, 15.5, INF]),
        ("1.0-1.9|2.0-4.9|>4.9", [0.95, 1.95, 4.95, INF]),
    ],
)
def test_signed_and_rounded_classes(read, labels, edges):
    assert limits(read(table(labels))) == list(pairwise(edges))


def test_a_class_that_is_not_listed_is_empty(read):
    assert limits(read(table("0-1|1-2|5-10"))) == [(0, 1), (1, 2), (5, 10)]


def test_limits_in_two_columns(read):
    sample = read("from_nm,to_nm,flights\n0,1,90\n1,5,9\n5,,1\n")
    assert (limits(sample), sample.unit, sample.total) == ([(0, 1), (1, 5), (5, INF)], "NM", 100)


def test_classes_of_sizes_take_their_side(read):
    sample = read("size,side,count\n0-1,L,5\n0-1,R,6\n1+,L,2\n", side="side")
    assert limits(sample) == [(-1, 0), (0, 1), (-INF, -1)]


def test_even_classes_are_rounded_values_whatever_stands_beside_them(read):
    text = "Class,Middle (NM),Count,Anteil\n0-2,1,70,70\n2-4,3,20,20\n4-6,5,10,10\n6+,,0,0\nTotal,,100,100\n"
    sample = read(text)
    assert (sample.values.tolist(), sample.resolution, sample.edges) == ([1, 3, 5], 2, None)


def test_shares_are_never_the_values(read):
    assert read("x,Count,Percent,Anteil\n0,70,70,0.7\n1,20,20,0.2\n2,10,10,0.1\n").origin.column == "x"


def test_a_band_beside_each_observation_is_no_frequency_table(read):
    sample = read("levels,month,offset\n" + "290-330,2024-03,0.5\n340-410,2024-04,-1\n" * 5)
    assert sample.origin.column == "offset"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Class,Percent\n0-1,70\n1-2,20\n2+,10\n", "holds classes.*percentages will not do"),
        ("Class,Year 2023,Year 2024\n0-1,70,5\n1-2,20,4\n2+,10,3\n", "Name the column that counts"),
        ("Class,Count,Percent\n0-1,7,70\n2-Jan,2,20\n3-Feb,1,10\n", "into a date"),
        (table("0-1|2-Jan|2-5|5+"), "line 3.*'2-Jan' is not a class"),
        (table("0-2|1-3|3+"), "overlaps"),
        (table("0-1|>1|>5"), "'>1' overlaps"),
        (table("0-1 km|1-2 km|2+"), "classes say km"),
        ("x_m,count\n0-500,9\n500-1.000,5\n>1.000,2\n", "thousands separator"),
    ],
)
def test_unclear_classes_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_classes_follow_the_unit_and_refuse_other_values():
    sample = Sample.from_classes([0, 1, 5, INF], [90, 9, 1], unit="NM")
    assert limits(sample.to_unit("m")) == [(0, 1852), (1852, 9260), (9260, INF)]
    with pytest.raises(InputError, match="middle of its class"):
        sample.replace(values=2 * sample.values)


@pytest.mark.parametrize("negative", ["({})", "{}-"])
def test_negative_numbers_are_no_classes(read, negative):
    cells = [negative.format("1,5"), negative.format("2,25"), negative.format("3,5"), "0,5"]
    assert read("id;x\n" + "".join(f"A;{cell}\n" for cell in cells)).values.tolist() == [
        -1.5,
        -2.25,
        -3.5,
        0.5,
    ]


@pytest.mark.parametrize("names", ["AB1 AB2 AB3", "1-12 1-13 2-14"])
def test_names_of_flights_are_no_classes(read, names):
    assert (
        read("flight,offset\n" + "".join(f"{name},0.5\n" for name in names.split())).origin.column == "offset"
    )


def test_repeated_bands_do_not_displace_the_values(read):
    with pytest.raises(InputError, match="'levels', 'offset'"):
        read("levels,offset,n\n" + "290-330,0.5,3\n340-410,-1,4\n" * 5)
