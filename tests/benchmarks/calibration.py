"""What calibrated searches cost and how often they err, on fresh problems, and the guarantee.

python -m tests.benchmarks.calibration othello DEPTH PROBLEMS FRESH [SCALE ...]
python -m tests.benchmarks.calibration backgammon PROBLEMS FRESH [SCALE ...]
python -m tests.benchmarks.calibration guarantee CALIBRATIONS
"""

import random
import sys
import time
import warnings
from functools import cache
from itertools import takewhile
from statistics import fmean

from attrs import evolve

import twoffs
from tests.benchmarks import othello
from tests.support.heavy_tails import Game
from twoffs.calibration.binomial import rate_of
from twoffs.calibration.learning import SCALES, _split

ERROR = DELTA = 0.1
"""Those at which the guarantee is tried."""

FRESH = 1_000_000
"""The first seed of the problems that no calibration sees."""


def calibrated(problems, epsilon, scales):
    began = time.process_time()
    calibration = twoffs.calibrate(problems, epsilon=epsilon, scales=scales or None)
    print(f"{calibration}\nCalibrating took {time.process_time() - began:.0f} s.", flush=True)
    return calibration


def report(rows, epsilon, peer):
    """Each row has a loss and a cost for each way to choose a move."""
    for name in rows[0]:
        losses, costs = zip(*(row[name] for row in rows), strict=True)
        wrong, ratio = (
            sum(loss > epsilon for loss in losses),
            fmean(costs) / fmean(row[peer][1] for row in rows),
        )
        print(f"{name:28} {wrong:3} of {len(rows)} wrong, {fmean(costs):8.0f} calls, {ratio:.3f}")


def on_othello(depth, count, fresh, *scales):
    depth, rows = int(depth), []
    calibration = calibrated(
        [othello.problem(seed, depth) for seed in range(int(count))], 1, scales
    )
    for seed in range(FRESH, FRESH + int(fresh)):
        problem, full, shallow = (
            othello.problem(seed, depth),
            othello.AlphaBeta(),
            othello.AlphaBeta(),
        )
        root, result = problem.root, twoffs.solve(problem, calibration=calibration)
        best, hasty = full.move(root), shallow.move((*root[:3], depth - 1))
        rows.append(
            {
                "alpha-beta": (0, len(full.evaluated)),
                "one ply shallower": (othello.loss(root, hasty, best), len(shallow.evaluated)),
                "calibrated": (othello.loss(root, int(result.action), best), result.cost),
            }
        )
    report(rows, 1, "alpha-beta")


def on_backgammon(count, fresh, *scales):
    from tests.benchmarks import backgammon

    calibration, rows = calibrated(map(backgammon.problem, range(int(count))), 0.01, scales), []
    for problem in map(backgammon.problem, range(FRESH, FRESH + int(fresh))):
        values, evaluations = backgammon.full_search(problem.root)
        guesses = list(map(backgammon.evaluate, backgammon.children(problem.root)))
        result = twoffs.solve(problem, calibration=calibration)
        ranked = sorted(range(len(values)), key=guesses.__getitem__, reverse=True)
        near = [action for action in ranked if guesses[action] >= max(guesses) - 0.04]
        filtered = len(values) + (len(near) > 1) * sum(evaluations[u] for u in near)
        rows.append(
            {
                "the full search": (0, sum(evaluations)),
                "the network alone": (max(values) - values[ranked[0]], len(values)),
                "moves within 0.04, in full": (
                    max(values) - max(values[u] for u in near),
                    filtered,
                ),
                "calibrated": (max(values) - values[int(result.action)], result.cost),
            }
        )
    report(rows, 0.01, "the full search")


def on_the_guarantee(count):
    """Problems are drawn from a finite population, so each calibration's true error is exact."""
    population = [Game(seed, moves=2, noise=1) for seed in range(120)]
    rows = [true_errors(population, seed) for seed in range(int(count))]
    for name in rows[0]:
        errors = [row[name] for row in rows]
        above = sum(error > ERROR for error in errors)
        print(
            f"{name:20} above {ERROR} in {above} of {len(rows)}, with a mean of {fmean(errors):.3f}"
        )


def true_errors(population, seed):
    """Those of one calibration, and of two controls that choose another scale of its envelope."""
    drawn = random.Random(seed).choices(population, k=65)
    problems = [game.problem() for game in drawn]
    found = twoffs.calibrate(problems, epsilon=0.1, error=ERROR, delta=DELTA, seed=seed)
    fit, test = ([drawn[n] for n in part] for part in _split(65, rate_of(ERROR), DELTA, seed))
    counted = {row.scale: row.wrong for row in found.tried}

    @cache
    def is_wrong(game, scale):
        result = twoffs.solve(game.problem(), calibration=evolve(found, scale=scale, traits=()))
        return game.loss(result.action) > 0.1

    def wrong(games, scale):
        return sum(is_wrong(game, scale) for game in games)

    def last_with(passes):
        return [None, *takewhile(passes, sorted({*counted, *SCALES}, reverse=True))][-1]

    scales = {
        "calibrate": found.scale,
        "no margin": last_with(
            lambda u: (counted[u] if u in counted else wrong(test, u)) <= ERROR * len(test)
        ),
        "on the fitting data": last_with(lambda u: wrong(fit, u) <= ERROR * len(fit)),
    }
    return {name: wrong(population, scale) / len(population) for name, scale in scales.items()}


if __name__ == "__main__":
    warnings.simplefilter("always")
    job, *arguments = sys.argv[1:]
    jobs = {"othello": on_othello, "backgammon": on_backgammon, "guarantee": on_the_guarantee}
    jobs[job](*map(float, arguments))
