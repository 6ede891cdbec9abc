"""A program written against a release keeps working: its calls bind, and its flags are taken."""

import json
from pathlib import Path

import pytest

import twoffs
from tests.released.listing import REQUIRED, SOME_DEFAULT, surface

LISTINGS = sorted((Path(__file__).parents[1] / "stored").glob("surface-*.txt"))

BUILT_FROM_PRIVATE_PARTS = {"twoffs.Node", "twoffs.Position", "twoffs_spec.Node", "twoffs_spec.Run"}
"""No program could call these constructors with public values alone."""

SAME_PLACE = {("twoffs.Search", "contradiction"): "reason"}
"""A parameter whose position has gone to another that takes the same values."""

SAME_DEFAULT = {"$ bench --delta", "$ bench --epsilon", "twoffs.experiments.Case(trees)"}
"""These defaults are now worked out from the case. They are the old ones for any old case."""


def breaks(name, old, new):
    """Each way in which a use of the old shape would fail, or mean something else, with the new."""
    if new is None:
        yield f"{name} is gone"
    elif isinstance(old, str) or type(old) is not type(new):
        if old != new:
            yield f"{name} was {old}, and is now {new}"
    elif isinstance(old, dict):
        if old["values"] != new["values"] or old["repeats"] > new["repeats"]:
            yield f"{name} takes other values"
        yield from default_breaks(name, old["default"], new["default"])
    elif name.endswith("ARGUMENTS"):
        for place, (count, is_required) in enumerate(new):
            old_count, was_required = old[place] if place < len(old) else (count, False)
            if count not in (old_count, -1) or is_required > was_required:
                yield f"{name}: number {place + 1} has changed"
        if len(new) < len(old):
            yield f"{name} are fewer"
    elif name not in BUILT_FROM_PRIVATE_PARTS:
        yield from signature_breaks(name, old, new)


def signature_breaks(name, old, new):
    now = {
        parameter: (place, kind, default) for place, (parameter, kind, default) in enumerate(new)
    }
    kinds = {kind for _, kind, _ in new}
    for place, (parameter, kind, default) in enumerate(old):
        label = f"{name}({parameter})"
        if kind in ("*", "**"):
            if kind not in kinds:
                yield f"{label} is gone"
        elif parameter not in now:
            if kind != "=" or "**" not in kinds:
                yield f"{label} is gone"
        else:
            new_place, new_kind, _ = now[SAME_PLACE.get((name, parameter), parameter)]
            if new_kind not in (kind, "") or (kind != "=" and new_place != place):
                yield f"{label} has moved"
            yield from default_breaks(label, default, now[parameter][2])
    for parameter in now.keys() - {parameter for parameter, _, _ in old}:
        if now[parameter][2] == REQUIRED:
            yield f"{name}({parameter}) is new, and required"


def default_breaks(label, old, new):
    is_kept = old in (REQUIRED, new) or (old == SOME_DEFAULT and new != REQUIRED)
    if not is_kept and label not in SAME_DEFAULT:
        yield f"the default of {label} was {old}, and is now {new}"


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("listing", LISTINGS, ids=lambda path: path.stem)
def test_every_released_signature_and_flag_is_kept(listing, today):
    released = [line.split("\t") for line in listing.read_text().splitlines()]
    assert len(released) > 400
    found = [
        fault
        for name, shape in released
        for fault in breaks(name, json.loads(shape), today.get(name))
    ]
    assert found == []


def test_both_releases_are_listed():
    assert len(LISTINGS) >= 2


A, B = ["a", "", REQUIRED], ["b", "", "1"]
FLAG = {"values": 1, "repeats": True, "default": "0"}


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("f", [A], None, "f is gone"),
        ("f", [A, B], [A], "f(b) is gone"),
        ("f", [A, B], [A, ["c", "", "1"], B], "f(b) has moved"),
        ("f", [A, B], [A, ["b", "=", "1"]], "f(b) has moved"),
        ("f", [A, B], [A, ["b", "", "2"]], "the default of f(b) was 1, and is now 2"),
        ("f", [A], [A, ["c", "=", REQUIRED]], "f(c) is new, and required"),
        ("m.C.x", "attribute", [], "m.C.x was attribute, and is now []"),
        ("$ go --n", FLAG, FLAG | {"repeats": False}, "$ go --n takes other values"),
        ("$ go ARGUMENTS", [], [[1, True]], "$ go ARGUMENTS: number 1 has changed"),
    ],
)
def test_each_kind_of_break_is_seen(name, old, new, fault):
    assert list(breaks(name, old, new)) == [fault]


def test_a_search_takes_its_contradiction_as_in_the_first_release():
    first = twoffs.start(twoffs.planted(2, 2, 0))
    parts = "contradiction", first.position, first.method
    assert twoffs.Search(*parts, contradiction="at a").contradiction == "at a"
    assert twoffs.Search(*parts, None, None, (), "at a").contradiction == "at a"
    assert twoffs.Search(*parts, reason="at a").contradiction == "at a"
