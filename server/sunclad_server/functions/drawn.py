"""Points and curves from the canvas, as the plan coordinates that a study holds."""

import json
from collections.abc import Mapping
from typing import Any

import rhino3dm
import shapely

from sunclad.model.errors import InputError
from sunclad.readers.plans import enclosed
from sunclad_server.geometry import decoded


def is_drawn(item: Any) -> bool:
    return isinstance(item, Mapping) and ("X" in item or "opennurbs" in item)


def in_plan(name: str, items: list[Any], scale: float = 1.0) -> list[Any]:
    """Replace each point by [x, y], and a closed curve by its corners. What was typed stays."""
    found = []
    for item in items:
        if not is_drawn(item):
            found.append(item)
        elif "X" in item:
            found.append([scale * item["X"], scale * item["Y"]])
        elif len(items) > 1:
            raise InputError(f"{name} takes one closed curve, not {len(items)}. Join them first.")
        else:
            found += _corners(name, decoded(json.dumps(item), name), scale)
    return found


def _corners(name: str, curve: Any, scale: float) -> list[Any]:
    if not (isinstance(curve, rhino3dm.Curve) and curve.IsClosed):
        raise InputError(f"{name} takes points or a closed curve. Close it, or give its outline.")
    shape = enclosed(curve, scale)
    if not isinstance(shape, shapely.Polygon) or shape.is_empty:
        raise InputError(f"{name}: in plan, the curve crosses itself or has no area. Redraw it.")
    return list(map(list, shape.exterior.coords[:-1]))
