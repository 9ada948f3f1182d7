"""A scene's parts and façades, for the page of a model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from sunclad.geometry.triangles import (
    draped,
    normals_and_areas,
    numbered,
    polygons_of,
)
from sunclad.layout.wall import has_room, offered
from sunclad.model.arrays import Floats, Integers
from sunclad.model.scene import Evidence, Part, Role, Scene, Surface
from sunclad.readers.meaning.roles import ROLE_KEYS
from sunclad.study.placing import Placing
from sunclad.writers.page_geometry import clearance_m, packed_mesh
from sunclad.writers.study_lines import toml_text

_MOST_FACADES = 1500
"""The largest are drawn. No building that is understood rightly comes near it."""
_OFF_WALL_M = 0.02
"""Twice the rounding of the page's meshes."""
_LINE_SHARE = 1 / 350
"""Half the ground line's width, as a share of the building's size: about a pixel and a half."""
_NEAR_GROUND_M = 1.0
"""The ground is drawn along a wall that comes this close to it."""
_LABEL_PLACES = 8
"""Along a bent wall, of which one may be in view."""
_ON_PLAN_M = 2.0
"""A click on an eave or a balcony this far from a building's plan is on that building."""


def parts_data(scene: Scene) -> dict[str, Any]:
    """Return the parts, and for each role a mesh that says whose its triangles are."""
    parts = parts_of(scene)
    buildings, meshes = _building_numbers(parts, scene.evidence), {}
    for role in ROLE_KEYS:
        if rows := [row for row, part in enumerate(parts) if part.role == role]:
            triangles, owners = numbered([parts[row].triangles for row in rows])
            mesh, kept = packed_mesh(triangles)
            meshes[role] = mesh | {
                "parts": _runs(np.array(rows)[owners[kept]]),
                "buildings": _runs(np.concatenate([buildings[row] for row in rows])[kept]),
            }
    return {"parts": list(map(_part, parts)), "meshes": meshes}


def facades_data(scene: Scene, placing: Placing) -> dict[str, Any]:
    """Return the façades, and meshes of their whole walls, installable parts and ground lines."""
    largest = set(sorted(scene.facades, key=lambda each: -each.outline.area)[:_MOST_FACADES])
    facades = [facade for facade in scene.facades if facade in largest]
    shapes = [offered(facade, placing) for facade in facades]
    width_m = _LINE_SHARE * float(np.ptp(scene.building, axis=(0, 1)).max()) if facades else 0.0
    layers = {
        "walls": [facade.outline for facade in facades],
        "installable": [shape if has_room(shape) else shapely.Polygon() for shape in shapes],
        "ground_line": [_ground_line(facade).buffer(width_m, 1) for facade in facades],
    }
    meshes = {}
    for name, drawn in layers.items():
        triangles, owners = numbered(list(map(drawn_on, facades, drawn)))
        mesh, kept = packed_mesh(triangles)
        meshes[name] = mesh | {"facades": _runs(owners[kept])}
    return {"list": list(map(_facade, facades, shapes)), **meshes}


def parts_of(scene: Scene) -> list[Part]:
    """Return all that is in a scene, each part with its role."""
    return [part for part in (*scene.evidence.parts, *_additions(scene)) if len(part.triangles)]


def _additions(scene: Scene) -> list[Part]:
    """Return what is in no model file, and so follows the parts' triangles in the scene."""

    def beyond(triangles: Floats, *roles: Role) -> Floats:
        return triangles[sum(len(p.triangles) for p in scene.evidence.parts if p.role in roles) :]

    opening = "It is a hole in a wall, or a window in a photo."
    survey = "It is from the survey in terrain.surface."
    return [
        Part("", beyond(scene.windows, "window"), "window", reason=opening),
        Part("", beyond(scene.context, "context", "ground"), "ground", reason=survey),
        Part("", beyond(scene.trees, "tree"), "tree", reason=survey),
    ]


def drawn_on(facade: Surface, shape: Geometry) -> Floats:
    return draped(facade, shape, clearance_m(facade) + _OFF_WALL_M)


def _runs(owners: Integers) -> dict[str, Any]:
    """Return each run of equal numbers as that number, and the place where it ends."""
    last = np.flatnonzero(np.diff(owners, append=-1))
    return {"owners": owners[last].tolist(), "ends": (last + 1).tolist()}


def _building_numbers(parts: Sequence[Part], evidence: Evidence) -> list[Integers]:
    """Return the number of the building that each part's triangles are in, or 0 for none."""
    candidates = evidence.candidates
    named = {each.name: each.number for each in candidates if each.name}
    numbers = [np.full(len(p.triangles), named.get(p.building, 0)) for p in parts]
    if not candidates or any(each.any() for each in numbers):
        return numbers
    plans = shapely.STRtree([each.footprint for each in candidates])
    for row, part in enumerate(parts):
        if part.role not in {"ground", "tree"}:
            middles = shapely.points(part.triangles.mean(axis=1)[:, :2])
            near, found = plans.query_nearest(middles, _ON_PLAN_M, all_matches=False)
            numbers[row][near] = found + 1
    return numbers


def _part(part: Part) -> dict[str, Any]:
    return {
        "name": part.name,
        "quoted": toml_text(part.name),
        "material": part.material,
        "quoted_material": toml_text(part.material),
        "role": part.role,
        "reason": part.reason,
        "area_m2": round(float(normals_and_areas(part.triangles)[1].sum()), 2),
    }


def _facade(facade: Surface, shape: Geometry) -> dict[str, Any]:
    is_offered = has_room(shape)
    places = label_places(facade, shape if is_offered else facade.outline)
    points = facade.to_scene(np.insert(places, 2, clearance_m(facade) + _OFF_WALL_M, axis=1))
    return {
        "id": facade.id,
        "quoted": toml_text(facade.id),
        "side": facade.side,
        "azimuth": round(facade.azimuth) % 360,
        "tilt": round(facade.tilt),
        "is_bent": facade.bend is not None,
        "is_offered": is_offered,
        "area_m2": round(facade.outline.area, 2),
        "window_area_m2": round(facade.openings.area, 2),
        "hidden_area_m2": round(max(facade.outline.area - facade.free.area, 0.0), 2),
        "installable_area_m2": round(shape.area, 2),
        "places": np.column_stack([points, facade.axes_at(places)[:, 2]]).round(2).tolist(),
    }


def label_places(facade: Surface, shape: Geometry) -> Floats:
    """Return the u and v of points in a shape: in its middle, and then in upright strips of it."""
    left, bottom, right, top = shape.bounds
    edges = np.linspace(left, right, 1 + (2 if facade.bend is None else _LABEL_PLACES))
    strips = shapely.intersection(shape, shapely.box(edges[:-1], bottom, edges[1:], top))
    pieces = [
        max(polygons, key=lambda piece: piece.area)
        for polygons in map(polygons_of, (shape, *strips))
        if polygons
    ]
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(pieces)))


def _ground_line(facade: Surface) -> Geometry:
    """Return the ground along a façade, in its u and v."""
    left, _, right, _ = facade.outline.bounds
    points = facade.ground_line
    if points is None:
        level = -facade.to_scene(np.zeros(2))[2] / (1.0 if facade.bend else facade.axes[1, 2])
        points = np.array([[left, level], [right, level]])
    # A wall that leans is narrower at the ground than its bounds are.
    lowered = [translate(facade.outline, 0, -drop) for drop in np.linspace(0, _NEAR_GROUND_M, 3)]
    return shapely.LineString(points).intersection(shapely.union_all(lowered))
