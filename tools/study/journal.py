"""The finished trials of a study, in an SQLite file that a kill cannot leave half written."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from beatwise.ref.errors import InputError
from beatwise.study.trials import Row

if TYPE_CHECKING:
    import pandas as pd

VERSION = 1
NAME = "journal.sqlite"


class Journal:
    def __init__(self, database: sqlite3.Connection, seeds: range) -> None:
        self._database = database
        self._wanted = f"trials WHERE seed >= {seeds.start} AND seed < {seeds.stop}"

    def add(self, rows: Sequence[Row]) -> None:
        """Store all of the rows, or none."""
        places = ", ".join("?" * len(Row._fields))
        with self._database:
            self._database.executemany(f"INSERT INTO trials VALUES ({places})", rows)

    def done(self, point: int) -> set[int]:
        query = f"SELECT seed FROM {self._wanted} AND point = ?"
        return {seed for (seed,) in self._database.execute(query, (point,))}

    def count_rows(self) -> int:
        return self._database.execute(f"SELECT COUNT(*) FROM {self._wanted}").fetchone()[0]

    def rows(self) -> pd.DataFrame:
        """In an order that does not depend on when each was finished."""
        import pandas as pd

        query = f"SELECT * FROM {self._wanted} ORDER BY point, seed, rowid"
        numbers = dict.fromkeys(("p_value", "measured_uv", "stored_uv"), float)
        return pd.read_sql_query(query, self._database, dtype=numbers)


@contextmanager
def open_journal(folder: Path, fingerprint: str, seeds: range, force: bool) -> Iterator[Journal]:
    """The folder's journal, locked for this process. `force` clears that of another study."""
    path = folder / NAME
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} exists and is not a folder")
    if any(folder.glob("[!.]*")) and not (path.exists() or force):
        raise InputError(f"{folder} is not empty and holds no study; use --force to write into it")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            _claim(database, folder, fingerprint, force)
            yield Journal(database, seeds)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"another study is running in {folder}") from None
        raise InputError(f"{path} cannot be used: {error}") from None


def _claim(database: sqlite3.Connection, folder: Path, fingerprint: str, force: bool) -> None:
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    with database:
        database.execute("BEGIN EXCLUSIVE")
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise InputError(f"the study in {folder} was written by a newer Beatwise; upgrade")
        if version and database.execute("SELECT * FROM study").fetchone() == (fingerprint,):
            return
        if version and database.execute("SELECT 1 FROM trials").fetchone() and not force:
            raise InputError(
                f"{folder} holds a study with other settings, recordings or Beatwise version; "
                "choose another folder, or use --force to discard it"
            )
        database.execute("DROP TABLE IF EXISTS study")
        database.execute("DROP TABLE IF EXISTS trials")
        database.execute("CREATE TABLE study AS SELECT ? AS fingerprint", (fingerprint,))
        columns = ", ".join(Row._fields)
        database.execute(f"CREATE TABLE trials ({columns}, UNIQUE (point, seed, method, engine))")
        database.execute(f"PRAGMA user_version = {VERSION}")
