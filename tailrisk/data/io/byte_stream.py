"""The bytes of an input: from a file or standard input, unpacked, and turned into UTF-8."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import IO, Any, Literal

from tailrisk import checks
from tailrisk.data.io.archives import ZIP_MARK, Member, data_members, is_tar
from tailrisk.errors import InputError
from tailrisk.files import PathLike, on_disk, readable
from tailrisk.memory import held
from tailrisk.spelling import spell

Kind = Literal["parquet", "workbook", "text"]
MOST_TEXT_BYTES = 2_000_000_000
MOST_MEMBER_BYTES = 500_000_000
"""A member of an archive is held in memory, unless it is the only one of a zip file."""
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    NotImplementedError,
)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_WESTERN = re.compile("[^\0-\x7f\xa0°±µ£€§²³«»À-ÿŒœŠšŽž\u2013\u2014\u2018\u2019“”…]|[^\0-\x7f]{4}")


class ByteStream:
    """One input. A pipe is read once and held, so that it can be opened again."""

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
        self.path = os.fspath(path)
        self.name = "standard input" if self.path == "-" else readable(self.path)
        self._file = Path(self.path).expanduser() if self.path.startswith("~/") else on_disk(self.path)
        with self.failures():
            self._held = self._hold()
            with self.raw() as stream:
                self.size = stream.seek(0, os.SEEK_END)
        self.position = 0
        """How many of the file's bytes `chunks` has used."""
        self.notes: tuple[str, ...] = ()
        self._sha256 = ""

    def _hold(self) -> bytes | None:
        if memory := held(self.path):
            return memory.content
        if self.path == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Give a file, or pipe a table in.")
            return sys.stdin.buffer.read()
        if self._file.is_dir():
            raise InputError(f"{self.name} is a folder. Give the name of a file in it.")
        if not self._file.exists():
            beside = [each.name for each in self._file.parent.glob("*")]
            hint = checks.suggestion(self._file.name, beside) or " Check the path."
            raise InputError(f"There is no such file: {self.name}.{hint}")
        return self._file.read_bytes() if self._file.is_fifo() else None

    @contextmanager
    def failures(self, *also: type[BaseException]) -> Iterator[None]:
        """Turn the errors of a damaged or forbidden file into one that names it."""
        damage: tuple[type[BaseException], ...] = _DAMAGE + also
        try:
            yield
        except (InputError, MemoryError):
            raise
        except PermissionError:
            raise InputError(f"Cannot read {self.name}: permission denied. Check who may read it.") from None
        except damage as error:
            reason = " ".join(str(error).split())[:200].rstrip(".")
            raise InputError(
                f"Cannot read {self.name}: it is damaged or cut short ({reason}). Save or copy it again."
            ) from None

    def raw(self) -> IO[bytes]:
        return self._file.open("rb") if self._held is None else io.BytesIO(self._held)

    def sha256(self) -> str:
        """For a member of an archive, that of the archive."""
        if not self._sha256:
            with self.failures(), self.raw() as stream:
                self._sha256 = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore
        return self._sha256

    def members(self, *, only_one: bool = False) -> Iterator["ByteStream"]:
        """Each file of data in a zip or tar archive, read when its turn comes; of any other input, itself."""
        with self.failures(RuntimeError), self.raw() as stream:
            zipped = stream.read(4) == ZIP_MARK
            stream.seek(0)
            if self.kind() != "text" or not (zipped or is_tar(_decompressed(stream).read(512))):
                yield self
                return
            stream.seek(0)
            with data_members(stream) as (members, passed):
                if not members or (only_one and len(members) > 1):
                    raise InputError(
                        f"{self.name} holds {len(members)} files of data. Unpack it and give the one you want."
                    )
                if passed:
                    self.notes = (f"Passed over in the archive: {readable(', '.join(passed[:20]))}.",)
                for member in members:
                    streamed = zipped and len(members) == 1 and member.size > MOST_MEMBER_BYTES
                    yield self if streamed else self._member(member)
                    self.position = stream.tell()

    def _member(self, member: Member) -> "ByteStream":
        self.sha256()
        inner = copy(self)
        inner.name, inner.size = f"{self.name}/{readable(member.name).removeprefix('./')}", member.size
        if member.size > MOST_MEMBER_BYTES:
            raise InputError(f"{inner.name} is too large to read within its archive. Unpack it first.")
        inner._held = (member.open() or io.BytesIO()).read()
        return inner

    def kind(self) -> Kind:
        """What the file holds, by its content: names often mislead."""
        with self.failures(), self.raw() as stream:
            start = stream.read(8)
            if start.startswith(b"PAR1"):
                return "parquet"
            if start.startswith(ZIP_MARK) and _WORKBOOK_PARTS & set(zipfile.ZipFile(stream).namelist()):
                return "workbook"
            return "workbook" if start.startswith(b"\xd0\xcf\x11\xe0") else "text"

    def chunks(self, size: int) -> Iterator[bytes]:
        """The unpacked content, a piece at a time."""
        with self.failures(RuntimeError), self.raw() as stream, self._unpacked(stream) as unpacked:
            while chunk := unpacked.read(size):
                self.position = stream.tell()
                yield chunk

    @contextmanager
    def _unpacked(self, stream: IO[bytes]) -> Iterator[IO[bytes]]:
        zipped = stream.read(4) == ZIP_MARK
        stream.seek(0)
        if not zipped:
            yield _decompressed(stream)
            return
        with data_members(stream) as (members, _):
            if len(members) != 1:
                raise InputError(f"{self.name} is an archive within an archive. Unpack it first.")
            yield members[0].open() or stream


def _decompressed(stream: IO[bytes]) -> IO[bytes]:
    start = stream.read(8)
    stream.seek(0)
    return next((unpack(stream) for mark, unpack in _PACKINGS.items() if start.startswith(mark)), stream)


def utf8_blocks(source: ByteStream, size: int, encoding: str | None, notes: list[str]) -> Iterator[bytes]:
    """The text as UTF-8 with plain line ends, in blocks of whole rows. A guessed encoding joins `notes`."""
    rest = b""
    for number, chunk in enumerate(_transcoded(source, size, encoding, notes)):
        if number == 0:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
            _refuse_binary(source, chunk[:4096])
        text = rest + chunk
        cut = _row_end(text) if len(chunk) >= size // 4 else 0
        rest = text[cut:]
        if len(rest) > MOST_TEXT_BYTES // 4:
            raise InputError(f"{source.name} has a line of over 500 MB. Save it with one record a line.")
        if cut:
            yield _as_utf8(text[:cut], notes)
    if rest:
        yield _as_utf8(rest.rstrip(b"\x1a"), notes)


def text_start(source: ByteStream, size: int, encoding: str | None) -> bytes:
    """About the first `size` bytes of the text, unpacked and, if its encoding is given or marked, as UTF-8."""
    return next(_transcoded(source, size, encoding, []), b"").removeprefix(codecs.BOM_UTF8)


def _row_end(text: bytes) -> int:
    """Where the last whole row ends: a line end inside quotes does not end one."""
    last = cut = (text.rfind(b"\n") + 1) or (text.rfind(b"\r", 0, -1) + 1)
    quotes = text.count(b'"', 0, cut)
    for _ in range(20):
        if quotes % 2 == 0:
            return cut
        earlier = text.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        quotes, cut = quotes - text.count(b'"', earlier, cut), earlier
    return last


def _transcoded(source: ByteStream, size: int, encoding: str | None, notes: list[str]) -> Iterator[bytes]:
    """Chunks, converted where the encoding is given or marked."""
    decoder = None
    try:
        for number, chunk in enumerate(source.chunks(size)):
            if number == 0 and (encoding := encoding or _wide_encoding(chunk)):
                b"a".decode(encoding, "ignore")
                decoder = codecs.getincrementaldecoder(encoding)()
                notes.append(f"The text was read as {encoding}.")
            yield decoder.decode(chunk).encode() if decoder else chunk
        if decoder:
            decoder.decode(b"", True)
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding. Try utf-8, cp1252 or cp932.") from None
    except UnicodeError:
        raise InputError(
            f"{source.name} is not valid {encoding} text. Give its encoding with {spell('encoding')}."
        ) from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _refuse_binary(source: ByteStream, start: bytes) -> None:
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", start))
    if controls > 2 + len(start) / 50 or re.match(rb"\s*(%PDF|PAR1|<\?xml|<!doctype|<html)", start, re.I):
        raise InputError(f"{source.name} is not a table. Give CSV, TSV, text, Excel, Parquet or JSON.")


def _as_utf8(block: bytes, notes: list[str]) -> bytes:
    if not block.isascii():
        try:
            block.decode()
        except UnicodeDecodeError:
            encoding = _code_page(block)
            notes.append(
                f"The text is not valid UTF-8 and was read as {encoding}; {spell('encoding')} sets another."
            )
            block = block.decode(encoding, "replace").encode()
    if b"\r" in block:
        block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block


def _code_page(block: bytes) -> str:
    """The likeliest encoding. Digits are the same in all, so the guess can only affect words."""
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    lenient = sample.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    if re.search(rb"[\x81-\x9f]", sample) and "\ufffd" not in sample.decode("cp932", "replace"):
        return "cp932"
    from charset_normalizer import from_bytes

    pages = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "cp949", "gbk", "big5", "euc_jp"]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
