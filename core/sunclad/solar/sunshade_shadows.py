"""The shadows of a façade's sunshades on each other, on the wall and on the windows, without rays.

The shades are parallel and of one width, so each one's shadow on another is a shifted rectangle.
Directions are in the wall's axes: u to the right, v upwards, and depth. A shade hinged at height h
holds the points v = h - r sin(droop), depth = r cos(droop), for r from 0 to its width.
"""

import math

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers, kernel
from sunclad.model.samples import ALL_BITS, BITS, SAMPLES
from sunclad.model.sunshades import Rows
from sunclad.solar.bits import count_bits

WINDOW_GRID = 4
"""The city's shadow on a window is known at this many points across, and as many down."""
_COLUMNS, _STRIPES = 2 * WINDOW_GRID, 60
_STEPS = 480
_BELOW = (SAMPLES.T[:, None, :] < (np.arange(_STEPS + 1) / _STEPS - 0.5)[None, :, None]) @ BITS
"""(2, steps + 1): the samples short of each share of the length, and of the width."""
_SPOTS_EACH = 6


@kernel
def _between(axis: int, low: float, high: float) -> np.uint32:
    """Return the samples between two shares of an edge, from 0 to 1."""
    start = int(min(max(low, 0.0), 1.0) * _STEPS + 0.5)
    end = int(min(max(high, 0.0), 1.0) * _STEPS + 0.5)
    return np.uint32(_BELOW[axis, end] & ~_BELOW[axis, start])


@kernel
def _first_above(values: Floats, limit: float, start: int, end: int) -> int:
    while start < end:
        middle = (start + end) >> 1
        if values[middle] > limit:
            end = middle
        else:
            start = middle + 1
    return start


@kernel
def past_the_city(
    words: Integers, present: Integers, columns: Integers, nodes: Integers
) -> Integers:
    """Return (layers, n, columns) masks of samples, each of which sees what its node sees."""
    masks = np.zeros((len(words), len(present), len(columns)), np.uint32)
    for layer in range(len(words)):
        for shade in range(len(present)):
            row, out = words[layer, present[shade]], masks[layer, shade]
            for index in range(len(columns)):
                word = row[columns[index]]
                if word == -1:
                    out[index] = ALL_BITS
                elif word:
                    mask = 0
                    for sample in range(len(nodes)):
                        mask |= (word >> nodes[sample] & 1) << sample
                    out[index] = mask
    return masks


@kernel
def shade_by_rows_above(
    rows: Rows, directions: Floats, droop: float, width: float, masks: Integers
) -> None:
    """Clear the samples that another shade of the façade hides from each direction."""
    heights, starts, left, right = rows
    rising = directions[:, 1] * math.cos(droop) + directions[:, 2] * math.sin(droop)
    # For each metre between two hinges: how far a ray runs along the wall, and down the slope.
    along = directions[:, 0] * math.cos(droop) / np.maximum(rising, 1e-9)
    across = directions[:, 2] / np.maximum(rising, 1e-9) / width
    for row in range(len(heights)):
        for above in range(row + 1, len(heights)):
            rise, end = heights[above] - heights[row], starts[above + 1]
            reaching = np.flatnonzero((rising > 0) & (np.abs(across) * rise < 1))
            if not len(reaching):
                break
            for index in reaching:
                stripe = _between(1, across[index] * rise, across[index] * rise + 1)
                run, first = along[index] * rise, starts[above]
                for shade in range(starts[row], starts[row + 1]):
                    start, length = left[shade] + run, right[shade] - left[shade]
                    while first < end and right[first] <= start:
                        first += 1
                    other = first
                    while other < end and left[other] < start + length:
                        low, high = left[other] - start, right[other] - start
                        hidden = stripe & _between(0, low / length, high / length)
                        for layer in range(len(masks)):
                            masks[layer, shade, index] &= ~hidden
                        other += 1


@kernel
def shade_by_quads(
    shades: Integers, points: Floats, quads: Floats, directions: Floats, masks: Integers
) -> None:
    """Clear the samples that rectangles hide. Each shade's (samples, 3) points face one quad."""
    for pair in range(len(shades)):
        first, second = quads[pair, 1] - quads[pair, 0], quads[pair, 3] - quads[pair, 0]
        normal = np.cross(first, second)
        axes = np.stack((first / (first**2).sum(), second / (second**2).sum(), normal))
        local = (points[pair] - quads[pair, 0]) @ axes.T
        rays = directions @ axes.T
        x, y, z = local[:, 0].copy(), local[:, 1].copy(), local[:, 2].copy()
        for index in range(len(rays)):
            if masks[0, shades[pair], index] and rays[index, 2]:
                per_z, hidden = -1 / rays[index, 2], 0
                dx, dy = rays[index, 0] * per_z, rays[index, 1] * per_z
                for sample in range(len(x)):
                    inside = (abs(x[sample] + z[sample] * dx - 0.5) < 0.5) & (
                        abs(y[sample] + z[sample] * dy - 0.5) < 0.5
                    )
                    hidden |= int(inside & (z[sample] * per_z > 0)) << sample
                for layer in range(len(masks)):
                    masks[layer, shades[pair], index] &= ~np.uint32(hidden)


@kernel
def _meets_a_shade(rows: Rows, u: float, v: float, run: float, rise: float) -> bool:
    """Say whether a ray from the wall meets a shade.

    At a shade's outer edge the ray has moved sideways by ``run``, and is level with the edge of
    one that is hinged ``rise`` higher.
    """
    heights, starts, left, right = rows
    row = _first_above(heights, min(v, v + rise), 0, len(heights))
    while row < len(heights) and heights[row] < max(v, v + rise):
        place = u + run * (heights[row] - v) / rise
        shade = _first_above(right, place, starts[row], starts[row + 1])
        if shade < starts[row + 1] and left[shade] < place:
            return True
        row += 1
    return False


@kernel
def lit_wall(
    rows: Rows,
    wall: Floats,
    starts_and_rays: Floats,
    outwards: Floats,
    sight: Floats,
    droop: float,
    width: float,
) -> Floats:
    """Return (n, m): the share of each shade's view of the wall that each direction lights.

    ``wall`` is (n, 3): where the wall ends to the left, to the right and above. Each of the
    ``starts_and_rays`` has a share of the length, one of the width from the hinge, and a ray's run
    and rise for a metre of depth. ``outwards`` is (m, 4, 2), the same slopes for four rays around
    each direction, and ``sight`` (n, m) is what the city lets through.
    """
    heights, starts, left, right = rows
    cos, sin, count = math.cos(droop), math.sin(droop), len(starts_and_rays)
    lit = np.zeros(sight.shape, np.float32)
    u, v, seen = np.empty(count), np.empty(count), np.empty(count, np.bool_)
    for row in range(len(heights)):
        for shade in range(starts[row], starts[row + 1]):
            for spot in range(count):
                along, across, run, rise = starts_and_rays[spot]
                run, rise = across * width * cos * run, across * width * (cos * rise + sin)
                u[spot] = left[shade] + along * (right[shade] - left[shade]) - run
                v[spot] = heights[row] - rise
                seen[spot] = (
                    wall[shade, 0] < u[spot] < wall[shade, 1]
                    and v[spot] < wall[shade, 2]
                    and not _meets_a_shade(rows, u[spot], v[spot], 0.999 * run, 0.999 * rise)
                )
            # Each direction tries a few spots, and the next direction the next few.
            spot = 0
            for way in range(len(outwards)):
                found = 0
                for turn in range(_SPOTS_EACH if sight[shade, way] else 0):
                    spot = spot + 1 if spot + 1 < count else 0
                    run, rise = (
                        outwards[way, (way + turn) & 3, 0],
                        outwards[way, (way + turn) & 3, 1],
                    )
                    found += seen[spot] and not _meets_a_shade(
                        rows, u[spot], v[spot], width * cos * run, width * (cos * rise + sin)
                    )
                lit[shade, way] = sight[shade, way] * found / _SPOTS_EACH
    return lit


@kernel
def _stripes(start: float, end: float) -> int:
    """Return the bits for a window's height between two shares of it, from the head down."""
    first = int(min(max(start, 0.0), 1.0) * _STRIPES + 0.5)
    last = int(min(max(end, 0.0), 1.0) * _STRIPES + 0.5)
    return ((1 << last) - 1) & ~((1 << first) - 1)


@kernel
def window_cover(
    rows: Rows, windows: Floats, sunlit: Flags, suns: Floats, droops: Floats, width: float
) -> Floats:
    """Return (n, suns): the share of each window's height in shadow, as a mean across it.

    ``sunlit`` is (n, across, down, suns) without any shade. Each sun has its own droop.
    """
    heights, starts, left, right = rows
    cover = np.ones((len(windows), len(suns)), np.float32)
    dark = np.empty(_COLUMNS, np.int64)
    for sun in np.flatnonzero(suns[:, 2] > 1e-6):
        cos, sin = width * math.cos(droops[sun]), width * math.sin(droops[sun])
        run, drop = cos * suns[sun, 0] / suns[sun, 2], cos * suns[sun, 1] / suns[sun, 2] + sin
        run = run if abs(run) > 1e-9 else 1e-9
        for window in range(len(windows)):
            start, bottom, end, top = windows[window]
            dark[:] = 0
            for column in range(_COLUMNS):
                for down in range(WINDOW_GRID):
                    if not sunlit[window, column * WINDOW_GRID // _COLUMNS, down, sun]:
                        dark[column] |= _stripes(down / WINDOW_GRID, (down + 1) / WINDOW_GRID)
            row = _first_above(heights, bottom, 0, len(heights))
            while drop > 0 and row < len(heights) and heights[row] - drop < top:
                head, reach = (top - heights[row]) / (top - bottom), drop / (top - bottom)
                shade = _first_above(right, start + min(run, 0.0), starts[row], starts[row + 1])
                while shade < starts[row + 1] and left[shade] < end + max(run, 0.0):
                    for column in range(_COLUMNS):
                        u = start + (column + 0.5) / _COLUMNS * (end - start)
                        # The shares of the shade's width whose shadow falls on this column.
                        a, b = (left[shade] - u) / run, (right[shade] - u) / run
                        near, far = max(min(a, b), 0.0), min(max(a, b), 1.0)
                        dark[column] |= _stripes(head + near * reach, head + far * reach)
                    shade += 1
                row += 1
            total = 0
            for bits in dark:
                total += count_bits(np.uint32(bits)) + count_bits(np.uint32(bits >> 32))
            cover[window, sun] = total / (_COLUMNS * _STRIPES)
    return cover
