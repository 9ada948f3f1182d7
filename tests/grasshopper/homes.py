"""An empty home folder with a Rhino in it, and wheels that differ from the real one."""

import contextlib
import http.server
import json
import os
import socket
import subprocess
import sys
import threading
import time
import zipfile
from importlib.metadata import version
from pathlib import Path

import psutil
import requests

from sunclad_grasshopper.canvas import Canvas
from sunclad_grasshopper.setup_components import TAB
from tests.grasshopper.interpreters import python

HOST = Path(__file__).parent / "host"
TRIAL = "sunclad_grasshopper/installing/trial.py"
VERSION = version("sunclad")
_NOT_INHERITED = ("PYTHON", "SUNCLAD", "XDG", "UV_CACHE", "UV_PYTHON", "VIRTUAL_ENV", "NUMBA")


class Home:
    """Has a Python for uv to find, but no uv. No Python is ever downloaded."""

    def __init__(self, parent):
        self.path, self.children = parent / "Zoë O'Brien 日本", []
        self.path.mkdir()
        self.own, self.tab = self.path / ".sunclad", self.path / "Rhino/UserObjects/Sunclad"
        (parent / "bin").mkdir()
        (parent / "bin" / "python3").symlink_to(Path(sys.executable).resolve())
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        self.env |= {"HOME": str(self.path), "PATH": f"{parent / 'bin'}:/usr/bin:/bin"}
        self.env |= {"LC_ALL": "C.UTF-8", "UV_PYTHON_DOWNLOADS": "never"}

    @property
    def record(self):
        return json.loads((self.own / "grasshopper.json").read_text(encoding="utf-8"))

    @property
    def environments(self):
        return sorted(self.own.glob("runtime/env-*"))

    def amend(self, **keys):
        (self.own / "grasshopper.json").write_text(json.dumps(self.record | keys), encoding="utf-8")

    def open(self, path, given, interpreter="2.7", shapes=None, **more):
        """Start a Rhino that solves a definition."""
        command = [os.environ.get("SUNCLAD_TEST_PYTHON") or python(interpreter), "-B"]
        job = self.path.parent / f"job{len(self.children)}.json"
        job.write_text(json.dumps({"path": str(path), "given": given, "shapes": shapes, **more}))
        with job.open() as stream:
            return self.start([*command, HOST / "solver.py"], stdin=stream, stdout=subprocess.PIPE)

    def solve(self, *arguments, **options):
        rhino = self.open(*arguments, **options)
        said = rhino.communicate(timeout=900)[0]
        assert rhino.returncode == 0
        return json.loads(said)

    def alone(self, name, **texts):
        """Write a definition of one component, with a toggle on each switch."""
        canvas = Canvas(name, "")
        canvas.column("Setup", "")
        switches = (p.name for p in TAB[name].inputs if p.kind == "Boolean")
        wires = {own: canvas.toggle(own, False) for own in switches}
        wires |= {own: canvas.panel(own, str(text)) for own, text in texts.items()}
        canvas.component(name, **wires)
        (self.path / f"{name}.ghx").write_bytes(canvas.as_ghx())
        return self.path / f"{name}.ghx"

    def start(self, command, **options):
        self.children.append(subprocess.Popen(command, env=self.env, cwd=self.path, **options))
        return self.children[-1]

    def serve(self):
        """Start the server as the first release's scripts do."""
        record = self.record
        command = [record["python"], "-m", "sunclad", "serve", "--port", str(record["port"])]
        server = self.start([*command, *(f"--folder={own}" for own in record["folders"])])
        wait_for(lambda: self.get("/version"))
        return server

    def get(self, path):
        try:
            return requests.get(f"http://127.0.0.1:{self.record['port']}{path}").json()
        except requests.ConnectionError:
            return None

    def close(self):
        for child in self.children:
            if child.poll() is None:
                end_all(child)


def end_all(child):
    """As a power cut would."""
    for process in [psutil.Process(child.pid), *psutil.Process(child.pid).children(True)]:
        process.kill()
    child.communicate()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(handler):
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def wait_for(found):
    deadline = time.monotonic() + 120
    while not found():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def altered(wheel, folder, number, files, *, needs=None):
    """Copy a wheel under another version, with other files and perhaps other requirements."""
    path = folder / wheel.name.replace(VERSION, number)
    with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(path, "w") as copy:
        names = [name for name in source.namelist() if not name.endswith("/RECORD")]
        for name in names:
            content = files[name].encode() if name in files else source.read(name)
            if name.endswith("/METADATA"):
                lines = content.decode().replace(f"Version: {VERSION}", f"Version: {number}", 1)
                lines = lines.splitlines(keepends=True)
                if needs is not None:
                    lines = [line for line in lines if not line.startswith("Requires-Dist")]
                    lines[1:1] = [f"Requires-Dist: {need}\n" for need in needs]
                content = "".join(lines)
            copy.writestr(name.replace(VERSION, number), content)
        listed = "".join(f"{name},,\n" for name in copy.namelist())
        copy.writestr(f"sunclad-{number}.dist-info/RECORD", listed)
    return path


def said(outcome, name="Install"):
    return " ".join(text for _, text in outcome["messages"][name])
