from dataclasses import replace

import numpy as np
import pvlib
import pytest

from benchmarks import scenes
from sunclad.layout.pose import panel_axes
from sunclad.model.module import Module
from sunclad.model.panels import Panels
from sunclad.model.system import Array
from sunclad.pv.estimate import estimate, response
from sunclad.pv.losses import low_light_efficiency, ross_coefficient, system_loss
from sunclad.pv.matrix import convert_matrix
from sunclad.pv.power import convert
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky
from sunclad.study.catalogue import cec_module
from sunclad.study.electrics import Losses
from sunclad.study.load import make_study

YEAR = scenes.weather(scenes.CHICAGO)


def losses_of(version, **keys):
    study = {"version": version, "site": {"weather": scenes.CHICAGO}, "losses": keys}
    return make_study(study).losses


def facing(*azimuths, tilt=90, **kind):
    axes = np.array([panel_axes(tilt, azimuth) for azimuth in azimuths])
    panels = Panels("wall", np.zeros((len(axes), 3)), axes, np.tile([1.722, 1.134], (len(axes), 1)))
    return Array(panels, Module(), "flush", **kind)


@pytest.fixture(scope="module")
def sky():
    return make_sky(make_climate(YEAR))


def test_a_north_wall_agrees_with_pvlib_on_every_path(sky):
    array, losses = facing(0), losses_of(2, incidence_angle=False, colour_factor=0.8, snow=0)
    light = unshaded(sky, array.panels.normals)
    poa = light.poa_global().astype(float)
    dc = np.maximum(pvlib.pvarray.huld(poa, 25, 0.41, cell_type="csi", k_version="pvgis6"), 0)
    dc *= 1 - 0.0035 * (pvlib.temperature.ross(poa, YEAR.temp_air, k=0.0455) - 25)
    dc *= 0.8 * 0.995 * (1 - pvlib.pvsystem.pvwatts_losses(shading=0, soiling=0) / 100)
    ac_kwh = pvlib.inverter.pvwatts(dc, 0.41 / 1.2 / 0.96, 0.96).sum()
    quick = estimate(array, light, response(array, light.daylight, losses, YEAR))[0]
    assert quick.sum() == pytest.approx(ac_kwh, rel=0.002)
    for output in (convert(array, light, losses, YEAR), convert_matrix(array, poa, losses, YEAR)):
        left = output.steps_kwh
        assert left["inverter"] == pytest.approx(ac_kwh, rel=0.002)
        assert 0.9 < left["low_light"] / left["partial_shade"] < 0.95
        assert left["colour"] / left["temperature"] == pytest.approx(0.8)
        assert left["soiling"] / left["colour"] == pytest.approx(0.995)


def test_a_flat_roof_gets_dirtier_and_keeps_its_plain_glass(sky):
    array = facing(180, tilt=0, on_roof=True)
    light = unshaded(sky, array.panels.normals)
    left = convert(array, light, losses_of(2, colour_factor=0.8), YEAR).steps_kwh
    assert left["colour"] == pytest.approx(left["temperature"])
    assert left["soiling"] / left["colour"] == pytest.approx(1 - 0.0202)


def test_version_1_keeps_its_steps_and_counts_soiling_once(sky):
    array = facing(180)
    left = convert(array, unshaded(sky, array.panels.normals), losses_of(1), YEAR).steps_kwh
    assert " ".join(left) == "shade incidence_angle partial_shade temperature system snow inverter"
    assert 1 - system_loss(losses_of(1)) == pytest.approx(0.98 * (1 - system_loss(losses_of(2))))


@pytest.mark.parametrize(
    ("version", "keys", "wall", "roof"),
    [
        (1, {}, 0.034, 0.034),
        (1, {"ross_flush": 0.05}, 0.05, 0.05),
        (1, {"ross_wall": 0.05}, 0.05, 0.034),
        (2, {}, 0.0455, 0.034),
        (2, {"ross_flush": 0.02}, 0.02, 0.02),
        (2, {"ross_flush": 0.02, "ross_wall": 0.05}, 0.05, 0.02),
    ],
)
def test_walls_and_roofs_heat_their_cells_apart(version, keys, wall, roof):
    losses = losses_of(version, **keys)
    assert ross_coefficient(facing(180), losses) == wall
    assert ross_coefficient(facing(180, on_roof=True), losses) == roof


def test_the_estimate_weighs_panels_by_their_power(sky):
    array, losses = facing(180, 100, 0, 300), losses_of(2)
    array = replace(array, cell_areas_m2=np.array([0.3, 1.9, 1.2, 0.4]))
    light = unshaded(sky, array.panels.normals)
    hourly_kwh, panel_kwh = estimate(array, light, response(array, light.daylight, losses, YEAR))
    exact = convert(array, light, losses, YEAR)
    assert hourly_kwh.sum() == pytest.approx(exact.hourly_kwh.sum(), rel=0.015)
    assert panel_kwh == pytest.approx(exact.panel_kwh, rel=0.04)


def test_a_catalogue_module_brings_its_voltages_and_its_weak_light():
    name = "Canadian_Solar_Inc__CS5P_220M"
    module, row = Module(**cec_module(name)), pvlib.pvsystem.retrieve_sam("CECMod")[name]
    assert module.voltages_v == (row.V_oc_ref, row.V_mp_ref)
    diode = row[["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]]
    power_w = pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_cec(150, 25, *diode))["p_mp"]
    efficiency = low_light_efficiency(module, Losses())[150]
    # Two coefficients follow the diode model to about half a percent. The default is 3% lower.
    assert efficiency == pytest.approx(power_w / 0.15 / row.STC, abs=0.006)
