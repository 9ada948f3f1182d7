import itertools

import numpy as np
import pytest

from sunclad.search.nsga2 import Budget, Space, nsga2
from sunclad.search.ranking import NEVER, Score, choose, front, hypervolume, shortlist


def two_valleys(candidate):
    x, y, z = candidate
    return Score(((x - 3) ** 2 + (y - 20) ** 2 + z, (x - 25) ** 2 + (y - 8) ** 2 + z))


def test_no_candidate_is_tried_twice_and_the_front_is_nearly_exact():
    asked = []

    def evaluate(candidates):
        asked.extend(candidates)
        return map(two_valleys, candidates)

    scores = nsga2(Space((30, 30, 10), tuple), evaluate, Budget())
    assert len(asked) == len(set(asked)) <= 1600
    every = {c: two_valleys(c) for c in itertools.product(range(30), range(30), range(10))}
    exact, found = (np.array([s[c].objectives for c in front(s)], float) for s in (every, scores))
    assert hypervolume(found, exact) > 0.99 * hypervolume(exact, exact)


def test_a_small_space_is_used_up():
    scores = nsga2(Space((3, 2, 1), tuple), lambda some: map(two_valleys, some), Budget())
    assert len(scores) == 6


def test_the_front_has_no_clones_no_losers_and_nothing_beyond_limits():
    scores = {
        "a": Score((1, 5)),
        "clone of a": Score((1, 5 + 1e-9)),
        "b": Score((2, 3)),
        "beaten": Score((2, 4)),
        "too dear": Score((0, 0), violation=0.1),
    }
    assert front(scores) == ["a", "b"]


@pytest.mark.parametrize(("weights", "index"), [(None, 1), ((1, 0), 0), ((0, 1), 2), ((9, 1), 0)])
def test_weights_act_on_values_scaled_to_the_front(weights, index):
    assert choose([(0, 1000), (0.3, 300), (1, 0)], weights) == index


def test_a_payback_that_never_comes_is_worse_than_any():
    assert choose([(0, NEVER), (0.5, 20), (1, 10)], (1, 1)) == 2


def test_hypervolume_by_hand():
    points = np.array([[0, 10], [5, 5], [10, 0]], float)
    assert hypervolume(points, points) == pytest.approx(1.1**2 - 0.75)


def test_a_shortlist_holds_the_choice_and_both_ends_and_spreads_over_the_rest():
    scores = {step: Score((step / 100, (1 - step / 100) ** 2), 0) for step in range(101)}
    picks = shortlist(scores, None, 12)
    assert picks[0] == 50  # where x + (1 - x)² is least
    assert {0, 100} < set(picks)
    assert np.diff(sorted(picks)).max() < 20
