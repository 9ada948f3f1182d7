"""Names by which the buildings of one file can be told apart."""

from collections.abc import Iterable


def distinct_names(stated: Iterable[str | None]) -> list[str]:
    """Number the buildings that have no name, or that of an earlier one."""
    names: dict[str, None] = {}
    for number, own in enumerate(stated, start=1):
        name = " ".join(str(own or "").split()) or f"Building {number}"
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)
