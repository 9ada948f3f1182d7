"""The shape of a wall that is not one plane, and the way to unroll it."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from sunclad.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Bend:
    """A smooth wall, as a stack of level curves.

    It is unrolled level by level: u is the length along a curve, to the right as seen from
    outside, and v the height. Depth is measured level too, so that rows of panels stay level.
    """

    nodes: Floats
    """(rows, columns, 3) points of the scene, one step apart in v and in u."""
    first_uv: Floats
    """(2,) those of the first node."""
    step_m: float
    relief_m: float
    """How far the model's own faces stand out of the smooth wall, or back from it."""

    @functools.cached_property
    def _slopes(self) -> Floats:
        """(rows, columns, 6) the change of a point with u, and then with v."""
        return np.concatenate(np.gradient(self.nodes, self.step_m, axis=(1, 0)), axis=2)

    @functools.cached_property
    def _index(self) -> KDTree:
        return KDTree(self.nodes.reshape(-1, 3))

    def axes_at(self, uv: Floats) -> Floats:
        """Return (..., 3, 3) rows: level along the wall, up its slope, and the outward normal."""
        slopes = self._at(self._slopes, uv)
        along = _unit(slopes[..., :3])
        normal = _unit(np.cross(along, slopes[..., 3:]))
        return np.stack([along, np.cross(normal, along), normal], axis=-2)

    def to_scene(self, points: Floats) -> Floats:
        """Return (..., 2) or (..., 3) points, given as u, v and perhaps depth, in the scene."""
        on_wall = self._at(self.nodes, points[..., :2])
        if points.shape[-1] == 2:
            return on_wall
        along = _unit(self._at(self._slopes[..., :3], points[..., :2]))
        return np.asarray(on_wall + points[..., 2:] * _outwards(along))

    def to_flat(self, points: Floats) -> Floats:
        """Return (..., 3) points of the scene as u, v and depth."""
        column = self._index.query(points)[1] % self.nodes.shape[1]
        u = self.first_uv[0] + self.step_m * column
        v = self.first_uv[1] + points[..., 2] - self.nodes[0, 0, 2]
        # The nearest node is within a step, from which three of Newton's settle to a millimetre.
        for _ in range(3):
            uv = np.stack([u, v], axis=-1)
            along = _unit(self._at(self._slopes[..., :3], uv))
            apart = points - self._at(self.nodes, uv)
            u = u + np.vecdot(apart, along)
        return np.stack([u, v, np.vecdot(apart, _outwards(along))], axis=-1)

    def _at(self, values: Floats, uv: Floats) -> Floats:
        places = ((uv - self.first_uv) / self.step_m).reshape(-1, 2).T[::-1]
        layers = np.moveaxis(values, 2, 0)
        found = [map_coordinates(layer, places, order=1, mode="nearest") for layer in layers]
        return np.stack(found, axis=-1).reshape(*uv.shape[:-1], len(layers))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


def _outwards(along: Floats) -> Floats:
    return np.asarray(along[..., [1, 0, 2]] * [1, -1, 0])
