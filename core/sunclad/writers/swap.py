"""Replaces a result folder whole or not at all."""

import contextlib
import glob
import json
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.writers.disk import rename

MARKER = "result.json"
_ABANDONED_S = 3600
"""A draft that has not changed for this long was left by a kill."""


def _backup(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _draft(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.part")


def recover(folder: Path) -> None:
    """Put an earlier result back if a kill came between the two renames of a swap."""
    folder = folder.resolve()
    if folder.name and _backup(folder).is_dir() and not folder.exists():
        rename(_backup(folder), folder)


def check_target(folder: Path) -> None:
    """Refuse a place that cannot take a result, before any time is spent on one."""
    target = folder.resolve()
    blocker = next((path for path in (target, *target.parents) if path.exists()), target)
    if not blocker.is_dir():
        raise InputError(f"{blocker}: this is a file. Name a folder for the results.")
    if Path.cwd().resolve().is_relative_to(target) or not target.name:
        raise InputError(
            f"{folder}: a result folder is replaced as a whole, so it cannot be the one you are "
            f"in, or a drive. Name a folder inside it, such as {folder / 'results'}."
        )


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder that takes the place of ``folder`` if the block succeeds.

    Files that an earlier result did not write are the user's, and are carried over.
    """
    check_target(folder)
    folder = folder.resolve()
    recover(folder)
    _drop_abandoned_drafts(folder)
    draft = _draft(folder)
    draft.mkdir(parents=True)
    try:
        yield draft
        if folder.exists():
            _carry_over(folder, draft)
            _drop_backup(folder)
            rename(folder, _backup(folder))
        rename(draft, folder)
        _drop_backup(folder)
    finally:
        recover(folder)
        shutil.rmtree(draft, ignore_errors=True)


def _drop_backup(folder: Path) -> None:
    """Rename it first: half a backup must neither be recovered nor block the next swap."""
    with contextlib.suppress(OSError):
        shutil.rmtree(rename(_backup(folder), _draft(folder)), ignore_errors=True)


def _drop_abandoned_drafts(folder: Path) -> None:
    for draft in folder.parent.glob(f".{glob.escape(folder.name)}.{'[0-9a-f]' * 8}.part"):
        with contextlib.suppress(OSError):
            if draft.stat().st_mtime < time.time() - _ABANDONED_S:
                shutil.rmtree(draft)


def _carry_over(folder: Path, draft: Path) -> None:
    ours: set[str] = set()
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        ours = set(json.loads((folder / MARKER).read_text(encoding="utf-8"))["files"])
    for path in folder.iterdir():
        if path.name in ours:
            continue
        target = draft / path.name
        if target.exists():
            # Of unknown origin, and in the way: keep it under another name.
            target = draft / f"{path.stem}.kept-{uuid.uuid4().hex[:4]}{path.suffix}"
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, target, symlinks=True)
        else:
            shutil.copy2(path, target, follow_symlinks=False)
