"""What stands between a point and the sky: solid things, and leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.geometry.ground import is_ground
from sunclad.geometry.triangles import from_panels, joined
from sunclad.model.arrays import Floats, Integers
from sunclad.model.panels import Panels
from sunclad.model.scene import Scene, no_triangles
from sunclad.solar.beams import Directions, cast_shade, open_masks
from sunclad.solar.sky import Sky
from sunclad.solar.tree import Tree, build_tree

PANEL_REFLECTANCE = 0.05


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A scene under a sky, ready for beams. Threads may share one."""

    sky: Sky
    solids: tuple[Tree, ...]
    """The scene's own come first."""
    leaves: Tree
    wall_reflectance: float
    snowy_ground: Tree
    """Those of the solids on which snow lies in some hours."""

    @classmethod
    def of(cls, scene: Scene, sky: Sky, building: float, context: float) -> "Surroundings":
        """Prepare a scene, given the reflectances of the building and of its context."""
        own, others, trees = scene.own, scene.context, scene.trees
        ground = np.flatnonzero(is_ground(scene))
        if sky.mean_through_leaves == 0:
            others, trees = joined([others, trees]), no_triangles()
        reflectance = np.repeat([building, context], [len(own), len(others)]).astype(float)
        reflectance[len(own) + ground] = sky.bare_albedo
        solid = build_tree(joined([own, others]), reflectance)
        snowy = others[ground] if sky.radiance_by_snow.any() else no_triangles()
        return cls(sky, (solid,), build_tree(trees, context), building, build_tree(snowy, 1.0))

    @property
    def layers(self) -> int:
        return 2 if len(self.leaves.boxes) else 1

    def with_solid(self, triangles: Floats, reflectance: float) -> "Surroundings":
        return replace(self, solids=(*self.solids, build_tree(triangles, reflectance)))

    def with_panels(self, groups: Sequence[Panels]) -> "Surroundings":
        return self.with_solid(
            joined(from_panels(panels)[0] for panels in groups), PANEL_REFLECTANCE
        )

    def masks(self, beams: Floats, directions: Directions) -> Integers:
        """Return (layers, n, directions): the points clear of solids, then of leaves as well."""
        masks = np.empty((self.layers, len(beams), len(directions.vectors)), np.uint32)
        open_masks(beams, directions.vectors, masks[0])
        for solid in self.solids:
            cast_shade(solid, beams, directions, masks[0])
        if self.layers == 2:
            masks[1] = masks[0]
            cast_shade(self.leaves, beams, directions, masks[1])
        return masks
