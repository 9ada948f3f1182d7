"""The threads that work through the stored jobs."""

import shutil
import threading
from collections.abc import Callable
from pathlib import Path

from sunclad.model.progress import Progress
from sunclad_server.errors import explained
from sunclad_server.store import Job, Store

KEPT_JOBS = 200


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
        for evaluation in (True, False):
            threading.Thread(target=self._serve, args=(evaluation,), daemon=True).start()

    def wake(self) -> None:
        with self._wake:
            self._wake.notify_all()

    def progress(self, job: Job) -> tuple[str, int, int]:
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
        self._store.remove(job)
        shutil.rmtree(self._folder / job, ignore_errors=True)

    def _serve(self, evaluation: bool) -> None:
        while True:
            with self._wake:
                while (job := self._store.claim(evaluation=evaluation)) is None:
                    self._wake.wait()
                self._progress[job.id] = ("Starting", 0, 0)
            self._run(job)
            for old in [job for job in self._store.all() if not job.unfinished][:-KEPT_JOBS]:
                self.remove(old.id)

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
            self._store.finish(job.id, error)
            if error or job.id in self._cancelled:
                shutil.rmtree(self._folder / job.id, ignore_errors=True)
            self._cancelled.discard(job.id)
            del self._progress[job.id]
