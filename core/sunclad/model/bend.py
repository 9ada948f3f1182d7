"""The shape of a wall that is not one plane, and the way to unroll it."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from sunclad.model.arrays import Flags, Floats, Integers, unit

_MARGIN_M = 1.0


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
    on_wall: Flags | None = None
    """(rows, columns) which nodes lie on the wall, if others only carry its curves on."""

    @functools.cached_property
    def _slopes(self) -> Floats:
        """(rows, columns, 6) the change of a point with u, and then with v."""
        return np.concatenate(np.gradient(self.nodes, self.step_m, axis=(1, 0)), axis=2)

    @functools.cached_property
    def _index(self) -> tuple[KDTree, Integers]:
        """The nodes on the wall, and their columns."""
        on_wall = np.ones(self.nodes.shape[:2], bool) if self.on_wall is None else self.on_wall
        return KDTree(self.nodes[on_wall]), np.nonzero(on_wall)[1]

    @property
    def nodes_uv(self) -> Floats:
        rows, columns = np.indices(self.nodes.shape[:2])
        return np.asarray(self.first_uv + self.step_m * np.stack([columns, rows], axis=-1))

    def trimmed(self, on_wall: Flags) -> "Bend":
        """Return the wall with only some of its nodes, and a margin for what overhangs them."""
        places, margin = np.argwhere(on_wall), round(_MARGIN_M / self.step_m) + 1
        low, high = np.maximum(places.min(axis=0) - margin, 0), places.max(axis=0) + margin + 1
        kept, first_uv = np.s_[low[0] : high[0], low[1] : high[1]], self.nodes_uv[*low]
        return replace(self, nodes=self.nodes[kept], first_uv=first_uv, on_wall=on_wall[kept])

    def axes_at(self, uv: Floats) -> Floats:
        """Return (..., 3, 3) rows: level along the wall, up its slope, and the outward normal."""
        slopes = self._at(self._slopes, uv)
        along = unit(slopes[..., :3])
        normal = unit(np.cross(along, slopes[..., 3:]))
        return np.stack([along, np.cross(normal, along), normal], axis=-2)

    def to_scene(self, points: Floats) -> Floats:
        """Return (..., 2) or (..., 3) points, given as u, v and perhaps depth, in the scene."""
        on_wall = self._at(self.nodes, points[..., :2])
        if points.shape[-1] == 2:
            return on_wall
        along = unit(self._at(self._slopes[..., :3], points[..., :2]))
        return np.asarray(on_wall + points[..., 2:] * _outwards(along))

    def to_flat(self, points: Floats) -> Floats:
        """Return (..., 3) points of the scene as u, v and depth."""
        tree, columns = self._index
        u = self.first_uv[0] + self.step_m * columns[tree.query(points)[1]]
        v = self.first_uv[1] + points[..., 2] - self.nodes[0, 0, 2]
        # The nearest node is within a step, from which three of Newton's settle to a millimetre.
        for _ in range(3):
            uv = np.stack([u, v], axis=-1)
            along = unit(self._at(self._slopes[..., :3], uv))
            apart = points - self._at(self.nodes, uv)
            u = u + np.vecdot(apart, along)
        return np.stack([u, v, np.vecdot(apart, _outwards(along))], axis=-1)

    def _at(self, values: Floats, uv: Floats) -> Floats:
        places = ((uv - self.first_uv) / self.step_m).reshape(-1, 2).T[::-1]
        layers = np.moveaxis(values, 2, 0)
        found = [map_coordinates(layer, places, order=1, mode="nearest") for layer in layers]
        return np.stack(found, axis=-1).reshape(*uv.shape[:-1], len(layers))


def _outwards(along: Floats) -> Floats:
    return np.asarray(along[..., [1, 0, 2]] * [1, -1, 0])
