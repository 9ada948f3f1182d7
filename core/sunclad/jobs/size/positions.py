"""The candidate positions for sizing: from a model or a survey, or from the user's own matrix."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sunclad.jobs.facades.cladding import prepare_cladding
from sunclad.jobs.facades.evaluate import checked_layout
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.jobs.size.search import Positions
from sunclad.layout.grid import panel_axes
from sunclad.metrics.hardware import hardware
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.panels import Panels
from sunclad.model.progress import silent
from sunclad.model.scene import Frame, Scene, no_triangles, tilt_and_azimuth
from sunclad.model.system import Array, System
from sunclad.model.weather import HOURS_PER_YEAR, Weather
from sunclad.pv.matrix import convert_matrix
from sunclad.pv.power import Output
from sunclad.readers.irradiation import Matrix, read_matrix, read_points
from sunclad.result import Result
from sunclad.simulation.assumptions import OF_THE_LIGHT
from sunclad.simulation.facade_maps import with_maps
from sunclad.simulation.simulator import QUIETLY, Execution, Simulator
from sunclad.site.load import Site

_WALL_FROM_TILT = 70.0
_NAMED_WALL = re.compile(r"wall|fa[cç]ade", re.IGNORECASE)
_UNNAMED_ROOF_TILT = 30.0
"""Only for the snow loss of a position whose normal is not given."""

Simulated = tuple[tuple[Array, ...], Sequence[Output]]


@dataclass(frozen=True, eq=False)
class Candidates:
    """Positions, and the way from a choice of them to arrays and a result."""

    site: Site
    system: System
    """With every position taken."""
    positions: Positions
    simulate: Callable[[Flags], Simulated]
    finish: Callable[[Result, Flags], Result]
    """Makes the changes to the result that this kind of position needs."""


def from_scene(site: Site, how: Execution = QUIETLY) -> Candidates:
    """Fill the walls and roofs, and simulate them with every position taken."""
    # `roofs` takes the mounting with the most light on a full roof, which a thinned one is not.
    roofs, size = site.study.roofs, site.study.size
    first = roofs.model_copy(update={"flat_mountings": roofs.flat_mountings[:1]})
    study, arrays = site.study.model_copy(update={"roofs": first}), list[Array]()
    if "walls" in size.surfaces and site.scene.facades:
        cladding = prepare_cladding(replace(site, study=study), how.progress)
        simulator = cladding.simulator
        site = replace(site, warnings=(*site.warnings, *cladding.warnings))
        keys = {"mounting", "tilt", "pan", "rotation", "gap_h", "gap_v"}
        layout = checked_layout(study, size.model_dump(include=keys))
        arrays += cladding.system(dict.fromkeys(cladding.sides, layout), how).arrays
    else:
        simulator = Simulator(replace(site, study=study))
    if "roofs" in size.surfaces and site.scene.roofs:
        arrays += lay_out_roofs(simulator, site.scene.roofs, how.workers, how.progress)
    if not arrays:
        raise InputError(
            f"{study.building.model or 'The survey'}: no module fits on its "
            f"{' or '.join(size.surfaces)}. Check them with 'sunclad inspect'; then widen "
            "size.surfaces or building.facades, or choose a smaller module."
        )
    counts = [len(array) for array in arrays]

    def simulate(chosen: Flags) -> Simulated:
        parts = map(Array.subset, arrays, np.split(chosen, np.cumsum(counts)[:-1]))
        kept = tuple(filter(len, parts))
        return kept, simulator.outputs(kept, replace(how, progress=silent))

    surfaces = [array.panels.surface_id for array in arrays for _ in range(len(array))]
    outputs = simulator.outputs(arrays, replace(how, each_hour=True))
    positions = _positions(site, arrays, outputs, np.arange(len(surfaces)), surfaces)
    return Candidates(
        site,
        System(tuple(arrays)),
        positions,
        simulate,
        lambda result, _: with_maps(result, simulator),
    )


def from_matrix(site: Site, path: Path) -> Candidates:
    """Put one module at each position of the user's irradiance matrix."""
    study, size, module = site.study, site.study.size, site.study.module
    matrix = read_matrix(path, size.sun_up_hours)
    frame = Frame(study.building.units or "m", study.building.up or "z", study.site.north or 0.0)
    warnings = [*site.warnings, *matrix.warnings, *_against_weather(path, matrix, site.weather)]
    centres, tilt, azimuth = _places(site, path, matrix, frame, warnings)
    site = replace(site, scene=Scene(no_triangles(), frame=frame), warnings=tuple(warnings))
    axes, on_roof = np.array(list(map(panel_axes, tilt, azimuth))), tilt < _WALL_FROM_TILT
    panels = Panels(
        "roof", centres, axes, np.full((len(tilt), 2), (module.length_m, module.width_m))
    )
    kinds = {
        Array(panels, module, on_roof=True): on_roof,
        Array(replace(panels, surface_id="wall"), module, size.mounting): ~on_roof,
    }

    def converted(chosen: Flags) -> Simulated:
        rows = {array.subset(own & chosen): own & chosen for array, own in kinds.items()}
        arrays = tuple(filter(len, rows))
        return arrays, [
            convert_matrix(a, matrix.w_m2[rows[a]], study.losses, site.weather) for a in arrays
        ]

    def simulate(chosen: Flags) -> Simulated:
        arrays, outputs = converted(chosen)
        return arrays, [replace(output, panel_hourly_kwh=None) for output in outputs]

    def order(chosen: Flags) -> Integers:
        """Return where each chosen position stands, when those on roofs come first."""
        return np.argsort(np.argsort(~on_roof[chosen], kind="stable"))

    def finish(result: Result, chosen: Flags) -> Result:
        drawn = size.points is not None
        return replace(
            result,
            panels=tuple(result.panels[row] for row in order(chosen) if drawn),
            materials=tuple(line for line in result.materials if drawn or line.item != "Mounting"),
            assumptions=tuple(a for a in result.assumptions if not a.item.startswith(OF_THE_LIGHT)),
            scene=None,
        )

    every = np.ones(len(tilt), bool)
    arrays, outputs = converted(every)
    positions = _positions(site, arrays, outputs, order(every), matrix.names)
    return Candidates(site, System(arrays), positions, simulate, finish)


def _places(
    site: Site, path: Path, matrix: Matrix, frame: Frame, warnings: list[str]
) -> tuple[Floats, Floats, Floats]:
    """Return each position's centre, tilt and azimuth. Without points, only its kind is known."""
    file, count = site.study.size.points, len(matrix.names)
    if file is None:
        on_roof = np.array([not _NAMED_WALL.search(name) for name in matrix.names])
        warnings.append(
            f"Without size.points no panel is drawn, and {path.name}'s headings tell walls "
            f"({(~on_roof).sum():,} with 'wall' or 'facade') from roofs ({on_roof.sum():,}). "
            "positions.csv lists the choice."
        )
        return np.zeros((count, 3)), np.where(on_roof, _UNNAMED_ROOF_TILT, 90.0), np.zeros(count)
    if site.study.building.units is None:
        warnings.append(f"{file.name} is read as metres. Set building.units if it is not.")
    centres, normals = map(frame.to_local, read_points(file, count))
    return centres, *tilt_and_azimuth(normals / np.linalg.norm(normals, axis=1, keepdims=True))


def _against_weather(path: Path, matrix: Matrix, weather: Weather) -> list[str]:
    """Notice a matrix in another time zone, which would match the demand in the wrong hours."""
    light = matrix.w_m2.sum(axis=0, dtype=float)
    at_night = light[weather.ghi <= 0].sum() / light.sum()
    sentence = (
        f"{at_night:.0%} of the light in {path.name} falls when the weather file is dark. Its "
        f"{HOURS_PER_YEAR:,} hours should start on 1 January at 00:00, in local standard time."
    )
    return [sentence] if at_night > 0.02 else []


def _positions(
    site: Site,
    arrays: Sequence[Array],
    outputs: Sequence[Output],
    order: Integers,
    names: Sequence[str],
) -> Positions:
    """``order`` gives each position's place among the arrays' panels."""
    each = [output.panel_hourly_kwh for output in outputs if output.panel_hourly_kwh is not None]
    hours = np.flatnonzero(np.any([year.any(axis=0) for year in each], axis=0))
    one = arrays[0].subset(np.arange(len(arrays[0])) == 0)
    return Positions(
        hours,
        np.concatenate([year[:, hours] for year in each], dtype=np.float32)[order],
        np.concatenate([output.panel_kwh_m2 for output in outputs])[order],
        np.repeat([array.on_roof for array in arrays], list(map(len, arrays)))[order],
        tuple(names),
        hardware([replace(one, on_roof=True)], site.study),
        hardware([replace(one, on_roof=False, mounting=site.study.size.mounting)], site.study),
    )
