"""The log of a server that has no terminal."""

import faulthandler
import os
import sys
from pathlib import Path

KEPT_BYTES = 2**20


def write_output_to(path: Path) -> None:
    """Add all that this process, its libraries and its children print to a file.

    The file is added to, since a second server that finds the port taken must not erase what the
    first wrote. One that has grown long starts afresh.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        if file.tell() > KEPT_BYTES:
            file.truncate(0)
        for descriptor in (1, 2):
            os.dup2(file.fileno(), descriptor)
    sys.stdout = sys.stderr = os.fdopen(
        2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False
    )
    faulthandler.enable()  # a crash in compiled code would otherwise leave no word
