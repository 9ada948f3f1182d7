"""Finds the planar regions of a height map. Trees have none: they are rough, or round."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from sunclad.capture.scan.heights import HeightMap, fit_plane, plane_heights
from sunclad.model.arrays import Flags, Floats, Integers

UNKNOWN = -1
_WINDOW = 5
_FIT_M = 0.22
_SLOPE_DIFFERENCE = 0.35
_MAX_SLOPE = 2.0
_MIN_AREA_M2 = 4.0
_CROWN_RADIUS_M = 14.0
"""A surface that bends more tightly than this in every direction is a tree's crown."""
_ISLAND_M2 = 30.0
_MAX_SEEDS = 4000


@dataclass(frozen=True, eq=False)
class Regions:
    """Planes z = a x + b y + c as rows, and each cell's plane or ``UNKNOWN``."""

    planes: Floats
    labels: Integers


def planar_regions(heights: HeightMap, within: Flags) -> Regions:
    """Grow regions from the smoothest cells, and then out to their edges."""
    slopes, roughness = _local_planes(heights)
    free = within & (roughness < _FIT_M) & (np.linalg.norm(slopes, axis=2) < _MAX_SLOPE)
    untried, labels = free.copy(), np.full(within.shape, UNKNOWN)
    planes: list[Floats] = []
    seeds = np.argwhere(free)[np.argsort(roughness[free], kind="stable")]
    tries = 0
    for row, column in seeds.tolist():
        if not untried[row, column]:
            continue
        cells = _grow(heights, slopes, free, row, column)
        untried[cells], untried[row, column] = False, False
        xy, z = heights.xy[cells], heights.z[cells]
        if len(z) * heights.cell_m**2 >= _MIN_AREA_M2 and _is_roof(xy, z):
            errors = [np.abs(plane_heights(plane, xy) - z).mean() for plane in planes]
            if min(errors, default=np.inf) < _FIT_M * 0.6:
                labels[cells] = np.argmin(errors)
            else:
                labels[cells] = len(planes)
                planes.append(_levelled(xy, z))
            free[cells] = False
        if (tries := tries + 1) == _MAX_SEEDS:
            break
    table = np.reshape(planes, (-1, 3))
    if planes:
        labels = _without_islands(_spread(heights, table, labels, within), within, heights.cell_m)
    return Regions(table, labels)


def _local_planes(heights: HeightMap) -> tuple[Floats, Floats]:
    """Return the slope and the RMS error of a plane through each cell's neighbourhood."""
    z = np.nan_to_num(heights.z, nan=-1e3)
    offsets = (np.arange(_WINDOW) - _WINDOW // 2) * heights.cell_m
    ramp = offsets / (offsets @ offsets)
    slopes = np.dstack(
        [ndimage.correlate1d(ndimage.uniform_filter1d(z, _WINDOW, 1 - a), ramp, a) for a in (1, 0)]
    )
    variance = ndimage.uniform_filter(z**2, _WINDOW) - ndimage.uniform_filter(z, _WINDOW) ** 2
    return slopes, np.sqrt(np.maximum(variance - (slopes**2).sum(axis=2) * offsets.var(), 0))


def _grow(
    heights: HeightMap, slopes: Floats, free: Flags, row: int, column: int
) -> tuple[Integers, Integers]:
    """Return the connected cells that share a seed's plane, refitting it as they grow."""
    slope = slopes[row, column]
    plane = np.append(slope, heights.z[row, column] - slope @ heights.xy[row, column])
    rows, columns = np.array([row]), np.array([column])
    for reach in (4, 6, 10, 16, 32, 64, 128, 256, 512):
        top, left = max(rows.min() - reach, 0), max(columns.min() - reach, 0)
        box = np.s_[top : rows.max() + reach + 1, left : columns.max() + reach + 1]
        xy, z = heights.xy[box], heights.z[box]
        fits = free[box] & (np.abs(plane_heights(plane, xy) - z) < _FIT_M)
        fits &= np.linalg.norm(slopes[box] - plane[:2], axis=2) < _SLOPE_DIFFERENCE
        pieces, _ = ndimage.label(fits)
        before = pieces[rows - top, columns - left]
        if not before.any():
            break
        region = pieces == np.bincount(before[before > 0]).argmax()
        rows, columns = np.argwhere(region).T + np.array([[top], [left]])
        if len(rows) <= 1.02 * len(before):
            break
        plane = fit_plane(xy[region], z[region])
    return rows, columns


def _is_roof(xy: Floats, z: Floats) -> bool:
    x, y = (xy - xy.mean(axis=0)).T
    if np.linalg.eigvalsh(np.cov(x, y))[0] < 0.04:  # a strip, less than 0.7 m wide
        return False
    terms = np.column_stack([x * x / 2, x * y, y * y / 2, x, y, np.ones_like(x)])
    xx, cross, yy, *_ = np.linalg.lstsq(terms, z)[0]
    return bool(np.linalg.eigvalsh([[xx, cross], [cross, yy]])[1] > -1 / _CROWN_RADIUS_M)


def _levelled(xy: Floats, z: Floats) -> Floats:
    """Fit a plane, and make it level where its fall is no more than noise."""
    plane = fit_plane(xy, z)
    falls = np.ptp(plane_heights(plane, xy)) > _FIT_M
    return plane if falls else np.array([0, 0, np.median(z)])


def _spread(heights: HeightMap, planes: Floats, labels: Integers, within: Flags) -> Integers:
    """Give the rough cells along ridges and edges the neighbouring plane that fits them best."""
    for _ in range(_WINDOW - 1):
        rows, columns = np.nonzero(within & (labels == UNKNOWN))
        padded = np.pad(labels, 1, constant_values=UNKNOWN)
        offered = np.array([padded[rows + i, columns + j] for i in range(3) for j in range(3)])
        levels = plane_heights(planes[offered], heights.xy[rows, columns])
        errors = np.where(offered == UNKNOWN, np.inf, np.abs(levels - heights.z[rows, columns]))
        best = offered[errors.argmin(axis=0), np.arange(len(rows))]
        labels[rows, columns] = np.where(errors.min(axis=0) < 1.5 * _FIT_M, best, UNKNOWN)
    return labels


def _without_islands(labels: Integers, within: Flags, cell_m: float) -> Integers:
    """Drop small regions amid rough cells: noise makes patches of a crown look flat."""
    kept = labels.copy()
    for label in np.unique(labels[labels != UNKNOWN]):
        patches, _ = ndimage.label(labels == label)
        for number, spans in enumerate(ndimage.find_objects(patches), start=1):
            box = tuple(slice(max(span.start - 3, 0), span.stop + 3) for span in spans)
            patch = patches[box] == number
            if patch.sum() * cell_m**2 < _ISLAND_M2:
                shore = ndimage.binary_dilation(patch, iterations=3) & ~patch
                rough = shore & within[box] & (labels[box] == UNKNOWN)
                if rough.sum() > 0.35 * shore.sum():
                    kept[box][patch] = UNKNOWN
    return kept
