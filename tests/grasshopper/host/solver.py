"""Solves a .ghx as Grasshopper would, object by object along its wires. Python 2.7 and 3.

As a program, it reads the arguments of ``solve`` as JSON, and prints what that returns.
"""

import base64
import json
import sys
import time
import webbrowser
from xml.etree import ElementTree

from rhino import Grasshopper, Rhino

NUMBER_HINTS = {"48d0": int, "39fb": float, "9d51": float}


class Bag(object):
    def __init__(self, **members):
        self.__dict__.update(members)


def item(chunk, name):
    return chunk.findtext("items/item[@name='%s']" % name)


def below(chunk, name):
    return chunk.findall(".//chunk[@name='%s']" % name)


def sources(chunk):
    return [node.text for node in chunk.findall("items/item[@name='Source']")]


def solve(path, shapes, given, headless=False, hops=None):
    """``shapes`` holds geometry by id, and ``given`` overrides parameters by nickname."""
    state, opened = Bag(sticky={}), []
    sys.modules.update(Rhino=Rhino, Grasshopper=Grasshopper, scriptcontext=state)
    webbrowser.open = opened.append
    Rhino.RhinoApp.IsRunningHeadless = headless
    Rhino.RhinoDoc.ActiveDoc = None if headless else Rhino.RhinoDoc()
    document = Grasshopper.Kernel.GH_Document()
    document.FilePath = path
    objects = below(ElementTree.parse(path).getroot(), "Container")
    components = {own: Grasshopper.Kernel.GH_Component(document) for own in objects}
    wires, shown, messages, progress = {}, {}, {}, []
    try:
        while True:
            fresh = set()
            for own in (own for own in objects if item(own, "Name") != "Group"):
                name, component = item(own, "NickName"), components[own]
                inputs, outputs = below(own, "InputParam"), below(own, "OutputParam")
                needs = {key for one in [own] + inputs for key in sources(one)}
                if not component._expired and not needs & fresh:
                    continue
                component._expired, component._messages = False, []
                component.InstanceGuid = item(own, "InstanceGuid")
                data = [(one, [v for key in sources(one) for v in wires[key]]) for one in inputs]
                if not outputs:
                    outputs, values = [own], {name: parameter(own, wires, shapes, given)}
                elif item(own, "Name") == "Hops":
                    wired = {item(one, "Name"): items for one, items in data if items}
                    values = hops(item(own, "RemoteDefinitionLocation"), wired)
                else:
                    values = run_script(own, component, data)
                for one in outputs:
                    key, value = item(one, "InstanceGuid"), values[item(one, "NickName")]
                    wires[key] = value if isinstance(value, list) else [value]
                    shown[name if one is own else name + "." + item(one, "Name")] = wires[key]
                    fresh.add(key)
                messages[name] = component._messages
                progress += [component.Message] if component.Message else []
            if not document._scheduled:
                return {
                    "shown": shown,
                    "messages": messages,
                    "progress": progress,
                    "opened": opened,
                }
            time.sleep(0.3)
            while document._scheduled:
                document._scheduled.pop()(document)
    finally:
        if "sunclad" in state.sticky:
            state.sticky["sunclad"].kill()


def parameter(own, wires, shapes, given):
    kind, name = item(own, "Name"), item(own, "NickName")
    if sources(own):
        return wires[sources(own)[0]]
    if isinstance(given.get(name), dict):
        return Bag(to_dict=lambda: given[name], _text="a Honeybee model")
    if name in given:
        return Rhino.Geometry.Mesh(given[name]) if kind == "Mesh" else given[name]
    if kind == "Brep":
        return [Rhino.Geometry.Brep(shapes[item(one, "RefID")]) for one in below(own, "Item")]
    if kind == "Number Slider":
        return float(item(below(own, "Slider")[0], "Value"))
    return item(own, "ToggleValue") == "true" if kind == "Boolean Toggle" else item(own, "UserText")


def run_script(own, component, data):
    scope = {"ghenv": Bag(Component=component)}
    for one, wired in data:
        cast = NUMBER_HINTS.get(item(one, "TypeHintID")[:4])
        items = [cast(value) for value in wired] if cast else wired
        as_list = item(one, "ScriptParamAccess") == "1"
        assert as_list or len(items) <= 1
        scope[item(one, "NickName")] = items if as_list else items[0] if items else None
    code = item(own, "CodeInput") or base64.b64decode(item(below(own, "Script")[0], "Text"))
    eval(compile(code, item(own, "NickName").encode("ascii").decode(), "exec"), scope)
    return scope


if __name__ == "__main__":
    outcome = solve(**json.load(sys.stdin))
    print(json.dumps(outcome, default=lambda value: getattr(value, "_text", None) or list(value)))
