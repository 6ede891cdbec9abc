"""`twoffs generate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from twoffs.cli import options
from twoffs.cli.output import note, working
from twoffs.files.instances import is_tree_file, load
from twoffs.files.text import require_new, write_whole
from twoffs.files.trees import read_tree, tree_text
from twoffs.problems.export import as_tree


def generate(
    instance: options.InstanceArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    format: Annotated[
        str, typer.Option(metavar="native|authors", help="Which tree file format to write.")
    ] = "native",
    force: options.Force = False,
) -> None:
    """Write an instance out as a tree file, or convert one to the other format."""
    if output is not None:
        require_new(output, overwrite=force)
    with working():
        tree = read_tree(instance) if is_tree_file(instance) else as_tree(load(instance))
        text = tree_text(tree, format)
    if output is None:
        sys.stdout.buffer.write(text.encode())
    else:
        write_whole(output, text, overwrite=force)
        note(f"Wrote {output}")
