"""From a file's bytes to its text in UTF-8, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import IO, Any

from scplib.errors import InputError
from scplib.problem.limits import MOST_BYTES

_CHUNK = 1 << 20
# Beyond the first 64 MB, a hundredfold expansion is taken for a bomb. Benchmarks grow fourfold.
_FREE_BYTES, _MOST_EXPANSION = 64_000_000, 100
_MOST_LAYERS = 2
_DAMAGE = EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def limited_read(stream: IO[bytes], source: IO[bytes] | None = None) -> bytes:
    """All of `stream`, which may be unpacking `source`."""
    content = BytesIO()
    while chunk := stream.read(_CHUNK):
        size = content.tell() + content.write(chunk)
        if size > MOST_BYTES:
            raise too_large()
        if source and size > max(_FREE_BYTES, _MOST_EXPANSION * source.tell()):
            raise InputError(
                f"the archive expands more than {_MOST_EXPANSION}-fold, beyond "
                f"{_FREE_BYTES // 10**6} MB. If you trust it, unpack it and read the plain file."
            )
    return content.getvalue()


def too_large() -> InputError:
    return InputError(f"the text is longer than scplib's limit of {MOST_BYTES:,} bytes.")


def plain_text(content: bytes, encoding: str | None = None) -> bytes:
    """UTF-8 without a byte-order mark, with a line feed at each line's end."""
    text = _as_utf8(_unpacked(content), encoding).removeprefix(codecs.BOM_UTF8)
    if b"\0" in text:
        raise InputError(
            "this is not a text file. Save a spreadsheet as CSV, and unpack a tar file."
        )
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
    return text.replace(b"\r", b"\n").removesuffix(b"\x1a")  # DOS marks the end so


def _only_member(source: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(source)
    files = [
        member
        for member in archive.infolist()
        if not re.search(r"(^|/)($|\.[^./]|__MACOSX/)", member.filename)  # folders and hidden files
    ]
    names = [member.filename for member in files]
    if {"[Content_Types].xml", "content.xml"}.intersection(names):
        raise InputError("this is a spreadsheet or a document. Save the table as CSV.")
    if len(files) != 1:
        raise InputError(f"the zip file must hold one file, but holds {len(files)}: {names[:5]}.")
    if files[0].flag_bits & 1:
        raise InputError("the zip file has a password. Unpack it and read the plain file.")
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other kinds without any bound on the memory.
        raise InputError(
            "the zip file is not packed by deflate. Unpack it and read the plain file."
        )
    return archive.open(files[0])


_OPENERS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zip": (rb"PK(\x03\x04|\x05\x06)", _only_member),
}


def _unpacked(content: bytes, layers: int = 0) -> bytes:
    for kind, (mark, opener) in _OPENERS.items():
        if re.match(mark, content):
            if layers == _MOST_LAYERS:
                raise InputError("this is an archive of archives. Unpack it first.")
            source = BytesIO(content)
            try:
                inner = limited_read(opener(source), source)
            except InputError:
                raise
            except (*_DAMAGE, NotImplementedError) as error:
                raise InputError(f"the {kind} data is truncated or damaged ({error}).") from None
            return _unpacked(inner, layers + 1)
    return content


def _as_utf8(content: bytes, encoding: str | None) -> bytes:
    encoding = encoding or _marked_encoding(content)
    if encoding is None and content.isascii():
        return content
    try:
        return (content.decode(encoding) if encoding else _unmarked_text(content)).encode()
    except LookupError:
        raise InputError(f"{encoding!r} is not a text encoding that Python knows.") from None
    except UnicodeError as error:
        raise InputError(f"this is not a text file, or it needs encoding= ({error}).") from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte.
    even, odd = content[0:200:2], content[1:200:2]
    for zeros, others, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * zeros.count(0) > len(zeros) > 0 and 0 not in others:
            return encoding
    return None


def _unmarked_text(content: bytes) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        is_partly_utf8 = not content.decode("utf-8", "ignore").isascii()
        # Western words have few accents in a row. Other scripts have only such bytes.
        if is_partly_utf8 or re.search(rb"[\xa1-\xff]{5}", content):
            line = 1 + content.count(b"\n", 0, error.start)
            raise UnicodeError(
                f"line {line} is neither UTF-8 nor, it seems, Windows-1252"
            ) from None
        return content.decode("cp1252")
