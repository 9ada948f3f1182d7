"""Runs another program with no window, and without waiting for it."""

import os
import re
import subprocess
import sys
import tempfile

IRONPYTHON = sys.platform == "cli"
# Rhino's own Python settings would break another Python.
UNWANTED = ("PYTHONHOME", "PYTHONPATH")


def as_text(value):
    # type: (object) -> str
    """CPython 2 gives paths and variables as bytes."""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value


def dotnet(*assemblies):
    # type: (str) -> object
    """Return .NET's System. Rhino 8 keeps its parts in assemblies that Rhino 7 does not have."""
    import clr
    import System

    for name in assemblies:
        try:
            clr.AddReference(name)
        except Exception:
            continue
    return System


class PythonProcess(object):
    def __init__(self, command, folder, variables):
        # type: (list, str, dict) -> None
        env = {k: v for k, v in os.environ.items() if k.upper() not in UNWANTED}
        env.update((k, v.encode("utf-8") if str is bytes else v) for k, v in variables.items())
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        with open(os.devnull) as nothing:
            self.child = subprocess.Popen(
                command,
                stdin=nothing,
                stdout=self.file,
                stderr=self.file,
                cwd=folder,
                env=env,
                close_fds=True,
                creationflags=0x08000000 if os.name == "nt" else 0,  # CREATE_NO_WINDOW
            )
        self.poll = self.child.poll

    def kill(self):
        # type: () -> None
        if self.poll() is None:
            self.child.kill()

    def output(self):
        # type: () -> str
        """Return what it printed, once it has ended."""
        self.file.seek(0)
        return self.file.read().decode("utf-8", "replace").strip()


class DotNetProcess(object):
    """The same for IronPython, whose subprocess loses output and letters beyond ASCII."""

    def __init__(self, command, folder, variables):
        # type: (list, str, dict) -> None
        system = dotnet("System", "System.Diagnostics.Process")
        # In quotes, a backslash is special only before a quote.
        escaped = (re.sub(r'(\\+)(?="|$)', r"\1\1", part) for part in command[1:])
        line = " ".join('"%s"' % part.replace('"', '\\"') for part in escaped)
        start = system.Diagnostics.ProcessStartInfo(command[0], line)
        start.WorkingDirectory, start.UseShellExecute, start.CreateNoWindow = folder, False, True
        start.RedirectStandardOutput = start.RedirectStandardError = True
        start.StandardOutputEncoding = start.StandardErrorEncoding = system.Text.Encoding.UTF8
        for name in UNWANTED:
            start.EnvironmentVariables.Remove(name)
        for name, value in variables.items():
            start.EnvironmentVariables[name] = value
        try:
            self.child = system.Diagnostics.Process.Start(start)
        except Exception as error:
            raise OSError("%s" % error)
        streams = (self.child.StandardOutput, self.child.StandardError)
        self.texts = [stream.ReadToEndAsync() for stream in streams]

    def poll(self):
        # type: () -> object
        return self.child.ExitCode if self.child.HasExited else None

    def kill(self):
        # type: () -> None
        if self.poll() is None:
            self.child.Kill()

    def output(self):
        # type: () -> str
        return "".join(text.Result for text in self.texts if text.Wait(2000)).strip()


Process = DotNetProcess if IRONPYTHON else PythonProcess
