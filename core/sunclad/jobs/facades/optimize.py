"""The Pareto front of façade designs, and one chosen from it."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.jobs.facades.cladding import no_room
from sunclad.jobs.facades.evaluate import Prepared, prepare, score_design
from sunclad.jobs.facades.exhibits import with_exhibits
from sunclad.jobs.facades.search import Found, Run, search_in_turn, search_together
from sunclad.jobs.overrides import overridden
from sunclad.model.errors import InputError, suggestion
from sunclad.model.panels import Design
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import FrontDesign, Result
from sunclad.search.objectives import LIMITS, score
from sunclad.search.ranking import choose, front
from sunclad.simulation.score import parameters
from sunclad.study.schema import Search, Study

ALGORITHMS = ("nsga2", "exhaustive")


def optimize(
    study: Study,
    *,
    algorithm: str = "nsga2",
    engine: str = "fast",
    verify: bool = False,
    weights: Sequence[float] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Search the selected façades, and return the front with one chosen design.

    ``weights`` and ``seed`` override the study's. ``verify`` runs the chosen design through
    Radiance too. The result is the same for any number of ``workers``.
    """
    if algorithm not in ALGORITHMS:
        raise InputError(
            f"There is no algorithm '{algorithm}'. {suggestion(algorithm, ALGORITHMS)}"
        )
    study = overridden(study, "search", weights=weights, seed=seed)
    prepared, workers = prepare(study, progress), workers or core_count()
    result = optimize_prepared(prepared, algorithm, engine, verify, workers, progress)
    return with_exhibits(result, prepared.cladding, prepared.market)


def optimize_prepared(
    prepared: Prepared,
    algorithm: str = "nsga2",
    engine: str = "fast",
    verify: bool = False,
    workers: int = 1,
    progress: Progress = silent,
) -> Result:
    study, started = prepared.cladding.site.study, time.perf_counter()
    search = study.search
    prepared.cladding.simulator.engine(engine)
    run = Run(prepared, search, algorithm == "exhaustive", engine, workers, progress)
    in_turn = run.exhaustive or search.order != "together"
    # The cores are ours to share out, and one BLAS thread always adds in the same order.
    with threadpool_limits(1, "blas"):
        found = search_in_turn(run) if in_turn else search_together(run)
        scores = {design: score(figures, search) for design, figures in found.designs.items()}
        best = front(scores)
        if not best:
            raise InputError(_nothing_found(study, found))
        chosen = found.chosen or best[choose([scores[d].objectives for d in best], search.weights)]
        seconds = time.perf_counter() - started
        result = score_design("optimize", prepared, dict(chosen), engine, workers, progress)
    # The chosen design stands for its clones.
    best = [chosen if scores[d].fingerprint == scores[chosen].fingerprint else d for d in best]
    designs = tuple(
        FrontDesign(number, parameters(dict(design)), found.designs[design])
        for number, design in enumerate(best, start=1)
    )
    summary = {
        "evaluations": found.evaluations,
        "seconds": seconds,
        "algorithm": algorithm,
        "engine": engine,
        "chosen_id": best.index(chosen) + 1 if chosen in best else None,
    }
    warnings = (*result.warnings, *_two_objectives(search, designs))
    result = replace(result, front=designs, search=summary, warnings=warnings)
    if verify and engine != "radiance":
        check = verification(prepared, dict(chosen), result, workers, progress)
        result = replace(result, details={**result.details, "verification": check})
    return result


def verification(
    prepared: Prepared, design: Design, result: Result, workers: int, progress: Progress
) -> dict[str, float]:
    """Run the same panels through Radiance. Differences are shares of Radiance's figure."""
    cladding = prepared.cladding
    outputs = cladding.simulator.outputs(cladding.arrays(design), "radiance", workers, progress)
    reference = np.concatenate([output.panel_kwh_m2() for output in outputs]).astype(float)
    fast = np.array([panel.poa_kwh_m2 for panel in result.panels])
    energy_kwh = sum(output.steps_kwh["inverter"] for output in outputs)
    hourly = sum(len(o.light) * o.poa_w_m2.astype(float) for o in outputs) / len(reference)
    misfit = result.hourly["poa_w_m2"][outputs[0].daylight.hours] - hourly
    return {
        "radiance_poa_kwh_m2": float(reference.mean()),
        "radiance_energy_kwh": energy_kwh,
        "poa_difference": float(fast.mean() / reference.mean() - 1),
        "energy_difference": (result.totals["energy_kwh"] or 0.0) / max(energy_kwh, 1e-9) - 1,
        "panel_difference_p95": float(np.quantile(abs(fast / np.maximum(reference, 1) - 1), 0.95)),
        "hourly_cv_rmse": float(np.sqrt(np.mean(misfit**2)) / np.mean(hourly)),
    }


def _nothing_found(study: Study, found: Found) -> str:
    built = [figures for figures in found.designs.values() if figures["energy_kwh"]]
    if not built:
        return no_room(study)
    facts = []
    for setting, key in LIMITS.items():
        if (limit := getattr(study.search, setting)) is not None:
            values = [value for figures in built if (value := figures[key]) is not None]
            least = f"the least found is {min(values):,.1f}" if values else "none pays back"
            facts.append(f"search.{setting} = {limit:g} ({least})")
    return f"No design keeps within {' and '.join(facts)}. Raise the limit, or check [prices]."


def _two_objectives(search: Search, designs: Sequence[FrontDesign]) -> list[str]:
    """Say so when payback and carbon rate put the front in the same order."""
    pairs = [(d.totals["ghg_g_per_kwh"], d.totals["payback_years"]) for d in designs]
    values = np.array(sorted((carbon, years) for carbon, years in pairs if carbon and years))
    if {"payback", "carbon"} - set(search.objectives) or len(values) < max(len(pairs), 2):
        return []
    sentence = (
        "Payback and carbon rate rise and fall together here, as they do when every kWh has the "
        "same worth. They are really one objective, and their weights add up."
    )
    return [sentence] if (np.diff(values[:, 1]) > -1e-4 * values[1:, 1]).all() else []
