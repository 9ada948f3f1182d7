"""What the command line prints. Progress and warnings go to standard error."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sunclad.model.progress import Progress

if TYPE_CHECKING:
    from sunclad.result import Result


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    """Show a bar for each stage in a terminal, and a line for each in a log."""
    import rich.console
    import rich.markup
    import rich.progress

    console = rich.console.Console(stderr=True)
    tasks: dict[str, rich.progress.TaskID] = {}
    with rich.progress.Progress(
        console=console, transient=True, disable=not console.is_terminal
    ) as bars:

        def report(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(rich.markup.escape(stage))
                if not console.is_terminal:
                    click.echo(f"{stage}...", err=True)
            bars.update(tasks[stage], completed=done, total=total)

        yield report


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('Note:', fg='yellow')} {warning}", err=True)


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    for label, text in rows:
        click.echo(f"  {label:<{width}}  {text}")


def print_result(result: "Result", folder: Path) -> None:
    from sunclad.writers.summary import describe_design, headline_figures

    warn(result.warnings)
    if result.front:
        search = result.search
        chosen = f" Chosen: number {search['chosen_id']}." if search.get("chosen_id") else ""
        click.echo(
            f"\n{search['evaluations']:,} designs tried in {search['seconds']:.0f} s; "
            f"{len(result.front)} on the front.{chosen}"
        )
    click.echo()
    print_rows([*describe_design(result), *headline_figures(result)])
    click.echo(f"\nOpen {folder / 'report.html'}")


def print_facts(facts: Mapping[str, Any]) -> None:
    """Print what ``inspect`` found: single values, then a table for each list of records."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(map(text, value))
        if isinstance(value, dict):
            return ", ".join(f"{key}: {text(item)}" for key, item in value.items())
        if value is None:
            return "none"
        if not isinstance(value, float):
            return str(value)
        small = 1e-6 < abs(value) < 0.1  # such as a scan's scale
        return f"{value:.3g}" if small else f"{value:z,.2f}".rstrip("0").rstrip(".")

    warn(facts["warnings"])
    tables = {
        k: v for k, v in facts.items() if v and isinstance(v, list) and isinstance(v[0], dict)
    }
    print_rows((k, text(v) or "none") for k, v in facts.items() if k not in {"warnings", *tables})
    for records in tables.values():
        rows = [list(records[0]), *([text(value) for value in row.values()] for row in records)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        click.echo()
        for row in rows:
            click.echo("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
