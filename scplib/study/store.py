"""Finished trials on disk, in one SQLite file that several runs may share."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from scplib.errors import InputError
from scplib.study.keys import Key, Outcome

FORMAT_VERSION = 1

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS trials (
    fingerprint TEXT, method TEXT, parameters TEXT, code TEXT, outcome BLOB NOT NULL,
    PRIMARY KEY (fingerprint, method, parameters, code)
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""

# Made on first use. Whoever does not know of it can ignore it, so the format's version stays.
_CHECKS = """
CREATE TABLE IF NOT EXISTS checks (
    fingerprint TEXT, method TEXT, parameters TEXT, code TEXT, archived TEXT, agreed INTEGER,
    PRIMARY KEY (fingerprint, method, parameters, code)
)
"""


class Check(NamedTuple):
    """That an archived trial has been computed again."""

    archived: str  # a digest of the outcome that it was compared with
    agreed: bool


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def get(self, key: Key) -> Outcome | None:
        query = "SELECT outcome FROM trials WHERE (fingerprint, method, parameters, code) = "
        found = self._connection.execute(query + "(?, ?, ?, ?)", key).fetchone()
        try:
            return json.loads(zlib.decompress(found[0])) if found else None
        except zlib.error:  # its checksum failed, so the trial is computed again
            return None

    def put(self, key: Key, outcome: Outcome) -> None:
        packed = zlib.compress(json.dumps(outcome).encode())
        self._connection.execute("REPLACE INTO trials VALUES (?, ?, ?, ?, ?)", (*key, packed))

    def checks(self) -> dict[Key, Check]:
        self._connection.execute(_CHECKS)
        rows = self._connection.execute("SELECT * FROM checks")
        return {Key(*key): Check(archived, bool(agreed)) for *key, archived, agreed in rows}

    def put_check(self, key: Key, check: Check) -> None:
        self._connection.execute(_CHECKS)
        self._connection.execute("REPLACE INTO checks VALUES (?, ?, ?, ?, ?, ?)", (*key, *check))


@contextmanager
def open_store(path: Path) -> Iterator[Store]:
    """Every `put` is committed at once, so a run that is killed loses no finished trial."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise InputError(
                    f"The trial store {path} has format {version}, and this scplib reads up to "
                    f"{FORMAT_VERSION}. Upgrade scplib, or use another store."
                )
            if version == 0:
                connection.executescript(_SCHEMA)
            connection.execute("PRAGMA synchronous = NORMAL")
            yield Store(connection)
    except sqlite3.DatabaseError as error:
        raise InputError(f"Cannot use the trial store {path}: {error}.") from error
