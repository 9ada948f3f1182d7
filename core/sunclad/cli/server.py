"""The commands for the server and Grasshopper."""

import os
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import click

from sunclad_server.config import DEFAULT_PORT, Config
from sunclad_server.log import write_output_to

_FOLDER = click.Path(path_type=Path, file_okay=False)
_READABLE = click.Path(path_type=Path, file_okay=False, exists=True, resolve_path=True)
_COUNT = click.IntRange(min=1)


@click.command(context_settings={"show_default": True})
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, help="0 picks one.")
@click.option("--host", default=Config.host, help="Any but a loopback address needs an API key.")
@click.option("--api-key", envvar="SUNCLAD_API_KEY", show_envvar=True, help="For clients to send.")
@click.option(
    "--folder",
    "folders",
    type=_READABLE,
    multiple=True,
    help="Files are read only below these. Default: the current folder.",
)
@click.option("--data", type=_FOLDER, help="Holds jobs and uploads. Default: in ~/.sunclad.")
@click.option(
    "--wait",
    "wait_s",
    type=click.FloatRange(0, 90),
    default=Config.wait_s,
    help="Seconds before a Hops call answers with progress.",
)
@click.option("--max-body-mb", type=_COUNT, default=Config.max_body_mb, help="Largest request.")
@click.option("--max-queue", type=_COUNT, default=Config.max_queue, help="Most unfinished jobs.")
@click.option("--compute-url", help="A real Rhino.Compute, to mesh curved Breps.")
@click.option("--compute-key", envvar="SUNCLAD_COMPUTE_KEY", show_envvar=True, help="Its API key.")
@click.option("--scheduler", help="The one Dask scheduler that a district job may name.")
@click.option(
    "--log",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Adds all messages to this file, in place of the terminal.",
)
def serve(folders: tuple[Path, ...], log: Path | None, **options: Any) -> None:
    """Run the server for Grasshopper, Hops, Rhino.Compute clients and REST."""
    if log:
        write_output_to(log)
        click.echo(f"{time.strftime('%Y-%m-%d %H:%M:%S')} Starting Sunclad {version('sunclad')}.")
    from sunclad_server.app import serve as run

    config = Config(folders or (Path.cwd(),), **options)

    def announce(address: str) -> None:
        click.echo(f"Serving at {address} as process {os.getpid()}.", err=True)
        click.echo(f"In Hops, use {address}/layout. Stop with Ctrl+C.", err=True)
        click.echo(f"Files are read below {', '.join(map(str, config.folders))}.", err=True)

    run(config, announce)


@click.group()
def grasshopper() -> None:
    """Install or build the Grasshopper components."""


@grasshopper.command()
@click.option("--to", type=_FOLDER, help="Default: Grasshopper's User Objects folder.")
@click.option(
    "--python3/--no-python3",
    default=None,
    help="Rhino 8 Script components, in place of GhPython ones for Rhino 7 and 8.",
)
@click.option(
    "--folder",
    "folders",
    type=_READABLE,
    multiple=True,
    help="Where the server may read study files. Default: as before, or your home folder.",
)
@click.option(
    "--port", type=click.IntRange(1, 65535), help=f"Default: as before, or {DEFAULT_PORT}."
)
def install(**options: Any) -> None:
    """Put the components where Grasshopper finds them, and record which Python runs the server."""
    from sunclad_grasshopper.installing.install import install as copy

    folder = copy(**options)
    click.echo(f"Installed the components in {folder}. Restart Rhino to see the Sunclad tab.")
    click.echo(
        "A server that is running keeps its release and folders until SC Server restarts it."
    )


@grasshopper.command()
@click.option("-o", "--output", type=_FOLDER, default="dist/grasshopper", show_default=True)
@click.option("--examples", type=_FOLDER, help="For the examples. Default: in the output folder.")
@click.option(
    "--wheel",
    type=click.Path(path_type=Path, dir_okay=False, exists=True),
    help="Sunclad's wheel, for the packages. Default: one built from this checkout.",
)
def build(output: Path, examples: Path | None, wheel: Path | None) -> None:
    """Write the .ghuser files, the Yak packages, the zip and the example definitions."""
    from sunclad_grasshopper.examples import write_examples
    from sunclad_grasshopper.installing.packages import write_packages

    write_examples(examples or output / "examples")
    write_packages(output, wheel)
    click.echo(f"Wrote the components and the packages to {output}.")


COMMANDS: tuple[click.Command, ...] = (serve, grasshopper)
