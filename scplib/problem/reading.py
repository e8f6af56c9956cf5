"""Reading an instance from a file, and saying what is wrong with one that cannot be read."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path

from scplib.errors import InputError, unknown_name
from scplib.problem.instance import Instance
from scplib.problem.layouts import LAYOUTS, Misfit, parse
from scplib.problem.tokens import Tokens, tokenise

_GZIP_MARK = b"\x1f\x8b"
_COMMENT = re.compile(rb"#[^\r\n]*")


def read(path: str | os.PathLike[str], format: str | None = None) -> Instance:
    """Read an instance file, plain or gzipped.

    The layout is detected from the content, unless `format` names one: "orlib", "rail", "balas" or
    "steiner". A file that fits two layouts with different meanings is an error, never a guess.
    """
    file = Path(path).expanduser()
    if format is not None and format not in LAYOUTS:
        raise unknown_name("format", format, LAYOUTS)
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    try:
        return from_bytes(content, file.name.removesuffix(".gz").removesuffix(".txt"), format)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def from_bytes(content: bytes, name: str, format: str | None = None) -> Instance:
    tokens = tokenise(_plain_text(content))
    if len(tokens.values) < 2:
        raise InputError("the file is empty, or truncated within its header of two sizes.")
    outcomes = {
        layout: parse(tokens.values, LAYOUTS[layout], name)
        for layout in ([format] if format else LAYOUTS)
    }
    fits = {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Instance)}
    if not fits:
        misfits = {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Misfit)}
        raise InputError(_explanation(misfits, tokens))
    first, *others = fits.values()
    if any(other != first for other in others):
        raise InputError(
            f"the file fits the layouts {' and '.join(fits)}, as different instances. "
            f"Say which with format={next(iter(fits))!r}, for example."
        )
    return first


def _plain_text(content: bytes) -> bytes:
    """Undo gzip and any byte-order mark, and drop comments. Line numbers stay as they are."""
    if content.startswith(_GZIP_MARK):
        try:
            content = gzip.decompress(content)
        except (EOFError, OSError, zlib.error) as error:
            raise InputError(f"the gzip data is truncated or damaged ({error}).") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if b"\0" in content:
        raise InputError("this is not a text file, or it is UTF-16 without a byte-order mark.")
    content = content.removeprefix(codecs.BOM_UTF8)
    return _COMMENT.sub(b"", content) if b"#" in content else content


def _explanation(misfits: dict[str, Misfit], tokens: Tokens) -> str:
    """The trouble in the layout that came nearest, or in each of those that came about as near."""
    near = {layout: misfit for layout, misfit in misfits.items() if misfit.lengths_add_up}
    # Lengths may add up by chance, fixed ones above all, so a reading that got far also counts.
    furthest = max(misfit.understood for misfit in misfits.values())
    is_convincing = any(not LAYOUTS[layout].fixed_length for layout in near)
    far = 0.9 * (len(tokens.values) if is_convincing else furthest)
    near |= {layout: misfit for layout, misfit in misfits.items() if misfit.understood >= far}
    readings: dict[str, list[str]] = {}
    for layout, misfit in near.items():
        place = "" if misfit.token is None else f"line {tokens.line_of(misfit.token)}: "
        readings.setdefault(place + misfit.message, []).append(layout)
    lines = [f"{text} (read as {' or '.join(layouts)})." for text, layouts in readings.items()]
    return lines[0] if len(lines) == 1 else "\n  ".join(["no layout fits.", *lines])
