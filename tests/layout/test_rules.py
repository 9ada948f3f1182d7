import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.jobs.designs.evaluate import score_design
from sunclad.layout.rules import without_stubs
from sunclad.model.panels import Layout

PATTERNS = [Layout(mounting="flush", pattern=name) for name in ("grid", "fitted", "tailored")]


def prepared(**layout):
    settings = {"version": 2, "building": {"facades": ["south", "east"]}, "layout": layout}
    return scenes.prepared(scenes.open_wall(), **settings)


def corners(ready, side, layout):
    """Return those of a side's panels, the inactive ones too."""
    arrays = ready.system({side: layout}).arrays
    groups = [panels for array in arrays for panels in (array.panels, array.inactive) if panels]
    return np.concatenate([np.zeros((0, 4, 3)), *(panels.corners for panels in groups)])


@pytest.mark.parametrize("layout", [*PATTERNS, Layout(45, pattern="fitted")])
def test_each_facade_keeps_its_own_heights(layout):
    own = {"facades": "South", "min_height_m": 3, "max_height_m": 7}
    ready = prepared(max_height_m=5, limits=[own])
    south, east = (corners(ready, side, layout)[..., 2] for side in ("south", "east"))
    assert 2.999 < south.min() < 5 < south.max() < 7.001
    assert 0.499 < east.min() < 3 < east.max() < 5.001


def test_each_facade_keeps_its_own_stand_off():
    ready = prepared(max_standoff_m=1.2, limits=[{"facades": "south-1", "max_standoff_m": 0.3}])
    assert not len(corners(ready, "south", Layout(45)))
    assert len(corners(ready, "south", Layout(80)))
    assert len(corners(ready, "east", Layout(45)))


@pytest.mark.parametrize("layout", PATTERNS)
def test_a_zone_stays_clear(layout):
    ready = prepared(keep_clear=[{"surfaces": "south", "left_m": 5, "right_m": 8, "top_m": 6}])
    x, _, z = np.moveaxis(corners(ready, "south", layout), -1, 0)
    above_zone = (x.max(axis=1) > 5) & (x.min(axis=1) < 8)
    assert above_zone.any()
    assert z[above_zone].min() >= 6
    assert z.min() < 2


def test_a_zone_on_a_roof_stays_clear():
    ready = prepared(keep_clear=[{"surfaces": "roof-1", "right_m": 6}])
    [roof] = ready.cladding.site.scene.roofs
    for array in ready.system(ready.roofing.full()).arrays:
        assert 6 < roof.to_plane(array.panels.corners)[..., 0].min() < 8


def test_lone_racks_and_surfaces_with_too_few_are_left_out_and_the_user_is_told():
    apart, columns = Layout(45, gap_h=3, gap_v=3), Layout(45, gap_h=3, gap_v=0.5)
    assert len(corners(prepared(lone_racks=True), "south", apart)) == 3 * 2
    assert not len(corners(prepared(), "south", apart))
    assert len(corners(prepared(), "south", columns)) == 3 * 6
    result = score_design(prepared(min_panels=15), {"south": columns, "east": columns})
    assert {panel.surface for panel in result.panels} == {"south-1"}
    assert any("layout.min_panels = 15" in w and w.endswith(": 12.") for w in result.warnings)


def test_a_flat_rack_is_simulated_with_a_warning():
    result = score_design(prepared(), {"south": Layout(0, gap_v=2)})
    assert result.panels
    assert any("layout.min_tilt = 10" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"limits": [{"facades": "suoth"}]}, "layout.limits names 'suoth'. Did you mean 'south'"),
        ({"keep_clear": [{"surfaces": "roof-9"}]}, "layout.keep_clear names 'roof-9'"),
        ({"keep_clear": [{"surfaces": "east", "left_m": 3, "right_m": 1}]}, "swap them"),
    ],
)
def test_a_rule_that_could_do_nothing_is_refused(layout, message):
    with pytest.raises(sunclad.InputError, match=message):
        prepared(**layout)


def test_a_row_that_loses_nearly_all_its_panels_loses_the_last_ones():
    [array] = prepared().system({"south": PATTERNS[0]}).arrays
    row = np.unique(array.panels.centres[:, 2].round(2), return_inverse=True)[1]
    column = np.unique(array.panels.centres[:, 0].round(2), return_inverse=True)[1]
    kept = without_stubs(array, column <= row)
    assert np.bincount(row, kept).tolist() == [0, 0, 3, 4, 5, 6, 7]
