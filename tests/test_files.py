import os
from pathlib import Path

import pytest

from tailrisk.errors import InputError
from tailrisk.files import readable, write_file, write_files


def test_one_failure_leaves_every_earlier_file_whole(tmp_path):
    (tmp_path / "first").write_text("earlier")
    (tmp_path / "second").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        write_files({tmp_path / "first": "later", tmp_path / "second": "later"})
    assert (tmp_path / "first").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "second"]


def test_an_input_is_never_overwritten_under_another_name(tmp_path):
    (tmp_path / "data.csv").write_text("precious")
    (tmp_path / "link.csv").symlink_to(tmp_path / "data.csv")
    with pytest.raises(InputError, match="is an input"):
        write_file(tmp_path / "data.csv", "lost", inputs=[tmp_path / "link.csv"])
    assert (tmp_path / "data.csv").read_text() == "precious"


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="a file, not a folder"):
        write_file(tmp_path / "out" / "report.html", "text")


@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_is_open_elsewhere_leaves_the_folder_as_it_was(tmp_path, monkeypatch, links):
    earlier = {"result.json": "old result", "rows.csv": "old rows"}
    write_files({tmp_path / name: text for name, text in earlier.items()})
    replace = Path.replace

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(
        Path, "replace", lambda old, new: refuse() if new.suffix == ".csv" else replace(old, new)
    )
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with pytest.raises(InputError, match=r"rows\.csv.*close this file"):
        write_files({tmp_path / name: "new" for name in ("result.json", "figures/new.svg", "rows.csv")})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier


def test_a_name_that_is_not_utf8_is_read_reported_and_protected(tmp_path, cli):
    try:
        path = tmp_path / os.fsdecode(b"d\xe9viations.csv")
        path.write_text("xtk_nm\n" + "\n".join(str((step - 100) / 97) for step in range(200)))
    except (OSError, UnicodeError):
        pytest.skip("This file system takes only valid names.")
    assert cli("monitor", path, "--assumed", "rnp4", "--out", tmp_path / "out").status == 0
    assert "d\\xe9viations.csv" in (tmp_path / "out/report.html").read_text("utf-8")
    assert cli("run", tmp_path / "out/study.toml").status == 0
    with pytest.raises(InputError, match="is an input"):
        write_file(path, "lost", inputs=[readable(str(path))])
