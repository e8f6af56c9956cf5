"""The numbers in a text file, whatever its line breaks, and the line that each stands on."""

import re
from typing import NamedTuple

import numpy as np

from scplib.errors import InputError
from scplib.jit import inline, kernel

_SPACE, _ZERO = ord(" "), ord("0")
_LONGEST_EXACT = 15  # digits that always fit a float
_NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WORD = re.compile(rb"[^\x00- ]+")


class Tokens(NamedTuple):
    values: np.ndarray
    text: bytes

    def line_of(self, token: int) -> int:
        blank = np.frombuffer(b" " + self.text, np.uint8) <= _SPACE
        starts = np.flatnonzero(blank[:-1] & ~blank[1:])
        return _line_at(self.text, int(starts[min(token, len(starts) - 1)]))


def tokenise(text: bytes) -> Tokens:
    characters = np.frombuffer(text, np.uint8)
    values = np.empty(_count_words(characters))
    _parse_plain_integers(characters, values)
    for token in np.flatnonzero(values < 0):  # signs, fractions, exponents and mistakes
        start = -1 - int(values[token])
        word = _WORD.match(text, start)[0]  # type: ignore[index]
        if not _NUMBER.fullmatch(word):
            shown = word[:30].decode(errors="replace")
            raise InputError(f"line {_line_at(text, start)}: {shown!r} is not a number.")
        values[token] = float(word)
    return Tokens(values, text)


def _line_at(text: bytes, offset: int) -> int:
    return 1 + text.count(b"\n" if b"\n" in text else b"\r", 0, offset)


@inline
def _is_blank(character: int) -> bool:
    return character <= _SPACE


@kernel
def _count_words(characters: np.ndarray) -> int:
    count = 1 if len(characters) and not _is_blank(characters[0]) else 0
    for offset in range(len(characters) - 1):
        count += _is_blank(characters[offset]) & (not _is_blank(characters[offset + 1]))
    return count


@kernel
def _parse_plain_integers(characters: np.ndarray, values: np.ndarray) -> None:
    """Fill `values`. Any other word is left to Python, marked as -1 - its offset."""
    offset = 0
    for token in range(len(values)):
        while _is_blank(characters[offset]):
            offset += 1
        start, value, plain = offset, 0, True
        while offset < len(characters) and not _is_blank(characters[offset]):
            digit = np.int64(characters[offset]) - _ZERO
            plain &= bool((digit >= 0) & (digit <= 9))
            value = 10 * value + int(digit)
            offset += 1
        values[token] = value if plain and offset - start <= _LONGEST_EXACT else -1 - start
