"""Telling a benchmark file's layout from its numbers, and saying what is wrong where none fits."""

import re

import numpy as np

from scplib.errors import InputError
from scplib.problem.files.decimals import is_number
from scplib.problem.files.layouts import LAYOUTS, Misfit, parse
from scplib.problem.files.tokens import Tokens, tokenise, without_comments
from scplib.problem.instance import Instance

_MOST_TITLE_LINES, _HEAD_BYTES = 10, 1 << 14
_TABLE_ADVICE = (
    "A CSV file needs the headings `set` and `element`, or is a 0/1 matrix with names in its first "
    "row and column."
)


def read_stream(text: bytes, name: str, format: str | None, decimal: str | None) -> Instance:
    text, title_lines, header = _below_title(without_comments(text))
    is_delimited = any(mark in text for mark in (b",", b";"))
    if is_delimited:  # a header's two sizes are whole, so a comma there is no decimal mark
        has_commas = b"," in header and b";" not in header
        text = text.translate(bytes.maketrans(b';",', b"   " if has_commas else b"  ,"))
    try:
        return _only_fit(tokenise(text, decimal), name, format)
    except InputError as error:
        notes = [f"The text up to line {title_lines} was taken for a title."] if title_lines else []
        notes += [_TABLE_ADVICE] if is_delimited and format is None else []
        raise InputError(" ".join([str(error), *notes])) from None


def _below_title(text: bytes) -> tuple[bytes, int, bytes]:
    """The text with any title blanked, the title's last line, and the first line of numbers."""
    offset = title_lines = skipped = 0
    for number, line in enumerate(text[:_HEAD_BYTES].split(b"\n"), 1):
        words = re.findall(r'[^\s,;"]+', line.decode(errors="replace"))
        if words and is_number(words[0]) and all(map(is_number, words[:-1][:50] + words[1:2])):
            body = b"\n" * (number - 1) + text[offset:] if title_lines else text
            return body, title_lines, line[:30]
        title_lines, skipped = number if words else title_lines, skipped + bool(words)
        offset += len(line) + 1
        if skipped > _MOST_TITLE_LINES:
            break
    return text, 0, b""


def _only_fit(tokens: Tokens, name: str, format: str | None) -> Instance:
    if len(tokens.values) < 2:
        raise InputError("the file is empty, or truncated within its header of two sizes.")
    outcomes = {
        layout: parse(tokens.values, LAYOUTS[layout], name)
        for layout in ([format] if format else LAYOUTS)
    }
    fits = {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Instance)}
    if not fits:
        if len(tokens.values) > 3 and np.isin(tokens.values[:10_000], (0, 1)).all():
            raise InputError("this looks like a 0/1 matrix without names. Add them, as a CSV file.")
        misfits = {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Misfit)}
        raise InputError(_explanation(misfits, tokens))
    first, *others = fits.values()
    if any(other != first for other in others):
        raise InputError(
            f"the file fits the layouts {' and '.join(fits)}, as different instances. "
            f"Say which with format={next(iter(fits))!r}, for example."
        )
    return first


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
