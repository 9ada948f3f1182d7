"""Builds a definition from columns of labelled groups. ``layout`` finds the places."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID, uuid5

from sunclad_grasshopper import components, layout
from sunclad_grasshopper.archive import Chunk, Typed, as_xml
from sunclad_grasshopper.components import Host, identity, placed, text_width, wired
from sunclad_grasshopper.layout import Box, Group
from sunclad_grasshopper.setup_components import TAB
from sunclad_server.catalogue import FUNCTIONS

_IDS = components.PARAMETER_IDS | {
    "Panel": UUID("59e0b89a-e487-49f8-bab8-b5bab16be14c"),
    "Number Slider": UUID("57da07bd-ecab-415d-9d86-af36d7073abc"),
    "Boolean Toggle": UUID("2e78987b-9dfb-42a2-8b76-3923ac8bd91a"),
    "Relay": UUID("b6236720-8d88-4289-93c3-ac4c99f9b97b"),
    "Group": UUID("c552a431-af5b-46a9-a8a4-0fcbc27ef596"),
}
_HOPS_LIBRARY = UUID("82cb7266-a8bc-4d3e-99f6-b91504c7117f")
_UNTRIED = "This file is generated, and has not yet been tried inside Rhino."
_MARGIN = 40
_READ_ME_WIDTH = 900
_SHOW_NAME = 1  # a parameter's IconDisplay
_YELLOW, _WHITE = (255, 255, 250, 190), (255, 255, 255, 255)
# Inputs, the work, and its results.
_GROUP_COLOURS = ((70, 90, 160, 220), (70, 250, 170, 50), (70, 90, 180, 110))

Writer = Callable[[Box], Chunk]
"""Makes an object once its place is known."""


def _colour(*argb: int) -> Typed:
    return Typed("drawing_color", argb)


@dataclass(frozen=True)
class Outputs:
    component: UUID

    def __getitem__(self, name: str) -> UUID:
        return components.output_id(self.component, name)


class Canvas:
    """Objects join the latest group. A wire stays in its group, or goes to the next column."""

    def __init__(self, name: str, about: str, host: Host = "ghpython") -> None:
        self.name, self.host, self._about = name, host, about
        self._columns: list[list[Group]] = []
        self._writers: dict[UUID, Writer] = {}
        self._working: set[str] = set()
        self._hidden: set[UUID] = set()

    def column(self, title: str, note: str) -> None:
        """Start a group to the right of all others."""
        self._columns.append([])
        self.group(title, note)

    def group(self, title: str, note: str = "") -> None:
        """Start a group under the last."""
        self._columns[-1].append(self._new_group(title, note))

    def panel(self, name: str, text: str = "", source: UUID | None = None, tall: int = 40) -> UUID:
        """Add a panel that shows a source, or that gives each line of its text as an item."""
        lines = text.splitlines()
        width = max(text_width(name), *(7 * len(line) + 16 for line in lines), 60)
        size = (max(width, min(2 * tall - 40, 400), 110), tall)
        if not source:
            size = (width, max(tall, 24 + 15 * len(lines)))
        listed = len(lines) > 1 or (tall > 40 and bool(source))
        return self._add(*size, source, lambda box: _panel(box, name, text, _YELLOW, listed=listed))

    def slider(self, name: str, low: float, value: float, high: float, digits: int = 0) -> UUID:
        numbers = {"Min": float(low), "Value": float(value), "Max": float(high), "Digits": digits}
        scale = Chunk(
            "Slider", numbers | {"GripDisplay": 1, "Interval": int(not digits), "SnapCount": 0}
        )

        def write(box: Box) -> Chunk:
            return _native("Number Slider", name, box, {}, _place(box, centred=False), scale)

        return self._add(text_width(name) + 100, 20, None, write)

    def toggle(self, name: str, value: bool) -> UUID:
        def write(box: Box) -> Chunk:
            place = Chunk("Attributes", {"Bounds": _place(box).items["Bounds"]})
            return _native("Boolean Toggle", name, box, {"ToggleValue": value}, place)

        return self._add(text_width(name) + 64, 22, None, write)

    def referenced(self, name: str, kind: str, branches: Sequence[Sequence[UUID]]) -> UUID:
        """Add a parameter that refers to objects of the Rhino file, which Rhino itself shows."""
        items = [[{"RefID": key} for key in branch] for branch in branches]
        return self._parameter(name, kind, None, {"Hidden": True}, _held(items))

    def point(self, name: str, xyz: tuple[float, float, float]) -> UUID:
        held = _held([[{"Coordinate": Typed("point3d", xyz)}]])
        return self._parameter(name, "Point", None, {}, held)

    def parameter(self, name: str, kind: str, source: UUID | None = None) -> UUID:
        """Add a parameter, which shows in Rhino whatever geometry it is given."""
        return self._parameter(name, kind, source, {})

    def exposed(self, name: str, kind: str, source: UUID | None = None) -> UUID:
        """Add an input or, with a source, an output for Rhino.Compute, in a group of its own."""
        last = [box for column in self._columns[-1:] for group in column for box in group.boxes]
        start = self.group if last and not any(source in b.outputs for b in last) else self.column
        start(f"RH_{'OUT' if source else 'IN'}:{name}", "")
        return self.parameter(name, kind, source)

    def component(self, name: str, /, **wires: UUID | list[UUID]) -> Outputs:
        function, key = (FUNCTIONS if self.host == "hops" else TAB)[name], self._key()
        names = [p.name for p in components.inputs_of(function, self.host).values()]
        if unknown := wires.keys() - set(names):
            raise KeyError(f"{name} has no input {unknown}")
        given = [wires.get(own, []) for own in names]
        inputs = [wire if isinstance(wire, list) else [wire] for wire in given]
        outputs = [components.output_id(key, p.name) for p in function.outputs]

        def write(box: Box) -> Chunk:
            sources = dict(zip(names, box.inputs, strict=True))
            content = components.container(function, self.host, key, box.x, box.y, sources)
            if key in self._hidden:
                content = replace(content, items={**content.items, "Hidden": True})
            items = {"GUID": components.BASE_IDS[self.host], "Name": content.items["Name"]}
            if self.host != "python3":
                items["Lib"] = _HOPS_LIBRARY if self.host == "hops" else UUID(int=0)
            return Chunk("Object", items, [content])

        group, self._writers[key] = self._latest(), write
        group.boxes.append(Box(key, *components.size(function, self.host), inputs, outputs))
        if function.group in {"Run", "Setup"}:
            self._working.add(group.title)
        return Outputs(key)

    def hidden(self, name: str, /, **wires: UUID | list[UUID]) -> Outputs:
        """Add a component with its preview off, since another object shows its geometry."""
        outputs = self.component(name, **wires)
        self._hidden.add(outputs.component)
        return outputs

    def as_ghx(self) -> bytes:
        objects = [replace(item, index=n) for n, item in enumerate(self._objects())]
        header = {
            "DocumentID": uuid5(components.NAMESPACE, self.name),
            "Preview": "Shaded",
            "PreviewMeshType": 1,
            "PreviewNormal": _colour(100, 150, 0, 0),
            "PreviewSelected": _colour(100, 0, 150, 0),
        }
        view = {"Target": Typed("drawing_point", (20, 40)), "Zoom": Typed("single", 0.7)}
        # A fixed date, in .NET's ticks, keeps the files the same from build to build.
        about = {"Date": Typed("date", 639 * 10**15), "Description": self._about}
        views = [
            Chunk("Revisions", {"RevisionCount": 0}),
            Chunk("Projection", view),
            Chunk("Views", {"ViewCount": 0}),
        ]
        name, key = ("Hops", _HOPS_LIBRARY) if self.host == "hops" else ("Grasshopper", UUID(int=0))
        library = {"Author": "Robert McNeel & Associates", "Id": key, "Name": name, "Version": ""}
        parts = [
            Chunk("DocumentHeader", header),
            Chunk("DefinitionProperties", about | {"Name": f"{self.name}.ghx"}, views),
            Chunk("RcpLayout", {"GroupCount": 0}),
            Chunk("GHALibraries", {"Count": 1}, [Chunk("Library", library, index=0)]),
            Chunk("DefinitionObjects", {"ObjectCount": len(objects)}, objects),
        ]
        definition = Chunk("Definition", {"plugin_version": Typed("version", (1, 0, 7))}, parts)
        return as_xml(Chunk("Root", {"ArchiveVersion": Typed("version", (0, 2, 2))}, [definition]))

    def _objects(self) -> list[Chunk]:
        read_me = self._new_group("Read me", f"{self._about} {_UNTRIED}")
        note = read_me.note
        note.x, note.y, note.width = _MARGIN, _MARGIN, _READ_ME_WIDTH
        note.height = layout.note_height(read_me.text, note.width)
        columns = copy.deepcopy(self._columns)
        layout.arrange(columns, _MARGIN, note.y + note.height + layout.GROUP_GAP)

        objects, frames, stage = [], [_group(read_me, (70, 255, 255, 255))], 0
        for column in [[read_me], *columns]:
            for group in column:
                for box in group.members:
                    if box is group.note:
                        objects.append(_panel(box, "", group.text, _WHITE, listed=False))
                    else:
                        objects.append(self._writers.get(box.key, _relay)(box))
                if group is not read_me:
                    works = group.title in self._working
                    frames.append(_group(group, _GROUP_COLOURS[1 if works else stage]))
            if any(group.title in self._working for group in column):
                stage = 2
        return [*objects, *frames]

    def _latest(self) -> Group:
        if not self._columns:
            self.column(self.name, "")
        return self._columns[-1][-1]

    def _new_group(self, title: str, note: str) -> Group:
        key = uuid5(components.NAMESPACE, f"{self.name} {len(self._columns)} {title}")
        return Group(title, note, Box(key, 0, 0))

    def _key(self) -> UUID:
        return uuid5(components.NAMESPACE, f"{self.name} {len(self._writers)}")

    def _add(self, width: int, tall: int, source: UUID | None, write: Writer) -> UUID:
        key = self._key()
        self._writers[key] = write
        self._latest().boxes.append(Box(key, width, tall, [[source] if source else []], [key]))
        return key

    def _parameter(
        self, name: str, kind: str, source: UUID | None, items: dict[str, Any], *chunks: Chunk
    ) -> UUID:
        def write(box: Box) -> Chunk:
            return _native(
                kind, name, box, items | {"IconDisplay": _SHOW_NAME}, _place(box), *chunks
            )

        return self._add(max(50, text_width(name) + 10), 20, source, write)


def _place(box: Box, **more: Any) -> Chunk:
    return placed(box.x, box.y, box.width, box.height, **more)


def _native(kind: str, name: str, box: Box, items: dict[str, Any], *chunks: Chunk) -> Chunk:
    sources = wired([source for source, _ in box.wires()])
    content = Chunk("Container", identity(box.key, kind, name, kind) | sources | items, chunks)
    return Chunk("Object", {"GUID": _IDS[kind], "Name": kind}, [content])


def _held(branches: Sequence[Sequence[dict[str, Any]]]) -> Chunk:
    """Return the tree that a parameter keeps in the file."""
    chunks = []
    for number, branch in enumerate(branches):
        items = [Chunk("Item", item, index=index) for index, item in enumerate(branch)]
        chunks.append(
            Chunk("Branch", {"Count": len(items), "Path": f"{{{number}}}"}, items, number)
        )
    return Chunk("PersistentData", {"Count": len(chunks)}, chunks)


def _panel(box: Box, name: str, text: str, colour: tuple[int, ...], *, listed: bool) -> Chunk:
    flags = {"DrawIndices": False, "DrawPaths": listed, "SpecialCodes": False, "Stream": False}
    style = {"Colour": _colour(*colour), "Multiline": not listed, "Wrap": True}
    margins = dict.fromkeys(("MarginLeft", "MarginRight", "MarginTop"), 0)
    chunks = (_place(box, centred=False, **margins), Chunk("PanelProperties", flags | style))
    return _native("Panel", name, box, {"ScrollRatio": 0.0, "UserText": text}, *chunks)


def _relay(box: Box) -> Chunk:
    return _native("Relay", "", box, {"Access": 2}, _place(box))


def _group(group: Group, colour: tuple[int, ...]) -> Chunk:
    members = [box.key for box in group.members]
    items = identity(uuid5(group.note.key, "group"), "Group", group.title, "Group")
    items |= {"Border": 1, "Colour": _colour(*colour), "ID": members, "ID_Count": len(members)}
    content = Chunk("Container", items, [Chunk("Attributes", {})])
    return Chunk("Object", {"GUID": _IDS["Group"], "Name": "Group"}, [content])
