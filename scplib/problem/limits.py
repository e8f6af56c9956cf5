"""The largest instance that scplib takes. Each limit is about ten times rail4284's size or more."""

from scplib.errors import InputError

MOST_ROWS = MOST_COLUMNS = 20_000_000
MOST_NONZEROS = 200_000_000
MOST_BYTES = 1_000_000_000  # of a file's text


def check_size(rows: int, columns: int, nonzeros: int = 0) -> None:
    limits = {"rows": MOST_ROWS, "columns": MOST_COLUMNS, "nonzeros": MOST_NONZEROS}
    for size, (what, limit) in zip((rows, columns, nonzeros), limits.items(), strict=True):
        if size > limit:
            raise InputError(f"{size:,} {what} are more than scplib's limit of {limit:,}.")
