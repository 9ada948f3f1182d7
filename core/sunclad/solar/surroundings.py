"""What rays meet around the panels: solid things, leaves, and the light that they reflect."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.geometry.rays import Obstacles, every_pair
from sunclad.geometry.triangles import from_quads, joined, normals_and_areas
from sunclad.model.arrays import Floats, Integers
from sunclad.model.panels import Panels
from sunclad.model.scene import Scene, no_triangles
from sunclad.solar import dome
from sunclad.solar.sky import Sky

PANEL_REFLECTANCE = 0.05
CLEAR_OF_SOLIDS, CLEAR_OF_ALL = 1, 2
"""The bits of a line of sight, in the order of the beam's layers."""
_RAYS_PER_BATCH = 300_000
_LIFT_M = 0.005


@dataclass(frozen=True, eq=False)
class _Body:
    obstacles: Obstacles
    reflectance: Floats
    """For each triangle."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A scene under a sky, ready for rays."""

    sky: Sky
    solids: tuple[_Body, ...]
    leaves: _Body
    wall_reflectance: float

    @classmethod
    def of(cls, scene: Scene, sky: Sky, building: float, context: float) -> "Surroundings":
        """Prepare a scene, given the reflectances of the building and of its context."""
        own, others, trees = scene.own, scene.context, scene.trees
        if sky.mean_through_leaves == 0:
            others, trees = joined([others, trees]), no_triangles()
        reflectance = np.repeat([building, context], [len(own), len(others)])
        solid = _Body(Obstacles(joined([own, others])), reflectance)
        leaves = _Body(Obstacles(trees), np.full(len(trees), context))
        return cls(sky, (solid,), leaves, building)

    @property
    def layers(self) -> int:
        return 2 if len(self.leaves.reflectance) else 1

    def with_panels(self, groups: Sequence[Panels]) -> "Surroundings":
        triangles = joined(from_quads(panels.corners) for panels in groups)
        body = _Body(Obstacles(triangles), np.full(len(triangles), PANEL_REFLECTANCE))
        return replace(self, solids=(*self.solids, body))

    def sight(self, points: Floats, directions: Floats) -> Integers:
        """Return (points, directions) bytes that say what each line of sight is clear of."""
        codes = np.zeros((len(points), len(directions)), np.uint8)
        step = _RAYS_PER_BATCH // max(len(directions), 1)
        for start in range(0, len(points), step):
            batch = codes[start : start + step]
            batch.ravel()[:] = self.sight_along(
                *every_pair(points[start : start + step], directions)
            )
        return codes

    def sight_along(self, origins: Floats, directions: Floats) -> Integers:
        """Return the same byte for each of n rays."""
        codes = np.zeros(len(origins), np.uint8)
        clear: Integers = np.flatnonzero(~self.solids[0].obstacles.blocked(origins, directions))

        def passing(body: _Body) -> Integers:
            rays = origins.take(clear, axis=0), directions.take(clear, axis=0)
            return clear[~body.obstacles.blocked(*rays)]

        for body in self.solids[1:]:
            clear = passing(body)
        codes[clear] = CLEAR_OF_SOLIDS
        codes[passing(self.leaves) if self.layers == 2 else clear] = CLEAR_OF_SOLIDS | CLEAR_OF_ALL
        return codes

    def passed_share(self) -> Floats:
        """Return the share of light that gets through over the year, for each byte of sight."""
        return np.array([0, self.sky.mean_through_leaves, 0, 1], np.float32)

    def exitance(self, origins: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """Return the (n, k) light that leaves whatever each ray meets, and the solid's distance."""
        hits = [body.obstacles.first_hit(origins, directions) for body in self.solids]
        distance = np.min([reach for reach, _ in hits], axis=0)
        light = np.zeros((len(origins), self.sky.with_sun.shape[1]), np.float32)

        def leaving(body: _Body, rays: Integers, reach: Floats, triangle: Integers) -> Floats:
            points = origins[rays] + reach[rays, None] * directions[rays]
            normals = normals_and_areas(body.obstacles.triangles[triangle[rays]])[0]
            normals *= -np.sign(np.einsum("ij,ij->i", normals, directions[rays]))[:, None]
            return self._incident(points, normals) * body.reflectance[triangle[rays], None]

        for body, (reach, triangle) in zip(self.solids, hits, strict=True):
            rays = np.flatnonzero((triangle >= 0) & (reach == distance))
            light[rays] = leaving(body, rays, reach, triangle)
        reach, triangle = self.leaves.obstacles.first_hit(origins, directions)
        rays, through = np.flatnonzero(reach < distance), self.sky.mean_through_leaves
        light[rays] = through * light[rays] + (1 - through) * leaving(
            self.leaves, rays, reach, triangle
        )
        return light, distance

    def _incident(self, points: Floats, normals: Floats) -> Floats:
        cosines = np.maximum(normals @ dome.COARSE_DIRECTIONS.T, 0).astype(np.float32)
        point, direction = np.nonzero(cosines)
        lifted = (points + _LIFT_M * normals).astype(np.float32)
        # Neighbouring points look through different parts of each patch.
        outwards = dome.COARSE_SPREAD.astype(np.float32).reshape(-1, 3)
        ways = 4 * direction + point % 4
        codes = self.sight_along(lifted.take(point, axis=0), outwards.take(ways, axis=0))
        cosines[point, direction] *= self.passed_share()[codes]
        return np.asarray(cosines @ self.sky.with_sun)
