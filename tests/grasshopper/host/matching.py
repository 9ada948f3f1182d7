"""How Grasshopper merges data trees, and matches their branches. Python 2.7 and 3.

A tree is a dict from each path, a tuple of indices, to its items.
"""

ITEM, LIST, TREE = range(3)
FLATTEN, GRAFT = 1, 2


def gathered(trees, mapping=0):
    """Return what an input holds. Wires that bring the same path share a branch."""
    merged = {}
    for tree in trees:
        for path, items in tree.items():
            merged.setdefault(path, []).extend(items)
    ordered = sorted(merged.items(), key=lambda pair: pair[0])
    if mapping == FLATTEN and merged:
        return {(0,): [item for _, items in ordered for item in items]}
    if mapping == GRAFT:
        return {path + (n,): [item] for path, items in ordered for n, item in enumerate(items)}
    return merged


def runs(inputs):
    """Yield each run's inputs, and the paths of its item and its list outputs.

    ``inputs`` holds (access, tree). Branches pair up in order, and then items do; a shorter
    series repeats its last. Paths come from the deepest input.
    """
    matched = [(access, sorted(tree)) for access, tree in inputs if tree and access != TREE]
    ranked = sorted(matched, key=lambda pair: (-max(map(len, pair[1])), pair[0], -len(pair[1])))
    leading = ranked[0][1] if ranked else [(0,)]
    by_item = any(access == ITEM for access, _ in inputs)
    for number in range(max([len(paths) for _, paths in matched] + [1])):
        path = nth(leading, number)
        path = path[:-1] + (path[-1] + max(number + 1 - len(leading), 0),)
        own = [
            (access, tree if access == TREE else tree.get(nth(sorted(tree), number), []))
            for access, tree in inputs
        ]
        for run in range(max([len(items) for access, items in own if access == ITEM] + [1])):
            values = [nth(items, run) if access == ITEM else items for access, items in own]
            yield values, path, path + (run,) if by_item else path


def nth(series, number):
    return series[min(number, len(series) - 1)] if series else None
