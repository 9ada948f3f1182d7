"""The files that a server may read: those below its folders, uploads, and its jobs' own."""

import contextlib
import os
import re
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sunclad.model.cache import digest
from sunclad.model.errors import InputError
from sunclad.model.text import require_file
from sunclad.writers.disk import rename
from sunclad_server.errors import ForbiddenError

UPLOAD_DAYS = 30
PASSING_BYTES = 2**30
"""For the panels of a canvas, which are new at each move of a slider."""
_FEWEST = 16
NAME = r"^[^\x00-\x1f/\\:*?\"<>|.][^\x00-\x1f/\\:*?\"<>|]{0,119}$"
"""A file name that stays in its folder, and has only characters that every system allows."""
_RESERVED = re.compile(
    r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?|.*[. ]", re.I
)
"""Windows opens a device for these whatever the extension, or drops the last character."""

_UPLOAD = re.compile(r"upload:([0-9a-f]{32})/([^/\\]+)")
_JOB_FILE = re.compile(r"(?:https?://[^/]+)?/api/jobs/([0-9a-f]{32})/files/([^/\\]+)")
# GDAL goes by a file's content, and these formats send it on to other files or hosts.
_REDIRECTS = re.compile(
    rb"<\s*(VRTDataset|OGRVRT|OGRWFS|GDAL_?[A-Z]+|MRF_META)|gdal_streamed_alg", re.IGNORECASE
)
_WITH_SIDECARS = {".shp", ".tif", ".tiff", ".asc", ".obj"}


def job_file_link(job: str, name: str) -> str:
    return f"/api/jobs/{job}/files/{quote(name)}"


class Files:
    def __init__(self, folders: Sequence[Path], data: Path) -> None:
        self.folders = tuple(folder.resolve() for folder in folders)
        self.uploads, self.jobs = data.resolve() / "uploads", data.resolve() / "jobs"
        self._allowed = (*self.folders, self.uploads, self.jobs)
        self._passing: dict[Path, int] = {}
        self._lock = threading.Lock()
        for folder in (self.uploads, self.jobs):
            folder.mkdir(parents=True, exist_ok=True)

    def expanded(self, value: Any) -> Any:
        """Replace each reference to an upload or to a job's file by its path."""
        if isinstance(value, dict):
            return {key: self.expanded(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.expanded(item) for item in value]
        if isinstance(value, str) and (found := _UPLOAD.fullmatch(value)):
            return str(self.uploads / found[1] / found[2])
        if isinstance(value, str) and (found := _JOB_FILE.fullmatch(value)):
            return str(self.jobs / found[1] / unquote(found[2]))
        return value

    def named(self, text: str) -> Path:
        """Return the place that a client names, if it is allowed."""
        return self.allowed(self.folders[0] / self.expanded(text).replace("\\", "/"))

    def allowed(self, path: Path) -> Path:
        # Merely resolving a network path would make Windows log in to its host.
        remote = path.drive.startswith("\\\\")
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            if not remote or any(path.drive == folder.drive for folder in self._allowed):
                real = path.resolve()
                if any(real.is_relative_to(folder) for folder in self._allowed):
                    return path
        raise ForbiddenError(
            f"{path}: this is outside the server's folders ({', '.join(map(str, self.folders))}). "
            "Upload it, or add its folder with 'sunclad serve --folder' or 'sunclad grasshopper "
            "install --folder'."
        )

    def stamp(self, path: Path) -> str:
        """Check that a file may be read, and return a text that changes whenever it does."""
        self.allowed(path)
        try:
            if path.is_relative_to(self.uploads) and not path.exists():
                raise InputError(f"{path.name}: the server no longer holds it. Upload it again.")
            with require_file(path).open("rb") as file:
                if _REDIRECTS.search(file.read(4096)):
                    raise ForbiddenError(f"{path}: it points to other files. Name those instead.")
            family = [path]
            if path.suffix.lower() in _WITH_SIDECARS:
                family = sorted(p for p in path.parent.iterdir() if p.stem == path.stem)
            facts = [self.allowed(member).stat() for member in family]
        except OSError as error:
            raise InputError(f"{path}: it cannot be read ({error.strerror}).") from error
        return f"{path} {[(fact.st_size, fact.st_mtime_ns) for fact in facts]}"

    def upload(self, name: str, content: bytes) -> str:
        """Keep a client's file, and return the reference that names it in a study."""
        if not re.fullmatch(NAME, name) or not content:
            raise InputError(f"{name}: give a file that is not empty, under a plain name.")
        if _RESERVED.fullmatch(name):
            raise InputError(f"'{name}': Windows allows no file of this name. Rename it.")
        try:
            return self.made(digest(name, content), name, lambda path: path.write_bytes(content))
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"{name}: it cannot be stored ({error}). Check that the server's disk has space, "
                "or give the file a plainer name."
            ) from error

    def made(self, key: str, name: str, write: Callable[[Path], object]) -> str:
        """Keep a file under the digest of what it is made from, writing it only once."""
        folder = self.uploads / key[:32]
        if not (folder / name).is_file():
            draft = self.uploads / f"{uuid.uuid4().hex}.part"
            draft.mkdir()
            try:
                write(draft / name)
                with contextlib.suppress(OSError):
                    folder.rmdir()  # if it was emptied: Windows renames nothing onto a folder
                rename(draft, folder)
            except OSError:
                if not (folder / name).is_file():  # or else another request was quicker
                    raise
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        os.utime(folder)
        return f"upload:{folder.name}/{name}"

    def keep_for_now(self, reference: str) -> None:
        """Note the use of a file that a solver makes by the thousand, and remove the oldest."""
        path = Path(self.expanded(reference))
        with self._lock, contextlib.suppress(OSError):
            self._passing[path] = self._passing.pop(path, 0) or path.stat().st_size
            while sum(self._passing.values()) > PASSING_BYTES and len(self._passing) > _FEWEST:
                del self._passing[oldest := next(iter(self._passing))]
                shutil.rmtree(oldest.parent, ignore_errors=True)

    def tidy(self) -> None:
        """Remove old uploads, and drafts that a kill left. Nothing may be being written."""
        oldest = time.time() - UPLOAD_DAYS * 86_400
        unused = [folder for folder in self.uploads.iterdir() if folder.stat().st_mtime < oldest]
        for folder in (*unused, *self.uploads.glob("*.part"), *self.jobs.glob("*.part")):
            shutil.rmtree(folder, ignore_errors=True)
