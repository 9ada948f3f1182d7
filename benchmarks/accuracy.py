"""The fast engine against Radiance, at the same sensors, on seeded random designs.

python -m benchmarks.accuracy [SCENE ...]
"""

import itertools
import sys
from dataclasses import dataclass

import numpy as np

from benchmarks import scenes
from sunclad.model.panels import Layout
from sunclad.model.progress import core_count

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


def compare(prepared, layout, workers=1):
    cladding = prepared.cladding
    [array] = cladding.placed(next(iter(cladding.sides)), layout)
    fast, radiance = (
        cladding.simulator.engine(name).irradiance([array.panels], workers)[0]
        for name in ("fast", "radiance")
    )
    found, expected = (
        light.poa_global()[:, light.daylight.hours].astype(float) for light in (fast, radiance)
    )
    estimate = cladding.simulator.engine("fast").estimate(array.panels).annual_kwh_m2()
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
    found = {name: [] for name in SCENES}
    for (name, (scene, facade)), epw in itertools.product(
        SCENES.items(), (cold, scenes.GOLDEN, scenes.MIAMI)
    ):
        prepared = scenes.prepared(
            scene(), epw, building={"facades": [facade]}, layout={"min_height_m": 3}
        )
        layouts = [random_layout(rng) for _ in range(3)]
        layouts += [DENSE_FLAT_ROWS[len(name) % 2]] if epw == cold else []
        for layout in layouts if name in only or not only else ():
            difference = compare(prepared, layout, workers)
            found[name].append(difference)
            print(
                name, epw.name[:14], list(vars(layout).values())[:5], len(difference.panel_errors),
                f"{difference.array_error:+.1%} {abs(difference.panel_errors).max():.1%}",
                f"{difference.hourly_cv_rmse:.1%} {difference.estimate_error:+.1%}", flush=True,
            )  # fmt: skip
    found = {name: differences for name, differences in found.items() if differences}
    found["all"] = list(itertools.chain(*found.values()))
    print("\n| Scene | Designs | Panels | Worst array | Panels within 5% | Worst hourly CV(RMSE) |")
    print("|---|---|---|---|---|---|")
    for name, differences in found.items():
        panels = np.concatenate([difference.panel_errors for difference in differences])
        print(
            f"| {name} | {len(differences)} | {len(panels)} "
            f"| {max((d.array_error for d in differences), key=abs):+.1%} "
            f"| {np.mean(abs(panels) < 0.05):.1%} "
            f"| {max(d.hourly_cv_rmse for d in differences):.1%} |"
        )


if __name__ == "__main__":
    main(core_count(), sys.argv[1:])
