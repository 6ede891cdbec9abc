"""Hypothesis strategies for whole `Problem`s with true declarations, and for what runs on them.

The true values come from a brute force in `Fraction`s that uses nothing of the solver or the spec.
Every run is on the good event: scripted noise stays well inside each radius, and random noise comes
with a δ of 1e-12.
"""

import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

from attrs import define, evolve, field
from hypothesis import strategies as st

import twoffs
from tests.support.graphs import one_of
from twoffs.core.allocation import rounded_down

SCALES = [1, 1, 0.1, 1e-300, 1e-150, 1e-40, 1e30, 1e98]
ODDS = [1, 1, 2, 3, 0, Fraction(1, 10**30), Fraction(1, 10**200), Fraction(1, 2**1100)]
BUILT_IN = [
    *["2ffs", "adaptive"] * 4,
    *["fast-only", "alpha-beta", "bai-mcts", "bai-mcts:rule=ugape", "slow-only", "root-only"],
]


@define(eq=False, repr=False)
class Spot:
    """A state. `value` and `plies` are the truth, and the rest is what is said of it."""

    player: str
    moves: dict
    odds: list
    value: Fraction
    plies: int
    fast: object = 0
    bound: object = 0
    has_slow: bool = False
    mean: Fraction = 0
    bias: object = 0

    def all(self):
        return [self, *(spot for child in self.moves.values() for spot in child.all())]

    def __repr__(self):
        said = f"{float(self.value)}: fast {float(self.fast)} ± {float(self.bound)}"
        slow = f", slow ± {float(self.bias)}" if self.has_slow else ""
        odds = [float(p) for p in self.odds] or ""
        return f"<{self.player}{odds} {said}{slow} {list(self.moves.values()) or ''}>"


def backed_up(player, children, odds):
    values = [child.value for child in children]
    if player == "chance":
        return sum(p * value for p, value in zip(odds, values, strict=True))
    return max(values) if player == "max" else min(values)


def at_least(number):
    """The float just above an exact number, or the number itself if it is too small for one."""
    nearest = float(number)
    if nearest == 0:
        return number
    return nearest if nearest >= number else math.nextafter(nearest, math.inf)


@st.composite
def spots(draw, plies, sizes, players, player, is_root=False):
    """A subtree with its true values."""
    if not is_root and (plies == 0 or draw(st.integers(0, 6)) == 6):
        return Spot("leaf", {}, [], Fraction(draw(st.integers(-4, 4)) * draw(sizes)), 0)
    following = st.just("min" if player == "max" else "max") if players is None else players
    count = draw(one_of(2, 3, 2, 3, 2, 2, 1))
    children = [draw(spots(plies - 1, sizes, players, draw(following))) for _ in range(count)]
    odds = []
    if player == "chance":
        weights = [draw(one_of(*ODDS)) for _ in children]
        weights[0] += not any(weights)
        odds = [Fraction(weight) / sum(weights) for weight in weights]
    value, height = backed_up(player, children, odds), 1 + max(u.plies for u in children)
    return Spot(player, {str(i): u for i, u in enumerate(children)}, odds, value, height)


@define
class World:
    """A tree, the declarations of its `Problem`, and how its samples are made."""

    root: Spot
    scale: float
    declared: dict
    noise: str | None
    sigma: float
    in_batches: bool

    def sample(self, spot, number, rng):
        if self.noise == "normal":
            return spot.mean + Fraction(self.sigma * rng.standard_normal())
        if self.noise == "coin":
            return spot.mean + Fraction(self.sigma) * (1 if rng.random() < 0.5 else -1)
        if self.noise == "alternating":
            return spot.mean + Fraction(self.sigma) * (-1) ** number
        drift = self.sigma * (math.sqrt(number + 1) - math.sqrt(number))  # The mean errs by σ/√n.
        return spot.mean + Fraction(drift) * (1 if spot.value < 0 else -1)

    def instance(self, pulse=lambda source: None):
        """A fresh instance, which calls `pulse` with the name of each function that is called."""
        counts = Counter()

        def children(spot):
            pulse("children")
            return spot.moves if self.in_batches else iter(spot.moves.values())

        def fast(spot):
            pulse("fast")
            return spot.fast

        def slow(spot, rng):
            pulse("slow")
            counts[spot] += 1
            return self.sample(spot, counts[spot] - 1, rng)

        def slow_batch(spot, draws):
            pulse("slow")
            return [self.sample(spot, number, draws.rng(number)) for number in draws.numbers]

        sampler = {"slow_batch": slow_batch} if self.in_batches else {"slow": slow}
        fields = self.declared | (sampler if self.noise else {})
        problem = twoffs.Problem(root=self.root, children=children, fast=fast, **fields)
        return twoffs.Instance(problem, lambda spot: spot.value)


@st.composite
def worlds(draw):
    scale = draw(one_of(*SCALES))
    sizes = draw(
        one_of(st.just(scale), one_of(scale, *SCALES), one_of(scale, draw(one_of(*SCALES))))
    )
    players = draw(one_of(None, one_of("max", "min", "chance"), one_of("chance", "chance", "min")))
    mover = "max" if players is None else draw(one_of("max", "min"))
    root = draw(spots(draw(one_of(3, 2, 3, 4, 1)), sizes, players, mover, is_root=True))
    everything = root.all()
    declared = draw(_bounds(root, sizes))
    if players is not None:
        declared |= {"player": lambda spot: spot.player, "probabilities": _probabilities}
    if draw(st.booleans()):
        declared["size"] = len(everything)
    if draw(st.booleans()):
        declared["is_leaf"] = lambda spot: not spot.moves
    if draw(one_of(False, False, True)):
        values = [spot.value for spot in everything]
        declared["value_range"] = min(values), max(values)
    noise = draw(one_of("drifting", None, "alternating", "normal", "coin"))
    sigma = max(draw(sizes) * draw(one_of(0.25, 0.01, 1)), 1e-100) * draw(one_of(1, 1, 1, 0))
    if noise:
        declared |= draw(_samplers(everything[1:], sizes, noise, sigma))
    return World(root, scale, declared, noise, sigma, draw(st.booleans()))


def _probabilities(spot):
    are_simple = all(p.denominator < 100 for p in spot.odds)
    return [float(p) for p in spot.odds] if are_simple else spot.odds


@st.composite
def _bounds(draw, root, sizes):
    """Give each spot a fast value, and declare true bounds: by a function, or by the plies left."""
    are_leaves_exact = draw(one_of(True, True, False))
    needed = defaultdict(int)
    for spot in root.all()[1:]:
        spot.fast = float(spot.value)
        if spot.moves or not are_leaves_exact:
            reach = draw(sizes) * draw(one_of(4, 1, 8, 0.125, 0))
            spot.fast += reach * draw(one_of(1, -1, 0, 0.3))
            spot.bound = at_least(max(abs(Fraction(spot.fast) - spot.value), Fraction(reach)))
            spot.bound = draw(one_of(*[spot.bound] * 7, math.inf))
        needed[spot.plies] = max(needed[spot.plies], spot.bound)
    deepest = root.plies + draw(one_of(0, 0, 2))
    depth = draw(one_of(None, deepest, lambda spot: spot.plies))
    listed = [needed[plies] for plies in range(deepest + 1)]
    return {"bound": draw(one_of(lambda spot: spot.bound, listed)), "depth": depth}


@st.composite
def _samplers(draw, below, sizes, noise, sigma):
    """Give some spots a sampler, which may be biased, and declare the truth about them."""
    is_biased, is_everywhere = draw(one_of(False, False, True)), draw(st.booleans())
    for spot in below:
        spot.has_slow = is_everywhere or draw(st.booleans())
        spot.bias = draw(sizes) * draw(one_of(0, 0.125, 1)) if is_biased else 0
        spot.mean = (
            spot.value + Fraction(spot.bias) * draw(one_of(1, -1)) if spot.bias else spot.value
        )
    declared = {
        "sigma": sigma,
        "slow_cost": draw(one_of(1, 2, 1.1, 1, 30, 1e100)),
        "has_slow": None if is_everywhere else lambda spot: spot.has_slow,
        "slow_bias": (lambda spot: spot.bias) if is_biased else 0,
    }
    if noise in ("alternating", "coin") and sigma and draw(st.booleans()):
        means = [spot.mean for spot in below]
        declared["sample_range"] = min(means) - Fraction(sigma), max(means) + Fraction(sigma)
        declared["sigma"] = draw(one_of(sigma, None))
    return declared


@st.composite
def settings_for(draw, world):
    is_random = world.noise in ("normal", "coin")
    return {
        "method": draw(st.one_of(one_of(*BUILT_IN), one_of(*BUILT_IN), hostile_methods())),
        "delta": draw(one_of(1e-12, 1e-300) if is_random else one_of(0.05, 0.3, 1e-300)),
        "epsilon": draw(one_of(1e-300, 0, world.scale / 8, world.scale, 0)),
        "radius": draw(one_of(None, None, "union", "mixture")),
        "allocation": draw(one_of(None, None, None, "pass-down")),
        "alpha_power": draw(one_of(2, 0, 100)),
        "max_cost": draw(one_of(None, 1e100, 500, 60, None, 20, 8, 4, 0)),
        "batch": draw(one_of(1, 1, 5)),
    }


@define
class Interruption:
    """Ctrl-C at one call of one of the user's functions, and in any case after `MOST` rounds."""

    MOST = 80

    source: str | None
    call: int
    calls: Counter = field(factory=Counter, repr=False)

    def __call__(self, source):
        self.calls[source] += 1
        if (source, self.calls[source]) in ((self.source, self.call), ("progress", self.MOST)):
            raise KeyboardInterrupt


def interruptions():
    sources = one_of(None, None, None, "fast", "slow", "children", "progress")
    return st.builds(Interruption, sources, st.integers(1, 12))


@define
class Fickle:
    """A share that gives its children any part of its mass, and claims more once it is read."""

    mass: float
    greed: float
    readings: int = 0

    @property
    def log_delta(self):
        self.readings += 1
        return rounded_down(math.log(self.mass)) if self.readings == 1 else -1e-9

    def divide(self, children):
        return [Fickle(self.mass * self.greed / len(children), self.greed) for _ in children]


def _forged(node, rng):
    far = rng.choice([-1, 1]) * 10**140
    forgeries = [
        {},
        {"children": node.children[:-1]},
        {"children": node.children[::-1]},
        {"children": tuple(evolve(child, low=far, high=far) for child in node.children)},
        {"low": far, "high": far, "is_open": False},
        {"low": math.nan, "spent": -1, "note": rng.random()},
        {"evidence": evolve(node.evidence, low=far, high=far)},
        {"share": Fickle(0.9, 1)},
    ]
    if rng.random() < 0.01:
        return evolve(node, site=evolve(node.site, bound_ticks=0))
    return evolve(node, **rng.choice(forgeries))


@st.composite
def hostile_methods(draw):
    """A method that asks at random, and forges the nodes of its routes."""
    seed, greed = draw(st.integers(0, 999)), draw(one_of(None, 0.25, 3))

    def choose(position):
        rng, routes, steps = random.Random(1000 * position.rounds + seed), [(position.root,)], []
        for *above, node in routes:
            node = position.listed(node)
            routes += [(*above, node, child) for child in node.children]
            unasked = [child.site.index for child in node.children if child.fast is None]
            steps += [((*above, node), unasked[first:], 0) for first in range(len(unasked))]
            if node.slow_bias is not None and node.log_delta > -math.inf:
                steps.append(((*above, node), (), rng.choice([1, 7])))
        if not steps:
            return None
        route, children, samples = rng.choice(steps)
        return twoffs.Step([_forged(node, rng) for node in route], children, samples)

    allocation = greed and (lambda model, delta: Fickle(delta, greed))
    return twoffs.Method(f"hostile-{seed}-{greed}", choose, allocation=allocation)
