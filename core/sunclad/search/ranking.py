"""Pareto fronts, and the choice of one design. Every objective is minimised here."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from pymoo.indicators.hv import HV
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from sunclad.model.arrays import Floats, Integers

Candidate = TypeVar("Candidate", bound=Hashable)

NEVER = 1e30
"""Stands for an objective with no value, such as a payback that never comes."""


@dataclass(frozen=True)
class Score:
    """How good a candidate is."""

    objectives: tuple[float, ...]
    violation: float = 0.0
    """How far it is beyond the limits; zero within them."""
    npv: float = 0.0

    @property
    def fingerprint(self) -> tuple[str, ...]:
        """Equal for clones: candidates whose different parameters give the same panels."""
        return tuple(f"{value:.6g}" for value in self.objectives)


def front(scores: Mapping[Candidate, Score]) -> list[Candidate]:
    """Return the distinct candidates within limits that no other beats, best first in the first."""
    distinct: dict[tuple[str, ...], Candidate] = {}
    for candidate, score in scores.items():
        if score.violation == 0:
            distinct.setdefault(score.fingerprint, candidate)
    if not distinct:
        return []
    candidates = list(distinct.values())
    # Compared as rounded, so that noise in the last digit keeps no worse design on the front.
    values = np.array(list(distinct), dtype=float)
    best = NonDominatedSorting().do(values, only_non_dominated_front=True)
    return sorted((candidates[index] for index in best), key=lambda c: scores[c].objectives)


def shortlist(
    scores: Mapping[Candidate, Score], weights: Sequence[float] | None, count: int
) -> list[Candidate]:
    """Return the candidates most worth scoring exactly, since an estimate may rank them wrongly.

    First come the choice, each objective's best and the runners-up. The rest are spread along the
    front, each as far as can be from those before. Room to spare goes to the next two fronts.
    """
    best = front(scores)
    if not best:
        return []
    if len(best) <= count:
        for _ in range(2):
            taken = {scores[candidate].fingerprint for candidate in best}
            best += front({c: each for c, each in scores.items() if each.fingerprint not in taken})
        return best[:count]
    values = np.array([scores[candidate].objectives for candidate in best])
    shares, ranked = scaled(values, values), _ranked(values, weights)
    rows = list(dict.fromkeys([ranked[0], *shares.argmin(axis=0), *ranked[: max(count // 8, 4)]]))
    distances = np.linalg.norm(shares[:, None] - shares[rows], axis=2).min(axis=1)
    while len(rows) < count and distances.any():
        rows.append(distances.argmax())
        distances = np.minimum(distances, np.linalg.norm(shares - shares[rows[-1]], axis=1))
    return [best[row] for row in rows[:count]]


def scaled(values: Floats, by: Floats) -> Floats:
    """Scale (n, objectives) so that the best of ``by`` is 0 and its worst 1.

    A missing value counts as twice the worst.
    """
    known = np.ma.masked_greater_equal(by, NEVER)
    best, worst = known.min(axis=0).filled(0), known.max(axis=0).filled(0)
    span = np.where(worst > best, worst - best, np.maximum(np.abs(best), 1e-12))
    return np.where(values >= NEVER, 2.0, (values - best) / span)


def choose(objectives: Sequence[Sequence[float]], weights: Sequence[float] | None) -> int:
    """Return the index of the least weighted sum, on values scaled to their range."""
    return int(_ranked(np.array(objectives, dtype=float), weights)[0])


def best_npv(scores: Mapping[Candidate, Score], count: int) -> list[Candidate]:
    """Return up to so many distinct candidates within the limits, the greatest NPV first."""
    distinct: dict[tuple[str, ...], Candidate] = {}
    for candidate in sorted(scores, key=lambda each: -round(scores[each].npv, 6)):
        if scores[candidate].violation == 0 and len(distinct) < count:
            distinct.setdefault(scores[candidate].fingerprint, candidate)
    return list(distinct.values())


def _ranked(values: Floats, weights: Sequence[float] | None) -> Integers:
    shares = scaled(values, values)
    sums = np.round(np.average(shares, axis=1, weights=weights), 9)
    return np.lexsort((shares.sum(axis=1), sums))


def hypervolume(objectives: Floats, baseline: Floats) -> float:
    """Return the volume that a front dominates, scaled by a baseline front, up to 1.1."""
    reference = np.full(objectives.shape[1], 1.1)
    return float(HV(ref_point=reference)(scaled(objectives, baseline)))
