"""Bytes in and out: compression, text encodings, atomic writes and errors that name the file."""

import bz2
import codecs
import contextlib
import gzip
import io
import os
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

FilePath = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20  # of a file, before and after decompression

ZIP_MAGIC = b"PK\x03\x04"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class BadContent(ValueError):
    """What is wrong with a file, and on which line if it has lines."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Turn a complaint about content into a ValueError that starts with the file and the line."""
    try:
        yield
    except (ValueError, TypeError) as error:
        line = getattr(error, "line", None)
        raise ValueError(f"{path}{f', line {line}' if line else ''}: {error}") from None


@contextlib.contextmanager
def on_line(number: int) -> Iterator[None]:
    """Blame this line for a ValueError from code that knows nothing of files."""
    try:
        yield
    except ValueError as error:
        raise BadContent(str(error), number) from None


def refuse_any(wrong: Any, lines: Any, reason: str) -> None:
    """Blame the line of the first item that is wrong."""
    if wrong.any():
        raise BadContent(reason, int(lines[wrong.argmax()]))


def extension(path: FilePath) -> str:
    """In lower case, without its dot, and under any compression: "npy" for A.NPY.gz."""
    return Path(Path(path).name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix[1:]


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise BadContent(f"the content is larger than the limit of {MAX_BYTES // 2**20} MiB")


def read(path: FilePath) -> bytes:
    with open(os.fspath(path), "rb") as stream:
        check_bytes(os.fstat(stream.fileno()).st_size)
        return read_stream(stream)


def read_stream(stream: IO[bytes]) -> bytes:
    """All of the stream, decompressed if it is gzip or bzip2."""
    buffer = io.BytesIO()
    while block := stream.read(2**20):
        check_bytes(buffer.tell() + len(block))
        buffer.write(block)
    data = buffer.getvalue()
    if not data.startswith((b"\x1f\x8b", b"BZh")):
        return data
    codec = bz2 if data.startswith(b"BZh") else gzip
    try:
        with codec.open(io.BytesIO(data), "rb") as packed:
            size = 0
            while block := packed.read(2**20):  # measure it before keeping any
                check_bytes(size := size + len(block))
        return bytes(codec.decompress(data))
    except (OSError, EOFError, zlib.error) as error:
        raise BadContent(f"the compressed data is damaged or cut short ({error})") from None


@contextlib.contextmanager
def archive(data: bytes) -> Iterator[zipfile.ZipFile]:
    """A zip file that is within the limit. Any failure inside the block is put down to damage."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as opened:
            check_bytes(sum(entry.file_size for entry in opened.infolist()))
            yield opened
    except BadContent:
        raise
    except Exception as error:  # zipfile has a dozen ways to say so
        raise BadContent(f"the archive is damaged or cut short ({error})") from None


def as_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else a Windows code page, with plain newlines."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 3 * data[:600].count(0) > len(data[:600]):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise BadContent("this is neither whole text nor a known binary format") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadContent("this is neither text nor a known binary format")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_folder(path: FilePath) -> None:
    """Refuse, before any long work, a file that has no folder to go in."""
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise FileNotFoundError(f"{path}: there is no folder {folder}")


def write(path: FilePath, data: bytes) -> None:
    """Replace the file all at once or not at all. A name in .gz or .bz2 is compressed."""
    suffix = Path(path).suffix.lower()
    if suffix in (".gz", ".bz2"):
        data = gzip.compress(data, 6, mtime=0) if suffix == ".gz" else bz2.compress(data)
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device is not replaced
        Path(path).write_bytes(data)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
