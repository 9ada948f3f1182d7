"""The process that meshes an IFC file for ``ifc``, in the folder that it is started in."""

import faulthandler
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import numpy as np

from sunclad.geometry.triangles import joined
from sunclad.model.cache import Arrays
from sunclad.model.errors import InputError
from sunclad.model.limits import IFC_ELEMENTS, TRIANGLES, refuse_above
from sunclad.model.scene import Part
from sunclad.readers import ifc_site
from sunclad.readers.ifc import CURE, FOUND_FILE, PLACE_FILE, SOURCE_FILE
from sunclad.readers.ifc_elements import Body, label, left_out_as, parts_of, whole_of
from sunclad.readers.materials import SurfaceMaterial, share

_DEFLECTION_M = 0.005
"""How far a facet may lie from a curved face. Less only spends triangles on rails and handles."""
_NOT_BODIES = {"Axis", "Box", "Clearance", "FootPrint", "Annotation", "Profile", "Lighting", "CoG"}
_MOST_THREADS = 8
"""Each takes memory of its own."""
_STARTING_S_PER_MB = 2
"""Allowed for parsing, on top of the time for one element."""
_TOLD = ("name", "role", "material", "opacity", "building", "reason")

Report = Callable[[str], None]
"""Says where in the file the work is, and that it goes on."""


def main(seconds: float) -> None:
    def report(place: str, extra_s: float = 0.0) -> None:
        Path(PLACE_FILE).write_text(place, encoding="utf-8")
        # Its thread needs no GIL, so it ends the process even inside a C++ loop.
        faulthandler.dump_traceback_later(seconds + extra_s, exit=True)

    report("", Path(SOURCE_FILE).stat().st_size / 1e6 * _STARTING_S_PER_MB)
    try:
        found = _contents(_opened(), report)
    except InputError as error:
        found = {"refusal": np.array(str(error).removeprefix(": "))}
    np.savez(FOUND_FILE, allow_pickle=False, **found)


def _opened() -> Any:
    try:
        file = ifcopenshell.open(SOURCE_FILE)
    except ifcopenshell.Error as error:
        raise InputError(f"ifcopenshell cannot read it ({str(error)[:200]}). {CURE}") from None
    if not file.by_type("IfcProject"):
        raise InputError(f"it has no IfcProject, so it may be damaged. {CURE}")
    return file


def _contents(file: Any, report: Report) -> Arrays:
    warnings = _faults(ifcopenshell.get_log())
    products = sorted(filter(_has_body, file.by_type("IfcProduct")), key=lambda each: each.id())
    kinds = [left_out_as(product) for product in products]
    wanted = [product for product, kind in zip(products, kinds, strict=True) if kind is None]
    refuse_above(IFC_ELEMENTS, len(wanted), "")
    units, metres_per_unit = ifc_site.length_units(file, warnings)
    bodies = _bodies(file, wanted, metres_per_unit, report)
    parts = list(_parts(file, wanted, bodies, report))
    report("")
    if left_out := Counter(filter(None, kinds)):
        counts = ", ".join(f"{count:,} {kind}" for kind, count in left_out.items())
        warnings.append(f"left out {counts}.")
    if failed := [label(product) for product in wanted if product.id() not in bodies]:
        warnings.append(
            f"skipped {len(failed):,} element(s) whose shape could not be built, such as "
            f"{failed[0]}. Check them in an IFC viewer."
        )
    facts = {
        "parts": [{key: vars(part)[key] for key in _TOLD} for part in parts],
        "units": units,
        "north": ifc_site.north(file, warnings),
        "location": ifc_site.location(file),
        "floor_levels": ifc_site.floor_levels(file, metres_per_unit),
        "warnings": warnings,
    }
    return {
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        "triangles": joined(part.triangles for part in parts),
        "counts": np.array([len(part.triangles) for part in parts], int),
    }


def _faults(log: str) -> list[str]:
    """The parser drops a line that it cannot read, and goes on."""
    errors = re.findall(r"(?m)^\[error\](?: \[[^]]*\])* (.*?)(?: at offset \d+)?$", log)
    if not errors:
        return []
    return [
        f"{len(errors):,} fault(s) in the file, so some elements may be missing. The first is: "
        f"{errors[0][:120]}. Check it in an IFC viewer."
    ]


def _has_body(product: Any) -> bool:
    shapes = product.Representation.Representations if product.Representation else ()
    return any(shape.RepresentationIdentifier not in _NOT_BODIES for shape in shapes)


def _parts(
    file: Any, products: Sequence[Any], bodies: Mapping[int, Body], report: Report
) -> Iterator[Part]:
    pieces: dict[int, list[Body]] = {}
    for product in products:
        if product.id() in bodies:
            pieces.setdefault(whole_of(product).id(), []).append(bodies[product.id()])
    buildings = ifc_site.building_names(file)
    for key, own in pieces.items():
        element = file.by_id(key)
        report(label(element))
        yield from parts_of(element, own, buildings)


def _bodies(
    file: Any, products: Sequence[Any], metres_per_unit: float, report: Report
) -> dict[int, Body]:
    """Mesh products with their openings cut. Those that fail are missing from the result."""
    if not products:
        return {}
    settings: Any = ifcopenshell.geom.settings()
    settings.set("mesher-linear-deflection", _DEFLECTION_M)
    settings.set("apply-default-materials", False)  # which would make up transparencies
    settings.set("no-normals", True)
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    shapes: Any = ifcopenshell.geom.iterator(settings, file, threads, include=list(products))
    bodies: dict[int, Body] = {}
    count, has_more = 0, shapes.initialize()
    while has_more:
        shape = shapes.get()
        report(f"near {label(file.by_id(shape.id))}")
        count += len(shape.geometry.faces_buffer) // (3 * np.dtype(np.int32).itemsize)
        refuse_above(TRIANGLES, count, "")
        is_best = shape.context == "Body" or shape.id not in bodies
        if is_best and shape.context not in _NOT_BODIES and shape.geometry.faces_buffer:
            bodies[shape.id] = _body(file, shape, metres_per_unit)
        has_more = shapes.next()
    return bodies


def _body(file: Any, shape: Any, metres_per_unit: float) -> Body:
    geometry, matrix = shape.geometry, np.reshape(shape.transformation.matrix, (4, 4)).T
    points = np.frombuffer(geometry.verts_buffer).reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]
    triangles = points[np.frombuffer(geometry.faces_buffer, np.int32).reshape(-1, 3)]
    numbers = np.frombuffer(geometry.material_ids_buffer, np.int32)
    styles = dict(enumerate(_style(file, style) for style in geometry.materials))
    return [
        (styles.get(number, SurfaceMaterial()), triangles[numbers == number] / metres_per_unit)
        for number in np.unique(numbers).tolist()
    ]


def _style(file: Any, style: Any) -> SurfaceMaterial:
    if not style.instance_id():
        return SurfaceMaterial()
    name = getattr(file.by_id(style.instance_id()), "Name", None)
    return SurfaceMaterial(str(name or ""), share(round(1 - style.transparency, 6)))


if __name__ == "__main__":
    main(float(sys.argv[1]))
    os._exit(0)  # after a refusal, the mesher's threads may still be at work
