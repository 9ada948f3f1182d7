"""The example definitions, and the small model that they refer to."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from uuid import UUID, uuid5

import rhino3dm

from sunclad.jobs.operations import OPERATIONS
from sunclad.study.versions import STUDY_VERSION
from sunclad_grasshopper.canvas import Canvas, Outputs
from sunclad_grasshopper.components import NAMESPACE, Host
from sunclad_server.catalogue import FUNCTIONS

MODEL = "office.3dm"
_OPEN = f"Open {MODEL} in Rhino first."
_BOXES: Mapping[str, list[tuple[float, ...]]] = {
    "building": [(0, 0, 0, 18, 10, 8)],
    "windows": [(x, -0.02, 4.5, x + 2, 0.02, 6) for x in (2, 8, 14)],
    "context": [(-12, -24, 0, 4, -14, 12)],
    "panels": [
        (x, -0.1, z, x + 1.7, -0.06, z + 1.1) for x in (4.5, 10.5) for z in (2, 3.2, 4.4, 5.6)
    ],
}
_OBJECTIVES = ("self_sufficiency", "payback_years", "ghg_g_per_kwh")
_SMALL_SEARCH = {"population": ["12"], "generations": ["8"]}
# What a job's example sets besides the office: texts for the keys of a section.
_SETTINGS: Mapping[str, Mapping[str, Mapping[str, list[str]]]] = {
    "optimize": {"search": _SMALL_SEARCH},
    "sunlight": {"sunlight_settings": {"start": ["01-01"], "end": ["12-31"]}},
    "size": {"battery": {"cost_per_kwh": ["400"]}},
    "massing": {
        "massing_settings": {
            "plot": ["[0, 0]", "[60, 0]", "[60, 45]", "[0, 45]"],
            "population": ["12"],
            "generations": ["5"],
        }
    },
    "district": {"terrain": {"footprints": ["footprints.geojson"]}},
    "retrofit": {
        "scan": {"mesh": ["scan.obj"]},
        "building": {"units": ["m"], "facades": ["south"]},
        "photos": {"image": ["facade.jpg"], "mask": ["mask.png"], "facades": ["south"]},
        "search": _SMALL_SEARCH,
    },
}
_WITHOUT_OFFICE = {
    "massing": "The plot's corners are in metres.",
    "district": "Name your own footprints, with a column of heights.",
    "retrofit": "Name your own scan and photo. Without a mask, the photo is segmented.",
}


def definitions() -> Iterator[Canvas]:
    yield _evaluate("evaluate", "ghpython")
    yield _evaluate("evaluate_rhino8", "python3")
    yield _evaluate("evaluate_hops", "hops")
    yield _job("optimize", "hops")
    yield from (_job(name, "ghpython") for name in OPERATIONS if name != "evaluate")
    yield _job("optimize", "ghpython", "retrofit")
    yield from (_headless(), _simplify(), _segment())


def write_examples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for canvas in definitions():
        (folder / f"{canvas.name}.ghx").write_bytes(canvas.as_ghx())
    document = rhino3dm.File3dm()
    document.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Meters
    for name, boxes in _BOXES.items():
        layer, attributes = rhino3dm.Layer(), rhino3dm.ObjectAttributes()
        layer.Name = name
        attributes.LayerIndex = document.Layers.Add(layer)
        for key, box in zip(_object_ids(name), boxes, strict=True):
            attributes.Id = key
            brep = rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(*box))
            document.Objects.AddBrep(brep, attributes)
    if not document.Write(str(folder / MODEL), 7):
        raise OSError(0, "it could not be written", str(folder / MODEL))


def _object_ids(layer: str) -> list[UUID]:
    return [uuid5(NAMESPACE, f"{layer} {index}") for index in range(len(_BOXES[layer]))]


def _study(canvas: Canvas, job: str) -> list[UUID]:
    canvas.column("Inputs", "Replace the sample with your own EPW path and demand file.")
    sample, wires = canvas.component("sample"), {}
    if job not in _WITHOUT_OFFICE:
        shapes = {
            layer: canvas.breps(layer, _object_ids(layer)) for layer in _BOXES if layer != "panels"
        }
        wires["building"] = {name: [key] for name, key in shapes.items()}
        wires["building"]["facades"] = [canvas.panel("facades", "south")]
    if job == "simulate":
        wires["panels"] = {"geometry": [canvas.breps("panels", _object_ids("panels"))]}
    wires["site"] = {"weather": [sample["weather"]]}
    if canvas.host == "hops":
        wires["site"]["version"] = [canvas.panel("version", str(STUDY_VERSION))]
    if job not in {"district", "sunlight"}:
        wires["demand"] = {"file": [sample["demand"]]}
    if job != "sunlight":
        wires["prices"] = {"buy": [canvas.slider("buy", 0, 0.3, 1, digits=2)]}
    for name, keys in _SETTINGS.get(job, {}).items():
        wires[name] = {key: [canvas.panel(key, text) for text in keys[key]] for key in keys}
    canvas.column("Study", "Each component gives one table of the study. Add any others.")
    return [
        canvas.component(name + "_full" * ("units" in own), **own)["settings"]
        for name, own in wires.items()
    ]


def _results(canvas: Canvas, job: Outputs, *shown: str, panels: bool = True) -> None:
    what = (
        "The totals, the panels by yield, and the hours." if panels else "The light on each side."
    )
    canvas.column("Results", what)
    for name in shown:
        canvas.panel(name, source=job[name])
    canvas.panel("summary", source=job["summary"], tall=260)
    for name in ("preview", "hourly") if panels else ():
        canvas.component(name, result=job["result"])
    if canvas.host != "hops":
        switch = canvas.toggle("report", False)
        canvas.column("Report", "Opens in your browser.")
        canvas.component("report", result=job["result"], run=switch)


def _switch(canvas: Canvas, on: bool) -> dict[str, UUID]:
    return {"run": canvas.toggle("run", on)}


def _start(host: Host) -> str:
    return f"{_OPEN} Start 'sunclad serve' too." if host == "hops" else _OPEN


def _evaluate(name: str, host: Host) -> Canvas:
    canvas = Canvas(name, f"Move a slider, and see what the layout delivers. {_start(host)}", host)
    study = _study(canvas, "evaluate")
    canvas.column("Layout", "Galapagos or Wallacei can move these.")
    sliders = {
        "tilt": canvas.slider("tilt", 0, 60, 90),
        "pan": canvas.slider("pan", -90, 0, 90),
        "gap_v": canvas.slider("gap_v", 0, 0.5, 3.5, digits=1),
    }
    sliders |= _switch(canvas, on=True)
    canvas.column("Evaluate", "The first run prepares the scene. Later ones are quick.")
    job = canvas.component("evaluate", study=study, **sliders)
    _results(canvas, job, *_OBJECTIVES)
    return canvas


def _job(name: str, host: Host, example: str = "") -> Canvas:
    example = example or name
    about = f"{FUNCTIONS[name].summary} {_WITHOUT_OFFICE.get(example, _start(host))}"
    canvas = Canvas(f"{example}_hops" if host == "hops" else example, about, host)
    study = _study(canvas, example)
    switch = _switch(canvas, on=False)
    through_hops = "After a minute Hops shows progress as an error. Recompute to pick the job up."
    canvas.column("Run", through_hops if host == "hops" else "Switch it on. The canvas stays free.")
    job = canvas.component(name, study=study, **switch)
    if name == "optimize":
        number = canvas.slider("id", 1, 1, 20)
        canvas.column("Pick", "Any design of the front, by its id.")
        canvas.panel("front", source=job["front"], tall=160)
        job = canvas.component("pick", result=job["result"], id=number)
    _results(canvas, job, *["panel_kwh"] * (name == "simulate"), panels=name != "sunlight")
    return canvas


def _headless() -> Canvas:
    canvas = Canvas("headless", "For a real Rhino.Compute, on a machine with Sunclad installed.")
    canvas.column("Inputs", "Send a mesh, its units, and the paths of an EPW and a demand file.")
    mesh = canvas.exposed("building", "Mesh")
    units, weather, demand = (canvas.exposed(n, "Text") for n in ("units", "weather", "demand"))
    canvas.column("Study", "Add any other settings here.")
    study = [
        canvas.component("site", weather=weather)["settings"],
        canvas.component("building_full", building=mesh, units=units)["settings"],
        canvas.component("demand", file=demand)["settings"],
    ]
    small = {k: canvas.panel(k, texts[0]) for k, texts in _SMALL_SEARCH.items()}
    study.append(canvas.component("search", **small)["settings"])
    canvas.column("Run", "Under Rhino.Compute every component waits for its result.")
    job = canvas.component("optimize", study=study, **_switch(canvas, on=True))
    canvas.column("Outputs", "The chosen design.")
    canvas.exposed("panels", "Mesh", job["panels"])
    for name in ("energy_kwh", *_OBJECTIVES):
        canvas.exposed(name, "Number", job[name])
    return canvas


def _simplify() -> Canvas:
    canvas = Canvas("simplify", FUNCTIONS["simplify"].summary)
    canvas.column("Scan", "Name your own scan. To use it in a study directly, see SC Scan.")
    scan, units = canvas.panel("mesh", "scan.obj"), canvas.panel("units", "m")
    tool = canvas.component("simplify", mesh=scan, units=units, **_switch(canvas, on=False))
    canvas.column("Results", "Give the model to Building, with m as its units.")
    for name in ("model", "facts"):
        canvas.panel(name, source=tool[name], tall=120)
    return canvas


def _segment() -> Canvas:
    canvas = Canvas("segment", FUNCTIONS["segment"].summary)
    canvas.column("Photo", "Name your own photo.")
    photo = canvas.panel("photo", "facade.jpg")
    tool = canvas.component("segment", photo=photo, **_switch(canvas, on=False))
    canvas.panel("facts", source=tool["facts"], tall=120)
    canvas.column("Study", "Correct the mask in any paint program. The settings go to a job.")
    walls = canvas.panel("facades", "south")
    settings = canvas.component("photos", image=photo, mask=tool["mask"], facades=walls)
    canvas.panel("settings", source=settings["settings"], tall=120)
    return canvas
