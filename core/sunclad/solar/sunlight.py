"""The light of a whole year, or of a part of one, at any points."""

import numpy as np

from sunclad.geometry.triangles import plane_axes
from sunclad.model.arrays import Floats, Integers
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.solar import dome
from sunclad.solar.points import Sensors, direct_light
from sunclad.solar.reflection import reflected_light
from sunclad.solar.sky import Sources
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
        bounced = reflected_light(world, points[rows, None], plane_axes(normals[rows]), _RAYS)
        return direct + np.maximum(bounced @ sums, 0)

    light = np.empty(len(points), np.float32)
    for done, found in enumerate(parallel_map(light_of, batches, workers)):
        light[batches[done]] = found
        progress("Tracing every point", done + 1, len(batches))
    return light


def openness(own: Surroundings, points: Floats, normals: Floats) -> Floats:
    """Return each point's view factor to the sky and the open ground."""
    evenly = Sources.of(dome.COARSE_DIRECTIONS, dome.COARSE_SOLID_ANGLES / np.pi, 1.0)
    return direct_light(own, Sensors.at(points, normals), evenly)
