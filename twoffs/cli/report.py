"""How a search's result and its audit are shown, to people and as JSON."""

import math
from collections import Counter
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import attrs

from twoffs.cli.output import figure, print_table, say
from twoffs.common.display import rounded
from twoffs.core.exact import from_ticks
from twoffs.problems.games import name_of_move
from twoffs.running.results import AuditReport, CostBounds, Result
from twoffs_spec import Finding

_EVENT = {
    True: "𝓔_δ held, and the declared bounds were true.",
    False: "𝓔_δ or a declared bound failed, so the guarantee does not cover this run.",
    None: "Without true values, 𝓔_δ cannot be tracked.",
}


def result_json(result: Result, meaning: str, command: str) -> dict[str, Any]:
    """A result's JSON. `command` repeats the run."""
    keys = ("status", "action", "gap_bound", "cost", "fast_queries", "slow_queries", "intervals")
    value = {key: getattr(result, key) for key in (*keys, "listings", "reason", "seconds")}
    if names := _move_names(result):
        value |= {"action_name": names[result.action], "action_names": names}
    if meaning:
        value["meaning"] = meaning
    if result.assumption:
        value["assumption"] = result.assumption
    if result.contradiction:
        value["contradiction"] = result.contradiction
    if result.audit:
        value["wrong"] = result.audit.wrong
        value["on_event"] = result.audit.on_event
        value["bounds"] = result.audit.bounds and attrs.asdict(result.audit.bounds)
        value["audit"] = [_finding_json(finding, command) for finding in result.audit.findings]
    return value


def certificate(action: str, epsilon: float, delta: float) -> str:
    """What a certificate says."""
    quality = f"within {epsilon:g} of the best" if epsilon else "the best"
    return f"action {action} is {quality} (δ = {delta:g})"


def print_result(result: Result, meaning: str, command: str) -> None:
    """A result for people. `command` repeats the run."""
    rules = result.search.position.rules
    if result.audit and result.audit.wrong:
        say(result.audit.wrong)
    elif result.certified:
        epsilon = float(from_ticks(rules.epsilon))
        say(f"Certified: {certificate(result.action, epsilon, rules.delta)}.")
    elif result.contradiction:
        say(f"Not certified (contradiction): {result.contradiction}.")
    else:
        say(f"Not certified ({result.status}): {result.reason}.")
        gap = rounded(result.gap_bound, 6, ROUND_CEILING)
        say(f"Best so far: action {result.action}, with a gap bound of {gap}.")
    names = _move_names(result)
    if names and not result.contradiction:
        say(f"Action {result.action} is {names[result.action]}.")
    if meaning:
        say(f"Values: {meaning}.")
    if result.assumption:
        say(f"This assumes that {result.assumption}.")
    say(
        f"Cost {figure(result.cost)}: {result.fast_queries:,} fast queries and "
        f"{result.slow_queries:,} slow at {figure(rules.model.slow_cost)} each, "
        f"in {result.seconds:.2f} s."
    )
    if result.audit:
        say(_audit_in_brief(result.audit))
    say()
    _print_intervals(result, names)
    if result.audit:
        say()
        _print_audit(result.audit, command)
    if result.audit and result.audit.bounds:
        _print_bounds(result.cost, result.audit.bounds)


def _move_names(result: Result) -> dict[str, str]:
    """In a game, whose actions are numbers, the name of each."""
    names = {move: name_of_move(result.search.root.state, move) for move in result.intervals}
    return {move: name for move, name in names.items() if name is not None}


def _print_intervals(result: Result, names: dict[str, str]) -> None:
    """The ends are rounded outward, with enough digits to tell large values apart."""
    ends = {end for interval in result.intervals.values() for end in interval if math.isfinite(end)}
    digits = 6
    if len(ends) > 1:
        spread = max(map(abs, ends)) / (max(ends) - min(ends))
        digits = min(17, max(6, 4 + math.ceil(math.log10(spread))))
    rows = [
        (
            action,
            *([names[action]] if names else []),
            rounded(low, digits, ROUND_FLOOR),
            rounded(high, digits, ROUND_CEILING),
            "<-" if action == result.action and not result.contradiction else "",
        )
        for action, (low, high) in result.intervals.items()
    ]
    columns = ("action", *(["name"] if names else []), "low", "high", "")
    print_table(columns, rows, numeric=("low", "high"))


def _audit_in_brief(audit: AuditReport) -> str:
    """What the audit means for the user, with no symbols."""
    for failed, what in ((audit.violated, "violated"), (audit.broken, "broken")):
        if failed:
            lemmas = f"{len(failed)} lemmas are" if failed[1:] else f"{failed[0].lemma} is"
            return f"The audit failed: {lemmas} {what}. The lines after the table say where."
    checks = sum(finding.checks for finding in audit.findings)
    found = f"nothing wrong with the solver in {checks:,} checks"
    if audit.on_event is False:
        return f"A declaration was false, or the samples were unlucky. The audit found {found}."
    if audit.on_event is None:
        return f"The audit found {found}. Without true values it cannot test the declared bounds."
    return f"The audit found {found}, and the declared bounds held."


def _print_audit(audit: AuditReport, command: str) -> None:
    verdicts = [finding.verdict.replace("_", " ") for finding in audit.findings]
    rows = [
        (finding.lemma, verdict, f"{finding.checks:,}", finding.reason or "")
        for finding, verdict in zip(audit.findings, verdicts, strict=True)
    ]
    columns = ("lemma", "verdict", "checks", "reason" if any(row[3] for row in rows) else "")
    print_table(columns, rows, numeric=("checks",))
    say()
    counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())
    is_moot = audit.on_event is None and audit.violated
    say(f"Audit: {counts}." if is_moot else f"Audit: {counts}. {_EVENT[audit.on_event]}")
    for finding in (*audit.violated, *audit.broken):
        say(f"{finding.lemma} is {finding.verdict} in {finding.reason}")
    if audit.violated or audit.broken:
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
