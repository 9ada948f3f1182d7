"""The page that shows what was understood from a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunclad.model.scene import Scene
from sunclad.study.placing import Placing
from sunclad.study.schema import Building, Context
from sunclad.writers.colours import ROLE_COLOURS
from sunclad.writers.model_geometry import facades_data, parts_data
from sunclad.writers.page import Page, render
from sunclad.writers.study_lines import keys_data
from sunclad.writers.swap import write_whole

_SCRIPTS = ("common", "stage", "labels", "model_view", "model_cards", "model_main")
_TITLE = "What Sunclad sees"
_PAGE = Page("model", ("report", "model"), _SCRIPTS)


@dataclass(frozen=True, eq=False)
class Inspection:
    """A scene, with the settings that it was made by."""

    model: Path
    scene: Scene
    building: Building
    context: Context
    placing: Placing


def write_model_page(path: Path, seen: Inspection, facts: Mapping[str, Any]) -> None:
    """Write the page. ``facts`` are those that ``inspect`` gives, so that the two agree."""
    scene, question = seen.scene, seen.scene.evidence.question
    data = {
        **parts_data(scene),
        "facades": facades_data(scene, seen.placing),
        "buildings": [
            each | {"top": candidate.top.round(2).tolist()}
            for each, candidate in zip(
                facts.get("buildings", ()), scene.evidence.candidates, strict=True
            )
        ],
        "keys": keys_data(seen.building, seen.context),
        "colours": {
            role: {"name": name, "color": int.from_bytes(bytes(colour))}
            for role, (name, colour) in ROLE_COLOURS.items()
        },
        "is_southern": scene.evidence.is_southern,
    }
    words = {
        "project": seen.model.name,
        "title": _TITLE,
        "headline": model_headline(facts),
        # The page may be passed on, so it does not say where the model is kept.
        "question": short_question(facts).replace(str(seen.model), seen.model.name),
        "notes": [
            note.replace(str(seen.model), seen.model.name)
            for note in facts["warnings"]
            if note != question
        ],
        "rows": model_rows(facts),
    }
    write_whole(path, render(_PAGE, ["three"], data, words).encode())


def is_model_page(path: Path) -> bool:
    return path.is_file() and _TITLE.encode() in path.read_bytes()


def short_question(facts: Mapping[str, Any]) -> str:
    """Return any question, less its own list of buildings where a longer one goes with it."""
    question: str = facts.get("question", "")
    return question.partition("\n")[0] if "buildings" in facts else question


def model_headline(facts: Mapping[str, Any]) -> str:
    if facts.get("question"):
        return "One thing to settle first"
    if not (count := len(facts["facades"])):
        return "No wall has room for panels"
    area_m2 = sum(facade["installable_area_m2"] for facade in facts["facades"])
    return f"{area_m2:,.0f} m² of installable wall, on {count:,} façade{'s' * (count > 1)}"


def model_rows(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    size = " \N{MULTIPLICATION SIGN} ".join(f"{metres:,.1f}" for metres in facts["size_m"])
    north = f"{facts['north']:.4g}° anticlockwise from +Y" if facts["north"] else "+Y"
    areas = {"Walls": "wall_area_m2", "Openings": "window_area_m2", "Roofs": "roof_area_m2"}
    return [
        *([] if facts.get("question") else [("Size", f"{size} m")]),
        *((name, f"{facts[key]:,.0f} m²") for name, key in areas.items() if facts["facades"]),
        ("Units", facts["units"]),
        ("North", north),
    ]
