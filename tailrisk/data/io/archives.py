"""The files of data within a zip or tar archive."""

import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, NamedTuple

ZIP_MARK = b"PK\x03\x04"
# A day's archive from readsb holds folders of heat maps and collision warnings beside its traces.
_NO_DATA = re.compile(
    r"(?i)(^|/)(__MACOSX/|\.[^./]|heatmap/|acas/|(read_?me|licen[sc]e|legal|copying|notice|citation)[^/]*$)"
    r"|\.(md|pdf|png|jpe?g|html|sha256|md5)$"
)


class Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None]


def is_tar(start: bytes) -> bool:
    return start[257:262] == b"ustar"


def holds_data(name: str) -> bool:
    """False for a file that by its name only travels with the data, such as a licence."""
    return _NO_DATA.search(name.replace("\\", "/")) is None


@contextmanager
def data_members(stream: IO[bytes]) -> Iterator[tuple[list[Member], list[str]]]:
    """The members that hold data, in their stored order, and the names of any texts that were passed over."""
    zipped = stream.read(4) == ZIP_MARK
    stream.seek(0)
    with zipfile.ZipFile(stream) if zipped else tarfile.open(fileobj=stream) as archive:
        if isinstance(archive, zipfile.ZipFile):
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            files = [Member(each.filename, each.file_size, partial(archive.open, each)) for each in entries]
        else:
            files = [
                Member(each.name, each.size, partial(archive.extractfile, each))
                for each in archive
                if each.isfile()
            ]
        members = [each for each in files if holds_data(each.name)] or files[: len(files) == 1]
        tables = [each for each in members if not each.name.lower().endswith(".txt")] or members
        yield (
            tables,
            [each.name for each in members if each.name.lower().endswith(".txt") and tables != members],
        )
