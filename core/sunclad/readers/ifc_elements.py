"""What an IFC file says that each of its elements is. IsExternal is not used: many omit it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ifcopenshell.util import element as relations

from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.model.arrays import Floats
from sunclad.model.scene import Part, Role
from sunclad.readers.materials import SurfaceMaterial, is_see_through
from sunclad.readers.names import hint_of

Body = list[tuple[SurfaceMaterial, Floats]]
"""An element's triangles, by their style."""

_Kind = tuple[Role | None, str]
"""A role, and the element in plain words."""

# The first that fits counts. A class includes its subtypes, and may be followed by a type.
_KINDS: Mapping[str, _Kind] = {
    "IfcWindow": ("window", "a window"),
    "IfcDoor": ("window", "a door"),
    "IfcWall": ("building", "a wall"),
    "IfcCurtainWall": ("building", "a curtain wall"),
    "IfcPlate": ("building", "a panel"),
    "IfcRoof": ("building", "a roof"),
    "IfcSlab LANDING": ("fixture", "a landing"),
    "IfcSlab BASESLAB": ("fixture", "a foundation"),
    "IfcSlab ROOF": ("building", "a roof"),
    "IfcSlab": ("building", "a slab"),
    "IfcCovering CEILING": ("building", "a ceiling"),  # as which roofing is exported too
    "IfcCovering FLOORING": ("fixture", "flooring"),
    "IfcCovering": ("building", "a covering"),
    "IfcColumn": ("fixture", "a column"),
    "IfcBeam": ("fixture", "a beam"),
    "IfcMember": ("fixture", "a mullion or another member"),
    "IfcRailing": ("fixture", "a railing"),
    "IfcStair": ("fixture", "a stair"),
    "IfcStairFlight": ("fixture", "a stair"),
    "IfcRamp": ("fixture", "a ramp"),
    "IfcRampFlight": ("fixture", "a ramp"),
    "IfcFooting": ("fixture", "a foundation"),
    "IfcPile": ("fixture", "a foundation"),
    "IfcChimney": ("fixture", "a chimney"),
    "IfcShadingDevice": ("fixture", "a sunshade"),
    "IfcSolarDevice": ("fixture", "a solar panel"),
    "IfcSite": ("ground", "the site's terrain"),
    "IfcGeographicElement TERRAIN": ("ground", "terrain"),
    "IfcGeographicElement VEGETATION": ("tree", "vegetation"),
}
_LEFT_OUT = {
    "IfcFurnishingElement": "piece(s) of furniture",
    "IfcDistributionElement": "part(s) of services",
    "IfcTransportElement": "part(s) of services",
    "IfcElectricalElement": "part(s) of services",
    "IfcEquipmentElement": "part(s) of services",
    "IfcSpace": "space(s)",
    "IfcSpatialZone": "space(s)",
    "IfcExternalSpatialElement": "space(s)",
    "IfcFeatureElement": "opening(s)",
    "IfcBuildingElementProxy PROVISIONFORVOID": "opening(s)",
    "IfcBuildingElementProxy PROVISIONFORSPACE": "space(s)",
    "IfcReinforcingElement": "fixing(s) or reinforcing bar(s)",
    "IfcElementComponent": "fixing(s) or reinforcing bar(s)",
    "IfcVirtualElement": "other object(s)",
}
_DEEPEST = 32
"""Far more levels than any real file nests. A damaged one may go round in a circle."""


def label(element: Any) -> str:
    return f"#{element.id()} ({element.is_a()})"


def left_out_as(product: Any) -> str | None:
    """Say what a product counts as among those left out; None if it is kept."""
    if _fitting(product, _KINDS) or product.is_a("IfcBuildingElementPart"):
        return None
    if key := _fitting(product, _LEFT_OUT):
        return _LEFT_OUT[key]
    is_solid = any(map(product.is_a, ("IfcElement", "IfcBuilding", "IfcProxy")))
    return None if is_solid else "other object(s)"


def whole_of(product: Any) -> Any:
    """Return the window or door that a pane or frame belongs to, or the wall of a layer."""
    wholes = _wholes(product)
    opening = next((w for w in wholes if w.is_a("IfcWindow") or w.is_a("IfcDoor")), None)
    is_layer = wholes and product.is_a("IfcBuildingElementPart")
    return opening or (wholes[0] if is_layer else product)


def parts_of(element: Any, bodies: Sequence[Body], buildings: Mapping[int, str]) -> Iterator[Part]:
    """Yield an element's part. A curtain wall in one piece has two: its glass, and the rest."""
    key, (role, what) = _kind(element)
    pieces = [piece for body in bodies for piece in body]
    groups = [(role, what, pieces)]
    if role == "building" and key in {"IfcPlate", "IfcCurtainWall"}:
        glass = [piece for piece in pieces if _is_glass(element, piece[0], pieces)]
        rest = [piece for piece in pieces if not _is_glass(element, piece[0], pieces)]
        groups = [
            ("window", f"the glass of {what}", glass),
            ("building", f"the opaque part of {what}" if glass else f"{what}, not of glass", rest),
        ]
    owner = next((each for each in _ancestry(element) if each.id() in buildings), None)
    for role, what, own in groups:
        if own:
            style = _main_style(own, role)
            yield Part(
                f"{element.is_a()}::{_text(element.Name) or f'#{element.id()}'}",
                joined(triangles for _, triangles in own),
                role,
                material=style.name or _material_name(element),
                opacity=style.opacity,
                building=buildings[owner.id()] if owner else "",
                reason=f"The file says that it is {what} ({element.is_a()})." if role else "",
            )


def _kind(element: Any) -> tuple[str | None, _Kind]:
    """Return the key of ``_KINDS`` that counts for an element, and what it is."""
    key, wholes = _fitting(element, _KINDS), _wholes(element)
    outer = next(filter(None, (_fitting(whole, _KINDS) for whole in wholes)), None)
    role, what = _KINDS[key] if key else (None, "")
    if outer and _KINDS[outer][0] == "fixture" and role in {"building", None}:
        return outer, ("fixture", f"a part of {_KINDS[outer][1]}")
    if outer and not key:
        return outer, _KINDS[outer]
    if key == "IfcPlate" and wholes and not outer:
        return key, ("fixture", "a plate in an assembly")
    return key, (role, what)


def _fitting(element: Any, table: Mapping[str, Any]) -> str | None:
    for key in table:
        name, _, subtype = key.partition(" ")
        if element.is_a(name) and (not subtype or subtype == _subtype(element)):
            return key
    return None


def _subtype(element: Any) -> str | None:
    """Return the PredefinedType, which may stand on the element or on its type."""
    stated = (getattr(e, "PredefinedType", None) for e in (element, relations.get_type(element)))
    return next((each for each in stated if each not in {None, "NOTDEFINED"}), None)


def _ancestry(product: Any) -> Iterator[Any]:
    """Yield a product, what it is part of or stands in, and so on up to the project."""
    for _ in range(_DEEPEST):
        if product is None:
            return
        yield product
        product = relations.get_aggregate(product) or relations.get_parent(product)


def _wholes(product: Any) -> list[Any]:
    """Return the elements that a product is a piece of, from the innermost."""
    wholes: list[Any] = []
    while len(wholes) < _DEEPEST:
        product = relations.get_aggregate(product)
        if product is None or not product.is_a("IfcElement"):
            break
        wholes.append(product)
    return wholes


def _is_glass(element: Any, style: SurfaceMaterial, body: Body) -> bool:
    """Go by transparency, and by names where the element shows none: some exporters drop it."""
    if any(is_see_through(other.opacity) for other, _ in body):
        return is_see_through(style.opacity)
    names = [style.name]
    if not any(hint_of(other.name) == "window" for other, _ in body):
        kind = relations.get_type(element)
        names += [_material_name(element), element.Name, element.ObjectType, kind and kind.Name]
    return hint_of("::".join(map(_text, names))) == "window"


def _main_style(body: Body, role: Role | None) -> SurfaceMaterial:
    """Return the style that covers the most; for a window, of those that are transparent."""
    clear = [piece for piece in body if role == "window" and is_see_through(piece[0].opacity)]
    return max(clear or body, key=lambda piece: normals_and_areas(piece[1])[1].sum())[0]


def _material_name(element: Any) -> str:
    materials = relations.get_materials(element)
    return ", ".join(dict.fromkeys(_text(each.Name) for each in materials if each and each.Name))


def _text(value: Any) -> str:
    return " ".join(str(value or "").split())
