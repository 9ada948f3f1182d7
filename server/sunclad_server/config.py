"""How a server is set up. Light to import, so that the command line can show the defaults."""

import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path

DEFAULT_PORT = 8642


def home_folder() -> Path:
    """Return the folder that the server and the components share."""
    return Path(os.environ.get("SUNCLAD_HOME") or Path.home() / ".sunclad")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Config:
    folders: tuple[Path, ...]
    """Files are read only below these. Relative paths start at the first."""
    data: Path | None = None
    """Holds jobs and uploads. Default: in the home folder."""
    host: str = "127.0.0.1"
    port: int = DEFAULT_PORT
    api_key: str | None = None
    wait_s: float = 60.0
    """How long a Hops call waits before it answers with progress. Hops gives up after 100 s."""
    max_body_mb: int = 50
    max_queue: int = 32
    compute_url: str | None = None
    compute_key: str | None = None
    scheduler: str | None = None
    """The one Dask scheduler that a job may name."""
