"""The Pareto front of façade designs, and one chosen from it."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.jobs.facades.alternatives import plain_flush, summarised
from sunclad.jobs.facades.cladding import no_room
from sunclad.jobs.facades.evaluate import Prepared, facade_result, prepare
from sunclad.jobs.facades.search import (
    Combination,
    Found,
    Run,
    search_in_turn,
    search_together,
    simulate_each,
)
from sunclad.jobs.overrides import overridden
from sunclad.model.errors import InputError, suggestion
from sunclad.model.panels import Layout
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.report_data import FLUSH_ID, ReportData
from sunclad.model.result import FrontDesign, Totals
from sunclad.result import Result
from sunclad.search.objectives import LIMITS, OBJECTIVES, score
from sunclad.search.ranking import best_of, front, shortlist
from sunclad.simulation.facade_maps import with_maps
from sunclad.simulation.score import parameters
from sunclad.simulation.simulator import QUIETLY, Execution
from sunclad.study.schema import Study
from sunclad.study.search import Search

ALGORITHMS = ("nsga2", "exhaustive")
_FINALISTS = (20, 100)
"""The fewest and the most designs that are scored exactly. A more crowded front is thinned."""
_PANELS_TRACED = 100_000
"""Among all the finalists: about half a minute of one core, in a plain scene."""
_PLAIN_TRIANGLES = 30_000
"""Each so many triangles count as one more plain scene: a fine scan takes far longer to trace."""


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
    how = Execution(engine, workers or core_count(), progress)
    prepared = prepare(study, progress)
    result = optimize_prepared(prepared, how, algorithm)
    if verify and engine != "radiance":
        check = _verification(prepared, result, replace(how, engine="radiance"))
        result = replace(result, details={**result.details, "verification": check})
    return with_maps(result, prepared.cladding.simulator)


def optimize_prepared(
    prepared: Prepared, how: Execution = QUIETLY, algorithm: str = "nsga2"
) -> Result:
    """Search by the estimate. Only exact figures make the front and the choice."""
    study, started = prepared.cladding.site.study, time.perf_counter()
    search = study.search
    run = Run(prepared, search, how, algorithm == "exhaustive")
    flush = tuple(plain_flush(prepared.cladding).items())
    # The cores are ours to share out, and one BLAS thread always adds in the same order.
    with threadpool_limits(1, "blas"):
        in_turn = run.exhaustive or search.order != "together"
        found = search_in_turn(run) if in_turn else search_together(run)
        finalists = _finalists(found, search, len(prepared.cladding.site.scene.everything))
        exact = simulate_each(run, list(dict.fromkeys([*finalists, flush])))
    scores = {design: score(exact[design].totals, search) for design in finalists}
    chosen = best_of(scores, search.weights)
    if chosen is None:
        known = {**found.designs, **{design: exact[design].totals for design in finalists}}
        raise InputError(_nothing_found(study, known.values()))
    if found.chosen and not scores[found.chosen].violation:
        chosen = found.chosen
    # The chosen design stands for its clones.
    best = [
        chosen if scores[d].fingerprint == scores[chosen].fingerprint else d for d in front(scores)
    ]
    numbered = dict(enumerate(best, start=1))
    designs = [FrontDesign(n, parameters(dict(d)), exact[d].totals) for n, d in numbered.items()]
    numbered |= {FLUSH_ID: flush} if flush else {}
    summary = {
        "evaluations": found.evaluations,
        "seconds": time.perf_counter() - started,
        "algorithm": algorithm,
        "engine": how.engine,
        "chosen_id": best.index(chosen) + 1 if chosen in best else None,
    }
    report_data = ReportData(
        alternatives=tuple(summarised(n, dict(d), exact[d], study) for n, d in numbered.items()),
        objectives=dict(OBJECTIVES[name] for name in search.objectives),
    )
    result = facade_result("optimize", prepared, dict(chosen), exact[chosen], how.progress)
    warnings = (*result.warnings, *_two_objectives(search, designs))
    return replace(
        result, front=tuple(designs), search=summary, warnings=warnings, exhibits=report_data
    )


def _finalists(found: Found, search: Search, triangles: int) -> list[Combination]:
    """Return the designs to score exactly: fewer where each takes longer."""
    scores = {design: score(figures, search) for design, figures in found.designs.items()}
    counts = [found.designs[design]["panel_count"] or 0 for design in front(scores)]
    panels = _PANELS_TRACED / (1 + triangles / _PLAIN_TRIANGLES)
    affordable = int(panels * len(counts) / max(sum(counts), 1))
    best = shortlist(scores, search.weights, int(np.clip(affordable, *_FINALISTS)))
    return list(dict.fromkeys([found.chosen, *best] if found.chosen else best))


def _verification(prepared: Prepared, result: Result, how: Execution) -> dict[str, float]:
    """Run the same panels through Radiance. Differences are shares of Radiance's figure."""
    cladding, design = prepared.cladding, {s: Layout(**each) for s, each in result.design.items()}
    outputs = cladding.simulator.outputs(cladding.system(design).arrays, how)
    reference = np.concatenate([output.panel_kwh_m2 for output in outputs]).astype(float)
    fast = np.array([panel.poa_kwh_m2 for panel in result.panels])
    energy_kwh = sum(output.steps_kwh["inverter"] for output in outputs)
    hours = cladding.simulator.climate.hours
    hourly = np.sum([output.poa_sum_w_m2[hours] for output in outputs], axis=0) / len(reference)
    misfit = result.hourly["poa_w_m2"][hours] - hourly
    return {
        "radiance_poa_kwh_m2": float(reference.mean()),
        "radiance_energy_kwh": energy_kwh,
        "poa_difference": float(fast.mean() / reference.mean() - 1),
        "energy_difference": (result.totals["energy_kwh"] or 0.0) / max(energy_kwh, 1e-9) - 1,
        "panel_difference_p95": float(np.quantile(abs(fast / np.maximum(reference, 1) - 1), 0.95)),
        "hourly_cv_rmse": float(np.sqrt(np.mean(misfit**2)) / np.mean(hourly)),
    }


def _nothing_found(study: Study, tried: Iterable[Totals]) -> str:
    built = [figures for figures in tried if figures["energy_kwh"]]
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
