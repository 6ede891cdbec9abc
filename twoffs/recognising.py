"""Holds a run's nodes against a record's, so that no answer is paired with another state."""

import warnings
from typing import Any

import attrs

from twoffs.core.exact import as_list
from twoffs.core.tree import Node
from twoffs.errors import FileError, place
from twoffs.files.record_format import Declared, Listing
from twoffs.problems.fingerprint import UNREAD, Digests, Fingerprints
from twoffs.problems.games import GameNode
from twoffs.problems.generators import Generated
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Problem


class Recogniser:
    """Describes the children of one run's nodes. It says once if it cannot be sure of them."""

    def __init__(self, problem: Problem[Any]) -> None:
        self._fingerprints = Fingerprints()
        self._bounds = None if callable(problem.bound) else as_list(problem.bound)
        self._is_built_in = isinstance(problem.root, Generated | Placed | GameNode)
        self._has_warned = False

    def listing(self, node: Node, recorded: Listing | None) -> Listing | None:
        """The line to add for a node's children, if any. A `FileError` says how they differ."""
        keys = attrs.fields_dict(Declared)
        children = tuple(Declared(*(getattr(u, key) for key in keys)) for u in node.children)
        digests = self._fingerprints.of([child.state for child in node.children])
        own = () if digests.own == digests.whole else digests.own
        listing = Listing(node.site.path, children, digests.whole, own)
        has_names = any(child.name != str(index) for index, child in enumerate(children))
        if recorded is not None:
            if recorded.children != children and not self._had_listed_bounds(recorded, children):
                raise FileError(
                    "it records another problem or allocation: the children of "
                    f"{place(node.site.names)} differ"
                )
            if recorded.digests:
                self._compare_states(node, recorded, digests, has_names)
            elif not has_names and not self._is_built_in:
                self._warn(node, "were recorded in a format that keeps no digest of a state")
        if not has_names and any(digest.endswith(UNREAD) for digest in digests.whole):
            self._warn(node, "have parts that cannot be read")
        return None if recorded and recorded.children == children else listing

    def _had_listed_bounds(self, recorded: Listing, children: tuple[Declared, ...]) -> bool:
        """Whether they differ only as the first format took B(h) itself for its running maximum."""
        if recorded.digests or (bounds := self._bounds) is None:
            return False
        return recorded.children == tuple(
            attrs.evolve(child, bound=bounds[child.height or 0]) for child in children
        )

    def _compare_states(self, node: Node, recorded: Listing, now: Digests, has_names: bool) -> None:
        if recorded.digests == now.whole:
            return
        tells_apart = has_names or len(set(now.own)) == len(set(now.whole))
        if tells_apart and (recorded.own_digests or recorded.digests) == now.own:
            self._warn(node, "are as recorded only if their shared or cached parts are left out")
            return
        below = f"the states below {place(node.site.names)}"
        if sorted(recorded.digests) == sorted(now.whole):
            raise FileError(
                f"it records {below} in another order; children must give one order in every "
                "process, which a set does not"
            )
        raise FileError(
            f"it records another problem: {below} differ. children must give the same states in "
            "every run; a counter or a cache in a state belongs in a field with compare=False"
        )

    def _warn(self, node: Node, why: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(
                f"the record cannot recognise the states below {place(node.site.names)}, which "
                f"{why}. A resumed run is right only if children gives the same states in the "
                "same order",
                stacklevel=2,
            )
