"""From masks of the samples that each direction reaches, to irradiance."""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.samples import ALL_BITS, AREA_BITS, AREA_SAMPLES, BITS
from sunclad.solar import dome
from sunclad.solar.bits import count_bits
from sunclad.solar.sky import Sky

_SKY_DIRECTIONS = 4 * dome.PATCH_COUNT
_SKY_ROWS = dome.SKY_ROWS
_DOME = np.ascontiguousarray(dome.DIRECTIONS.T * dome.SOLID_ANGLES / AREA_SAMPLES, np.float32)
"""(3, directions), each as long as its solid angle over the number of samples."""
_LANE_BITS = np.append(BITS, np.zeros(2, np.uint32))
"""Filled up to 32, which the processor takes in whole vectors."""


class SkyTables(NamedTuple):
    """The fields of a ``Sky`` that turn masks into light, as kernels take them."""

    radiance: Floats
    radiance_through_leaves: Floats
    sun_through_leaves: Floats
    dull_sums: Floats


def sky_tables(sky: Sky) -> SkyTables:
    return SkyTables(
        sky.radiance, sky.radiance_through_leaves, sky.sun_through_leaves, sky.daylight.dull_sums
    )


def from_masks(sky: Sky, normals: Floats, masks: Integers) -> Irradiance:
    """Add up the (layers, n, directions) masks of panels with (n, 3) normals. Nothing reflects."""
    fronts = np.ascontiguousarray(normals, np.float32)
    tables = sky_tables(sky)
    beam_share, diffuse = beam_and_diffuse(masks, fronts, tables)
    spread = diffuse_spread(masks, fronts, tables)
    return Irradiance(sky.daylight, fronts, beam_share, masks, diffuse, spread)


def unshaded(sky: Sky, normals: Floats) -> Irradiance:
    """Return the light on panels with (n, 3) normals and nothing around them but the ground."""
    masks = np.full((1, len(normals), len(sky.directions.vectors)), ALL_BITS)
    return from_masks(sky, normals, masks)


@kernel
def beam_and_diffuse(masks: Integers, normals: Floats, sky: SkyTables) -> tuple[Floats, Floats]:
    """Return each sun's share of each panel, and each panel's weights of the basis."""
    through, vectors = sky.sun_through_leaves, _DOME
    layers, count, suns = masks.shape[0], masks.shape[1], len(through)
    beam = np.empty((layers, count, suns), np.float32)
    view = np.empty((layers, count, dome.PATCH_COUNT + 1), np.float32)
    each, part = np.empty(vectors.shape[1], np.float32), np.float32(1 / AREA_SAMPLES)
    for layer in range(layers):
        scale = part * (np.float32(1) - through if layer else through)
        scale = scale if layers == 2 else np.full(suns, part)
        for panel in range(count):
            row, out = masks[layer, panel], beam[layer, panel]
            for sun in range(suns):
                out[sun] = np.float32(count_bits(np.uint32(row[sun] & AREA_BITS))) * scale[sun]
            row, out = masks[layer, panel, suns:], view[layer, panel]
            x, y, z = normals[panel, 0], normals[panel, 1], normals[panel, 2]
            for index in range(len(each)):
                weight = x * vectors[0, index] + y * vectors[1, index] + z * vectors[2, index]
                lit = np.float32(count_bits(np.uint32(row[index] & AREA_BITS)))
                each[index] = lit * max(weight, np.float32(0))
            for patch in range(dome.PATCH_COUNT):
                first = 4 * patch
                out[patch + 1] = each[first] + each[first + 1] + each[first + 2] + each[first + 3]
            ground = np.float32(0)
            for index in range(_SKY_DIRECTIONS, len(each)):
                ground += each[np.uint64(index)]
            out[0] = ground
    diffuse = view[-1] @ sky.radiance
    if layers == 2:
        diffuse += (view[0] - view[1]) @ sky.radiance_through_leaves
    return beam, diffuse


@kernel
def diffuse_spread(masks: Integers, normals: Floats, sky: SkyTables) -> Floats:
    """Return the field of an ``Irradiance``. Only directions that light part of a panel count."""
    plain, filtered = sky.radiance @ sky.dull_sums, sky.radiance_through_leaves @ sky.dull_sums
    spread, suns = np.empty((len(normals), len(BITS)), np.float32), len(sky.sun_through_leaves)
    wh_m2, vectors = np.zeros((len(normals), len(_LANE_BITS)), np.float32), _DOME
    for layer in range(len(masks)):
        year = plain if len(masks) == 1 else plain - filtered if layer else filtered
        year = year[_SKY_ROWS] * np.float32(AREA_SAMPLES)
        for panel in range(len(normals)):
            row, out = masks[layer, panel, suns:], wh_m2[panel]
            x, y, z = normals[panel, 0], normals[panel, 1], normals[panel, 2]
            for index in range(len(year)):
                mask = np.uint32(row[index] & ALL_BITS)
                if np.uint32(mask - np.uint32(1)) < ALL_BITS - np.uint32(1):  # neither 0 nor all
                    weight = x * vectors[0, index] + y * vectors[1, index] + z * vectors[2, index]
                    weight = max(weight, np.float32(0)) * year[index]
                    for lane in range(len(_LANE_BITS)):
                        out[lane] += weight if np.uint32(mask & _LANE_BITS[lane]) else np.float32(0)
    for panel in range(len(normals)):
        mean = wh_m2[panel, :AREA_SAMPLES].mean()
        for sample in range(len(BITS)):
            spread[panel, sample] = wh_m2[panel, sample] - mean
    return spread
