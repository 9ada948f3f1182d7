"""Copes with a disk that is full, or whose files other programs hold."""

import time
from pathlib import Path

_WAITS_S = (0.05, 0.2, 0.5, 1.0)


def rename(source: Path, target: Path, *, replace: bool = False) -> Path:
    """Rename, waiting a moment for Windows' virus scanner or indexer to let go of new files."""
    move = source.replace if replace else source.rename
    for wait_s in _WAITS_S:
        try:
            return move(target)
        except PermissionError:
            time.sleep(wait_s)
    return move(target)


def describe_failure(error: OSError) -> str:
    return (
        f"{error.filename or 'A file'}: {error.strerror}. Check that the disk has space, that you "
        "may write there, and that no other program has the file open."
    )
