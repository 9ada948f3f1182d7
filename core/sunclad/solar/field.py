"""What can be seen from the air in front of one surface: traced once, for every layout."""

import functools
import math
import threading

import numpy as np
import shapely

from sunclad.geometry.rays import every_pair
from sunclad.geometry.triangles import overlaps_box
from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.progress import parallel_map
from sunclad.model.scene import Surface
from sunclad.solar import dome
from sunclad.solar.bits import packed
from sunclad.solar.surroundings import Surroundings

_NODE_SPACING_M = 0.5
_DEPTH_SPACING_M = 0.4
_FIRST_DEPTH_M = 0.06
_INSET_M = 0.02
_NODES_PER_PROBE = 4
_PROBE_DEPTH_M = 0.5
_CLOSE_M = 2.0
_RASTER_M = 0.2
_NODES_PER_BATCH = 128


class Field:
    """A grid of nodes that know their lines of sight, and of probes that know the reflections.

    Both are traced when a panel first comes near, so windows and unused depths cost nothing. Their
    values do not depend on that order, and threads may share a field.
    """

    def __init__(self, surroundings: Surroundings, surface: Surface, reach_m: float) -> None:
        self.surroundings, self.surface = surroundings, surface
        self.directions = surroundings.sky.directions
        size = np.array(surface.outline.bounds[2:]) - 2 * _INSET_M
        cells = np.ceil(size / _NODE_SPACING_M - 0.01).clip(1).astype(int)
        self._shape = (*(cells + 1).tolist(), math.ceil(reach_m / _DEPTH_SPACING_M) + 1)
        self._first = np.array([_INSET_M, _INSET_M, _FIRST_DEPTH_M])
        self._step = np.append(size / cells, _DEPTH_SPACING_M)
        inner = surface.free.buffer(-_INSET_M, join_style="mitre")
        self._inner = surface.outline if inner.is_empty else inner
        # Untouched zeros take no memory.
        words = math.ceil(len(self.directions) / 64)
        self.sight = np.zeros((math.prod(self._shape), surroundings.layers, words), np.uint64)
        """(nodes, layers, words): one bit for each direction that is clear."""
        self._has_sight = np.zeros(len(self.sight), bool)
        self._probe_shape = tuple((cells // _NODES_PER_PROBE + 1).tolist())
        self.exitance = np.zeros(
            (math.prod(self._probe_shape), *surroundings.sky.with_sun.shape), np.float32
        )
        self._has_exitance = np.zeros(len(self.exitance), bool)
        self._geos = threading.Lock()
        u, v = (np.arange(_RASTER_M / 2, side + _RASTER_M, _RASTER_M) for side in size)
        self.wall_raster = shapely.contains_xy(surface.outline, u[:, None], v[None, :])
        self.raster_m = _RASTER_M

    @functools.cached_property
    def is_hemmed_in(self) -> bool:
        """Whether a wing or a neighbour stands so close that the probes misjudge its light."""
        _, _, right, top = self.surface.outline.bounds
        low, high = np.array([-_CLOSE_M, 0.5, 0.3]), np.array([right + _CLOSE_M, top, _CLOSE_M])
        solids = self.surroundings.solids[0].obstacles.triangles
        return bool(overlaps_box(self.surface.to_plane(solids), low, high).any())

    def nodes_at(self, centres: Floats, offsets: Floats, workers: int = 1) -> Integers:
        """Return the (n, m) rows of ``sight`` nearest to each centre plus each offset.

        Points are given as u, v and depth.
        """
        nodes = _nearest(centres - self._first, offsets, self._step, self._shape)
        known = self._has_sight[nodes]
        if not known.all():
            missing = np.unique(nodes[~known])
            batches = np.array_split(missing, math.ceil(len(missing) / _NODES_PER_BATCH))
            list(parallel_map(self._trace_nodes, batches, workers))
        return np.asarray(nodes)

    def probes_at(self, points: Floats) -> Integers:
        """Return the rows of ``exitance`` nearest to (n, 3) points."""
        step = self._step * _NODES_PER_PROBE
        middle = self._first + (step - self._step) / 2
        probes = _nearest(points - middle, np.zeros((1, 3)), step, (*self._probe_shape, 1))[:, 0]
        known = self._has_exitance[probes]
        for probe in () if known.all() else np.unique(probes[~known]):
            self._trace_probe(int(probe))
        return np.asarray(probes)

    def _in_scene(self, points: Floats) -> Floats:
        """Move points off the parts of the grid that lie inside a neighbour or past the wall."""
        with self._geos:
            lines = shapely.shortest_line(self._inner, shapely.points(points[:, :2]))
        on_wall = shapely.get_coordinates(lines)[::2]
        return self.surface.to_scene(np.column_stack([on_wall, points[:, 2]]))

    def _trace_nodes(self, nodes: Integers) -> None:
        points = self._first + np.column_stack(np.unravel_index(nodes, self._shape)) * self._step
        codes = self.surroundings.sight(self._in_scene(points), self.directions)
        for layer in range(self.surroundings.layers):
            self.sight[nodes, layer] = packed(codes >> layer & 1 > 0)
        self._has_sight[nodes] = True

    def _trace_probe(self, probe: int) -> None:
        middle = (np.array(np.unravel_index(probe, self._probe_shape)) + 0.5) * _NODES_PER_PROBE
        place = np.append(_INSET_M + (middle - 0.5) * self._step[:2], _PROBE_DEPTH_M)
        rays = every_pair(self._in_scene(place[None]), dome.COARSE_DIRECTIONS)
        light, distance = self.surroundings.exitance(*rays)
        # The surface's own reflection depends on the panels in front of it, so it is left out.
        depth = _PROBE_DEPTH_M + np.minimum(distance, 1e9) * (rays[1] @ self.surface.normal)
        light[np.abs(depth) < _INSET_M] = 0
        self.exitance[probe] = light
        self._has_exitance[probe] = True


@kernel
def _nearest(centres: Floats, offsets: Floats, step: Floats, shape: tuple[int, ...]) -> Integers:
    nodes = np.zeros((len(centres), len(offsets)), np.int64)
    for axis in range(3):
        # Not quite a half, so that rounding noise never decides a point midway between nodes.
        shifts, size = offsets[:, axis] / step[axis] + 0.5013, shape[axis]
        for centre in range(len(centres)):
            base, row = centres[centre, axis] / step[axis], nodes[centre]
            for offset in range(len(shifts)):
                row[offset] = row[offset] * size + min(max(int(base + shifts[offset]), 0), size - 1)
    return nodes
