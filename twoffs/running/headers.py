"""The first line of a record, which says what problem and what settings it belongs to."""

import json
import math
from typing import Any

import attrs

from twoffs.core.exact import LARGEST
from twoffs.core.search import Search
from twoffs.errors import FileError, SettingsError
from twoffs.files import record_format
from twoffs.problems.games import GameNode
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Instance
from twoffs.running.fingerprint import fingerprint
from twoffs.running.settings import CALIBRATED, terms_of
from twoffs_spec.records.lines import (
    FORMAT,
    Header,
)


def header_of(instance: Instance[Any], first: Search, seed: int) -> Header:
    """The header of a run that starts in the state `first`."""
    rules = first.position.rules
    terms = terms_of(rules, first.method.name)
    return Header(
        format=FORMAT,
        instance=instance.name,
        root_digest=_root_digest(instance),
        root_player="max" if first.root.player == "max" else "min",
        meaning=instance.meaning,
        size=terms.size if terms.size and terms.size <= LARGEST else math.inf,
        sigma=terms.sigma,
        slow_cost=terms.slow_cost,
        value_range=terms.value_range,
        sample_range=terms.sample_range,
        method=terms.method.removesuffix(CALIBRATED),  # An honest run can go on from there.
        delta=terms.delta,
        epsilon=terms.epsilon,
        radius=rules.radius,
        alpha=terms.alpha,
        batch=terms.batch,
        seed=int(seed),
        has_keys=terms.has_keys,
        endless=terms.endless,
        has_fast=terms.has_fast,
    )


def _root_digest(instance: Instance[Any]) -> str:
    """The built-in trees and games are known by their names alone, which say all about them."""
    root = instance.problem.root
    digest = None if isinstance(root, Placed | GameNode) else fingerprint(root)
    if digest is None and not instance.name:
        raise SettingsError(
            "a record must tell this problem from others, and cannot read its root; "
            "name it, as Instance(problem, name=...)"
        )
    return digest or ""


def require_same(recorded: Header, current: Header) -> None:
    """Refuse the record of another problem, or of other settings."""
    if recorded.has_keys != current.has_keys:
        made, now = ("with", "none") if recorded.has_keys else ("without", "one")
        raise FileError(f"it was made {made} a key, and this problem has {now}")
    theirs, ours = (json.loads(record_format.to_line(header)) for header in (recorded, current))
    for key in attrs.fields_dict(Header):
        if getattr(recorded, key) != getattr(current, key):
            there, here = (json.dumps(side.get(key), ensure_ascii=False) for side in (theirs, ours))
            raise FileError(
                f"it records another problem or other settings: its {key} is {there[:200]}, "
                f"and this run's is {here[:200]}. The two must not differ"
            )
