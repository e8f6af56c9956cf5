"""Numbers as people write them. One file has one decimal mark, and its numbers show which."""

import re
from collections.abc import Callable, Iterable

from scplib.errors import InputError

MARKS = (".", ",")

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '’\xa0\u202f][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in (MARKS, MARKS[::-1])
}


def is_number(word: str) -> bool:
    return any(form.fullmatch(word) for form in _FORMS.values())


def numbers(
    words: Iterable[str], line_of: Callable[[str], int], decimal: str | None, usual: str
) -> dict[str, float]:
    """The value of each word.

    `1,234` can be read in two ways. Unless other words or `decimal` settle that, its mark must be
    the one that is `usual` in this kind of file.
    """
    distinct, marks, witness = dict.fromkeys(words), [decimal] if decimal else MARKS, ""
    for word in distinct:
        fitting = [mark for mark in marks if _FORMS[mark].fullmatch(word)]
        if not fitting:
            trouble = "is not a number"
            if is_number(word):
                trouble = f"has another decimal mark than {witness or decimal!r}. Use one mark"
            raise InputError(f"line {line_of(word)}: {word[:30]!r} {trouble}.")
        if len(fitting) < len(marks):
            marks, witness = fitting, word
    if len(marks) == 1:
        return {word: _value(word, marks[0]) for word in distinct}
    (unusual,) = set(MARKS) - {usual}
    if doubtful := next((word for word in distinct if unusual in word), None):
        raise InputError(
            f"line {line_of(doubtful)}: {doubtful!r} may mean {_value(doubtful, unusual):g} or "
            f"{_value(doubtful, usual):g}. Name the decimal mark, as in decimal={unusual!r}."
        )
    return {word: _value(word, usual) for word in distinct}


def _value(word: str, mark: str) -> float:
    return float(re.sub(rf"[^0-9eE+\-{mark}]", "", word).replace(",", "."))
