"""From a scan and its footprint to a simple building and its context."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from shapely import Geometry

from sunclad.capture.scan.alignment import Fit, agreement, fit_outline, overlap, usual_scale
from sunclad.capture.scan.context import scan_context
from sunclad.capture.scan.heights import HeightMap, ground_level, height_map
from sunclad.capture.scan.outlines import building_outlines
from sunclad.capture.scan.simplification import simple_building
from sunclad.geometry.triangles import joined, normals_and_areas, overlaps_box
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import Frame
from sunclad.readers.formats import read_model
from sunclad.readers.plans import Plan, read_plan
from sunclad.study.capture import Scan

_AROUND_M = 8.0
_FOOTPRINT_DETAIL_M = 0.1
_CANDIDATES = 4
_GOOD_OVERLAP = 0.85
_LEAST_OVERLAP = 0.6


@dataclass(frozen=True, eq=False)
class Simplified:
    """Metres and Z up: in the footprint's coordinates, or without one in the scan's."""

    building: Floats
    context: Floats
    plan: Plan
    fit: Fit
    frame: Frame
    """The units and up axis that the scan was read with."""
    warnings: tuple[str, ...]


def simplify_scan(
    path: Path, settings: Scan, units: str | None, up: Literal["y", "z"] | None
) -> Simplified:
    triangles, frame, warnings = _read(path, units, up)
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    if not (high > low).all():
        raise InputError(f"{path}: it is flat. Export the scan with its heights.")
    fit = Fit()
    # Rays are traced in single precision, so all work is done near the origin.
    if settings.footprint is None:
        origin = np.append((low + high)[:2] / 2, 0)
        triangles = triangles - origin
        footprint, known = _derived(path, triangles), Plan(shapely.Polygon())
        warnings.append(
            f"{path.name}: the footprint is derived from the scan, and covers "
            f"{footprint.area:,.0f} m². Give a footprint file if that is not the building."
        )
    else:
        wanted = None if settings.footprint_id is None else str(settings.footprint_id)
        known = read_plan(settings.footprint, wanted, shapely.box(*low[:2], *high[:2]))
        warnings += known.warnings
        origin = np.append(shapely.get_coordinates(known.shape.centroid)[0].round(), 0)
        footprint = shapely.transform(known.shape, lambda xy: xy - origin[:2])
        footprint, triangles = footprint.simplify(_FOOTPRINT_DETAIL_M), triangles - origin
        if settings.align:
            fit = _alignment(path, triangles, footprint, settings.turn, fixed_scale=bool(units))
            triangles = fit.apply(triangles)
            warnings += _describe(path, fit)
    heights, lowest = _around(triangles, footprint)
    if agreement(heights, footprint, lowest)[0] < 0.5:
        raise InputError(
            f"{path}: the scan shows no building on most of the footprint. Check its units and "
            "up axis, and that the two files show the same building."
        )
    solid, seen = simple_building(heights, footprint, ground_level(heights, footprint, lowest))
    if seen < 0.8:
        warnings.append(
            f"{path.name}: {1 - seen:.0%} of the roof is hidden, missing or not planar, and takes "
            "the heights of the roof beside it. Check the simplified model."
        )
    context = scan_context(triangles, heights, solid, footprint, settings.skin_m)
    plan = replace(known, shape=shapely.transform(footprint, lambda xy: xy + origin[:2]))
    return Simplified(solid + origin, context + origin, plan, fit, frame, tuple(warnings))


def _read(
    path: Path, units: str | None, up: Literal["y", "z"] | None
) -> tuple[Floats, Frame, list[str]]:
    model = read_model(path)
    triangles, warnings = joined(part.triangles for part in model.parts), list(model.warnings)
    if not (units or model.units):
        warnings.append(f"{path.name} names no units, so metres are assumed.")
    if up is None:
        # A scan is open underneath, so its faces add up to the plan's area, pointing up.
        normals, areas = normals_and_areas(triangles)
        x, y, z = np.abs(areas @ normals)
        up = model.up or "z"
        if max(y, z) > max(4 * x, 4 * min(y, z), 0.1 * areas.sum()) and (y > z) != (up == "y"):
            up = "y" if y > z else "z"
            warnings.append(f"{path.name} seems to have {up.upper()} up. Set up if it has not.")
    frame = Frame(units or model.units or "m", up)
    return frame.to_local(triangles), frame, warnings


def _lowest(triangles: Floats) -> float:
    """Return the foot of a scan, less a few stray points."""
    return float(np.percentile(triangles[..., 2].min(axis=1), 0.2)) if len(triangles) else 0.0


def _around(triangles: Floats, footprint: Geometry) -> tuple[HeightMap, float]:
    low, high = np.reshape(footprint.bounds, (2, 2)) + np.array([[-_AROUND_M], [_AROUND_M]])
    near = triangles[overlaps_box(triangles, np.append(low, -np.inf), np.append(high, np.inf))]
    return height_map(near, low, high), _lowest(near)


def _outlines(triangles: Floats, count: int) -> list[shapely.Polygon]:
    low, high = triangles.min(axis=(0, 1))[:2] - 2, triangles.max(axis=(0, 1))[:2] + 2
    return building_outlines(height_map(triangles, low, high), _lowest(triangles), count)


def _derived(path: Path, triangles: Floats) -> Geometry:
    size_m = np.ptp(triangles, axis=(0, 1)).max()
    outlines = _outlines(triangles, 1) if size_m < 1500 else []
    if not outlines:
        raise InputError(
            f"{path}: no building was found in this scan, which is {size_m:,.1f} m across. Check "
            "its units and up axis, crop it around the building, or give a footprint."
        )
    return outlines[0]


def _alignment(
    path: Path, triangles: Floats, footprint: Geometry, turn: float, *, fixed_scale: bool
) -> Fit:
    """Return the move that puts the scan on the footprint: none, if it is there already."""
    heights, lowest = _around(triangles, footprint)
    built, walled = agreement(heights, footprint, lowest)
    if built > 0.98 and walled > 0.4 and not turn:
        return Fit()
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    centre = np.append((low + high)[:2] / 2, 0)

    def best_at(zoom: float, scale: float | None) -> tuple[Fit, Geometry]:
        """Outlines are found with thresholds in metres, so the scan must be near its true size."""
        outlines = [
            shapely.transform(outline, lambda xy: xy / zoom + centre[:2])
            for outline in _outlines((triangles - centre) * zoom, _CANDIDATES)
        ]
        fits = [(fit_outline(outline, footprint, turn, scale), outline) for outline in outlines]
        top = max((fit.overlap for fit, _ in fits), default=0)
        # Look-alikes apart, the building is the one in the middle of the scan.
        return next((f for f in fits if f[0].overlap > top - 0.05), (Fit(), shapely.Polygon()))

    spans = (high - low)[:2].max() / np.ptp(np.reshape(footprint.bounds, (2, 2)), axis=0).max()
    credible = fixed_scale or 0.7 < spans < 25
    fit, outline = best_at(1.0, 1.0) if credible else (Fit(), shapely.Polygon())
    if not fixed_scale and fit.overlap < 0.93:
        guess, _ = best_at(3 / spans, None)
        if guess.overlap:
            rescaled, other = best_at(guess.scale, None)
            if rescaled.overlap > fit.overlap + 0.05:
                fit = fit_outline(other, footprint, turn, usual_scale(rescaled.scale))
                outline = other
    stays = fit.overlap < max(_GOOD_OVERLAP, overlap(outline, footprint) + 0.02)
    if built > 0.85 and walled > 0.3 and stays and not turn:
        return Fit()
    if fit.overlap < _LEAST_OVERLAP:
        raise InputError(
            f"{path}: no building in the scan has the shape of the footprint. Check its up axis, "
            "crop it around the building, or move it onto the footprint and turn align off."
        )
    return fit


def _describe(path: Path, fit: Fit) -> list[str]:
    if not fit.overlap:
        return []
    sentences = [
        f"{path.name} is scaled by {fit.scale:.4g}, turned by {fit.turn:.1f}° and moved onto the "
        f"footprint, which it then matches to {fit.overlap:.0%}."
    ]
    if fit.overlap < _GOOD_OVERLAP:
        sentences.append("That is a poor match: check the simplified model.")
    if fit.ambiguous:
        sentences.append("Other turns fit as well: set turn if it now faces the wrong way.")
    return [" ".join(sentences)]
