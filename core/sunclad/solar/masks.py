"""From masks of the samples that each direction reaches, to irradiance."""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.samples import ALL_BITS, AREA_BITS, AREA_SAMPLES
from sunclad.solar import dome
from sunclad.solar.bits import count_bits
from sunclad.solar.sky import Sky

_SKY_DIRECTIONS = 4 * dome.PATCH_COUNT


@kernel
def _area_shares(masks: Integers, split: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return each sun's share of each panel, and each panel's view of the ground and patches."""
    layers, count, suns = masks.shape[0], masks.shape[1], split.shape[1]
    beam = np.empty((layers, count, suns), np.float32)
    view = np.empty((layers, count, dome.PATCH_COUNT + 1), np.float32)
    each, part = np.empty(len(weights), np.float32), np.float32(1 / AREA_SAMPLES)
    for layer in range(layers):
        scale = split[layer]
        for panel in range(count):
            row, out = masks[layer, panel], beam[layer, panel]
            for sun in range(suns):
                out[sun] = (
                    np.float32(count_bits(np.uint32(row[sun] & AREA_BITS))) * scale[sun] * part
                )
            row, out = masks[layer, panel, suns:], view[layer, panel]
            for index in range(len(weights)):
                each[index] = (
                    np.float32(count_bits(np.uint32(row[index] & AREA_BITS))) * weights[index]
                )
            for patch in range(dome.PATCH_COUNT):
                first = 4 * patch
                out[patch + 1] = (
                    each[first] + each[first + 1] + each[first + 2] + each[first + 3]
                ) * part
            ground = np.float32(0)
            for index in range(_SKY_DIRECTIONS, len(weights)):
                ground += each[np.uint64(index)]
            out[0] = ground * part
    return beam, view


def from_masks(sky: Sky, cosines: Floats, masks: Integers, reflected: Floats) -> Irradiance:
    """Add up (layers, n, directions) masks. ``cosines`` is zero behind the panels."""
    layers, suns = len(masks), len(sky.daylight.suns)
    through = sky.sun_through_leaves
    split = np.stack([through, 1 - through]) if layers == 2 else np.ones((1, suns), np.float32)
    beam_share, view = _area_shares(masks, split, cosines[suns:] * dome.SOLID_ANGLES)
    diffuse = reflected + view[-1] @ sky.radiance
    if layers == 2:
        diffuse += (view[0] - view[1]) @ sky.radiance_through_leaves
    return Irradiance(sky.daylight, cosines[:suns], beam_share, masks, diffuse)


def facing(directions: Floats, normal: Floats) -> Floats:
    """Return the cosine of incidence for each direction, zero from behind."""
    return np.maximum(directions @ normal, 0).astype(np.float32)


def unshaded(sky: Sky, normal: Floats) -> Irradiance:
    """Return the light on one panel with nothing around it but the ground."""
    cosines = facing(sky.directions, normal)
    masks = np.full((1, 1, len(cosines)), ALL_BITS)
    return from_masks(sky, cosines, masks, np.zeros((1, sky.radiance.shape[1]), np.float32))
