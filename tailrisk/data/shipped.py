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
    """The path of an example file, such as ``nopac_lateral_simulated.csv``."""
    return _folder() / checks.choice("The data set", name, dataset_names())
