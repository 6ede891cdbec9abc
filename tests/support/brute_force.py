"""H* the slow way, from the paper's definitions. It imports nothing of twoffs or of the spec."""

import math
from fractions import Fraction
from functools import cache
from itertools import product


def radius(name, sigma, n, mass):
    """β(n, δ_v) as it ships: the mass is rounded down, and the radius up."""
    log = math.log(mass)
    log -= 2.0**-42 * (1 - log) + (math.log(2) if name == "bounded" else 0)
    if name == "union":
        unit = math.sqrt(2 * (math.log(math.pi**2 * n * n / 3) - log) / n)
    else:
        unit = math.sqrt((n + 8) * (math.log((n + 8) / 8) - 2 * log)) / n
    return sigma * unit * (1 + 2.0**-40)


@cache
def least_mass(name, sigma, n, gap):
    """The least mass with which n samples reach a quarter of the gap, by bisection, or 1."""
    target, low, high = float(gap / 4), -700.0, 0.0
    for _ in range(64):
        middle = (low + high) / 2
        if radius(name, sigma, n, math.exp(middle)) <= target:
            high = middle
        else:
            low = middle
    return math.exp(high)


def value(node, maximising):
    if not node.children:
        return Fraction(node.value)
    return (max if maximising else min)(value(child, not maximising) for child in node.children)


def every_sum(lists, delta):
    """Each way to take one (cost, mass) from every list."""
    sums = ((sum(c for c, _ in way), sum(m for _, m in way)) for way in product(*lists))
    return [(cost, mass) for cost, mass in sums if mass < delta]


def lightest_sums(lists, delta):
    """Of those, just the lightest at each cost, which is enough and reaches larger trees."""
    sums = [(0, 0)]
    for options in lists:
        ranked, sums = sorted(every_sum([sums, options], delta)), []
        for cost, mass in ranked:
            if not sums or mass < sums[-1][1]:
                sums.append((cost, mass))
    return sums


def least_hardness(tree, name, delta, combine=every_sum):
    """The cheapest of all cuts and sample counts whose masses sum to less than δ."""
    tenths = Fraction(round(10 * tree.slow_cost), 10)  # A price of 1.1 means 11/10.
    price = tenths if float(tenths) == tree.slow_cost else Fraction(tree.slow_cost)

    def expansions(node, height, maximising, gap):
        here = value(node, maximising)
        lists = [
            ways(u, height - 1, not maximising, max(gap, abs(value(u, not maximising) - here)))
            for u in node.children
        ]
        return [(len(lists) + cost, mass) for cost, mass in combine(lists, delta)]

    def ways(node, height, maximising, gap):
        if Fraction(tree.bias[height]) <= gap / 4:
            return [(0, 0)]
        found = expansions(node, height, maximising, gap)
        without_samples = min(cost for cost, mass in found if mass == 0)
        counts = range(1, int(without_samples / price) + 1)
        sampled = [(n * price, least_mass(name, tree.sigma, n, gap)) for n in counts]
        return found + [(cost, mass) for cost, mass in sampled if mass < delta]

    *_, second, best = sorted(value(action, False) for action in tree.root.children)
    return min(expansions(tree.root, len(tree.bias) - 1, True, best - second))[0]
