"""A claim on a graph states its own backups, so it could leave out the one that refutes it."""

import pytest

import twoffs
from tests.support.histories import read_lines, write_lines


def diamond():
    """B is declared to be at most 0.6, and its child X is 0.9."""
    below = {"root": {"a": "A", "b": "B"}, "A": {"x": "X", "y": "Y"}, "B": {"x": "X", "z": "Z"}}
    return twoffs.Problem(
        root="root",
        children=lambda state: below.get(state, {}),
        key=lambda state: state,
        player=lambda state: "max",
        fast={"A": 0.5, "B": 0.3, "X": 0.9, "Y": 0, "Z": 0}.get,
        bound=lambda state: {"A": 0.5, "B": 0.3}.get(state, 0),
    )


def both_actions(position):
    """Ask about the actions, and then about the children of both in one round."""
    root = position.root
    if root.children[0].fast is None:
        return twoffs.Step((root,), children=(0, 1))
    first, second = ((root, position.listed(action)) for action in root.children)
    return twoffs.Step(first, children=(0, 1), also=(twoffs.Step(second, children=(1,)),))


def verdict_on_edited(record, version, **changes):
    """The verdict once the claim has these changes, and no backup or witness but those."""
    header, *lines, claim = read_lines(record)
    claim = {key: value for key, value in claim.items() if key not in ("lower", "upper")}
    write_lines(record, [header | {"format": f"twoffs-record/{version}"}, *lines, claim | changes])
    found = twoffs.verify(record)
    assert "contradict each other" in found.reason
    return found.verdict


@pytest.mark.parametrize(
    ("version", "changes", "verdict"),
    [
        (2, {"backups": [1]}, "rejected"),
        (2, {"backups": [1], "is_behind": True}, "no_certificate"),
        (2, {"backups": [1], "unused_listings": [[0, 1]]}, "no_certificate"),
        (3, {"lower": [[1, 0.9, 0]], "upper": [[1, 0.9, 0]]}, "no_certificate"),
    ],
)
def test_a_contradiction_is_no_certificate_with_a_backup_left_out(
    record, version, changes, verdict
):
    method = twoffs.Method("both", both_actions)
    result = twoffs.solve(diamond(), method=method, parallel=8, record=record)
    assert result.status == "contradiction"
    forged = {"status": "certified", "gap_bound": 0.0, "intervals": [[0.9, 0.9], [0.0, 0.6]]}
    assert verdict_on_edited(record, version, **forged | changes) == verdict


@pytest.mark.parametrize("length", [1, 3, 40])
def test_nor_if_it_takes_many_turns_round_a_cycle_to_find_it(record, length):
    """Staying on the ring is worth 10. The record is edited to say that it is at least 10.01."""
    ring = twoffs.Problem(
        root="top",
        children=lambda s: [0, "out"] if s == "top" else [] if s == "out" else [(s + 1) % length],
        key=lambda s: s,
        player=lambda s: "max",
        reward=lambda s, move, child: 9 * (child == "out") + (s != "top"),
        discount=0.9,
        fast=lambda s: 0 if s == "out" else 10,
        bound=lambda s: 0 if s == "out" else 10,
    )
    assert twoffs.solve(ring, epsilon=1e-3, record=record).certified
    lines = read_lines(record)
    next(line for line in lines if line.get("value") == 10)["value"] = 20.01
    write_lines(record, lines)
    forged = {"action": "0", "gap_bound": 0.0, "intervals": [[9.0, 28.0], [9.0, 9.0]]}
    assert verdict_on_edited(record, 2, is_behind=True, **forged) == "no_certificate"
