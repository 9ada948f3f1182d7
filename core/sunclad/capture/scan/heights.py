"""A scan as seen from above, and the ground under it. Metres, Z up, near the origin."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.rays import Obstacles, every_pair
from sunclad.geometry.triangles import normals_and_areas, overlaps_box
from sunclad.model.arrays import Flags, Floats

MIN_ROOF_M = 2.0
"""Anything lower than this above the ground is no building."""
_CELL_M = 0.25
_MAX_CELLS = 5e5


@dataclass(frozen=True, eq=False)
class HeightMap:
    """The top of a scan on a square grid, and where its surface lies."""

    xy: Floats
    """(rows, columns, 2): the cells' centres. Rows run along Y."""
    z: Floats
    """NaN where the scan has nothing."""
    cell_m: float
    centres: Floats
    """Of the triangles in the map's area."""
    areas_m2: Floats

    def inside(self, shape: Geometry) -> Flags:
        return np.asarray(shapely.contains_xy(shape, self.xy[..., 0], self.xy[..., 1]))

    def at(self, points: Floats) -> Floats:
        """Return the height of the nearest cell."""
        index = np.round((points - self.xy[0, 0]) / self.cell_m).astype(int)[:, ::-1]
        rows, columns = np.clip(index, 0, np.array(self.z.shape) - 1).T
        return np.asarray(self.z[rows, columns])


def height_map(triangles: Floats, low: Floats, high: Floats) -> HeightMap:
    """Drop rays on the part of a scan between two corners in plan."""
    near = triangles[overlaps_box(triangles, np.append(low, -np.inf), np.append(high, np.inf))]
    cell_m = max(_CELL_M, float(np.sqrt(np.prod(high - low) / _MAX_CELLS)))
    # An odd offset keeps rays off the edges of models that are drawn on round numbers.
    axes = [
        np.arange(a + 0.37 * cell_m, b + cell_m, cell_m) for a, b in zip(low, high, strict=True)
    ]
    xy = np.dstack(np.meshgrid(*axes))
    top = near[..., 2].max(initial=0) + 1
    rays = every_pair(np.insert(xy.reshape(-1, 2), 2, top, axis=1), -np.eye(3)[2:])
    drop = Obstacles(near).first_hit(*rays)[0].reshape(xy.shape[:2])
    z = np.where(np.isfinite(drop), top - drop.astype(float), np.nan)
    return HeightMap(xy, z, cell_m, near.mean(axis=1), normals_and_areas(near)[1])


def plane_heights(planes: Floats, xy: Floats) -> Floats:
    """Evaluate z = a x + b y + c, for planes (..., 3) and points (..., 2) that broadcast."""
    return np.asarray(planes[..., 0] * xy[..., 0] + planes[..., 1] * xy[..., 1] + planes[..., 2])


def fit_plane(xy: Floats, z: Floats) -> Floats:
    centre, mean = xy.mean(axis=0), z.mean()
    spread = xy - centre
    slope = np.linalg.solve(spread.T @ spread + 1e-6 * np.eye(2), spread.T @ (z - mean))
    return np.append(slope, mean - slope @ centre)


def ground_plane(heights: HeightMap, lowest: float) -> Floats:
    """Fit a plane to the low parts of the scan. Where it shows no ground, take its foot."""
    xy, z = heights.xy[::3, ::3], heights.z[::3, ::3]
    plane = np.array([0.0, 0.0, lowest])
    seen = z[np.isfinite(z)]
    if 0.02 < (seen < lowest + MIN_ROOF_M).sum() / max(len(seen), 1) < 0.12:
        # So little ground is a ramp or a sunken yard, if a wider level lies a storey above it.
        level, roofs = np.percentile(seen, (15, 80))
        plane[2] = level if level < lowest + 5 and roofs > level + 4 else lowest
    for reach_m in (1.8, 1.5, 1.0, 1.0, 1.0, 1.0, 0.7, 0.5):
        above = z - plane_heights(plane, xy)
        low = (above < reach_m) & (above > -MIN_ROOF_M)
        if low.sum() < max(0.02 * np.isfinite(z).sum(), 10):
            break
        fitted = fit_plane(xy[low], z[low])
        if np.hypot(*fitted[:2]) > 0.25:
            break
        plane = fitted
    return plane


def ground_level(heights: HeightMap, footprint: Geometry, lowest: float) -> float:
    """Return the height of the open ground around a footprint, on its lower side."""
    around = heights.z[heights.inside(footprint.buffer(4).difference(footprint.buffer(0.75)))]
    around = around[np.isfinite(around)]
    foot = np.percentile(around, 3) if len(around) else np.inf
    # The surroundings may all be neighbours' roofs, or missing.
    if foot > lowest + 2 * MIN_ROOF_M or (around < foot + 1).mean() < 0.05:
        return lowest
    return float(np.median(around[around < foot + 1]))
