"""Faces that share their corners, with a colour at each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rhino3dm
from shapely import Geometry

from sunclad.geometry.triangles import triangulate
from sunclad.model.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats
    """(n, 3)"""
    faces: Integers
    """(m, 3) or (m, 4) rows of ``points``. A quad that repeats its last corner is a triangle."""
    colours: Integers
    """(n, 3) red, green and blue, from 0 to 255."""

    def moved(self, move: Callable[[Floats], Floats]) -> "Mesh":
        return replace(self, points=move(self.points))

    def at(self, x: float, y: float) -> "Mesh":
        return replace(self, points=self.points + np.array([x, y, 0]))

    def for_rhino(self) -> Any:
        """Return a Rhino mesh, or None if there are no faces."""
        if not len(self.faces):
            return None
        mesh = rhino3dm.Mesh()
        vertices, faces, colours = mesh.Vertices, mesh.Faces, mesh.VertexColors
        # Single precision would move a georeferenced point by decimetres.
        vertices.UseDoublePrecisionVertices = True
        for add, rows in (
            (vertices.AddPoint3d, self.points),
            (faces.AddFace, self.faces),
            (colours.Add, self.colours),
        ):
            for row in rows.tolist():
                add(*row)
        mesh.Normals.ComputeNormals()
        return mesh


def painted(faces: Floats, colours: Sequence[int] | Integers) -> Mesh:
    """Weld (m, 3, 3) triangles or (m, 4, 3) quads, less those that ``is_whole`` refuses.

    ``colours`` is one for all, one for each face, or one at each corner.
    """
    shades = np.asarray(colours)
    shades = np.broadcast_to(shades[:, None] if shades.ndim == 2 else shades, faces.shape)
    corners = np.concatenate([faces, shades], axis=2)[is_whole(faces)].reshape(-1, 6)
    # np.unique would do, but takes several times as long over rows.
    order = np.lexsort(corners.T)
    is_new = np.diff(corners[order], axis=0, prepend=np.nan).any(axis=1)
    distinct, rows = corners[order[is_new]], (np.cumsum(is_new) - 1)[np.argsort(order)]
    return Mesh(distinct[:, :3], rows.reshape(-1, faces.shape[1]), distinct[:, 3:].astype(int))


def is_whole(faces: Floats) -> Flags:
    """Say which faces have three distinct corners. One without makes a Rhino mesh invalid."""
    return np.asarray((faces[:, :3] != faces[:, [1, 2, 0]]).any(axis=2).all(axis=1))


def filled(shape: Geometry, colour: Sequence[int]) -> Mesh:
    """Return a flat shape, at z = 0."""
    return painted(np.insert(triangulate(shape), 2, 0, axis=2), colour)


def merged(meshes: Iterable[Mesh]) -> Mesh:
    """Join meshes of triangles."""
    parts = [Mesh(np.zeros((0, 3)), np.zeros((0, 3), int), np.zeros((0, 3), int)), *meshes]
    firsts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    return Mesh(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.faces + first for part, first in zip(parts, firsts, strict=True)]),
        np.concatenate([part.colours for part in parts]),
    )
