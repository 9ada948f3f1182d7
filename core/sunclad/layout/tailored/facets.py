"""Made-to-measure cladding on a bent wall: flat facets, set out on the unrolled wall."""

import math
from dataclasses import replace

import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from sunclad.layout.curved_rows import seated
from sunclad.layout.wall import Wall
from sunclad.model.arrays import Floats
from sunclad.model.panels import Panels, joined_panels

_SAG_M = 0.04
"""How far a facet's edges may stand off the curve that its middle touches."""
_RAGGED_M = 0.02
"""A bent wall's outline is straightened by this much."""
_STEP_M = 0.5


def unrolled_room(wall: Wall) -> Geometry:
    """Return the installable wall, straightened and drawn in so that facets stay on it."""
    uv, to_scene, rise = _probes(wall), wall.surface.to_scene, np.array([0, _STEP_M])
    # Where a wall twists, an upright edge runs askew on the unrolled wall.
    along = wall.surface.axes_at(uv)[:, 0]
    drift_m = np.quantile(abs(np.vecdot(to_scene(uv + rise) - to_scene(uv - rise), along)), 0.9)
    room = wall.installable.simplify(_RAGGED_M / 2).buffer(-_RAGGED_M, join_style="mitre")
    shifted = (shapely.affinity.translate(room, side * drift_m) for side in (-1, 1))
    return shapely.intersection(*shifted)


def widest_m(wall: Wall) -> float:
    """Return the widest facet that follows most of a wall. A chord c sags by c² / 8R."""
    uv, step = _probes(wall), np.array([_STEP_M, 0])
    before, after = (wall.surface.axes_at(uv + side * step)[:, 2] for side in (-1, 1))
    curvature = np.quantile(np.linalg.norm(after - before, axis=1), 0.8) / (2 * _STEP_M)
    return math.sqrt(8 * _SAG_M / max(curvature, 1e-6))


def on_the_curve(wall: Wall, flat: Panels) -> Panels:
    """Move panels from a wall's u and v onto the wall. Any that meets an obstacle is left out."""
    keys = np.column_stack([flat.sizes_m.round(6), flat.axes[:, 0], np.zeros(len(flat))])
    keys[list(flat.outlines), -1] = np.add(list(flat.outlines), 1)
    kinds, groups = np.unique(keys, axis=0, return_inverse=True)[1], []
    for like in (flat.subset(kinds == kind) for kind in np.unique(kinds)):
        # The box of a shaped panel overhangs the wall, though the panel does not.
        within = wall.installable.envelope.buffer(like.sizes_m.max())
        within = within if like.outlines else wall.installable
        found = seated(wall, like.centres[:, :2], like.axes[0], like.sizes_m[0], "flush", within)
        groups.append(replace(found, outlines=like.outlines if found else {}))
    return joined_panels(groups or [flat])


def _probes(wall: Wall) -> Floats:
    left, bottom, right, top = wall.installable.bounds
    u, v = np.meshgrid(np.linspace(left, right, 62)[1:-1], np.linspace(bottom, top, 9)[1:-1])
    on_wall = shapely.contains_xy(wall.surface.outline, u, v)
    return np.column_stack([u[on_wall], v[on_wall]] if on_wall.any() else [u.ravel(), v.ravel()])
