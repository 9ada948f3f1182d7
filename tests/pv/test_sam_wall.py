import pytest

from benchmarks import sam_wall, scenes

RACK, FLUSH, _ = sam_wall.MOUNTINGS


@pytest.mark.parametrize(
    ("epw", "side", "mounting"),
    [(scenes.CHICAGO, "south", RACK), (scenes.GOLDEN, "west", FLUSH)],
    ids=["racks in Chicago", "flush in Golden"],
)
def test_a_whole_wall_agrees_with_sams_detailed_model(epw, side, mounting):
    assert abs(sam_wall.wall_error(epw, side, mounting)) < 0.03
