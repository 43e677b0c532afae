"""The finished models of a grid under way: an SQLite file beside the output, which is also the run's lock."""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from helios_core import InputError
from helios_core.files import check_version

from .records import Record

APPLICATION_ID, FORMAT_VERSION = 0x48656C47, 1  # "HelG"

_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE identity (json TEXT NOT NULL);
CREATE TABLE inputs (path TEXT PRIMARY KEY, sha256 TEXT NOT NULL);
CREATE TABLE models (number INTEGER NOT NULL UNIQUE, failure TEXT, header BLOB NOT NULL, arrays BLOB NOT NULL);
"""


def store_path(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(f"{target.name}.progress")


class Store:
    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path, self._database = path, database

    @property
    def identity(self) -> str | None:
        """What the models were solved with, or None if the store is new."""
        row = self._database.execute("SELECT json FROM identity").fetchone()
        return row[0] if row else None

    @property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file that a stored model read."""
        return dict(self._database.execute("SELECT path, sha256 FROM inputs"))

    def begin(self, identity: str, records: Iterable[Record] = (), inputs: Mapping[str, str] = {}) -> None:
        """Forget everything, and hold these."""
        for table in ("identity", "inputs", "models"):
            self._database.execute(f"DELETE FROM {table}")
        self._database.execute("INSERT INTO identity VALUES (?)", (identity,))
        self.add(records, inputs)

    def add(self, records: Iterable[Record], inputs: Mapping[str, str]) -> None:
        """All of them are on the disk when this returns, and none if it fails."""
        with self._database:
            self._database.executemany("INSERT OR IGNORE INTO inputs VALUES (?, ?)", inputs.items())
            self._database.executemany("INSERT INTO models VALUES (?, ?, ?, ?)", records)

    def forget_failures(self) -> None:
        with self._database:
            self._database.execute("DELETE FROM models WHERE failure IS NOT NULL")

    def counts(self) -> tuple[int, int]:
        """The models that are stored, and the failures among them."""
        return self._database.execute("SELECT COUNT(*), COUNT(failure) FROM models").fetchone()

    def __contains__(self, number: int) -> bool:
        return bool(self._database.execute("SELECT 1 FROM models WHERE number = ?", (number,)).fetchone())

    def records(self) -> Iterator[Record]:
        return map(Record._make, self._database.execute("SELECT * FROM models ORDER BY number"))

    def remove(self) -> None:
        """Call it once the output holds everything."""
        self.path.unlink(missing_ok=True)
        self.path.with_name(f"{self.path.name}-journal").unlink(missing_ok=True)


@contextlib.contextmanager
def open_store(output: Path) -> Iterator[Store]:
    """Holds the lock until the block ends, or the process does. A store with no models is not left behind."""
    path = store_path(output)
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=1)) as database:
            _lock(database, path)
            store = Store(path, database)
            try:
                yield store
            finally:
                with contextlib.suppress(sqlite3.Error):
                    database.rollback()
                    if path.exists() and not database.execute("SELECT 1 FROM models").fetchone():
                        store.remove()
    except sqlite3.DatabaseError as error:
        raise _explained(error, output, path) from None


def _lock(database: sqlite3.Connection, path: Path) -> None:
    database.execute("PRAGMA trusted_schema = OFF")
    database.execute("BEGIN EXCLUSIVE")
    database.execute("PRAGMA locking_mode = EXCLUSIVE")  # only now: two runs must not each hold half a lock
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        for statement in _SCHEMA.split(";"):
            database.execute(statement)
    elif database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not the progress of a grid. Move it away, or choose another output.")
    check_version(path, database.execute("PRAGMA user_version").fetchone()[0], FORMAT_VERSION)
    database.commit()


def _explained(error: sqlite3.DatabaseError, output: Path, path: Path) -> InputError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_READONLY_DBMOVED")):
        return InputError(f"Another run is writing {output}. Wait for it to end, or choose another output.")
    if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return InputError(f"{path} is damaged, or is not the progress of a grid. Remove it to start anew.")
    return InputError(
        f"Cannot write {path}: {error}. The models in it are safe: make room on the disk, and run the same "
        "command again."
    )
