"""How a search's result and its audit are shown, to people and as JSON."""

import math
from collections import Counter
from enum import Enum
from itertools import islice
from numbers import Integral
from typing import Any

import attrs

from twoffs.cli.output import figure, print_table, say
from twoffs.common.display import action_rows, audit_in_brief, digits_for
from twoffs.problems.games import name_of_move
from twoffs.running.explanation import label
from twoffs.running.results import AuditReport, CostBounds, Result, answer_of
from twoffs_spec import LEMMAS, Finding

_MOST_ROWS, _MOST_IN_JSON = 20, 1_000
_EVENT = {
    True: "𝓔_δ held, and the declared bounds were true.",
    False: "𝓔_δ or a declared bound failed, so the guarantee does not cover this run.",
    None: "Without true values, 𝓔_δ cannot be tracked.",
}


def result_json(result: Result, meaning: str, command: str) -> dict[str, Any]:
    """A result's JSON. `command` repeats the run."""
    keys = ("status", "action", "gap_bound", "cost", "fast_queries", "slow_queries", "intervals")
    value = {key: getattr(result, key) for key in (*keys, "listings", "reason", "seconds")}
    policy = result.policy
    value |= {
        "move": _plain(result.move),
        "value": result.value,
        "line": list(map(_plain, result.line)),
        "move_after": [
            {"after": list(map(_plain, moves)), "move": _plain(move)}
            for moves, move in islice(answer_of(result).book.followed_moves(), _MOST_IN_JSON)
        ],
        "policy": policy and {str(key): _plain(move) for key, move in policy.items()},
        "explanation": result.explain(),
    }
    if names := _move_names(result):
        value |= {"action_name": names[result.action], "action_names": names}
        value["line_names"] = list(map(label, answer_of(result).book.line()))
    if meaning:
        value["meaning"] = meaning
    if result.assumption:
        value["assumption"] = result.assumption
    if result.contradiction:
        value["contradiction"] = result.contradiction
    if result.audit:
        value["wrong"] = result.audit.wrong
        value["on_event"], value["cause"] = result.audit.on_event, result.audit.cause
        value["bounds"] = result.audit.bounds and attrs.asdict(result.audit.bounds)
        value["audit"] = [_finding_json(finding, command) for finding in result.audit.findings]
    return value


def print_result(
    result: Result, meaning: str, command: str, *, explain: bool = False, verbose: bool = False
) -> None:
    """A result for people. `command` repeats the run."""
    answer, audit = answer_of(result), result.audit
    lines = [(audit and audit.wrong) or answer.verdict[0], *answer.verdict[1:]]
    lines += [audit_in_brief(audit)] if audit else []
    lines += answer.words.reasons() if explain else [answer.words.line()] * (len(result.line) > 1)
    for line in (*lines, *answer.hint):
        say(line)
    if meaning:
        say(f"Values: {meaning}.")
    say(
        f"Cost {figure(result.cost)}: {result.fast_queries:,} fast queries and "
        f"{result.slow_queries:,} slow at {figure(result.search.position.rules.model.slow_cost)} "
        f"each, in {result.seconds:.2f} s."
    )
    say()
    _print_intervals(result, verbose)
    if audit:
        say()
        _print_audit(audit, command, verbose)
    if audit and audit.bounds:
        _print_bounds(result.cost, audit.bounds)


def _plain(move: object) -> object:
    """A move as JSON can hold it: itself, or else its name."""
    if isinstance(move, tuple):
        return list(map(_plain, move))
    if isinstance(move, Integral) and not isinstance(move, bool | Enum):
        return int(move)
    return move if move is None or type(move) in (bool, float) else str(move)


def _move_names(result: Result) -> dict[str, str]:
    """In a game, whose actions are numbers, the name of each."""
    names = {move: name_of_move(result.search.root.state, move) for move in result.intervals}
    return {move: name for move, name in names.items() if name is not None}


def _print_intervals(result: Result, verbose: bool) -> None:
    names, digits = _move_names(result), digits_for(result.intervals.values())
    rows = [
        (
            action,
            *([names.get(action, "")] if names else []),
            *ends,
            "<-" if action == result.action and not result.contradiction else "",
        )
        for action, *ends in action_rows(
            result, answer_of(result), digits, None if verbose else _MOST_ROWS
        )
    ]
    columns = ("action", *(["name"] if names else []), "low", "high", "")
    print_table(columns, rows, numeric=("low", "high"))


def _print_audit(audit: AuditReport, command: str, verbose: bool) -> None:
    """While all is well, the table has only the user's own lemmas."""
    failed = (*audit.violated, *audit.broken)
    hidden = set() if verbose or failed else {lemma.id for lemma in LEMMAS}
    verdicts = [finding.verdict.replace("_", " ") for finding in audit.findings]
    rows = [
        (finding.lemma, verdict, f"{finding.checks:,}", finding.reason or "")
        for finding, verdict in zip(audit.findings, verdicts, strict=True)
        if finding.lemma not in hidden
    ]
    if rows:
        columns = ("lemma", "verdict", "checks", "reason" if any(row[3] for row in rows) else "")
        print_table(columns, rows, numeric=("checks",))
        say()
    counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())
    more = " --verbose lists the lemmas." * bool(hidden)
    is_moot = audit.on_event is None and audit.violated
    say(f"Audit: {counts}." if is_moot else f"Audit: {counts}. {_EVENT[audit.on_event]}{more}")
    for finding in failed:
        say(f"{finding.lemma} is {finding.verdict} in {finding.reason}")
    if failed:
        say(f"To reproduce: {command}")


def _print_bounds(cost: float, bounds: CostBounds) -> None:
    theorem = f"P_D·H = {figure(bounds.bound)}"
    if bounds.bound == math.inf:
        theorem = "P_D·H is infinite, so Theorem 3.6 promises nothing"
    say("In theory, H is an ideal planner's cost, and each of the two bounds caps that of 2FFS:")
    say(
        f"Cost {figure(cost)} against H = {figure(bounds.H)}; "
        f"the direct bound is {figure(bounds.direct_bound)}; {theorem}."
    )
    constants = {"Λ_pre": bounds.lambda_pre, "Λ_gap": bounds.lambda_gap, "P_D": bounds.P_D}
    say(", ".join(f"{name} = {figure(value)}" for name, value in constants.items()) + ".")


def _finding_json(finding: Finding, command: str) -> dict[str, Any]:
    value = attrs.asdict(finding)
    if value["violation"] is None:
        del value["violation"]
    else:
        value["violation"]["reproduce"] = command
    return value
