"""Record the interface of a new release. From the repository's root:

    PYTHONPATH=.:tests python -m released.record 2

It writes tests/fixtures/release_2/, and the tests beside this file then hold all later code to it.
First add the release's new results to runs.py, and leave the runs that are there as they are.
"""

import contextlib
import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from released import interface, runs

import tailrisk as tr

REPORTS = Path(__file__).parents[2] / "reports"


def write(path, groups):
    """JSON with a line for each entry of each group, so that a difference is easy to read."""
    blocks = [
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for name, entries in groups.items()
    ]
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


def new_keys(documents):
    """Each document's keys, less those that an earlier run of the same command has."""
    found, seen = {}, set()
    for name, document in documents.items():
        found[name] = {}
        for path, keys in interface.json_keys(document).items():
            command = document.get("command", name)
            if fresh := [key for key in keys if (command, path, key) not in seen]:
                found[name][path] = fresh
                seen |= {(command, path, key) for key in fresh}
    return found


def record(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        runs.write_inputs(Path())
        objects = runs.returned_objects()
        documents = runs.documents(objects)
        write(folder / "members.json", interface.members(objects))
    names = {name: interface.described(each) for name, each in interface.public_names().items()}
    write(folder / "names.json", names)
    write(folder / "flags.json", interface.commands())
    write(folder / "json_keys.json", new_keys(documents))
    options = {name: interface.member_names(objects[name].record.options) for name in runs.QUICKEST}
    write(folder / "study_keys.json", {"options": options})
    (folder / "studies").mkdir()
    studies = {
        path.stem: interface.figures(runs.worked_study(Path(shutil.copy(path, folder / "studies"))))
        for path in sorted(REPORTS.glob("*.toml"))
    }
    for group in ("numbers", "exponential", "verdicts"):
        write(folder / f"{group}.json", {name: rounded(each[group]) for name, each in studies.items()})


def rounded(figures):
    return {key: float(f"{x:.8g}") if isinstance(x, float) else x for key, x in figures.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", tr.TailriskWarning)
    record(interface.FIXTURES / f"release_{int(sys.argv[1])}")
