"""The errors that a user's input can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, matrix, name or parameter that cannot be used. The message says why."""


class MissingDataError(InputError):
    """A benchmark file that is neither on this machine nor to be downloaded."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name outside `known`, with the nearest one as a suggestion."""
    names = list(known)
    message = f"Unknown {kind} {name!r}."
    if nearest := get_close_matches(str(name).lower(), names, n=1):
        message += f" Did you mean {nearest[0]!r}?"
    if len(names) <= 25:
        message += f" The choices are: {', '.join(names)}."
    return InputError(message)
