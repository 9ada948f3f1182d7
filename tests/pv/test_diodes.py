import pvlib
import pytest

from benchmarks import references, scenes
from sunclad.model.panels import Layout


@pytest.mark.parametrize(
    ("edge", "half_cut", "shaded_blocks", "blocks"),
    [("long", False, 1, 3), ("short", False, 3, 3), ("long", True, 2, 6), ("short", True, 3, 6)],
)
def test_a_quarter_in_shade_agrees_with_pvlib(edge, half_cut, shaded_blocks, blocks):
    found, _ = references.shaded_power(0.25, edge, half_cut)
    loss = pvlib.shading.direct_martinez(1.0, 0.85, 0.25, shaded_blocks, blocks)
    assert found == pytest.approx(1 - loss, abs=1e-6)


@pytest.mark.parametrize("half_cut", [False, True])
@pytest.mark.parametrize("edge", ["long", "short"])
def test_deep_shade_is_near_a_cell_level_model(edge, half_cut):
    found, expected = references.shaded_power(0.3, edge, half_cut)
    assert found == pytest.approx(expected, abs=0.16)


def test_rows_shade_portrait_full_cells_the_most():
    def kept(rotation, half_cut):
        module = {"length_m": 1.2, "width_m": 1.2, "power_w": 300, "half_cut": half_cut}
        wall = scenes.prepared(scenes.open_wall(), building={"facades": "south"}, module=module)
        system = wall.cladding.system({"south": Layout(30, 0, rotation, 0, 0.8)})
        [output] = wall.cladding.simulator.outputs(system.arrays)
        return output.steps_kwh["partial_shade"] / output.steps_kwh["incidence_angle"]

    # A square module casts the same shadows either way, so only its wiring differs.
    landscape, portrait, half_cut_portrait = kept(0, False), kept(90, False), kept(90, True)
    assert portrait < half_cut_portrait - 0.02
    assert portrait < landscape - 0.02 < 0.95
