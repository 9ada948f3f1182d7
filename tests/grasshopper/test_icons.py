"""The icons, as they look in grey on Grasshopper's canvas."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from sunclad_grasshopper.setup_components import TAB
from sunclad_server.icons import icon

CANVAS_GREY = 212
PLAINLY_DIFFERENT = 48  # of 255 levels


def grey(function):
    picture = Image.open(io.BytesIO(icon(function)))
    assert picture.size == (24, 24)
    canvas = Image.new("L", picture.size, CANVAS_GREY)
    canvas.paste(picture.convert("L"), mask=picture)
    return np.array(canvas, float)


def subject(name):
    return name.removesuffix("_full").removesuffix("_settings")


def test_every_pair_differs_without_colour():
    greys = {name: grey(function) for name, function in TAB.items()}
    for one, other in itertools.combinations(greys, 2):
        share = np.mean(abs(greys[one] - greys[other]) > PLAINLY_DIFFERENT)
        # A badge covers a sixth of an icon.
        assert share > (0.1 if subject(one) == subject(other) else 0.25), (one, other)


def test_every_icon_stands_out_from_the_canvas():
    for name, function in TAB.items():
        rows, columns = np.nonzero(grey(function) < CANVAS_GREY / 2)
        assert len(rows) > 50, name
        assert max(np.ptp(rows), np.ptp(columns)) >= 19, name


@pytest.mark.parametrize("name", ["wind", "wind_settings"])
def test_a_function_without_a_picture_is_refused(name):
    with pytest.raises(KeyError, match=f"{name} has no icon"):
        icon(replace(TAB["site"], name=name))
