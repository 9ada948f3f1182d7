"""Copes with a disk that is full, or whose files other programs hold."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

_Value = TypeVar("_Value")
_WAITS_S = (0.05, 0.2, 0.5, 1.0)
_POLL_S = 0.05
_PATIENCE_S = 300.0
"""Far longer than any save takes: whoever holds a folder for this long is stuck."""


def _patiently(act: Callable[[], _Value]) -> _Value:
    """Wait a moment for Windows' virus scanner or indexer to let go of new files."""
    for wait_s in _WAITS_S:
        try:
            return act()
        except PermissionError:
            time.sleep(wait_s)
    return act()


def rename(source: Path, target: Path, *, replace: bool = False) -> Path:
    """Rename, and outlast a brief lock."""
    return _patiently(lambda: source.replace(target) if replace else source.rename(target))


def flush(path: Path) -> None:
    """Wait until a file is on the disk. A network drive may only now say that it is full."""
    with _patiently(lambda: path.open("rb+")) as file:
        os.fsync(file.fileno())


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and keep other threads and processes that ask for it waiting.

    A kill lets go of it.
    """
    deadline = time.monotonic() + _PATIENCE_S
    with contextlib.ExitStack() as held:
        while True:
            # Each time: a first save that fails removes the folder that it made.
            folder.mkdir(parents=True, exist_ok=True)
            if _try_lock(folder, held):
                break
            if time.monotonic() > deadline:
                raise TimeoutError(errno.ETIMEDOUT, "another run is saving there", str(folder))
            time.sleep(_POLL_S)
        yield


if sys.platform == "win32":

    def _try_lock(folder: Path, held: contextlib.ExitStack) -> bool:
        """Hold a file open: Windows lets nobody delete it until it is closed."""
        path = folder / ".sunclad.lock"

        def remove() -> None:
            with contextlib.suppress(OSError):
                path.unlink()

        remove()
        try:
            file = _patiently(lambda: path.open("xb"))
        except FileExistsError:
            return False
        held.callback(remove)
        held.enter_context(file)
        return True

else:
    import fcntl

    def _try_lock(folder: Path, held: contextlib.ExitStack) -> bool:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return False
        except OSError:
            pass  # Some network drives have no locks, which is no reason to lose a result.
        held.callback(os.close, descriptor)
        return True


def describe_failure(error: OSError) -> str:
    return (
        f"{error.filename or 'A file'}: {error.strerror}. Check that the disk has space, that you "
        "may write there, and that no other program has the file open."
    )
