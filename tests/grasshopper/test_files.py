"""The generated files, against files that Grasshopper saved and against Rhino's stubs."""

import ast
import base64
import io
import re
import struct
import sysconfig
import zlib
from pathlib import Path
from uuid import UUID
from xml.etree import ElementTree

import pytest
from PIL import Image

import sunclad_grasshopper
from sunclad_grasshopper.archive import Chunk, Typed, as_binary, as_xml
from sunclad_grasshopper.examples import definitions
from sunclad_grasshopper.installing.packages import user_objects
from sunclad_grasshopper.setup_components import TAB
from tests.helpers import real

EXAMPLES = Path(__file__).parents[2] / "examples_gh"
# No saved file has these. They are from the stubs' GH_DataMapping and from Hops's source.
FROM_SOURCE = {"Mapping", "SynchronousSolve", "ShowInput_Enabled"}
FROM_SOURCE |= {"Hidden"}  # as in the sample files of Ladybug Tools
FIXED = {1: "bool ?", 3: "int32 i", 5: "single f", 6: "double d", 8: "date q", 80: "version iii"}
FIXED |= {30: "drawing_point ii", 31: "drawing_pointf ff", 35: "drawing_rectanglef ffff"}
FIXED |= {36: "drawing_color BBBB", 51: "point3d ddd", 72: "plane 9d"}


def decoded(content):
    """Read a binary archive."""
    stream = io.BytesIO(zlib.decompress(content, -15))

    def numbers(layout):
        return struct.unpack(f"<{layout}", stream.read(struct.calcsize(f"<{layout}")))

    def text(length=0, shift=0):
        [byte] = numbers("B")
        length |= (byte & 127) << shift
        return text(length, shift + 7) if byte > 127 else stream.read(length).decode()

    def value(code):
        if code in FIXED:
            kind, layout = FIXED[code].split()
            found = numbers(layout)[:: -1 if code == 36 else 1]
            return Typed(kind, found if len(found) > 1 else found[0])
        if code in {20, 37}:
            return Typed(
                "bytearray" if code == 20 else "drawing_bitmap", stream.read(*numbers("i"))
            )
        return {9: lambda: UUID(bytes_le=stream.read(16)), 10: text}[code]()

    def chunk():
        name, (index, count, children), items = text(), numbers("iii"), {}
        for _ in range(count):
            key, (place, code) = text(), numbers("ii")
            items[key] = value(code) if place < 0 else [*items.get(key, []), value(code)]
        return Chunk(name, items, [chunk() for _ in range(children)], index)

    return chunk()


def shape(chunk, path=""):
    """Return the place, name and type of each item."""
    found = {(path, i.get("name"), i.get("type_code")) for i in chunk.findall("items/item")}
    children = chunk.findall("chunks/chunk")
    return found.union(*(shape(child, f"{path}/{child.get('name')}") for child in children))


def objects(root):
    for one in root.findall(".//chunk[@name='Object']"):
        yield one.findtext("items/item[@name='GUID']"), shape(one)


@pytest.fixture(scope="module")
def generated():
    return {f"{canvas.name}.ghx": canvas.as_ghx() for canvas in definitions()}


def test_the_examples_are_up_to_date(generated):
    kept = {p.name: p.read_bytes().replace(b"\r\n", b"\n") for p in EXAMPLES.glob("*.ghx")}

    def without_icons(content):  # zlib's output differs between systems
        return re.sub(rb"<bitmap.*", b"", content)

    stale = [
        n
        for n in kept | generated
        if without_icons(kept.get(n, b"")) != without_icons(generated[n])
    ]
    assert not stale, "Run: sunclad grasshopper build --examples examples_gh"


def test_counts_ids_and_wires(generated):
    for content in generated.values():
        root = ElementTree.fromstring(content)
        assert all(int(n.get("count")) == len(n) for n in root.iter() if n.get("count"))
        ids = [node.text for node in root.findall(".//item[@name='InstanceGuid']")]
        assert len(set(ids)) == len(ids)
        for chunk in root.iter("chunk"):
            for name, counter in (("Source", "SourceCount"), ("ID", "ID_Count")):
                named = [node.text for node in chunk.findall(f"items/item[@name='{name}']")]
                assert len(named) == int(chunk.findtext(f"items/item[@name='{counter}']", "0"))
                assert set(named) <= set(ids)


def test_objects_match_those_that_grasshopper_saved(generated):
    known = {}
    for path in real("ghx").glob("*.ghx"):
        for key, items in objects(ElementTree.parse(path).getroot()):
            known.setdefault(key, []).append(items)
    ever = {item for saved in known.values() for items in saved for item in items}
    for content in generated.values():
        for key, items in objects(ElementTree.fromstring(content)):
            assert {item for item in items if item[1] not in FROM_SOURCE} <= ever
            always = set.intersection(*known.get(key, [set()]))
            lacking = {item for item in always - items if "Editor" not in item[0] + item[1]}
            optional = {"Locked", "Source", "Access", "Hidden"}
            assert {name for path, name, _ in lacking if "Param" not in path} <= optional, key


def test_both_encodings_match_a_saved_pair():
    saved = real("ghx", "hops_example.gh").read_bytes()
    root, twin = decoded(saved), ElementTree.parse(real("ghx", "hops_example.ghx")).getroot()
    assert shape(ElementTree.fromstring(as_xml(root))) == shape(twin)
    assert zlib.decompress(as_binary(root), -15) == zlib.decompress(saved, -15)


def test_every_component_has_a_file():
    for host in ("ghpython", "python3"):
        files = user_objects(host).values()
        assert len(files) == len(TAB)
        for outer in map(decoded, files):
            inner = decoded(outer.items["Object"].value)
            assert outer.name == inner.name == "UserObject"
            assert Image.open(io.BytesIO(outer.items["Icon"].value)).convert("RGB").size == (24, 24)
            code = inner.items.get("CodeInput") or base64.b64decode(inner.chunks[-1].items["Text"])
            assert code.isascii()
            compile(code, outer.items["Name"], "exec")


def test_rhino_names_are_in_the_stubs():
    site = Path(sysconfig.get_paths()["purelib"])
    spaces = ["Rhino", "Rhino/DocObjects", "Grasshopper"]
    spaces += ["Grasshopper/Kernel", "Grasshopper/Kernel/Data"]
    spaces += [f"Rhino/{name}" for name in ("Geometry", "FileIO", "Runtime", "DocObjects/Tables")]
    stubs = {s: (site / s / "__init__.pyi").read_text(encoding="utf-8") for s in spaces}
    classes = {
        (space, body.split("(")[0].split(":")[0]): body
        for space, text in stubs.items()
        for body in text.split("\nclass ")[1:]
    }

    def has(body, name):
        bases = re.findall(r"\w+", body.partition("\n")[0])[1:]
        inherited = (has(b, name) for (_, own), b in classes.items() if own in bases and b != body)
        return bool(re.search(rf"\n +(def |class )?{name}\b", body)) or any(inherited)

    def check(node, space):
        for child in (c for c in node.body if isinstance(c, ast.ClassDef) and c.name[0] != "_"):
            inner = f"{space}/{child.name}".strip("/")
            if (site / inner).is_dir():
                check(child, inner)
                continue
            for member in child.body:
                name = (
                    member.targets[0].id
                    if hasattr(member, "targets")
                    else getattr(member, "name", "_")
                )
                nested = (space, name) in classes  # the stubs list these at the top level
                assert name[0] == "_" or nested or has(classes[space, child.name], name), (
                    inner,
                    name,
                )

    check(ast.parse((Path(__file__).parent / "host" / "rhino.py").read_text(encoding="utf-8")), "")
    # The branches that only Rhino itself can reach.
    for space, owner, name in (
        ("Rhino/Geometry", "Mesh", "CreateFromBrep"),
        ("Rhino/Geometry", "Mesh", "Append"),
        ("Rhino/Geometry", "MeshingParameters", "FastRenderMesh"),
        ("Rhino/Geometry", "Box", "ToBrep"),
        ("Rhino/Geometry", "Surface", "ToBrep"),
        ("Rhino/Geometry", "Polyline", "ToNurbsCurve"),
        ("Rhino/Geometry", "Circle", "ToNurbsCurve"),
        ("Rhino/DocObjects/Tables", "ObjectTable", "FindId"),
    ):
        script = Path(sunclad_grasshopper.__file__).parent / "scripts" / "sending.py"
        assert f".{name}" in script.read_text(encoding="utf-8")
        assert has(classes[space, owner], name)
