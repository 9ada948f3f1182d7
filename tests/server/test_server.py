"""The real server on loopback, driven as Hops, compute-rhino3d and REST clients drive it."""

import http.server
import json
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import requests
import rhino3dm
from compute_rhino3d import Grasshopper, Util

import sunclad
from benchmarks import scenes
from benchmarks.server import running
from sunclad.cli.main import main
from sunclad.writers.rhino import mesh_of
from sunclad_server.catalogue import FUNCTIONS, NEVER
from sunclad_server.errors import PendingError
from sunclad_server.work.memo import Memo
from tests.helpers import write_obj, write_study
from tests.server.hops import Hops, HopsError

ENDLESS = {"search": {"generations": 10_000, "population": 1000}}
KEY = {"RhinoComputeKey": "open sesame"}
SITE = {"weather": "site.epw", "demand": "load.csv", "facades": "south"}


def box(*corners):
    return rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(*corners))


def ball():
    return rhino3dm.Sphere(rhino3dm.Point3d(6, -6, 5), 3).ToBrep()


def until(url, *states, headers=None):
    deadline = time.monotonic() + 300
    while (job := requests.get(url, headers=headers).json())["state"] not in states:
        assert job["state"] in {"queued", "running"}, job
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return job


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    write_obj(folder / "house.obj", walls=scenes.box(0, 0, 12, 8, 7))
    np.savetxt(folder / "load.csv", scenes.working_day_demand(8), fmt="%.3f")
    shutil.copy(scenes.GOLDEN, folder / "site.epw")
    tables = {
        "site": {"weather": "site.epw"},
        "building": {"model": "house.obj", "units": "m", "facades": ["south"]},
        "demand": {"file": "load.csv"},
        "search": {"population": 6, "generations": 2},
    }
    write_study(folder / "study.toml", tables)
    return folder


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def url(folder, data):
    with running(folder, data, "--wait", "90") as (address, _):
        yield address


@pytest.fixture(scope="module")
def command_line(folder):
    assert main(["optimize", str(folder / "study.toml"), "-o", str(folder / "results")]) == 0
    return sunclad.load_result(folder / "results")


@pytest.fixture
def compute(url, monkeypatch):
    monkeypatch.setattr(Util, "url", f"{url}/")

    def call(definition, **values):
        trees = [Grasshopper.DataTree(name) for name in values]
        for tree, value in zip(trees, values.values(), strict=True):
            tree.Append([0, 1], [value])
        return Grasshopper.EvaluateDefinition(definition, trees)

    return call


@pytest.fixture
def imitation():
    """A loopback Rhino.Compute that meshes anything as a wall to the south."""
    seen = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append((self.path, self.headers["RhinoComputeKey"]))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps([mesh_of(scenes.box(0, -6, 12, -4, 9)).Encode()]).encode())

        do_GET = do_POST  # noqa: N815

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", seen
        server.shutdown()


def test_compute_client_optimises_as_the_command_line_does(compute, url, command_line):
    building = mesh_of(scenes.box(0, 0, 12, 8, 7))
    for reply in (
        compute(f"{url}/layout", study="study.toml"),
        compute("layout", study="study.toml", building=building, units="m"),
    ):
        outputs = {tree["ParamName"]: tree["InnerTree"]["{0}"] for tree in reply["values"]}
        assert float(outputs["energy_kwh"][0]["data"]) == command_line.totals["energy_kwh"]
        assert len(outputs["front"]) == len(command_line.front)


def test_no_pointer_is_fetched_and_no_definition_run(compute, url, imitation):
    assert "no definition is fetched" in compute(f"{imitation[0]}/twisty.gh")["errors"][0]
    assert "not Grasshopper definitions" in compute("<Archive/>" * 20)["errors"][0]
    assert compute("evaluate", tlit=3)["errors"][0] == "Bad inputs"
    assert "should be a number" in compute("evaluate", tilt="1,5")["errors"][0]
    assert not imitation[1]
    assert Util.ComputeFetch("io", {"pointer": "layout"})["CacheKey"] == "optimize"
    assert {"rhino", "compute", "git_sha"} <= set(requests.get(f"{url}/version").json())
    assert requests.get(f"{url}/healthcheck").ok


def test_every_function_has_help(url):
    for name in FUNCTIONS:
        about = Hops(f"{url}/{name}").about
        assert all(one["Description"] for one in (about, *about["Inputs"], *about["Outputs"]))


@pytest.mark.parametrize(("units", "per_m"), [("Millimeters", 1000), ("Yards", 1 / 0.9144)])
def test_hops_scales_geometry_both_ways(url, folder, units, per_m):
    expected = sunclad.evaluate(sunclad.load_study(folder / "study.toml"), tilt=62.5)
    hops = Hops(f"{url}/evaluate", units=units, later=units == "Yards")
    building = box(0, 0, 0, 12 * per_m, 8 * per_m, 7 * per_m)
    found = hops(building=building, context=ball(), tilt=62.5, **SITE)
    assert found["energy_kwh"] == [pytest.approx(expected.totals["energy_kwh"], rel=1e-3)]
    assert "Skipped 1 curved face(s) of context[0]" in hops.warnings[0]
    [mesh], corner = found["panels"], np.array(expected.panels[0].corners[0]) * per_m
    first = mesh.Vertices.Point3dAt(0)
    assert pytest.approx(corner, abs=1e-3 * per_m) == (first.X, first.Y, first.Z)
    assert len(mesh.VertexColors) == 4 * len(mesh.Faces) == 4 * len(expected.panels)
    hours = Hops(f"{url}/hourly")(result=found["result"])
    assert sum(hours["pv_kwh"]) == pytest.approx(found["energy_kwh"][0], rel=1e-5)


def test_pick_gives_a_design_of_the_front(url, command_line):
    pick, last = Hops(f"{url}/pick"), command_line.front[-1]
    found = pick(result="results", id=last.id)
    assert found["energy_kwh"] == [pytest.approx(last.totals["energy_kwh"], rel=1e-4)]
    most = max(design.totals["self_sufficiency"] for design in command_line.front)
    found = pick(result="results", weights=[1.0, 0.0, 0.0])
    assert found["self_sufficiency"] == [pytest.approx(most, rel=1e-4)]
    with pytest.raises(HopsError, match="not both"):
        pick(result="results", id=1, weights=[1.0, 0.0, 0.0])


def test_pick_gives_back_roofs_patterns_and_a_battery(url):
    tables = {
        "version": 2,
        "prices": {"cladding_credit_per_m2": 300},
        "battery": {"cost_per_kwh": 100},
        "search": {"patterns": "fitted"},
    }
    best = Hops(f"{url}/optimize")(study=["study.toml", json.dumps(tables)])
    assert set(json.loads(best["design"][0])) == {"roof-1", "south", "battery"}
    totals = json.loads(best["totals"][0])
    [number] = [row["id"] for row in map(json.loads, best["front"]) if row["totals"] == totals]
    again = Hops(f"{url}/pick")(result=best["result"][0], id=number)
    assert again["design"] == best["design"]
    assert json.loads(again["totals"][0]) == pytest.approx(totals, rel=1e-6)


def test_a_payback_that_never_comes_is_still_a_number(url):
    free = Hops(f"{url}/prices")(buy="0", sell="0")["settings"]
    assert Hops(f"{url}/evaluate")(study=["study.toml", *free])["payback_years"] == [NEVER]


def test_a_job_whose_files_are_lost_is_run_again(url, data):
    def run():
        return Hops(f"{url}/layout")(study="study.toml", seed=7)

    first = run()
    (data / "jobs" / first["result"][0] / "result.json").write_text("{")
    with pytest.raises(HopsError, match="damaged"):
        run()
    second = run()
    assert second["totals"] == first["totals"]
    shutil.rmtree(data / "jobs" / second["result"][0])
    with pytest.raises(HopsError, match="deleted"):
        run()


def test_a_body_that_is_not_marked_as_json_gets_the_cure(url):
    form = {"Content-Type": "application/x-www-form-urlencoded"}  # as curl sends
    reply = requests.post(f"{url}/api/evaluate", '{"study": "study.toml"}', headers=form)
    assert "Content-Type: application/json" in reply.json()["detail"]


def test_twenty_clients_at_once(url, folder):
    from sunclad.jobs.designs.evaluate import prepare, score_design
    from sunclad.jobs.designs.given import checked_layout

    tilts = [50.0 + 2 * step for step in range(20)]
    with ThreadPoolExecutor(20) as pool:
        found = list(pool.map(lambda t: Hops(f"{url}/evaluate")(study="study.toml", tilt=t), tilts))
    study = sunclad.load_study(folder / "study.toml")
    prepared = prepare(study)
    for tilt, one in zip(tilts, found, strict=True):
        result = score_design(prepared, {"south": checked_layout(study, {"tilt": tilt})})
        assert one["energy_kwh"] == [pytest.approx(result.totals["energy_kwh"], rel=1e-6)]


def test_files_are_read_only_below_the_folders(url, folder, tmp_path):
    def start(**tables):
        return requests.post(f"{url}/api/evaluate", json={"study": ["study.toml", tables]})

    outside = shutil.copy(folder / "load.csv", tmp_path / "private.csv")
    (folder / "tile.tif").write_text("<VRTDataset/>")
    names = [str(outside), f"../{tmp_path.name}/private.csv", "tile.tif"]
    if sys.platform != "win32":
        (folder / "link.csv").symlink_to(outside)
        (folder / "plot.dbf").symlink_to(outside)
        (folder / "plot.shp").write_text("shapes")
        names += ["link.csv", "plot.shp"]
    for name in names:
        assert start(demand={"file": name}).status_code == 403
    # Had this been opened, it would have been refused as no PAN file, with 422.
    assert start(module={"file": str(outside)}).status_code == 403
    assert start(search={"modules": [{"file": str(outside)}]}).status_code == 403
    assert start(photos=[{"image": str(outside), "facades": "south"}]).status_code == 403
    assert requests.put(f"{url}/api/uploads/..%5Cx.csv", b"1").status_code == 422
    reference = requests.put(f"{url}/api/uploads/a.csv", outside.read_bytes()).json()["file"]
    job = url + start(demand={"file": reference}).headers["Location"]
    assert until(job, "done")["files"]
    assert "sandbox" in requests.get(f"{job}/report").headers["Content-Security-Policy"]
    assert requests.delete(job).ok
    assert requests.get(job).status_code == 404
    body = {"study": "study.toml", "options": {"scheduler": url}}
    assert requests.post(f"{url}/api/district", json=body).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "page.example"},
        {"Origin": "http://page.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_web_pages_are_refused(url, headers):
    assert (
        requests.post(f"{url}/solve", json={"pointer": "sample"}, headers=headers).status_code
        == 403
    )


def test_other_addresses_need_a_key(capsys, monkeypatch):
    monkeypatch.delenv("SUNCLAD_API_KEY", raising=False)
    assert main(["serve", "--host", "0.0.0.0"]) == 2
    assert "needs a key" in capsys.readouterr().err


def test_keys_limits_progress_meshing_and_a_kill(folder, tmp_path, imitation, command_line):
    options = ["--api-key", KEY["RhinoComputeKey"], "--wait", "0", "--max-queue", "2"]
    options += ["--max-body-mb", "1", "--compute-url", imitation[0], "--compute-key", "theirs"]

    def patiently(hops, **inputs):
        seen = set()
        while True:
            try:
                return hops(**inputs), seen
            except HopsError as error:
                if "Still working" not in str(error):
                    raise
                seen.add(str(error).partition(":")[0])
                time.sleep(0.2)

    def start(*parts):
        return requests.post(
            f"{url}/api/optimize", json={"study": ["study.toml", *parts]}, headers=KEY
        )

    with running(folder, tmp_path, *options) as (url, _):
        with pytest.raises(HopsError, match="API key"):
            Hops(f"{url}/layout", key="wrong")(study="study.toml")
        assert requests.get(f"{url}/api/jobs").status_code == 401
        for body in (bytes(2**20 + 1), iter([bytes(2**19)] * 3)):
            assert requests.put(f"{url}/api/uploads/big", body, headers=KEY).status_code == 413

        layout, evaluate = (Hops(f"{url}/{n}", key="open sesame") for n in ("layout", "evaluate"))
        found, seen = patiently(layout, study="study.toml")
        [finished] = found["result"]
        assert seen == {f"Still working on job {finished}"}

        document = rhino3dm.File3dm()
        document.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Meters
        document.Objects.AddBrep(ball())
        document.Write(str(folder / "ball.3dm"), 7)
        bare, _ = patiently(evaluate, study="study.toml")
        sent, _ = patiently(evaluate, study="study.toml", context=ball())
        read, _ = patiently(evaluate, study=["study.toml", '{"context": {"models": "ball.3dm"}}'])
        assert read["energy_kwh"] == sent["energy_kwh"] < [0.8 * bare["energy_kwh"][0]]
        assert set(imitation[1]) == {("/rhino/geometry/mesh/createfrombrep-brep", "theirs")}

        endless, queued = start(ENDLESS).headers["Location"], start().headers["Location"]
        assert start().status_code == 429
        until(url + endless, "running", headers=KEY)
        assert requests.get(f"{url}{endless}/result", headers=KEY).status_code == 409

    with running(folder, tmp_path) as (url, _):
        until(url + endless, "running")
        assert requests.post(f"{url}{endless}/cancel").json()["state"] == "cancelled"
        until(url + queued, "done")
        for job in (queued, f"/api/jobs/{finished}"):
            assert requests.get(f"{url}{job}/result").json()["totals"] == command_line.totals


def test_schemathesis_finds_no_server_error(url, tmp_path):
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis as s; s()", "run"]
    command += [f"{url}/openapi.json", "--checks", "not_a_server_error", "--phases", "fuzzing"]
    command += ["--max-examples", "10", "--seed", "1", "--suppress-health-check", "all"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-3000:]


def test_the_cache_is_bounded_and_shares_work():
    memo, calls, gate = Memo(2, 1), [], threading.Event()
    for key in "abaca" + "b":
        memo.get(key, lambda _, key=key: calls.append(key), 60)
    assert calls == list("abcb")
    with pytest.raises(PendingError):
        memo.get("slow", lambda _: gate.wait(), 0)
    gate.set()
    assert memo.get("slow", lambda _: "again", 60) is True
