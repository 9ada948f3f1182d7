"""Reaches the Sunclad server, and starts the local one. For IronPython 2.7 and CPython 3."""

import io
import json
import os
import socket
import subprocess

import scriptcontext

try:
    import http.client as httplib
    from urllib.parse import quote, unquote, urlsplit
except ImportError:
    from urllib import quote, unquote

    import httplib
    from urlparse import urlsplit


class SuncladError(Exception):
    pass


class OfflineError(SuncladError):
    pass


class Server(object):
    def __init__(self):
        # type: () -> None
        user = os.environ.get("USERPROFILE") or os.path.expanduser("~")
        self.home = os.environ.get("SUNCLAD_HOME") or os.path.join(user, ".sunclad")
        self.record, path = {}, os.path.join(self.home, "grasshopper.json")
        if os.path.isfile(path):
            with io.open(path, encoding="utf-8-sig") as stream:
                try:
                    self.record = json.loads(stream.read())
                except ValueError:
                    raise SuncladError("%s is damaged. Run 'sunclad grasshopper install'." % path)
        self.named = os.environ.get("SUNCLAD_URL")
        if not self.named and not self.record:
            raise SuncladError("Run 'sunclad grasshopper install' once, or set SUNCLAD_URL.")
        self.url = self.named or "http://127.0.0.1:%d" % self.record["port"]

    def send(self, method, path, body=b""):
        # type: (str, str, bytes) -> tuple
        """Return the status and the body. No proxy is used."""
        address = urlsplit(self.url)
        kind = httplib.HTTPSConnection if address.scheme == "https" else httplib.HTTPConnection
        link = kind(str(address.netloc), timeout=5 if self.named else 0.5)
        try:
            link.connect()
            link.sock.settimeout(100)
            link.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            link.putrequest(method, str(path))
            link.putheader("Content-Length", str(len(body)))
            link.putheader("RhinoComputeKey", os.environ.get("SUNCLAD_API_KEY", ""))
            link.endheaders()
            link.send(body)
            response = link.getresponse()
            return response.status, response.read()
        except (socket.error, httplib.HTTPException) as error:
            raise OfflineError("No answer from %s: %r" % (self.url, error))
        finally:
            link.close()

    def ask(self, method, path, body=b""):
        # type: (str, str, bytes) -> dict
        try:
            content = json.loads(self.send(method, path, body)[1].decode("utf-8"))
        except ValueError:
            raise SuncladError("What answers at %s is not Sunclad. Change the port." % self.url)
        if content.get("errors") and not content.get("progress"):
            raise SuncladError("\n".join(content["errors"]))
        return content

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
        log, process = os.path.join(self.home, "server.log"), scriptcontext.sticky.get("sunclad")
        if process is not None:
            if process.poll() is None:
                return
            del scriptcontext.sticky["sunclad"]
            raise SuncladError("The server has stopped: see %s. Recompute to start it." % log)
        command = [self.record["python"], "-m", "sunclad", "serve"]
        command += ["--port", str(self.record["port"])]
        for folder in self.record["folders"]:
            command += ["--folder", folder]
        # Rhino's own Python settings would break another Python.
        env = {k: v for k, v in os.environ.items() if k.upper() not in ("PYTHONHOME", "PYTHONPATH")}
        no_window = 0x08000000 if os.name == "nt" else 0
        with open(log, "w") as out:
            try:
                scriptcontext.sticky["sunclad"] = subprocess.Popen(
                    command, stdout=out, stderr=out, cwd=self.home, env=env, creationflags=no_window
                )
            except OSError:
                raise SuncladError(
                    "%s does not run. Repeat 'sunclad grasshopper install'." % command[0]
                )
