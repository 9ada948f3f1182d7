"""Sends a component's inputs to its function on the server, and returns the outputs."""

import json
import math
import os
import subprocess
import time
import webbrowser

import Grasshopper
import Rhino
import scriptcontext
from connection import OfflineError, Server, SuncladError
from receiving import received
from sending import branches, sent

NOT_READY = "not ready"
GLANCE_S = 0.25  # for each request, so that Esc is noticed
POLL_MS = 1000
START_S = 120


def solve(component, function, inputs, outputs, run=True):
    # type: (object, str, list, list, bool) -> list
    """Inputs are (name on the canvas, kind, value), and outputs are (name, kind, access)."""
    level = Grasshopper.Kernel.GH_RuntimeMessageLevel
    # Were failed settings merely empty, a job would run with defaults in their place.
    idle = [NOT_READY if name == "settings" else [] for name, _, _ in outputs]
    # A component runs once for each item of a list, and each run has its own memory.
    key = "sunclad %s %s" % (component.InstanceGuid, component.RunCount)
    memory = scriptcontext.sticky.setdefault(key + " memory", {})
    if component.RunCount <= 1:
        component.Message = ""
    if not run:
        memory.pop("shown", None)
    given = [(name, kind, branches(value)) for name, kind, value in inputs]
    try:
        reply = ask(component, function, given, memory) if ready(component, given) and run else {}
        # A job that this component no longer wants would hold up the next.
        earlier, memory["job"] = memory.get("job"), reply.get("job")
        if earlier and earlier != memory["job"]:
            Server().send("POST", "/api/jobs/%s/cancel" % earlier)
        if reply.get("progress"):
            component.Message = reply["progress"]
            again = Grasshopper.Kernel.GH_Document.GH_ScheduleDelegate(
                lambda _: component.ExpireSolution(False)
            )
            component.OnPingDocument().ScheduleSolution(POLL_MS, again)
        if not reply.get("values"):
            return idle
        for warning in reply["warnings"]:
            component.AddRuntimeMessage(level.Warning, warning)
        trees = {tree["ParamName"]: tree["InnerTree"] for tree in reply["values"]}
        results = [received(function, trees.get(own[0], {}), *own) for own in outputs]
    except (SuncladError, EnvironmentError) as error:
        component.AddRuntimeMessage(level.Error, "%s" % error.args[-1])
        return idle
    memory["waits"] = True
    # Or a slider would open a page at every move.
    if function == "report" and "shown" not in memory:
        memory["shown"] = results[0]
        show(results[0])
    elif function == "report" and memory["shown"] != results[0]:
        component.Message = "Switch off and on to open"
    return results


def ready(component, given):
    # type: (object, list) -> bool
    """Say whether the inputs suffice. The component tells the user of any that are empty."""
    warning = Grasshopper.Kernel.GH_RuntimeMessageLevel.Warning
    wired = [each.NickName for each in component.Params.Input if each.SourceCount]
    missing, awaited, empty = [], [], []
    for name, kind, tree in given:
        items = [item for _, branch in tree for item in branch if item is not None]
        if kind == "File" and NOT_READY in items:
            awaited.append(name)
        elif name == "_study" and any(None in branch for _, branch in tree):
            # The job would run with defaults in place of whatever failed.
            component.AddRuntimeMessage(warning, "_study has an empty item. Mend or unwire it.")
            awaited.append(name)
        elif not items and name.startswith("_") and not name.endswith("_"):
            (awaited if name in wired else missing).append(name)
        elif not items and name in wired:
            empty.append(name)
    if missing:
        component.AddRuntimeMessage(warning, "Connect %s." % " and ".join(missing))
    elif awaited:
        component.Message = "Waiting for %s" % awaited[0]
    else:
        for name in empty:
            component.AddRuntimeMessage(warning, "%s is connected but empty." % name)
    return not (missing or awaited)


def ask(component, function, given, memory):
    # type: (object, str, list, dict) -> dict
    """Return the answer, or else its progress.

    A solver such as Galapagos needs each answer within one solution. So once a component has
    answered, it waits for the next, until Esc sends that to the background.
    """
    server, body, prompt = Server(), None, Rhino.RhinoApp.CommandPrompt
    headless, deadline = Rhino.RhinoApp.IsRunningHeadless, time.time() + START_S
    try:
        while True:
            try:
                body = body or request(server, component, function, given)
                reply = server.ask("POST", "/solve", body)
            except OfflineError:
                if server.named or time.time() > deadline:
                    raise
                server.start()
                # The server takes up its jobs again.
                reply = {"progress": "Starting the server", "job": memory.get("job")}
                time.sleep(GLANCE_S if headless or memory.get("waits") else 0)
            is_long = reply.get("job") and function not in ("evaluate", "simulate")
            # The job ahead would be taken for abandoned if Rhino could not poll it.
            is_long = is_long or reply.get("progress", "").startswith("Queued behind")
            if not reply.get("progress") or not (headless or (memory.get("waits") and not is_long)):
                return reply
            if not headless:
                Rhino.RhinoApp.SetCommandPrompt("Sunclad: %s (Esc frees Rhino)" % reply["progress"])
                memory["waits"] = not Grasshopper.Kernel.GH_Document.IsEscapeKeyDown()
                if not memory["waits"]:
                    return reply
    finally:
        if not headless and Rhino.RhinoApp.CommandPrompt != prompt:
            Rhino.RhinoApp.SetCommandPrompt(prompt)


def request(server, component, function, given):
    # type: (Server, object, str, list) -> bytes
    folder = os.path.dirname(component.OnPingDocument().FilePath or "")
    content = {"pointer": function, "wait": GLANCE_S, "packed": True}
    content["values"] = [sent(server, folder, *each) for each in given if each[2]]
    document = Rhino.RhinoDoc.ActiveDoc
    if document:
        north = document.EarthAnchorPoint.ModelNorth
        content["modelunits"] = str(document.ModelUnitSystem)
        content["modelnorth"] = math.degrees(math.atan2(-north.X, north.Y))
    return json.dumps(content, ensure_ascii=False).encode("utf-8")


def show(page):
    # type: (str) -> None
    if Rhino.RhinoApp.IsRunningHeadless:
        return
    if Rhino.Runtime.HostUtils.RunningOnOSX:  # where IronPython's webbrowser finds none
        subprocess.Popen(["open", page])
    else:
        webbrowser.open("file:///" + page.replace("\\", "/").lstrip("/"))
