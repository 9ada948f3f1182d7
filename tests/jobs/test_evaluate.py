import numpy as np
import pytest
import trimesh

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import joined
from sunclad.model.panels import Layout
from sunclad.readers.formats import read_model
from tests.helpers import real


def evaluate(study_file, sections=None, **layout):
    return sunclad.evaluate(sunclad.load_study(study_file(**sections or {})), **layout)


def test_losses_panels_and_hours_each_add_up_to_the_yield(study_file):
    sections = {"building": {"facades": ["South", "west-1"]}, "losses": {"snow": 0.03}}
    result = evaluate(study_file, sections, tilt=40, gap_v=0.5)
    energy = result.totals["energy_kwh"]
    assert list(result.design) == ["south", "west-1"]
    assert sum(result.losses.values()) == pytest.approx(energy)
    assert sum(panel.energy_kwh for panel in result.panels) == pytest.approx(energy)
    assert result.hourly["pv_kwh"].sum() == pytest.approx(energy)
    mean_poa = np.mean([panel.poa_kwh_m2 for panel in result.panels])
    assert result.hourly["poa_w_m2"].sum() / 1000 == pytest.approx(mean_poa, rel=1e-3)
    incident = result.losses["unshaded"] + result.losses["shade"]
    assert incident == pytest.approx(mean_poa * result.totals["kwp"], rel=1e-3)
    assert result.losses["snow"] / (energy - result.losses["inverter"]) == pytest.approx(-3 / 97)


def test_hourly_prices(study_file, tmp_path):
    buy = np.where(np.arange(8760) % 24 < 12, 0.5, 0.1)
    np.savetxt(tmp_path / "buy.csv", buy, header="price", comments="")
    result = evaluate(study_file, {"prices": {"buy": "buy.csv", "sell": 0.02}})
    pv, demand = result.hourly["pv_kwh"], result.hourly["demand_kwh"]
    by_hand = (np.minimum(pv, demand) * buy + np.maximum(pv - demand, 0) * 0.02).sum()
    assert result.totals["annual_revenue"] == pytest.approx(by_hand)
    assert "prices.buy" in result.inputs


def test_the_cut_off_drops_weak_panels_and_frees_the_rest(study_file):
    dense, thinned = (evaluate(study_file, tilt=0, min_yield=cut) for cut in (0, 0.4))
    assert len(dense.panels) > 40
    # Only the top row is left, and the one with a window above it.
    assert {panel.corners[0][2] for panel in thinned.panels} == {6.9, 3.9}
    before = {panel.corners: panel.energy_kwh for panel in dense.panels}
    assert thinned.totals["energy_kwh"] > 1.1 * sum(before[p.corners] for p in thinned.panels)


def test_flush_cladding_runs_hotter_than_the_same_panels_on_a_rack(study_file):
    flush, rack = (
        evaluate(study_file, mounting="flush"),
        evaluate(study_file, gap_h=0.02, gap_v=0.02),
    )
    assert flush.losses["shade"] == pytest.approx(rack.losses["shade"])
    assert flush.losses["temperature"] < rack.losses["temperature"] - 50


def test_facades_shade_each_other_in_the_final_score():
    cladding = scenes.prepared(
        scenes.courtyard(), building={"facades": ["south-2", "west-2"]}
    ).cladding
    design = dict.fromkeys(cladding.sides, Layout(tilt=10, rotation=90, gap_v=2))
    arrays = cladding.system(design).arrays
    together = cladding.simulator.outputs(arrays)[0].panel_kwh_m2
    alone = cladding.simulator.outputs(arrays[:1])[0].panel_kwh_m2
    assert (together / alone).min() < 0.93
    assert np.median(together / alone) == pytest.approx(1, abs=0.03)


def test_no_room_gives_an_empty_result_that_says_so(study_file, tmp_path):
    result = evaluate(study_file, {"layout": {"min_height_m": 50}})
    assert (result.totals["panel_count"], result.totals["payback_years"]) == (0, None)
    assert any("no panel fits" in warning for warning in result.warnings)
    assert sunclad.load_result(sunclad.save_result(result, tmp_path / "out")).panels == ()


def test_a_design_that_never_pays_back(study_file):
    result = evaluate(study_file, {"prices": {"buy": 0.001, "sell": 0}})
    assert result.totals["payback_years"] is None
    assert any("never pays back" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"tilt": 120}, "tilt = 120"),
        ({"gap_v": float("nan")}, "gap_v = nan"),
        ({"tlit": 3}, "Did you mean 'tilt'"),
        ({"mounting": "flush", "tilt": 30}, "Leave out tilt"),
        ({"design": {"east": {}}}, "does not clad"),
        ({"module": "other"}, "no module 'other'"),
        ({"engine": "radiant"}, "Did you mean 'radiance'"),
    ],
)
def test_bad_parameters(study_file, layout, message):
    with pytest.raises(sunclad.InputError, match=message):
        evaluate(study_file, **layout)


def test_no_panel_covers_the_glass_of_a_published_house(study_file):
    model = real("models", "engel_house.obj")
    study = sunclad.load_study(study_file(building={"model": model, "facades": None}))
    corners = np.array([p.corners for p in sunclad.evaluate(study, mounting="flush").panels])
    sides, shares = corners[:, [1, 3]] - corners[:, :1], np.linspace(0.02, 0.98, 5)
    points = corners[:, :1] + np.array([(a, b) for a in shares for b in shares]) @ sides
    backwards = -np.cross(sides[:, 0], sides[:, 1]).repeat(25, axis=0)
    parts = read_model(model).parts
    is_glass = np.concatenate([["Glass" in p.material] * len(p.triangles) for p in parts])
    solid = trimesh.Trimesh(
        **trimesh.triangles.to_kwargs(joined(p.triangles for p in parts)), process=False
    )
    hit = solid.ray.intersects_first(points.reshape(-1, 3), backwards)
    assert len(corners) > 150
    assert hit.min() >= 0
    assert not is_glass[hit].any()
