"""The commands for scans and photos."""

import click

COMMANDS: tuple[click.Command, ...] = ()
