"""The reference engine: Honeybee's annual irradiance recipe, on Radiance itself.

The recipe is the whole sky with one bounce, less the sun's patches in a black scene, plus one
source for each hour's sun.
"""

import itertools
import math
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from honeybee_radiance.geometry import Polygon
from honeybee_radiance.lightsource.sky import SkyDome
from honeybee_radiance.modifier.material import Plastic, Trans
from honeybee_radiance.sensorgrid import SensorGrid

from sunclad.geometry.ground import is_ground
from sunclad.model.arrays import Flags, Floats
from sunclad.model.irradiance import Daylight, Irradiance, concatenated
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.model.samples import AREA_SAMPLES, BITS, SAMPLES
from sunclad.model.scene import Scene
from sunclad.solar import dome, programs
from sunclad.solar.climate import Climate
from sunclad.solar.surroundings import PANEL_REFLECTANCE

_COMMON = ["-I+", "-h", "-faf", "-ad", "5000", "-lw", "2e-05", "-dr", "0", "-w"]
_SUNS = ["-ab", "0", "-dc", "1", "-dt", "0", "-dj", "0", "-M", "suns.mod"]
_SUN_ANGLE = 0.533
_SUN_SOLID_ANGLE = 2 * math.pi * (1 - math.cos(math.radians(_SUN_ANGLE / 2)))
_SENSORS_PER_BATCH = 120


@dataclass(frozen=True, eq=False)
class Coefficients:
    """What Radiance finds for m sensors."""

    total: Floats
    """(m, 146) of the ground and the sky's patches, with one bounce."""
    direct: Floats
    """(m, 146) with none."""
    suns: Floats
    """(m, s) irradiance for each W/m² of beam."""


class RadianceEngine:
    """Runs the recipe afresh for each set of panels."""

    def __init__(self, scene: Scene, climate: Climate, building: float, context: float) -> None:
        """``building`` and ``context`` are reflectances."""
        self._scene, self._building, self._context = scene, building, context
        self._climate = climate
        diffuse, beam = climate.sky_matrices()
        shining = climate.dni > 0
        sun_index = np.maximum(np.cumsum(shining) - 1, 0)
        # Each season of the trees is a run of its own, which lights only its own hours.
        through = climate.through_leaves * bool(len(scene.trees))
        # One bounce is linear in the albedo, so runs on the darkest and the brightest modelled
        # ground give every hour's.
        ends = np.unique([climate.albedo.min(), climate.albedo.max()])
        ends = ends if is_ground(scene).any() else ends[:1]
        shares = [np.interp(climate.albedo, ends, row) for row in np.eye(len(ends))]
        self._seasons = list(itertools.product(np.unique(through), ends))
        self._sun_through_leaves = through[shining]
        basis = np.vstack(
            [
                np.vstack([diffuse + beam, -beam]) * (through == season) * share
                for season, share in itertools.product(np.unique(through), shares)
            ]
        )
        self.daylight = Daylight(
            climate.hours,
            climate.dni.astype(np.float32),
            sun_index,
            climate.suns[shining],
            basis.astype(np.float32),
        )

    def irradiance(
        self, groups: Sequence[Panels], workers: int = 1, progress: Progress = silent
    ) -> list[Irradiance]:
        return self.irradiance_among(groups, groups, workers, progress)

    def estimate(self, panels: Panels, workers: int = 1) -> Irradiance:
        return self.irradiance([panels], workers)[0]

    def during(self, held: Flags) -> "RadianceEngine":
        climate = self._climate.during(held)
        return RadianceEngine(self._scene, climate, self._building, self._context)

    def irradiance_among(
        self,
        groups: Sequence[Panels],
        shading: Sequence[Panels],
        workers: int = 1,
        progress: Progress = silent,
    ) -> list[Irradiance]:
        """Return the light on some groups, with the panels of ``shading`` in place."""
        step = _SENSORS_PER_BATCH // len(SAMPLES)
        batches = [
            (group, panels.subset(np.arange(len(panels)) // step == index))
            for group, panels in enumerate(groups)
            for index in range(math.ceil(len(panels) / step))
        ]
        found: list[list[Irradiance]] = [[] for _ in groups]
        with tempfile.TemporaryDirectory(prefix="sunclad-", ignore_cleanup_errors=True) as name:
            folders = self.write_scenes(Path(name), shading)
            lights = parallel_map(lambda batch: self._light(folders, batch[1]), batches, workers)
            for done, ((group, _), light) in enumerate(zip(batches, lights, strict=True), start=1):
                found[group].append(light)
                progress("Radiance", done, len(batches))
        return [concatenated(parts) for parts in found]

    def write_scenes(self, root: Path, groups: Sequence[Panels]) -> list[Path]:
        """Write one folder of octrees for each season of the trees and the ground."""
        panels = [each.outline_of(index) for each in groups for index in range(len(each))]
        folders = [root / f"season{index}" for index in range(len(self._seasons))]
        for folder, (through, albedo) in zip(folders, self._seasons, strict=True):
            folder.mkdir()
            suns = np.flatnonzero(self._sun_through_leaves == through)
            texts = {
                "sky.rad": SkyDome(sky_density=1).to_radiance(),
                "suns.rad": "".join(_sun(int(index), self.daylight.suns[index]) for index in suns),
                "suns.mod": "".join(f"solar{index}\n" for index in suns),
                "geometry.rad": _geometry(self._scene, panels),
                "colours.rad": _materials(
                    self._building, self._context, albedo, PANEL_REFLECTANCE, through
                ),
                "black.rad": _materials(0, 0, 0, 0, through),
            }
            for name, text in texts.items():
                (folder / name).write_text(text, encoding="ascii", newline="\n")
            for octree, sources in {
                "total.oct": ["colours.rad", "geometry.rad"],
                "direct.oct": ["black.rad", "geometry.rad"],
                "suns.oct": ["black.rad", "geometry.rad", "suns.rad"],
            }.items():
                (folder / octree).write_bytes(
                    programs.run("oconv", ["-f", *sources], folder=folder)
                )
        return folders

    def coefficients(self, folder: Path, points: Floats, normals: Floats) -> Coefficients:
        """Run the recipe's three steps for sensors with (m, 3) points and normals."""
        grid = SensorGrid.from_position_and_direction("panels", points.tolist(), normals.tolist())
        sensors = (grid.to_radiance() + "\n").encode("ascii")

        def matrix(program: str, *arguments: str) -> Floats:
            output = programs.run(program, [*_COMMON, *arguments], sensors, folder)
            return np.frombuffer(output, np.float32).reshape(len(points), -1, 3)[:, :, 1]

        def sky(bounces: int, octree: str) -> Floats:
            size = str(len(points))
            return matrix("rfluxmtx", "-ab", str(bounces), "-y", size, "-", "sky.rad", "-i", octree)

        shines = (folder / "suns.mod").stat().st_size
        suns = matrix("rcontrib", *_SUNS, "suns.oct") if shines else np.zeros((len(points), 0))
        return Coefficients(sky(2, "total.oct"), sky(1, "direct.oct"), suns / _SUN_SOLID_ANGLE)

    def _light(self, folders: Sequence[Path], panels: Panels) -> Irradiance:
        points, normals, through = panels.samples, panels.normals, self._sun_through_leaves
        fronts = normals.repeat(len(SAMPLES), axis=0)
        passed, diffuse = np.zeros((*points.shape[:2], len(through)), np.float32), []
        for folder, (season, _) in zip(folders, self._seasons, strict=True):
            found = self.coefficients(folder, points.reshape(-1, 3), fronts)
            passed[:, :, through == season] = found.suns.reshape(*points.shape[:2], -1)
            patches = np.hstack([found.total, found.direct])
            patches = patches.reshape(*points.shape[:2], 2 * (dome.PATCH_COUNT + 1))
            diffuse.append(patches)
        passed /= np.maximum(normals @ self.daylight.suns.T, 1e-6)[:, None]
        clear = passed > np.maximum(0.9, (1 + through) / 2)
        sunlit = np.stack([BITS @ (passed > 1e-3), BITS @ clear]).astype(np.uint32)
        past_leaves = (1 - through) * clear[:, :AREA_SAMPLES].mean(axis=1)
        shares = np.stack([passed[:, :AREA_SAMPLES].mean(axis=1) - past_leaves, past_leaves])
        single = normals.astype(np.float32), shares.astype(np.float32)
        each = np.concatenate(diffuse, axis=2)
        mean = each[:, :AREA_SAMPLES].mean(axis=1)
        spread = (each - mean[:, None]) @ self.daylight.dull_sums
        return Irradiance(self.daylight, *single, sunlit, mean, spread)


def _sun(index: int, direction: Floats) -> str:
    x, y, z = direction
    return (
        f"void light solar{index} 0 0 3 1 1 1\n"
        f"solar{index} source sun{index} 0 0 4 {x:.6f} {y:.6f} {z:.6f} {_SUN_ANGLE}\n"
    )


def _materials(
    building: float, context: float, ground: float, panel: float, through_leaves: float
) -> str:
    greys = {"building": building, "context": context, "ground": ground, "panel": panel}
    materials = [Plastic.from_single_reflectance(name, grey) for name, grey in greys.items()]
    # A ray crosses a crown's skin twice.
    passed = math.sqrt(through_leaves)
    kept = passed + context * (1 - passed)
    leaves = Trans("leaves", kept, kept, kept, 0, 0, passed / kept if kept else 0, 1)
    return "\n".join(material.to_radiance(minimal=True) for material in (*materials, leaves)) + "\n"


def _geometry(scene: Scene, panels: Sequence[Floats]) -> str:
    ground = is_ground(scene)
    bodies: dict[str, Iterable[Floats]] = {
        "building": scene.own,
        "context": scene.context[~ground],
        "ground": scene.context[ground],
        "leaves": scene.trees,
        "panel": panels,
    }
    lines = []
    for name, faces in bodies.items():
        material = Plastic(name)
        for index, face in enumerate(faces):
            polygon = Polygon(f"{name}{index}", face.round(6).tolist(), material)
            lines.append(polygon.to_radiance(minimal=True, include_modifier=False))
    return "\n".join(lines) + "\n"
