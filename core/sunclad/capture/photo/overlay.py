"""Pictures for checking a mask, its corners, and what they became on the wall."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from sunclad.capture.photo.classes import OBSTACLE, WINDOW
from sunclad.capture.photo.segmentation import PALETTE
from sunclad.model.arrays import Floats
from sunclad.readers.photo import Pixels

if TYPE_CHECKING:
    from sunclad.model.scene import Surface

_SIDE_PX = 1200
_TINT = 0.4
_LINE = (0, 255, 255)


def marked_photo(rgb: Pixels, classes: Pixels, corners: Floats | None) -> Image.Image:
    """Tint a photo by class, and draw the corners with their coordinates."""
    size = _fitted(classes)
    tint = PALETTE[cv2.resize(classes, size, interpolation=cv2.INTER_NEAREST_EXACT).astype(int)]
    picture = Image.blend(Image.fromarray(rgb).resize(size), Image.fromarray(tint), _TINT)
    if corners is not None:
        points = corners * size / classes.shape[::-1]
        draw = ImageDraw.Draw(picture)
        draw.line([*map(tuple, points), tuple(points[0])], _LINE, 3)
        for (x, y), point in zip(corners, points, strict=True):
            _caption(
                draw, f"[{x:.0f}, {y:.0f}]", np.clip(point, (75, 16), np.array(size) - (75, 16))
            )
    return picture


def marked_wall(rectified: Pixels, facade: "Surface") -> Image.Image:
    """Draw a wall's openings in red, and what else stays empty in brown, on its rectified photo."""
    import shapely

    size = _fitted(rectified)
    photo = cv2.resize(rectified[::-1], size, interpolation=cv2.INTER_AREA)
    per_metre = np.array(size) / facade.outline.bounds[2:]
    tinted, outlines = photo.copy(), []
    for shape, colour in ((facade.unusable, PALETTE[OBSTACLE]), (facade.openings, PALETTE[WINDOW])):
        rings = [
            np.round(shapely.get_coordinates(ring) * per_metre * (1, -1) + (0, size[1]))
            for ring in shapely.get_rings(shapely.get_parts(shape))
        ]
        loops = [ring.astype(np.int32) for ring in rings]
        cv2.fillPoly(tinted, loops, colour.tolist())
        outlines.append((loops, colour.tolist()))
    blended = cv2.addWeighted(photo, 1 - _TINT, tinted, _TINT, 0)
    for loops, line_colour in outlines:
        cv2.polylines(blended, loops, True, line_colour, 2)
    picture = Image.fromarray(blended)
    _caption(ImageDraw.Draw(picture), facade.id, np.array([60, 16]))
    return picture


def as_jpeg(pictures: Sequence[Image.Image]) -> bytes:
    """Stack pictures on one sheet."""
    tops = np.cumsum([0, *(picture.height + 12 for picture in pictures)]).tolist()
    sheet = Image.new("RGB", (max(picture.width for picture in pictures), tops[-1] - 12), "white")
    for picture, top in zip(pictures, tops, strict=False):
        sheet.paste(picture, (0, top))
    buffer = io.BytesIO()
    sheet.save(buffer, "JPEG", quality=88)
    return buffer.getvalue()


def _fitted(image: Pixels) -> tuple[int, int]:
    rows, columns = image.shape[:2]
    zoom = _SIDE_PX / max(rows, columns)
    return max(round(columns * zoom), 1), max(round(rows * zoom), 1)


def _caption(draw: ImageDraw.ImageDraw, text: str, centre: Floats) -> None:
    font = ImageFont.load_default(22)
    draw.text(tuple(centre), text, _LINE, font, "mm", stroke_width=3, stroke_fill="black")
