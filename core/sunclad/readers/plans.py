"""One building's footprint in metres, from a map file or from curves in a Rhino file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, Polygon

from sunclad.model.errors import InputError, suggestion
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.model.text import read_bytes
from sunclad.readers.footprints import Footprints, read_footprints

_POINTS_PER_CURVE = 400
_MIN_AREA_M2 = 4.0
_TRUE_TO_SCALE = 0.005


@dataclass(frozen=True, eq=False)
class Plan:
    """A footprint in metres, and where on Earth it lies if its file says so."""

    shape: Geometry
    north: float | None = None
    """Degrees anticlockwise from +Y to true north."""
    location: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()


def read_plan(path: Path, wanted: str | None, scan_area: Geometry) -> Plan:
    """Read the footprint with an id, or else the only one, or else the one amid the scan."""
    found = _rhino_curves(path) if path.suffix.lower() == ".3dm" else read_footprints(path)
    warnings = list(found.warnings)
    crs = found.crs
    unit_m = crs.axis_info[0].unit_conversion_factor if crs and crs.is_projected else 1.0
    shapes = shapely.transform(np.array(found.shapes), lambda xy: xy * unit_m)
    if wanted is not None and wanted not in found.ids:
        raise InputError(f"{path}: it has no footprint '{wanted}'. {suggestion(wanted, found.ids)}")
    index = 0 if wanted is None else found.ids.index(wanted)
    if wanted is None and len(shapes) > 1:
        index = int(shapely.distance(shapes, scan_area.centroid).argmin())
        if (crs and crs.is_geographic) or not shapes[index].intersects(scan_area):
            raise InputError(
                f"{path}: it has {len(shapes)} footprints, and the scan lies on none of them. "
                f"Name one with footprint_id, such as {', '.join(found.ids[:10])}."
            )
        warnings.append(
            f"{path.name}: footprint '{found.ids[index]}' is taken, being nearest to the middle of "
            "the scan. Set footprint_id for another."
        )
    shape, north, location = shapes[index], None, None
    if crs and crs.geodetic_crs:
        shape, north, location = _on_earth(found.shapes[index], crs, unit_m)
    if not _MIN_AREA_M2 <= shape.area <= 1e6:
        raise InputError(
            f"{path}: the footprint covers {shape.area:.3g} m², which is no building. Export it "
            "with its coordinate system or units."
        )
    return Plan(shape, north, location, tuple(warnings))


def _on_earth(
    shape: Geometry, crs: Any, unit_m: float
) -> tuple[Geometry, float, tuple[float, float]]:
    """Keep a map's coordinates where they are true to scale; otherwise centre on the building."""
    from pyproj import CRS, Transformer

    centre = shapely.get_coordinates(shape.centroid)[0]
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(*centre)
    if not abs(latitude) <= 90:
        raise InputError(
            f"The footprint lies outside its coordinate system, {crs.name}. Export it again with "
            "the system that its numbers are in."
        )
    local = CRS.from_dict({"proj": "aeqd", "lat_0": latitude, "lon_0": longitude, "datum": "WGS84"})
    to_local = Transformer.from_crs(crs, local, always_xy=True).transform
    if crs.is_projected:
        east, north = np.subtract(to_local(centre[0], centre[1] + 1 / unit_m), to_local(*centre))
        if abs(np.hypot(east, north) - 1) < _TRUE_TO_SCALE:
            turn = round(float(np.degrees(np.arctan2(east, north))), 2)
            return shapely.transform(shape, lambda xy: xy * unit_m), turn, (latitude, longitude)
    return shapely.transform(shape, to_local, interleaved=False), 0.0, (latitude, longitude)


def _rhino_curves(path: Path) -> Footprints:
    """Read the closed curves in plan. One that lies inside another is its courtyard."""
    import rhino3dm

    from sunclad.readers.rhino import UNIT_SYSTEMS

    document = rhino3dm.File3dm.FromByteArray(read_bytes(path))
    if document is None:
        raise InputError(f"{path}: this is not a Rhino file, or it is damaged. Save it again.")
    system = document.Settings.ModelUnitSystem
    units = next((name for name, known in UNIT_SYSTEMS.items() if known == system), None)
    hidden = {layer.Index for layer in document.Layers if not layer.Visible}
    curves = [
        (item.Attributes.Name, _enclosed(item.Geometry, METRES_PER_UNIT[units or "m"]))
        for item in document.Objects
        if isinstance(item.Geometry, rhino3dm.Curve) and item.Geometry.IsClosed
        if item.Attributes.Visible and item.Attributes.LayerIndex not in hidden
    ]
    shapes: dict[str, Geometry] = {}
    for number, (name, shape) in sorted(enumerate(curves, 1), key=lambda c: -c[1][1].area):
        host = next((key for key, other in shapes.items() if other.contains_properly(shape)), None)
        if host and not name:
            shapes[host] = shapes[host].difference(shape)
        elif shape.area:
            shapes[name if name and name not in shapes else str(number)] = shape
    if not shapes:
        raise InputError(f"{path}: it has no visible closed curve. Draw the footprint as one.")
    notes = () if units else (f"{path.name} names no units, so metres are assumed.",)
    return Footprints(tuple(shapes.values()), tuple(shapes), {}, None, notes)


def _enclosed(curve: Any, unit_m: float) -> Geometry:
    points = curve.TryGetPolyline()
    if points is None:
        nurbs = curve.ToNurbsCurve()
        evenly = np.linspace(nurbs.Domain.T0, nurbs.Domain.T1, _POINTS_PER_CURVE)
        # The knots hold the corners.
        steps = np.union1d(evenly, np.clip(list(nurbs.Knots), evenly[0], evenly[-1]))
        points = [nurbs.PointAt(step) for step in steps]
    ring = np.array([(point.X, point.Y) for point in points]) * unit_m
    return shapely.make_valid(Polygon(ring), method="structure", keep_collapsed=False)
