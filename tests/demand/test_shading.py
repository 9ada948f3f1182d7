import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.demand.storeys import storey_model
from sunclad.demand.strips import merged_strips
from sunclad.geometry.surfaces import with_surfaces
from sunclad.model.scene import Scene
from sunclad.simulation.thermal import compared, shaded_loads
from sunclad.site.load import Site
from sunclad.study.load import make_study
from sunclad.study.schema import Building

SHED = with_surfaces(Scene(scenes.box(0, 0, 12, 8, 3.5), scenes.south_windows((0.5, 9.7), (1,))))


def upright(lefts, sill=0.9, width=2.0, height=1.7):
    corners = [(0, 0), (width, 0), (width, height), (0, height)]
    return np.array([[(x + u, -0.05, sill + v) for u, v in corners] for x in lefts])


def area(quads):
    return sum(np.linalg.norm(np.cross(q[1] - q[0], q[3] - q[0])) for q in quads)


def test_a_row_becomes_strips_of_the_same_area_that_leave_wide_gaps_open():
    panels = np.concatenate([upright((4.2, 0, 2.1, 9)), upright((0, 2), sill=3)])
    strips = merged_strips(panels)
    ends = sorted((round(q[:, 0].min(), 3), round(q[:, 0].max(), 3)) for q in strips)
    assert ends == [(0, 4), (0, 6.2), (9, 11)]
    assert area(strips) == pytest.approx(area(panels))
    assert len(merged_strips(np.roll(panels, 1, axis=1))) == 3  # the same, in portrait


def test_windows_keep_their_places():
    model, _ = storey_model(SHED, Building(), windows_in_place=True)
    centres = sorted(aperture.center.to_array() for aperture in model.apertures)
    assert np.array(centres) == pytest.approx(np.array([[1.4, 0, 1.75], [10.6, 0, 1.75]]), abs=0.02)
    assert model.exterior_aperture_area == pytest.approx(2 * 1.8 * 1.5, rel=0.01)
    assert not model.check_all(raise_exception=False)


def test_panels_over_the_windows_matter_far_more_than_the_same_between_them():
    study = make_study({"site": {"weather": scenes.CHICAGO}})
    site = Site(study, scenes.weather(scenes.CHICAGO), SHED)
    bare, *shaded = (
        shaded_loads(site, upright(x).reshape(-1, 4, 3)) for x in ((), (0.4, 9.6), (4, 6))
    )
    over, between = (compared(site, bare, each).details["thermal"] for each in shaded)
    assert over["cooling"]["change_kwh"] < 5 * between["cooling"]["change_kwh"] < 0
    assert over["heating"]["change_kwh"] > 5 * between["heating"]["change_kwh"] > 0
    heat = over["cooling"]["change_kwh"] / 3.5 + over["heating"]["change_kwh"] / 3
    assert over["electricity"]["change_kwh"] == pytest.approx(heat, abs=0.01)


def test_optimize_reports_what_its_panels_do_to_the_loads(study_file):
    search = {"population": 4, "generations": 1}
    study = sunclad.load_study(study_file(building={"thermal_effect": True}, search=search))
    result = sunclad.optimize(study)
    assert result.details["thermal"]["cooling"]["change_kwh"] < 0
    assert result.details["thermal"]["heating"]["change_kwh"] > 0
