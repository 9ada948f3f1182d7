"""Lays out a definition in columns, each of them a group with a note."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID, uuid5

from sunclad_grasshopper import components
from sunclad_grasshopper.archive import Chunk, Typed, as_xml
from sunclad_grasshopper.components import WIDTH, Host, identity, placed, wired
from sunclad_grasshopper.setup_components import TAB
from sunclad_server.catalogue import FUNCTIONS

_IDS = components.PARAMETER_IDS | {
    "Panel": UUID("59e0b89a-e487-49f8-bab8-b5bab16be14c"),
    "Number Slider": UUID("57da07bd-ecab-415d-9d86-af36d7073abc"),
    "Boolean Toggle": UUID("2e78987b-9dfb-42a2-8b76-3923ac8bd91a"),
    "Group": UUID("c552a431-af5b-46a9-a8a4-0fcbc27ef596"),
}
_HOPS_LIBRARY = UUID("82cb7266-a8bc-4d3e-99f6-b91504c7117f")
_GAP = 50


def _colour(*argb: int) -> Typed:
    return Typed("drawing_color", argb)


@dataclass(frozen=True)
class Outputs:
    component: UUID

    def __getitem__(self, name: str) -> UUID:
        return components.output_id(self.component, name)


class Canvas:
    def __init__(self, name: str, about: str, host: Host = "ghpython") -> None:
        self.name, self.host, self._about = name, host, about
        self._objects: list[Chunk] = []
        self._columns: list[tuple[str, list[UUID]]] = []
        self._x = self._y = 0
        self.column("Read me", f"{about}\n\nGenerated, and not yet tried inside Rhino.")

    def column(self, title: str, note: str) -> None:
        self._x, self._y = _GAP + len(self._columns) * (WIDTH + 2 * _GAP), _GAP
        self._columns.append((title, []))
        self.panel("", note, tall=30 + len(note) // 2)

    def panel(self, name: str, text: str = "", source: UUID | None = None, tall: int = 40) -> UUID:
        flags = dict.fromkeys(("DrawIndices", "DrawPaths", "SpecialCodes", "Stream"), False)
        style = {"Colour": _colour(255, 255, 250, 220), "Multiline": True, "Wrap": True}
        margins = dict.fromkeys(("MarginLeft", "MarginRight", "MarginTop"), 0)
        items = wired([source] if source else []) | {"ScrollRatio": 0.0, "UserText": text}
        place = placed(self._x, self._y, WIDTH, tall, centred=False, **margins)
        return self._add("Panel", name, tall, items, place, Chunk("PanelProperties", flags | style))

    def slider(self, name: str, low: float, value: float, high: float, digits: int = 0) -> UUID:
        numbers = {"Min": float(low), "Value": float(value), "Max": float(high), "Digits": digits}
        scale = Chunk(
            "Slider", numbers | {"GripDisplay": 1, "Interval": int(not digits), "SnapCount": 0}
        )
        return self._add("Number Slider", name, 20, wired([]), self._place(centred=False), scale)

    def toggle(self, name: str, value: bool) -> UUID:
        place = Chunk("Attributes", {"Bounds": self._place().items["Bounds"]})
        return self._add("Boolean Toggle", name, 20, wired([]) | {"ToggleValue": value}, place)

    def breps(self, name: str, objects: Sequence[UUID]) -> UUID:
        """Add a parameter that refers to objects of the Rhino file."""
        items = [Chunk("Item", {"RefID": key}, index=index) for index, key in enumerate(objects)]
        branch = Chunk("Branch", {"Count": len(items), "Path": "{0}"}, items, 0)
        data = Chunk("PersistentData", {"Count": 1}, [branch])
        return self._add("Brep", name, 20, wired([]), self._place(), data)

    def exposed(self, name: str, kind: str, source: UUID | None = None) -> UUID:
        """Add an input or, with a source, an output for Rhino.Compute."""
        key = self._add(kind, name, 20, wired([source] if source else []), self._place())
        self._objects.append(self._group(f"RH_{'OUT' if source else 'IN'}:{name}", [key]))
        return key

    def component(self, name: str, /, **wires: UUID | list[UUID]) -> Outputs:
        function, key = (FUNCTIONS if self.host == "hops" else TAB)[name], self._key()
        sources = {own: wire if isinstance(wire, list) else [wire] for own, wire in wires.items()}
        content = components.container(function, self.host, key, self._x, self._y, sources)
        items = {"GUID": components.BASE_IDS[self.host], "Name": content.items["Name"]}
        if self.host != "python3":
            items["Lib"] = _HOPS_LIBRARY if self.host == "hops" else UUID(int=0)
        self._append(Chunk("Object", items, [content]), key, components.height(function, self.host))
        return Outputs(key)

    def as_ghx(self) -> bytes:
        groups = [self._group(title, members) for title, members in self._columns]
        objects = [replace(item, index=n) for n, item in enumerate([*self._objects, *groups])]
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

    def _key(self) -> UUID:
        return uuid5(components.NAMESPACE, f"{self.name} {len(self._objects)}")

    def _place(self, *, centred: bool = True) -> Chunk:
        return placed(self._x, self._y, WIDTH, 20, centred=centred)

    def _add(self, kind: str, name: str, tall: int, items: dict[str, Any], *chunks: Chunk) -> UUID:
        key = self._key()
        content = Chunk("Container", identity(key, kind, name, kind) | items, chunks)
        self._append(Chunk("Object", {"GUID": _IDS[kind], "Name": kind}, [content]), key, tall)
        return key

    def _append(self, item: Chunk, key: UUID, tall: int) -> None:
        self._objects.append(item)
        self._columns[-1][1].append(key)
        self._y += tall + _GAP

    def _group(self, title: str, members: list[UUID]) -> Chunk:
        items = identity(uuid5(members[0], title), "Group", title, "Group")
        items |= {
            "Border": 1,
            "Colour": _colour(60, 33, 145, 140),
            "ID": members,
            "ID_Count": len(members),
        }
        content = Chunk("Container", items, [Chunk("Attributes", {})])
        return Chunk("Object", {"GUID": _IDS["Group"], "Name": "Group"}, [content])
