import numpy as np
import pytest

from sunclad.metrics.shade_hours import TIMES, shade_hours, stepwise_width

UP = np.ones(len(TIMES), bool)
WIDTHS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@pytest.mark.parametrize(
    ("cover", "expected"),
    [
        (0.39, [0, 0, 0, 0]),
        (0.4, [0, 0, 0, 10]),
        (0.6, [10, 0, 10, 10]),
        (0.71, [10, 0, 10, 0]),
        (0.8, [10, 10, 10, 0]),
    ],
)
def test_each_season_has_its_limits(cover, expected):
    assert shade_hours(np.full((1, len(TIMES)), cover), UP, 22.0)[0].tolist() == expected


def test_seasons_flip_south_of_the_equator():
    june_to_august = ((TIMES >= 151 * 24) & (TIMES < 243 * 24))[None]
    assert shade_hours(0.9 * june_to_august, UP, 30.0)[0].tolist() == [0, 10, 0, 0]
    assert shade_hours(0.5 * june_to_august, UP, -30.0)[0].tolist() == [0, 0, 0, 10]


def test_darkness_is_not_shade():
    assert shade_hours(np.ones((1, len(TIMES))), TIMES % 24 < 17, 50.0)[0, 1] == 8


@pytest.mark.parametrize(
    ("gains", "width"),
    [
        ([0.48, 0.48, 0.48, 0.48, 0.13], 0.9),  # the paper's inclined shades
        ([0.5, 0.0, 0.5, 0.05, 0.0], 0.8),
        ([0.0, 0.0, -0.1, 0.0, 0.0], 0.5),
        ([0.3] * 5, 1.0),
    ],
)
def test_the_width_is_where_hours_stop_gaining(gains, width):
    assert WIDTHS[stepwise_width(WIDTHS, np.cumsum([4, *gains]).tolist(), 0.15)] == width
