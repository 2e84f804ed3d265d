"""From a path to bytes, and from bytes to clean text. Every reader starts here."""

import bz2
import codecs
import gzip
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
_BLOCK = 1 << 24
# Surveys pack by 5 to 20 times. Past this size and this ratio, a file holds one thing repeated.
_SUSPECT_SIZE, _SUSPECT_RATIO = 100_000_000, 200
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\u2013": "-", "\u2019": "'"}


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put ``source``, if it is a path, before the message of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | Path):
            raise
        raise type(error)(f"{source}: {error}") from None


def read_content(path: str | Path) -> bytes:
    """The bytes of the local file ``path``, unpacked if it is gzip, xz or bzip2."""
    path = Path(path).expanduser()
    try:
        if not path.is_file():
            raise InputError("It is not a file." if path.exists() else "No such file.")
        size = path.stat().st_size
        limits.check_bytes(size, "The file")
        with path.open("rb") as stream:
            magic = stream.read(6)
            stream.seek(0)
            unpacker = next((u for m, u in _UNPACKERS.items() if magic.startswith(m)), None)
            content = stream.read() if unpacker is None else _unpack(stream, unpacker, size)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror or error}.") from None
    if not content:
        raise InputError("The file is empty.")
    return content


def _unpack(stream: Any, unpacker: Callable[..., Any], packed_size: int) -> bytes:
    blocks, size = [], 0
    try:
        with unpacker(stream) as unpacked:
            while block := unpacked.read(_BLOCK):
                blocks.append(block)
                size += len(block)
                ratio = size / stream.tell()
                # The ratio so far foretells the whole, so a refusal need not wait for the end.
                expected = ratio * packed_size if size > _SUSPECT_SIZE else size
                limits.check_bytes(expected, "Unpacked, the file")
                if size > _SUSPECT_SIZE and ratio > _SUSPECT_RATIO:
                    raise TooLargeError(
                        f"It unpacks to {ratio:,.0f} times its size; the limit is {_SUSPECT_RATIO} "
                        "times. If it is sound, unpack it first."
                    )
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"The compressed file is damaged or cut short ({error}).") from None
    return b"".join(blocks)


def decode(content: bytes) -> str:
    """A file's ``content`` as text, with plain line ends, spaces, digits and minus signs."""
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"It begins as {encoding} text, but is damaged.") from None
        # Digits and separators are the same in all legacy code pages: only names can suffer.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if 0 < text.count("\0") < 0.1 * len(text):
        # Fixed-width exports end their words with NULs.
        text = re.sub(r"(?<=[^\d\0])\0{1,80}(?=[,;|\t\r\n\"])", "", text)
    if "\0" in text:
        raise InputError("It is neither text nor one of the binary formats that focusinv reads.")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    return None
