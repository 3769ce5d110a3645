"""What a report says of its data, against the rows that the test wrote."""

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

import tailrisk as tr
from tailrisk.output.plots.map import plot_map
from tailrisk.output.views import page_of


@pytest.fixture
def rows():
    """Simulated passes along a segment that crosses 180 degrees."""
    rng, size = np.random.default_rng(0), 400
    frame = pd.DataFrame(
        {"flight_id": [f"F{each}" for each in range(size)], "xtk_nm": rng.laplace(size=size)}
    )
    frame = frame.assign(route="R1", segment="WEST-EAST", flight_level=rng.choice([90.0, 350.0], size))
    frame = frame.assign(timestamp=pd.date_range("2024-03-01", periods=size, freq="h"), gate_nm=20.0)
    frame = frame.assign(latitude=50 + frame["xtk_nm"] / 60, longitude=rng.choice([179.9, -179.9], size))
    frame = frame.assign(from_lat=50.0, from_lon=178.0, to_lat=50.0, to_lon=-178.0)
    frame.loc[[3, 7], "xtk_nm"] = np.nan, -12.5
    return frame.assign(extract_counts="kept 400; gap 5; outside gate 2")


def page_for(frame, tmp_path):
    frame.to_csv(tmp_path / "simulated.csv", index=False)
    return page_of(
        tr.analyse("monitor", data=tmp_path / "simulated.csv", assumed="laplace:1", column="xtk_nm")
    )


def tables_of(page):
    return {table.name: table.frame for table in page.tables()}


def test_the_data_are_described_with_what_was_left_out(rows, tmp_path):
    page = page_for(rows, tmp_path)
    tables, sentences = tables_of(page), " ".join(page.data)
    for fact in ("399 simulated", "1 March 2024 to 17 March 2024", "FL90 and FL350", "7 rejected", "20 NM"):
        assert fact in sentences
    first = tables["data_largest"].iloc[0]
    assert [*first[["error", "flight", "time", "row"]]] == [-12.5, "F7", "2024-03-01 07:00", "line 9"]
    assert tables["data_selection"]["passes"].tolist() == [399, 5, 2]
    assert "data_map" in [figure.name for figure in page.figures()]


def test_a_column_of_times_that_cannot_be_read_stops_nothing(rows, tmp_path):
    page = page_for(rows[["xtk_nm"]].assign(time="morning"), tmp_path)
    assert dict(tables_of(page)["data"].to_numpy())["Period"] == "not in the file"
    assert "does not say whether any flights were left out" in page.data[-1]


def test_the_map_does_not_break_at_the_date_line(rows):
    ax = plot_map(rows, rows.head(), ax=matplotlib.figure.Figure().add_subplot())
    assert ax.dataLim.width == pytest.approx(4)
    assert [text.get_text() for text in ax.texts] == ["WEST", "EAST"]
