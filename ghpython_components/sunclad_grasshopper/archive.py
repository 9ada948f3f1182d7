"""Grasshopper's archives: a tree of chunks and items, as XML or in binary."""

import base64
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID
from xml.etree import ElementTree

# Each type's code, its layout in binary, and the names of its parts in XML.
_TYPES = {
    "bool": (1, "?", ""),
    "int32": (3, "i", ""),
    "single": (5, "f", ""),
    "double": (6, "d", ""),
    "date": (8, "q", ""),
    "guid": (9, "", ""),
    "string": (10, "", ""),
    "bytearray": (20, "", "stream"),
    "drawing_point": (30, "ii", "X Y"),
    "drawing_pointf": (31, "ff", "X Y"),
    "drawing_rectanglef": (35, "ffff", "X Y W H"),
    "drawing_color": (36, "", "ARGB"),
    "drawing_bitmap": (37, "", "bitmap"),
    "point3d": (51, "ddd", "X Y Z"),
    "plane": (72, "9d", "Ox Oy Oz Xx Xy Xz Yx Yy Yz"),
    "version": (80, "iii", "Major Minor Revision"),
}
_INFERRED = {bool: "bool", int: "int32", float: "double", UUID: "guid", str: "string"}


@dataclass(frozen=True)
class Typed:
    """A value whose type in the archive does not follow from its type in Python."""

    kind: str
    value: Any


@dataclass(frozen=True)
class Chunk:
    name: str
    items: Mapping[str, Any]
    """A list stands for items of one name, told apart by their index."""
    chunks: Sequence["Chunk"] = ()
    index: int = -1

    def flat_items(self) -> Iterable[tuple[str, int, Typed]]:
        for name in sorted(self.items, key=str.lower):
            value = self.items[name]
            for index, item in enumerate(value) if isinstance(value, list) else [(-1, value)]:
                yield (
                    name,
                    index,
                    item if isinstance(item, Typed) else Typed(_INFERRED[type(item)], item),
                )


def as_xml(root: Chunk) -> bytes:
    element = _element("Archive", root)
    ElementTree.indent(element, " ")
    head = '<?xml version="1.0" encoding="utf-8" standalone="yes"?>'
    return f"{head}\n{ElementTree.tostring(element, 'unicode')}\n".encode()


def as_binary(root: Chunk) -> bytes:
    return zlib.compress(_packed(root), wbits=-15)


def _named(name: str, index: int) -> dict[str, str]:
    return {"name": name} | ({"index": str(index)} if index >= 0 else {})


def _element(tag: str, chunk: Chunk) -> ElementTree.Element:
    element, add = ElementTree.Element(tag, _named(chunk.name, chunk.index)), ElementTree.SubElement
    items = list(chunk.flat_items())
    holder = add(element, "items", count=str(len(items))) if items else element
    for name, index, item in items:
        (code, _, parts), value = _TYPES[item.kind], item.value
        kind = {"type_name": f"gh_{item.kind}", "type_code": str(code)}
        node = add(holder, "item", _named(name, index) | kind)
        if isinstance(value, bytes):
            add(node, parts, length=str(len(value))).text = base64.b64encode(value).decode()
        elif item.kind == "drawing_color":
            add(node, parts).text = ";".join(map(str, value))
        elif parts:
            for part, number in zip(parts.split(), value, strict=True):
                add(node, part).text = str(number)
        else:
            node.text = str(value).lower() if item.kind == "bool" else str(value)
    if chunk.chunks:
        children = add(element, "chunks", count=str(len(chunk.chunks)))
        children.extend([_element("chunk", child) for child in chunk.chunks])
    return element


def _string(text: str) -> bytes:
    content, head = text.encode(), bytearray()
    length = len(content)
    while length >= 128:
        head.append(length & 127 | 128)
        length >>= 7
    return bytes([*head, length]) + content


def _packed(chunk: Chunk) -> bytes:
    items = list(chunk.flat_items())
    parts = [_string(chunk.name), struct.pack("<iii", chunk.index, len(items), len(chunk.chunks))]
    for name, index, item in items:
        (code, layout, names), value = _TYPES[item.kind], item.value
        parts += [_string(name), struct.pack("<ii", index, code)]
        if layout:
            parts.append(struct.pack(f"<{layout}", *(value if names else [value])))
        elif isinstance(value, bytes):
            parts.append(struct.pack("<i", len(value)) + value)
        elif item.kind == "drawing_color":
            parts.append(bytes(reversed(value)))
        else:
            parts.append(value.bytes_le if item.kind == "guid" else _string(value))
    return b"".join([*parts, *map(_packed, chunk.chunks)])
