"""The commands for scans and photos."""

import json
from pathlib import Path
from typing import Any

import click

from sunclad.cli.console import print_facts, print_rows, progress_bars, warn
from sunclad.cli.jobs import PATH


@click.command()
@click.argument("mesh", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="MODEL.obj")
@click.option("--footprint", type=PATH, help="SHP, GeoPackage, GeoJSON or 3dm. Default: derived.")
@click.option("--footprint-id", help="Which footprint, where the file has several.")
@click.option("--units", help="The scan's units: m, cm, mm, ft or in.")
@click.option("--up", help="The scan's up axis: y or z.")
@click.option("--align/--no-align", default=True, help="Fit the scan to the footprint.")
@click.option("--turn", default=0.0, help="Roughly how far to turn the scan anticlockwise.")
def simplify(**options: Any) -> None:
    """Make a closed, simple building and its context from a scan."""
    from sunclad.jobs.simplify import simplify as run

    print_facts(run(**options))


@click.command()
@click.argument("photo", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="MASK.png")
@click.option("--model", type=PATH, metavar="ONNX", help="A model from `sunclad train`.")
@click.option("--overlay", type=PATH, metavar="JPG", help="Also draw the mask on the photo.")
def segment(**options: Any) -> None:
    """Find the wall, windows and obstacles in a photo."""
    from sunclad.jobs.segment import segment as run

    facts = run(**options)
    warn(facts["warnings"])
    rows = [(name, f"{share:.1%}") for name, share in facts["shares"].items()]
    print_rows([*rows, ("corners", json.dumps(facts["corners"])), ("mask", facts["mask"])])


@click.command()
@click.argument("data", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR")
@click.option("--preset", help="bakmohammadi2023 for that thesis's ResNet-50 and recipe.")
@click.option("--steps", type=int, help="Batches to train on in all. Default: the recipe's.")
@click.option("--batch-size", type=int, help="Crops in a batch. Default: the recipe's.")
@click.option("--pretrained/--no-pretrained", default=True, help="Download ImageNet weights.")
def train(output: Path, **options: Any) -> None:
    """Train a segmentation model on DATA's images/ and labels/. Run again to resume."""
    from sunclad.jobs.train import train as run

    with progress_bars() as progress:
        report = run(output=output, progress=progress, **options)
    warn(report["warnings"])
    for split in ("validation", "test"):
        for name, scores in report[split].items():
            click.echo(f"\nIoU on the {split} photos of {name}")
            print_rows(
                (kind, "not labelled" if iou is None else f"{iou:.3f}")
                for kind, iou in scores["iou"].items()
            )
    click.echo(f"\nWrote {output / 'model.onnx'} and {output / 'report.json'}")


COMMANDS: tuple[click.Command, ...] = (simplify, segment, train)
