"""`twoffs verify`."""

from typing import Annotated

import attrs
import typer

from twoffs.checking import verifying
from twoffs.cli import options
from twoffs.cli.output import NOT_CERTIFIED, VIOLATED, print_json, say

_EXIT_CODES = {
    "verified": 0,
    "rejected": VIOLATED,
    "no_certificate": NOT_CERTIFIED,
    "unverifiable": NOT_CERTIFIED,
}


def verify(
    record: Annotated[str, typer.Argument(metavar="FILE", help="A record from solve --record.")],
    as_json: options.AsJson = False,
) -> None:
    """Recheck the certificate in a run record, with the spec alone and without any oracle."""
    found = verifying.verify(record)
    if as_json:
        print_json(attrs.asdict(found, filter=lambda key, x: bool(x) or key.name != "assumption"))
    elif found.verdict == "verified":
        margin = f" by more than {found.epsilon:g}" if found.epsilon else ""
        risk = f" (δ = {found.delta:g})" if found.samples else ""
        say(f"Verified: no move is better than action {found.action}{margin}{risk}.")
        if found.meaning:
            say(f"Values: {found.meaning}.")
        say("This rests on the recorded answers and on the declared bounds.")
        if found.assumption:
            say(f"It also assumes that {found.assumption}.")
    else:
        say(f"{found.verdict.replace('_', ' ').capitalize()}: {found.reason}.")
    raise typer.Exit(_EXIT_CODES[found.verdict])
