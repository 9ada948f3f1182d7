"""Photos and painted masks, through Pillow. Needs the ``photo`` extra."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from sunclad.model.errors import InputError
from sunclad.model.limits import PIXELS, refuse_above
from sunclad.model.text import read_bytes

Pixels = NDArray[np.uint8]

_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "GIF")
_MIN_SIDE_PX = 8
_COLOUR_TOLERANCE = 60
_MAX_STRAY_SHARE = 0.1


def read_photo(path: Path) -> Pixels:
    """Return (rows, columns, RGB), upright as a viewer shows it. Transparent pixels are black."""
    return np.asarray(_upright_rgb(path))


def read_mask(path: Path, colours: Sequence[tuple[int, int, int]]) -> Pixels:
    """Return the index of the nearest colour for each pixel, since brushes and JPEG blur them."""
    image = _upright_rgb(path)
    palette = Image.new("P", (1, 1))
    palette.putpalette([value for colour in colours for value in colour])
    indices = np.asarray(image.quantize(palette=palette, dither=Image.Dither.NONE))
    sample = np.asarray(image)[::4, ::4].reshape(-1, 3)
    errors = np.linalg.norm(sample - np.array(colours)[indices[::4, ::4].ravel()], axis=1)
    stray = errors > _COLOUR_TOLERANCE
    if stray.mean() > _MAX_STRAY_SHARE:
        raise InputError(
            f"{path}: {stray.mean():.0%} of it has no class colour, for example "
            f"{tuple(sample[errors.argmax()].tolist())}. Paint the mask in the class colours; if "
            "it is a photo, name it as the image."
        )
    return indices


def _upright_rgb(path: Path) -> Image.Image:
    content = read_bytes(path)
    try:
        opened = Image.open(io.BytesIO(content), formats=_FORMATS)
        refuse_above(PIXELS, opened.width * opened.height, path)
        image = ImageOps.exif_transpose(opened)
        if image.mode.startswith("I"):
            # Pillow would clip 16-bit grey to white.
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        if image.has_transparency_data:
            black = Image.new("RGBA", image.size, "black")
            image = Image.alpha_composite(black, image.convert("RGBA"))
        image = image.convert("RGB")
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{path}: it is too large. Reduce it to 100 megapixels or less.") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{path}: this is not a readable image, or it is cut short. Save it as JPEG or PNG."
        ) from error
    if min(image.size) < _MIN_SIDE_PX:
        raise InputError(
            f"{path}: {image.width} by {image.height} pixels show no wall. Use a larger image."
        )
    return image
