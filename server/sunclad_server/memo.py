"""A bounded cache whose values are worked out once, in the background."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

from sunclad.model.progress import Progress
from sunclad_server.errors import BusyError, PendingError

_Value = TypeVar("_Value")


class _Entry(Generic[_Value]):
    def __init__(self) -> None:
        self.future: Future[_Value] = Future()
        self.progress = ("Waiting", 0, 0)

    def report(self, stage: str, done: int, total: int) -> None:
        self.progress = (stage, done, total)

    def require_done(self) -> None:
        if not self.future.done():
            raise PendingError(*self.progress, self.require_done)


class Memo(Generic[_Value]):
    """Keeps the ``size`` values used last. Callers that ask for the same key share the work."""

    def __init__(self, size: int, threads: int, max_unfinished: int) -> None:
        self._size, self._max_unfinished = size, max_unfinished
        self._slots, self._lock = threading.Semaphore(threads), threading.Lock()
        self._entries: OrderedDict[str, _Entry[_Value]] = OrderedDict()

    def get(self, key: str, compute: Callable[[Progress], _Value], wait_s: float) -> _Value:
        """Return the value, or raise PendingError after ``wait_s``. A failure is raised once."""
        with self._lock:
            if key not in self._entries:
                self._start(key, compute)
            self._entries.move_to_end(key)
            entry = self._entries[key]
        wait([entry.future], wait_s)
        entry.require_done()
        with self._lock:
            if entry.future.exception() and self._entries.get(key) is entry:
                del self._entries[key]
        return entry.future.result()

    def _start(self, key: str, compute: Callable[[Progress], _Value]) -> None:
        finished = [name for name, entry in self._entries.items() if entry.future.done()]
        if len(self._entries) - len(finished) >= self._max_unfinished:
            raise BusyError(
                f"The queue is full, with {self._max_unfinished} requests. Try again shortly, or "
                "start the server with a larger --max-queue."
            )
        for name in finished[: max(len(finished) + 1 - self._size, 0)]:
            del self._entries[name]
        entry = self._entries[key] = _Entry()
        # A daemon, unlike an executor's threads, does not hold up the server's exit.
        threading.Thread(target=self._work, args=(entry, compute), daemon=True).start()

    def _work(self, entry: _Entry[_Value], compute: Callable[[Progress], _Value]) -> None:
        with self._slots:
            entry.report("Working", 0, 0)
            try:
                entry.future.set_result(compute(entry.report))
            except Exception as error:  # handed to whoever asks
                entry.future.set_exception(error)
