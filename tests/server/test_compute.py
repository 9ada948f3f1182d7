"""Meshing on Rhino.Compute, against a loopback imitation of it."""

import http.server
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import rhino3dm
from compute_rhino3d import Mesh, Util

import sunclad
from benchmarks import scenes
from sunclad.writers.rhino import mesh_of
from sunclad_server import compute

BALL = rhino3dm.Sphere(rhino3dm.Point3d(0, 0, 5), 3).ToBrep()
BOX = scenes.box(0, 0, 1, 2, 3)


@pytest.fixture
def imitation():
    """It never answers the key "stuck", refuses "wrong", and meshes anything else as a box."""
    seen, is_stuck, is_over = [], threading.Event(), threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            key = self.headers["RhinoComputeKey"]
            body = self.rfile.read(int(self.headers["Content-Length"]))
            seen.append((self.path, key, json.loads(body)))
            if key == "stuck":
                is_stuck.set()
                is_over.wait()
                return
            self.send_response(401 if key == "wrong" else 200)
            self.end_headers()
            self.wfile.write(json.dumps([mesh_of(BOX).Encode()]).encode())

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", seen, is_stuck, is_over
        is_over.set()
        server.shutdown()


def test_the_request_is_that_of_mcneels_client(imitation, monkeypatch):
    url, seen, *_ = imitation
    monkeypatch.setattr(Util, "url", url)
    monkeypatch.setattr(Util, "apiKey", "key")
    Mesh.CreateFromBrep(BALL)
    assert compute.mesh_remotely(BALL, url, "key") == pytest.approx(BOX)
    assert seen[1] == seen[0]


@pytest.mark.parametrize(("key", "reason"), [("stuck", "timed out"), ("wrong", "401")])
def test_a_failure_is_explained(imitation, monkeypatch, key, reason):
    monkeypatch.setattr(compute, "_ANSWER_S", 0.2 if key == "stuck" else 60)
    with pytest.raises(sunclad.SuncladError, match=f"{reason}.*--compute-url"):
        compute.mesh_remotely(BALL, imitation[0], key)


def test_a_stuck_request_holds_up_no_other(imitation):
    url, _, is_stuck, is_over = imitation
    with ThreadPoolExecutor() as pool:
        stuck = pool.submit(compute.mesh_remotely, BALL, url, "stuck")
        assert is_stuck.wait(60)
        assert len(compute.mesh_remotely(BALL, url, None)) == 12
        assert not stuck.done()
        is_over.set()
