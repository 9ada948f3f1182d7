"""An IFC file's units, north, place, buildings and storeys."""

import math
from typing import Any

import numpy as np
from ifcopenshell.util import geolocation, placement, unit

from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.building_names import distinct_names
from sunclad.readers.obj import MAX_COORDINATE

_SAME_UNIT = 1e-5
"""Relative. It takes in the US survey foot, and factors that an exporter has rounded."""
_GRID_CONVERGENCE = 5.0
"""Degrees. A map's north differs from true north by less, except near the poles."""


def length_units(file: Any, warnings: list[str]) -> tuple[str | None, float]:
    """Return the units that the parts are given in, and their length in metres."""
    has_units = file.by_type("IfcProject")[0].UnitsInContext
    if not has_units or unit.get_project_unit(file, "LENGTHUNIT") is None:
        return None, 1.0
    metres = float(unit.calculate_unit_scale(file))
    if not 0 < metres < math.inf:
        raise InputError("its unit of length is damaged. Export it again.")
    for name, known in METRES_PER_UNIT.items():
        if math.isclose(metres, known, rel_tol=_SAME_UNIT):
            return name, metres
    warnings.append(f"its unit of length is {metres:g} m. Results are in metres instead.")
    return "m", 1.0


def north(file: Any, warnings: list[str]) -> float | None:
    """Return degrees anticlockwise from +Y. TrueNorth and the map conversion are not added up."""
    true, grid = _true_north(file), None
    if conversion := geolocation.get_helmert_transformation_parameters(file):
        grid = _from_y(conversion.xao, conversion.xaa)
    if true and grid and abs((true - grid + 180) % 360 - 180) > _GRID_CONVERGENCE:
        warnings.append(
            f"TrueNorth turns north by {true:g}° and the map conversion by {grid:g}°. The map "
            "conversion is used. Set site.north to override."
        )
        return grid
    # Exporters that only fill in the map conversion leave TrueNorth at +Y.
    return true or grid or (grid if true is None else true)


def _true_north(file: Any) -> float | None:
    contexts = file.by_type("IfcGeometricRepresentationContext", include_subtypes=False)
    for context in sorted(contexts, key=lambda each: each.ContextType != "Model"):
        if context.TrueNorth:
            x, y, *z = context.TrueNorth.DirectionRatios
            # A direction that is not level is an exporter's fault, and says nothing.
            return None if any(z) else _from_y(x, y)
    return None


def _from_y(x: float, y: float) -> float | None:
    is_direction = 0 < math.hypot(x, y) < math.inf
    return round(math.degrees(math.atan2(-x, y)), 6) + 0.0 if is_direction else None


def location(file: Any) -> tuple[float, float] | None:
    for site in file.by_type("IfcSite"):
        if site.RefLatitude and site.RefLongitude:
            latitude, longitude = _degrees(site.RefLatitude), _degrees(site.RefLongitude)
            if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude):
                return latitude, longitude
    return None


def _degrees(angle: tuple[int, ...]) -> float:
    """From degrees, minutes, seconds and millionths. Some exporters sign only the first."""
    size = sum(abs(n) / per for n, per in zip(angle, (1, 60, 3600, 3600e6), strict=False))
    return -size if min(angle) < 0 else size


def building_names(file: Any) -> dict[int, str]:
    """Return a different name for each IfcBuilding, by its id."""
    buildings = file.by_type("IfcBuilding")
    names = distinct_names(each.Name or each.LongName for each in buildings)
    return {each.id(): name for each, name in zip(buildings, names, strict=True)}


def floor_levels(file: Any, metres_per_unit: float) -> list[float]:
    """Return the storeys' heights in world coordinates. Elevation counts from the building."""
    storeys = file.by_type("IfcBuildingStorey")
    levels = [_height(storey) for storey in storeys]
    if len(set(levels)) == 1 and len({storey.Elevation for storey in storeys}) > 1:
        # All are placed at the building's foot, or not at all.
        levels = [levels[0] + (storey.Elevation or 0.0) for storey in storeys]
    scale = unit.calculate_unit_scale(file) / metres_per_unit
    return sorted({round(z * scale, 6) + 0.0 for z in levels if abs(z) < MAX_COORDINATE})


def _height(storey: Any) -> float:
    with np.errstate(all="ignore"):
        return float(placement.get_local_placement(storey.ObjectPlacement)[2, 3])
