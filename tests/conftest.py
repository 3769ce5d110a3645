import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tailrisk.cli.app import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for name in ("FORCE_COLOR", "COLUMNS"):  # they change how messages are printed
    os.environ.pop(name, None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data sets, which the project may not hold."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data is absent: it holds other people's data and is not part of the project")
    return SHARED


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run a command in this process: ``cli("fit", path, "--json").json``."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
