import numpy as np
import pytest
from honeybee.model import Model
from honeybee.room import Room
from honeybee_energy.lib.schedules import schedule_by_identifier
from honeybee_energy.load.equipment import ElectricEquipment
from ladybug_geometry.geometry3d import Vector3D

import sunclad
from benchmarks import scenes
from sunclad.demand import energyplus, simulated
from sunclad.demand.energyplus import run_year
from sunclad.demand.programs import SHORT_NAMES, program_type
from sunclad.demand.storeys import storey_model
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined
from sunclad.model.scene import Scene
from sunclad.site.load import load_demand, load_site
from sunclad.study.demand import DemandSettings
from sunclad.study.schema import Building
from tests.helpers import turned, write_obj

SHED = with_surfaces(
    Scene(scenes.box(0, 0, 12, 8, 3.5), windows=scenes.south_windows((2, 8), (1,)))
)


def loads(scene):
    return simulated.simulate_loads(
        scene, None, Building(program="gym"), scenes.weather(scenes.CHICAGO)
    )


def demand(folder, model, north=0, **settings):
    building = {"model": model, "units": "m"}
    study = {"site": {"weather": scenes.CHICAGO, "north": north}, "building": building}
    return load_demand(load_site(sunclad.make_study(study | settings, folder)))


def test_storeys_follow_steps_courtyards_windows_and_party_walls():
    solids = joined([scenes.courtyard().building, scenes.box(14, -22, 22, 8, 15)])
    scene = Scene(
        solids, scenes.south_windows((0,), (1,), y=-22), context=scenes.box(-20, -22, -8, 8, 20)
    )
    model, warnings = storey_model(with_surfaces(scene), Building(storey_height_m=3))
    assert [round(room.floor_area) for room in model.rooms] == [704] * 3 + [240] * 2
    assert model.volume == pytest.approx(704 * 9 + 240 * 6, rel=0.005)
    assert model.exterior_roof_area == pytest.approx(704, rel=0.005)
    assert model.exterior_aperture_area == pytest.approx(1.8 * 1.5, rel=0.02)
    assert model.exterior_wall_area == pytest.approx((90 + 56) * 9 + 76 * 6, rel=0.005)
    assert not warnings


def test_a_model_without_windows_gets_the_studys_glazing_and_a_warning():
    model, [warning] = storey_model(scenes.open_wall(), Building())
    assert model.exterior_aperture_area / model.exterior_wall_area == pytest.approx(0.3)
    assert "30% glazing" in warning


def test_lights_and_equipment_match_the_programmes_own_sum():
    gym = program_type("Gym")
    expected_wh_m2 = sum(
        load.watts_per_area * sum(load.schedule.values())
        for load in (gym.lighting, gym.electric_equipment)
    )
    found = loads(SHED)
    assert found.electricity.sum() == pytest.approx(96 * expected_wh_m2 / 1000, rel=0.01)
    assert found.heating[:744].sum() > 10 * found.heating[4344:5088].sum()
    assert found.cooling[4344:5088].sum() > 10 * found.cooling[:744].sum()


def test_a_neighbour_to_the_south_cuts_cooling():
    shaded = with_surfaces(
        Scene(SHED.building, SHED.windows, context=scenes.box(-20, -12, 30, -3, 30))
    )
    assert loads(shaded).cooling.sum() < 0.98 * loads(SHED).cooling.sum()


def test_loads_are_cached_and_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNCLAD_CACHE", str(tmp_path))
    runs = []
    monkeypatch.setattr(simulated, "run_year", lambda *given: runs.append(1) or run_year(*given))
    first = loads(SHED)
    assert np.array_equal(loads(SHED).heating, first.heating)
    assert len(runs) == 1
    next(tmp_path.rglob("*.npz")).write_bytes(b"PK\x03\x04 damaged")
    assert loads(SHED).heating == pytest.approx(first.heating)
    assert len(runs) == 2


def test_cops_turn_heat_into_electricity():
    found = simulated.Loads(np.array([1.0]), np.array([6.0]), np.array([7.0]), ())
    assert simulated.as_electricity(found, DemandSettings()).hourly_kwh == [1 + 2 + 2]
    assert simulated.as_electricity(found, DemandSettings(electric_heating=False)).hourly_kwh == [3]


def test_turning_the_model_with_north_leaves_demand_unchanged(tmp_path):
    found = []
    for north in (0, 117):
        parts = {"walls": turned(SHED.building, north), "windows": turned(SHED.windows, north)}
        write_obj(tmp_path / "a.obj", **parts)
        found.append(demand(tmp_path, "a.obj", north).hourly_kwh)
    assert found[1] == pytest.approx(found[0], abs=0.005 * found[0].max())


def test_turning_a_honeybee_model_with_north_and_moving_it_leave_demand_unchanged(tmp_path):
    def simulate(turn, north, place=(0, 0, 0)):
        room = Room.from_box("room", 12, 6, 3)
        room.faces[2].apertures_by_ratio(0.7)
        room.rotate_xy(turn, room.min)
        room.move(Vector3D(*place))
        room.display_name = "a name\nZone,injected;"
        Model("house", [room], tolerance=0.01).to_hbjson("a", str(tmp_path))
        return demand(tmp_path, "a.hbjson", north)

    plain, alone = simulate(0, 0), simulate(70, 0)
    together = simulate(70, 70, place=(330_000, 5_930_000, 700))
    assert "1 of 1 rooms have no loads" in plain.warnings[0]
    peak = plain.hourly_kwh.max()
    assert together.hourly_kwh == pytest.approx(plain.hourly_kwh, abs=0.005 * peak)
    assert abs(alone.hourly_kwh - plain.hourly_kwh).max() > 0.05 * peak


def test_a_rooms_own_loads_are_kept(tmp_path):
    room = Room.from_box("room", 10, 5, 3)
    always = schedule_by_identifier("Always On")
    room.properties.energy.electric_equipment = ElectricEquipment("servers", 20, always)
    Model("house", [room], tolerance=0.01).to_hbjson("a", str(tmp_path))
    assert demand(tmp_path, "a.hbjson").hourly_kwh == pytest.approx(np.full(8760, 1.0))


def test_an_energyplus_failure_says_why_and_what_to_do():
    with pytest.raises(sunclad.SimulationError, match=r"(?s)GlobalGeometryRules.*demand\.file"):
        run_year("Building,Empty;", scenes.weather(scenes.CHICAGO).epw_text)


def test_an_energyplus_that_cannot_load_says_so(monkeypatch):
    monkeypatch.setattr(energyplus, "_CHILD", "raise OSError('no such library')")
    with pytest.raises(sunclad.SimulationError, match=r"did not start.*no such library"):
        run_year("", "")


def test_energyplus_accepts_every_short_programme_name():
    rooms = [Room.from_box(name, 6, 6, 3) for name in SHORT_NAMES]
    for index, room in enumerate(rooms):
        room.move(Vector3D(10 * index, 0, 0))
        room.properties.energy.program_type = program_type(room.identifier)
    model, year = Model("all", rooms, tolerance=0.01), scenes.weather(scenes.CHICAGO)
    assert simulated.simulate_loads(SHED, model, Building(), year).electricity.min() > 0
