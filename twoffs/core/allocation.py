"""Confidence allocations: how the error probability δ is shared among the nodes (δ_v).

A node receives its `Share` when it is listed, so δ_v is fixed before its first sample. Masses are
kept as logarithms, since they underflow in deep trees, and each logarithm is rounded down, so the
masses sum to at most δ in exact arithmetic.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

from attrs import field, frozen

from twoffs.core.exact import LARGEST, as_number
from twoffs.core.model import Model, Site
from twoffs.errors import ProblemError, SettingsError, place


def rounded_down(logarithm: float) -> float:
    """A logarithm, lowered by more than any rounding that went into it."""
    return logarithm - 2.0**-42 * (1 + abs(logarithm))


@runtime_checkable
class Share(Protocol):
    """A node's confidence mass, with the rule for its descendants."""

    @property
    def log_delta(self) -> float:
        """ln δ_v."""

    def divide(self, children: Sequence[Site]) -> Sequence["Share"]:
        """The shares of the node's children."""


@frozen
class Uniform:
    """The same mass for every node."""

    log_delta: float

    @classmethod
    def of(cls, mass: float, nodes: int) -> "Uniform":
        """`mass`, split among this many nodes."""
        return cls(rounded_down(math.log(mass) - math.log(nodes)))

    def divide(self, children: Sequence[Site]) -> Sequence[Share]:
        return (self,) * len(children)


@frozen
class PassDown:
    """Mass flows down the tree, so no node count is needed.

    What a node passes down (`log_rest`) is split equally among its children. A leaf keeps all that
    it gets, an inner node with a sampler keeps the fraction `keep`, and any other keeps nothing.
    """

    log_delta: float
    log_rest: float
    keep: float

    @classmethod
    def of(cls, mass: float, keep: float = 0.5) -> "PassDown":
        """The share of a root that passes `mass` down."""
        return cls(-math.inf, math.log(mass), keep)

    def fits_in(self, delta: float) -> bool:
        """Whether it can be seen at once to pass down no more than `delta`."""
        are_plain = type(self.log_rest) is float and type(self.keep) is float
        return are_plain and -LARGEST < self.log_rest <= math.log(delta) and 0 < self.keep < 1

    def divide(self, children: Sequence[Site]) -> Sequence[Share]:
        part = rounded_down(self.log_rest - math.log(len(children)))
        keeps_all = PassDown(part, -math.inf, self.keep)
        keeps_none = PassDown(-math.inf, part, self.keep)
        keeps_some = PassDown(part + math.log(self.keep), part + math.log1p(-self.keep), self.keep)
        return [
            keeps_none
            if child.slow_bias_ticks is None
            else (keeps_all if child.player == "leaf" else keeps_some)
            for child in children
        ]


@frozen(weakref_slot=False)
class Claimed:
    """A share that the engine did not work out, such as one of a method's own.

    Its mass is read once and kept. Whether the masses fit in δ is checked as nodes are listed.
    """

    log_delta: float
    rule: Share

    def divide(self, children: Sequence[Site]) -> Sequence[Share]:
        try:
            shares = [Claimed(float(u.log_delta), u) for u in self.rule.divide(children)]
            if len(shares) != len(children):
                raise ValueError(f"{len(children)} children got {len(shares)} shares")
            for share in shares:
                if not (-LARGEST <= share.log_delta < 0 or share.log_delta == -math.inf):
                    raise ValueError(f"ln δ_v cannot be {share.log_delta}")
        except Exception as error:
            cause = f"{place(children[0].names[:-1])}: {type(error).__name__}: {error}"
            raise SettingsError(f"the allocation failed below {cause}") from error
        return shares


ALL_OF_DELTA = 2**100 + 2**56
"""δ in the unit of `part_of`, with room for rounding, which the radii's margin covers."""


def part_of(delta: float, log_delta: float) -> int:
    """A mass in units of δ/2^100, so that sums of masses are exact."""
    return math.ceil(2.0**100 * math.exp(min(log_delta - math.log(delta), 1)))


_Entries = tuple[tuple[tuple[str, ...], float], ...]


@frozen
class _Named:
    """A node at `depth`, with the user's `entries` at or below it and the share of the `others`."""

    log_delta: float
    depth: int
    entries: _Entries
    others: Share

    def divide(self, children: Sequence[Site]) -> Sequence[Share]:
        below: dict[str, list[tuple[tuple[str, ...], float]]] = {}
        for names, mass in self.entries:
            if len(names) > self.depth:
                below.setdefault(names[self.depth], []).append((names, mass))
        shares = list(self.others.divide(children))
        for child in children:
            if entries := below.get(child.name):
                names, mass = entries[0]  # The entries are sorted, so a node's own comes first.
                share = shares[child.index]
                is_own = len(names) == self.depth + 1
                log_delta = rounded_down(math.log(mass)) if is_own else share.log_delta
                shares[child.index] = _Named(log_delta, self.depth + 1, tuple(entries), share)
        return shares


def _checked_entries(
    masses: Mapping[tuple[str, ...], float] | Iterable[tuple[tuple[str, ...], float]],
) -> _Entries:
    entries: dict[tuple[str, ...], float] = {}
    for path, given in masses.items() if isinstance(masses, Mapping) else masses:
        if not isinstance(path, tuple) or not path:
            raise SettingsError(f"an allocation names a node by a tuple of moves, not by {path!r}")
        names, mass = tuple(map(str, path)), as_number(given)
        if mass is None or not 0 < float(mass) < 1:
            raise SettingsError(f"the mass of {place(names)} must be in (0, 1), not {given!r}")
        if names in entries:
            raise SettingsError(f"the allocation names {place(names)} twice")
        entries[names] = float(mass)
    return tuple(sorted(entries.items()))


@frozen
class Allocation:
    """A confidence allocation of your own.

    masses: δ_v for the nodes that you name, each by the tuple of moves that leads to it. The other
        nodes share what is left of δ: equally if the tree's size is known, and otherwise by passing
        it down. With keys, any path names a state, and a state gets the sum of its paths' masses.
    """

    masses: _Entries = field(converter=_checked_entries)

    def share(self, model: Model, delta: float) -> Share:
        """The root's share, once the allocation is shown to be feasible for this tree."""
        named = self._by_home(model)
        total = math.fsum(mass for _, mass in self.masses)
        # Each mass is used rounded down by 2^-42, which more than pays for this allowance.
        if total > delta * (1 + 2.0**-48):
            raise SettingsError(f"the allocation's masses sum to {total}, above delta = {delta}")
        unnamed = None if model.size is None else model.size - 1 - len(named)
        if unnamed is not None and unnamed < 0:
            raise ProblemError(
                f"the allocation names {len(named)} nodes, "
                "which is more than the problem's declared size leaves room for"
            )
        others: Share
        if unnamed == 0:
            others = Uniform(-math.inf)
        elif total >= delta:
            raise SettingsError(
                f"the allocation gives all of delta = {delta} to the nodes that it names; "
                "the others need some too"
            )
        else:
            left = delta - total
            others = PassDown.of(left) if unnamed is None else Uniform.of(left, unnamed)
        return _Named(-math.inf, 0, named, others)

    def _by_home(self, model: Model) -> _Entries:
        """Each named node's mass, under the path that first listed it, down which shares come."""
        masses: dict[tuple[str, ...], list[float]] = {}
        pending = [(model.root, 0, list(self.masses))]
        while pending:
            site, depth, entries = pending.pop()
            below: dict[str, list[tuple[tuple[str, ...], float]]] = {}
            for names, mass in entries:
                if len(names) > depth:
                    below.setdefault(names[depth], []).append((names, mass))
                else:
                    masses.setdefault(site.identity.names, []).append(mass)
            listed = model.children(site) if below and site.player != "leaf" else ()
            children = {child.name: child for child in listed}
            for name, group in below.items():
                if name not in children:
                    missing = place(group[0][0])
                    raise SettingsError(f"the allocation names {missing}, not in the tree")
                pending.append((children[name], depth + 1, group))
        return tuple(sorted((names, math.fsum(parts)) for names, parts in masses.items()))
