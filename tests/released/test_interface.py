"""A program written against a release keeps working. Additions pass; removals and changes fail."""

import contextlib
import json

import pandas as pd
import pytest
from released import interface, runs

import tailrisk as tr

each_release = pytest.mark.parametrize(
    "release", sorted(interface.FIXTURES.glob("release_*")), ids=lambda path: path.name
)


def pins(release, name):
    return json.loads((release / f"{name}.json").read_text())


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("released")):
        runs.write_inputs(folder)
        yield folder


@pytest.fixture(scope="module")
def objects(inputs):
    return runs.returned_objects()


@pytest.fixture(scope="module")
def documents(objects):
    return runs.documents(objects)


@each_release
def test_names_signatures_and_base_classes(release):
    present, released = interface.public_names(), pins(release, "names")
    assert [name for name in released if name not in present] == []
    broken = []
    for name, old in released.items():
        new = interface.described(present[name])
        broken += [f"{name}({each})" for each in interface.broken_calls(old["signature"], new["signature"])]
        broken += [f"{name} is no {base}" for base in old["bases"] if base not in new["bases"]]
    assert broken == [] and isinstance(tr.__version__, str)


def test_the_keywords_that_read_sample_passes_on(tmp_path):
    (tmp_path / "a.csv").write_bytes("Año\nt;xtk_nm\n01.02.2024;1,5\n02.02.2024;-2,5\n".encode("cp1252"))
    layout = {"encoding": "cp1252", "delimiter": ";", "decimal": ",", "header_line": 2, "sheet": None}
    sample = tr.read_sample(tmp_path / "a.csv", column="xtk_nm", time="t", time_format="%d.%m.%Y", **layout)
    assert sample.values.tolist() == [1.5, -2.5]


@each_release
def test_members_of_what_is_returned(release, objects):
    broken = []
    for path, members in pins(release, "members").items():
        try:
            value = interface.follow(objects, path)
        except (AttributeError, LookupError, TypeError):
            broken.append(path)
            continue
        for name in members.pop(""):
            if not (name in value if isinstance(value, pd.DataFrame) else hasattr(value, name)):
                broken.append(f"{path}/{name}")
        for name, old in members.items():
            if callable(method := getattr(value, name, None)):
                changed = interface.broken_calls(old, interface.signature(method))
                broken += [f"{path}/{name}({each})" for each in changed]
            else:
                broken.append(f"{path}/{name}()")
    assert broken == []


@each_release
def test_commands_and_flags(release):
    present, broken = interface.commands(), []
    for command, old in pins(release, "flags").items():
        new = present[command]
        broken += [f"{command} {flag}" for flag in old["flags"] if flag not in new["flags"]]
        assert new["arguments"][: len(old["arguments"])] == old["arguments"], command
    assert broken == []


@each_release
def test_study_keys(release, inputs):
    """A study refuses any key that it does not know, even one that its scenario unsets."""
    for analysis, keys in pins(release, "study_keys")["options"].items():
        options = runs.QUICKEST[analysis] | runs.column_for(runs.QUICKEST[analysis])
        lines = [
            'format_version = 1\ntitle = "All keys"\ndescription = "Of one analysis"\n[options]',
            *(f"{key} = 0" for key in keys),
            f'[[scenarios]]\nname = "One"\nanalysis = "{analysis}"\nunset = {json.dumps(keys)}',
            "[scenarios.options]",
            *(f"{key} = {json.dumps(value)}" for key, value in options.items()),
        ]
        (inputs / "keys.toml").write_text("\n".join(lines))
        assert tr.run_study(inputs / "keys.toml").scenarios["One"].record.command == analysis


@each_release
def test_json_keys(release, documents):
    missing = []
    for name, released in pins(release, "json_keys").items():
        present = interface.json_keys(documents[name])
        for path, keys in released.items():
            missing += [f"{name}: {path}/{key}" for key in keys if key not in present.get(path, ())]
    assert missing == []


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, []),
        (lambda a=0, b=1, c=2, **more: 0, []),
        (lambda a, b=1: 0, ["c"]),
        (lambda a, b=3, *, c=2: 0, ["b"]),
        (lambda a, b, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, /, b=1, *, c=2: 0, ["a"]),
        (lambda a, d=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, b=1, *, c=2, d: 0, ["d"]),
    ],
)
def test_a_signature_may_grow_but_not_change(later, broken):
    released = interface.signature(lambda a, b=1, *, c=2: 0)
    assert interface.broken_calls(released, interface.signature(later)) == broken
