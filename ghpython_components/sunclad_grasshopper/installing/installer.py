"""Fills an empty environment, tries it, and switches the components over to it.

The Install component takes this file out of the wheel and runs it with the new environment's
Python, so until the libraries are in it can use only the standard library. Components of earlier
releases do so too: keep its options, and the files ``progress`` and ``cancel``.
"""

import argparse
import contextlib
import importlib
import json
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

EXTRAS = ("photo", "gis", "ifc")
STEP = "== "
"""Starts a line of the trial's output that is progress."""

_NO_SPACE = r"No space left|not enough space|os error (28|112)\b"
_NO_NETWORK = r"Failed to fetch|Failed to download|error sending request|[Ff]orbidden|Unauthorized"


class InstallError(Exception):
    """Says what went wrong and what to do, for an architect."""


class Installer:
    def __init__(self, environment: Path) -> None:
        self.environment, self.runtime = environment, environment.parent
        self.log = self.runtime.parent / "install.log"

    def run(self, options: argparse.Namespace) -> None:
        with contextlib.closing(self._lock()):
            self.log.write_bytes(b"")
            self._remove_unused()
            self._add_libraries(options.uv)
            self._try()
            self._switch(options)
            self._remove_unused()

    def _lock(self) -> sqlite3.Connection:
        """SQLite's lock works on every system, and ends with its process."""
        lock = sqlite3.connect(self.runtime / "lock", timeout=0, isolation_level=None)
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise OSError(0, str(error), str(self.runtime)) from error
            raise InstallError(
                "Another install is under way, perhaps from a Rhino that has been closed. It "
                "finishes by itself within minutes."
            ) from error
        return lock

    def _add_libraries(self, uv: str) -> None:
        [wheel] = self.environment.glob("sunclad-*.whl")
        wanted = f"./{wheel.name}[{','.join(EXTRAS)}]"
        command = [uv, "pip", "install", "--python", sys.executable, "--no-build", wanted]
        said = self._failure(command, _downloads)
        if said is None:
            return
        if re.search(_NO_NETWORK, said):
            raise InstallError(
                "Sunclad's libraries could not be downloaded. Check that you are online, and try "
                "again. In an office, show the log to whoever runs the network."
            )
        if "No solution found" in said:
            raise InstallError(
                "A library that Sunclad needs is not on offer for this computer. Sunclad needs "
                "64-bit Windows, or macOS 14 or later. If your office has its own package index, "
                "show the log to whoever runs it."
            )
        raise InstallError(
            "Sunclad's libraries could not be installed. A virus scanner may have held a file, so "
            "try again. If the log says that the wheel is at fault, download Sunclad again."
        )

    def _try(self) -> None:
        command = [sys.executable, "-I", "-m", "sunclad_grasshopper.installing.trial"]
        if self._failure(command, _last_step) is not None:
            raise InstallError(
                "The new Sunclad failed its test on this computer. Try again, and if it fails "
                f"again send {self.log} to whoever gave you Sunclad."
            )

    def _switch(self, options: argparse.Namespace) -> None:
        self._report("Installing the components")
        importlib.invalidate_caches()
        from sunclad.model.errors import SuncladError
        from sunclad_grasshopper.installing.control import stop_server
        from sunclad_grasshopper.installing.install import install
        from sunclad_grasshopper.installing.record import read_record

        earlier = read_record()
        install(options.to, options.python3, packaged=options.packaged)
        try:
            if earlier is not None:
                stop_server(earlier.port)
        except SuncladError as error:
            print(error)

    def _remove_unused(self) -> None:
        """Remove earlier and unfinished environments. What Windows holds open goes next time."""
        record = self.runtime.parent / "grasshopper.json"
        try:
            python = Path(json.loads(record.read_text(encoding="utf-8-sig"))["python"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            python = Path()
        except OSError:
            return  # it is not known which one is in use
        for folder in self.runtime.glob("env-*"):
            if folder.name not in (self.environment.name, *python.parts):
                shutil.rmtree(folder, ignore_errors=True)

    def _failure(self, command: Sequence[str], progress: Callable[[str], str]) -> str | None:
        """Run a program into the log. If it fails, return what it said."""
        start = self.log.stat().st_size

        def said() -> str:
            return self.log.read_bytes()[start:].decode(errors="replace")

        with (
            self.log.open("ab") as log,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=self.environment
            ) as child,
        ):
            try:
                while child.poll() is None:
                    self._report(progress(said()))
                    time.sleep(0.2)
            finally:
                child.kill()
        if child.returncode and re.search(_NO_SPACE, said()):
            raise InstallError("The disk is full. Make 3 GB of space, and try again.")
        return said() if child.returncode else None

    def _report(self, stage: str) -> None:
        if (self.environment / "cancel").exists():
            raise InstallError("Cancelled.")
        with contextlib.suppress(OSError):
            (self.environment / "progress").write_text(stage, encoding="utf-8")


def _downloads(said: str) -> str:
    begun, done = said.count("Downloading "), said.count("Downloaded ")
    return f"Downloading libraries, {done} of {begun}" if done < begun else "Installing libraries"


def _last_step(said: str) -> str:
    steps: list[str] = re.findall(f"^{STEP}(.*)", said, re.MULTILINE)
    return steps[-1].strip() if steps else "Testing"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--uv", required=True)
    parser.add_argument("--to", type=Path, required=True)
    parser.add_argument("--python3", action=argparse.BooleanOptionalAction)
    parser.add_argument("--packaged", action="store_true")
    try:
        Installer(Path(sys.prefix)).run(parser.parse_args())
    except InstallError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(
            f"{error.filename or 'A file'} could not be written ({error.strerror}). Check that "
            "the disk has space, close any other Rhino, and try again."
        )


if __name__ == "__main__":
    main()
