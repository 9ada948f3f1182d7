"""The page of a model with 2 million triangles: ``python -m benchmarks.model_page``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh

from benchmarks import scenes
from benchmarks.report import measured
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_quads
from sunclad.jobs.model_facts import describe_model
from sunclad.model.scene import Evidence, Part, Role, Scene
from sunclad.study.placing import Placing
from sunclad.study.schema import Building, Context
from sunclad.writers.model_page import Inspection, write_model_page

_SCATTERED: tuple[tuple[Role, int, float, list[int], list[int]], ...] = (
    ("building", 2500, 0.4, [1, 1, 1], [59, 29, 39]),
    ("fixture", 700, 0.3, [0, 0, 0], [60, 0, 40]),
    ("tree", 1500, 2.0, [-95, -95, 2], [155, -35, 3]),
)
"""Balls of each role: their count and radius, and the box that holds them."""


def crowded_site() -> Scene:
    """Return a block with furniture, lamps, trees and terrain. Only the block is understood."""
    scene, random = with_surfaces(Scene(scenes.box(0, 0, 60, 30, 40))), np.random.default_rng(0)
    x, y = np.meshgrid(np.linspace(-100, 160, 501), np.linspace(-100, 130, 501))
    nodes = np.stack([x, y, np.sin(x / 20) * np.sin(y / 20) - 1], axis=-1)
    quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    terrain, ball = from_quads(quads.reshape(-1, 4, 3)), trimesh.creation.icosphere(2).triangles
    parts = [Part("block", scene.building, "building"), Part("terrain", terrain, "ground")]
    for role, count, radius_m, low, high in _SCATTERED:
        centres = enumerate(random.uniform(low, high, (count, 3)))
        parts += [Part(f"{role} {row}", radius_m * ball + centre, role) for row, centre in centres]
    return replace(scene, evidence=Evidence(tuple(parts)))


def main() -> None:
    seen = Inspection(Path("site.obj"), crowded_site(), Building(), Context(), Placing())
    facts = describe_model(seen.scene, None, seen.placing)
    with measured(lambda path: write_model_page(path, seen, facts)) as (page, busy_ms):
        page.wait_for_selector(".labels[data-settled]", state="attached")
        before = busy_ms()
        page.mouse.click(340, 380)
        page.wait_for_selector("#picked-part")
        print(f"A click: {busy_ms() - before:.0f} ms")


if __name__ == "__main__":
    main()
