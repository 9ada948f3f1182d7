"""From a design's totals to its score."""

from collections.abc import Mapping

from sunclad.model.result import Totals
from sunclad.search.ranking import NEVER, Score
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
    return Score(tuple(objectives), violation)
