"""Decision processes as people pose them, from a table of transitions."""

import math

import twoffs

LAKE = "SFFFFHFHFFFHHFFG"
_STEPS = {"left": (0, -1), "down": (1, 0), "right": (0, 1), "up": (-1, 0)}


def plan(table, start, **declared):
    """`table[place][action]` lists (probability, next place, reward). An end has no actions."""

    def children(state):
        place, action = state
        if action is None:
            return {action: (place, action) for action in table[place]}
        return [(after, None) for _, after, _ in table[place][action]]

    fields = {
        "root": (start, None),
        "children": children,
        "key": lambda state: state,
        "player": lambda state: "max" if state[1] is None else "chance",
        "probabilities": lambda state: [p for p, _, _ in table[state[0]][state[1]]],
        "reward": lambda s, move, _: 0 if s[1] is None else table[s[0]][s[1]][move][2],
    }
    return twoffs.Problem(**fields | declared)


def with_ends(table, start, ends, **declared):
    """The same with no rewards, where the oracle gives the values of the `ends`."""
    return plan(
        table,
        start,
        reward=None,
        fast=lambda state: ends.get(state[0], 0) if state[1] is None else 0,
        bound=lambda state: 0 if state[0] in ends else math.inf,
        **declared,
    )


def lake(*, slippery):
    def moved(cell, way):
        pairs = zip(divmod(cell, 4), list(_STEPS.values())[way % 4], strict=True)
        row, column = (min(max(x + step, 0), 3) for x, step in pairs)
        return 4 * row + column

    slips = (-1, 0, 1) if slippery else (0,)
    return {
        cell: {
            name: [(1 / len(slips), to := moved(cell, way + s), LAKE[to] == "G") for s in slips]
            for way, name in enumerate(_STEPS if kind in "SF" else ())
        }
        for cell, kind in enumerate(LAKE)
    }


def gambler(goal, least_stake):
    return {
        money: {
            stake: [(0.4, money + stake, money + stake == goal), (0.6, money - stake, 0)]
            for stake in range(least_stake, min(money, goal - money) + 1)
            if 0 < money < goal
        }
        for money in range(goal + 1)
    }


def values_of(table, discount=1, choose=None):
    """By value iteration, for the best actions or for those that `choose` gives."""
    values, change = dict.fromkeys(table, 0.0), 1
    while change > 1e-13:
        change = 0
        for place, actions in table.items():
            taken = actions if choose is None or not actions else [choose(place)]
            worths = [worth(actions[action], values, discount) for action in taken]
            change = max(change, abs(values[place] - (value := max(worths, default=0))))
            values[place] = value
    return values


def worth(outcomes, values, discount=1):
    """The discount applies on leaving a decision, and so before the outcome's reward."""
    return discount * sum(p * (reward + values[after]) for p, after, reward in outcomes)
