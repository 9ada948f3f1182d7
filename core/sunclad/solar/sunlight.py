"""The light of a whole year, or of a part of one, at any points."""

import numpy as np

from sunclad.model.arrays import Floats, Integers
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.solar.points import Sensors, direct_light
from sunclad.solar.reflection import reflected_light
from sunclad.solar.surroundings import Surroundings

_POINTS_AT_ONCE = 2048
_RAYS = 96


def irradiation_kwh_m2(
    world: Surroundings,
    points: Floats,
    normals: Floats,
    workers: int = 1,
    progress: Progress = silent,
) -> Floats:
    """Return the light at (n, 3) points: from the sun, sky and ground, and reflected once."""
    order, sums = np.argsort(Sensors.at(points).lanes), world.sky.daylight.basis_sums / 1000
    batches = np.split(order, range(_POINTS_AT_ONCE, len(order), _POINTS_AT_ONCE))

    def light_of(rows: Integers) -> Floats:
        direct = direct_light(world, Sensors.at(points[rows], normals[rows]), world.sky.year)
        bounced = reflected_light(world, points[rows, None], _axes_about(normals[rows]), _RAYS)
        return direct + np.maximum(bounced @ sums, 0)

    light = np.empty(len(points), np.float32)
    for done, found in enumerate(parallel_map(light_of, batches, workers)):
        light[batches[done]] = found
        progress("Tracing every point", done + 1, len(batches))
    return light


def _axes_about(normals: Floats) -> Floats:
    across = np.cross(normals, np.where(abs(normals[:, 2:]) < 0.9, [0, 0, 1], [1, 0, 0]))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    return np.stack([across, np.cross(normals, across), normals], axis=1)
