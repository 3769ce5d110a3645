"""Tables whose cells have types: Parquet and JSON."""
