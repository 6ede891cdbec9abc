"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from twoffs.core.rules import AllocationChoice
from twoffs.files.allocations import read_allocation
from twoffs.files.modules import read_lemmas
from twoffs_spec import Lemma

INSTANCE_HELP = (
    "A tree file (- for standard input), a generator such as planted:depth=5,branching=8, "
    "or file.py:name for a problem of your own."
)

InstanceArgument = Annotated[str, typer.Argument(metavar="INSTANCE", help=INSTANCE_HELP)]
Delta = Annotated[float, typer.Option(help="The allowed probability of a wrong certificate.")]
Radius = Annotated[
    str | None,
    typer.Option(
        metavar="union|mixture|bounded|beta|student",
        help="The confidence radius. Default: the method's own; for 2ffs, bounded if the samples "
        "have a declared range, else union; student if sigma is "
        "unknown. solve also takes file.py:name.",
    ),
]
AlphaPower = Annotated[float, typer.Option(help="p in the depth budgets alpha_h = (h+1)^p.")]
AllocationOption = Annotated[
    str | None,
    typer.Option(
        "--allocation",
        metavar="uniform|pass-down|optimal|FILE",
        help="How delta is shared among the nodes. Default for 2ffs: uniform if the tree's size "
        "is known, else pass-down.",
    ),
]
LemmaFiles = Annotated[
    list[Path] | None,
    typer.Option("--lemmas", metavar="FILE", help="A Python file with lemmas of your own."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite output files that exist.")]


def file(text: str) -> Any:
    """An option that names a file, with this help."""
    return typer.Option(metavar="FILE", help=text)


def chosen_allocation(text: str | None) -> AllocationChoice | None:
    """What `--allocation` names."""
    return text if text in (None, "uniform", "pass-down", "optimal") else read_allocation(str(text))


def own_lemmas(files: list[Path] | None) -> tuple[Lemma, ...]:
    """What `--lemmas` names."""
    return tuple(lemma for file in files or () for lemma in read_lemmas(file))
