"""Proves that a new environment works, by running small jobs on a server of its own.

That also compiles the engine, so that the first study on the canvas need not wait for it.
"""

import json
import os
import queue
import tempfile
import threading
import time
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from sunclad.jobs.demo import write_demo
from sunclad.model.errors import SuncladError
from sunclad.model.extras import import_extra
from sunclad_grasshopper.installing.installer import EXTRAS, STEP
from sunclad_server.app import serve
from sunclad_server.config import Config

_SMALL = {"building": {"facades": ["east"]}, "search": {"population": 4, "generations": 1}}
_JOBS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("sunlight", {"cell": 4}),
    ("evaluate", {"tilt": 60, "gap_v": 1}),
    ("optimize", {}),
)


def main() -> None:
    import_extra(*EXTRAS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True, dir=Path.cwd()) as name:
        os.environ["SUNCLAD_CACHE"] = name  # or an earlier answer would stand in for EnergyPlus
        study = write_demo(name)
        host = _started(Config((Path(name),), Path(name) / "data", port=0))
        for number, (operation, options) in enumerate(_JOBS, start=1):
            print(f"{STEP}Compiling and testing, {number} of {len(_JOBS)}", flush=True)
            body = {"study": [str(study), _SMALL], "options": options}
            job = _ask(host, "POST", f"/api/{operation}", body)
            while job["state"] in {"queued", "running"}:
                time.sleep(0.5)
                job = _ask(host, "GET", f"/api/jobs/{job['id']}")
            if job["state"] != "done":
                raise SuncladError(job["error"])


def _started(config: Config) -> str:
    """Serve in a thread, so that nothing outlives this process. Returns the host and port."""
    addresses: queue.Queue[str] = queue.Queue()
    threading.Thread(target=serve, args=(config, addresses.put), daemon=True).start()
    return addresses.get(timeout=120).removeprefix("http://")


def _ask(host: str, method: str, path: str, body: object = None) -> Any:
    link = HTTPConnection(host, timeout=300)  # unlike urllib, it never goes to a proxy
    try:
        link.request(method, path, json.dumps(body), {"Content-Type": "application/json"})
        reply = json.load(link.getresponse())
    finally:
        link.close()
    if "detail" in reply:
        raise SuncladError(reply["detail"])
    return reply


if __name__ == "__main__":
    main()
