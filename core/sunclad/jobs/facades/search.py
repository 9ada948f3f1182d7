"""Searches the façades: all sides against one demand, or one side after another."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.jobs.facades.evaluate import Prepared
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.market import Market
from sunclad.metrics.storage import dispatch
from sunclad.metrics.totals import self_sufficiency, totals
from sunclad.model.arrays import Flags, Floats
from sunclad.model.panels import Layout
from sunclad.model.progress import parallel_map, silent, thread_map
from sunclad.model.result import Totals
from sunclad.search.layouts import every_layout, layout_space
from sunclad.search.nsga2 import Budget, Space, generations, nsga2
from sunclad.search.objectives import score
from sunclad.search.ranking import Score, best_of, front, shortlist
from sunclad.simulation.performance import Performance, simulate_system
from sunclad.simulation.simulator import Execution, Production, together
from sunclad.study.search import Search
from sunclad.study.size import Battery

Combination = tuple[tuple[str, Layout], ...]
"""A design in a form that can be a key. Bare sides are absent."""

Judge = Callable[[Layout, Production], Score]

_EXHAUSTIVE_BATCH = 96
_FINALISTS_IN_TURN = 12
_COMBINING_POPULATION = 100
_COMBINING_GENERATIONS = 30


@dataclass(frozen=True)
class Run:
    """How to search."""

    prepared: Prepared
    search: Search
    how: Execution
    exhaustive: bool = False


@dataclass(frozen=True)
class Found:
    """The totals of the whole-building designs that were tried."""

    designs: Mapping[Combination, Totals]
    evaluations: int
    chosen: Combination | None = None
    """Set where the method itself decides, side by side."""


def simulate_each(run: Run, designs: Sequence[Combination]) -> dict[Combination, Performance]:
    """Score whole designs as ``evaluate`` does: by the general path, with all sides in place."""
    cladding, alone = run.prepared.cladding, replace(run.how, workers=1, progress=silent)
    simulator = cladding.simulator.for_alternatives()

    def simulate(design: Combination) -> Performance:
        system = cladding.system(dict(design), alone)
        return simulate_system(simulator, system, run.prepared.market, alone)

    found = {}
    for design, each in zip(designs, parallel_map(simulate, designs, run.how.workers), strict=True):
        found[design] = each
        run.how.progress("Scoring the best designs exactly", len(found), len(designs))
    return found


def search_together(run: Run) -> Found:
    """Find each side's own front, then the best combinations of those against the one demand.

    Sides add up, so a combination costs a sum and no irradiance.
    """
    market, sides = run.prepared.market, list(run.prepared.cladding.sides)
    # One side may be slow to pay back while the whole is not.
    alone = (
        run.search if len(sides) == 1 else run.search.model_copy(update={"max_payback_years": None})
    )
    options: dict[str, dict[Layout, Production]] = {}
    designs: dict[Combination, Totals] = {}
    made: dict[str, dict[Layout, Production]] = {side: {} for side in sides}
    judges = {side: _judge_alone(side, market, alone, made[side], designs) for side in sides}
    for side, scores in _search_sides(run, judges).items():
        if best := front(scores):
            options[side] = {layout: made[side][layout] for layout in best}
    if len(options) > 1:
        _combine(run, options, designs)
    return Found(designs, len(designs))


def _judge_alone(
    side: str,
    market: Market,
    search: Search,
    made: dict[Layout, Production],
    designs: dict[Combination, Totals],
) -> Judge:
    """Score a side's layouts as if the other sides were bare, and keep what each produces."""

    def judge(layout: Layout, production: Production) -> Score:
        made[layout] = production
        designs[((side, layout),)] = figures = _totals(production, market)
        return score(figures, search)

    return judge


def _combine(
    run: Run, options: Mapping[str, Mapping[Layout, Production]], designs: dict[Combination, Totals]
) -> None:
    # From bare to the most panels, so that neighbouring choices are alike.
    ladders = {
        side: [None, *sorted(made, key=lambda layout: made[layout].hardware.kwp)]
        for side, made in options.items()
    }

    def decode(genes: Sequence[int]) -> Combination:
        picks = ((side, ladders[side][gene]) for side, gene in zip(ladders, genes, strict=True))
        return tuple((side, layout) for side, layout in picks if layout is not None)

    def evaluate(combinations: Sequence[Combination]) -> Iterator[Score]:
        for combination in combinations:
            if combination not in designs:
                production = together([options[side][layout] for side, layout in combination])
                designs[combination] = _totals(production, run.prepared.market)
            yield score(designs[combination], run.search)

    sizes = tuple(map(len, ladders.values()))
    starts = tuple(
        tuple(round(share * (size - 1)) * (index < clad) for index, size in enumerate(sizes))
        for clad in range(1, len(sizes) + 1)
        for share in np.linspace(0.1, 1, 7)
    )
    budget = replace(
        _budget(run.search), population=_COMBINING_POPULATION, generations=_COMBINING_GENERATIONS
    )
    nsga2(
        Space(sizes, decode, starts),
        evaluate,
        budget,
        lambda done: run.how.progress("Combining the sides", done, budget.generations),
    )


def search_in_turn(run: Run) -> Found:
    """Choose a layout for the sunniest side, take its yield off the demand, and go on."""
    market, cladding = run.prepared.market, run.prepared.cladding
    designs: dict[Combination, Totals] = {}
    chosen: Combination = ()
    built, evaluations = together([]), 0
    for side, walls in cladding.sides.items():
        left = _what_is_left(market, built) if chosen else market
        hours = None
        if run.search.order == "thesis":
            hours = thesis_hours(cladding.site.weather.ghi, walls[0].surface.side)
        judge = _judge_in_turn(run, side, chosen, built, left, hours, designs)
        scores = _search_sides(run, {side: judge})[side]
        evaluations += len(scores)
        finalists = shortlist(scores, run.search.weights, _FINALISTS_IN_TURN)
        exact = simulate_each(run, [((side, layout),) for layout in finalists])
        made = {design[0][1]: each.production for design, each in exact.items()}
        if layout := best_of({each: judge(each, made[each]) for each in made}, run.search.weights):
            chosen, built = (*chosen, (side, layout)), together([built, made[layout]])
    # With one side and the whole year, the choice from the final front is the same.
    decided = len(cladding.sides) > 1 or run.search.order == "thesis"
    return Found(designs, evaluations, chosen if chosen and decided else None)


def _what_is_left(market: Market, built: Production) -> Market:
    """Return the demand that is still bought. The sides already clad have paid for the battery."""
    battery_kwh = cash_flow(built.hardware, built.hourly_kwh, market).battery_kwh
    bought = dispatch(built.hourly_kwh, market.demand_kwh, market.battery, battery_kwh)[
        "bought_kwh"
    ]
    return replace(market, demand_kwh=bought, battery=Battery())


def _judge_in_turn(
    run: Run,
    side: str,
    chosen: Combination,
    built: Production,
    left: Market,
    hours: Flags | None,
    designs: dict[Combination, Totals],
) -> Judge:
    """Score a side's layouts against the demand that is left, but the limits on the whole."""

    def judge(layout: Layout, production: Production) -> Score:
        own = _totals(production, left)
        if not own["panel_count"]:
            return score(own, run.search)
        whole = _totals(together([built, production]), run.prepared.market) if chosen else own
        designs[(*chosen, (side, layout))] = whole
        if hours is not None:
            share = self_sufficiency(production.hourly_kwh[hours], left.demand_kwh[hours])
            own = {**own, "self_sufficiency": share}
        return Score(score(own, run.search).objectives, score(whole, run.search).violation)

    return judge


def thesis_hours(ghi: Floats, side: str) -> Flags:
    """Return half of each day's daylight: first for east, last for west, else the middle."""
    daylight = ghi.reshape(-1, 24) > 0
    elapsed = (daylight.cumsum(axis=1) - 0.5) / np.maximum(daylight.sum(axis=1, keepdims=True), 1)
    start = {"east": 0.0, "west": 0.5}.get(side, 0.25)
    return np.asarray((daylight & (elapsed >= start) & (elapsed < start + 0.5)).ravel())


def _search_sides(run: Run, judges: Mapping[str, Judge]) -> dict[str, dict[Layout, Score]]:
    """Search some sides at once, so that one's layouts are estimated while another's are bred."""
    cladding, stage = run.prepared.cladding, f"Searching {', '.join(judges)}"
    study = cladding.site.study.model_copy(update={"search": run.search})
    scores: dict[str, dict[Layout, Score]] = {side: {} for side in judges}
    alone, budget = replace(run.how, workers=1), _budget(run.search)
    run.how.progress(stage, 0, budget.generations)
    walls = [wall.surface for side in judges for wall in cladding.sides[side]]
    cladding.simulator.prepare_estimates(walls, run.how)
    with thread_map(run.how.workers) as mapped:

        def evaluate(side: str, layouts: Sequence[Layout]) -> Iterator[Score]:
            made = mapped(lambda layout: cladding.production(side, layout, alone), layouts)
            # Judged by this thread, in order, so that the others' timing can change nothing.
            return map(judges[side], layouts, made)

        if run.exhaustive:
            layouts = every_layout(study)
            for side, first in itertools.product(judges, range(0, len(layouts), _EXHAUSTIVE_BATCH)):
                batch = layouts[first : first + _EXHAUSTIVE_BATCH]
                scores[side] |= zip(batch, evaluate(side, batch), strict=True)
                run.how.progress(stage, len(scores[side]), len(layouts))
            return scores
        space = layout_space(study)
        searches = [
            generations(space, functools.partial(evaluate, side), budget, scores[side])
            for side in judges
        ]
        for done, _ in enumerate(itertools.zip_longest(*searches)):
            run.how.progress(stage, done, budget.generations)
    run.how.progress(stage, budget.generations, budget.generations)
    return scores


def _budget(search: Search) -> Budget:
    return Budget(search.population, search.generations, search.crossover, search.seed)


def _totals(production: Production, market: Market) -> Totals:
    return totals(cash_flow(production.hardware, production.hourly_kwh, market))
