"""Writes files for the user whole or not at all, and touches nothing else in their folder.

The folder itself stays in place, since a mount point cannot be renamed. Files are drafted in a
hidden folder inside it, in ``new``. An earlier result then moves to ``old`` beside that, and the
new one takes its place. ``result.json`` leaves first and arrives last, so a folder that has one
holds a whole result, and in one that has none the moves can be undone.
"""

import contextlib
import errno
import glob
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from sunclad.model.errors import InputError
from sunclad.writers.disk import flush, locked, rename

MARKER = "result.json"
"""It lists the result's files, itself among them, under ``files``."""
_WORK = ".sunclad-{}.part"
_ANY_ID = "[0-9a-f]" * 8
_Value = TypeVar("_Value")


def check_target(folder: Path) -> None:
    """Refuse a place that cannot take a result, before any time is spent on one."""
    target = folder.resolve()
    nearest = next((path for path in (target, *target.parents) if path.exists()), target)
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file. Name a folder for the results.")
    # Only trying tells: on Windows, os.access passes every folder.
    probe = _new_work_folder(nearest)
    try:
        probe.mkdir()
    except OSError as error:
        raise InputError(
            f"{nearest}: nothing can be written there ({error.strerror}). Name another folder for "
            "the results."
        ) from error
    shutil.rmtree(probe, ignore_errors=True)
    if nearest == target:
        read_whole(folder, _own_files)


def write_whole(path: Path, content: bytes) -> None:
    """Write one file. If that fails, any file of that name is as it was."""
    path = path.resolve()
    with drafting(path.parent) as draft:
        (draft / path.name).write_bytes(content)


@contextlib.contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, each file in it replaces its namesake."""
    with _workspace(folder) as new:
        yield new
        for path in _flushed(new):
            rename(path, folder / path.name, replace=True)


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files replace the result in ``folder`` if the block succeeds."""
    _restore_renamed(folder)
    if not folder.is_dir():
        check_target(folder)
    with _workspace(folder) as new:
        yield new
        arriving, old = _flushed(new), new.with_name("old")
        leaving = sorted(_own_files(folder), key=_is_marker, reverse=True)
        old.mkdir()
        for path in leaving:
            rename(path, old / path.name)
        for path in arriving:
            if os.path.lexists(target := folder / path.name):
                raise FileExistsError(errno.EEXIST, "it appeared during the save", str(target))
            rename(path, target)


def give_way(draft: Path, folder: Path) -> dict[str, str]:
    """Rename each file of a draft whose name the user has taken, and return the new names."""
    ours, names = _own_files(folder), {}
    for path in sorted(draft.iterdir()):
        free = folder / path.name
        while os.path.lexists(free) and free not in ours:
            free = free.with_stem(f"{free.stem}.sunclad")
        if free.name != path.name:
            names[path.name] = rename(path, draft / free.name).name
    return names


def saved_file(folder: Path, name: str) -> Path:
    """Return where a saved result has a file, which may have given way to one of the user's."""
    return folder / str(_record(folder).get("saved_as", {}).get(name, name))


def read_whole(folder: Path, read: Callable[[Path], _Value]) -> _Value:
    """Read one result: undo a save that was killed, and start again if one comes in between."""
    _restore_renamed(folder)
    while True:
        before = _stamp(folder / MARKER)
        if before is None and _work_folders(folder):
            with locked(folder):
                _clear_up(folder)
                return read(folder)
        try:
            found = read(folder)
        except (InputError, OSError):
            if _stamp(folder / MARKER) == before:
                raise
        else:
            if _stamp(folder / MARKER) == before:
                return found


@contextlib.contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    """Lock a folder, and yield an empty one hidden in it."""
    is_new, new = not folder.exists(), _new_work_folder(folder) / "new"
    try:
        with locked(folder):
            _clear_up(folder)
            try:
                new.mkdir(parents=True)
                yield new
            finally:
                _clear_up(folder)
    except BaseException as error:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError) and error.strerror:
            # A full disk names no file, and the draft's path means nothing to the user.
            failed = Path(str(error.filename or new))
            if failed.is_relative_to(new.parent):
                error.filename = str(folder / failed.name if failed.parent == new else folder)
        raise


def _flushed(new: Path) -> list[Path]:
    """Return a draft's files in their order of arrival, once all are safe on the disk."""
    files = sorted(new.iterdir(), key=_is_marker)
    for path in files:
        flush(path)
    return files


def _clear_up(folder: Path) -> None:
    """Undo a swap that stopped halfway, and remove what saves have left. Hold the lock for it."""
    for work in _work_folders(folder):
        new, old = work / "new", work / "old"
        if old.is_dir() and (new / MARKER).exists() and not (folder / MARKER).exists():
            _undo(folder, new, old)
        shutil.rmtree(work, ignore_errors=True)


def _undo(folder: Path, new: Path, old: Path) -> None:
    """Make a swap's moves backwards. This too may be killed at any point, and run again."""
    for name in _listed(new):
        if (folder / name).is_file() and not (new / name).exists():
            rename(folder / name, new / name)
    for path in sorted(old.iterdir(), key=_is_marker):
        if not os.path.lexists(folder / path.name):
            rename(path, folder / path.name)
    shutil.rmtree(old)


def _own_files(folder: Path) -> set[Path]:
    """Return the files of the result in a folder. A link is never Sunclad's."""
    names = _listed(folder)
    if not names and os.path.lexists(folder / MARKER):
        raise InputError(
            f"{folder / MARKER}: it is damaged, or Sunclad did not write it, so Sunclad cannot "
            "tell its own files there from yours. Name another folder, or empty this one."
        )
    paths = (folder / name for name in names)
    return {path for path in paths if path.is_file() and not path.is_symlink()}


def _listed(folder: Path) -> set[str]:
    return {MARKER, *record["files"]} if (record := _record(folder)) else set()


def _record(folder: Path) -> dict[str, Any]:
    """Return the content of ``result.json``, or nothing if it is not recognisably Sunclad's."""
    if (folder / MARKER).is_file():
        with contextlib.suppress(ValueError, KeyError, TypeError):
            record: dict[str, Any] = json.loads((folder / MARKER).read_bytes())
            if record["sunclad"] and all(Path(name).name == name for name in record["files"]):
                return record
    return {}


def _stamp(path: Path) -> tuple[int, int, int] | None:
    with contextlib.suppress(OSError):
        facts = path.stat()
        return facts.st_ino, facts.st_mtime_ns, facts.st_ctime_ns
    return None


def _is_marker(path: Path) -> bool:
    return path.name == MARKER


def _new_work_folder(folder: Path) -> Path:
    """Each save has its own, so that one which cannot be deleted blocks no other."""
    return folder / _WORK.format(uuid.uuid4().hex[:8])


def _work_folders(folder: Path) -> list[Path]:
    """Return what saves have left. A link is not theirs, and would lead out of the folder."""
    return [
        work
        for work in folder.glob(_WORK.format(_ANY_ID))
        if not any(path.is_symlink() for path in (work, work / "new", work / "old"))
    ]


def _restore_renamed(folder: Path) -> None:
    """Up to 0.2, a save renamed the whole folder, and a kill could leave it so, beside a draft."""
    folder = folder.resolve()
    renamed = folder.parent / f".{folder.name}.previous"
    if not folder.exists() and renamed.is_dir():
        drafts = folder.parent.glob(f".{glob.escape(folder.name)}.{_ANY_ID}.part")
        if _listed(renamed) or any(drafts):
            with contextlib.suppress(FileNotFoundError):  # another run was quicker
                rename(renamed, folder)
