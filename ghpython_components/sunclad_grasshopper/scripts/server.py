"""The Server component: shows the server's state, and restarts or stops it."""

import os
import time

import scriptcontext
from background import LEVEL, Task, last_lines, stop_server, switched_on
from connection import INSTALLER, OfflineError, Server, SilentError, SuncladError

GLANCE_S = 2
START_S = 120


def run(component, restart, stop, added, port, refresh):
    # type: (object, bool, bool, list, int, bool) -> list
    component.Message, memory = "", scriptcontext.sticky
    restart = switched_on(component, "restart_", restart)
    stop = switched_on(component, "stop_", stop)
    try:
        server, task = Server(), memory.get("sunclad control")
        changes = wanted(component, server, added, port)
        if (restart or stop) and (task is None or task.outcome is not None):
            if server.named:
                raise SuncladError("SUNCLAD_URL names this server, so only its owner can stop it.")
            stage = "Stopping" if stop else "Restarting"
            task = memory["sunclad control"] = Task(stage, control, changes, not stop)
    except SuncladError as error:
        component.AddRuntimeMessage(LEVEL.Error, error.args[0])
        return [[]] * 6
    if task is not None and task.show(component)[0]:
        found = [task.stage, [], []]
    else:
        memory.pop("sunclad control", None)
        server = Server()  # the task may have changed its port or folders
        found = look(component, server)
        component.Message = found[0]
        if wanted(component, server, added, port):
            component.AddRuntimeMessage(LEVEL.Warning, "Switch restart_ on to apply the change.")
    if server.named:
        return found + [server.url, [], []]
    return found + [server.url, list(server.record["folders"]), last_lines(server.log)]


def wanted(component, server, added, port):
    # type: (object, Server, list, int) -> list
    """Return the options for what differs from the record."""
    beside, changes = os.path.dirname(component.OnPingDocument().FilePath or ""), []
    lines = [line.strip().strip('"') for text in added or () for line in (text or "").splitlines()]
    if server.named and (any(lines) or port is not None):
        raise SuncladError("SUNCLAD_URL names this server, so only its owner can change it.")
    known = [os.path.normcase(os.path.abspath(own)) for own in server.record.get("folders", ())]
    for path in (os.path.join(beside, line) for line in lines if line):
        if not (os.path.isabs(path) and os.path.isdir(path)):
            raise SuncladError("folders_: there is no folder %s." % path)
        if os.path.normcase(os.path.abspath(path)) not in known:
            changes += ["--folder", os.path.abspath(path)]
    if port is not None and port != server.record["port"]:
        if not 1024 <= port <= 65535:
            raise SuncladError("port_ is %d. Give a number from 1024 to 65535." % port)
        changes += ["--port", str(port)]
    return changes


def look(component, server):
    # type: (object, Server) -> list
    """Return the state, the version and the unfinished jobs."""
    server.patience_s = GLANCE_S
    try:
        number = server.ask("GET", "/version").get("sunclad")
        if number is None:
            raise SuncladError("What answers at %s is not Sunclad. Change port_." % server.url)
        every = server.ask("GET", "/api/jobs")
    except OfflineError:
        process = scriptcontext.sticky.get("sunclad")
        return ["Starting" if process and process.poll() is None else "Stopped", [], []]
    except SuncladError as error:
        component.AddRuntimeMessage(LEVEL.Warning, error.args[0])
        return ["Not answering" if isinstance(error, SilentError) else "Not usable", [], []]
    for warning in server.outdated():
        component.AddRuntimeMessage(LEVEL.Warning, warning)
    unfinished = [job for job in every if job["state"] in ("queued", "running")]
    texts = ["%s: %s" % (job["operation"].capitalize(), job["stage"]) for job in unfinished]
    return ["Running", number, texts]


def control(task, changes, again):
    # type: (Task, list, bool) -> str
    server = Server()
    done, said = stop_server(task, server.record, server.home, *changes)
    if not done:
        cure = "Upgrade or repair Sunclad with %s." % INSTALLER
        raise SuncladError("The server could not be stopped. %s\n%s" % (cure, said))
    server, deadline = Server(), time.time() + START_S
    server.patience_s = GLANCE_S
    while again and time.time() < deadline:
        try:
            server.send("GET", "/version")
            break
        except (OfflineError, SilentError):
            server.start()
            time.sleep(0.3)
    return "Done"
