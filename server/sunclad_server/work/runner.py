"""The threads that work through the stored jobs."""

import contextlib
import itertools
import shutil
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from sunclad.model.progress import Progress
from sunclad_server.errors import StoreError, explained, worded
from sunclad_server.work.leases import TICK_S, Leases
from sunclad_server.work.store import Job, Store

KEPT_JOBS = 200
_RETRY_S = 2.0

_Value = TypeVar("_Value")


class _CancelledError(Exception):
    pass


class Runner:
    """Runs one evaluation and one longer job at a time, so that a search holds up no slider."""

    def __init__(
        self, store: Store, folder: Path, work: Callable[[Job, Path, Progress], None]
    ) -> None:
        self._store, self._folder, self._work = store, folder, work
        self._progress: dict[str, tuple[str, int, int]] = {}
        self._cancelled: set[str] = set()
        self._wake = threading.Condition()
        self.leases = Leases(store)
        threading.Thread(target=self._clear_lanes, daemon=True).start()
        for evaluation in (True, False):
            threading.Thread(target=self._serve, args=(evaluation,), daemon=True).start()

    def wake(self) -> None:
        with self._wake:
            self._wake.notify_all()

    def progress(self, job: Job) -> tuple[str, int, int]:
        if job.state == "queued":
            return self._place_in_queue(job), 0, 0
        known = self._progress.get(job.id) if job.state == "running" else None
        return known or (job.state.capitalize(), 0, 0)

    def cancel(self, job: str) -> None:
        """A running job stops when it next reports progress."""
        with self._wake:
            self._store.cancel(job)
            if job in self._progress:
                self._cancelled.add(job)

    def remove(self, job: str) -> None:
        self.cancel(job)
        # The files go first, since the store needs space even to forget.
        shutil.rmtree(self._folder / job, ignore_errors=True)
        self._store.remove(job)

    def _place_in_queue(self, job: Job) -> str:
        lane = (other for other in self._store.unfinished() if other.lane == job.lane)
        ahead = list(itertools.takewhile(lambda other: other.id != job.id, lane))
        if not ahead:
            return "Queued"
        first, more = ahead[0], f" and {len(ahead) - 1} more" * (len(ahead) > 1)
        stage = f" ({worded(*known)})" if (known := self._progress.get(first.id)) else ""
        return f"Queued behind {first.task['operation'].capitalize()}{stage}{more}"

    def _clear_lanes(self) -> None:
        """Cancel abandoned jobs. A canvas that comes back asks again, which starts a new one."""
        while True:
            time.sleep(TICK_S)
            with contextlib.suppress(StoreError):
                for job in self.leases.tick():
                    self.cancel(job)

    def _serve(self, evaluation: bool) -> None:
        claim = partial(self._store.claim, evaluation=evaluation)
        while True:
            with self._wake:
                while (job := self._patiently(claim)) is None:
                    self._wake.wait()
                self._progress[job.id] = ("Starting", 0, 0)
            self._run(job)
            with contextlib.suppress(StoreError):
                for old in [job for job in self._store.all() if not job.unfinished][:-KEPT_JOBS]:
                    self.remove(old.id)

    def _patiently(self, change: Callable[[], _Value]) -> _Value:
        """Change the store, waiting out a full disk. The caller holds ``_wake``."""
        while True:
            try:
                return change()
            except StoreError:
                self._wake.wait(_RETRY_S)

    def _run(self, job: Job) -> None:
        def report(stage: str, done: int, total: int) -> None:
            if job.id in self._cancelled:
                raise _CancelledError
            self._progress[job.id] = (stage, int(done), int(total))

        error = None
        try:
            self._work(job, self._folder / job.id, report)
        except Exception as failure:  # it is the job's outcome
            error = None if job.id in self._cancelled else explained(failure)
        with self._wake:
            self._patiently(partial(self._store.finish, job.id, error))
            if error or job.id in self._cancelled:
                shutil.rmtree(self._folder / job.id, ignore_errors=True)
            self._cancelled.discard(job.id)
            del self._progress[job.id]
