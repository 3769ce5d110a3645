"""The example data that come with the package."""

from pathlib import Path

from tailrisk import checks


def _folder() -> Path:
    """Inside the installed package or, in a checkout, beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "datasets" if (package / "datasets").is_dir() else package.parent / "datasets"


def dataset_names() -> list[str]:
    return sorted(path.name for path in _folder().iterdir() if ".csv" in path.suffixes)


def dataset_path(name: str) -> Path:
    """Find one of the example files, which are simulated.

    Parameters
    ----------
    name
        Such as ``nopac_lateral_simulated.csv``.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> dataset_path("simulated_routes.csv").is_file()
    True
    """
    return _folder() / checks.choice("The data set", name, dataset_names())
