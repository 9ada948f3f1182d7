"""From a design's totals to its score, and from scores to the study's choice."""

from collections.abc import Mapping

from sunclad.model.result import Totals
from sunclad.search.ranking import NEVER, Candidate, Score, best_npv, choose, front, shortlist
from sunclad.study.search import Search

OBJECTIVES: Mapping[str, tuple[str, int]] = {
    "self_sufficiency": ("self_sufficiency", -1),
    "payback": ("payback_years", 1),
    "carbon": ("ghg_g_per_kwh", 1),
    "npv": ("npv", -1),
    "lcoe": ("lcoe", 1),
    "yield": ("energy_kwh", -1),
    "avoided_carbon": ("avoided_carbon_kg", -1),
}
"""Each objective's key in the totals, and the sign that makes less better."""
LIMITS = {"max_cost": "cost", "max_kwp": "kwp", "max_payback_years": "payback_years"}
_NOTHING_BUILT = 1e9
_RIVALS_FOR_NPV = 8


def score(totals: Totals, search: Search) -> Score:
    objectives = []
    for name in search.objectives:
        key, sign = OBJECTIVES[name]
        value = totals[key]
        objectives.append(NEVER if value is None else sign * value)
    violation = 0.0 if totals["energy_kwh"] else _NOTHING_BUILT
    for setting, key in LIMITS.items():
        limit, value = getattr(search, setting), totals[key]
        if limit is not None:
            violation += 1e6 if value is None else max(value / limit - 1 - 1e-9, 0)
    return Score(tuple(objectives), violation, totals["npv"] or 0.0)


def seeks_npv(search: Search) -> bool:
    """Say whether the best NPV is what will be chosen."""
    return search.choice == "npv" and not search.weights


def steering(search: Search) -> Search:
    """Return the search with the NPV among its aims, if the front has to hold the best one."""
    if search.choice != "npv" or "npv" in search.objectives:
        return search
    return search.model_copy(update={"objectives": (*search.objectives, "npv")})


def finalists_of(scores: Mapping[Candidate, Score], search: Search, count: int) -> list[Candidate]:
    """Return about so many candidates to score exactly."""
    richest = best_npv(scores, min(_RIVALS_FOR_NPV, count // 2)) if search.choice == "npv" else []
    return list(dict.fromkeys([*richest, *shortlist(scores, search.weights, count - len(richest))]))


def front_of(scores: Mapping[Candidate, Score], search: Search) -> list[Candidate]:
    """Return the Pareto front, with the best NPV in it if the study asks for that."""
    richest = best_npv(scores, 1) if search.choice == "npv" else []
    distinct = {scores[each].fingerprint: each for each in (*front(scores), *richest)}
    return sorted(distinct.values(), key=lambda each: scores[each].objectives)


def chosen_of(scores: Mapping[Candidate, Score], search: Search) -> Candidate | None:
    """Return the choice from the front; None if no candidate is within the limits."""
    if not (best := best_npv(scores, 1) if seeks_npv(search) else front_of(scores, search)):
        return None
    return best[choose([scores[each].objectives for each in best], search.weights)]
