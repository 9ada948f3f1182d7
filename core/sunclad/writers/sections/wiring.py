"""One design with optimisers and with strings."""

from collections.abc import Mapping

from sunclad.model.system import Wiring
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.wording import total_texts

Wirings = Mapping[str, Mapping[str, float]]
"""For each wiring: ``energy_kwh``, ``cost``, ``npv``, ``string_count`` and ``optimiser_count``."""


def wiring_section(wirings: Wirings, own: Wiring, currency: str) -> ReportSection:
    figures = []
    for wiring in sorted(wirings, key=lambda each: each != own):
        found, texts = wirings[wiring], total_texts(wirings[wiring], currency)
        counts = ((int(found[f"{part}_count"]), part) for part in ("string", "optimiser"))
        parts = " and ".join(f"{n:,} {part}{'s' * (n != 1)}" for n, part in counts if n)
        text = f"{parts}: {texts['energy_kwh']}, cost {texts['cost']}, NPV {texts['npv']}"
        if wiring == "strings" and not found["string_count"]:
            text = "None fits: see electrics.inverter_min_v and inverter_max_v"
        figures.append((f"With {wiring}{'' if wiring == own else ' instead'}", text))
    return ReportSection(details={"wirings": wirings} if wirings else {}, figures=figures)
