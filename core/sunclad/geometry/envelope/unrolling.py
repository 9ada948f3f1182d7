"""Fits a smooth wall to a patch, and finds where each of its points lies when it is unrolled."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import RectBivariateSpline
from scipy.sparse.linalg import splu

from sunclad.geometry.envelope.patches import Patch
from sunclad.geometry.groups import linked
from sunclad.model.arrays import Flags, Floats, unit
from sunclad.model.bend import Bend

BEYOND_M = 4.0
"""A wall's curves are carried on this far past its smooth part, to its edges and over its glass."""
_STIFFNESS = 0.5
"""Against the pull of a cell's point: enough to even out facets, and not to flatten a curve."""
_STIFFER_PER_M = 80.0
"""Of a wall's roughness, so that the smooth wall does not follow its folds."""
_SECTORS = 16


@dataclass(frozen=True)
class Seam:
    """Where a ring of wall is cut open: from its middle, away from the equator."""

    x: float
    y: float
    towards_y: int

    def parts(self, one: Floats, other: Floats) -> Flags:
        """Say which pairs of neighbouring points lie on either side."""
        across = (one[:, 0] > self.x) != (other[:, 0] > self.x)
        return np.asarray(across & ((one[:, 1] - self.y) * self.towards_y > 0))


def seam_of(patch: Patch, *, is_southern: bool) -> Seam | None:
    """Return a seam, if a patch goes all the way round its middle."""
    x, y = (patch.points.min(axis=0) + patch.points.max(axis=0))[:2] / 2
    bearings = np.arctan2(patch.normals[:, 0], patch.normals[:, 1])
    sectors = np.unique(np.floor(bearings / (2 * np.pi) * _SECTORS) % _SECTORS)
    if len(sectors) < _SECTORS * 3 // 4:
        return None
    seam = Seam(float(x), float(y), -1 if is_southern else 1)
    # A wall that is open elsewhere, like a C, would fall in two.
    whole = patch.links[~seam.parts(*patch.points[patch.links.T])]
    return seam if np.bincount(linked(len(bearings), whole)).max() > 0.95 * len(bearings) else None


def unrolled(patch: Patch, seam: Seam | None) -> tuple[Bend, Floats]:
    """Return the smooth wall, with v as z and no relief yet, and the u of the patch's cells."""
    rough_u, z = _lengths_along(patch, seam), patch.points[:, 2]
    step_m = patch.cell_m / 2
    # In the order of the rough lengths, which stretch where a wall curves both ways.
    knots = [
        np.arange(values.min() - BEYOND_M, values.max() + BEYOND_M + 4 * step_m, 4 * step_m)
        for values in (z, rough_u)
    ]
    levels, stations = (np.arange(each[0], each[-1], step_m) for each in knots)
    stiffness = _STIFFNESS + _STIFFER_PER_M * patch.roughness_m
    fitted = _fitted(knots, np.column_stack([z, rough_u]), patch.points[:, :2], stiffness)
    plan = np.stack(
        [RectBivariateSpline(*knots, coarse, kx=1)(levels, stations) for coarse in fitted],
        axis=-1,
    )
    lengths = np.linalg.norm(np.diff(plan, axis=1, prepend=plan[:, :1]), axis=2).cumsum(axis=1)
    lengths -= lengths[:, len(stations) // 2, None]
    u = RectBivariateSpline(levels, stations, lengths, kx=1, ky=1).ev(z, rough_u)
    columns = np.arange(u.min() - BEYOND_M, u.max() + BEYOND_M, step_m)
    nodes = [
        [np.interp(columns, along, x), np.interp(columns, along, y), np.full(len(columns), level)]
        for level, along, (x, y) in zip(levels, lengths, plan.mT, strict=True)
    ]
    return Bend(np.array(nodes).mT.copy(), np.array([columns[0], levels[0]]), step_m, 0.0), u


def _lengths_along(patch: Patch, seam: Seam | None) -> Floats:
    """Return each cell's level distance along the wall: the least-squares sum of its links'."""
    links = patch.links[~seam.parts(*patch.points[patch.links.T])] if seam else patch.links
    along = unit(patch.normals[links].sum(axis=1)[:, [1, 0, 2]] * [-1, 1, 0])
    steps_m = np.vecdot(patch.points[links[:, 1]] - patch.points[links[:, 0]], along)
    places = np.arange(len(links)).repeat(2), links.ravel()
    differences = sparse.csr_array(
        (np.tile([-1.0, 1.0], len(links)), places), shape=(len(links), len(patch.points))
    )
    return _least_squares(differences, steps_m)


def _fitted(knots: list[Floats], places: Floats, values: Floats, stiffness: float) -> Floats:
    """Return (k, rows, columns) smooth values on a grid, from (n, k) at scattered places.

    This is Eilers and Marx's penalised spline. Along a wall it keeps the curvature, and up it the
    slope, so that it spans windows as the wall would have.
    """
    shape = rows, columns = len(knots[0]), len(knots[1])
    cells, shares = np.divmod((places - [knots[0][0], knots[1][0]]) / np.diff(knots[0][:2]), 1)
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    weights = np.where(corners, shares[:, None], 1 - shares[:, None]).prod(axis=2)
    indices = (cells.astype(int)[:, None] + corners) @ [columns, 1]
    data = sparse.csr_array(
        (weights.ravel(), (np.arange(len(places)).repeat(4), indices.ravel())),
        shape=(len(places), rows * columns),
    )

    def change(up: int, along: int) -> sparse.sparray:
        parts = (
            np.diff(np.eye(size), n, axis=0) for size, n in zip(shape, (up, along), strict=True)
        )
        return sparse.kron(*map(sparse.csr_array, parts))

    # The last two settle what a single row or a short stretch of cells leaves open.
    penalty = sparse.vstack([change(0, 3), change(2, 0), change(1, 0) / 30, change(0, 2) / 30])
    system = sparse.vstack([data, stiffness * penalty])
    middle = values.mean(axis=0)
    wanted = np.vstack([values - middle, np.zeros((penalty.shape[0], values.shape[1]))])
    return np.asarray((middle + _least_squares(system, wanted)).T.reshape(-1, *shape))


def _least_squares(system: sparse.sparray, wanted: Floats) -> Floats:
    """Of equally good answers, return the one nearest to zero."""
    normal = system.T @ system + 1e-9 * sparse.eye_array(system.shape[1])
    # The matrix is positive definite. Pivoting would only spoil the order that keeps it sparse.
    factors = splu(normal.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(system.T @ wanted))
