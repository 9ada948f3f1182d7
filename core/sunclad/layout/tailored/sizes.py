"""Chooses the few sizes of module that fill a building's fields best.

This is the p-median problem: each field takes the best of the chosen sizes. It is solved by adding
sizes greedily and then swapping them one at a time. Sizes here include one joint each way.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nlargest

import numpy as np

from sunclad.geometry.plans import edges_of
from sunclad.layout.tailored.cells import cell_areas_m2
from sunclad.layout.tailored.fields import SLIVER_M, Field, extent_m, is_rectangle
from sunclad.model.arrays import Flags, Floats
from sunclad.model.module import Module
from sunclad.study.tailored import Tailored

_HANDY_M2 = 3.0
"""Two people can set a sheet of this size. Only a spandrel gets a larger one."""
_SLENDEREST = 8.0
"""A sheet's length over its width, at most."""
_PER_MODULE_M2 = 0.05
"""Each module needs brackets and a cable. This much area is set against it."""
_UNEVEN = 0.93
"""Multiplies a field's worth for each direction in which its modules leave a strip over."""
_CANDIDATES, _CROSSED = 500, 24
"""How many of the fields' own sizes are tried, and how many widths with every such height."""


@dataclass(frozen=True)
class Maker:
    """What can be made, and from which cells."""

    module: Module
    limits: Tailored
    joint_m: float

    def can_make(self, pitches_m: Floats) -> Flags:
        short_m, long_m = np.moveaxis(np.sort(pitches_m - self.joint_m, axis=-1), -1, 0)
        fits = (short_m <= self.limits.max_width_m) & (long_m <= self.limits.max_length_m + 1e-9)
        is_stout = (short_m >= self.limits.min_edge_m - 1e-9) & (long_m <= _SLENDEREST * short_m)
        has_cells = cell_areas_m2(pitches_m - self.joint_m, self.module) > 0
        return np.asarray(fits & is_stout & has_cells)


@dataclass(frozen=True)
class _Kind:
    """All that the choice needs to know of a field, so that like ones are weighed once."""

    extent_m: tuple[float, ...]
    area_m2: float
    slant_m: tuple[float, ...]
    """How far its slanting edges run across, and up."""
    is_spandrel: bool


def choose_sizes(fields: Sequence[Field], maker: Maker) -> Floats:
    """Return (n, 2) the width and height of each field's modules; zeros where it gets none."""
    kinds = [_kind(field) for field in fields]
    counts = Counter(kinds)
    candidates = _candidates(counts, maker)
    if not len(candidates):
        return np.zeros((len(fields), 2))
    # A module that is turned on its side is still the same size.
    turns = np.stack([candidates, candidates[:, ::-1]])
    worth = np.stack([n * _worth_m2(kind, turns, maker) for kind, n in counts.items()])
    chosen = _best_columns(worth.max(axis=1), maker.limits.max_sizes)
    offered = np.vstack([np.zeros(2), turns[:, chosen].reshape(-1, 2)])
    best = np.insert(worth[:, :, chosen].reshape(len(counts), -1), 0, 0, axis=1).argmax(axis=1)
    by_kind = dict(zip(counts, offered[best], strict=True))
    return np.array([by_kind[kind] for kind in kinds])


def how_many(span_m: Floats, pitch_m: Floats) -> Floats:
    """Count the modules that fit side by side."""
    return np.asarray(np.floor(span_m / pitch_m + 1e-6))


def _kind(field: Field) -> _Kind:
    slant_m = np.zeros(2)
    if not is_rectangle(field.shape):
        runs_m = np.ptp(edges_of(field.shape), axis=1)
        slant_m = runs_m[runs_m.min(axis=1) > 1e-6].sum(axis=0)
    extent, slant = (tuple(each.round(6).tolist()) for each in (extent_m(field.shape), slant_m))
    return _Kind(extent, round(field.shape.area, 4), slant, field.is_spandrel)


def _even_splits(kind: _Kind, maker: Maker) -> Floats:
    """Return (n, 2) the sizes that fill a field exactly, from the largest."""
    spans_m, limits = np.array(kind.extent_m), maker.limits
    fewest = np.ceil(spans_m / (limits.max_length_m + maker.joint_m))
    most = np.ceil(spans_m / min(1.0, limits.max_width_m)) + 1
    ways = [
        np.unique(np.linspace(*ends, 8).round()).clip(1) for ends in zip(fewest, most, strict=True)
    ]
    counts = np.stack(np.meshgrid(*ways), axis=-1).reshape(-1, 2)
    # Glass is cut to the millimetre.
    pitches_m = np.floor((spans_m / counts - maker.joint_m) * 1000 + 1e-6) / 1000 + maker.joint_m
    pitches_m = pitches_m[maker.can_make(pitches_m)]
    return np.asarray(pitches_m[np.argsort(-pitches_m.prod(axis=1), kind="stable")])


def _candidates(counts: Counter[_Kind], maker: Maker) -> Floats:
    """Return (n, 2) sizes worth trying, with the longer edge first."""
    own = defaultdict[tuple[float, float], float](float)
    widths, heights = defaultdict[float, float](float), defaultdict[float, float](float)
    for kind, count in counts.items():
        splits = _even_splits(kind, maker)
        splits = splits[kind.is_spandrel | _is_handy(splits, maker)]
        for rank, (width, height) in enumerate(splits.tolist()):
            weight = count * kind.area_m2 / (1 + rank)
            own[width, height] += weight
            widths[width] += weight
            heights[height] += weight
    crossed = (nlargest(_CROSSED, each, key=each.__getitem__) for each in (widths, heights))
    sizes = [*nlargest(_CANDIDATES, own, key=own.__getitem__), *itertools.product(*crossed)]
    pitches_m = np.unique(np.sort(np.reshape(sizes, (-1, 2)))[:, ::-1], axis=0)
    return np.asarray(pitches_m[maker.can_make(pitches_m)])


def _is_handy(pitches_m: Floats, maker: Maker) -> Flags:
    return np.asarray((pitches_m - maker.joint_m).prod(axis=-1) <= _HANDY_M2)


def _worth_m2(kind: _Kind, pitches_m: Floats, maker: Maker) -> Floats:
    """Weigh (..., 2) sizes in a field, by the mean of the wall and the cells that they give."""
    spans_m, sizes_m = np.array(kind.extent_m), pitches_m - maker.joint_m
    counts = how_many(spans_m, pitches_m)
    modules = counts.prod(axis=-1)
    is_uneven = spans_m - counts * pitches_m >= SLIVER_M + maker.joint_m
    each_m2 = (sizes_m.prod(axis=-1) + cell_areas_m2(sizes_m, maker.module)) / 2 - _PER_MODULE_M2
    # On average, a slanting edge spoils half of each module that it crosses.
    whole = (kind.area_m2 - pitches_m[..., ::-1] @ kind.slant_m / 2) / spans_m.prod()
    worth_m2 = modules * each_m2.clip(1e-3) * whole.clip(0) * _UNEVEN ** is_uneven.sum(axis=-1)
    if not kind.is_spandrel:
        return np.asarray(worth_m2 * _is_handy(pitches_m, maker))
    largest = _even_splits(kind, maker)[:1]
    if how_many(spans_m, largest).prod() > 2:
        return np.asarray(worth_m2 * _is_handy(pitches_m, maker))
    return np.asarray(worth_m2 * (modules <= how_many(spans_m, largest).prod()))


def _best_columns(worth: Floats, most: int) -> list[int]:
    """Choose so many columns that the sum of each row's best among them is greatest."""

    def best_beside(others: Sequence[int]) -> tuple[int, float]:
        floor = worth[:, others].max(axis=1, initial=0)
        totals = np.maximum(worth, floor[:, None]).sum(axis=0).round(6)
        return int(totals.argmax()), float(totals.max())

    chosen, total = list[int](), -1.0
    while len(chosen) < most and (found := best_beside(chosen))[1] > total:
        chosen, total = [*chosen, found[0]], found[1]
    unchanged = 0
    while unchanged < len(chosen):
        column, better = best_beside(chosen[1:])
        unchanged = 0 if better > total else unchanged + 1
        chosen, total = [*chosen[1:], column if better > total else chosen[0]], max(better, total)
    return chosen
