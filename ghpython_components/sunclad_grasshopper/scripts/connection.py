"""Reaches the Sunclad server, and starts the local one. For IronPython 2.7 and CPython 3."""

import io
import json
import os
import re
import select
import socket
import time

import Grasshopper
import scriptcontext
from process import Process, as_text

try:
    import http.client as httplib
    from urllib.parse import quote, unquote, urlsplit
except ImportError:
    from urllib import quote, unquote

    import httplib
    from urlparse import urlsplit

INSTALLER = "SC Install, or install.ghx from Sunclad's zip file"
ESCAPE_S = 3  # a server that works answers sooner, and then Esc is the component's to read
IN_USE_S = 10


class SuncladError(Exception):
    pass


class OfflineError(SuncladError):
    pass


class SilentError(SuncladError):
    """The server took the request, and gave no answer."""


def user_folder():
    # type: () -> str
    return as_text(os.environ.get("USERPROFILE") or os.path.expanduser("~"))


def home_folder():
    # type: () -> str
    named = as_text(os.environ.get("SUNCLAD_HOME"))
    return os.path.abspath(named or os.path.join(user_folder(), ".sunclad"))


def read_text(path):
    # type: (str) -> str
    """Return a file's text, which is empty if it cannot be read."""
    try:
        with io.open(path, encoding="utf-8-sig", errors="replace") as stream:
            return stream.read()
    except EnvironmentError:
        return ""


def read_record():
    # type: () -> dict
    """Return what the install recorded, which is nothing if that is missing or damaged."""
    try:
        record = json.loads(read_text(os.path.join(home_folder(), "grasshopper.json")))
        return record if record["python"] and record["port"] + len(record["folders"]) else {}
    except (ValueError, KeyError, TypeError):
        return {}


def release(text):
    # type: (object) -> list
    """Return a version as numbers to compare."""
    return [int(number) for number in re.findall(r"\d+", text or "")[:3]]


class Server(object):
    def __init__(self):
        # type: () -> None
        self.home, self.record = home_folder(), read_record()
        self.log, self.named = os.path.join(self.home, "server.log"), os.environ.get("SUNCLAD_URL")
        if not self.named and not self.record:
            raise SuncladError("Sunclad is not installed, or is damaged. Use %s." % INSTALLER)
        self.url = self.named or "http://127.0.0.1:%d" % self.record["port"]
        self.version, self.patience_s = None, 100

    def send(self, method, path, body=b""):
        # type: (str, str, bytes) -> tuple
        """Return the status and the body. No proxy is used."""
        address = urlsplit(self.url)
        kind = httplib.HTTPSConnection if address.scheme == "https" else httplib.HTTPConnection
        link = kind(str(address.netloc), timeout=5 if self.named else 0.5)
        if address.scheme != "https":
            link.response_class = self.awaited
        try:
            link.connect()
            link.sock.settimeout(self.patience_s)
            link.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            link.putrequest(method, str(path))
            link.putheader("Content-Length", str(len(body)))
            link.putheader("RhinoComputeKey", os.environ.get("SUNCLAD_API_KEY", ""))
            link.endheaders()
            link.send(body)
            response = link.getresponse()
            self.version = response.getheader("Sunclad-Version")
            scriptcontext.sticky["sunclad answered"] = time.time()
            return response.status, response.read()
        except (socket.error, httplib.HTTPException) as error:
            raise OfflineError("No answer from %s: %r" % (self.url, error))
        finally:
            link.close()

    def awaited(self, channel, *arguments, **options):
        # type: (object, object, object) -> object
        """Return the response once it begins. Esc gives up on a server that hangs."""
        started = time.time()
        while not select.select([channel], [], [], 0.1)[0]:
            spent = time.time() - started
            escaped = spent > ESCAPE_S and Grasshopper.Kernel.GH_Document.IsEscapeKeyDown()
            if escaped or spent > self.patience_s:
                cure = "Tell whoever runs it." if self.named else "SC Server can restart it."
                raise SilentError("The server at %s does not answer. %s" % (self.url, cure))
        return httplib.HTTPResponse(channel, *arguments, **options)

    def ask(self, method, path, body=b""):
        # type: (str, str, bytes) -> dict
        try:
            content = json.loads(self.send(method, path, body)[1].decode("utf-8"))
        except ValueError:
            cure = "Check SUNCLAD_URL." if self.named else "Give SC Server another port_."
            raise SuncladError("What answers at %s is not Sunclad. %s" % (self.url, cure))
        if isinstance(content, dict):
            if content.get("errors") and not content.get("progress"):
                raise SuncladError("\n".join(content["errors"] + self.outdated()))
            content["warnings"] = content.get("warnings", []) + self.outdated()
        return content

    def outdated(self):
        # type: () -> list
        """Return a warning if the server that last answered is older than the components."""
        installed = self.record.get("version")
        if self.version and release(self.version) >= release(installed):
            return []
        cure = "Restart it with SC Server" if installed else "Upgrade it with " + INSTALLER
        cure = "Ask whoever runs it to upgrade it" if self.named else cure
        return ["The server is older than these components, so inputs may be ignored. %s." % cure]

    def upload(self, name, content):
        # type: (str, bytes) -> str
        return self.ask("PUT", "/api/uploads/" + quote(name.encode("utf-8")), content)["file"]

    def download(self, link):
        # type: (str) -> str
        """Return the path of a local copy of a job's file."""
        path = urlsplit(link).path
        job, name = (os.path.basename(unquote(part)) for part in path.split("/")[-3::2])
        target = os.path.join(self.home, "results", job, name)
        if not os.path.isfile(target):
            status, content = self.send("GET", path)
            if status != 200:
                raise SuncladError("The server no longer holds %s. Run the job again." % name)
            if not os.path.isdir(os.path.dirname(target)):
                os.makedirs(os.path.dirname(target))
            # A copy cut short by a full disk must not pass for the file next time.
            with open(target + ".part", "wb") as stream:
                stream.write(content)
            os.rename(target + ".part", target)
        return target

    def start(self):
        # type: () -> None
        """Start the local server, unless it is starting already."""
        memory = scriptcontext.sticky
        process, answered = memory.get("sunclad"), memory.pop("sunclad answered", None)
        if process is not None:
            if process.poll() is None:
                return
            del memory["sunclad"]
            # If it ended while starting or in use, starting again could repeat a fault for ever.
            if answered is None or time.time() - answered < IN_USE_S:
                raise SuncladError(self.why_stopped(process))
        command = [self.record["python"], "-m", "sunclad", "serve"]
        command += ["--port", str(self.record["port"])]
        command += ["--log", self.log] if "version" in self.record else []
        for folder in self.record["folders"]:
            command += ["--folder", folder] if os.path.isdir(folder) else []  # a drive may be off
        try:
            memory["sunclad"] = Process(command, self.home, {"SUNCLAD_HOME": self.home})
        except OSError:
            raise SuncladError("%s does not run. Repair it with %s." % (command[0], INSTALLER))

    def why_stopped(self, process):
        # type: (Process) -> str
        # What it said before its log was open. An earlier release's component keeps none of that.
        early = process.output() if hasattr(process, "output") else ""
        last = "".join((early or read_text(self.log)).splitlines()[-1:])
        if "Cannot listen" in last:
            return "Another program uses %s. Give SC Server another port_." % self.url
        if early:
            return "The server cannot start. Repair it with %s.\n%s" % (INSTALLER, last)
        return "The server has stopped. Recompute to start it. SC Server shows its log."
