"""When should a machine be serviced? A Markov decision process that never ends.

Each week the machine is run, serviced or replaced. Running earns less as it wears, and may wear it
further. A state is the wear and, once the week's choice is made and chance is to move, that choice.
"""

import twoffs

BROKEN = 8
DISCOUNT = 0.9


def outcomes(wear, choice):
    """Next week's wear, with its probabilities."""
    if choice == "replace":
        return {0: 1}
    if choice == "service":
        return {max(wear - 3, 0): 0.75, wear: 0.25} if wear else {0: 1}
    return {wear: 0.5, wear + 1: 0.375, min(wear + 3, BROKEN): 0.125} if wear < 7 else {BROKEN: 1}


def profit(wear, choice):
    return {"run": 10 - 10 * wear / BROKEN, "service": -4, "replace": -25}[choice]


def children(state):
    wear, choice = state
    if choice is None:
        return {choice: (wear, choice) for choice in ("run", "service", "replace")}
    return {f"wear {after}": (after, None) for after in outcomes(wear, choice)}


def problem(wear=3):
    return twoffs.Problem(
        root=(wear, None),
        children=children,
        key=lambda state: state,  # The weeks go on for ever, but there are only 36 states.
        player=lambda state: "max" if state[1] is None else "chance",
        probabilities=lambda state: list(outcomes(*state).values()),
        reward=lambda state, move, child: profit(*child) if state[1] is None else 0,
        discount=DISCOUNT,
    )


if __name__ == "__main__":
    for wear in range(BROKEN + 1):
        result = twoffs.solve(problem(wear), epsilon=0.01)
        print(f"wear {wear}: {result.action} ({result.status})")
