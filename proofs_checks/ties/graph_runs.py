"""A run of any method on any problem, as a model of `graph`.

The model's time counts backups, and the audit shows only the intervals between queries. So the
backups in between are found here: each node is backed up in turn, but never beyond
what the solver says next. Each of the solver's witnesses is a step too. Where these do not lead
to the solver's interval, `update` is false.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import twoffs
from proofs_checks.ties.recording import Recording, whole
from twoffs_spec import Node, Run
from twoffs_spec.logic.evaluation import World

Ends: TypeAlias = dict[tuple[Node, bool], Any]
"""Each node's two ends, by side. A lower end is negated, so that less is tighter on both."""

MOST_BACKUPS = 100
"""How often each node may be backed up between two queries."""


def _signed(side: bool, value: Any) -> Any:
    return value if side else -value


class GraphRun:
    """Searches an instance with the audit on. `world` is the run as a model."""

    def __init__(self, instance: twoffs.Instance[Any], **settings: Any) -> None:
        self._reports: list[tuple[Ends, int]] = []
        self.recording = Recording(instance, self._look, **settings)
        self._run, self._gamma = self.recording.run, Fraction(instance.problem.discount)
        self._nodes = nodes = whole(self._run.root)
        self._local = {(v, s): self._evidence(v, s) for v in nodes for s in (False, True)}
        self._states: list[Ends] = [dict.fromkeys(self._local, math.inf)]
        self._witnesses: dict[int, dict[tuple[Node, bool], tuple[Any, int]]] = {}
        for said, witnesses in self._reports:
            self._approach(report := self._states[0] | said)
            for side, ends in self._run.witnesses[len(self._witnesses) : witnesses]:
                self._take(side == "U", ends)
                self._approach(report)
            if self._states[-1] != report:
                self._states.append(report)
        most = max(len(nodes), *(v.evidence.count + 1 for v in nodes))
        self.world = World(
            self._problem() | self._search() | self._checks(),
            {"v": nodes, "s": (False, True), "t": range(len(self._states)), "n": range(most + 1)}
            | {"i": range(max(len(v.children) for v in nodes)), "j": range(len(nodes))}
            | {"omega": ["this run"]},
        )

    def _look(self, run: Run) -> None:
        nodes = whole(run.root)
        ends = {(v, s): _signed(s, v.interval[s]) for v in nodes for s in (False, True)}
        self._reports.append((ends, len(run.witnesses)))

    def _take(self, s: bool, ends: Mapping[Node, tuple[Any, int]]) -> None:
        state = self._states[-1]
        witness = {(v, s): (_signed(s, end), rank) for v, (end, rank) in ends.items()}
        self._witnesses[len(self._states) - 1] = witness
        self._states.append(state | {key: min(state[key], x) for key, (x, _) in witness.items()})

    def _checks(self) -> dict[str, Any]:
        def entry(v: Node, s: bool, t: int) -> tuple[Any, int]:
            return self._witnesses.get(t, {}).get((v, s)) or (self._states[t][v, s], -1)

        def lead(_: str, v: Node, s: bool, t: int) -> int:
            entries = [entry(move.home, s, t) for move in v.children]
            stated = {(move.home, s): x for move, (x, _) in zip(v.children, entries, strict=True)}
            worths = self._worths(v, s, stated)
            is_chance = v.player == "chance"
            return min(range(len(entries)), key=lambda i: (is_chance or worths[i], entries[i][1]))

        endless = self._run.terms.endless
        return {
            **{"has_endless": lambda: endless is not None, "endless": lambda: endless or 0},
            **{"lead": lead, "rank": lambda _, v, s, t: entry(v, s, t)[1]},
            "witnessed": lambda _, v, s, t: entry(v, s, t)[1] >= 0,
            "Wit": lambda _, v, s, t: _signed(s, min(entry(v, s, t)[0], 2**1000)),
        }

    def _evidence(self, v: Node, s: bool) -> Any:
        fast, slow = self.recording.fast, self.recording.slow[v].values()
        ends = [_signed(s, Fraction(ends[s])) + Fraction(v.slow_bias or 0) for ends in slow]
        ends += [_signed(s, fast[v]) + v.bound] if v in fast else []
        return min([_signed(s, self._run.terms.value_range[s]), *ends])

    def _worths(self, v: Node, s: bool, state: Ends) -> list[Any]:
        factor = 1 if v.player == "chance" else self._gamma
        return [_signed(s, move.reward) + factor * state[move.home, s] for move in v.children]

    def _backup(self, v: Node, s: bool, state: Ends) -> Any:
        worths = self._worths(v, s, state)
        if v.player == "chance" and worths:
            pairs = zip(v.children, worths, strict=True)
            return sum(move.probability * end for move, end in pairs if move.probability)
        return (max if (v.player == "max") == s else min)(worths, default=math.inf)

    def _approach(self, report: Ends) -> None:
        for _ in range(MOST_BACKUPS):
            state = self._states[-1]
            closer = {
                key: max(end, min(state[key], self._local[key], self._backup(*key, state)))
                for key, end in report.items()
            }
            if closer == state:
                break
            self._states.append(closer)

    def _problem(self) -> dict[str, Any]:
        root, terms, fast = self._run.root, self._run.terms, self.recording.fast

        def best(v: Node) -> int:
            s = v.player == "max"
            worths = self._worths(v, s, {(u, s): _signed(s, u.value) for u in self._nodes})
            return worths.index(max(worths))

        return {
            **{"root": lambda: root, "gamma": lambda: self._gamma, "best": best},
            **{"epsilon": lambda: terms.epsilon, "delta": lambda: terms.delta},
            **{"V": lambda v: v.value, "F": fast.get, "bound": lambda v: v.bound},
            **{"mu": lambda v: v.value, "bias": lambda v: Fraction(v.slow_bias or 0)},
            **{"moves": lambda v: len(v.children), "to": lambda v, i: v.children[i].home},
            **{"player": lambda v: v.player == "max", "chance": lambda v: v.player == "chance"},
            "has_fast": lambda v: v in fast and v.bound < math.inf,
            "reward": lambda v, i: v.children[i].reward,
            "p": lambda v, i: v.children[i].probability,
            "has_range": lambda s: math.isfinite(terms.value_range[s]),
            "range_end": lambda s: terms.value_range[s],
        }

    def _search(self) -> dict[str, Any]:
        run, states, slow, nodes = self._run, self._states, self.recording.slow, self._nodes
        claim, certified = run.claim, self.recording.result.certified
        assert claim is not None

        def pick(_: str, v: Node, s: bool, t: int) -> int:
            worths = self._worths(v, s, states[t])
            return worths.index(min(worths))

        def happens(event: Any, _: str) -> bool:
            if event == "wrong":
                return certified and run.regret(run.root.children[claim.action]) > run.terms.epsilon
            return any(not low <= event.value <= high for low, high in slow[event].values())

        def mass(_: str, j: int) -> Fraction:
            is_sampled = j < len(nodes) and slow[nodes[j]]
            return Fraction(math.exp(nodes[j].log_delta) if is_sampled else 0)

        return {
            **{"pick": pick, "happens": happens, "mass": mass, "Wrong": lambda: "wrong"},
            **{"Miss": lambda j: nodes[j], "stream": lambda _, v: nodes.index(v)},
            **{"certified": lambda _: certified, "answer": lambda _: claim.action},
            "tau": lambda _: len(states) - 1,
            "finite": lambda _, v, s, t: states[t][v, s] < math.inf,
            "End": lambda _, v, s, t: _signed(s, min(states[t][v, s], 2**1000)),
            "backed": lambda _, v, s, t: self._backup(v, s, states[t]) < math.inf,
            "Back": lambda _, v, s, t: _signed(s, self._backup(v, s, states[t])),
            "drawn": lambda _, v, s, n: n in slow[v],
            "Slow": lambda _, v, s, n: slow[v][n][s],
            "used": lambda _, v, s, t: min(
                slow[v], key=lambda n: _signed(s, slow[v][n][s]), default=0
            ),
        }
