"""Help and messages name what the canvas has."""

import ast
import re
from pathlib import Path

import pytest

import sunclad
from sunclad_server.catalogue.settings import SECTIONS
from sunclad_server.palette import COMPONENTS, EVERYDAY_INPUTS, canvas_inputs
from sunclad_server.wording import for_canvas

_SECTION = "|".join(SECTIONS)
_KEY = "|".join(f"{name}\\.{key}" for name, kind in SECTIONS.items() for key in kind.model_fields)
FOREIGN = re.compile(rf"(?<![\w.])({_KEY})\b|\[({_SECTION})[\].]|--[a-z]|sunclad [a-z]|pip install")
# These write study files, pages and the terminal's own text.
NOT_FOR_THE_CANVAS = {"cli", "init.py", "demo.py", "page_data.py", "assumptions.py"}


def sentences(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    inner = [
        n.values if isinstance(n, ast.JoinedStr) else [n.value]
        for n in ast.walk(tree)
        if isinstance(n, ast.JoinedStr | ast.Expr)
    ]
    skipped = {id(node) for nodes in inner for node in nodes}
    for node in (node for node in ast.walk(tree) if id(node) not in skipped):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(
            p.value if isinstance(getattr(p, "value", None), str) else "x" for p in parts
        )
        if " " in text:
            yield text


def test_no_message_of_the_core_names_a_key_or_a_command():
    paths = Path(sunclad.__file__).parent.rglob("*.py")
    texts = [
        t for p in paths if not NOT_FOR_THE_CANVAS & {p.name, p.parent.name} for t in sentences(p)
    ]
    assert sum(bool(FOREIGN.search(text)) for text in texts) > 100
    assert [text for text in map(for_canvas, texts) if FOREIGN.search(text)] == []


def test_no_help_does():
    for component in COMPONENTS.values():
        inputs = canvas_inputs(component).values()
        for text in (component.summary, *(p.help for p in (*inputs, *component.outputs))):
            assert text
            assert not FOREIGN.search(for_canvas(text))
            assert not re.search(r"`|TOML|\btables?\b(?<!CEC table)", for_canvas(text), re.I)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Set building.units.", "Set Building Full's units_."),
        ("study: prices.buy = -1: too low.", "Prices' _buy_ = -1: too low."),
        ("Set cost_per_kwh under [battery].", "Set Battery's _cost_per_kwh_."),
        (
            "Set buy, sell or upkeep under [prices].",
            "Set Prices' _buy_, _sell_ or Prices Full's _upkeep_.",
        ),
        (
            "Widen the period under [sunlight].",
            "Widen the period on the Sunlight Settings component.",
        ),
        ("Check it with 'sunclad inspect'.", "Check it with the Inspect component."),
        ("site.epw and my-building.model are files.", "site.epw and my-building.model are files."),
        (rf"C:\Users\A B\.sunclad\uploads\{'a' * 32}\load.csv: empty.", "load.csv: empty."),
        (
            f"/a/uploads/{'a' * 32}/grasshopper-building.3dm: it is flat.",
            "The building: it is flat.",
        ),
    ],
)
def test_words(text, expected):
    assert for_canvas(text) == expected


def test_everyday_components_are_small_and_the_rest_have_every_input():
    for name, component in COMPONENTS.items():
        assert not component.everyday or len(canvas_inputs(component)) <= EVERYDAY_INPUTS, name
    shown = {(c.name, p.name) for c in COMPONENTS.values() for p in canvas_inputs(c).values()}
    for section, kind in SECTIONS.items():
        name = next(n for n in (f"{section}_settings", section) if n in COMPONENTS)
        assert {(name, key) for key in kind.model_fields} <= shown
