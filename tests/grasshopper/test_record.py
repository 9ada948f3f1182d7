"""``sunclad grasshopper install``, its record, and which processes count as the server."""

import json
import sys
from pathlib import Path

import pytest

from sunclad.cli.main import main
from sunclad_grasshopper.installing import control, install


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNCLAD_HOME", str(tmp_path))
    return lambda *options: main(["grasshopper", "install", "--to", str(tmp_path), *options])


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_first_releases_record_is_kept(run, tmp_path):
    path = tmp_path / "grasshopper.json"
    path.write_text(json.dumps({"python": "gone", "port": 9000, "folders": ["X:/Projects"]}))
    assert run() == 0
    record = json.loads(path.read_text())
    assert (record["python"], record["port"]) == (sys.executable, 9000)
    assert record["folders"] == ["X:/Projects"]
    path.write_text("{")
    assert run() == 0
    assert json.loads(path.read_text())["folders"] == [str(Path.home())]


def test_a_locked_component_undoes_the_switch(run, tmp_path, monkeypatch):
    def rename(source, target, replace):
        if target.name == "SC Optimize.ghuser":
            raise PermissionError(13, "It is in use", str(target))
        source.replace(target)

    assert run() == 0
    before = files(tmp_path)
    monkeypatch.setattr(install, "rename", rename)
    assert run("--python3", "--port", "9000") == 1
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("/env/bin/python -m sunclad serve --port 8642", True),
        ("/Python.app/Python /env/bin/sunclad --debug serve", True),
        ("C:/env/Scripts/sunclad.exe serve", True),
        ("python -m sunclad optimize serve", False),
        ("python watch.py sunclad serve --port 8642", False),
        ("grep sunclad serve --port 8642", False),
        ("", False),
    ],
)
def test_only_a_server_counts_as_one(line, expected):
    assert control._is_server(line.split()) == expected
