import twoffs

PAYOFFS = {"aa": 0.45, "ab": 0.60, "ba": 0.50, "bb": 0.70}


def value(moves):  # Unknown in real life; here it stands in for an evaluator and a simulator.
    return PAYOFFS.get(moves) or min(PAYOFFS[moves + reply] for reply in "ab")


problem = twoffs.Problem(
    root="",
    children=lambda moves: {move: moves + move for move in "ab" if len(moves) < 2},
    fast=lambda moves: PAYOFFS.get(moves, 0.5),
    bound=[0, 0.1, 0.1],  # The fast oracle's greatest error, by the plies that are left.
    slow=lambda moves, rng: rng.normal(value(moves), 0.01),
    sigma=0.01,
    slow_cost=2,
)
result = twoffs.solve(problem, delta=0.05)
print(result.status, result.action, result.cost)
