"""The quick path, for one grid of panels on one surface. It traces no ray twice."""

import numpy as np

from sunclad.model.arrays import Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import BITS, SAMPLES
from sunclad.solar.bits import lowest_bit, packed
from sunclad.solar.bounce import reflected_light
from sunclad.solar.field import Field
from sunclad.solar.masks import from_masks
from sunclad.solar.mutual_shade import MAX_REACH, clear_of_neighbours, shadows


def lattice_irradiance(
    field: Field, panels: Panels, lattice: Lattice, workers: int = 1
) -> Irradiance:
    """Return the light on one or more panels that only the field and each other can shade."""
    surface, sky = lattice.surface, field.surroundings.sky
    size = np.array([panels.length_m, panels.width_m, 1.0])
    directions = panels.axes @ field.directions.T
    in_front = directions[2] > 1e-6
    ahead = np.flatnonzero(in_front)
    forwards = directions.take(ahead, axis=1)
    slopes = (forwards[:2] / (forwards[2] * size[:2, None])).astype(np.float32)
    on_wall = panels.axes @ surface.axes.T
    steps = lattice.pitch_m[:, None] * on_wall.T[:2] / size

    last = lattice.cells.max(axis=0)
    reach = np.minimum(last - lattice.cells.min(axis=0), MAX_REACH)
    # The padding also serves negative indices, which wrap round into it.
    present = np.zeros(last + reach + 1, bool)
    present[lattice.cells[:, 0], lattice.cells[:, 1]] = True

    # One more point than there are samples: the wall behind the panel's centre.
    about_centre = np.vstack([(SAMPLES * size[:2]) @ on_wall[:2], [0, 0, -lattice.first_centre[2]]])
    nodes = field.nodes_at(surface.to_plane(panels.centres), about_centre, workers)

    masks = np.empty((field.surroundings.layers, len(panels), directions.shape[1]), np.uint32)
    clear_of_neighbours(lattice.cells, present, shadows(slopes, ahead, steps, reach), masks[0])
    reflected = reflected_light(field, panels, lattice, present, reach, masks[0], nodes[:, -1])
    masks[1:] = masks[0]
    _clear_of_context(masks, field.sight, nodes, packed(in_front))
    return from_masks(sky, np.maximum(directions[2], 0).astype(np.float32), masks, reflected)


@kernel
def _clear_of_context(masks: Integers, sight: Integers, nodes: Integers, wanted: Integers) -> None:
    """Clear the samples whose node cannot see a direction.

    Most directions are open to all of a panel's nodes or to none, so only shadow edges cost time.
    """
    shared, bits = np.empty(len(BITS), np.uint64), np.empty(len(BITS), np.uint32)
    lines, one = np.empty(len(BITS), np.uint64), np.uint64(1)
    for panel in range(masks.shape[1]):
        count = 0
        for sample in range(len(BITS)):
            node, place = np.uint64(nodes[panel, sample]), count
            for index in range(count):
                place = index if shared[index] == node else place
            if place == count:
                shared[place], bits[place], count = node, 0, count + 1
            bits[place] |= BITS[sample]
        for layer in range(masks.shape[0]):
            out = masks[layer, panel]
            for word in range(len(wanted)):
                first, to_all, to_any = np.uint64(64 * word), wanted[word], np.uint64(0)
                for index in range(count if to_all else 0):
                    lines[index] = line = sight[shared[index], layer, word]
                    to_all, to_any = to_all & line, to_any | line
                closed, edge = wanted[word] & ~to_any, wanted[word] & to_any & ~to_all
                while closed:
                    out[first + lowest_bit(closed)] = 0
                    closed &= closed - one
                while edge:
                    bit, reached = lowest_bit(edge), np.uint32(0)
                    for index in range(count):
                        is_open = lines[index] >> bit & one
                        reached = np.uint32(reached | bits[index] * np.uint32(is_open))
                    out[first + bit] &= reached
                    edge &= edge - one
