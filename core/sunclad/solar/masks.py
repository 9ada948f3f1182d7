"""From masks of the samples that each direction reaches, to irradiance."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.samples import ALL_BITS, AREA_BITS, AREA_SAMPLES
from sunclad.solar.sky import Sky


def _count_bits(context: Any, mask: Any) -> Any:
    return types.int32(types.uint32), lambda _, builder, __, values: builder.ctpop(values[0])


count_bits: Any = intrinsic(_count_bits)
"""The number of bits set in a uint32, for use in kernels."""


@kernel
def _area_shares(masks: Integers, start: int, weights: Floats) -> Floats:
    """Return the reached share of each panel, times (layers, m) weights, from direction start."""
    shares = np.empty((masks.shape[0], masks.shape[1], weights.shape[1]), np.float32)
    for layer in range(masks.shape[0]):
        scale = weights[layer] / np.float32(AREA_SAMPLES)
        for panel in range(masks.shape[1]):
            row, out = masks[layer, panel, start:], shares[layer, panel]
            for index in range(len(scale)):
                out[index] = (
                    np.float32(count_bits(np.uint32(row[index] & AREA_BITS))) * scale[index]
                )
    return shares


def from_masks(sky: Sky, cosines: Floats, masks: Integers, reflected: Floats) -> Irradiance:
    """Add up (layers, n, directions) masks. ``cosines`` is zero behind the panels."""
    layers, suns = len(masks), len(sky.daylight.suns)
    through = sky.sun_through_leaves
    split = np.stack([through, 1 - through]) if layers == 2 else np.ones((1, suns), np.float32)
    view = _area_shares(masks, suns, np.tile(cosines[suns:], (layers, 1)))
    diffuse = reflected + view[-1] @ sky.diffuse
    if layers == 2:
        diffuse += (view[0] - view[1]) @ sky.diffuse_through_leaves
    beam_share = _area_shares(masks, 0, split)
    return Irradiance(sky.daylight, cosines[:suns], beam_share, masks[:, :, :suns], diffuse)


def facing(directions: Floats, normal: Floats) -> Floats:
    """Return the cosine of incidence for each direction, zero from behind."""
    return np.maximum(directions @ normal, 0).astype(np.float32)


def unshaded(sky: Sky, normal: Floats) -> Irradiance:
    """Return the light on one panel with nothing around it but the ground."""
    cosines = facing(sky.directions, normal)
    masks = np.full((1, 1, len(cosines)), ALL_BITS)
    return from_masks(sky, cosines, masks, np.zeros((1, sky.diffuse.shape[1]), np.float32))
