"""Work that a switch starts, and that goes on while the canvas stays free."""

import threading
import time

import Grasshopper
import scriptcontext
from connection import SuncladError, read_text
from process import Process

LEVEL = Grasshopper.Kernel.GH_RuntimeMessageLevel
LOG_LINES = 200


class Task(object):
    """Calls ``work(task, *arguments)`` in a thread. That returns what to tell the user."""

    def __init__(self, stage, work, *arguments):
        # type: (str, object, object) -> None
        self.stage, self.outcome, self.failed, self.cancelled = stage, None, False, False
        self.started = time.time()
        thread = threading.Thread(target=self.perform, args=(work, arguments))
        thread.daemon = True
        thread.start()

    def perform(self, work, arguments):
        # type: (object, tuple) -> None
        try:
            self.outcome = work(self, *arguments)
        except Exception as error:  # in a thread, nobody else would see it
            self.failed, self.outcome = True, reason(error)

    def call(self, command, folder, variables=None):
        # type: (list, str, dict) -> tuple
        """Run a program to its end. Returns whether it succeeded, and what it printed."""
        try:
            child = Process(command, folder, variables or {})
        except OSError as error:
            return False, reason(error)
        while child.poll() is None:
            if self.cancelled:
                child.kill()
            time.sleep(0.1)
        self.heed_cancel()
        return child.poll() == 0, child.output()

    def heed_cancel(self):
        # type: () -> None
        if self.cancelled:
            raise SuncladError("Cancelled.")

    def show(self, component):
        # type: (object) -> tuple
        """Put the progress under a component, and come back. Returns if it runs, and the text."""
        outcome = self.outcome
        if outcome is not None:
            if self.failed and not self.cancelled:
                component.AddRuntimeMessage(LEVEL.Error, outcome)
            return False, outcome
        stage = "Cancelling" if self.cancelled else self.stage
        component.Message = "%s (%d:%02d)" % ((stage,) + divmod(time.time() - self.started, 60))
        again = Grasshopper.Kernel.GH_Document.GH_ScheduleDelegate(
            lambda _: component.ExpireSolution(False)
        )
        component.OnPingDocument().ScheduleSolution(500, again)
        return True, component.Message


class Stopping(object):
    """Stands for the server's process while that ends, so that no component starts one too soon.

    A server that began before the last had let go of its jobs would start with none.
    """

    def poll(self):
        # type: () -> None
        return None

    kill = poll


def reason(error):
    # type: (Exception) -> str
    if isinstance(error, SuncladError):
        return error.args[0]
    try:
        return "%s" % (error,) or repr(error)
    except UnicodeError:
        return repr(error)


def earlier_value(component, name, value):
    # type: (object, str, object) -> object
    """Return what a switch was at the last solution, or None if the definition has just opened."""
    key = "sunclad %s %s" % (component.InstanceGuid, name)
    earlier, scriptcontext.sticky[key] = scriptcontext.sticky.get(key), bool(value)
    return earlier


def switched_on(component, name, value):
    # type: (object, str, object) -> bool
    """A switch that was saved while on must not act each time its definition is opened."""
    earlier = earlier_value(component, name, value)
    if value and earlier is None:
        component.AddRuntimeMessage(LEVEL.Remark, "To use %s, switch it off and on again." % name)
    return bool(value) and earlier is False


def last_lines(path):
    # type: (str) -> list
    return read_text(path).splitlines()[-LOG_LINES:]


def stop_server(task, record, folder, *changes):
    # type: (Task, dict, str, str) -> tuple
    """Only a real Python can tell which process is the server, so the installed one is asked."""
    command = [
        record["python"],
        "-m",
        "sunclad_grasshopper.installing.control",
        str(record["port"]),
    ]
    variables = {"PYTHONUTF8": "1", "SUNCLAD_HOME": folder}
    scriptcontext.sticky["sunclad"] = Stopping()
    try:
        return task.call(command + list(changes), folder, variables)
    finally:
        scriptcontext.sticky.pop("sunclad", None)
