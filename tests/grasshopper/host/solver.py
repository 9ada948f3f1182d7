"""Solves a .ghx as Grasshopper would, object by object along its wires. Python 2.7 and 3.

As a program, it reads the arguments of ``solve`` as JSON, and prints what that returns.
"""

import base64
import json
import re
import sys
import time
import webbrowser
from timeit import default_timer
from xml.etree import ElementTree

from matching import ITEM, LIST, TREE, gathered, runs
from rhino import Grasshopper, Rhino

try:
    from http.client import HTTPConnection
except ImportError:
    from httplib import HTTPConnection

NUMBER_HINTS = {"48d0": lambda value: int(float(value)), "39fb": float, "9d51": float}
SHAPES = ("Brep", "Mesh", "Curve", "Rectangle3d")
Kernel = Grasshopper.Kernel


class Bag(object):
    def __init__(self, **members):
        self.__dict__.update(members)


def item(chunk, name):
    return chunk.findtext("items/item[@name='%s']" % name)


def below(chunk, name):
    return chunk.findall(".//chunk[@name='%s']" % name)


def path_of(text):
    return tuple(int(index) for index in text.strip("{}").split(";"))


class Port(object):
    """An input, an output or a free parameter."""

    def __init__(self, chunk):
        self.key, self.name = item(chunk, "InstanceGuid"), item(chunk, "NickName")
        self.sources = [node.text for node in chunk.findall("items/item[@name='Source']")]
        self.access, self.mapping = (int(item(chunk, name) or 0) for name in ("Access", "Mapping"))
        self.cast = NUMBER_HINTS.get((item(chunk, "TypeHintID") or "")[:4])
        assert int(item(chunk, "ScriptParamAccess") or self.access) == self.access

    def gather(self, wires):
        tree = gathered([wires[key] for key in self.sources], self.mapping)
        if self.cast is None:
            return tree
        return {path: [v if v is None else self.cast(v) for v in tree[path]] for path in tree}


class Node(object):
    """An object on the canvas."""

    def __init__(self, chunk, document):
        self.chunk, self.kind, self.own = chunk, item(chunk, "Name"), Port(chunk)
        self.inputs = [Port(one) for one in below(chunk, "InputParam")]
        self.outputs = [Port(one) for one in below(chunk, "OutputParam")]
        self.needs = {key for port in [self.own] + self.inputs for key in port.sources}
        self.component = Kernel.GH_Component(document)
        self.component.InstanceGuid = self.own.key
        self.component.Params = Kernel.GH_ComponentParamServer()
        self.component.Params.Input = [
            Kernel.IGH_Param(p.name, len(p.sources)) for p in self.inputs
        ]
        scripts = [base64.b64decode(item(one, "Text")) for one in below(chunk, "Script")]
        code = item(chunk, "CodeInput") or b"".join(scripts).decode("ascii")
        self.code = compile(code, str(self.own.name), "exec")

    def solve(self, wires, hops):
        """Run once for each match of the inputs, and return a tree for each output."""
        found = [{} for _ in self.outputs]
        self.component.RunCount = 0
        for values, item_path, list_path in runs(
            [(p.access, p.gather(wires)) for p in self.inputs]
        ):
            self.component.RunCount += 1
            pairs = list(zip(self.inputs, values))
            results = self.call(pairs, hops) if self.kind == "Hops" else self.run(pairs)
            for port, tree in zip(self.outputs, found):
                value = results.get(port.name, [])
                if hasattr(value, "Paths"):
                    tree.update(value._branches)
                elif isinstance(value, list):
                    tree.setdefault(list_path, []).extend(value)
                else:
                    tree.setdefault(item_path, []).append(value)
        return found

    def run(self, pairs):
        scope = {"ghenv": Bag(Component=self.component)}
        for port, value in pairs:
            scope[port.name] = Grasshopper.DataTree[object](value) if port.access == TREE else value
        eval(self.code, scope)
        return scope

    def call(self, pairs, hops):
        flat = {ITEM: lambda v: [] if v is None else [v], LIST: list, TREE: flattened}
        wired = {port.name: flat[port.access](value) for port, value in pairs}
        if wired.pop("_Enabled", None) == [False]:
            return {}
        location = item(self.chunk, "RemoteDefinitionLocation")
        return hops(location, {name: items for name, items in wired.items() if items})

    def held(self, wires, shapes, given):
        """Return the tree of a free parameter."""
        chunk, kind, name = self.chunk, self.kind, self.own.name
        if self.own.sources:
            return self.own.gather(wires)
        if name in given:
            value = given[name]
            tree = value["tree"] if isinstance(value, dict) and "tree" in value else {"{0}": value}
            return {
                path_of(path): [made(kind, v) for v in (own if isinstance(own, list) else [own])]
                for path, own in tree.items()
            }
        if kind == "Number Slider":
            return {(0,): [float(item(below(chunk, "Slider")[0], "Value"))]}
        if kind == "Boolean Toggle":
            return {(0,): [item(chunk, "ToggleValue") == "true"]}
        if kind == "Panel":
            whole = item(below(chunk, "PanelProperties")[0], "Multiline") == "true"
            text = item(chunk, "UserText")
            return {(0,): [text] if whole else text.splitlines()}
        return {
            path_of(item(branch, "Path")): [
                made(kind, kept(one, shapes)) for one in below(branch, "Item")
            ]
            for branch in below(chunk, "Branch")
        }


def kept(chunk, shapes):
    """Return an item that a parameter holds: a point, or an object of the Rhino file."""
    point = chunk.findall("items/item[@name='Coordinate']/*")
    return [float(part.text) for part in point] or shapes[item(chunk, "RefID")]


def flattened(tree):
    return gathered([tree], 1).get((0,), [])


def made(kind, value):
    """Return an object from JSON such as ``{"Point3d": [0, 0, 1]}``, or from a ``to_dict``."""
    if isinstance(value, dict) and "type" in value:
        return Bag(to_dict=lambda: value, _plain=value["type"])
    if isinstance(value, dict):
        [(name, content)] = value.items()
        return getattr(Rhino.Geometry, name)(*(content if name not in SHAPES else [content]))
    if kind == "Point" and isinstance(value, list):
        return Rhino.Geometry.Point3d(*value)
    is_encoded = kind in SHAPES and value is not None and "opennurbs" in value
    return getattr(Rhino.Geometry, kind)(value) if is_encoded else value


class Definition(object):
    def __init__(self, path, shapes, hops):
        self.document, self.shapes, self.hops = Kernel.GH_Document(), shapes, hops
        self.document.FilePath = path
        chunks = below(ElementTree.parse(path).getroot(), "Container")
        waiting = [Node(own, self.document) for own in chunks if item(own, "Name") != "Group"]
        self.nodes, known = [], set()
        while waiting:
            node = next(node for node in waiting if node.needs <= known)
            waiting.remove(node)
            self.nodes.append(node)
            known.update(port.key for port in [node.own] + node.outputs)
        self.wires, self.given, self.progress = {}, {}, []

    def change(self, given):
        """Set parameters by nickname, and solve until nothing more is scheduled.

        ``"When": [text, more]`` sets more of them as soon as a component shows that text.
        """
        self.progress, (cue, later) = [], given.get("When", ("", {}))
        self.set(given)
        solutions = [self.solution()]
        while self.document._scheduled:
            if later and any(cue in text for text in self.progress):
                later = self.set(later)
            time.sleep(0.3)
            while self.document._scheduled:
                self.document._scheduled.pop()(self.document)
            solutions.append(self.solution())
        return solutions

    def set(self, given):
        self.given.update(given)
        for node in self.nodes:
            node.component._expired |= not node.outputs and node.own.name in given

    def solution(self):
        """Solve what has expired, and all that depends on it. Returns the seconds it took."""
        fresh, started = set(), default_timer()
        for node in self.nodes:
            component = node.component
            if not component._expired and not node.needs & fresh:
                continue
            component._expired, component._messages = False, []
            if node.outputs:
                trees = zip([p.key for p in node.outputs], node.solve(self.wires, self.hops))
            else:
                trees = [(node.own.key, node.held(self.wires, self.shapes, self.given))]
            for key, tree in trees:
                self.wires[key] = tree
                fresh.add(key)
            self.progress += [component.Message] if component.Message else []
        return default_timer() - started

    def state(self):
        trees, messages = {}, {}
        for node in self.nodes:
            name = node.own.name
            messages[name] = node.component._messages + messages.get(name, [])
            named = [(name + "." + port.name, port) for port in node.outputs]
            trees.update((own, self.wires[port.key]) for own, port in named or [(name, node.own)])
        return {
            "shown": {name: flattened(tree) for name, tree in trees.items()},
            "trees": {
                name: {Kernel.Data.GH_Path(*path).ToString(): tree[path] for path in tree}
                for name, tree in trees.items()
            },
            "messages": messages,
            "captions": {node.own.name: node.component.Message for node in self.nodes},
        }


def timing_replies(spent):
    """Add the time spent waiting for each reply of the server to a list."""
    wait = HTTPConnection.getresponse

    def timed(*arguments):
        started = default_timer()
        try:
            return wait(*arguments)
        finally:
            spent.append(default_timer() - started)

    HTTPConnection.getresponse = timed
    return wait


def solve(path, shapes, given, headless=False, hops=None, moves=(), watch=(), document=None):
    """Open a definition, and then make each of the ``moves``. Returns the last state.

    ``shapes`` holds geometry by id. ``given`` and each move set parameters by nickname, to an item,
    a list or ``{"tree": {"{0;1}": [...]}}``; a move with ``"Esc": True`` presses that key. Each
    move reports the outputs in ``watch``. ``document`` may hold Rhino's ``units`` and ``north``.
    """
    state, opened, spent, made_moves = Bag(sticky={}), [], [], []
    sys.modules.update(Rhino=Rhino, Grasshopper=Grasshopper, scriptcontext=state)
    webbrowser.open = opened.append
    Rhino.RhinoApp.IsRunningHeadless = headless
    Rhino.RhinoDoc.ActiveDoc = None if headless else rhino_document(**document or {})
    definition, untimed = Definition(path, shapes, hops), timing_replies(spent)
    try:
        first = definition.change(given)
        progress = definition.progress
        for move in moves:
            del spent[:], Rhino.RhinoApp._prompts[:]
            Kernel.GH_Document._escape = move.get("Esc", False)
            solutions = definition.change(move)
            shown = definition.state()["shown"] if watch else {}
            made_moves.append(
                {
                    "seconds": sum(solutions),
                    "server_seconds": sum(spent),
                    "solutions": len(solutions),
                    "progress": definition.progress,
                    "prompts": list(Rhino.RhinoApp._prompts),
                    "shown": {name: shown[name] for name in watch},
                }
            )
        more = {"solutions": len(first), "progress": progress, "opened": opened}
        return dict(definition.state(), moves=made_moves, **more)
    finally:
        HTTPConnection.getresponse = untimed
        if "sunclad" in state.sticky:
            state.sticky["sunclad"].kill()


def rhino_document(units="Meters", north=(0, 1, 0)):
    document = Rhino.RhinoDoc()
    document.ModelUnitSystem = units
    document.EarthAnchorPoint = Rhino.DocObjects.EarthAnchorPoint()
    document.EarthAnchorPoint.ModelNorth = Rhino.Geometry.Vector3d(*north)
    return document


def printable(outcome):
    """IronPython's json fails on a degree sign, so the escapes are made here."""
    text = json.dumps(
        outcome, ensure_ascii=False, default=lambda v: getattr(v, "_plain", None) or list(v)
    )
    return re.sub("[^ -~]", lambda found: "\\u%04x" % ord(found.group()), text)


if __name__ == "__main__":
    print(printable(solve(**json.load(sys.stdin))))
