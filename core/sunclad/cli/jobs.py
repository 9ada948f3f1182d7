"""One command for each declared operation."""

import contextlib
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from sunclad.cli.console import print_result, progress_bars
from sunclad.jobs.operations import Operation, Option
from sunclad.model.errors import InputError, SuncladError
from sunclad.writers.disk import describe_failure

PATH = click.Path(path_type=Path)


class _JobCommand(click.Command):
    """Lets an option take any number of values, as in ``--weights 2 1 1``, which click cannot."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {flag for parameter in self.params if parameter.multiple for flag in parameter.opts}
        spread: list[str] = []
        for argument in args:
            if spread[-2:-1] and spread[-2] in lists and _is_number(argument):
                spread.append(spread[-2])
            spread.append(argument)
        return super().parse_args(ctx, spread)


def _is_number(text: str) -> bool:
    return text.removeprefix("-").replace(".", "", 1).isdecimal()


def job_command(operation: Operation) -> click.Command:
    def run(study: Path, output: Path, **options: Any) -> None:
        run_job(operation, study, output, options)

    parameters: Sequence[click.Parameter] = (
        click.Argument(["study"], type=PATH),
        click.Option(
            ["-o", "--output"],
            type=PATH,
            default="results",
            show_default=True,
            metavar="DIR",
            help="The result folder.",
        ),
        *map(flag, operation.options),
    )
    return _JobCommand(
        operation.name, callback=run, params=list(parameters), help=operation.summary
    )


def run_job(operation: Operation, study_file: Path, output: Path, options: dict[str, Any]) -> None:
    from sunclad.study.load import load_study
    from sunclad.writers.swap import check_target

    study = load_study(study_file)
    check_target(output)
    given = those_given(options)
    if "design" in given:
        given["design"] = _earlier_design(given["design"])
    with progress_bars() as progress:
        result = operation.function(study, progress=progress, **given)

    from sunclad.writers.folder import save_result

    try:
        save_result(result, output)
    except (OSError, InputError) as error:
        # As when Excel holds a file of the earlier result. The run must not be lost.
        for spare in _spare_folders(output.resolve()):
            with contextlib.suppress(OSError, InputError):
                save_result(result, spare)
                break
        else:
            raise
        print_result(result, spare)
        reason = describe_failure(error) if isinstance(error, OSError) else error
        raise SuncladError(
            f"{reason} {output} is not replaced, so the new result is in {spare}."
        ) from error
    print_result(result, output)


def _spare_folders(output: Path) -> Iterator[Path]:
    """Yield a free name beside the folder, and one inside it, in case its parent is read-only."""
    for place in (output.parent, output):
        names = (f"{output.name or 'results'}-{number}" for number in itertools.count(2))
        yield next(place / name for name in names if not os.path.lexists(place / name))


def those_given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def flag(option: Option) -> click.Option:
    name = option.name.replace("_", "-")
    names = [f"--{name}"]
    if option.kind is bool:
        names = [f"--{name}/--no-{name}"] if option.default else names
        return click.Option(names, is_flag=True, default=option.default, help=option.help)
    if option.kind is Path:
        return click.Option(names, type=PATH, help=option.help)
    if option.kind is dict:
        return click.Option(names, metavar="RESULT_DIR:ID", help=option.help)
    kind: Any = (
        click.Choice(option.choices, case_sensitive=False) if option.choices else option.kind
    )
    kind = click.IntRange(min=1) if option.name == "workers" else kind
    default = "" if option.default is None else f" Default: {option.default}."
    metavar = "A B C" if option.many else None
    return click.Option(
        names, type=kind, multiple=option.many, metavar=metavar, help=option.help + default
    )


def _earlier_design(reference: str) -> Any:
    from sunclad.result import load_result

    folder, _, number = reference.rpartition(":")
    if not folder or not number.isdecimal():
        raise InputError(f"--design {reference}: write RESULT_DIR:ID, with an id from pareto.csv.")
    result = load_result(folder)
    designs = {design.id: design.design for design in result.front} or {1: result.design}
    if int(number) not in designs:
        raise InputError(f"{folder}: it has no design {number}. Choose from 1 to {len(designs)}.")
    return designs[int(number)]
