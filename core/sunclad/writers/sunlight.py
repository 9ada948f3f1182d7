"""A map of sunlight, as a table and as coloured meshes in the user's coordinates."""

from pathlib import Path

import numpy as np

from sunclad.model.result import SunlightMap
from sunclad.writers import rhino
from sunclad.writers.colours import sunlight_colours
from sunclad.writers.tables import write_table

_PLY_HEADER = """ply
format binary_little_endian 1.0
element vertex {vertices}
property double x
property double y
property double z
property uchar red
property uchar green
property uchar blue
property float kwh_m2
element face {faces}
property list uchar int vertex_indices
end_header
"""


def write_sunlight(folder: Path, sunlight: SunlightMap, units: str) -> None:
    columns = (sunlight.points, sunlight.normals, sunlight.area_m2, sunlight.kwh_m2.round(3))
    rows = (np.column_stack(columns).round(6) + 0.0).tolist()
    headings = ["x", "y", "z", "nx", "ny", "nz", "area_m2", "kwh_m2"]
    write_table(folder / "sunlight.csv", headings, rows)
    rhino.write_sunlight(folder / "sunlight.3dm", sunlight, units)
    (folder / "sunlight.ply").write_bytes(_as_ply(sunlight))


def _as_ply(sunlight: SunlightMap) -> bytes:
    """Written here, since trimesh keeps only single precision, which a map's coordinates exceed."""
    faces = sunlight.faces
    vertices = np.empty(faces.shape[:2], [("xyz", "<f8", 3), ("rgb", "u1", 3), ("kwh_m2", "<f4")])
    vertices["xyz"], vertices["rgb"] = faces, np.array(sunlight_colours(sunlight))[:, None]
    vertices["kwh_m2"] = sunlight.kwh_m2[sunlight.cell_of_face, None]
    is_quad = (faces[:, 2] != faces[:, 3]).any(axis=1)
    corners = 4 * np.arange(len(faces))[:, None, None] + [[0, 1, 2], [0, 2, 3]]
    triangles = np.empty(len(faces) + is_quad.sum(), [("count", "u1"), ("corners", "<i4", 3)])
    triangles["count"], triangles["corners"] = 3, np.vstack([corners[:, 0], corners[is_quad, 1]])
    header = _PLY_HEADER.format(vertices=vertices.size, faces=len(triangles))
    return header.encode("ascii") + vertices.tobytes() + triangles.tobytes()
