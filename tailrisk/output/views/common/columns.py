"""Which columns of a table are worth showing."""

import pandas as pd


def filled(frame: pd.DataFrame, headings: dict[str, str]) -> dict[str, str]:
    """The headings of the columns that are there and hold any value."""
    return {
        column: heading
        for column, heading in headings.items()
        if column in frame and frame[column].notna().any()
    }
