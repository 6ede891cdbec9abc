"""The problems of tree files and of games are those of the raw files and of raw OpenSpiel."""

from typing import Any

import pytest
from attrs import evolve

import twoffs
from proofs_checks.posing.games import GamePosition
from proofs_checks.posing.raw import differences
from proofs_checks.posing.trees import TreeFile


@pytest.mark.parametrize(("kind", "count"), [(TreeFile, 100), (GamePosition, 42)])
def test_a_posed_problem_is_its_sources(kind: Any, count: int) -> None:
    for source in map(kind, range(count)):
        assert not list(differences(source, twoffs)), source


@pytest.mark.parametrize(
    ("field", "wrong"),
    [
        ("player", lambda _: "max"),
        ("fast", lambda _: 7),
        ("bound", lambda _: 0),
        ("key", lambda _: 0),
        ("reward", lambda *_: 1),
        ("value_range", (5, 6)),
    ],
)
def test_a_wrong_field_is_named(field: str, wrong: object) -> None:
    class Misposed(GamePosition):
        def posed(self, twoffs: Any) -> Any:
            return twoffs.Instance(evolve(super().posed(twoffs).problem, **{field: wrong}))

    assert any(found.startswith(field) for found in differences(Misposed(0), twoffs))
