"""The groups that the example definitions share. Those of a study return their settings."""

from collections.abc import Callable
from uuid import UUID

from sunclad.study.versions import STUDY_VERSION
from sunclad_grasshopper.canvas import Canvas, Outputs
from sunclad_grasshopper.examples.models import OFFICE, object_ids


def texts(canvas: Canvas, **values: str) -> dict[str, UUID]:
    """Add a panel for each input."""
    return {name: canvas.panel(name, text) for name, text in values.items()}


def settings(canvas: Canvas, name: str, /, **values: str) -> UUID:
    return canvas.component(name, **texts(canvas, **values))["settings"]


def on(canvas: Canvas) -> UUID:
    # Hops shows no progress, so nothing starts until it is asked to.
    return canvas.toggle("run", canvas.host != "hops")


def building(
    canvas: Canvas, wall: str | tuple[float, float, float] = "", model: str = OFFICE
) -> UUID:
    """Start the first column. ``wall`` is a side's name, or a point on it."""
    note = "Right-click each of these to set your own geometry."
    if wall:
        note += " The panel names a side." if isinstance(wall, str) else " The point picks a wall."
    canvas.column("Building", note)
    kind = "Brep" if model == OFFICE else "Mesh"
    layers = ("building", "windows", "context")
    wires = {name: canvas.referenced(name, kind, object_ids(model, name)) for name in layers}
    if isinstance(wall, tuple):
        wires["facades"] = canvas.point("wall", wall)
    elif wall:
        wires["facades"] = canvas.panel("facades", wall)
    return canvas.component("building", **wires)["settings"]


def weather(canvas: Canvas) -> UUID:
    canvas.group("Weather", "Wire the path of your own EPW in place of the sample.")
    return _site(canvas, canvas.component("sample"))


def weather_and_demand(canvas: Canvas) -> list[UUID]:
    canvas.group(
        "Weather and demand", "Wire your own EPW and meter readings in place of the sample."
    )
    sample = canvas.component("sample")
    site = _site(canvas, sample)
    if canvas.host == "hops":  # whose tables are too tall to share one
        sample = canvas.component("sample")
    return [site, canvas.component("demand", file=sample["demand"])["settings"]]


def _site(canvas: Canvas, sample: Outputs) -> UUID:
    version = texts(canvas, version=str(STUDY_VERSION)) if canvas.host == "hops" else {}
    return canvas.component("site", weather=sample["weather"], **version)["settings"]


def prices(canvas: Canvas) -> UUID:
    canvas.group("Prices", "What a kWh from the grid costs.")
    return canvas.component("prices", buy=canvas.slider("buy", 0, 0.3, 1, digits=2))["settings"]


def battery(canvas: Canvas) -> UUID:
    canvas.group("Battery", "What a kWh of storage costs. Its size is found for you.")
    cost = canvas.slider("storage", 0, 400, 1000)
    return canvas.component("battery", cost_per_kwh=cost)["settings"]


def search(canvas: Canvas, **where: str) -> UUID:
    canvas.group("Search", "A short search. Unwire the two numbers for a thorough one.")
    return settings(canvas, "search", **where, population="12", generations="8")


def office(canvas: Canvas, wall: str = "") -> list[UUID]:
    return [building(canvas, wall), *weather_and_demand(canvas), prices(canvas)]


def job(
    canvas: Canvas, name: str, study: list[UUID], start: Callable[[str, str], None] | None = None
) -> Outputs:
    """Add a long job, switched off. ``start`` begins its group: by default, in a new column."""
    note = "Switch it on. The canvas stays free while it works."
    if canvas.host == "hops":
        note += " After a minute Hops shows progress as an error: recompute to pick the job up."
    (start or canvas.column)(name.title(), note)
    return canvas.hidden(name, study=study, run=canvas.toggle("run", False))


def preview(canvas: Canvas, job: Outputs) -> None:
    """Start the last column."""
    canvas.column("Preview", "Shows the panels in Rhino, coloured by their yield.")
    canvas.component("preview", result=job["result"])


def hours(canvas: Canvas, job: Outputs) -> None:
    canvas.group("Hours", "For Ladybug's charts.")
    canvas.component("hourly", result=job["result"])


def report(canvas: Canvas, job: Outputs) -> None:
    canvas.group("Report", "A page for the client, with drawings.")
    canvas.component("report", result=job["result"], run=canvas.toggle("report", False))


def summary(canvas: Canvas, job: Outputs) -> None:
    canvas.group("Summary", "Yield, money and carbon.")
    canvas.panel("summary", source=job["summary"], tall=140)


def results(canvas: Canvas, job: Outputs) -> None:
    preview(canvas, job)
    report(canvas, job)
    summary(canvas, job)
