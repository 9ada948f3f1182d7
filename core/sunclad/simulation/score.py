"""From simulated arrays to the result that every job returns."""

from collections.abc import Sequence

import numpy as np

from sunclad.metrics.market import Market
from sunclad.metrics.totals import battery_hours, totals
from sunclad.model.arrays import Floats
from sunclad.model.exhibits import Place
from sunclad.model.panels import Design
from sunclad.model.result import PanelResult, Parameters, Result, Totals
from sunclad.model.scene import Frame, tilt_and_azimuth
from sunclad.model.weather import HOURS_PER_YEAR, Weather
from sunclad.pv.power import LOSS_STEPS, Array, Output
from sunclad.simulation.assumptions import assumption_warnings, assumptions
from sunclad.simulation.simulator import Simulator, together
from sunclad.site.load import Site, input_hashes


def build_result(
    job: str,
    site: Site,
    simulator: Simulator,
    market: Market,
    arrays: Sequence[Array],
    outputs: Sequence[Output],
    design: Parameters,
    warnings: Sequence[str] = (),
) -> Result:
    pairs = list(zip(arrays, outputs, strict=True))
    production = together([simulator.production(*pair) for pair in pairs])
    figures = totals(production.hardware, production.hourly_kwh, market)
    has_demand = bool(figures["demand_kwh"])
    assumed = assumption_warnings(job, site, has_demand=has_demand)
    notes = [*site.warnings, *warnings, *assumed, *remarks(site, figures)]
    return Result(
        job=job,
        study=site.study.model_dump(mode="json"),
        inputs=input_hashes(site.study),
        units=site.scene.frame.units,
        design=design,
        totals=figures,
        losses=loss_steps(simulator, pairs, figures["energy_kwh"] or 0.0),
        panels=tuple(panel for pair in pairs for panel in panel_results(site.scene.frame, *pair)),
        hourly={
            "poa_w_m2": summed_poa_w_m2(pairs) / max(production.hardware.panel_count, 1),
            "pv_kwh": production.hourly_kwh.astype(float),
            "demand_kwh": market.demand_kwh,
            **battery_hours(production.hourly_kwh, market),
        },
        warnings=tuple(dict.fromkeys(notes)),
        assumptions=assumptions(job, site, has_demand=has_demand),
        attachments=site.scene.attachments,
        scene=site.scene,
        place=place_of(site.weather),
    )


def place_of(weather: Weather) -> Place:
    return Place(weather.name, weather.latitude, weather.longitude, weather.time_zone)


def parameters(design: Design) -> Parameters:
    return {side: dict(vars(layout)) for side, layout in design.items()}


def panel_results(frame: Frame, array: Array, output: Output) -> list[PanelResult]:
    panels = array.panels
    tilt, azimuth = map(float, tilt_and_azimuth(panels.normal))
    corners = np.round(frame.to_user(panels.corners), 6).tolist()
    figures = zip(corners, output.panel_kwh_m2().tolist(), output.panel_kwh().tolist(), strict=True)
    return [
        PanelResult(panels.surface_id, tuple(map(tuple, points)), tilt, azimuth, poa, energy)
        for points, poa, energy in figures
    ]


def loss_steps(
    simulator: Simulator, pairs: Sequence[tuple[Array, Output]], energy_kwh: float
) -> dict[str, float]:
    """Return the unshaded yield, then the change that each step makes to it."""
    unshaded = sum(len(a.panels) * simulator.unshaded(a).steps_kwh["incident"] for a, _ in pairs)
    left = [
        sum(output.steps_kwh[step] for _, output in pairs) for step in ("incident", *LOSS_STEPS)
    ]
    return loss_changes([unshaded, *left[:-1], energy_kwh])


def loss_changes(left_kwh: Sequence[float]) -> dict[str, float]:
    """Name the changes, given the unshaded yield and what shade and each later step leave."""
    changes = np.diff(left_kwh, prepend=0.0).tolist()
    return dict(zip(("unshaded", "shade", *LOSS_STEPS), changes, strict=True))


def summed_poa_w_m2(pairs: Sequence[tuple[Array, Output]]) -> Floats:
    """Return each hour's irradiance, summed over the panels."""
    each = (len(a.panels) * output.daylight.whole_year(output.poa_w_m2) for a, output in pairs)
    return sum(each, np.zeros(HOURS_PER_YEAR))


def remarks(site: Site, figures: Totals) -> list[str]:
    found, payback, years = [], figures["payback_years"], site.study.prices.years
    if not figures["demand_kwh"]:
        found.append("Demand is zero in every hour, so all electricity is sold.")
    if figures["panel_count"] and payback is None:
        found.append("This design never pays back: its revenue does not exceed its upkeep.")
    elif payback is not None and payback > years:
        found.append(
            f"Payback takes {payback:.0f} years, longer than the system's life of {years}."
        )
    return found
