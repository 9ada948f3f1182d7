from dataclasses import replace

import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import from_quads
from sunclad.layout.pose import panel_axes
from sunclad.model.panels import CORNERS
from sunclad.solar.climate import make_climate
from tests.helpers import edited_epw, write_obj

HOURS = np.arange(8760)
SNOWY = HOURS < 31 * 24
FIELD = from_quads(np.array([[(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]]) * 300.0)


@pytest.mark.parametrize("engine", ["fast", "radiance"])
def test_modelled_ground_reflects_as_the_endless_plane_does_with_its_snow(tmp_path, engine):
    """An upright panel sees half the ground: albedo x GHI / 2."""

    def snow(hour, row):
        row[30], row[32] = str(12 * SNOWY[hour]), "0.9"

    epw = edited_epw(scenes.CHICAGO, tmp_path / "a.epw", snow)
    quad = np.array([0, 0, 3]) + CORNERS @ panel_axes(90, 180)[:2]
    settings = {
        "version": 2,
        "site": {"weather": epw, "albedo": 0.5},
        "panels": {"model": write_obj(tmp_path / "pv.obj", pv=quad[[[0, 1, 2], [0, 2, 3]]])},
    }
    ground = {"context": {"models": write_obj(tmp_path / "a.obj", ground=FIELD), "reflectance": 0}}
    plane = sunclad.simulate(sunclad.make_study(settings))
    mesh = sunclad.simulate(sunclad.make_study(settings | ground), engine=engine)
    for hours in (SNOWY, ~SNOWY):
        found, expected = (each.hourly["pv_kwh"][hours].sum() for each in (mesh, plane))
        assert found == pytest.approx(expected, rel=0.01)


def test_a_zone_across_the_date_line_has_the_sky_of_the_zone_a_day_behind():
    tonga = replace(scenes.weather(scenes.MIAMI), longitude=-170.3, time_zone=13)
    found, expected = (
        make_climate(replace(tonga, time_zone=zone)).sky_matrices()[0].sum(axis=1)
        for zone in (13, -11)
    )
    assert found == pytest.approx(expected, rel=0.01)
