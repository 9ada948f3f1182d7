"""Replaces a result folder whole or not at all."""

import contextlib
import json
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from sunclad.model.errors import InputError

MARKER = "result.json"


def _backup(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def recover(folder: Path) -> None:
    """Put an earlier result back if a kill came between the two renames of a swap."""
    folder = folder.resolve()
    if folder.name and _backup(folder).is_dir() and not folder.exists():
        _backup(folder).rename(folder)


def check_target(folder: Path) -> None:
    """Refuse a place that cannot take a result, before any time is spent on one."""
    target = folder.resolve()
    blocker = next((path for path in (target, *target.parents) if path.exists()), target)
    if not blocker.is_dir():
        raise InputError(f"{blocker}: this is a file. Name a folder for the results.")
    if Path.cwd().resolve().is_relative_to(target):
        raise InputError(
            f"{folder}: a result folder is replaced as a whole, so it cannot be the one you are "
            f"in. Name a folder inside it, such as {folder / 'results'}."
        )


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder that takes the place of ``folder`` if the block succeeds.

    Files that an earlier result did not write are the user's, and are carried over.
    """
    check_target(folder)
    folder = folder.resolve()
    recover(folder)
    draft = folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.part")
    draft.mkdir(parents=True)
    try:
        yield draft
        if folder.exists():
            _carry_over(folder, draft)
            shutil.rmtree(_backup(folder), ignore_errors=True)
            folder.rename(_backup(folder))
        draft.rename(folder)
        shutil.rmtree(_backup(folder), ignore_errors=True)
    finally:
        recover(folder)
        shutil.rmtree(draft, ignore_errors=True)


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
