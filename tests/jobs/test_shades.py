import csv
from dataclasses import replace

import numpy as np
import pytest
import shapely

import sunclad
from benchmarks import scenes
from benchmarks.shades import HONG_KONG, block, inner_corner, site_of
from sunclad.geometry.triangles import joined
from sunclad.jobs.shades.job import shades_on
from sunclad.model.scene import Scene
from tests.helpers import real, turned, write_obj

QUICK = {"scenarios": "inclined", "widths_m": 0.8, "energyplus": False}


@pytest.fixture(scope="module")
def paper():
    return shades_on(site_of(inner_corner(), scenes.MIAMI, preset="ye2023"))


def run(study_file, **sections):
    return sunclad.shades(sunclad.load_study(study_file(**sections)))


def area_m2(panel):
    a, b, _, d = np.array(panel.corners)
    return np.linalg.norm(np.cross(b - a, d - a))


def test_the_preset_yields_16_5_percent_of_the_light_and_everything_adds_up(paper):
    energy = [panel.energy_kwh for panel in paper.panels]
    light = [panel.poa_kwh_m2 * area_m2(panel) for panel in paper.panels]
    assert energy == pytest.approx(0.165 * np.array(light), rel=0.002)
    for total in (sum(energy), sum(paper.losses.values()), paper.hourly["pv_kwh"].sum()):
        assert total == pytest.approx(paper.totals["energy_kwh"], rel=1e-5)
    assert paper.totals["kwp"] == pytest.approx(0.22 * sum(map(area_m2, paper.panels)), rel=1e-3)
    assert paper.losses["shade"] < 0


def test_weak_shades_go(paper):
    [row] = [row for row in paper.details["shades"]["variants"] if row["chosen"]]
    yields = [panel.energy_kwh / area_m2(panel) / 365 for panel in paper.panels]
    assert min(yields) >= 0.6 * row["best_kwh_m2_day"]
    assert 0 < len(yields) < paper.details["shades"]["windows"] == 96


def test_the_front_is_what_nothing_beats_and_the_choice_is_stepwise(paper):
    rows = paper.details["shades"]["variants"]
    costs = np.array([(r["area_m2"], -r["energy_kwh"], -r["shade_hours"]) for r in rows])
    unbeaten = [not ((costs <= c).all(axis=1) & (costs < c).any(axis=1)).any() for c in costs]
    assert [row["on_front"] for row in rows] == unbeaten
    assert len(paper.front) == sum(unbeaten)
    stepwise = [row for row in rows if row["stepwise"]]
    assert [row["scenario"] for row in stepwise] == ["horizontal", "inclined", "tracking"]
    assert max(stepwise, key=lambda row: row["kwh_m2_day"])["chosen"]
    assert len(rows) == 18


def test_the_result_folder_reads_back(paper, tmp_path):
    folder = sunclad.save_result(paper, tmp_path / "out")
    loaded = sunclad.load_result(folder)
    assert loaded.details == paper.details
    assert "Shade hours by season" in [chart.title for chart in loaded.charts]
    with (folder / "shades.csv").open(encoding="utf-8") as file:
        hours = [float(row["shade_hours_summer"]) for row in csv.DictReader(file)]
    [row] = [row for row in paper.details["shades"]["variants"] if row["chosen"]]
    assert np.mean(hours) == pytest.approx(row["shade_hours_summer"], abs=0.01)


def test_shades_of_unequal_lengths_on_two_buildings_count_by_area():
    walls = joined([scenes.box(0, 0, 10, 8, 4), scenes.box(40, 0, 50, 8, 4)])
    glass = [scenes.south_windows((x,), (1,), width=w) for x, w in ((2, 1), (5, 3), (44, 2))]
    result = shades_on(site_of(Scene(walls, joined(glass)), shades=QUICK))
    energy = np.sort([panel.energy_kwh for panel in result.panels])
    assert energy / energy.sum() == pytest.approx([1 / 6, 2 / 6, 3 / 6], rel=0.02)
    assert result.totals["cost"] == pytest.approx(450 * 6 * 0.8)


def test_every_second_floor_yields_more_for_each_square_metre():
    scene = Scene(*block(shapely.box(0, 0, 9, 9), 6))
    each, second = (
        shades_on(site_of(scene, building={"facades": "south"}, shades=QUICK | {"floor_step": n}))
        for n in (1, 2)
    )
    assert (len(each.panels), len(second.panels)) == (18, 9)
    assert second.totals["energy_kwh"] > 1.01 * each.totals["energy_kwh"] / 2


def test_openings_with_no_glass_in_the_model_get_shades_as_those_from_photos_do():
    site = site_of(Scene(scenes.box(0, 0, 10, 8, 4)), shades=QUICK)
    seen = tuple(
        replace(facade, openings=shapely.box(2, 1, 4, 2.5)) if facade.side == "south" else facade
        for facade in site.scene.facades
    )
    [panel] = shades_on(replace(site, scene=replace(site.scene, facades=seen))).panels
    assert panel.corners[3] == pytest.approx((2, 0, 2.5), abs=0.01)
    assert (panel.tilt, panel.azimuth) == pytest.approx((39.74, 180))


def test_units_north_and_workers_change_nothing(study_file, tmp_path):
    building = {"facades": None, "model": "other.obj", "units": "m"}
    walls, glass = block(shapely.box(0, 0, 9, 6), 2)
    write_obj(tmp_path / "other.obj", walls=walls, windows=glass)
    study = sunclad.load_study(study_file(building=building, shades=QUICK))
    plain = sunclad.shades(study, workers=1)
    assert sunclad.shades(study, workers=3).totals == plain.totals
    write_obj(
        tmp_path / "other.obj", walls=turned(walls, 40) * 1e3, windows=turned(glass, 40) * 1e3
    )
    moved = run(study_file, site={"north": 40}, building=building | {"units": "mm"}, shades=QUICK)
    assert moved.totals == pytest.approx(plain.totals, rel=0.003)


def test_energyplus_finds_less_cooling_and_more_heating_behind_trackers(study_file, tmp_path):
    walls, glass = scenes.box(0, 0, 12, 8, 3.5), scenes.south_windows((0.5, 9.7), (1,))
    write_obj(tmp_path / "house.obj", walls=walls, windows=glass)
    shades = {"scenarios": "tracking", "widths_m": 0.8}
    result = run(study_file, demand={"file": None}, shades=shades)
    thermal = result.details["thermal"]
    assert thermal["cooling"]["change_kwh"] < -0.02 * thermal["cooling"]["without_kwh"]
    assert thermal["heating"]["change_kwh"] > 0.02 * thermal["heating"]["without_kwh"]
    assert result.totals["demand_kwh"] == pytest.approx(thermal["electricity"]["without_kwh"])
    assert "Change in cooling" in dict(result.figures)


def test_cloud_days_stand_in_for_an_epw_but_not_for_energyplus(study_file, tmp_path):
    path = study_file(site={"weather": None}, demand={"file": None}, shades={"widths_m": 0.8})
    text = path.read_text(encoding="utf-8")
    days = "[site.cloud_days]\nlatitude = 22.3\nlongitude = 114.2\npartly_cloudy = 5\n"
    results = []
    for clear, cloudy in ((20, 5), (5, 20)):
        path.write_text(f"{text}{days}clear = {clear}\ncloudy = {cloudy}\n", encoding="utf-8")
        results.append(sunclad.shades(sunclad.load_study(path)))
    assert results[0].totals["energy_kwh"] > 1.1 * results[1].totals["energy_kwh"] > 0
    for words in ("counts of cloudy days", "EnergyPlus needs an EPW", "Demand is unknown"):
        assert any(words in warning for warning in results[0].warnings)
    text = path.read_text(encoding="utf-8").replace("[shades]", "[shades]\nenergyplus = true")
    path.write_text(text, encoding="utf-8")
    with pytest.raises(sunclad.InputError, match="EnergyPlus needs an EPW"):
        sunclad.shades(sunclad.load_study(path))


def test_no_windows_and_no_demand_get_clear_messages(study_file, tmp_path):
    with pytest.raises(sunclad.InputError, match=r"no windows\. Choose from: south"):
        run(study_file, building={"facades": ["north"]})
    np.savetxt(tmp_path / "load.csv", np.zeros(8760))
    assert any("zero" in warning for warning in run(study_file, shades=QUICK).warnings)
    write_obj(tmp_path / "house.obj", walls=scenes.box(0, 0, 12, 8, 7))
    with pytest.raises(sunclad.InputError, match=r"house\.obj: .*no windows.*window_layers"):
        run(study_file)


def test_hong_kong_ranks_the_scenarios_as_the_paper_does():
    scene = Scene(*block(shapely.affinity.rotate(shapely.box(0, 0, 9, 9), 45), 4))
    result = shades_on(site_of(scene, real("weather", HONG_KONG.name), preset="ye2023"))
    rows = [row for row in result.details["shades"]["variants"] if row["width_m"] == 0.7]
    horizontal, inclined, tracking = (row["kwh_m2_day"] for row in rows)
    assert horizontal < inclined < tracking
