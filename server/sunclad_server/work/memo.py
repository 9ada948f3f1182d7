"""A bounded cache whose values are worked out once, in the background.

It has no queue. Work starts only while someone waits for it, so a dragged slider leaves no stale
values to be worked through. Work that nobody asks for any more goes on until its thread is needed.
"""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

from sunclad.model.progress import Progress
from sunclad_server.errors import PendingError

LEASE_S = 3.0
"""Work is wanted for this long after a client asked. A canvas asks about once a second."""
_RELAY_S = 0.1
"""How often a step's progress is handed on to the work that needs it."""
_UNNAMED = ("Working", 0, 0)
_NO_THREAD = ("Waiting for other work", 0, 0)

_Value = TypeVar("_Value")
_THIS_THREAD = threading.local()


class _AbandonedError(Exception):
    pass


class _Entry(Generic[_Value]):
    def __init__(self) -> None:
        self.future: Future[_Value] = Future()
        self.progress = _UNNAMED
        self.asked_at, self.is_in_the_way = -math.inf, False

    @property
    def is_wanted(self) -> bool:
        return time.monotonic() - self.asked_at < LEASE_S

    def require_done(self) -> None:
        self.asked_at = time.monotonic()
        if not self.future.done():
            raise PendingError(*self.progress, self.require_done)


def report(stage: str, done: int, total: int) -> None:
    """Note the progress of whatever this thread works out, or stop it if it must give way."""
    if entry := getattr(_THIS_THREAD, "entry", None):
        if entry.is_in_the_way and not entry.is_wanted:
            raise _AbandonedError
        entry.progress, entry.is_in_the_way = (stage, done, total), False


class Memo(Generic[_Value]):
    """Keeps the ``size`` values used last. Callers that ask for the same key share the work."""

    def __init__(self, size: int, threads: int) -> None:
        self._size, self._threads, self._changed = size, threads, threading.Condition()
        self._entries: OrderedDict[Hashable, _Entry[_Value]] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[Progress], _Value], wait_s: float) -> _Value:
        """Return the value, or raise PendingError after ``wait_s``. A failure is raised once."""
        with self._changed:
            entry = self._awaited(key, compute, wait_s, time.monotonic())
            if entry is None:
                raise PendingError(*_NO_THREAD, lambda: None)
            entry.require_done()
            return self._value(key, entry)

    def step(self, key: Hashable, compute: Callable[[Progress], _Value]) -> _Value:
        """Return a value that the work on this thread needs, however long it takes.

        The step has a thread of its own, so it outlives work that gives way to a newer request.
        """
        whole = _THIS_THREAD.entry
        named = whole.progress
        while True:
            entry = self._awaited(key, compute, _RELAY_S, whole.asked_at)
            if entry is not None and entry.future.done():
                return self._value(key, entry)
            whole.is_in_the_way |= entry is None
            progress = entry.progress if entry else _NO_THREAD
            report(*(named if progress == _UNNAMED else progress))

    def _awaited(
        self, key: Hashable, compute: Callable[[Progress], _Value], wait_s: float, asked_at: float
    ) -> _Entry[_Value] | None:
        """Return the key's entry once it is done or the time is up, or None if it cannot start."""
        deadline = time.monotonic() + wait_s
        with self._changed:
            while entry := self._changed.wait_for(
                lambda: self._entries.get(key) or self._started(key, compute),
                deadline - time.monotonic(),
            ):
                entry.asked_at = max(entry.asked_at, asked_at)
                self._entries.move_to_end(key)
                is_done = self._changed.wait_for(entry.future.done, deadline - time.monotonic())
                gave_way = is_done and isinstance(entry.future.exception(), _AbandonedError)
                # It starts again only if it was asked for as it stopped.
                if not (gave_way and entry.is_wanted):
                    break
            return entry

    def _started(
        self, key: Hashable, compute: Callable[[Progress], _Value]
    ) -> _Entry[_Value] | None:
        running = [entry for entry in self._entries.values() if not entry.future.done()]
        if len(running) >= self._threads:
            for entry in running:
                entry.is_in_the_way = not entry.is_wanted
            return None
        finished = [name for name, entry in self._entries.items() if entry.future.done()]
        for name in finished[: max(len(finished) + 1 - self._size, 0)]:
            del self._entries[name]
        entry = self._entries[key] = _Entry()
        # A daemon, unlike an executor's threads, does not hold up the server's exit.
        threading.Thread(target=self._work, args=(key, entry, compute), daemon=True).start()
        return entry

    def _work(
        self, key: Hashable, entry: _Entry[_Value], compute: Callable[[Progress], _Value]
    ) -> None:
        _THIS_THREAD.entry = entry
        try:
            value, failure = compute(report), None
        except Exception as error:  # handed to whoever asks
            failure = error
        with self._changed:
            if isinstance(failure, _AbandonedError):
                del self._entries[key]
            if failure is None:
                entry.future.set_result(value)
            else:
                entry.future.set_exception(failure)
            self._changed.notify_all()

    def _value(self, key: Hashable, entry: _Entry[_Value]) -> _Value:
        with self._changed:
            if entry.future.exception() and self._entries.get(key) is entry:
                del self._entries[key]
        return entry.future.result()
