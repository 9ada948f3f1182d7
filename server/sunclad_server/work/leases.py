"""Finds the jobs that no canvas waits for any more, and that hold up another.

A canvas polls its job about once a second, and says nothing when the component is deleted. It is
also silent while Rhino is busy, but then so are all its components. A job's silence therefore
counts for most while a job behind it is being polled.
"""

import contextlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from sunclad_server.errors import StoreError
from sunclad_server.work.store import Job, Store

# Time is counted in ticks, so that a laptop's sleep is no silence.
TICK_S = 1.0
OVERTAKEN_TICKS = 15
"""Silence allowed while a canvas polls a job behind it."""
SILENT_TICKS = 120
"""Silence allowed while another kind of client waits. A Hops call can block Rhino for 100 s."""
_FRESH_TICKS = 3


@dataclass
class _Lease:
    silent: int = 0
    overtaken: int = 0


class Leases:
    """A job is leased if only canvases asked for it. The store remembers that over a restart."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._leases = {job: _Lease(silent=_FRESH_TICKS) for job in store.leased()}
        self._kept = {job.id for job in store.unfinished()} - self._leases.keys()

    def asked(self, job: str, *, by_canvas: bool) -> None:
        """Note that a client waits for a job."""
        with self._lock, contextlib.suppress(StoreError):
            if job in self._kept:
                return
            if by_canvas:
                known, self._leases[job] = job in self._leases, _Lease()
                if not known:
                    self._store.set_leased(job, True)
            else:
                self._kept.add(job)
                if self._leases.pop(job, None):
                    self._store.set_leased(job, False)

    def renew(self, job: str) -> None:
        """Note that someone looked at a job, without asking for it."""
        with self._lock:
            if job in self._leases:
                self._leases[job] = _Lease()

    def tick(self) -> list[str]:
        """Let one tick pass, and return the jobs that should give way."""
        with self._lock:
            jobs = self._store.unfinished()
            self._kept &= {job.id for job in jobs}
            self._leases = {job.id: self._leases[job.id] for job in jobs if job.id in self._leases}
            return [job.id for n, job in enumerate(jobs) if self._lapses(job, jobs[n + 1 :])]

    def _lapses(self, job: Job, later: Sequence[Job]) -> bool:
        lease = self._leases.get(job.id)
        if lease is None:
            return False
        behind = [self._leases.get(other.id) for other in later if other.lane == job.lane]
        lease.silent += 1
        lease.overtaken += any(other and other.silent < _FRESH_TICKS for other in behind)
        return lease.overtaken >= OVERTAKEN_TICKS or (
            lease.silent >= SILENT_TICKS and None in behind
        )
