"""Triangles that share their corners, with a colour at each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rhino3dm
from shapely import Geometry

from sunclad.geometry.triangles import triangulate
from sunclad.model.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats
    """(n, 3)"""
    faces: Integers
    """(m, 3) rows of ``points``."""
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


def painted(triangles: Floats, colours: Sequence[int] | Integers) -> Mesh:
    """Weld (n, 3, 3) triangles. ``colours`` is one for all, one for each, or one at each corner."""
    shades = np.asarray(colours)
    shades = np.broadcast_to(shades[:, None] if shades.ndim == 2 else shades, triangles.shape)
    corners = np.concatenate([triangles, shades], axis=2).reshape(-1, 6)
    distinct, rows = np.unique(corners, axis=0, return_inverse=True)
    faces = rows.reshape(-1, 3)
    # One face with a repeated corner makes the whole mesh invalid in Rhino.
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    return Mesh(distinct[:, :3], faces, distinct[:, 3:].astype(int))


def filled(shape: Geometry, colour: Sequence[int]) -> Mesh:
    """Return a flat shape, at z = 0."""
    return painted(np.insert(triangulate(shape), 2, 0, axis=2), colour)


def merged(meshes: Iterable[Mesh]) -> Mesh:
    parts = [Mesh(np.zeros((0, 3)), np.zeros((0, 3), int), np.zeros((0, 3), int)), *meshes]
    firsts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    return Mesh(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.faces + first for part, first in zip(parts, firsts, strict=True)]),
        np.concatenate([part.colours for part in parts]),
    )
