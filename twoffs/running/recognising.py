"""Holds a run's nodes against a record's, so that no answer is paired with another state."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from twoffs.core.exact import as_list
from twoffs.core.model import Site
from twoffs.core.tree import Node
from twoffs.errors import FileError, place
from twoffs.problems.games import GameNode
from twoffs.problems.generators import Generated
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Problem
from twoffs.running.fingerprint import UNREAD, Digests, Fingerprints
from twoffs_spec.records.lines import Declared, Listing, NodePath

_OF_A_SITE = ("home", "sign", "sigma")
_OF_A_NODE = [name for name in attrs.fields_dict(Declared) if name not in _OF_A_SITE]


class Recogniser:
    """Describes the children of one run's nodes. It says once if it cannot be sure of them."""

    def __init__(self, problem: Problem[Any], path_of: Callable[[Site], NodePath]) -> None:
        self._path_of = path_of
        self._fingerprints = Fingerprints()
        self._bounds = None if callable(problem.bound) else as_list(problem.bound)
        self._is_built_in = isinstance(problem.root, Generated | Placed | GameNode)
        self._key = None if self._is_built_in else problem.key
        self._has_warned = False

    def listing(
        self, site: Site, nodes: Sequence[Node], recorded: Listing | None
    ) -> Listing | None:
        """The line to add for a site's children, if any. A `FileError` says how they differ."""
        children = tuple(map(self._declared, nodes))
        digests = self._digests([node.state for node in nodes])
        own = () if digests.own == digests.whole else digests.own
        listing = Listing(self._path_of(site), children, digests.whole, own)
        has_names = any(child.name != str(index) for index, child in enumerate(children))
        if recorded is not None:
            if recorded.children != children and not self._has_given_bounds(recorded, children):
                raise FileError(
                    "it records another problem or allocation: the children of "
                    f"{place(site.names)} differ"
                )
            if recorded.digests:
                self._compare_states(site, recorded, digests, has_names)
            elif not has_names and not self._is_built_in:
                self._warn(site, "were recorded in a format that keeps no digest of a state")
        is_known_by_keys = self._key is not None and not _is_unread(digests.own)
        if _is_unread(digests.whole) and not has_names and not is_known_by_keys:
            self._warn(site, "have parts that cannot be read")
        return None if recorded and recorded.children == children else listing

    def _declared(self, node: Node) -> Declared:
        site = node.site
        home = () if site.home is None else self._path_of(site.home)
        own = {key: getattr(node, key) for key in _OF_A_NODE}
        return Declared(**own, home=home, sign=site.sign, sigma=site.sigma)

    def _digests(self, states: Sequence[object]) -> Digests:
        """Where states have keys, those say what is a state's own."""
        digests = self._fingerprints.of(states)
        if self._key is None:
            return digests
        return Digests(digests.whole, self._fingerprints.of(list(map(self._key, states))).own)

    def _has_given_bounds(self, recorded: Listing, children: tuple[Declared, ...]) -> bool:
        """Whether the only difference is that the first format holds B(h), not its running max."""
        if recorded.digests or (bounds := self._bounds) is None:
            return False
        return recorded.children == tuple(
            attrs.evolve(child, bound=bounds[child.height or 0]) for child in children
        )

    def _compare_states(self, site: Site, recorded: Listing, now: Digests, has_names: bool) -> None:
        has_same_own = (recorded.own_digests or recorded.digests) == now.own
        if recorded.digests == now.whole:
            if has_same_own or not (self._key and _is_unread(now.whole)):
                return
        elif has_same_own and self._key and not _is_unread(now.own):
            self._warn(site, "have the recorded keys, but other contents")
            return
        elif has_same_own and (has_names or len(set(now.own)) == len(set(now.whole))):
            self._warn(site, "are as recorded only if their shared or cached parts are left out")
            return
        below = f"the states below {place(site.names)}"
        if sorted(recorded.digests) == sorted(now.whole):
            raise FileError(
                f"it records {below} in another order; children must give one order in every "
                "process, which a set does not"
            )
        raise FileError(
            f"it records another problem: {below} differ. children must give the same states in "
            "every run; a counter or a cache in a state belongs in a field with compare=False"
        )

    def _warn(self, site: Site, why: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(
                f"the record cannot recognise the states below {place(site.names)}, which "
                f"{why}. A resumed run is right only if children gives the same states in the "
                "same order",
                stacklevel=2,
            )


def _is_unread(digests: Sequence[str]) -> bool:
    return any(digest.endswith(UNREAD) for digest in digests)
