"""`twoffs prove`."""

import sys
from importlib.util import find_spec
from typing import Annotated, Any

import typer

from twoffs.cli import options
from twoffs.cli.output import VIOLATED, print_json, print_table, say, working
from twoffs.errors import FileError, MissingExtraError, SettingsError
from twoffs.files.modules import read_theories
from twoffs_spec.logic import Fact, Theory
from twoffs_spec.logic.verdicts import outcome
from twoffs_spec.theory import facts_of, is_shipped, shipped

_CLAIMS = ("theorem", "conjecture")


def prove(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A Python file with your own theory.")
    ] = None,
    show: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="Print in full the facts with this in their names."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the shipped theorems, or those of your file, and say what each rests on."""
    if find_spec("z3") is None:
        raise MissingExtraError.of("verify", "prove")
    with working():
        theories = shipped() if file is None else read_theories(file)
        known = facts_of(*theories)
        if show is None:
            facts = [fact for theory in theories for fact in theory.facts if fact.kind in _CLAIMS]
        elif not (facts := [fact for fact in known if show in fact.name]):
            raise SettingsError(f"no fact has {show!r} in its name; `twoffs prove` lists theorems")
        if not facts:
            raise FileError(f"{file}: it states no theorem; docs/guide/proofs.md shows how to")
        ours = frozenset(facts_of(*filter(is_shipped, Theory.all)))
        entries = [_entry(fact, ours) for fact in facts]
    if as_json:
        print_json(entries)
    elif show is None:
        _print_summary(entries)
    else:
        for fact, entry in zip(facts, entries, strict=True):
            _print_in_full(entry, _python_name(fact))
    if any(entry["verdict"] not in ("proved", "assumption", "definition") for entry in entries):
        raise typer.Exit(VIOLATED)


def _entry(fact: Fact, ours: frozenset[Fact]) -> dict[str, Any]:
    found = outcome(fact, ours) if fact.kind in _CLAIMS else None
    assumed = [ground for ground in fact.rests_on if ground.kind == "assumption"]
    return {
        "name": fact.name,
        "verdict": fact.kind if found is None else found.verdict,
        "text": fact.text,
        "variables": [str(x) for x in fact.variables if x.sort.name != "Outcome"],
        "given": list(map(str, fact.given)),
        "then": list(map(str, fact.then.arguments if fact.then.head == "and" else [fact.then])),
        "rests_on": [ground.name for ground in fact.rests_on],
        "assumptions": [ground.name for ground in assumed],
        "own_assumptions": [ground.name for ground in assumed if ground not in ours],
        "explanation": [] if found is None else list(found.explanation),
    }


def _print_summary(entries: list[dict[str, Any]]) -> None:
    rows = [(entry["name"], entry["verdict"], _assumed(entry)) for entry in entries]
    print_table(("theorem", "verdict", "rests on the assumptions of"), rows)
    for entry in entries:
        if entry["explanation"]:
            say()
            say(f"{entry['name']}: {entry['verdict']}.")
            for line in entry["explanation"]:
                say(f"    {line}")
    say()
    say(f"Proved {sum(entry['verdict'] == 'proved' for entry in entries)} of {len(entries)}.")
    if any(entry["verdict"] == "unproved" for entry in entries):
        say("To see whether a claim is false of real runs, give the same file to twoffs falsify.")
    if own := dict.fromkeys(name for entry in entries for name in entry["own_assumptions"]):
        say(f"Your own assumptions are taken on trust: {', '.join(own)}.")


def _assumed(entry: dict[str, Any]) -> str:
    used = {name.partition(".")[0] for name in entry["assumptions"]}
    return ", ".join(dict.fromkeys(one.name for one in Theory.all if one.name in used))


def _python_name(fact: Fact) -> str:
    """What a shipped fact is imported as, if that is not its own name."""
    theory, _, own = fact.name.partition(".")
    module = sys.modules.get(f"twoffs_spec.theory.{theory}")
    names = [name for name, value in (vars(module) if module else {}).items() if value is fact]
    return "" if own in names else next(iter(names), "")


def _print_in_full(entry: dict[str, Any], python_name: str) -> None:
    say(f"{entry['name']} ({entry['verdict']}). {entry['text']}")
    lines = [("cite as", python_name), ("for all", ", ".join(entry["variables"]))]
    lines += [(part, formula) for part in ("given", "then") for formula in entry[part]]
    lines += [("assumes", ", ".join(entry["assumptions"]))]
    for label, text in [*lines, *(("", line) for line in entry["explanation"])]:
        if text:
            say(f"    {label:8}{text}")
