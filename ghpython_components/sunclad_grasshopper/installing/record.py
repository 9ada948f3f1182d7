"""``grasshopper.json``, which tells the components how to start the server."""

import json
from pathlib import Path

from pydantic import BaseModel, ValidationError

from sunclad.writers.disk import rename
from sunclad_server.config import home_folder


class Record(BaseModel, frozen=True):
    """Scripts in saved definitions read the first three keys, so those must stay."""

    python: str
    port: int
    folders: tuple[str, ...]
    version: str | None = None
    python3: bool = False
    components: str | None = None
    """The folder of the .ghuser files."""


def record_path() -> Path:
    return home_folder() / "grasshopper.json"


def read_record() -> Record | None:
    """Return None if there is no record, or a damaged one."""
    try:
        return Record.model_validate_json(record_path().read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, UnicodeError, ValidationError):
        return None


def write_record(record: Record) -> None:
    """Replace the record in one step, since a component may read it at any moment."""
    home_folder().mkdir(parents=True, exist_ok=True)
    draft = record_path().with_suffix(".part")
    draft.write_text(json.dumps(record.model_dump(exclude_none=True), indent=2), encoding="ascii")
    rename(draft, record_path(), replace=True)
