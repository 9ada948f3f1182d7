"""The building's own canopies, balconies and louvres, as shades for its storeys.

A model may hold any number of fixtures, most of them indoors. Rays from the storeys to the sky
find the faces that matter, since EnergyPlus slows down with each one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from sunclad.demand.neighbours import convex_faces
from sunclad.geometry.rays import Obstacles, cosine_directions, every_pair
from sunclad.geometry.triangles import joined, normals_and_areas, numbered, plane_axes, scattered
from sunclad.geometry.volumes import pieces_of
from sunclad.model.arrays import Floats
from sunclad.model.scene import Scene

_RAYS = 200_000
_OFF_FACE_M = 0.02
_OPAQUE_WEIGHT = 0.03
"""Sun on an insulated wall heats a room far less than on glass: absorptance x U / outside film
coefficient is 0.7 x 0.4 / 23, against a solar heat gain coefficient of 0.4."""
_CLEAR_OF_PLAN_M = 0.25
"""The storeys' plans are simplified, so a wall may stand this far outside them."""
_LEVEL_NORMAL_Z = 0.5
_COMPASS = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
_MIN_AREA_M2 = 0.02
_DETAIL_M = 0.01
_MAX_SHADES = 400
"""With so many, EnergyPlus takes about ten times as long as with none."""
_NEGLIGIBLE = 0.005
"""A share of the sky's heat, which faces may hide between them and still be left out."""


@dataclass(frozen=True, eq=False)
class SkyView:
    """Rays from a Honeybee model's outside to the sky, each for an equal share of solar gain."""

    origins: Floats
    directions: Floats

    def hidden_share(self, faces: Sequence[Floats]) -> float:
        blocked = Obstacles(joined(map(_fanned, faces))).blocked(self.origins, self.directions)
        return float(blocked.sum() / max(len(blocked), 1))


def sky_view(model: Any) -> SkyView:
    outside = [face for face in model.faces if face.boundary_condition.name == "Outdoors"]
    walls = joined(_triangles(face.punched_geometry) for face in outside)
    panes = joined(_triangles(pane.geometry) for pane in model.apertures)
    skin = joined([walls, panes])
    normals, areas = normals_and_areas(skin)
    areas[: len(walls)] *= _OPAQUE_WEIGHT
    points, owners = scattered(skin, _RAYS * areas / max(areas.sum(), 1e-9))
    # Shuffled, or each face would look only one way.
    local = np.random.default_rng(0).permutation(cosine_directions(len(points)))
    directions = np.einsum("ni,nij->nj", local, plane_axes(normals)[owners])
    origins = points + _OFF_FACE_M * normals[owners]
    # EnergyPlus shades rooms by each other itself.
    is_free = (directions[:, 2] > 0) & ~Obstacles(skin).blocked(origins, directions)
    return SkyView(origins[is_free], directions[is_free])


def beyond_rooms(scene: Scene, model: Any) -> Floats:
    """Return the fixtures, and the building's eaves and balconies that are not marked as such."""
    floors = [face.geometry for face in model.faces if face.type.name == "Floor"]
    plan = shapely.union_all(shapely.polygons(joined(map(_triangles, floors))[:, :, :2]))
    centres = scene.building.mean(axis=1)
    juts_out = ~shapely.contains_xy(plan.buffer(_CLEAR_OF_PLAN_M), centres[:, :2])
    juts_out &= abs(normals_and_areas(scene.building)[0][:, 2]) > _LEVEL_NORMAL_Z
    if juts_out.any():
        # The foot of a vault lies outside the storeys too, but has no open air under it.
        rays = every_pair(centres[juts_out] - [0, 0, _OFF_FACE_M], _COMPASS)
        is_shut = Obstacles(scene.own).blocked(*rays).reshape(-1, len(_COMPASS)).all(axis=1)
        juts_out[juts_out] = ~is_shut
    return joined([scene.fixtures, scene.building[juts_out]])


def own_shades(triangles: Floats, view: SkyView) -> tuple[list[Floats], list[str]]:
    """Return the convex (n, 3) faces that hide most of the sky, and a warning if not enough."""
    hits = Obstacles(triangles).first_hit(view.origins, view.directions)[1]
    hits, spare = hits[hits >= 0], _NEGLIGIBLE * len(view.origins)
    if len(hits) <= spare:
        return [], []
    pieces = pieces_of(triangles, np.zeros(len(triangles), int))
    seen = triangles[np.isin(pieces, pieces[hits])]
    faces = [face for face, _ in convex_faces(seen, _MIN_AREA_M2, 10 * _MAX_SHADES, _DETAIL_M)]
    fans, owners = numbered(list(map(_fanned, faces)))
    first = Obstacles(fans).first_hit(view.origins, view.directions)[1]
    counts = np.bincount(owners[first[first >= 0]], minlength=len(faces))
    order = np.argsort(-counts, kind="stable")
    from_here_on = np.cumsum(counts[order][::-1])[::-1]
    shades = [faces[index] for index in order[from_here_on > spare][:_MAX_SHADES]]
    kept = view.hidden_share(shades) * len(view.origins)
    if len(hits) - kept <= 4 * spare:
        return shades, []
    return shades, [
        f"EnergyPlus gets only {kept / len(hits):.0%} of the shade from the building's own "
        "canopies, louvres and frames, which have too many faces, so cooling is overstated. "
        "Draw them more simply, or give demand.file."
    ]


def _triangles(geometry: Any) -> Floats:
    """Return the triangles of one of Honeybee's faces, facing the way that it does."""
    faces = geometry.triangulated_mesh3d.face_vertices
    triangles = np.array([[point.to_array() for point in face] for face in faces])
    is_reversed = normals_and_areas(triangles)[0] @ geometry.normal.to_array() < 0
    return np.where(is_reversed[:, None, None], triangles[:, ::-1], triangles)


def _fanned(face: Floats) -> Floats:
    return np.stack([np.broadcast_to(face[0], face[2:].shape), face[1:-1], face[2:]], axis=1)
