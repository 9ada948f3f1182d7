"""Jobs, kept in SQLite so that they outlive the server."""

import contextlib
import json
import logging
import sqlite3
import threading
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from sunclad.model.errors import InputError
from sunclad_server.errors import BusyError, MissingError, StoreError

STORE_VERSION = 1
MAX_ATTEMPTS = 3

State = Literal["queued", "running", "done", "failed", "cancelled"]

_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS jobs (
    id TEXT PRIMARY KEY, key TEXT, task TEXT NOT NULL, state TEXT NOT NULL, error TEXT,
    created REAL NOT NULL, attempts INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE IF NOT EXISTS leases (id TEXT PRIMARY KEY);
DELETE FROM leases WHERE id NOT IN (SELECT id FROM jobs WHERE state IN ('queued', 'running'));
PRAGMA user_version = {STORE_VERSION};
UPDATE jobs SET state = 'failed', error = 'The server died {MAX_ATTEMPTS} times while it ran '
    || 'this job, perhaps for lack of memory. Try a smaller study.'
    WHERE state = 'running' AND attempts >= {MAX_ATTEMPTS};
UPDATE jobs SET state = 'queued' WHERE state = 'running';
COMMIT;
"""
_UNFINISHED = "state IN ('queued', 'running')"
_DAMAGE_CODES = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR}
_COLUMNS = "id, task, state, error, created"


class InUseError(InputError):
    """Another server has the store."""


class _DamagedError(InputError):
    pass


@dataclass(frozen=True)
class Job:
    id: str
    task: Mapping[str, Any]
    state: State
    error: str | None
    created: float

    @property
    def unfinished(self) -> bool:
        return self.state in {"queued", "running"}

    @property
    def lane(self) -> str:
        """Jobs of one lane run one after another."""
        return "evaluation" if self.task["operation"] == "evaluate" else "long"


class Store:
    """Opening it queues again whatever was running. Threads may share one; servers may not."""

    def __init__(self, folder: Path, max_queue: int) -> None:
        self.folder, self._max_queue, self._lock = folder, max_queue, threading.RLock()
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / "jobs.sqlite"
        try:
            self._db = _connect(self._path)
        except _DamagedError as error:
            aside = self._path.rename(folder / f"jobs-damaged-{uuid.uuid4().hex[:8]}.sqlite")
            logging.getLogger(__package__).warning(
                f"{error} It is kept as {aside.name}, and the list of jobs starts empty. Earlier "
                f"results are still in {folder / 'jobs'}."
            )
            self._db = _connect(self._path)

    def add(self, key: str, task: Mapping[str, Any]) -> Job:
        with self._lock:
            if len(self.unfinished()) >= self._max_queue:
                raise BusyError(
                    f"The queue is full, with {self._max_queue} job(s). Wait, cancel one, or start "
                    "the server with a larger --max-queue."
                )
            row = (uuid.uuid4().hex, key, json.dumps(task), time.time())
            self._execute("INSERT INTO jobs VALUES (?, ?, ?, 'queued', NULL, ?, 0)", row)
            return self.get(row[0])

    def find_or_add(self, key: str, task: Mapping[str, Any]) -> Job:
        with self._lock:
            found = self._select("key = ?", key)
            return found[-1] if found else self.add(key, task)

    def get(self, job: str) -> Job:
        found = self._select("id = ?", job) if job.isascii() else []
        if not found:
            raise MissingError(f"There is no job {job}. Run it again.")
        return found[0]

    def all(self) -> list[Job]:
        return self._select("1")

    def unfinished(self) -> list[Job]:
        return self._select(_UNFINISHED)

    def leased(self) -> list[str]:
        """Return the ids of the jobs that only canvases asked for."""
        return [job for [job] in self._execute("SELECT id FROM leases", ())]

    def set_leased(self, job: str, leased: bool) -> None:
        add, drop = "INSERT OR IGNORE INTO leases VALUES (?)", "DELETE FROM leases WHERE id = ?"
        self._execute(add if leased else drop, (job,))

    def claim(self, *, evaluation: bool) -> Job | None:
        """Mark the oldest queued job of one kind as running, and return it."""
        with self._lock:
            for job in self._select("state = 'queued'"):
                if (job.lane == "evaluation") == evaluation:
                    self._update(job.id, "state = 'running', attempts = attempts + 1")
                    return job
        return None

    def finish(self, job: str, error: str | None = None) -> None:
        text = error and error.encode(errors="replace").decode()
        state = "done" if error is None else "failed"
        self._update(job, "state = ?, error = ?", state, text, where=_UNFINISHED)

    def cancel(self, job: str) -> None:
        self._update(job, "state = 'cancelled', key = NULL", where=_UNFINISHED)

    def release(self, job: str) -> None:
        """Let the same request start afresh."""
        self._update(job, "key = NULL")

    def excuse_running(self) -> None:
        """Note that the server is stopping of its own accord, which is no fault of theirs."""
        for job in self._select("state = 'running'"):
            self._update(job.id, "attempts = 0")

    def remove(self, job: str) -> None:
        self._execute("DELETE FROM jobs WHERE id = ?", (job,))

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _update(self, job: str, changes: str, *values: Any, where: str = "1") -> None:
        self._execute(f"UPDATE jobs SET {changes} WHERE id = ? AND {where}", (*values, job))

    def _select(self, where: str, *values: Any) -> list[Job]:
        query = f"SELECT {_COLUMNS} FROM jobs WHERE {where} ORDER BY rowid"
        return [_job(*row) for row in self._execute(query, values)]

    def _execute(self, query: str, values: tuple[Any, ...]) -> list[Any]:
        try:
            with self._lock:
                return self._db.execute(query, values).fetchall()
        except sqlite3.DatabaseError as error:
            raise StoreError(
                f"{self._path}: {error}. Make space on the server's disk. If it has some, start "
                "the server again."
            ) from error


def _job(job: str, task: str, state: State, error: str | None, created: float) -> Job:
    return Job(job, json.loads(task), state, error, created)


def _connect(path: Path) -> sqlite3.Connection:
    """Lock the database, bring it up to date, and check all of it."""
    try:
        with contextlib.ExitStack() as on_failure:
            db = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
            on_failure.callback(db.close)
            db.text_factory = bytes.decode
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            [version] = db.execute("PRAGMA user_version").fetchone()
            if version > STORE_VERSION:
                raise InputError(
                    f"{path}: its version, {version}, is newer than this Sunclad reads "
                    f"({STORE_VERSION}). Upgrade Sunclad, or name another folder with --data."
                )
            db.executescript(_SCHEMA)
            _require_intact(db)
            on_failure.pop_all()
            return db
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise _DamagedError(f"{path}: it is damaged ({error}).") from error
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF in _DAMAGE_CODES:
            raise _DamagedError(f"{path}: it is damaged ({error}).") from error
        kind = InUseError if error.sqlite_errorcode == sqlite3.SQLITE_BUSY else InputError
        raise kind(f"{path}: {error}. Name another folder with --data.") from error


def _require_intact(db: sqlite3.Connection) -> None:
    [verdict] = db.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise ValueError(" ".join(verdict.split()))
    for row in db.execute(f"SELECT {_COLUMNS} FROM jobs").fetchall():
        job = _job(*row)
        if job.state not in get_args(State) or "operation" not in job.task:
            raise ValueError(f"job {job.id} cannot be read")
