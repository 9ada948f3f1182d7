import numpy as np
import pvlib
import pytest

from benchmarks import references, scenes
from sunclad.layout.pose import panel_axes
from sunclad.model.panels import Layout, Panels
from sunclad.model.system import Array
from sunclad.pv.estimate import estimate, response
from sunclad.pv.losses import snow_loss
from sunclad.pv.power import convert
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky
from sunclad.study.electrics import Losses
from sunclad.study.load import make_study
from tests.helpers import real


def test_an_array_agrees_with_pvlib_run_panel_by_panel():
    settings = {"losses": {"partial_shade": False, "snow": 0.02}, "building": {"facades": "south"}}
    cladding = scenes.prepared(scenes.close_trees(), **settings).cladding
    [array] = cladding.placed("south", Layout(tilt=40, gap_v=0.4))
    [light], year = (
        cladding.simulator.engine("fast").irradiance([array.panels]),
        cladding.site.weather,
    )
    output = convert(array, light, cladding.site.study.losses, year, each_hour=True)
    daylight, poa = light.daylight, light.poa_global()
    diffuse = daylight.whole_year(np.maximum(light.diffuse @ daylight.basis, 0))
    cosines = np.maximum(daylight.suns @ array.panels.normals[0], 0)
    aoi = np.degrees(np.arccos(daylight.whole_year(cosines[daylight.sun_index])))
    effective = (poa - diffuse) * pvlib.iam.physical(aoi)
    effective += diffuse * pvlib.iam.marion_diffuse("physical", 0)["sky"]
    temp_cell = pvlib.temperature.ross(poa, year.temp_air, k=0.026)
    dc = pvlib.pvsystem.pvwatts_dc(effective, temp_cell, 0.41, -0.0035)
    dc *= (1 - pvlib.pvsystem.pvwatts_losses(shading=0) / 100) * 0.98
    ac = pvlib.inverter.pvwatts(dc.sum(axis=0), len(poa) * 0.41 / 1.2 / 0.96, 0.96)
    assert output.hourly_kwh == pytest.approx(ac, abs=0.002 * ac.max())
    each = dc * ac / np.maximum(dc.sum(axis=0), 1e-12)
    assert abs(output.panel_hourly_kwh - each).max() < 0.002 * each.max()
    assert output.panel_kwh == pytest.approx(each.sum(axis=1), rel=0.002)
    hourly_kwh, panel_kwh = estimate(
        array, light, response(array, daylight, cladding.site.study.losses, year)
    )
    assert hourly_kwh.sum() == pytest.approx(ac.sum(), rel=0.005)
    assert panel_kwh == pytest.approx(each.sum(axis=1), rel=0.025)


def test_one_free_panel_with_the_thesis_preset():
    """Radiance gives 1,670 kWh/m²; the thesis's own 562.54 kWh came from another weather file."""
    path = real("weather", scenes.EDMONTON.name)
    study = make_study({"preset": "bakmohammadi2023", "site": {"weather": path}})
    year, axes = scenes.weather(path), panel_axes(50, 180)
    array = Array(Panels.alike("free", np.zeros((1, 3)), axes, (2.108, 1.048)), study.module)
    output = convert(array, unshaded(make_sky(make_climate(year)), axes[2:]), study.losses, year)
    by_hand = 1670 * 2.108 * 1.048 * 0.19 * (1 - 0.155) * (1 - 0.01155)
    assert output.steps_kwh["inverter"] == pytest.approx(by_hand, rel=0.01)


@pytest.mark.parametrize(("tilt", "loss"), [(0, 0.0447), (27, 0.0404), (49, 0.0127), (90, 0.0025)])
def test_snow_loss_is_interpolated_and_held_at_the_ends(tilt, loss):
    miami = scenes.weather(scenes.MIAMI)
    assert snow_loss(Losses(snow="tilt"), miami, [tilt]) == pytest.approx(loss)
    assert snow_loss(Losses(), miami, [tilt]) == 0


@pytest.mark.parametrize("plane", [(30, 180), (90, 180), (90, 270)])
def test_annual_energy_agrees_with_sams_pvwatts(plane):
    assert abs(references.pvwatts_error(scenes.CHICAGO, *plane)) < 0.03
