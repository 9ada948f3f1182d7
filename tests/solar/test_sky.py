from dataclasses import replace

import numpy as np
import pvlib
import pytest

from benchmarks.scenes import EDMONTON, GOLDEN, weather
from sunclad.layout.pose import panel_axes
from sunclad.model.scene import tilt_and_azimuth
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky
from tests.helpers import real


def on_plane(sky, tilt, azimuth):
    return unshaded(sky, panel_axes(tilt, azimuth)[2:])


def test_unshaded_planes_in_edmonton_agree_with_radiance():
    """The figures are from Honeybee's annual irradiance recipe, at albedo 0.2."""
    sky = make_sky(make_climate(weather(real("weather", EDMONTON.name))))
    expected = {(50, 180): 1670, (90, 180): 1306, (90, 90): 757, (90, 270): 888, (90, 0): 352}
    found = {plane: on_plane(sky, *plane).annual_kwh_m2()[0] for plane in expected}
    assert found == pytest.approx(expected, rel=0.02)


@pytest.fixture(scope="module")
def climate():
    return make_climate(weather(GOLDEN))


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (40, 180), (90, 180), (90, 90), (90, 270)])
def test_hours_agree_with_pvlibs_perez(climate, tilt, azimuth):
    """Perez's sky and his transposition are different fits: near in a year, less so by hour."""
    zenith, bearing = tilt_and_azimuth(climate.suns)
    year, hours = climate.weather, climate.hours
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, zenith, bearing, climate.dni, year.ghi[hours], year.dhi[hours],
        dni_extra=1367, albedo=0.2, model="perez",
    )["poa_global"]  # fmt: skip
    expected = np.nan_to_num(expected)
    found = on_plane(make_sky(climate), tilt, azimuth).poa_global()[0, hours]
    assert found.sum() == pytest.approx(expected.sum(), rel=0.025)
    assert np.sqrt(np.mean((found - expected) ** 2)) < 0.08 * expected.mean()


def test_snow_brightens_the_ground_only_while_it_lies():
    january = np.arange(8760) < 744
    year = replace(weather(GOLDEN), snow_depth_cm=january * 10.0, albedo=january * 0.7)
    plain, snowy = (
        on_plane(make_sky(make_climate(year, snow_albedo=flag)), 90, 180).poa_global()[0]
        for flag in (False, True)
    )
    # An upright plane sees half the ground.
    gain = 0.5 * (0.7 - 0.2) * year.ghi[january].sum()
    assert (snowy - plain)[january].sum() == pytest.approx(gain, rel=0.03)
    assert snowy[~january].sum() == pytest.approx(plain[~january].sum(), rel=0.002)
