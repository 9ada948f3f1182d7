"""Stops the local server, and changes its port and folders. The canvas runs this as a program.

No route does that, so no web page or remote client can. Processes are told by what they run, never
by a remembered number, which another program may have by now.
"""

import argparse
import contextlib
import itertools
import sys
import time
from pathlib import PurePath

import psutil

from sunclad.model.errors import SuncladError
from sunclad_grasshopper.installing.record import read_record, write_record

_GRACE_S = 4.0
"""The server gives open requests 2 s."""


def stop_server(port: int) -> None:
    """End this user's Sunclad server on a port, even if it hangs, with all that it has started."""
    owner = psutil.Process().username()
    servers = [process for process in psutil.process_iter() if _serves(process, port, owner)]
    children: list[psutil.Process] = []
    for server in servers:
        with contextlib.suppress(psutil.Error):
            children += server.children(recursive=True)
            server.terminate()
    # Children go last, or a job would fail for the loss of its EnergyPlus, and not run again.
    for process in (*_survivors(servers), *children):
        with contextlib.suppress(psutil.Error):
            process.kill()
    if _survivors(servers):
        raise SuncladError("The server that was running will not stop. Restart the computer.")


def _serves(process: psutil.Process, port: int, owner: str) -> bool:
    try:
        words = process.cmdline()
        if not _is_server(words) or process.username() != owner:
            return False
        # One that is still starting does not listen yet.
        return ("--port", str(port)) in itertools.pairwise(words) or any(
            link.status == psutil.CONN_LISTEN and link.laddr.port == port
            for link in process.net_connections("tcp")
        )
    except (psutil.Error, OSError):
        return False


def _is_server(words: list[str]) -> bool:
    """Accept ``sunclad serve``, run by itself or by Python, and no shell that names it."""
    if words and PurePath(words[0]).name.lower().startswith("python"):
        words = words[1:]
    named = [word for word in words if not word.startswith("-")]
    return named[1:2] == ["serve"] and PurePath(named[0]).stem.lower() == "sunclad"


def _survivors(processes: list[psutil.Process]) -> list[psutil.Process]:
    deadline = time.monotonic() + _GRACE_S
    while (alive := list(filter(_is_alive, processes))) and time.monotonic() < deadline:
        time.sleep(0.05)
    return alive


def _is_alive(process: psutil.Process) -> bool:
    """Rhino may be slow to collect a server that has ended, which leaves a zombie."""
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("present_port", type=int)
    parser.add_argument("--port", type=int)
    parser.add_argument("--folder", action="append", default=[])
    options = parser.parse_args()
    try:
        # The record changes first, since a component may start the server again at once.
        if (options.port or options.folder) and (record := read_record()):
            folders = tuple(dict.fromkeys([*record.folders, *options.folder]))
            changes = {"port": options.port or record.port, "folders": folders}
            write_record(record.model_copy(update=changes))
        stop_server(options.present_port)
    except (SuncladError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
