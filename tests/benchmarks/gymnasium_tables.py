"""Gymnasium's own tables, solved from every state. It needs the package `gymnasium`.

python -m tests.benchmarks.gymnasium_tables [NAME ...]
"""

import sys
import time

import gymnasium

import twoffs
from tests.support.plans import plan, values_of, worth

TABLES = {
    "lake": ("FrozenLake", {}),
    "lake-8x8": ("FrozenLake", {"map_name": "8x8"}),
    "lake-8x8-firm": ("FrozenLake", {"map_name": "8x8", "is_slippery": False}),
    "cliff": ("CliffWalking", {}),
    "cliff-slippery": ("CliffWalking", {"is_slippery": True}),
    "taxi": ("Taxi", {}),
}


def table_of(name, options):
    newest = max(known for known in gymnasium.registry if known.startswith(f"{name}-v"))
    given = gymnasium.make(newest, **options).unwrapped.P
    return {"end": {}} | {
        place: {
            action: [(p, "end" if done else int(to), reward) for p, to, reward, done in outcomes]
            for action, outcomes in actions.items()
        }
        for place, actions in given.items()
    }


def report(case, discount):
    """Each state is solved anew at ε = 0, and the moves that result are then played together."""
    table, began = table_of(*TABLES[case]), time.process_time()
    values, moves = values_of(table, discount), {}
    declared = {"endless": 0} if discount == 1 else {"discount": discount}
    for number, place in enumerate(table.keys() - {"end"}):
        result = twoffs.solve(
            plan(table, place, **declared), method=("2ffs", "adaptive")[number % 2]
        )
        assert result.certified, (place, result.reason)
        moves[place] = result.move
        for action, (low, high) in enumerate(result.intervals.values()):
            assert low - 1e-9 <= worth(table[place][action], values, discount) <= high + 1e-9
    played = values_of(table, discount, moves.get)
    assert all(abs(played[place] - values[place]) < 1e-9 for place in table)
    each = (time.process_time() - began) / len(moves)
    print(
        f"{case}, γ = {discount}: all {len(moves)} states certified, in {each:.2f} s each",
        flush=True,
    )


if __name__ == "__main__":
    for chosen in sys.argv[1:] or TABLES:
        for factor in (1, 0.99):
            report(chosen, factor)
