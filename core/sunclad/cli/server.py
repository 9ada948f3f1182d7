"""The commands for the server and Grasshopper."""

import click

COMMANDS: tuple[click.Command, ...] = ()
