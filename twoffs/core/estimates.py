"""Estimates of the nodes' values. No certificate rests on them.

They steer the adaptive method, and pick the move of a search that is stopped early. A node's
estimate merges what its fast value, its samples and its children say, each by its precision, and is
then moved into the node's interval. Everything here is in ticks, as plain floats.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import TypeAlias

from attrs import define

from twoffs.core.decisions import action_intervals
from twoffs.core.exact import Ticks
from twoffs.core.fast_errors import ONE, FastErrors, expected_best
from twoffs.core.intervals import gap_bounds, mirrored
from twoffs.core.layers import Layers
from twoffs.core.model import Model, Site
from twoffs.core.noise import deviation
from twoffs.core.step import Position
from twoffs.core.tree import Node

Estimate: TypeAlias = tuple[float, float]
"""A guess at a value, and its variance. A plain pair, since each round makes dozens of them."""

VAGUE: Estimate = (0.0, math.inf)
"""Nothing is known. Its mean is never read."""

GUIDE_WEIGHT = 0.2
"""The most that a guide counts for against its node's children, which have seen further."""

_NORMAL = NormalDist()


def merged(first: Estimate, second: Estimate) -> Estimate:
    """What two independent estimates of one value say together."""
    (mean, variance), (its_mean, its_variance) = first, second
    if its_variance == math.inf or variance == 0:
        return first
    if variance == math.inf:
        return second
    mine = its_variance / (variance + its_variance)
    return mean + (1 - mine) * (its_mean - mean), mine * variance


def explored_levels(root: Node) -> list[list[Node]]:
    """The explored nodes, each once, by their least depth."""
    levels, seen = [[root]], set[Site]()
    while True:
        below = []
        for child in [child for node in levels[-1] for child in node.children]:
            if (home := child.site.home or child.site) not in seen:
                seen.add(home)
                below.append(child)
        if not below:
            return levels
        levels.append(below)


@define(eq=False)
class Estimates:
    """The estimates in one position. Only a copy that nobody else has seen may be revised.

    fast: what is known of the fast oracle's errors.
    prior: what the declared range says of a value.
    """

    model: Model
    fast: FastErrors
    prior: Estimate
    _known: Layers[Estimate]

    @classmethod
    def of(cls, position: Position, levels: Sequence[Sequence[Node]] = ()) -> Estimates:
        """Estimate every explored node, from the deepest up. Give the `levels` if you have them."""
        model, levels = position.rules.model, levels or explored_levels(position.root)
        low, high = map(float, model.value_range)
        if high - low == math.inf and model.sample_range is not None:
            low, high = map(float, model.sample_range)
        prior = VAGUE if high - low == math.inf else ((low + high) / 2, (high - low) ** 2 / 12)
        estimates = cls(model, FastErrors.of(model, levels), prior, Layers(lambda _: VAGUE))
        for depth in range(len(levels) - 1, 0, -1):
            for node in levels[depth]:
                if node.evidence.fast is not None or node.evidence.samples.count or node.children:
                    estimates.revise(node, depth)
        return estimates

    def copy(self) -> Estimates:
        """The same estimates, ready to be revised."""
        return Estimates(self.model, self.fast, self.prior, self._known.copy())

    def of_node(self, node: Node) -> Estimate:
        """The estimate of a node's own value."""
        known, home = self._known, node.site.home or node.site
        return known.get(home) or known.older.get(home) or self._unrevised(node)

    def of_moves(self, moves: Sequence[Node]) -> list[Estimate]:
        """The estimates of what some moves are worth."""
        recent, older, worths = self._known.get, self._known.older.get, []
        for move in moves:
            home = (site := move.site).home or site
            estimate = recent(home) or older(home)
            estimate = estimate or (VAGUE if move.evidence.fast is None else self._unrevised(move))
            if site.gain is not None and estimate[1] < math.inf:
                discount = float(site.gain.discount)
                worth = float(site.gain.reward) + discount * estimate[0]
                estimate = worth, discount**2 * estimate[1]
            worths.append(estimate)
        return worths

    def worths(self, moves: Sequence[Node], estimates: Sequence[Estimate] = ()) -> list[float]:
        """A finite guess for each move, within its interval. An unknown one is like the others."""
        estimates = estimates or self.of_moves(moves)
        known = [mean for mean, variance in estimates if variance < math.inf]
        if len(known) < len(moves):
            ends = [float(end) for move in moves for end in (move.worth_low, move.worth_high)]
            hints = known or [end for end in ends if math.isfinite(end)] or [0.0]
            typical, known = sum(hints) / len(hints), []
            for move, (mean, variance) in zip(moves, estimates, strict=True):
                low, high = float(move.worth_low), float(move.worth_high)
                guess = (low + high) / 2 if high - low < math.inf else typical
                known.append(mean if variance < math.inf else guess)
        return [
            x if u.worth_low <= x <= u.worth_high else _within(x, u.worth_low, u.worth_high)
            for x, u in zip(known, moves, strict=True)
        ]

    def best_move(self, node: Node, among: Sequence[Node] = ()) -> Node | None:
        """The move with the best estimate among the undominated, or the likeliest outcome.

        A move is dominated if another's interval differs from its own, and is no worse at either
        end. Equal estimates go to the better interval, and then to the first move.
        """
        moves = among or node.children
        if not moves or node.player == "chance":
            return max(moves, key=lambda outcome: outcome.probability, default=None)
        sign, worths = 1 if node.player == "max" else -1, self.worths(moves)
        ends = [(move.worth_low, move.worth_high) for move in moves]
        ends = ends if sign == 1 else list(map(mirrored, ends))
        best, *others = sorted(range(len(moves)), key=ends.__getitem__, reverse=True)
        last = best
        for index in others:  # The lower ends fall, so only a higher upper end can make up for it.
            if ends[index] == ends[last] or ends[index][1] > ends[last][1]:
                last = index
                best = index if sign * worths[index] > sign * worths[best] else best
        return moves[best]

    def revise(self, node: Node, depth: int, spread: float = math.inf) -> Estimate:
        """Estimate a node anew, and give what was found of it apart from its fast value.

        spread: about how far the worths of its moves lie from each other, if that is known.
        """
        is_guide = self.fast.is_guide(node.site)
        fast = self._from_fast(node, depth if is_guide else None)
        found = self._from_samples(node) if node.evidence.samples.count else VAGUE
        if node.children:
            is_guided = is_guide and self.fast.varies
            moves = self.of_moves(node.children)
            if is_guided and not self.model.sigma:  # Its variance is too rough to shrink them by.
                spread = math.inf
            below = _backed_up(node, moves, spread)
            if below[1] < math.inf and node.site.player != "chance":
                if is_guided:
                    below = _with_unseen(node, moves, below, fast, self.fast.spread(depth))
                    fast = fast[0], max(fast[1], below[1] * (1 / GUIDE_WEIGHT - 1))
                elif fast[1] == math.inf and self.prior is not VAGUE and VAGUE in moves:
                    below = (max if node.site.player == "max" else min)(below, self.prior)
            found = merged(found, below)
        elif fast[1] == math.inf and found is not VAGUE:
            fast = self.prior
        mean, variance = merged(found, fast)
        if node.low == node.high:
            variance = 0.0
        estimate = (_within(mean, node.low, node.high), variance) if variance < math.inf else VAGUE
        self._known[node.site.home or node.site] = estimate
        return found

    def _unrevised(self, node: Node) -> Estimate:
        is_guide = self.fast.offsets and self.fast.is_guide(node.site)
        mean, variance = self._from_fast(node, len(node.site.identity.path) if is_guide else None)
        return (_within(mean, node.low, node.high), variance) if variance < math.inf else VAGUE

    def _from_fast(self, node: Node, depth: int | None) -> Estimate:
        """Its fast value, corrected for its `depth` if it is a guide."""
        if (answer := node.evidence.fast) is None:
            return VAGUE
        offset = 0.0 if depth is None else self.fast.offset(depth)
        return answer * ONE + offset, self.fast.variance(node.site)

    def _from_samples(self, node: Node) -> Estimate:
        """Their mean. Its noise is σ, or less if the radius keeps track of their scatter."""
        samples, bias = node.evidence.samples, float(node.site.slow_bias_ticks or 0)
        count, noise = samples.count, (deviation(node.site, node.evidence, self.model) * ONE) ** 2
        if samples.squares and self.model.noise != "unknown":
            scatter = float(count * samples.squares - samples.total**2) / count
            noise = min(noise, (scatter + 4 * noise) / (count + 3))
        return float(samples.total / count), noise / count + bias * bias / 3


def recommend(position: Position) -> tuple[int, Ticks]:
    """The index of the action to take at an early stop, and the gap bound of that very action.

    It is not one that is known only to postpone.
    """
    root, distances = position.root, position.store.distances
    actions = [u for u in root.children if not distances or distances[u.site.index] < math.inf]
    action = Estimates.of(position).best_move(root, actions)
    assert action is not None
    return action.site.index, gap_bounds(action_intervals(root))[action.site.index]


def _within(mean: float, low: Ticks, high: Ticks) -> float:
    return mean if low <= mean <= high else float(low if mean < low else high)


def _backed_up(node: Node, moves: Sequence[Estimate], spread: float) -> Estimate:
    """What a node's moves say, if their worths lie within about `spread` of each other.

    Each is first drawn towards its siblings' mean. Otherwise the best of many rough guesses, which
    is mostly luck, would drown a sibling that is known well.
    """
    known = [index for index, move in enumerate(moves) if move[1] < math.inf]
    if not known:
        return VAGUE
    scatter = spread * spread if spread < math.inf else 0.0
    centre, doubt = moves[known[0]]
    doubt += scatter
    for index in known[1:]:
        mean, variance = moves[index]
        mine = (variance + scatter) / (doubt + variance + scatter) if doubt else 1
        centre, doubt = centre + (1 - mine) * (mean - centre), mine * doubt
    if (player := node.site.player) == "chance":
        return _expected(node, moves, (centre, doubt + scatter))
    children, prior, drawn = node.children, (centre, spread * spread), []
    for index in known:
        move, child = moves[index], children[index]
        mean, low, high = merged(move, prior)[0], child.worth_low, child.worth_high
        drawn.append((mean if low <= mean <= high else float(low if mean < low else high), move))
    best, (_, variance) = max(drawn) if player == "max" else min(drawn)
    return best, variance + scatter if len(known) < len(moves) else variance


def _expected(node: Node, outcomes: Sequence[Estimate], typical: Estimate) -> Estimate:
    """A chance node's estimate. An outcome of which nothing is known counts as `typical`."""
    mean = variance = 0.0
    for child, outcome in zip(node.children, outcomes, strict=True):
        its_mean, its_variance = outcome if outcome[1] < math.inf else typical
        weight = float(child.site.probability)
        mean += weight * its_mean
        variance += weight * weight * its_variance
    return mean, variance


def _with_unseen(
    node: Node, moves: Sequence[Estimate], best: Estimate, guide: Estimate, spread: float
) -> Estimate:
    """The expected best of the best known move and the unknown ones.

    The node's guide stands for the best of all its moves, and the best of fewer is somewhat worse.
    With no guide, the known moves are taken to be like the others.
    """
    if not (unseen := moves.count(VAGUE)):
        return best
    sign = 1 if node.site.player == "max" else -1
    of_all = expected_best(len(moves))
    if guide[1] == math.inf:
        return best[0] + sign * spread * (of_all - expected_best(len(moves) - unseen)), best[1]
    lead = sign * (guide[0] - best[0]) - spread * (of_all - expected_best(unseen))
    if not (error := spread / unseen**0.25):
        return best[0] + sign * max(lead, 0), best[1]
    gain = lead * _NORMAL.cdf(lead / error) + error * _NORMAL.pdf(lead / error)
    return best[0] + sign * gain, best[1]
