"""Sends a component's inputs to its function on the server, and returns the outputs."""

import json
import os
import time
import webbrowser

import Grasshopper
import Rhino
import scriptcontext
from connection import OfflineError, Server, SuncladError

NOT_READY = "not ready"
# These need the files beside them, so the server reads them where they are.
BY_PATH = (".toml", ".shp")
MAX_UPLOAD = 50 * 2**20
HOURLY = {"pv_kwh": "kWh", "demand_kwh": "kWh", "poa_w_m2": "W/m2"}


def solve(component, function, inputs, outputs, run=True):
    # type: (object, str, list, list, bool) -> list
    """Inputs are (name, kind, required, value), and outputs are (name, kind, many)."""
    level = Grasshopper.Kernel.GH_RuntimeMessageLevel
    # Were failed settings merely empty, a job would run with defaults in their place.
    idle = [NOT_READY if name == "settings" else [] if many else None for name, _, many in outputs]
    given = [(name, kind, listed(value)) for name, kind, _, value in inputs]
    missing = [name for name, _, required, value in inputs if required and not listed(value)]
    key = "sunclad %s %s" % (component.InstanceGuid, component.RunCount)
    component.Message, reply = "", {}
    try:
        if missing:
            component.AddRuntimeMessage(level.Warning, "Connect _%s." % ", _".join(missing))
        elif any(NOT_READY in items for _, kind, items in given if kind == "File"):
            component.Message = "Waiting for settings"
        elif run:
            reply = ask(component, function, given)
        # A job that this component no longer wants would hold up the next.
        earlier, scriptcontext.sticky[key] = scriptcontext.sticky.get(key), reply.get("job")
        if earlier and earlier != reply.get("job"):
            Server().send("POST", "/api/jobs/%s/cancel" % earlier)
        if reply.get("progress"):
            component.Message = reply["progress"]
            again = Grasshopper.Kernel.GH_Document.GH_ScheduleDelegate(
                lambda _: component.ExpireSolution(False)
            )
            component.OnPingDocument().ScheduleSolution(1000, again)
        if not reply.get("values"):
            return idle
        for warning in reply["warnings"]:
            component.AddRuntimeMessage(level.Warning, warning)
        results = [received(tree, *output) for tree, output in zip(reply["values"], outputs)]
    except (SuncladError, EnvironmentError) as error:
        component.AddRuntimeMessage(level.Error, "%s" % error.args[-1])
        return idle
    if function == "report" and not Rhino.RhinoApp.IsRunningHeadless:
        if scriptcontext.sticky.get(key + " shown") != results[0]:
            webbrowser.open("file:///" + results[0].replace("\\", "/").lstrip("/"))
        scriptcontext.sticky[key + " shown"] = results[0]
    return results


def ask(component, function, given):
    # type: (object, str, list) -> dict
    waits = function == "evaluate" or Rhino.RhinoApp.IsRunningHeadless
    server, document = Server(), Rhino.RhinoDoc.ActiveDoc
    folder = os.path.dirname(component.OnPingDocument().FilePath or "")
    request = {"pointer": function, "wait": 30 if waits else 0.5}
    request["modelunits"] = str(document.ModelUnitSystem) if document else None
    deadline = time.time() + 120
    while True:
        try:
            request["values"] = [
                sent(server, folder, name, kind, item)
                for name, kind, items in given
                for item in items
            ]
            body = json.dumps(request, ensure_ascii=False).encode("utf-8")
            reply = server.ask("POST", "/solve", body)
        except OfflineError:
            if server.named or time.time() > deadline:
                raise
            server.start()
            reply = {"progress": "Starting the server"}
        if not (waits and reply.get("progress")):
            return reply
        time.sleep(0.2)


def listed(value):
    # type: (object) -> list
    return [item for item in (value if isinstance(value, list) else [value]) if item is not None]


def sent(server, folder, name, kind, item):
    # type: (Server, str, str, str, object) -> dict
    if hasattr(item, "to_dict"):
        model = item.to_dict()
        if model.get("type") != "Model" or name not in ("building", "model"):
            raise SuncladError(
                "Of Honeybee's objects, only a Model fits, and only as the building."
            )
        content = json.dumps(model, ensure_ascii=False).encode("utf-8")
        name, item = "model", server.upload("model.hbjson", content)
    elif kind == "Geometry":
        item = encoded(name, item)
    elif isinstance(item, Rhino.Geometry.Point3d):
        item = [item.X, item.Y]
    elif kind in ("File", "Value") and not isinstance(item, (int, float)):
        item = located(server, folder, ("%s" % item).strip().strip('"'))
    return {"ParamName": name, "InnerTree": {"{0}": [{"data": item}]}}


def located(server, folder, text):
    # type: (Server, str, str) -> str
    """Upload the file that a text names, if it names one. Paths start at the definition."""
    path = "" if text.startswith(("{", "upload:")) else os.path.join(folder, text)
    if not os.path.exists(path):
        return text
    if os.path.isdir(path) or path.lower().endswith(BY_PATH) or os.path.getsize(path) > MAX_UPLOAD:
        return os.path.abspath(path)
    with open(path, "rb") as stream:
        return server.upload(os.path.basename(path), stream.read())


def encoded(name, item):
    # type: (str, object) -> str
    """Planar Breps travel as they are. Curved ones are meshed here, since only Rhino can."""
    geometry = Rhino.Geometry
    if type(item).__name__ == "Guid":
        item = Rhino.RhinoDoc.ActiveDoc.Objects.FindId(item).Geometry
    if isinstance(item, (geometry.Box, geometry.Surface)):
        item = item.ToBrep()
    if isinstance(item, geometry.Brep) and not all(face.IsPlanar() for face in item.Faces):
        pieces = geometry.Mesh.CreateFromBrep(item, geometry.MeshingParameters.FastRenderMesh)
        item = geometry.Mesh()
        for piece in pieces or ():
            item.Append(piece)
    if not isinstance(item, geometry.GeometryBase):
        raise SuncladError("%s takes Breps, surfaces, SubDs and meshes." % name)
    return item.ToJSON(Rhino.FileIO.SerializationOptions())


def received(tree, name, kind, many):
    # type: (dict, str, str, bool) -> object
    items = [item["data"] for branch in tree["InnerTree"].values() for item in branch]
    read = {"Mesh": Rhino.Runtime.CommonObject.FromJSON, "Number": float}.get(kind, json.loads)
    items = [read(item) for item in items]
    if kind == "Link":
        items = [Server().download(item) for item in items]
    if name in HOURLY:
        return collection(name, items)
    return items if many else items[0] if items else None


def collection(name, values):
    # type: (str, list) -> object
    """Return what Ladybug's charts take, or plain numbers where Ladybug is absent."""
    try:
        from ladybug.analysisperiod import AnalysisPeriod
        from ladybug.datacollection import HourlyContinuousCollection
        from ladybug.datatype.energy import Energy
        from ladybug.datatype.energyflux import Irradiance
        from ladybug.header import Header
    except ImportError:
        return values
    kind = Energy() if HOURLY[name] == "kWh" else Irradiance()
    header = Header(kind, HOURLY[name], AnalysisPeriod(), {"type": name})
    return [HourlyContinuousCollection(header, values)]
