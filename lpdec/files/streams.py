"""Input of any length, from a file or a pipe, a block at a time."""

import bz2
import gzip
import io
import select
import zlib
from collections.abc import Iterator
from typing import Any

from lpdec.files import storage
from lpdec.files.storage import BadContent

# Large enough to hide the cost of a call, and small enough to stay in the processor's cache.
BLOCK_BYTES = 2**19
_MAGIC_BYTES = 6


class Feed(io.RawIOBase):
    """A stream whose reads give what has arrived, and wait only if nothing has."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._ahead = stream, b""
        self._is_packed = isinstance(stream, gzip.GzipFile | bz2.BZ2File)
        self.size: int | None = None  # in bytes, if known
        self.position = 0
        if not self._is_packed and stream.seekable():
            start = stream.tell()
            self.size = stream.seek(0, io.SEEK_END) - start
            stream.seek(start)

    def readable(self) -> bool:
        return True

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        if self._ahead:
            block, self._ahead = self._ahead[:size], self._ahead[size:]
        else:
            block = self._arrived(size)
        self.position += len(block)
        return block

    def _arrived(self, size: int) -> bytes:
        try:
            parts = [self._stream.read1(size)]
        except (OSError, EOFError, zlib.error) as error:
            if not self._is_packed:
                raise
            raise BadContent(f"the compressed data is damaged or cut short ({error})") from None
        # A pipe gives 64 KiB at a time, which is too little to decode at full speed.
        while parts[-1] and (size := size - len(parts[-1])) and self._has_more():
            parts.append(self._stream.read1(size))
        return b"".join(parts)

    def _has_more(self) -> bool:
        try:
            return not self._is_packed and bool(select.select([self._stream], [], [], 0)[0])
        except (OSError, ValueError):  # it has no file descriptor
            return False

    def head(self) -> bytes:
        """The first block, which is left to be read. It is long enough to show the format."""
        while len(self._ahead) < _MAGIC_BYTES and b"\n" not in self._ahead:
            if not (block := self._arrived(BLOCK_BYTES)):
                break
            self._ahead += block
        return self._ahead

    def unpacked(self) -> "Feed":
        """Itself, or its content if it is gzip or bzip2."""
        codec = storage.codec_of(self.head())
        return Feed(codec.open(self, "rb")) if codec else self

    def blocks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    def whole(self) -> bytes:
        """The rest, for a format that cannot be read in pieces."""
        return storage.gathered(self)
