"""The year's light on bare surfaces whose shape changes with every design.

Unshaded light is summed over every direction. Only the share that is lost is sampled, by rays drawn
in proportion to the light, so an unshaded surface has no noise at all. Nothing is reflected but
the ground's light.
"""

from dataclasses import dataclass

import numpy as np

from sunclad.geometry.rays import Obstacles
from sunclad.geometry.triangles import normals_and_areas
from sunclad.model.arrays import Floats, Integers
from sunclad.solar.surroundings import Surroundings

_LIFT_M = 0.02
_PLASTIC = 1.324717957244746  # its powers spread points evenly in two dimensions
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays from surfaces, each standing for an equal share of their unshaded light."""

    origins: Floats
    directions: Floats
    triangles: Integers
    """The triangle that each starts from."""
    unshaded_kwh: float


def light_rays(
    directions: Floats, kwh_m2: Floats, triangles: Floats, areas_m2: Floats, count: int
) -> Rays:
    """Draw the same rays every time. ``kwh_m2`` is each direction's light on a plane facing it."""
    normals = normals_and_areas(triangles)[0]
    planes, plane_of = np.unique(normals.round(6), axis=0, return_inverse=True)
    plane_of = plane_of.ravel()
    light = np.cumsum(np.maximum(planes @ directions.T, 0) * kwh_m2, axis=1)
    by_triangle = np.cumsum(light[plane_of, -1] * areas_m2)
    if not len(by_triangle) or by_triangle[-1] <= 0:
        return Rays(np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0, int), 0.0)
    index = np.arange(count) + 0.5
    source = np.searchsorted(by_triangle, index / count * by_triangle[-1])
    # One sorted list serves every plane, when each plane's shares are raised by its number.
    ladder = (light / np.maximum(light[:, -1:], 1e-12) + np.arange(len(planes))[:, None]).ravel()
    way = np.searchsorted(ladder, plane_of[source] + index * _GOLDEN % 1) % len(directions)
    u, v = index / _PLASTIC % 1, index / _PLASTIC**2 % 1
    u, v = np.where(u + v > 1, 1 - u, u)[:, None], np.where(u + v > 1, 1 - v, v)[:, None]
    a, b, c = (corner.take(source, axis=0) for corner in triangles.swapaxes(0, 1))
    origins = a + u * (b - a) + v * (c - a) + _LIFT_M * normals.take(source, axis=0)
    return Rays(
        origins.astype(np.float32),
        directions.take(way, axis=0).astype(np.float32),
        source,
        float(by_triangle[-1]),
    )


def arriving(rays: Rays, surroundings: Surroundings, buildings: Obstacles | None = None) -> Floats:
    """Return the share of each ray's light that arrives."""
    shares = surroundings.passed_share()[surroundings.sight_along(rays.origins, rays.directions)]
    if buildings is not None:
        shares = shares * ~buildings.blocked(rays.origins, rays.directions)
    return np.asarray(shares)
