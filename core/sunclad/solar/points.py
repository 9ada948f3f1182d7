"""Light that comes straight from the sun, the sky and the ground, at any points."""

from dataclasses import dataclass

import numpy as np

from sunclad.geometry.triangles import PLASTIC, normals_and_areas
from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.solar.beams import as_beams
from sunclad.solar.lanes import LANES
from sunclad.solar.sky import Sources
from sunclad.solar.surroundings import Surroundings

_BEAMS_AT_ONCE = 8
"""Few enough that their cosines stay in the processor's cache."""
_LIFT_M = 0.02


@dataclass(frozen=True, eq=False)
class Sensors:
    """Points, sorted into beams of near neighbours."""

    beams: Floats
    lanes: Integers
    """(n,) each point's place among the beams' lanes."""

    @classmethod
    def at(cls, points: Floats, normals: Floats | None = None) -> "Sensors":
        """Take (n, 3) points. Without normals, each faces every direction squarely."""
        order = _neighbourly_order(np.ascontiguousarray(points, np.float32))
        rows = np.pad(order, (0, -len(order) % LANES), "edge" if len(order) else "constant")
        fronts = np.broadcast_to(0.0 if normals is None else normals, points.shape)
        rows = rows.reshape(-1, LANES)
        return cls(as_beams(points[rows], fronts[rows]), np.argsort(order))

    def received(self, masks: Integers, sources: Sources) -> Floats:
        """Return each point's light, given the masks of all the beams."""
        return _received(self.beams, masks, sources)[self.lanes]


def direct_light(world: Surroundings, sensors: Sensors, sources: Sources) -> Floats:
    """Return (n,) or (n, k) light from some sources, in their unit. Nothing is reflected."""
    light = np.empty((len(sensors.beams) * LANES, *sources.light.shape[1:]), np.float32)
    for first in range(0, len(sensors.beams), _BEAMS_AT_ONCE):
        beams = sensors.beams[first : first + _BEAMS_AT_ONCE]
        found = _received(beams, world.masks(beams, sources.directions), sources)
        light[first * LANES :][: len(found)] = found
    return light[sensors.lanes]


def spread_over(triangles: Floats, areas_m2: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """Return points just off some triangles, their normals, and the area that each stands for.

    Where there are few triangles each has its own points, so that unshaded ones have no noise.
    """
    total_m2, index = areas_m2.sum(), np.arange(count) + 0.5
    if not total_m2:
        return np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0)
    if len(triangles) > count:
        source = np.searchsorted(np.cumsum(areas_m2), index / count * total_m2)
        each_m2 = np.full(count, total_m2 / count)
    else:
        counts = np.ceil(areas_m2 / total_m2 * count - 1e-6).astype(int)
        source = np.repeat(np.arange(len(triangles)), counts)
        each_m2, index = areas_m2[source] / counts[source], np.arange(len(source)) + 0.5
    u, v = index / PLASTIC % 1, index / PLASTIC**2 % 1
    u, v = np.where(u + v > 1, 1 - u, u)[:, None], np.where(u + v > 1, 1 - v, v)[:, None]
    (a, b, c), normals = triangles[source].swapaxes(0, 1), normals_and_areas(triangles)[0][source]
    return a + u * (b - a) + v * (c - a) + _LIFT_M * normals, normals, each_m2


def _received(beams: Floats, masks: Integers, sources: Sources) -> Floats:
    cosines = _lit_cosines(beams, masks, sources.directions.vectors, sources.through_leaves)
    return np.asarray(cosines.T @ sources.light)


@kernel
def _lit_cosines(beams: Floats, masks: Integers, vectors: Floats, through: Floats) -> Floats:
    """Return (directions, lanes): the cosine of incidence, times the share that gets there."""
    cosines = np.zeros((len(vectors), len(beams) * LANES), np.float32)
    for number in range(len(beams)):
        beam, first = beams[number], np.uint64(number * LANES)
        unturned = np.float32(beam[3, 0] == 0 and beam[4, 0] == 0 and beam[5, 0] == 0)
        for index in range(len(vectors)):
            past_solids, past_all = masks[0, number, index], masks[-1, number, index]
            x, y, z, leafy = vectors[index, 0], vectors[index, 1], vectors[index, 2], through[index]
            for lane in range(np.uint64(LANES if past_solids else 0)):
                bit = np.uint32(np.uint32(1) << np.uint32(lane))
                share = leafy if past_solids & bit else np.float32(0)
                share = np.float32(1) if past_all & bit else share
                cosine = beam[3, lane] * x + beam[4, lane] * y + beam[5, lane] * z + unturned
                cosines[index, first + lane] = share * cosine
    return cosines


@kernel
def _neighbourly_order(points: Floats) -> Integers:
    """Halve the points across their longest side, again and again, in whole beams."""
    order, waiting = np.arange(len(points)), [(0, len(points))]
    while len(waiting):
        start, end = waiting.pop()
        if end - start <= LANES:
            continue
        axis, longest = 0, np.float32(0)
        for side in range(3):
            low = high = points[order[start], side]
            for index in order[start:end]:
                low, high = min(low, points[index, side]), max(high, points[index, side])
            axis, longest = (side, high - low) if high - low > longest else (axis, longest)
        middle = start + ((end - start - 1) // LANES + 1) // 2 * LANES
        _select(points[:, axis], order, start, end - 1, middle)
        waiting.append((start, middle))
        waiting.append((middle, end))
    return order


@kernel
def _select(values: Floats, order: Integers, first: int, last: int, rank: int) -> None:
    """Put the indices of the lesser values before a rank, by Hoare's FIND."""
    while first < last:
        pivot, low, high = values[order[rank]], first, last
        while low <= high:
            while values[order[low]] < pivot:
                low += 1
            while values[order[high]] > pivot:
                high -= 1
            if low <= high:
                order[low], order[high] = order[high], order[low]
                low, high = low + 1, high - 1
        first, last = low if high < rank else first, high if rank < low else last
