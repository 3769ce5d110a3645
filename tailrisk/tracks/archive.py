"""Many files of positions, read one after another or on a Dask cluster."""

import glob
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from tailrisk.data.io.archives import holds_data
from tailrisk.errors import InputError
from tailrisk.findings.base import warn, warn_again
from tailrisk.findings.tracks import FILE_SKIPPED
from tailrisk.memory import held
from tailrisk.progress import announce
from tailrisk.spelling import spell
from tailrisk.tracks.formats.detection import is_log_of_positions
from tailrisk.tracks.positions import Kept, Sieve

CONNECT_SECONDS = 10
_READING = "Reading positions"
_NO_POSITIONS = (".crc", ".toml", ".py")


def list_files(sources: Iterable[str], *, without: Iterable[str] = ()) -> list[str]:
    """The files that paths, folders and patterns name, each once. Folders and patterns skip `without`."""
    skipped = {Path(path).resolve() for path in without if not held(path)}
    found: dict[Path, str] = {}
    for source in sources:
        if held(source):
            found.setdefault(Path(source), source)
            continue
        if Path(source).is_dir():
            inside = glob.glob(f"{glob.escape(source)}/**", recursive=True)  # noqa: PTH207 (skips hidden files)
            names = [name for name in inside if _may_hold_positions(Path(name), source)]
        elif glob.has_magic(source) and not Path(source).exists():
            names = glob.glob(source, recursive=True)  # noqa: PTH207 (the pattern may be absolute)
        else:
            found.setdefault(Path(source).resolve(), source)
            continue
        files = {Path(name).resolve(): name for name in sorted(names) if Path(name).is_file()}
        if not files.keys() - skipped:
            raise InputError(f"{source} holds no files of positions. Check the path.")
        found |= {path: name for path, name in files.items() if path not in skipped and path not in found}
    return list(found.values())


def _may_hold_positions(path: Path, folder: str) -> bool:
    if path.suffix == ".log":
        return is_log_of_positions(str(path))
    return (
        path.name[:1] != "_"
        and path.suffix not in _NO_POSITIONS
        and holds_data(str(path.relative_to(folder)))
    )


def read_archive(
    paths: Sequence[str], sieve: Sieve, *, scheduler: str | None = None, skip_corrupt: bool = False
) -> tuple[list[Kept], list[str]]:
    """What is kept of each file, in the order given, and the files that were skipped."""
    kept: dict[int, Kept] = {}
    skipped: dict[int, str] = {}
    outcomes: Any = _here(paths, sieve) if scheduler is None else _on_cluster(paths, sieve, scheduler)
    with closing(outcomes):
        for index, outcome in outcomes:
            if isinstance(outcome, Kept):
                kept[index] = replace(outcome, origin=replace(outcome.origin, path=paths[index]))
            elif skip_corrupt and len(skipped) + 1 < len(paths):
                skipped[index] = outcome
            else:
                hint = f" To go on without this file, add {spell('skip_corrupt', True)}."
                raise InputError(outcome + hint * (len(paths) > 1 and not skip_corrupt))
    for index in sorted(skipped):
        warn(FILE_SKIPPED, path=paths[index], reason=skipped[index])
    files = [kept[index] for index in sorted(kept)]
    for finding in (finding for file in files for finding in file.origin.doubts):
        warn_again(finding)
    return files, [paths[index] for index in sorted(skipped)]


def _attempt(path: str, sieve: Sieve, report: Any = None) -> Kept | str:
    """What is kept of a file, or why it cannot be read."""
    try:
        return sieve.read(path, report)
    except InputError as error:
        return str(error)


def _here(paths: Sequence[str], sieve: Sieve) -> Iterator[tuple[int, Kept | str]]:
    for index, path in enumerate(paths):
        announce(_READING, index / len(paths))
        yield (
            index,
            _attempt(path, sieve, lambda share, done=index: announce(_READING, (done + share) / len(paths))),
        )


def _on_cluster(paths: Sequence[str], sieve: Sieve, scheduler: str) -> Iterator[tuple[int, Kept | str]]:
    if "-" in paths:
        raise InputError("The workers of a cluster cannot read standard input. Give files that they all see.")
    try:
        from distributed import Client, KilledWorker, as_completed
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            f'{spell("scheduler")} needs Dask. Install it with: pip install "tailrisk-crm[dask]"'
        ) from None
    try:
        get_address_host_port(scheduler)  # A client that is given a malformed address hangs as it closes.
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check the address, such as tcp://HOST:8786."
        ) from None
    with client:
        announce("Waiting for the cluster's workers", 0)
        tasks = {
            client.submit(_attempt, held(path) or str(Path(path).absolute()), sieve, pure=False): index
            for index, path in enumerate(paths)
        }
        for done, task in enumerate(as_completed(list(tasks), loop=client.loop), 1):
            announce(_READING, done / len(paths))
            index = tasks.pop(task)
            try:
                yield index, task.result()
            except (KilledWorker, ImportError) as error:
                raise InputError(
                    f"The cluster failed on {paths[index]} ({error}). Each worker needs this version of "
                    "tailrisk, and about 1 GB of memory."
                ) from None
            task.release()
