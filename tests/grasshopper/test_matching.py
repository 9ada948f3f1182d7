"""The stand-in's data trees, against what Grasshopper is known to do."""

from tests.grasshopper.host.matching import FLATTEN, GRAFT, ITEM, LIST, TREE, gathered, runs


def test_wires_share_a_branch_only_on_the_same_path():
    wires = [{(0, 0): ["a"]}, {(0,): ["b"]}, {(0,): ["c"]}]
    assert gathered(wires) == {(0,): ["b", "c"], (0, 0): ["a"]}
    assert gathered(wires, FLATTEN) == {(0,): ["b", "c", "a"]}
    assert gathered(wires[1:], GRAFT) == {(0, 0): ["b"], (0, 1): ["c"]}


def test_the_shorter_list_repeats_its_last_item():
    found = list(runs([(ITEM, {(0,): [1, 2, 3]}), (ITEM, {(0,): [10, 20]}), (ITEM, {})]))
    assert [values for values, _, _ in found] == [[1, 10, None], [2, 20, None], [3, 20, None]]
    assert [paths for _, *paths in found] == [[(0,), (0, n)] for n in range(3)]


def test_branches_pair_up_in_order_whatever_their_paths():
    tree = {(5,): [7]}
    inputs = [(LIST, {(0, 3): ["a"], (0, 1): ["b", "c"]}), (ITEM, {(2,): [1]}), (TREE, tree)]
    assert [(values, path) for values, path, _ in runs(inputs)] == [
        ([["b", "c"], 1, tree], (0, 1)),
        ([["a"], 1, tree], (0, 3)),
    ]
