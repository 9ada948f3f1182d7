"""The candidate positions for sizing: from a model or a survey, or from the user's own matrix."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sunclad.jobs.facades.cladding import prepare_cladding
from sunclad.jobs.facades.evaluate import checked_layout
from sunclad.jobs.facades.exhibits import with_maps
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.jobs.size.search import Positions
from sunclad.layout.grid import panel_axes
from sunclad.metrics.market import Market
from sunclad.metrics.totals import hardware
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, silent
from sunclad.model.result import PanelResult, Result
from sunclad.model.scene import Frame, tilt_and_azimuth
from sunclad.model.weather import HOURS_PER_YEAR, Weather
from sunclad.pv.matrix import convert_matrix
from sunclad.pv.power import LOSS_STEPS, Array, Output, convert
from sunclad.readers.irradiation import Matrix, read_matrix, read_points
from sunclad.simulation.assumptions import assumption_warnings, assumptions
from sunclad.simulation.score import build_result, loss_changes, place_of
from sunclad.simulation.simulator import Simulator
from sunclad.site.load import Site, input_hashes
from sunclad.study.schema import Study

_WALL_FROM_TILT = 70.0
_NAMED_WALL = re.compile(r"wall|fa[cç]ade", re.IGNORECASE)
_UNNAMED_ROOF_TILT = 30.0
"""Only for the snow loss of a position whose normal is not given."""
_NOT_FOR_A_MATRIX = ("site.albedo", "building.reflectance", "context.")


@dataclass(frozen=True, eq=False)
class Candidates:
    """Positions, and the way back from a choice of them to panels and losses."""

    positions: Positions
    result: Callable[[Flags, Market], Result]


def from_scene(site: Site, workers: int = 1, progress: Progress = silent) -> Candidates:
    """Fill the walls and roofs, and simulate each surface with all of its positions taken."""
    # `roofs` takes the mounting with the most light on a full roof, which a thinned one is not.
    first = site.study.roofs.model_copy(
        update={"flat_mountings": site.study.roofs.flat_mountings[:1]}
    )
    study, size = site.study.model_copy(update={"roofs": first}), site.study.size
    arrays: list[Array] = []
    warnings: tuple[str, ...] = ()
    if "walls" in size.surfaces and site.scene.facades:
        cladding = prepare_cladding(replace(site, study=study), progress)
        simulator, warnings = cladding.simulator, cladding.warnings
        keys = {"mounting", "tilt", "pan", "rotation", "gap_h", "gap_v"}
        layout = checked_layout(study, size.model_dump(include=keys))
        arrays += cladding.arrays(dict.fromkeys(cladding.sides, layout), workers=workers)
    else:
        simulator = Simulator(study, site.weather, site.scene)
    if "roofs" in size.surfaces and site.scene.roofs:
        arrays += lay_out_roofs(simulator, site.scene.roofs, workers, progress)
    if not arrays:
        raise InputError(
            f"{study.building.model or 'The survey'}: no module fits on its "
            f"{' or '.join(size.surfaces)}. Check them with 'sunclad inspect'; then widen "
            "size.surfaces or building.facades, or choose a smaller module."
        )
    outputs: list[Output] = []
    for _, group in itertools.groupby(arrays, lambda array: array.panels.surface_id):
        progress("Simulating the positions", len(outputs), len(arrays))
        outputs += simulator.outputs(list(group), workers=workers)
    progress("Simulating the positions", len(arrays), len(arrays))
    counts = [len(array.panels) for array in arrays]

    def result(chosen: Flags, market: Market) -> Result:
        parts = zip(arrays, outputs, np.split(chosen, np.cumsum(counts)[:-1]), strict=True)
        kept = [_thinned(site, *part) for part in parts if part[2].any()]
        kept_arrays, kept_outputs = [pair[0] for pair in kept], [pair[1] for pair in kept]
        built = build_result("size", site, simulator, market, kept_arrays, kept_outputs, {})
        built = with_maps(built, simulator)
        # Its remarks on payback know neither the battery nor net billing.
        return replace(
            built, warnings=(*site.warnings, *warnings, *assumption_warnings("size", site))
        )

    positions = _positions(
        study,
        outputs[0].daylight.hours,
        np.concatenate([output.panel_hourly_kwh() for output in outputs], dtype=np.float32),
        np.concatenate([output.panel_kwh_m2() for output in outputs]),
        np.repeat([array.on_roof for array in arrays], counts),
        [array.panels.surface_id for array in arrays for _ in range(len(array.panels))],
    )
    return Candidates(positions, result)


def _thinned(site: Site, array: Array, output: Output, keep: Flags) -> tuple[Array, Output]:
    """Keep some of an array's panels, each with the yield that it had among all of them."""
    light, losses = output.light, site.study.losses
    light = replace(
        light,
        beam_share=light.beam_share[:, keep],
        sunlit=light.sunlit[:, keep],
        diffuse=light.diffuse[keep],
    )
    array = replace(array, panels=array.panels.subset(keep))
    alone = convert(array, light, losses, site.weather)
    ac_kwh = output.panel_hourly_kwh()[keep].sum(axis=0, dtype=np.float64)
    # Only heat and the inverter depend on which panels are together.
    ratio = float(ac_kwh.sum()) / max(alone.steps_kwh["inverter"], 1e-12)
    shared = LOSS_STEPS[LOSS_STEPS.index("temperature" if losses.temperature else "inverter") :]
    steps = {step: kwh * (ratio if step in shared else 1) for step, kwh in alone.steps_kwh.items()}
    return array, replace(alone, ac_kwh=ac_kwh, steps_kwh=steps, kwh_per_w_m2=output.kwh_per_w_m2)


def from_matrix(site: Site, path: Path) -> Candidates:
    """Put one module at each position of the user's irradiance matrix."""
    study, size = site.study, site.study.size
    matrix = read_matrix(path, size.sun_up_hours)
    frame = Frame(study.building.units or "m", study.building.up or "z", study.site.north or 0.0)
    warnings = [*site.warnings, *matrix.warnings, *_against_weather(path, matrix, site.weather)]
    centres = None
    if size.points is None:
        on_roof = np.array([not _NAMED_WALL.search(name) for name in matrix.names])
        tilt = np.where(on_roof, _UNNAMED_ROOF_TILT, 90.0)
        warnings.append(
            f"Without size.points no panel is drawn, and {path.name}'s headings tell walls "
            f"({(~on_roof).sum():,} with 'wall' or 'facade') from roofs ({on_roof.sum():,}). "
            "positions.csv lists the choice."
        )
    else:
        points, normals = read_points(size.points, len(matrix.names))
        centres = frame.to_local(points)
        normals = frame.to_local(normals)
        tilt, azimuth = tilt_and_azimuth(normals / np.linalg.norm(normals, axis=1, keepdims=True))
        on_roof = tilt < _WALL_FROM_TILT
        if study.building.units is None:
            warnings.append(
                f"{size.points.name} is read as metres. Set building.units if it is not."
            )
    flush = ~on_roof & (size.mounting == "flush")
    ac_kwh, steps = convert_matrix(
        matrix.w_m2, tilt, flush, study.module, study.losses, site.weather
    )
    hours = np.flatnonzero(ac_kwh.any(axis=0))
    poa_kwh_m2 = matrix.w_m2.sum(axis=1, dtype=float) / 1000
    positions = _positions(study, hours, ac_kwh[:, hours], poa_kwh_m2, on_roof, matrix.names)

    def panel(row: int, centre: Floats) -> PanelResult:
        angles = float(tilt[row]), float(azimuth[row])
        shape = Panels(
            "", centre[None], panel_axes(*angles), study.module.length_m, study.module.width_m
        )
        corners = tuple(map(tuple, np.round(frame.to_user(shape.corners[0]), 6).tolist()))
        figures = float(poa_kwh_m2[row]), float(steps["inverter"][row])
        return PanelResult("roof" if on_roof[row] else "wall", corners, *angles, *figures)

    def result(chosen: Flags, market: Market) -> Result:
        left = [float(steps[step][chosen].sum()) for step in ("incident", *LOSS_STEPS)]
        rows = np.flatnonzero(chosen).tolist()
        return Result(
            job="size",
            study=study.model_dump(mode="json"),
            inputs=input_hashes(study),
            units=frame.units,
            design={},
            totals={},
            losses=loss_changes([left[0], *left]),
            panels=() if centres is None else tuple(panel(row, centres[row]) for row in rows),
            hourly={
                "poa_w_m2": matrix.w_m2[rows].sum(axis=0, dtype=float) / max(len(rows), 1),
                "pv_kwh": ac_kwh[rows].sum(axis=0, dtype=float),
                "demand_kwh": market.demand_kwh,
            },
            warnings=(*warnings, *assumption_warnings("size", site)),
            assumptions=tuple(
                a for a in assumptions("size", site) if not a.item.startswith(_NOT_FOR_A_MATRIX)
            ),
            place=place_of(site.weather),
        )

    return Candidates(positions, result)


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
    study: Study,
    hours: Integers,
    hourly_kwh: Floats,
    poa_kwh_m2: Floats,
    on_roof: Flags,
    surfaces: Sequence[str],
) -> Positions:
    one = (1, study.module, study.prices, study.carbon)
    roof = hardware(*one, on_roof=True)
    wall = hardware(*one, replaces_cladding=study.size.mounting == "flush")
    rows = np.ascontiguousarray(hourly_kwh, np.float32)
    return Positions(hours, rows, poa_kwh_m2, on_roof, tuple(surfaces), roof, wall)
