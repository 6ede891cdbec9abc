"""How many units should a shop stock, if the season may turn out in any of several ways?

Each day some of 12 regular customers ask for the product. What is sold is reordered at once, and is
back on the shelf after the supplier's lead time. A customer who finds the shelf empty is lost. The
shop picks the stock, the worst scenario happens, and the payoff is the mean profit of a day.
"""

from math import comb, inf, sqrt

import attrs

import twoffs

CUSTOMERS, DAYS = 12, 60
MARGIN, GOODWILL, HOLDING = 3.0, 2.0, 0.4  # For a sale, for a lost customer, for a unit and a day.
STOCKS = range(8, 60, 4)
SCENARIOS = {  # The chance that a customer comes, and the days until a sold unit is on sale again.
    f"{demand}, {supplier} supplier": (chance, cycle)
    for demand, chance in [("quiet", 0.35), ("normal", 0.5), ("busy", 0.7)]
    for supplier, cycle in [("quick", 2), ("usual", 3), ("slow", 4)]
}


def children(state):
    if not state:
        return {stock: (stock,) for stock in STOCKS}
    return {name: (*state, *scenario) for name, scenario in SCENARIOS.items() if len(state) == 1}


def profit(stock, chance, lost):
    return MARGIN * CUSTOMERS * chance - (MARGIN + GOODWILL) * lost - HOLDING * stock


def profit_range(stock, chance, cycle):
    """Let `excess` be the mean of (the demand in `cycle` days − stock)⁺.

    No cycle sells more than the stock, so at least excess/cycle customers are lost a day. A day
    loses (its demand + the sales of the cycle's earlier days − stock)⁺, which is at most `excess`.
    """
    n = CUSTOMERS * cycle
    excess = sum(
        (k - stock) * comb(n, k) * chance**k * (1 - chance) ** (n - k) for k in range(stock, n + 1)
    )
    return profit(stock, chance, excess), profit(stock, chance, excess / cycle)


def formula(state):
    """The fast oracle: the middle of that range. A stock alone has no formula."""
    return sum(profit_range(*state)) / 2 if len(state) == 3 else 0


def formula_error(state):
    if len(state) < 3:
        return inf
    low, high = profit_range(*state)
    return (high - low) / 2 + 1e-9  # The last term covers the formula's own rounding.


def simulate(state, rng):
    """The slow oracle: one season, day by day."""
    stock, chance, cycle = state
    sales, lost = [0] * (cycle - 1), 0
    for demand in rng.binomial(CUSTOMERS, chance, DAYS).tolist():
        sales.append(min(demand, stock - sum(sales[1 - cycle :])))
        lost += demand - sales[-1]
    return profit(stock, chance, lost / DAYS)


problem = twoffs.Problem(
    root=(),
    children=children,
    depth=2,
    fast=formula,
    bound=formula_error,
    slow=simulate,
    has_slow=lambda state: len(state) == 3,
    noisy_leaves=True,
    # One visit more or less changes the customers lost by at most 1: McDiarmid's inequality.
    sigma=(MARGIN + GOODWILL) * sqrt(CUSTOMERS * DAYS) / (2 * DAYS),
    slow_cost=20,  # A season costs about as much as 20 formulas, let us say.
)
sampling_alone = attrs.evolve(problem, bound=lambda state: inf)

if __name__ == "__main__":
    for name, given in [("both oracles", problem), ("sampling alone", sampling_alone)]:
        result = twoffs.solve(given, epsilon=0.25, radius="mixture")
        print(
            f"{name}: {result.status}, stock {result.action}, cost {result.cost:,} "
            f"({result.fast_queries} formulas, {result.slow_queries:,} seasons)"
        )
