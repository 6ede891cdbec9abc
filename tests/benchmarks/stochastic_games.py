"""Random stochastic games against their exact values, with the audit and `verify`.

python -m tests.benchmarks.stochastic_games [COUNT] [FIRST_SEED] [MOST_STATES]
"""

import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import twoffs
from tests.support.stochastic_games import faults, random_game


def trial(seed, most=12, record=None):
    """How one game ends, with its own random settings, and what is wrong with that."""
    (game, unit), rng = random_game(seed, most), random.Random(f"settings {seed}")
    epsilon = float(unit) * rng.choice([0, 1e-7, 0.01, 0.2])
    values, declared, endless = game.values(), {}, None
    if rng.random() < 0.3:
        ends = [min(values) - unit, max(values) + unit]
        declared["value_range"] = rng.choice([ends, [ends[0], float("inf")]])
    if rng.random() < 0.3:
        declared["fast"] = lambda s: values[s] + unit * bool(game.moves[s]) * (s % 3 - 1) / 2
        declared["bound"] = lambda s: unit * bool(game.moves[s])
    if is_left_out := game.endless is not None and rng.random() < 0.2:
        declared["endless"], endless = None, game.endless
    settings = {"method": rng.choice(["2ffs", "adaptive"]), "parallel": rng.choice([1, 1, 4])}
    instance = twoffs.Instance(game.problem(**declared), values.__getitem__)
    result = twoffs.solve(instance, epsilon=epsilon, audit=True, record=record, **settings)
    wrong = list(faults(game, result, epsilon, endless))
    wrong += [found.reason for found in (*result.audit.violated, *result.audit.broken)]
    if record and (found := twoffs.verify(record)).verdict != "verified":
        wrong += [found.reason] * (result.certified or found.verdict == "rejected")
    is_posed = game.discount < 1 and any(_is_trapped(game, s) for s in range(len(game.moves)))
    if not result.certified:
        is_excused = (is_left_out or is_posed) and "play can stay for ever" in result.reason
        wrong += [result.reason] * (not is_excused)
    return f"{result.status}{', with no endless' * (is_left_out or is_posed)}", wrong


def _is_trapped(game, state):
    """Whether only chance ever moves from here on, so that no discount applies."""
    states = [state]
    for reached in states:
        states += sorted({to for to, _, _ in game.moves[reached]} - set(states))
    return all(game.players[reached] == "chance" for reached in states)


if __name__ == "__main__":
    count, first, most = [*map(int, sys.argv[1:]), *(3000, 0, 12)[len(sys.argv) - 1 :]]
    endings = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for number in range(first, first + count):
            ending, errors = trial(number, most, Path(folder) / str(number))
            endings[ending] += 1
            endings["wrong"] += bool(errors)
            if errors:
                print(number, ending, errors[:2], flush=True)
    print(dict(endings))
