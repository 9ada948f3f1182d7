"""The user's own panels, from any model file."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from sunclad.geometry.faces import Face, flat_faces
from sunclad.geometry.faults import is_degenerate
from sunclad.geometry.triangles import joined
from sunclad.model.arrays import Floats, Integers
from sunclad.model.errors import InputError, suggestion
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Panels
from sunclad.model.result import INACTIVE_LAYER
from sunclad.model.scene import Frame, ModelFile, Part
from sunclad.readers.names import on_layer
from sunclad.readers.rhino import PANEL_LIST

_RECTANGULAR = 0.999
"""The share of its smallest rectangle that a shape must fill to count as that rectangle."""


@dataclass(frozen=True, eq=False)
class DrawnPanels:
    """Panels in the file's order. Which side of each is the front is not yet known."""

    panels: Panels
    layers: Sequence[str]
    tags: Sequence[Mapping[str, str]]
    """What an earlier result noted on each, if it is from one."""
    warp_m: Floats
    labels: Sequence[str]
    """What messages call each: its place on a canvas, or else its number from 1."""
    inactive: Panels | None = None
    """Those without cells, which an earlier result keeps on a layer of their own."""


def is_inactive(part: Part) -> bool:
    return on_layer(part, INACTIVE_LAYER)


def panel_parts(path: Path, model: ModelFile, layers: Sequence[str] | None) -> list[Part]:
    """Return the parts on some layers. By default that is all, or a Honeybee model's shades."""
    for layer in layers or ():
        if not any(on_layer(part, layer) for part in model.parts):
            raise InputError(
                f"{path}: panels.layers names '{layer}', but no visible geometry is on such a "
                f"layer. {suggestion(layer, (part.name for part in model.parts))}"
            )
    if layers is None and model.honeybee is not None and model.honeybee.shades:
        layers = ("attached shades", "detached shades")
    parts = [part for part in model.parts if not is_inactive(part)]
    return [p for p in parts if layers is None or any(on_layer(p, name) for name in layers)]


def read_panels(path: Path, model: ModelFile, parts: Sequence[Part], frame: Frame) -> DrawnPanels:
    """Bring some parts into a frame, whose units and up axis serve where the file has none."""
    triangles, sizes = joined(part.triangles for part in parts), [len(p.triangles) for p in parts]
    refuse_above(PANELS, len(triangles) / 2, path)
    # A result's layout is in the building's coordinates, whichever way up those are.
    is_layout = any(PANEL_LIST not in tags for tags in model.tags.values())
    own = Frame(model.units or frame.units, frame.up if is_layout else model.up or frame.up)
    triangles = frame.to_local(Frame(frame.units, frame.up).to_user(own.to_local(triangles)))
    known = [part.faces for part in parts if part.faces is not None]
    owners = np.concatenate(known) if len(known) == len(parts) else np.arange(len(triangles))
    real = ~is_degenerate(triangles)
    if not real.any():
        raise InputError(f"{path}: its panels have no area. Check building.units.")
    triangles, owners = triangles[real], owners[real]
    names = np.repeat([part.name for part in parts], sizes)[real]
    panel_of, notes = _as_listed(model, owners)
    objects = panel_of if notes else np.zeros_like(owners)
    faces = flat_faces(triangles, panel_of, objects)
    numbers = [int(panel_of[face.triangle]) for face in faces]
    tags = [model.tags.get(number, {}) if is_layout else {} for number in numbers]
    labels = [notes[n][0] if notes else str(row + 1) for row, n in enumerate(numbers)]
    return DrawnPanels(
        _as_panels(faces, [_length_along(each, frame) for each in tags]),
        [str(names[face.triangle]) for face in faces],
        tags,
        np.array([notes[n][1] for n in numbers] if notes else [face.warp_m for face in faces]),
        labels,
    )


def _as_listed(model: ModelFile, owners: Integers) -> tuple[Integers, list[tuple[str, float]]]:
    """Return each triangle's panel, and each panel's label and warp, if a canvas has listed them.

    Otherwise, or if the file has been edited since, each face stays its own owner.
    """
    with contextlib.suppress(LookupError, ValueError, TypeError):
        labels, warps_m, counts = zip(*json.loads(model.tags[0][PANEL_LIST]), strict=True)
        panel_of = np.repeat(np.arange(len(counts)), counts)[owners]
        return panel_of, list(zip(map(str, labels), map(float, warps_m), strict=True))
    return owners, []


def _length_along(tags: Mapping[str, str], frame: Frame) -> Floats | None:
    try:
        x, y, z = map(float, tags.get("length_along", "").split())
    except ValueError:
        return None
    return frame.to_local(np.add(frame.origin, (x, y, z)))


def _as_panels(faces: Sequence[Face], lengths_along: Sequence[Floats | None]) -> Panels:
    """Put the smallest rectangle around each face, with its length along the longer edge.

    One from an earlier result keeps its own: a sunshade's length runs along its hinge.
    """
    shapes = np.array([face.outline for face in faces])
    envelopes = shapely.oriented_envelope(shapes)
    is_rectangle = shapely.area(shapes) >= _RECTANGULAR * shapely.area(envelopes)
    boxes = shapely.get_coordinates(envelopes).reshape(len(faces), 5, 2)
    centres, axes, sizes_m, outlines = [], [], [], {}
    for row, (face, box) in enumerate(zip(faces, boxes, strict=True)):
        edges = box[1:3] - box[:2]
        rank = np.hypot(*edges.T)
        if (along := lengths_along[row]) is not None:
            rank = abs(edges @ face.axes[:2] @ along) / rank
        edges = edges[np.argsort(-rank.round(4), kind="stable")]
        size_m, middle = np.hypot(*edges.T), box[:4].mean(axis=0)
        x, y = edges[0] / size_m[0]
        # The width runs up the slope, as it does in Sunclad's own layouts.
        turn = np.array([[x, y], [-y, x]]) * (-1 if x < 0 else 1)
        centres.append(face.origin + middle @ face.axes[:2])
        axes.append(np.vstack([turn @ face.axes[:2], face.axes[2]]))
        sizes_m.append(size_m)
        if not is_rectangle[row]:
            ring = shapely.get_coordinates(shapely.orient_polygons(face.outline).exterior)[:-1]
            outlines[row] = (ring - middle) @ turn.T / size_m
    return Panels("", np.array(centres), np.array(axes), np.array(sizes_m), outlines=outlines)
