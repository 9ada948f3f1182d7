"""Finds or fetches uv, and has it make an empty environment, with a new Python if need be."""

import base64
import hashlib
import os
import re
import shutil
import zipfile

import Rhino
from background import reason
from connection import SuncladError, read_text, release, user_folder
from process import as_text, dotnet

try:
    from urllib.parse import unquote, urljoin, urlsplit
    from urllib.request import Request, getproxies_environment, proxy_bypass_environment, urlopen
except ImportError:
    from urllib import getproxies_environment, proxy_bypass_environment, unquote

    from urllib2 import Request, urlopen
    from urlparse import urljoin, urlsplit

PYPI = "https://pypi.org/simple"
UV_VERSION = "0.13.15"
# For each system that has EnergyPlus: the end of the name of uv's wheel, and its SHA-256.
UV_WHEELS = {
    "windows-x86_64": (
        "win_amd64",
        "6183584b554ee33119f58fde4fb7b30bbabc31515a8b4f6bcc7933dc9810c97b",
    ),
    "macos-aarch64": (
        "macosx_11_0_arm64",
        "ad07db18d9b73584fdd080232756121175c8444f09a1c2198c5652f5ff28a796",
    ),
    "linux-x86_64": (
        "manylinux2014_x86_64.manylinux_2_17_x86_64",
        "58264a947daa2a6da71cd7d63542c0cb3369e70aec905fa13d936d7c67c93b28",
    ),
}
WINDOWS, MAC = os.name == "nt", Rhino.Runtime.HostUtils.RunningOnOSX
SYSTEM = "windows-x86_64" if WINDOWS else "macos-aarch64" if MAC else "linux-x86_64"
NET_PARTS = ("Primitives", "ServicePoint", "WebClient", "WebHeaderCollection", "WebProxy")
UV_FILE = "uv.exe" if WINDOWS else "uv"
ASK_IT = (
    "Check that you are online and that the disk has space. In an office, show the log to whoever "
    "runs the network."
)


class StepError(Exception):
    """Holds what the user should do, and the details for the log."""


def configured_index(program):
    # type: (str) -> object
    """Return the package index that uv or pip has been told to use, if any."""
    variables = {"uv": ("UV_DEFAULT_INDEX", "UV_INDEX_URL"), "pip": ("PIP_INDEX_URL",)}[program]
    name = "uv.toml" if program == "uv" else "pip.ini" if WINDOWS else "pip.conf"
    roots = [as_text(os.environ.get(v)) for v in ("APPDATA", "XDG_CONFIG_HOME", "PROGRAMDATA")]
    roots += [
        os.path.join(user_folder(), own) for own in (".config", "Library/Application Support")
    ]
    paths = [os.path.join(root, program, name) for root in roots + ["/etc"] if root]
    found = [os.environ.get(variable) for variable in variables]
    for text in map(read_text, paths + [os.path.join(user_folder(), "." + program, name)]):
        found += re.findall(r"(?m)^\s*index[-_]url\s*[=:]\s*[\"']?([^\"'\s]+)", text)
        for table in re.split(r"(?m)^\[", text):
            if re.search(r"(?m)^default\s*=\s*true", table):
                found += re.findall(r"(?m)^url\s*=\s*[\"']([^\"']+)", table)
    return next((address for address in found if address), None)


def uv_variables(runtime, index):
    # type: (str, object) -> dict
    """Keep uv's files with Sunclad's, unless the user has a place for them."""
    defaults = {
        "UV_CACHE_DIR": os.path.join(runtime, "cache"),
        "UV_PYTHON_INSTALL_DIR": os.path.join(runtime, "python"),
        "UV_SYSTEM_CERTS": "1",  # an office's proxy may sign with its own certificate
        "UV_HTTP_TIMEOUT": "300",
        "NO_COLOR": "1",
    }
    variables = {name: value for name, value in defaults.items() if name not in os.environ}
    index = index or (None if configured_index("uv") else configured_index("pip"))
    return dict(variables, UV_DEFAULT_INDEX=index) if index else variables


def found_uv(task, runtime):
    # type: (object, str) -> object
    """Return the path of a uv that is on this computer, runs, and is recent enough."""
    places = [runtime, os.path.join(user_folder(), ".local", "bin")]
    places += as_text(os.environ.get("PATH", "")).replace('"', "").split(os.pathsep)
    for path in (os.path.join(place, UV_FILE) for place in places if os.path.isabs(place)):
        if os.path.isfile(path):
            runs, said = task.call([path, "--version"], runtime)
            if runs and release(said) >= release(UV_VERSION)[:2]:
                return path
    return None


def fetched_uv(task, runtime, scratch, index):
    # type: (object, str, str, object) -> str
    """Take uv from the wheel that its makers publish. Its hash is known, so any mirror will do."""
    tag, expected = UV_WHEELS[SYSTEM]
    name = "uv-%s-py3-none-%s.whl" % (UV_VERSION, tag)
    index = index or configured_index("uv") or configured_index("pip") or PYPI
    page, path = index.rstrip("/") + "/uv/", os.path.join(scratch, "download")
    host = urlsplit(page).hostname
    try:
        fetch(page, path)
        link = re.search(r"href=[\"']([^\"'#]*%s[^\"'#]*)" % re.escape(name), read_text(path))
        if link is None:
            raise SuncladError("It does not list %s." % name)
        task.heed_cancel()
        fetch(urljoin(page, link.group(1).replace("&amp;", "&")), path)
    except Exception as error:  # .NET's are of many kinds
        raise StepError("uv could not be downloaded from %s. %s" % (host, ASK_IT), reason(error))
    with open(path, "rb") as stream:
        actual = hashlib.sha256(stream.read()).hexdigest()
    if actual != expected:
        text = "The download of uv from %s is damaged or altered, so it was not used. Try again."
        raise StepError(text % host, "SHA-256 %s, not %s" % (actual, expected))
    target = os.path.join(runtime, UV_FILE)
    extract(path, "uv-%s.data/scripts/%s" % (UV_VERSION, UV_FILE), target)
    os.remove(path)
    if not WINDOWS:
        task.call(["/bin/chmod", "755", target], runtime)  # IronPython's chmod cannot
    runs, said = task.call([target, "--version"], runtime)
    if not runs:
        raise StepError(
            "uv does not run here. Sunclad needs 64-bit Windows or a Mac with Apple silicon. If "
            "this is one, ask whoever looks after it to allow programs in %s." % runtime,
            said,
        )
    return target


def extract(archive, member, target):
    # type: (str, str, str) -> None
    with zipfile.ZipFile(archive) as source:
        content = source.read(member)
    with open(target, "wb") as stream:
        stream.write(content)


def fetch(address, path):
    # type: (str, str) -> None
    """Download a file. In Rhino only .NET knows the system's certificates and proxy."""
    parts, headers = urlsplit(address), {"Accept": "text/html, */*;q=0.1"}
    if parts.username:
        login = unquote("%s:%s" % (parts.username, parts.password or "")).encode("utf-8")
        headers["Authorization"] = "Basic " + base64.b64encode(login).decode("ascii")
        address = address.replace(parts.netloc, parts.netloc.rpartition("@")[2], 1)
    try:
        net = dotnet("System", *("System.Net." + part for part in NET_PARTS)).Net
    except ImportError:
        request = Request(address)
        for name, value in headers.items():
            request.add_unredirected_header(name, value)
        with open(path, "wb") as stream:
            shutil.copyfileobj(urlopen(request, timeout=100), stream)
        return
    if net.ServicePointManager.SecurityProtocol != net.SecurityProtocolType.SystemDefault:
        net.ServicePointManager.SecurityProtocol |= net.SecurityProtocolType.Tls12
    client = net.WebClient()
    named = getproxies_environment().get(parts.scheme)  # which Rhino 7's .NET does not read
    if named and not proxy_bypass_environment(parts.hostname):
        proxy = urlsplit(named if "://" in named else "http://" + named)
        client.Proxy = net.WebProxy("http://" + proxy.netloc.rpartition("@")[2])
        if proxy.username:
            login = (unquote(proxy.username), unquote(proxy.password or ""))
            client.Proxy.Credentials = net.NetworkCredential(*login)
    if client.Proxy is not None and client.Proxy.Credentials is None:
        client.Proxy.Credentials = net.CredentialCache.DefaultCredentials
    for name, value in headers.items():
        client.Headers.Add(name, value)
    client.DownloadFile(address, path)


def make_environment(task, uv, folder, variables):
    # type: (object, str, str, dict) -> str
    """Return the Python of a new environment."""
    own = ["--no-managed-python", "--python", "cpython->=3.11,<3.14-" + SYSTEM]
    fetched = ["--managed-python", "--python", "cpython-3.11-" + SYSTEM]
    details = []
    # On Windows, a Python from the Store would write the components where Rhino cannot see them.
    for choice in (fetched, own) if WINDOWS else (own, fetched):
        command = [uv, "venv", "--no-project", "--allow-existing", folder]
        done, said = task.call(command + choice, folder, variables)
        if done:
            return os.path.join(
                folder, *(("Scripts", "python.exe") if WINDOWS else ("bin", "python"))
            )
        details.append(said)
    raise StepError(
        "Python could not be downloaded. %s Or install Python 3.13 from python.org, and try "
        "again." % ASK_IT,
        "\n".join(details),
    )
