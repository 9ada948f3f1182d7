"""The fast engine against Radiance, at the same sensors.

python -m benchmarks.accuracy [SCENE ...]

Each scene and climate has seeded random designs, and those that a search prefers: both ends and the
middle of its front. Radiance takes half an hour, so its answers are kept in Sunclad's cache.
"""

import itertools
import sys
from dataclasses import dataclass

import numpy as np

from benchmarks import scenes
from sunclad.jobs.facades.optimize import optimize_prepared
from sunclad.model.cache import cached, digest
from sunclad.model.panels import Layout
from sunclad.model.progress import core_count
from sunclad.simulation.simulator import Execution

SCENES = {
    "open": (scenes.open_wall, "south-1"),
    "street canyon": (scenes.street_canyon, "south-1"),
    "trees close by": (scenes.close_trees, "south-1"),
    "courtyard": (scenes.courtyard, "west-2"),
}
DENSE_FLAT_ROWS = (Layout(tilt=0), Layout(tilt=0, rotation=90, gap_v=1))


@dataclass(frozen=True)
class Difference:
    """Shares of Radiance's figure. The hourly one is over the hours that have light."""

    array_error: float
    panel_errors: np.ndarray
    hourly_cv_rmse: float
    estimate_error: float
    """Of the array, as the search sees it."""


def random_layout(rng):
    """Draw one of the thesis's 13,440 layouts."""
    steps = rng.integers([10, 7, 4, 6, 8]) * [10, 30, 45, 0.5, 0.5] - [0, 90, 0, 0, 0]
    return Layout(*steps.tolist())


def preferred_layouts(prepared, workers=1):
    front = optimize_prepared(prepared, Execution(workers=workers)).front
    picks = dict.fromkeys([0, len(front) // 2, len(front) - 1])
    return [Layout(**layout) for row in picks for layout in front[row].design.values()]


def compare(prepared, layout, workers=1):
    cladding, simulator = prepared.cladding, prepared.cladding.simulator
    [array] = cladding.system({next(iter(cladding.sides)): layout}).arrays

    def hours_by(engine):
        [light] = simulator.engine(engine).irradiance([array.panels], workers)
        return {"poa": light.poa_global()[:, light.daylight.hours].astype(float)}

    site = cladding.site
    inputs = site.study.model_dump_json(), site.scene.everything.tobytes()
    key = digest(*inputs, array.panels.samples.tobytes())
    found, expected = (
        hours_by("fast")["poa"],
        cached("accuracy", key, lambda: hours_by("radiance"))["poa"],
    )
    estimate = simulator.engine("fast").estimate(array.panels).annual_kwh_m2()
    misfit = found.mean(axis=0) - expected.mean(axis=0)
    return Difference(
        found.sum() / expected.sum() - 1,
        found.sum(axis=1) / expected.sum(axis=1) - 1,
        np.sqrt(np.mean(misfit**2)) / expected.mean(),
        1000 * estimate.sum() / expected.sum() - 1,
    )


def main(workers, only=()):
    rng = np.random.default_rng(1)
    cold = scenes.EDMONTON if scenes.EDMONTON.exists() else scenes.CHICAGO
    found = {}
    for (name, (scene, facade)), epw in itertools.product(
        SCENES.items(), (cold, scenes.GOLDEN, scenes.MIAMI)
    ):
        drawn = [random_layout(rng) for _ in range(3)]
        drawn += [DENSE_FLAT_ROWS[len(name) % 2]] if epw == cold else []
        if only and name not in only:
            continue
        prepared = scenes.prepared(
            scene(), epw, building={"facades": [facade]}, layout={"min_height_m": 3}
        )
        for kind, layouts in (
            ("random", drawn),
            ("preferred", preferred_layouts(prepared, workers)),
        ):
            for layout in layouts:
                each = compare(prepared, layout, workers)
                for row in (f"{name}, {kind}", "all"):
                    found[row] = [*found.pop(row, ()), each]
                print(
                    name, epw.name[:14], list(vars(layout).values())[:9], len(each.panel_errors),
                    f"{each.array_error:+.1%} {abs(each.panel_errors).max():.1%}",
                    f"{each.hourly_cv_rmse:.1%} {each.estimate_error:+.1%}", flush=True,
                )  # fmt: skip
    print(
        "\n| Scene and designs | Designs | Panels | Worst array | Panels within 3% "
        "| Worst hourly CV(RMSE) | Worst estimate |\n|---|---|---|---|---|---|---|"
    )
    for name, differences in found.items():
        panels = np.concatenate([difference.panel_errors for difference in differences])
        print(
            f"| {name} | {len(differences)} | {len(panels)} "
            f"| {max((d.array_error for d in differences), key=abs):+.1%} "
            f"| {np.mean(abs(panels) < 0.03):.1%} "
            f"| {max(d.hourly_cv_rmse for d in differences):.1%} "
            f"| {max((d.estimate_error for d in differences), key=abs):+.1%} |"
        )


if __name__ == "__main__":
    main(core_count(), sys.argv[1:])
