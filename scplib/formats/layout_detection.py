"""Telling a file's layout from its numbers, and saying what is wrong where none fits."""

import re

import numpy as np

from scplib.errors import InputError
from scplib.formats.benchmark_layouts import BENCHMARK_LAYOUTS, LAYOUTS, Misfit, parse
from scplib.formats.decimals import is_number
from scplib.formats.read_options import NO_FORMAT, Reading
from scplib.formats.set_lines import SET_LINES, fitting_formats, has_header, read_set_lines
from scplib.formats.tokens import Tokens, tokenise, without_comments
from scplib.problem.instance import Instance, matrix_of

_MOST_TITLE_LINES, _HEAD_BYTES = 10, 1 << 14


def read_stream(text: bytes, name: str, reading: Reading, may_be_table: bool = False) -> Instance:
    """What may be a table is tried in the benchmarks' layouts alone."""
    text, title_lines, header = _below_title(without_comments(text))
    if b"," in text or b";" in text:  # a header's sizes are whole, so its comma is no decimal mark
        has_commas = b"," in header and b";" not in header
        text = text.translate(bytes.maketrans(b';",', b"   " if has_commas else b"  ,"))
    try:
        instance = _best_fit(tokenise(text, reading.decimal), name, reading, may_be_table)
    except InputError as error:
        notes = [f"The text up to line {title_lines} was taken for a title."] if title_lines else []
        if not reading.format and "format=" not in str(error):
            notes.append(NO_FORMAT)
        raise InputError(" ".join([str(error).removesuffix(".") + ".", *notes])) from None
    if title_lines:
        reading.left_out.append(f"the title up to line {title_lines}")
    return instance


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


def _best_fit(tokens: Tokens, name: str, reading: Reading, may_be_table: bool) -> Instance:
    if len(tokens.values) < 2:
        raise InputError("the file is empty, or truncated within its header of two sizes.")
    if reading.format in SET_LINES:
        reading.settle(reading.format)
        return read_set_lines(tokens, reading.format, name, reading)
    fits, misfits = _try(tokens, [reading.format] if reading.format else BENCHMARK_LAYOUTS, name)
    if not reading.format:
        fits = _shown_by_the_lines(fits, tokens)
        is_plain = fits and (list(fits) != ["steiner"] or _is_triple_system(fits["steiner"]))
        if not (is_plain or may_be_table):
            fits = _other_fits(fits, misfits, tokens, name)
        elif not is_plain:
            fits = {}
    if not fits:
        raise InputError(_explanation(misfits, tokens))
    if len(set(fits.values())) > 1:
        raise _which_format(fits, "the file fits several layouts, as different instances")
    format = next(iter(fits))
    reading.settle(format)
    if format in SET_LINES:
        return read_set_lines(tokens, format, name, reading)
    reading.cost_source = "" if LAYOUTS[format].costs == "all 1" else "the file"
    return fits[format]


def _other_fits(
    fits: dict[str, Instance], misfits: dict[str, Misfit], tokens: Tokens, name: str
) -> dict[str, Instance]:
    """Beyond the benchmarks' layouts. Those that many a file fits by chance must be asked for."""
    others, other_misfits = _try(tokens, [x for x in LAYOUTS if x not in BENCHMARK_LAYOUTS], name)
    if "camera" in others:
        return {"camera": others["camera"]}
    if other_misfits["camera"].understood > len(tokens.values) / 10 + 8:
        misfits["camera"] = other_misfits["camera"]
    if any(map(_is_convincing, misfits.items())) and not has_header(tokens) and not others:
        return {}
    as_lines = fitting_formats(tokens, name)
    if as_lines and has_header(tokens) and not (fits or others):
        return as_lines
    if fits or others or (as_lines and has_header(tokens)):
        raise _which_format(fits | others | as_lines, "the numbers do not show what they mean")
    if as_lines and len(np.unique(tokens.lines())) > 1:
        raise _which_format(as_lines, _explanation(misfits, tokens).removesuffix("."))
    return {}


def _which_format(fits: dict[str, Instance], cause: str) -> InputError:
    options = " or ".join(f"format={format!r}" for format in fits)
    return InputError(f"{cause}. If the manual's {options} describes the file, give that.")


def _try(
    tokens: Tokens, layouts: list[str], name: str
) -> tuple[dict[str, Instance], dict[str, Misfit]]:
    outcomes = {layout: parse(tokens.values, LAYOUTS[layout], name) for layout in layouts}
    fits = {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Instance)}
    return fits, {layout: fit for layout, fit in outcomes.items() if isinstance(fit, Misfit)}


def _shown_by_the_lines(fits: dict[str, Instance], tokens: Tokens) -> dict[str, Instance]:
    """Where several fit: `rail` has a line a column, and `orlib` each count alone on its line."""
    if len(fits) < 2:
        return fits
    _, firsts, lengths = np.unique(tokens.lines(), return_index=True, return_counts=True)
    if "rail" in fits:
        sizes = np.diff(matrix_of(fits["rail"]).by_column.starts)
        if np.array_equal(lengths[1:], 2 + sizes):
            return {"rail": fits["rail"]}
    if "orlib" in fits:
        starts = matrix_of(fits["orlib"]).by_row.starts[:-1]
        counts = 2 + fits["orlib"].n_columns + starts + np.arange(len(starts))
        if np.isin(counts, firsts[lengths == 1]).all():
            return {"orlib": fits["orlib"]}
    return fits


def _is_triple_system(instance: Instance) -> bool:
    """Whether each pair of columns shares exactly one row."""
    n_points, triples = instance.n_columns, matrix_of(instance).by_row.entries.astype(np.int64)
    if not len(triples) == 3 * instance.n_rows == n_points * (n_points - 1) // 2:
        return False
    a, b, c = triples.reshape(-1, 3).T
    pairs = np.concatenate([a * n_points + b, a * n_points + c, b * n_points + c])
    return len(np.unique(pairs)) == len(pairs)


def _is_convincing(outcome: tuple[str, Misfit]) -> bool:
    """Lengths that add up show a layout, unless they are all the same."""
    layout, misfit = outcome
    return misfit.lengths_add_up and not LAYOUTS[layout].fixed_length


def _explanation(misfits: dict[str, Misfit], tokens: Tokens) -> str:
    """The trouble in the layout that came nearest, or in each of those that came about as near."""
    near = {layout: misfit for layout, misfit in misfits.items() if misfit.lengths_add_up}
    # Lengths may add up by chance, so a reading that got far also counts.
    furthest = max(misfit.understood for misfit in misfits.values())
    is_convincing = any(map(_is_convincing, near.items()))
    far = 0.9 * (len(tokens.values) if is_convincing else furthest)
    near |= {layout: misfit for layout, misfit in misfits.items() if misfit.understood >= far}
    readings: dict[str, list[str]] = {}
    for layout, misfit in near.items():
        place = "" if misfit.token is None else f"line {tokens.line_of(misfit.token)}: "
        readings.setdefault(place + misfit.message, []).append(layout)
    lines = [f"{text} (read as {' or '.join(layouts)})." for text, layouts in readings.items()]
    return lines[0] if len(lines) == 1 else "\n  ".join(["no layout fits.", *lines])
