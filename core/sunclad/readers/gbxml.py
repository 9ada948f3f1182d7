"""gbXML, the energy model that Revit, OpenStudio and IES export."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sunclad.geometry.triangles import from_loops
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import ENERGY_FACES, refuse_above
from sunclad.model.scene import HONEYBEE_UNITS, METRES_PER_UNIT, ModelFile, Part, Role
from sunclad.readers.building_names import distinct_names
from sunclad.readers.names import listed
from sunclad.readers.obj import MAX_COORDINATE
from sunclad.readers.xml_tree import read_xml

_UNITS = {word: name for name, word in HONEYBEE_UNITS.items()} | {"Kilometers": "km"}
_METRES = {word: METRES_PER_UNIT[name] for word, name in _UNITS.items()}
_METRES |= {"Yards": 0.9144, "Miles": 1609.344}
_SURFACES: Mapping[str, tuple[Role, str]] = {
    "ExteriorWall": ("building", "an outside wall"),
    "Roof": ("building", "a roof"),
    "Shade": ("fixture", "a shade"),
    "UndergroundWall": ("fixture", "a wall under the ground"),
    "UndergroundSlab": ("fixture", "a floor under the ground"),
    "UndergroundCeiling": ("fixture", "a ceiling under the ground"),
    "SlabOnGrade": ("fixture", "a floor on the ground"),
    "RaisedFloor": ("fixture", "a floor over the open air"),
    "ExposedFloor": ("fixture", "a floor over the open air"),
    "FreestandingColumn": ("fixture", "a column"),
}
_INDOORS = {"InteriorWall", "InteriorFloor", "Ceiling", "Air", "EmbeddedColumn"}


def read_gbxml(path: Path) -> ModelFile:
    """Read the outside surfaces, their openings and the shades, with one part for each.

    As in a Honeybee model, a wall is whole and its openings lie on it.
    """
    root = read_xml(path)
    if root.tag != "gbXML":
        raise InputError(
            f"{path}: this is not gbXML: it starts with <{root.tag[:40]}>. Export it as gbXML."
        )
    refuse_above(
        ENERGY_FACES, sum(each.tag in {"Surface", "Opening"} for each in root.iter()), path
    )
    stated, warnings = root.get("lengthUnit"), []
    lengths = _Lengths(path, stated)
    if stated and stated not in _UNITS:
        warnings.append(f"{path.name}: it is in {stated}. Results are in metres instead.")
    parts = tuple(_parts(root, lengths, path, warnings))
    levels = root.iterfind("Campus/Building/BuildingStorey/Level")
    return ModelFile(
        parts,
        _UNITS.get(stated, "m") if stated else None,
        "z",
        _north(path, root),
        _location(path, root),
        floor_levels=tuple(sorted({lengths.level(each) for each in levels if _text(each)})),
        warnings=tuple(warnings),
    )


class _Lengths:
    """Reads lengths in the units of the parts. An element may have a unit of its own."""

    def __init__(self, path: Path, stated: str | None) -> None:
        self._path, self._stated = path, stated or "Meters"
        self._metres = _METRES[self._stated] if self._stated in _UNITS else 1.0
        self._scale(None)

    def _scale(self, own: str | None) -> float:
        word = own or self._stated
        if word not in _METRES:
            raise InputError(
                f"{self._path}: '{word[:40]}' is no unit of length. Change it to one of "
                f"{', '.join(_METRES)}."
            )
        return _METRES[word] / self._metres

    def level(self, level: Element) -> float:
        return _number(level, f"{self._path}, a storey") * self._scale(level.get("unit")) + 0.0

    def triangles(self, owner: Element) -> Floats | None:
        """Return the shape of a surface or an opening; None if it has no outline."""
        geometry = owner.find("PlanarGeometry")
        if geometry is None or not (points := geometry.findall("PolyLoop/CartesianPoint")):
            return None
        place = f"{self._path}, {owner.tag} '{owner.get('id', '')[:60]}'"
        loop = [[_number(each, place) for each in point.findall("Coordinate")] for point in points]
        if any(len(point) != 3 for point in loop):
            raise InputError(f"{place}: each point needs three coordinates. Export it again.")
        return from_loops(np.array(loop) * self._scale(geometry.get("unit")))


def _parts(root: Element, lengths: _Lengths, path: Path, warnings: list[str]) -> Iterator[Part]:
    buildings = _buildings_by_space(root)
    skipped: Counter[str] = Counter()
    unknown, count = [], 0
    for surface in root.iterfind("Campus/Surface"):
        kind = surface.get("surfaceType", "")
        if kind not in _SURFACES:
            unknown += [] if kind in _INDOORS else [kind[:40]]
            continue
        spaces = (each.get("spaceIdRef") for each in surface.iterfind("AdjacentSpaceId"))
        building = next(filter(None, map(buildings.get, spaces)), buildings.get(None, ""))
        for element, own_kind, role, what in _with_openings(surface, kind):
            triangles = lengths.triangles(element)
            if triangles is None or not len(triangles):
                skipped["no PlanarGeometry" if triangles is None else "no area"] += 1
                continue
            count += 1
            yield Part(
                f"{own_kind}::{_text(element.find('Name')) or element.get('id') or count}",
                triangles,
                role,
                np.full(len(triangles), count),
                building=building,
                is_shade=own_kind == "Shade",
                reason=f"The file says that it is {what} ({own_kind}).",
            )
    warnings += [
        f"{path.name}: skipped {number:,} surface(s) or opening(s) with {fault}."
        for fault, number in skipped.items()
    ]
    if unknown:
        warnings.append(
            f"{path.name}: skipped {len(unknown):,} surface(s) of unknown type: {listed(unknown)}."
        )


def _with_openings(surface: Element, kind: str) -> Iterator[tuple[Element, str, Role, str]]:
    role, what = _SURFACES[kind]
    yield surface, kind, role, what
    for opening in surface.iterfind("Opening") if role == "building" else ():
        yield opening, opening.get("openingType") or "Opening", "window", f"an opening in {what}"


def _buildings_by_space(root: Element) -> dict[str | None, str]:
    """Return each space's building by its id; and under None the only building, if there is one."""
    buildings = root.findall("Campus/Building")
    names = distinct_names(_text(each.find("Name")) or each.get("id") for each in buildings)
    found: dict[str | None, str] = {
        space.get("id", ""): name
        for building, name in zip(buildings, names, strict=True)
        for space in building.iterfind("Space")
    }
    return found | {None: names[0]} if len(names) == 1 else found


def _north(path: Path, root: Element) -> float | None:
    """The file gives +Y clockwise from north, which is also north anticlockwise from +Y."""
    azimuth = root.find("Campus/Location/CADModelAzimuth")
    if azimuth is None or not _text(azimuth):
        return None
    return round(180 - (180 - _number(azimuth, f"{path}, Location")) % 360, 6)


def _location(path: Path, root: Element) -> tuple[float, float] | None:
    found = (root.find(f"Campus/Location/{tag}") for tag in ("Latitude", "Longitude"))
    angles = [_number(e, f"{path}, Location") for e in found if e is not None and _text(e)]
    if len(angles) < 2 or not any(angles) or abs(angles[0]) > 90 or abs(angles[1]) > 180:
        return None
    return angles[0], angles[1]


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join((element.text or "").split())


def _number(element: Element, place: str) -> float:
    try:
        # Some exporters follow the computer's language, and write decimal commas.
        value = float((element.text or "").replace(",", "."))
    except ValueError:
        value = np.nan
    if not abs(value) < MAX_COORDINATE:
        raise InputError(
            f"{place}: its {element.tag}, '{_text(element)[:40]}', is not a usable number. "
            "Export it again."
        )
    return value
